package frame

import (
	"cmp"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Network is nodes and rows as listed.
type Network struct {
	Nodes    *Nodes
	Directed bool
	// PairTable says that an unlisted pair is unobserved. Otherwise it has no link.
	PairTable bool
	From, To  []int32
	Table
	// Presence, if not nil, is NaN for the rows of an edge list that stand for
	// unobserved pairs, and 1 for links.
	Presence *Column
	Index    *Index
	// Joined are further tables whose columns terms may name, the latest first.
	Joined []*Network
	// Selections, if not nil, make some unlisted pairs of an edge list unobserved.
	Selections Selections
	// Remarks are sentences on how the file may have been misread, for the notes of a fit.
	Remarks []string
}

// PresenceOf returns the Presence of an edge list whose rows are unobserved where values is NaN.
func PresenceOf(values []float64) *Column {
	if !slices.ContainsFunc(values, math.IsNaN) {
		return nil
	}
	presence := slices.Clone(values)
	for row, v := range values {
		if !math.IsNaN(v) {
			presence[row] = 1
		}
	}
	return NumericColumn("", presence)
}

// Rows is the number of rows.
func (n *Network) Rows() int { return len(n.From) }

// Ends returns the labels of two nodes.
func (n *Network) Ends(i, j int) []string { return []string{n.Nodes.List[i], n.Nodes.List[j]} }

// Hiding returns the network with some pairs unobserved.
func (n *Network) Hiding(hidden func(i, j int) bool) (*Network, *Fault) {
	b := NewBuilder(n.Nodes, n.Directed, n.PairTable)
	b.Remarks = n.Remarks
	var rows []int32
	for row, i := range n.From {
		if j := int(n.To[row]); !hidden(int(i), j) {
			b.Add(int(i), j)
			rows = append(rows, int32(row))
		}
	}
	// An edge list says that a pair is unobserved by a row of missing values.
	for i := 0; i < n.Nodes.Len() && !n.PairTable; i++ {
		for j, end := n.Partners(i); j < end; j++ {
			if i != j && hidden(i, j) && !n.Selections.Removes(i, j) {
				b.Add(i, j)
				rows = append(rows, -1)
			}
		}
	}
	if b.Joined, b.Selections = n.Joined, n.Selections; !n.PairTable {
		b.Presence = cmp.Or(n.Presence, NumericColumn("", vec.Filled(n.Rows(), 1))).subset(rows)
	}
	for _, c := range n.Columns {
		b.Columns = append(b.Columns, c.subset(rows))
	}
	return b.Finish()
}
