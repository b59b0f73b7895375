package frame

import (
	"math"
	"slices"
)

// Nodes are labels with attributes.
type Nodes struct {
	Labels
	Table
	standIns bool
	modes    *[2]*Nodes // nil unless the nodes are those of a two-mode network, whose Table is then empty
}

// Len is the number of nodes.
func (n *Nodes) Len() int { return len(n.List) }

// Subset returns the nodes at some positions, to stand in for them all: a term may name a level that none of them has.
func (n *Nodes) Subset(positions []int32) *Nodes {
	subset := n.pick(positions)
	subset.standIns = true
	return subset
}

func (n *Nodes) pick(positions []int32) *Nodes {
	if n.TwoMode() {
		return n.pickModes(positions)
	}
	picked := &Nodes{Table: n.PickRows(positions)}
	for _, i := range positions {
		picked.Intern(n.List[i])
	}
	return picked
}

// PickRows returns some rows, which keep their lines.
func (t Table) PickRows(rows []int32) (picked Table) {
	for _, c := range t.Columns {
		picked.Columns = append(picked.Columns, c.subset(rows))
	}
	for at, row := range rows {
		if line := t.Lines.Line(int(row)); line > 0 {
			picked.Lines.Record(at, line)
		}
	}
	return picked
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
	picked.Levels, picked.Drawn, picked.NamedAsLink, picked.Remark = c.Levels, c.Drawn, c.NamedAsLink, c.Remark
	if c.Levels != nil {
		// The row that shows the column to be text may be gone, and then any will do.
		if picked.StrayRow = slices.Index(positions, int32(c.StrayRow)); picked.StrayRow >= 0 {
			picked.Doubt = c.Doubt
		} else if picked.StrayRow = slices.IndexFunc(values, finite); picked.StrayRow < 0 {
			picked.Levels, picked.StrayRow = nil, 0
		}
	}
	if c.Codes != nil {
		picked.Codes = c.Codes.subset(positions)
	}
	if c.Spelled != nil {
		picked.Spelled = c.Spelled.subset(positions)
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
