package frame

// A Series is snapshots of links on one set of nodes.
type Series struct {
	Nodes     *Nodes
	Directed  bool
	Snapshots []Snapshot
	// Joined are tables whose columns terms may name, the latest first.
	Joined []*Network
	// Clock, if not nil, says how many periods after the first a time is.
	Clock func(time string) (periods float64, ok bool)
	// LinkLike names the columns of the file that may have been meant to say which rows are links.
	LinkLike []string
	// Remarks are as in a Network.
	Remarks []string
}

// A Snapshot is the rows of one period, as listed.
type Snapshot struct {
	Period   string
	From, To []int32
	Filled   bool // no row names this period; it stands in a gap between two that do
	// UnobservedFrom and UnobservedTo list the pairs whose state is not known, whatever other rows say.
	UnobservedFrom, UnobservedTo []int32
	// Absent, if not nil, marks the nodes none of whose pairs is observed.
	Absent []bool
}

// Complete reports whether every pair is observed.
func (s *Snapshot) Complete() bool { return len(s.UnobservedFrom) == 0 && s.Absent == nil }

// IsAbsent reports whether node i is.
func (s *Snapshot) IsAbsent(i int) bool { return s.Absent != nil && s.Absent[i] }

// SnapshotOf returns the links and the unobserved pairs of an edge list.
func SnapshotOf(net *Network, period string) Snapshot {
	s := Snapshot{Period: period, From: net.From, To: net.To}
	if net.Presence != nil {
		s.From, s.To = nil, nil
		for row, i := range net.From {
			if j := net.To[row]; net.Presence.Values[row] == 1 {
				s.From, s.To = append(s.From, i), append(s.To, j)
			} else {
				s.UnobservedFrom, s.UnobservedTo = append(s.UnobservedFrom, i), append(s.UnobservedTo, j)
			}
		}
	}
	for i := 0; i < net.Nodes.Len() && net.Selections != nil; i++ {
		for j, end := net.Partners(i); j < end; j++ {
			if net.Selections.Removes(i, j) {
				s.UnobservedFrom, s.UnobservedTo = append(s.UnobservedFrom, int32(i)), append(s.UnobservedTo, int32(j))
			}
		}
	}
	return s
}

// Network returns the edge list of snapshot t.
func (s *Series) Network(t int) (*Network, *Fault) {
	own := &s.Snapshots[t]
	b := NewBuilder(s.Nodes, s.Directed, false)
	b.Remarks = s.Remarks
	b.From, b.To, b.Joined = own.From, own.To, s.Joined
	net, fault := b.Finish()
	if fault != nil || own.Complete() {
		return net, fault
	}
	b.From, b.To = own.UnobservedFrom, own.UnobservedTo
	unobserved, fault := b.Finish()
	if fault != nil {
		return nil, fault
	}
	return net.Hiding(func(i, j int) bool {
		return own.IsAbsent(i) || own.IsAbsent(j) || i != j && unobserved.Index.Slot(i, j) >= 0
	})
}
