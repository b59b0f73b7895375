package arnet

// A Past is the snapshots before some time, as [Dynamics] see them. Lag 1 is the
// latest, and the lag may be up to their Order. Nodes are numbered from 0. In a
// forecast of several steps, probabilities stand in for links that lie in the future.
// The caller's own Dynamics see only undirected snapshots in which every pair is observed.
type Past struct {
	snapshots []*snapshot // oldest first
}

func (p *Past) at(lag int) *snapshot { return p.snapshots[len(p.snapshots)-lag] }

// Nodes returns the number of nodes.
func (p *Past) Nodes() int { return len(p.at(1).degrees) }

// Link is 1 if i and j were linked, and otherwise 0.
func (p *Past) Link(lag, i, j int) float64 { return p.at(lag).link(i, j) }

// Degree returns the number of links of node i.
func (p *Past) Degree(lag, i int) float64 { return p.at(lag).degrees[i] }

// Links returns the number of links.
func (p *Past) Links(lag int) float64 { return p.at(lag).links }

// Common returns the number of nodes that were linked to both i and j.
func (p *Past) Common(lag, i, j int) float64 { return p.at(lag).common(i, j) }
