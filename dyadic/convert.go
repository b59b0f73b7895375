package dyadic

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// weightColumn holds the entries of a matrix and the weights of a graph.
const weightColumn = "weight"

// FromMatrix returns the edge list of an adjacency matrix. Each entry other
// than zero is a row, with its value in the column "weight"; NaN marks an
// unobserved pair. Row and column i belong to the i-th of nodes, or, if nodes
// is nil, to a node labelled with the number i. An undirected network takes a
// link from either triangle.
func FromMatrix(m mat.Matrix, nodes *Nodes, directed bool) (*Network, error) {
	if vec.IsNil(m) {
		return nil, inputError("pass an adjacency matrix", "the matrix is nil")
	}
	n, cols := m.Dims()
	stored := nodes.orNumbered(n)
	if n != cols || n != stored.Len() {
		return nil, inputError("give it a row and a column for each node", "the matrix is %d x %d and there are %d nodes", n, cols, stored.Len())
	}
	return fromEntries(frame.NewBuilder(stored, directed, false), m, func(i, j int, v float64) bool {
		return i == j && math.IsNaN(v) || !directed && j < i && cmp.Compare(v, m.At(j, i)) == 0
	})
}

// orNumbered returns the nodes, or if they are nil so many that are labelled from 0.
func (n *Nodes) orNumbered(count int) *frame.Nodes {
	if n.given() != nil {
		return n.given()
	}
	numbered := &frame.Nodes{}
	for i := range count {
		numbered.Intern(strconv.Itoa(i))
	}
	return numbered
}

// fromEntries makes a row of each entry that is neither zero nor redundant.
func fromEntries(b *frame.Builder, m mat.Matrix, redundant func(i, j int, v float64) bool) (*Network, error) {
	var weights []float64
	rows, cols := m.Dims()
	for i := range rows {
		for j := range cols {
			v := m.At(i, j)
			if v == 0 || redundant(i, j, v) {
				continue
			}
			b.Add(i, j)
			weights = append(weights, v)
		}
	}
	b.Presence = frame.PresenceOf(weights)
	return finish(b, frame.NumericColumn(weightColumn, weights))
}

// FromGraph returns the edge list of a gonum graph. It is directed if g is a
// [graph.Directed], and has the column "weight" if g is a [graph.Weighted]. The
// node with ID i is the i-th of nodes. If nodes is nil, the labels are the IDs
// in decimal, in rising order.
//
// A [graph.Multigraph] gives a row for each line. If it has weights, it gives a row for each
// edge, with the weight that it makes of the edge's lines, and their number in the column "count".
func FromGraph(g graph.Graph, nodes *Nodes) (*Network, error) {
	if g == nil {
		return nil, inputError("pass a graph", "the graph is nil")
	}
	ids := sortedIDs(g.Nodes())
	stored := nodes.given()
	position := func(id int64) int { return int(id) }
	if stored == nil {
		stored = &frame.Nodes{}
		for _, id := range ids {
			stored.Intern(strconv.FormatInt(id, 10))
		}
		position = func(id int64) int { at, _ := slices.BinarySearch(ids, id); return at }
	} else if len(ids) > 0 && (ids[0] < 0 || ids[len(ids)-1] >= int64(stored.Len())) {
		return nil, inputError("number them from 0, or pass nil for nodes",
			"the graph has IDs from %d to %d and there are %d nodes", ids[0], ids[len(ids)-1], stored.Len())
	}
	_, directed := g.(graph.Directed)
	weighted, hasWeights := g.(graph.Weighted)
	b := frame.NewBuilder(stored, directed, false)
	multigraph, hasLines := g.(graph.Multigraph)
	var weights, counts []float64
	for _, from := range ids {
		for _, to := range sortedIDs(g.From(from)) {
			if !directed && to < from {
				continue
			}
			rows := 1
			if hasLines {
				rows = len(graph.LinesOf(multigraph.Lines(from, to)))
			}
			if hasWeights {
				weights, counts, rows = append(weights, weighted.WeightedEdge(from, to).Weight()), append(counts, float64(rows)), 1
			}
			for range rows {
				b.Add(position(from), position(to))
			}
		}
	}
	switch {
	case !hasWeights:
		return finish(b)
	case hasLines:
		return finish(b, frame.NumericColumn(weightColumn, weights), frame.NumericColumn("count", counts))
	}
	return finish(b, frame.NumericColumn(weightColumn, weights))
}

func sortedIDs(nodes graph.Nodes) []int64 {
	var ids []int64
	for nodes.Next() {
		ids = append(ids, nodes.Node().ID())
	}
	slices.Sort(ids)
	return ids
}

// Matrix returns the values of a term for all pairs, in the order of the nodes.
// The zero Term gives the adjacency matrix. An entry is NaN where its value is
// missing, as a column is on an unobserved pair, and the diagonal is zero. The matrix
// is a view that computes entries on demand. For a two-mode network it has a row
// for each of Nodes and a column for each of ToNodes, and no special diagonal.
func (n *Network) Matrix(t Term) (mat.Matrix, error) {
	net := n.stored()
	binder := frame.BindPairs(net)
	bound, fault := binder.Outcome(frame.Open(t))
	if fault != nil {
		return nil, (*Error)(fault)
	}
	return net.Nodes.View(func(i, j int) float64 {
		switch {
		case i == j:
			return 0
		case binder.Skips(i, j):
			return math.NaN()
		}
		return bound.At(i, j, net.Index.Slot(i, j))
	}), nil
}

// Graph returns a gonum graph with an edge for each listed pair on which a term
// is neither zero nor missing, weighted by that value. The zero Term gives every
// link. The i-th node has the ID i. The graph is a [graph.Directed] or a
// [graph.Undirected], as the network is. The IDs of a second mode follow those of the first.
func (n *Network) Graph(t Term) (graph.Weighted, error) {
	values, err := n.Matrix(t)
	if err != nil {
		return nil, err
	}
	var g interface {
		graph.Weighted
		graph.WeightedBuilder
	} = simple.NewWeightedUndirectedGraph(0, math.Inf(1))
	if n.Directed() {
		g = simple.NewWeightedDirectedGraph(0, math.Inf(1))
	}
	net := n.stored()
	for i := range net.Nodes.Len() {
		g.AddNode(simple.Node(i))
	}
	valueAt := net.Nodes.Entries(values)
	for row, i := range net.From {
		j := net.To[row]
		if v := valueAt(int(i), int(j)); v != 0 && !math.IsNaN(v) {
			g.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(i), T: simple.Node(j), W: v})
		}
	}
	return g, nil
}
