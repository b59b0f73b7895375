package dyadic

import (
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// TwoMode reports whether every pair runs from a node of one set to a node of another, as from people to
// events. The two sets are separate even where labels are spelled alike, and such a network counts as directed.
func (n *Network) TwoMode() bool { return n.stored().TwoMode() }

// ToNodes returns the second mode of a two-mode network, whose first is [Network.Nodes]. For any other network it returns Nodes.
func (n *Network) ToNodes() *Nodes { return frame.Wrap[Nodes](n.stored().Nodes.ModeNodes(frame.ToEnd)) }

// WithToNodes is [Network.WithNodes] for the second mode of a two-mode network.
func (n *Network) WithToNodes(nodes *Nodes) (*Network, error) {
	if !n.TwoMode() {
		return nil, inputError("use WithNodes", "the network has no second mode")
	}
	return n.onNodes(n.Nodes(), nodes)
}

// AmongTo is [Network.Among] for the second mode of a two-mode network. It keeps all of the first.
func (n *Network) AmongTo(labels []string) (*Network, error) {
	if !n.TwoMode() {
		return nil, inputError("use Among", "the network has no second mode")
	}
	return wrapNetwork(n.stored().Among(frame.ToEnd, labels))
}

// FromTwoModeMatrix is [FromMatrix] for the rectangular matrix of a two-mode network,
// whose rows belong to nodes and whose columns belong to toNodes. Either may be nil.
func FromTwoModeMatrix(m mat.Matrix, nodes, toNodes *Nodes) (*Network, error) {
	if vec.IsNil(m) {
		return nil, inputError("pass a matrix", "the matrix is nil")
	}
	rows, cols := m.Dims()
	from, to := nodes.orNumbered(rows), toNodes.orNumbered(cols)
	if rows != from.Len() || cols != to.Len() {
		return nil, inputError("give it a row for each node of the first mode, and a column for each of the second",
			"the matrix is %d x %d and the modes have %d and %d nodes", rows, cols, from.Len(), to.Len())
	}
	return fromEntries(frame.NewTwoModeBuilder(from, to, false), m, func(_, _ int, _ float64) bool { return false })
}

// TwoModeMatrix is [Matrix] for a two-mode network. The rows of m belong to nodes, and its columns to toNodes.
func TwoModeMatrix(name string, m mat.Matrix, nodes, toNodes *Nodes) Term {
	return matrixTerm(name, m, frame.JoinModes(nodes.stored(), toNodes.stored()))
}
