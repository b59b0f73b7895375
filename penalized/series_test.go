package penalized_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

// seriesNodes are enough for a series on a line to pay.
const seriesNodes = 1900

func expanded(fit dyadic.Result) bool {
	_, ok := fit.Summary().Note(penalized.NoteExpansion)
	return ok
}

// numbersOf lists what a fit gives, without names.
func numbersOf(t *testing.T, fit result, net *dyadic.Network) (numbers [][]float64) {
	t.Helper()
	ape, effects := check.Must(fit.APE(t.Context())), check.Must(fit.Effects(t.Context()))
	for _, estimates := range [][]dyadic.Estimate{fit.Coefficients().All(), ape.All(), effects.All(effects.Roles()[0])} {
		numbers = append(numbers, check.Zs(estimates), check.Values(estimates))
	}
	s, kept := fit.Summary(), effects.All(effects.Roles()[0])
	i, _ := net.Nodes().Index(kept[0].Name)
	j, _ := net.Nodes().Index(kept[1].Name)
	p := check.Must(check.Must(fit.Calibrated(t.Context())).Predict(t.Context(), net))
	interval := check.Must(fit.PredictInterval(t.Context(), net, kept[0].Name, kept[1].Name, 0.95))
	numbers = append(numbers, []float64{math.Log(interval.Lower), math.Log(interval.Upper)})
	return append(numbers, []float64{float64(s.Nodes), float64(s.Pairs), s.LogLik / 1000, 1000 * p.At(i, j)})
}

func TestLargeFitsBySeriesAreThoseByTiles(t *testing.T) {
	for _, directed := range []bool{true, false} {
		net := testnet.Spatial(seriesNodes, directed)
		fit := func(x string, workers int) result {
			m := penalized.Directed{X: terms(x), Options: dyadic.Options{Workers: workers}}
			if directed {
				return check.Must(m.Fit(t.Context(), net))
			}
			m.Method, m.Trim = penalized.EC, true
			return check.Must(penalized.Undirected(m).Fit(t.Context(), net))
		}
		// The product hides the form of the distance.
		series, tiles := fit("absdiff(gappy), same(major)", 1), fit("times(absdiff(gappy),1), same(major)", 0)
		if !expanded(series) || expanded(tiles) {
			t.Fatalf("the notes are %v and %v", series.Summary().Notes, tiles.Summary().Notes)
		}
		counts, got := check.Counts(series), numbersOf(t, series, net)
		delete(counts, penalized.NoteExpansion)
		check.Equal(t, "notes", check.Counts(tiles), counts)
		check.Near(t, "results", numbersOf(t, tiles, net), got, 2e-6)
		check.Equal(t, "results of three workers", got, numbersOf(t, fit("absdiff(gappy), same(major)", 3), net))
	}
}

func TestLargeSeriesIsTheSameInLittleMemory(t *testing.T) {
	net, m := testnet.Spatial(seriesNodes, true), penalized.Directed{X: terms("absdiff(age), same(group)"), Options: dyadic.Options{Workers: 1}}
	want := check.Must(m.Fit(t.Context(), net))
	m.Options.MaxMemory = 8 << 20
	got := check.Must(m.Fit(t.Context(), net))
	if !expanded(got) {
		t.Fatalf("the notes are %v", got.Summary().Notes)
	}
	check.Equal(t, "coefficients", want.Coefficients().All(), got.Coefficients().All())
}

func TestLargeDominantGroupThatAvoidsItself(t *testing.T) {
	// Nearly all links join the group of buyers to one of a few sellers, each a group of its own.
	const n, sellers = 2400, 30
	rng, labels, age, group := rand.New(rand.NewPCG(1, 1)), make([]string, n), make([]float64, n), make([]int, n)
	for i := range n {
		labels[i], age[i], group[i] = fmt.Sprint(i), rng.Float64(), min(i, sellers)
	}
	b := dyadic.Builder{Nodes: check.Must(dyadic.NewNodes(labels, dyadic.Numeric("age", age), dyadic.Numeric("group", group)))}
	for link := range 8 * n {
		b.Add(labels[link/8], labels[rng.IntN(sellers)])
	}
	for i := n - 20; i < n; i++ {
		b.Add(labels[i], labels[i-100])
	}
	net := check.Must(b.Build())
	fit := func(x string) result {
		return check.Must(penalized.Undirected{X: terms(x), Method: penalized.MLE}.Fit(t.Context(), net))
	}
	series := fit("absdiff(age), same(group)")
	if !expanded(series) {
		t.Fatalf("the notes are %v", series.Summary().Notes)
	}
	check.Near(t, "results", numbersOf(t, fit("times(absdiff(age),1), same(group)"), net), numbersOf(t, series, net), 2e-6)
}

func TestSeriesRefusesWhatTilesDo(t *testing.T) {
	net := testnet.Spatial(seriesNodes, true)
	for x, want := range map[string]struct {
		kind  error
		words string
	}{
		"log(absdiff(years)), mix(group)":        {dyadic.ErrInput, "log(absdiff(years)) is -Inf for the pair"},
		"absdiff(age), sender(major)":            {dyadic.ErrCollinear, "sender(major)"},
		"absdiff(age), same(major), each(major)": {dyadic.ErrCollinear, "each(major)"},
	} {
		check.Fails(t, check.Err(penalized.Directed{X: terms(x)}.Fit(t.Context(), net)), want.kind, want.words)
	}
}

func TestLargeSeparationIsFoundBySeries(t *testing.T) {
	all := testnet.Spatial(seriesNodes, false)
	b, group := dyadic.Builder{Nodes: all.Nodes()}, check.Must(all.Nodes().Numeric("group"))
	for _, pair := range all.Rows() {
		i, _ := all.Nodes().Index(pair.From)
		j, _ := all.Nodes().Index(pair.To)
		if group[i] != group[j] {
			b.Add(pair.From, pair.To)
		}
	}
	err := check.Err(penalized.Undirected{X: terms("absdiff(age), same(group)")}.Fit(t.Context(), check.Must(b.Build())))
	if failure := check.Fails(t, err, dyadic.ErrNoEstimate, "separation"); strings.Join(failure.Terms, ",") != "same(group)" {
		t.Errorf("the terms are %v", failure.Terms)
	}
}
