package main

import (
	"github.com/dyadnet/dyadnet/dyadic"
)

// A backdrop is what the data of a fit say apart from their rows. A saved fit lacks it, so the service keeps it for predictions.
type backdrop struct {
	nodes, toNodes       *dyadic.Nodes // toNodes is nil with one mode
	hasTable, hasToTable bool          // whether they came from a node table, and not from the rows
	joined               *dyadic.Network
	directed             bool
	bytes                int64 // about as many as it takes
}

type networkOrSeries interface {
	Nodes() *dyadic.Nodes
	Directed() bool
}

func newBackdrop(t *tables, data networkOrSeries) *backdrop {
	b := &backdrop{
		nodes: data.Nodes(), hasTable: t.Nodes != "", hasToTable: t.ToNodes != "", joined: t.joined, directed: data.Directed(),
		bytes: int64(len(t.Nodes) + len(t.ToNodes) + len(t.Join)),
	}
	if net, ok := data.(*dyadic.Network); ok && net.TwoMode() {
		b.toNodes = net.ToNodes()
	}
	for _, label := range append(b.nodes.Labels(), b.toNodes.Labels()...) {
		b.bytes += int64(len(label))
	}
	return b
}

// fill supplies what a request for predictions leaves out. Its own tables, which are read later, take precedence.
func (b *backdrop) fill(t *tables) {
	t.Format.Directed, t.Format.TwoMode = t.Format.Directed || b.directed, t.Format.TwoMode || b.toNodes != nil
	if t.joined = b.joined; b.hasTable || t.hasNoRows() {
		t.Format.Nodes = b.nodes
	}
	if b.hasToTable || t.hasNoRows() {
		t.Format.ToNodes = b.toNodes
	}
}
