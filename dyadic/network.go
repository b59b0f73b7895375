package dyadic

import (
	"iter"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// Shape says what it means that a network does not list a pair.
type Shape int

const (
	// EdgeList lists links: an unlisted pair is observed and has none.
	EdgeList Shape = iota
	// PairTable lists observations: an unlisted pair is unobserved.
	PairTable
)

type networkHandle = frame.Handle[frame.Network]

// A Network is a set of nodes and a table of rows. Each row joins two nodes, and may have further columns. A
// Network keeps its rows as listed, and never changes. A nil or zero Network is empty.
type Network struct {
	networkHandle
}

func (n *Network) stored() *frame.Network {
	if n == nil || frame.Open(n) == nil {
		empty, _ := frame.NewBuilder(nil, false, false).Finish()
		return empty
	}
	return frame.Open(n)
}

// Nodes returns the nodes, in the order of the node table or else of first appearance.
// In a two-mode network they are the first mode.
func (n *Network) Nodes() *Nodes { return frame.Wrap[Nodes](n.stored().Nodes.ModeNodes(frame.FromEnd)) }

// Directed reports whether the pair from i to j differs from the pair from j to i.
func (n *Network) Directed() bool { return n.stored().Directed }

// Shape says what an unlisted pair means.
func (n *Network) Shape() Shape {
	if n.stored().PairTable {
		return PairTable
	}
	return EdgeList
}

// Len returns the number of rows.
func (n *Network) Len() int { return n.stored().Rows() }

// A Pair is two nodes, by label.
type Pair struct {
	From, To string
}

// Rows yields the number and the nodes of each row.
func (n *Network) Rows() iter.Seq2[int, Pair] {
	net := n.stored()
	return func(yield func(int, Pair) bool) {
		for row, i := range net.From {
			if !yield(row, Pair{net.Nodes.List[i], net.Nodes.List[net.To[row]]}) {
				return
			}
		}
	}
}

// Columns returns the names of the columns.
func (n *Network) Columns() []string { return n.stored().Names() }

// Numeric returns a copy of a numeric column, by row, with NaN where it is missing.
func (n *Network) Numeric(name string) ([]float64, error) { return numbers(n.stored().Table, name) }

// Categorical returns a copy of a text column, by row, with "" where it is missing.
func (n *Network) Categorical(name string) ([]string, error) { return texts(n.stored().Table, name) }

// With returns the same rows with columns added, or replaced if their names
// exist. Predicting on the result answers "what if this covariate were different".
func (n *Network) With(columns ...Attribute) (*Network, error) {
	net := *n.stored()
	var err error
	if net.Table, err = with(net.Table, net.Rows(), columns); err != nil {
		return nil, err
	}
	return frame.Wrap[Network](&net), nil
}

// WithNodes returns the same rows on other nodes, joined by label. The nodes
// bring their order and attributes, and must include all that the rows name.
// In a two-mode network they replace the first mode.
func (n *Network) WithNodes(nodes *Nodes) (*Network, error) { return n.onNodes(nodes, n.ToNodes()) }

// onNodes reads toNodes only if the network has two modes.
func (n *Network) onNodes(nodes, toNodes *Nodes) (*Network, error) {
	old := n.stored()
	b := frame.NewBuilder(nodes.stored(), old.Directed, old.PairTable)
	if old.TwoMode() {
		b = frame.NewTwoModeBuilder(nodes.stored(), toNodes.stored(), old.PairTable)
	}
	b.Table, b.Presence, b.Joined, b.Remarks = old.Table, old.Presence, old.Joined, old.Remarks
	for _, pair := range n.Rows() {
		if err := addPair(b, pair); err != nil {
			return nil, err
		}
	}
	net, fault := b.Finish()
	if fault == nil {
		net.Selections = old.Selections.On(net.Nodes)
	}
	return wrapNetwork(net, fault)
}

// Join returns the same rows, with the columns of a second table at hand for
// terms. This gives an edge list covariates such as distances. Pairs are matched
// by label, and an undirected table serves both directions. A two-mode network takes a two-mode table.
//
// A pair that the table does not list has a missing value if it is a pair table,
// which must then name every node, and 0 if it is an edge list. A later table's
// column replaces its namesake in an earlier one.
func (n *Network) Join(table *Network) (*Network, error) {
	return wrapNetwork(n.stored().Join(table.stored()))
}

// Where chooses a subsample. It returns the network in which every pair on which t is 0 or missing is
// unobserved. Each row is kept or dropped by itself, so t can choose among the games or the years of one pair.
// In an undirected network t must be other than 0 in both directions.
//
// An edge list needs no memory for the pairs that it loses. It becomes a [PairTable] if t reads only its
// columns, and is 0 where there is no row. Later changes to the columns or attributes do not change the choice.
func (n *Network) Where(t Term) (*Network, error) {
	return wrapNetwork(n.stored().Where(frame.Open(t)))
}

// Among returns the network among the nodes with the given labels, which keep
// their order and attributes. An unknown label is an error. In a two-mode network
// the labels are of the first mode, and all of the second is kept.
func (n *Network) Among(labels []string) (*Network, error) {
	return wrapNetwork(n.stored().Among(frame.FromEnd, labels))
}

func wrapNetwork(net *frame.Network, fault *frame.Fault) (*Network, error) {
	if fault != nil {
		return nil, (*Error)(fault)
	}
	return frame.Wrap[Network](net), nil
}
