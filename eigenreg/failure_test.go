package eigenreg_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
)

var _ interface {
	dyadic.Result
	dyadic.Predictor[*dyadic.Network]
	dyadic.Simulator[*dyadic.Network]
	dyadic.PartialEffects
	dyadic.NodeEffects
} = result(nil)

// changed passes each outcome of a world through change, which gets the positions of its nodes.
func changed(t *testing.T, w world, change func(i, j int, y float64) float64) *dyadic.Network {
	net, _ := w.draw(t)
	values := check.Must(net.Numeric("y"))
	for row, pair := range net.Rows() {
		i, _ := net.Nodes().Index(pair.From)
		j, _ := net.Nodes().Index(pair.To)
		if change != nil {
			values[row] = change(i, j, values[row])
		}
	}
	return check.Must(net.With(dyadic.Numeric("y", values)))
}

func only(keep func(i, j int) bool) func(i, j int, y float64) float64 {
	return func(i, j int, y float64) float64 {
		if keep(i, j) {
			return y
		}
		return math.NaN()
	}
}

var (
	oneFactor = world{nodes: 60, delta: []float64{1}, sigma2: 1}
	noEffects = world{nodes: 60, sigma2: 1}
	additive  = world{nodes: 60, additive: 1, sigma2: 1}
)

// wildNode makes the errors of node 0 huge, so that a factor shrinks onto it.
func wildNode(i, _ int, y float64) float64 {
	if i == 0 {
		return 40 * y
	}
	return y
}

func TestFailures(t *testing.T) {
	type m = eigenreg.Model
	net := changed(t, oneFactor, nil)
	for name, c := range map[string]struct {
		model m
		net   *dyadic.Network
		kind  error
		word  string
	}{
		"directed":        {m{Outcome: y}, testnet.Dense(5).Draw().Network(), dyadic.ErrInput, "undirected"},
		"asymmetric":      {m{Outcome: y, X: terms("diff(age)")}, net, dyadic.ErrInput, "symmetric"},
		"short start":     {m{Outcome: y, X: terms("met"), Start: []float64{1}}, net, dyadic.ErrInput, "2 finite"},
		"negative rank":   {m{Outcome: y, Rank: -1}, net, dyadic.ErrInput, "rank"},
		"rank of TwoStep": {m{Outcome: y, Rank: 2, Method: eigenreg.TwoStep}, net, dyadic.ErrInput, "LeastSquares"},
		"no freedom":      {m{Outcome: y}, changed(t, world{nodes: 3}, nil), dyadic.ErrInput, "freedom"},
		"disconnected":    {m{Outcome: y}, changed(t, oneFactor, only(func(i, j int) bool { return i%2 == j%2 })), dyadic.ErrInput, "disconnected"},
		"bipartite":       {m{Outcome: y}, changed(t, oneFactor, only(func(i, j int) bool { return i%2 != j%2 })), dyadic.ErrInput, "bipartite"},
		"missing pair":    {model(eigenreg.Iterated), changed(t, oneFactor, only(func(i, j int) bool { return i+j != 1 })), dyadic.ErrInput, "LeastSquares"},
		"constant term":   {m{Outcome: y, X: terms("positive(distance)")}, net, dyadic.ErrCollinear, "positive(distance)"},
		"absorbed":        {m{Outcome: y, X: terms("met, sum(age)"), Method: eigenreg.Additive}, net, dyadic.ErrCollinear, "sum(age)"},
		"no effects":      {model(eigenreg.LeastSquares), changed(t, noEffects, nil), dyadic.ErrNoEstimate, "OLS"},
		"exact OLS":       {model(eigenreg.TwoStep), changed(t, world{nodes: 20}, nil), dyadic.ErrNoEstimate, "no node effects"},
		"too few factors": {m{Outcome: y, X: terms("distance, met"), Rank: 2}, net, dyadic.ErrNoEstimate, "only 1 factor"},
		"additive":        {model(eigenreg.TwoStep), changed(t, additive, nil), dyadic.ErrNoEstimate, "Additive"},
		"one node":        {model(eigenreg.LeastSquares), changed(t, noEffects, wildNode), dyadic.ErrNoEstimate, "single node n0"},
		"step limit": {
			m{Outcome: y, Method: eigenreg.LeastSquares, Options: dyadic.Options{MaxIterations: 1}}, net, dyadic.ErrNotConverged, "MaxIterations",
		},
		"memory": {m{Outcome: y, Options: dyadic.Options{MaxMemory: 1000}}, net, dyadic.ErrTooLarge, "MaxMemory"},
	} {
		t.Run(name, func(t *testing.T) { check.Fails(t, check.Err(c.model.Fit(t.Context(), c.net)), c.kind, c.word) })
	}
}

func TestAutoAndWarnings(t *testing.T) {
	withSum, limited := model(eigenreg.Auto), model(eigenreg.Auto)
	withSum.X, limited.Options.MaxIterations = terms("distance, met, sum(age)"), 1
	onePair := only(func(i, j int) bool { return i > 0 || j == 1 })
	for name, c := range map[string]struct {
		model  eigenreg.Model
		net    *dyadic.Network
		method string
		nodes  int
		notes  []dyadic.NoteKind
	}{
		"interaction":      {model(eigenreg.Auto), changed(t, oneFactor, nil), "LeastSquares", 60, []dyadic.NoteKind{eigenreg.NoteInteraction}},
		"no effects":       {model(eigenreg.Auto), changed(t, noEffects, nil), "OLS", 60, []dyadic.NoteKind{eigenreg.NoteNoEffects}},
		"additive":         {model(eigenreg.Auto), changed(t, additive, nil), "Additive", 60, []dyadic.NoteKind{eigenreg.NoteAdditive}},
		"exactly additive": {model(eigenreg.Auto), changed(t, world{nodes: 30, additive: 1}, nil), "Additive", 30, []dyadic.NoteKind{eigenreg.NoteAdditive}},
		"absorbed":         {withSum, changed(t, additive, nil), "OLS", 60, []dyadic.NoteKind{eigenreg.NoteAdditive}},
		"additive, forced": {model(eigenreg.LeastSquares), changed(t, additive, nil), "LeastSquares", 60, []dyadic.NoteKind{eigenreg.NoteAdditive}},
		"failure":          {limited, changed(t, oneFactor, nil), "OLS", 60, []dyadic.NoteKind{eigenreg.NoteFallback}},
		"two factors": {
			model(eigenreg.LeastSquares), changed(t, world{nodes: 60, delta: []float64{2, 1}, sigma2: 1}, nil), "LeastSquares", 60,
			[]dyadic.NoteKind{eigenreg.NoteMoreFactors},
		},
		"node dropped": {
			model(eigenreg.TwoStep), changed(t, oneFactor, onePair), "TwoStep", 59, []dyadic.NoteKind{eigenreg.NoteFewPairs, dyadic.NoteMissingValues},
		},
		"OLS keeps it": {
			model(eigenreg.Auto), changed(t, noEffects, onePair), "OLS", 60, []dyadic.NoteKind{dyadic.NoteMissingValues, eigenreg.NoteNoEffects},
		},
	} {
		t.Run(name, func(t *testing.T) {
			fit := check.Must(c.model.Fit(t.Context(), c.net))
			notes := slices.DeleteFunc(slices.Sorted(maps.Keys(check.Counts(fit))), func(k dyadic.NoteKind) bool { return k == eigenreg.NoteConservative })
			check.Equal(t, "notes", c.notes, notes)
			check.Equal(t, "method and nodes", fmt.Sprint(c.method, c.nodes), fmt.Sprint(fit.Summary().Method, fit.Summary().Nodes))
			check.Equal(t, "dropped node", c.nodes == 59, math.IsNaN(check.Must(fit.Predict(t.Context(), c.net)).At(0, 2)))
			check.Equal(t, "partial effects", fit.Coefficients().All()[1:], check.Must(fit.APE(t.Context())).All())
		})
	}
}

// On a ring whose outcomes alternate, the residuals of every node cancel.
func TestConservativeCovariance(t *testing.T) {
	b := dyadic.Builder{Shape: dyadic.PairTable, Columns: []string{"y"}}
	for i := range 8 {
		b.Add(fmt.Sprint(i), fmt.Sprint((i+1)%8), float64(i%2)+float64(i)/100)
	}
	fit := check.Must(eigenreg.Model{Outcome: y, Method: eigenreg.OLS}.Fit(t.Context(), check.Must(b.Build())))
	check.Equal(t, "warnings", []dyadic.NoteKind{eigenreg.NoteConservative}, warnings(fit))
}

func TestZStatisticsIgnoreLabelsOrderAndUnits(t *testing.T) {
	check.Rapid(t, 40, func(t *rapid.T) {
		m := eigenreg.Model{
			Outcome: dyadic.Column("link"), X: testnet.Terms(), Method: eigenreg.Method(rapid.IntRange(0, 5).Draw(t, "method")), Robust: rapid.Bool().Draw(t, "robust"),
		}
		table := testnet.Recipe{Nodes: 50, Seed: rapid.Uint64().Draw(t, "seed")}.Draw()
		for r, row := range table.Rows {
			table.Rows[r].Link += (table.Age[row.From] - 40) * (table.Age[row.To] - 40) / 100
		}
		table.CheckInvariance(t, func(net *dyadic.Network) []dyadic.Estimate {
			return check.Must(m.Fit(t.Context(), net)).Coefficients().All()
		})
	})
}

func TestWorkersAndMemoryChangeNoBit(t *testing.T) {
	net, _ := world{nodes: 300, unlisted: 0.1, delta: []float64{1}, sigma2: 1}.draw(t)
	fit := func(o dyadic.Options) (result, error) {
		m := model(eigenreg.Auto)
		m.Robust, m.Options = true, o
		return m.Fit(t.Context(), net)
	}
	want := check.Must(fit(dyadic.Options{Workers: 1})).Coefficients().All()
	for _, o := range []dyadic.Options{{Workers: 7}, check.LeastMemory(func(o dyadic.Options) error { return check.Err(fit(o)) })} {
		check.Equal(t, fmt.Sprintf("%+v", o), want, check.Must(fit(o)).Coefficients().All())
	}
}

func TestTinyNetworksGiveNumbersOrTypedErrors(t *testing.T) {
	check.FiniteOrTyped(t, 1500, 0.11, func(t *rapid.T) (dyadic.Result, error) {
		table := testnet.Tiny(t)
		table.Directed, table.Rows = false, slices.DeleteFunc(table.Rows, func(r testnet.Row) bool { return r.From > r.To })
		strength := rapid.SampledFrom([]float64{0.01, 0, 1e-4}).Draw(t, "strength")
		for r, row := range table.Rows {
			table.Rows[r].Link += strength * (table.Age[row.From] - 30) * (table.Age[row.To] - 30)
		}
		return eigenreg.Model{
			Outcome: dyadic.Column("link"), X: testnet.Terms()[:rapid.IntRange(0, 3).Draw(t, "terms")], Robust: rapid.Bool().Draw(t, "robust"),
			Method: eigenreg.Method(rapid.IntRange(0, 5).Draw(t, "method")), Rank: rapid.IntRange(0, 2).Draw(t, "rank"),
		}.Fit(t.Context(), table.Network())
	})
}

func TestCancellation(t *testing.T) {
	net := testnet.Sparse(40000, 3, false)
	check.Cancels(t, func(ctx context.Context) error {
		return check.Err(eigenreg.Model{X: terms("absdiff(age)")}.Fit(ctx, net))
	})
}

func TestAutoIgnoresTheOriginOfATerm(t *testing.T) {
	net := changed(t, oneFactor, nil)
	years := check.Must(net.Numeric("distance"))
	floats.AddConst(2000, years)
	choice := func(net *dyadic.Network) string {
		return check.Note(check.Must(model(eigenreg.Auto).Fit(t.Context(), net)), eigenreg.NoteInteraction).Text
	}
	check.Equal(t, "choice", choice(net), choice(check.Must(net.With(dyadic.Numeric("distance", years)))))
}
