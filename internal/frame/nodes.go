package frame

import "math"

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
		subset.Columns = append(subset.Columns, c.subset(positions))
	}
	return subset
}

// subset has a missing value for a negative position.
func (c *Column) subset(positions []int32) *Column {
	values := make([]float64, len(positions))
	for at, i := range positions {
		if values[at] = math.NaN(); i >= 0 {
			values[at] = c.Values[i]
		}
	}
	picked := NumericColumn(c.Name, values)
	picked.Levels, picked.Drawn = c.Levels, c.Drawn
	if c.Codes != nil {
		picked.Codes = c.Codes.subset(positions)
	}
	return picked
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
