package frame

// A Series is snapshots of links on one set of nodes.
type Series struct {
	Nodes     *Nodes
	Directed  bool
	Snapshots []Snapshot
}

// A Snapshot is the rows of one period, as listed.
type Snapshot struct {
	Period   string
	From, To []int32
	Filled   bool // no row names this period; it stands in a gap between two that do
}
