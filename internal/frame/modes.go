package frame

import "slices"

// A two-mode network keeps the nodes of its first mode and then those of its second in one
// list. So it is a directed network whose pairs all run from the front of the list to the back.

// An End is one of the two nodes of a pair, and in a two-mode network the mode that it is from.
type End int

// The ends.
const (
	FromEnd End = iota
	ToEnd
)

// Ends lists both.
var Ends = [2]End{FromEnd, ToEnd}

var modeNames = [2]string{"first mode", "second mode"}

// JoinLabels puts two separate sets of labels one after the other. Only PositionsIn and Mode can look labels up in the result.
func JoinLabels(from, to *Labels) *Labels {
	return &Labels{List: slices.Concat(from.List, to.List), modes: &[2]*Labels{from, to}}
}

// TwoMode reports whether the labels are two separate sets.
func (l *Labels) TwoMode() bool { return l.modes != nil }

// Mode returns the labels that one end of a pair may have. With one mode those are all.
func (l *Labels) Mode(end End) *Labels {
	if l.modes == nil {
		return l
	}
	return l.modes[end]
}

// Span returns where the labels of Mode start in the list, and how many they are.
func (l *Labels) Span(end End) (first, count int) {
	if count = len(l.Mode(end).List); end == ToEnd {
		first = len(l.List) - count
	}
	return first, count
}

// ModeOf returns the mode of node i, which with one mode is FromEnd.
func (l *Labels) ModeOf(i int) End {
	if i < len(l.Mode(FromEnd).List) {
		return FromEnd
	}
	return ToEnd
}

// JoinModes returns the nodes of a two-mode network. Their attributes stay with each mode.
func JoinModes(from, to *Nodes) *Nodes {
	return &Nodes{Labels: *JoinLabels(&from.Labels, &to.Labels), modes: &[2]*Nodes{from, to}}
}

// ModeNodes is Mode with the attributes.
func (n *Nodes) ModeNodes(end End) *Nodes {
	if n.modes == nil {
		return n
	}
	return n.modes[end]
}

// locate returns the mode that has node i, and its position there.
func (n *Nodes) locate(i int) (*Nodes, int) {
	first, _ := n.Span(n.ModeOf(i))
	return n.ModeNodes(n.ModeOf(i)), i - first
}

// pickModes is pick for two modes, and positions that list the first mode's nodes first.
func (n *Nodes) pickModes(positions []int32) *Nodes {
	var own [2][]int32
	for _, i := range positions {
		_, at := n.locate(int(i))
		own[n.ModeOf(int(i))] = append(own[n.ModeOf(int(i))], int32(at))
	}
	return JoinModes(n.modes[FromEnd].pick(own[FromEnd]), n.modes[ToEnd].pick(own[ToEnd]))
}

// TwoMode reports whether every pair runs from a node of one set to a node of another.
func (n *Network) TwoMode() bool { return n.Nodes.TwoMode() }

// Pairs is the number of pairs that the nodes at most make, if only those count that pass a test. A nil test passes all.
func (n *Network) Pairs(counts func(i int) bool) int {
	var nodes [2]int
	for i := range n.Nodes.Len() {
		if counts == nil || counts(i) {
			nodes[n.Nodes.ModeOf(i)]++
		}
	}
	switch {
	case n.TwoMode():
		return nodes[FromEnd] * nodes[ToEnd]
	case n.Directed:
		return nodes[FromEnd] * (nodes[FromEnd] - 1)
	}
	return nodes[FromEnd] * (nodes[FromEnd] - 1) / 2
}

// Partners returns the range of the j that make a pair from i, apart from i itself. An undirected pair has i < j.
func (n *Network) Partners(i int) (first, end int) {
	switch end = n.Nodes.Len(); {
	case n.Nodes.ModeOf(i) == ToEnd:
		return end, end
	case !n.Directed:
		return i + 1, end
	}
	first, _ = n.Nodes.Span(ToEnd)
	return first, end
}

// place names where the labels of an end are, within some whole.
func (l *Labels) place(end End, whole string) string {
	if l.TwoMode() {
		return "the " + modeNames[end] + " of " + whole
	}
	return whole
}

func (l *Labels) equal(others *Labels) bool {
	return slices.Equal(l.List, others.List) && len(l.Mode(FromEnd).List) == len(others.Mode(FromEnd).List)
}
