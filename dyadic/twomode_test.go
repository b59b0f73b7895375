package dyadic_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// attendance has the people a and b, and the events b, c and a.
func attendance() *dyadic.Network {
	people := check.Must(dyadic.NewNodes([]string{"a", "b"},
		dyadic.Numeric("age", []int{20, 30}), dyadic.Categorical("town", []string{"x", "y"}), dyadic.Numeric("floor", []int{1, 2}), dyadic.Numeric("rank", []int{5, 6})))
	events := check.Must(dyadic.NewNodes([]string{"b", "c", "a"},
		dyadic.Numeric("size", []int{1, 2, 3}), dyadic.Categorical("town", []string{"z", "y", "x"}),
		dyadic.Categorical("floor", []string{"2", "roof", "1"}), dyadic.Numeric("rank", []float64{1, math.NaN(), 2})))
	b := dyadic.Builder{Nodes: people, ToNodes: events, Columns: []string{"hours"}}
	b.Add("a", "a", 4)
	b.Add("b", "c", 5)
	b.Add("a", "b", 6)
	return check.Must(b.Build())
}

func TestTermsReadEachModesOwnTable(t *testing.T) {
	net, nan := attendance(), math.NaN()
	check.Equal(t, "kind", []bool{true, true}, []bool{net.TwoMode(), net.Directed()})
	for text, want := range map[string][][]float64{
		"hours":                             {{6, 0, 4}, {0, 5, 0}},
		"times(sender(age),receiver(size))": {{20, 40, 60}, {30, 60, 90}},
		"receiver(log(size))":               {{0, math.Ln2, math.Log(3)}, {0, math.Ln2, math.Log(3)}},
		"same(town)":                        {{0, 0, 1}, {0, 1, 0}},
		"same(floor)":                       {{0, 0, 1}, {1, 0, 0}},
		`pair(town,"y","z")`:                {{0, 0, 0}, {1, 0, 0}},
		"sender(floor)":                     {{1, 1, 1}, {2, 2, 2}},
		"sender(rank)":                      {{5, 5, 5}, {6, 6, 6}},
		"diff(rank)":                        {{4, nan, 3}, {5, nan, 4}},
		"plus(sender(sqrt(pow(rank,2))),receiver(sqrt(pow(rank,2))))": {{6, nan, 7}, {7, nan, 8}},
	} {
		check.NearWithNaNs(t, text, want, values(net, term(text)), 1e-14)
	}
	for text, words := range map[string]string{
		"absdiff(age)":           "the nodes of the second mode have no attribute",
		"sender(size)":           "use receiver(size)",
		"sum(floor)":             `holds the text "2"`,
		`sender(is(town,"z"))`:   `no level "z"`,
		"reverse(hours)":         "a two-mode network lacks",
		"size":                   "it is a node attribute",
		"receiver(nothingalike)": "size, town",
	} {
		check.Fails(t, check.Err(net.Matrix(term(text))), dyadic.ErrInput, words)
	}
}

func TestTwoModeNetworksChangeByMode(t *testing.T) {
	net, nan := attendance(), math.NaN()
	nodes := func(labels ...string) *dyadic.Nodes { return check.Must(dyadic.NewNodes(labels)) }
	chosen := check.Must(net.Where(term("above(receiver(size),1.5)")))
	prices := dyadic.Builder{TwoMode: true, Columns: []string{"price"}}
	prices.Add("b", "b", 7)
	prices.Add("a", "c", 8)
	hours := dyadic.Column("hours")
	for name, c := range map[string]struct {
		net  *dyadic.Network
		term dyadic.Term
		want [][]float64
	}{
		"Among":       {check.Must(net.Among([]string{"b"})), hours, [][]float64{{0, 5, 0}}},
		"AmongTo":     {check.Must(net.AmongTo([]string{"a", "b"})), dyadic.Receiver("size"), [][]float64{{1, 3}, {1, 3}}},
		"Where":       {chosen, hours, [][]float64{{nan, 0, 4}, {nan, 5, 0}}},
		"WithNodes":   {check.Must(chosen.WithNodes(nodes("b", "c", "a"))), hours, [][]float64{{nan, 5, 0}, {nan, nan, nan}, {nan, 0, 4}}},
		"WithToNodes": {check.Must(chosen.WithToNodes(nodes("a", "b", "c"))), hours, [][]float64{{4, nan, 0}, {0, nan, 5}}},
		"With":        {check.Must(net.With(dyadic.Numeric("hours", []int{1, 2, 3}))), hours, [][]float64{{3, 0, 1}, {0, 2, 0}}},
		"Join":        {check.Must(net.Join(check.Must(prices.Build()))), dyadic.Column("price"), [][]float64{{0, 8, 0}, {7, 0, 0}}},
		"FromTwoModeMatrix": {
			check.Must(dyadic.FromTwoModeMatrix(mat.NewDense(2, 3, []float64{nan, 0, 2, 0, 3, 0}), nil, net.ToNodes())), dyadic.Term{}, [][]float64{{nan, 0, 1}, {0, 1, 0}},
		},
		"TwoModeMatrix": {
			net, dyadic.TwoModeMatrix("m", mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6}), nodes("b", "a"), nodes("a", "b", "c")), [][]float64{{5, 6, 4}, {2, 3, 1}},
		},
		"Matrix": {net, dyadic.Matrix("m", mat.NewDense(3, 3, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}), nodes("a", "b", "c")), [][]float64{{2, 3, 1}, {5, 6, 4}}},
	} {
		check.EqualWithNaNs(t, name, c.want, values(c.net, c.term))
	}
	g := check.Must(net.Graph(hours))
	check.Equal(t, "graph", []float64{5, 4, 5}, []float64{float64(g.Nodes().Len()), g.WeightedEdge(0, 4).Weight(), g.WeightedEdge(1, 3).Weight()})
}

func TestModesAreNotMixedUp(t *testing.T) {
	net, oneMode := attendance(), check.Must(dyadic.FromMatrix(mat.NewDense(1, 1, []float64{1}), nil, true))
	stranger, late := dyadic.Builder{Nodes: net.Nodes(), ToNodes: net.Nodes()}, dyadic.Builder{}
	stranger.Add("a", "c")
	late.Add("a", "b")
	late.TwoMode = true
	for words, err := range map[string]error{
		"node table of the second mode": check.Err(stranger.Build()),
		"TwoMode changed":               check.Err(late.Build()),
		"AmongTo in the second":         check.Err(net.Among([]string{"c"})),
		"use Among":                     check.Err(oneMode.AmongTo(nil)),
		"use WithNodes":                 check.Err(oneMode.WithToNodes(nil)),
		"read both with":                check.Err(net.Join(oneMode)),
		"a series cannot":               check.Err(dyadic.NewSeries(nil, net)),
		"have 2 and 1 nodes":            check.Err(dyadic.FromTwoModeMatrix(mat.NewDense(1, 1, nil), net.Nodes(), nil)),
		"and the network one":           check.Err(oneMode.Matrix(dyadic.TwoModeMatrix("m", mat.NewDense(1, 1, nil), oneMode.Nodes(), oneMode.Nodes()))),
	} {
		check.Fails(t, err, dyadic.ErrInput, words)
	}
}
