package frame

import "strings"

// Labels numbers distinct strings in the order of their first appearance.
type Labels struct {
	List      []string
	positions map[string]int32
}

// Position returns the number of a label.
func (l *Labels) Position(label string) (int, bool) {
	at, ok := l.positions[label]
	return int(at), ok
}

// Intern returns the number of a label, adding it if it is new.
func (l *Labels) Intern(label string) int {
	at, ok := l.positions[label]
	if !ok {
		if l.positions == nil {
			l.positions = map[string]int32{}
		}
		// A reader's label is part of a longer line, which must not stay alive.
		label, at = strings.Clone(label), int32(len(l.List))
		l.positions[label], l.List = at, append(l.List, label)
	}
	return int(at)
}

// Pick returns the labels whose positions pass a test.
func (l *Labels) Pick(keep func(i int) bool) []string {
	var picked []string
	for i, label := range l.List {
		if keep(i) {
			picked = append(picked, label)
		}
	}
	return picked
}

// Nodes are labels with attributes.
type Nodes struct {
	Labels
	Table
}

// Len is the number of nodes.
func (n *Nodes) Len() int { return len(n.List) }

// Subset returns the nodes at some positions.
func (n *Nodes) Subset(positions []int32) *Nodes {
	subset := &Nodes{}
	for _, i := range positions {
		subset.Intern(n.List[i])
	}
	for _, c := range n.Columns {
		values := make([]float64, len(positions))
		for at, i := range positions {
			values[at] = c.Values[i]
		}
		picked := NumericColumn(c.Name, values)
		picked.Levels = c.Levels
		subset.Columns = append(subset.Columns, picked)
	}
	return subset
}

// Add appends a node to a set that is being built.
func (n *Nodes) Add(label string) *Fault {
	if label == "" {
		return faultf("give every node an id", "a node has an empty label")
	}
	if at, ok := n.Position(label); ok {
		f := faultf("list each node once", "node %q is already in %s", label, n.Lines.Where(at))
		f.Nodes = []string{label}
		return f
	}
	n.Intern(label)
	return nil
}
