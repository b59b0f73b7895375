package dyadic_test

import (
	"maps"
	"math"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/multi"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
)

func TestMain(m *testing.M) { check.Main(m) }

var (
	nan    = math.NaN()
	listed dyadic.Term
)

func values(net *dyadic.Network, t dyadic.Term) [][]float64 {
	return check.Rows(check.Must(net.Matrix(t)))
}

func TestNodes(t *testing.T) {
	labels, ages := []string{"NA", "01", "1"}, []int{30, 40, 50}
	nodes := check.Must(dyadic.NewNodes(labels, dyadic.Numeric("age", ages), dyadic.Categorical("town", []string{"x", "", "y"})))
	labels[0], ages[0], nodes.Labels()[1] = "changed", 0, "changed"
	older := check.Must(nodes.With(dyadic.Numeric("age", []float32{31, 41, 51})))
	check.Equal(t, "labels", []string{"NA", "01", "1"}, nodes.Labels())
	check.Equal(t, "attributes", []string{"age", "town"}, older.Attributes())
	check.Equal(t, "ages", [][]float64{{30, 40, 50}, {31, 41, 51}}, [][]float64{check.Must(nodes.Numeric("age")), check.Must(older.Numeric("age"))})
	check.Equal(t, "towns", []string{"x", "", "y"}, check.Must(nodes.Categorical("town")))
	if at, ok := nodes.Index("1"); at != 2 || !ok {
		t.Errorf("node 1 is at %d, %v", at, ok)
	}
	for word, err := range map[string]error{
		"already":     check.Err(dyadic.NewNodes([]string{"a", "a"})),
		"empty label": check.Err(dyadic.NewNodes([]string{""})),
		"not 3":       check.Err(nodes.With(dyadic.Numeric("x", []int{1}))),
		"no name":     check.Err(nodes.With(dyadic.Attribute{})),
		"two columns": check.Err(nodes.With(dyadic.Numeric("x", ages), dyadic.Numeric("x", ages))),
		"age, town":   check.Err(nodes.Numeric("height")),
		"Categorical": check.Err(nodes.Numeric("town")),
		"Numeric":     check.Err(nodes.Categorical("age")),
	} {
		check.Fails(t, err, dyadic.ErrInput, word)
	}
}

func TestNilAndZeroValuesAreEmpty(t *testing.T) {
	var (
		nodes     *dyadic.Nodes
		net       *dyadic.Network
		estimates *dyadic.Estimates
		effects   *dyadic.Effects
	)
	check.Equal(t, "lengths", make([]int, 8), []int{
		nodes.Len(), new(dyadic.Nodes).Len(), net.Len(), new(dyadic.Network).Nodes().Len(),
		len(estimates.All()), new(dyadic.Estimates).Covariance().SymmetricDim(), len(effects.Roles()), len(effects.All(dyadic.RoleNode)),
	})
}

func TestShapesAndRepeatedRows(t *testing.T) {
	build := func(directed bool, shape dyadic.Shape, back float64) *dyadic.Network {
		b := dyadic.Builder{Directed: directed, Shape: shape, Columns: []string{"w", "unused"}}
		b.Add("b", "a", 2, 1)
		b.Add("c", "c", 9, 2)
		b.Add("a", "c", nan, 3)
		b.Add("a", "b", back, 4)
		return check.Must(b.Build())
	}
	w := dyadic.Column("w")
	net := build(true, dyadic.EdgeList, 3)
	check.Equal(t, "order of first appearance", []string{"b", "a", "c"}, net.Nodes().Labels())
	check.Equal(t, "rows as listed", map[int]dyadic.Pair{0: {"b", "a"}, 1: {"c", "c"}, 2: {"a", "c"}, 3: {"a", "b"}}, maps.Collect(net.Rows()))
	check.EqualWithNaNs(t, "edge list", [][]float64{{0, 2, 0}, {3, 0, nan}, {0, 0, 0}}, values(net, w))
	check.EqualWithNaNs(t, "pair table", [][]float64{{0, 2, nan}, {3, 0, nan}, {nan, nan, 0}}, values(build(true, dyadic.PairTable, 3), w))
	check.Equal(t, "either direction", [][]float64{{0, 1, 0}, {1, 0, 1}, {0, 1, 0}}, values(build(false, dyadic.EdgeList, 3), listed))
	check.Near(t, "mirror rows that agree", 2+5e-7, values(build(false, dyadic.PairTable, 2+1e-6), w)[0][1], 1e-15)
	check.EqualWithNaNs(t, "a missing mirror row", nan, values(build(false, dyadic.PairTable, nan), w)[0][1])
	for _, back := range []float64{2 + 1e-5, math.Inf(1)} {
		conflict := check.Fails(t, check.Err(build(false, dyadic.PairTable, back).Matrix(w)), dyadic.ErrInput, "row 0", "row 3", "directed")
		check.Equal(t, "conflicting rows", []int{0, 3}, conflict.Rows)
	}
}

func TestBuilderErrors(t *testing.T) {
	nodes := check.Must(dyadic.NewNodes([]string{"a", "b"}))
	for word, add := range map[string]func(b *dyadic.Builder){
		`row 1: node "z"`: func(b *dyadic.Builder) { b.Add("a", "z") },
		"empty":           func(b *dyadic.Builder) { b.Add("", "a") },
		"1 value, not 0":  func(b *dyadic.Builder) { b.Add("a", "b", 1) },
		"shape":           func(b *dyadic.Builder) { b.Shape = 7 },
		"changed":         func(b *dyadic.Builder) { b.Columns = []string{"late"} },
	} {
		b := dyadic.Builder{Nodes: nodes}
		b.Add("a", "b")
		add(&b)
		b.Add("b", "a")
		check.Fails(t, check.Err(b.Build()), dyadic.ErrInput, word)
	}
}

func TestWithNodesJoinsByLabel(t *testing.T) {
	net := testnet.Graph(2, true, func(i, _ int) bool { return i == 0 })
	joined := check.Must(net.WithNodes(check.Must(dyadic.NewNodes([]string{"new", "1", "0"}))))
	check.Equal(t, "links", [][]float64{{0, 0, 0}, {0, 0, 0}, {0, 1, 0}}, values(joined, listed))
	check.Fails(t, check.Err(net.WithNodes(nil)), dyadic.ErrInput, `node "0"`)
}

func TestMatrixAndGraphRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, directed := rapid.IntRange(1, 9).Draw(t, "n"), rapid.Bool().Draw(t, "directed")
		want, links, known := vec.Zeros(n, n), vec.Zeros(n, n), vec.Zeros(n, n)
		m := mat.NewDense(n, n, nil)
		for i := range n {
			for j := range n {
				if directed && i != j || i < j {
					want[i][j] = rapid.SampledFrom([]float64{0, 0, 1, -2.5, nan}).Draw(t, "entry")
				} else {
					want[i][j] = want[j][i]
				}
				if v := want[i][j]; math.IsNaN(v) {
					links[i][j] = nan
				} else if v != 0 {
					links[i][j], known[i][j] = 1, v
				}
			}
			m.SetRow(i, want[i])
		}
		weight := dyadic.Column("weight")
		net := check.Must(dyadic.FromMatrix(m, nil, directed))
		check.EqualWithNaNs(t, "weights", want, values(net, weight))
		check.EqualWithNaNs(t, "links", links, values(net, listed))
		back := check.Must(dyadic.FromGraph(check.Must(net.Graph(weight)), net.Nodes()))
		check.Equal(t, "through a graph", known, values(back, weight))
		check.Equal(t, "directed", directed, back.Directed())
	})
}

func TestFromGraphLabelsByID(t *testing.T) {
	g := simple.NewUndirectedGraph()
	g.SetEdge(simple.Edge{F: simple.Node(40), T: simple.Node(-3)})
	g.AddNode(simple.Node(7))
	net := check.Must(dyadic.FromGraph(g, nil))
	check.Equal(t, "labels", []string{"-3", "7", "40"}, net.Nodes().Labels())
	check.Equal(t, "links", [][]float64{{0, 0, 1}, {0, 0, 0}, {1, 0, 0}}, values(net, listed))
	if _, ok := check.Must(net.Graph(listed)).(graph.Undirected); !ok {
		t.Error("the graph is not undirected")
	}
	check.Fails(t, check.Err(dyadic.FromGraph(g, net.Nodes())), dyadic.ErrInput, "IDs from -3 to 40")
	check.Fails(t, check.Err(dyadic.FromMatrix(mat.NewDense(2, 3, nil), nil, true)), dyadic.ErrInput, "2 x 3")
}

func TestFromGraphKeepsEveryLine(t *testing.T) {
	arcs, edges, flows := multi.NewDirectedGraph(), multi.NewUndirectedGraph(), multi.NewWeightedDirectedGraph()
	for _, ends := range [][2]multi.Node{{0, 1}, {0, 1}, {0, 1}, {1, 0}} {
		arcs.SetLine(arcs.NewLine(ends[0], ends[1]))
		edges.SetLine(edges.NewLine(ends[0], ends[1]))
		flows.SetWeightedLine(flows.NewWeightedLine(ends[0], ends[1], 2.5))
	}
	check.Equal(t, "arcs", 4, check.Must(dyadic.FromGraph(arcs, nil)).Len())
	check.Equal(t, "edges", 4, check.Must(dyadic.FromGraph(edges, nil)).Len())
	net := check.Must(dyadic.FromGraph(flows, nil))
	check.Equal(t, "weights", [][]float64{{0, 7.5}, {2.5, 0}}, values(net, dyadic.Column("weight")))
	check.Equal(t, "counts", [][]float64{{0, 3}, {1, 0}}, values(net, dyadic.Column("count")))
}
