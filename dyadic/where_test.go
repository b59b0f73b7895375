package dyadic_test

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

// fourNodes is the edge list a→b, b→a, a→c, c→d, with weights 1 to 4.
func fourNodes() *dyadic.Network {
	nodes := check.Must(dyadic.NewNodes([]string{"a", "b", "c", "d"}, dyadic.Numeric("x", []float64{1, 2, 3, nan}), dyadic.Numeric("y", []int{1, 1, 0, 1})))
	return check.Must(netio.ReadEdges(strings.NewReader("from,to,w\na,b,1\nb,a,2\na,c,3\nc,d,4\n"), netio.Format{Directed: true, Nodes: nodes}))
}

func TestWhereOnAnEdgeList(t *testing.T) {
	net, w := fourNodes(), term("w")
	for text, want := range map[string][][]float64{
		"above(sum(x),3)":     {{0, nan, 3, nan}, {nan, 0, 0, nan}, {0, 0, 0, nan}, {nan, nan, nan, 0}},
		"above(w,2)":          {{0, nan, 3, nan}, {nan, 0, nan, nan}, {nan, nan, 0, 4}, {nan, nan, nan, 0}},
		"minus(1,above(w,2))": {{0, 1, nan, 0}, {2, 0, 0, 0}, {0, 0, 0, nan}, {0, 0, 0, 0}},
		"reverse(w)":          {{0, 1, nan, nan}, {2, 0, nan, nan}, {0, nan, 0, nan}, {nan, nan, 0, 0}},
	} {
		chosen := check.Must(net.Where(term(text)))
		check.EqualWithNaNs(t, text, want, values(chosen, w))
		check.Equal(t, "the shape after "+text, text == "above(w,2)", chosen.Shape() == dyadic.PairTable)
		other := check.Must(chosen.WithNodes(check.Must(dyadic.NewNodes([]string{"new", "d", "c", "b", "a"}))))
		check.EqualWithNaNs(t, text+" on other nodes", want, values(check.Must(check.Must(other.Among([]string{"a", "b", "c", "d"})).WithNodes(net.Nodes())), w))
		check.EqualWithNaNs(t, "a new node", nan, values(other, w)[0][1])
	}
	twice := check.Must(check.Must(net.Where(term("sender(y)"))).Where(term("receiver(y)")))
	check.EqualWithNaNs(t, "twice", values(check.Must(net.Where(term("product(y)"))), w), values(twice, w))
	check.Equal(t, "rows", 2, twice.Len())
	check.Equal(t, "edges", 2.0, check.Must(twice.Graph(w)).WeightedEdge(1, 0).Weight())
	check.Fails(t, netio.WriteNetwork(io.Discard, twice), dyadic.ErrInput, "Where")
	check.EqualWithNaNs(t, "in a series", values(twice, listed), values(check.Must(check.Must(dyadic.NewSeries(nil, twice)).Snapshot(0)), listed))
	check.Fails(t, check.Err(net.Where(term("ratio(1,product(y))"))), dyadic.ErrInput, "pair a, c (line 4)")
	check.Fails(t, check.Err(net.Where(listed)), dyadic.ErrInput, "empty")
	unlisted := check.Must(net.Where(term("ratio(1,minus(sum(x),5))")))
	check.Fails(t, check.Err(penalized.Directed{}.Fit(t.Context(), unlisted)), dyadic.ErrInput, "Where", "pair b, c")
}

func TestWhereNeedsNoMemoryForPairs(t *testing.T) {
	net := testnet.Sparse(20_000, 2, true)
	odd := dyadic.Func("odd", func(from, to string) float64 { return float64((from[len(from)-1] + to[len(to)-1]) % 2) })
	if bytes := check.Allocated(func() { check.Must(net.Where(odd)) }); bytes > 20<<20 {
		t.Errorf("Where took %d bytes", bytes)
	}
}

func TestWhereChoosesGames(t *testing.T) {
	read := func(rows string) *dyadic.Network {
		return check.Must(netio.ReadEdges(strings.NewReader("from,to,surface\n"+rows), netio.Format{Directed: true}))
	}
	const clay = "a,b,Clay\na,b,Clay\nb,a,Clay\nb,c,Clay\nc,a,Clay\n"
	all, model := read(clay+"a,b,Grass\nc,b,Grass\nc,b,\n"), betamodel.BradleyTerry{}
	chosen := check.Must(all.Where(dyadic.Is("surface", "Clay")))
	check.Equal(t, "fit", check.Must(model.Fit(t.Context(), read(clay))).String(), check.Must(model.Fit(t.Context(), chosen)).String())
	check.Fails(t, check.Err(all.Where(dyadic.Is("surface", "Clya"))), dyadic.ErrInput, `nearest is "Clay"`)
	check.Fails(t, check.Err(all.Matrix(dyadic.Is("surface", "Clay"))), dyadic.ErrInput, `"Clay" in line 2 and "Grass" in line 7`)
}

func TestAmong(t *testing.T) {
	net := check.Must(fourNodes().Among([]string{"d", "a", "c", "a"}))
	check.Equal(t, "labels", []string{"a", "c", "d"}, net.Nodes().Labels())
	check.EqualWithNaNs(t, "attribute", []float64{1, 3, nan}, check.Must(net.Nodes().Numeric("x")))
	check.Equal(t, "weights", [][]float64{{0, 3, 0}, {0, 0, 4}, {0, 0, 0}}, values(net, term("w")))
	check.Fails(t, check.Err(net.Where(term("log(minus(4,w))"))), dyadic.ErrInput, "line 5")
	check.Fails(t, check.Err(net.Matrix(term(`both(x,"2")`))), dyadic.ErrInput, "no level")
	check.Fails(t, check.Err(net.Among([]string{"A"})), dyadic.ErrInput, `which has "a"`)
}

func TestAsCategorical(t *testing.T) {
	nodes := check.Must(fourNodes().Nodes().AsCategorical("X", "x"))
	check.Equal(t, "levels", []string{"1", "2", "3", ""}, check.Must(nodes.Categorical("x")))
	check.EqualWithNaNs(t, "numbers", []float64{1, 2, 3, nan}, check.Must(nodes.Numeric("x")))
	coded, terms, err := lasso.Candidates(nodes, []string{"x"})
	check.Equal(t, "coded", []string{"x", "y", "x=2", "x=3"}, check.Must(coded, err).Attributes())
	check.Equal(t, "same(x) is a candidate", true, slices.ContainsFunc(terms, func(t dyadic.Term) bool { return t.String() == "same(x)" }))
	check.Fails(t, check.Err(nodes.AsCategorical("z")), dyadic.ErrInput, "x, y")
}
