package arnet

import (
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// A Past is the snapshots before some time, as [Dynamics] see them. Lag 1 is the
// latest, and the lag may be up to their Order. Nodes are numbered from 0. In a
// forecast of several steps, probabilities stand in for links that lie in the future.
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
func (p *Past) Common(lag, i, j int) float64 {
	s := p.at(lag)
	if s.expected != nil {
		return s.paths.At(i, j)
	}
	count, other := 0, s.row(j)
	for w, word := range s.row(i) {
		count += bits.OnesCount64(word & other[w])
	}
	return float64(count)
}

// A snapshot is a bit set of links, or else a matrix of probabilities with its square.
type snapshot struct {
	words           []uint64
	stride          int
	expected, paths *mat.Dense
	degrees         []float64
	links           float64
}

func snapshotBytes(nodes int) float64 { return float64(nodes) * (float64(nodes)/8 + 16) }

func newSnapshot(nodes int, rows frame.Snapshot) *snapshot {
	s := &snapshot{stride: (nodes + 63) / 64, degrees: make([]float64, nodes)}
	s.words = make([]uint64, nodes*s.stride)
	for row, from := range rows.From {
		if i, j := int(from), int(rows.To[row]); i != j && s.link(i, j) == 0 {
			s.row(i)[j>>6] |= 1 << (j & 63)
			s.row(j)[i>>6] |= 1 << (i & 63)
			s.degrees[i]++
			s.degrees[j]++
			s.links++
		}
	}
	return s
}

func (s *snapshot) row(i int) []uint64 { return s.words[i*s.stride:][:s.stride] }

func (s *snapshot) link(i, j int) float64 {
	if s.expected != nil {
		return s.expected.At(i, j)
	}
	return float64(s.atRisk(i, j))
}

// atRisk is the change that is open to a pair. A matrix of probabilities has none.
func (s *snapshot) atRisk(i, j int) Side { return Side(s.words[i*s.stride+j>>6] >> (j & 63) & 1) }
