package penalized_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

func TestTwoModesAgainstDenseReference(t *testing.T) {
	const first, second = 15, 12
	r := testnet.NewRectangle(1, first, second, 0)
	r.Rows = slices.Delete(r.Rows, 20, 23)
	d := &dense{k: 3, roles: 1, nodes: first + second, reference: -1, firstMode: first}
	for _, row := range r.Rows {
		dummies := make([]float64, d.nodes)
		dummies[row.From], dummies[first+row.To] = 1, 1
		d.units = append(d.units, unit{[][]float64{append([]float64{row.Distance, row.Met, r.Same(row.From, row.To)}, dummies...)}, int(row.Link)})
	}
	d.checkMethods(t, denseCase{directed: true}.model, r.Network())
}

// Shapes of several tiles, wide and tall, must give what their pairs give on one set of nodes.
func TestTwoModesAreTheirCrossPairs(t *testing.T) {
	for _, c := range []struct {
		first, second int
		model         penalized.Directed
	}{
		{300, 70, penalized.Directed{X: terms("distance, times(met,sender(factor(age)),receiver(size))")}},
		{7, 290, penalized.Directed{X: terms("distance, mix(group)"), Method: penalized.BlockFirth}},
		{90, 9, penalized.Directed{X: testnet.Terms(), Method: penalized.MLE, Trim: true}},
		{70, 35, penalized.Directed{X: testnet.Terms(), Method: penalized.Conditional}},
		{5, 70, penalized.Directed{X: testnet.Terms(), Method: penalized.Conditional}},
	} {
		t.Run(fmt.Sprint(c.first, c.second, c.model.Method), func(t *testing.T) {
			r := testnet.NewRectangle(2, c.first, c.second, -1)
			c.model.Outcome, r.Rows[3].Distance = link, math.NaN()
			want, got := check.Must(c.model.Fit(t.Context(), r.AsOneMode())), check.Must(c.model.Fit(t.Context(), r.Network()))
			check.Equal(t, "pairs", want.Summary().Pairs, got.Summary().Pairs)
			check.Near(t, "coefficients", want.Coefficients().All(), got.Coefficients().All(), 1e-7)
			if c.model.Method == penalized.Conditional {
				return
			}
			check.Near(t, "partial effects", check.Everything(want), check.Everything(got), 1e-7)
			square := check.Rows(check.Must(want.Predict(t.Context(), r.AsOneMode())))[:c.first]
			for i := range square {
				square[i] = square[i][c.first:]
			}
			check.NearWithNaNs(t, "predictions", square, check.Rows(check.Must(got.Predict(t.Context(), r.Network()))), 1e-6)
			c.model.Options.Workers = 1
			check.Equal(t, "one worker", check.Everything(got), check.Everything(check.Must(c.model.Fit(t.Context(), r.Network()))))
		})
	}
}

// The edge list has few enough kinds of node for them to be merged.
func TestTwoModeEdgeListIsItsPairTable(t *testing.T) {
	r := testnet.NewRectangle(3, 500, 12, -1.5)
	r.Age[4], r.Size[2] = math.NaN(), math.NaN()
	for _, m := range []penalized.Directed{{}, {Method: penalized.EC, Trim: true}} {
		m.X = terms("same(group), times(sender(age),receiver(size))")
		got := check.Must(m.Fit(t.Context(), r.Edges()))
		m.Outcome = link
		want := check.Must(m.Fit(t.Context(), r.Network()))
		check.Near(t, "estimates", check.Everything(want), check.Everything(got), 1e-7)
		check.Equal(t, "notes", want.Summary().Notes, got.Summary().Notes)
		check.Equal(t, "missing", 500+12-1, check.Note(got, dyadic.NoteMissingValues).Count)
		effects := check.Must(got.Effects(t.Context()))
		senders, receivers := effects.All(dyadic.RoleSender), effects.All(dyadic.RoleReceiver)
		check.Near(t, "receivers", check.Must(want.Effects(t.Context())).All(dyadic.RoleReceiver), receivers, 1e-6)
		check.Near(t, "sums", floats.Sum(check.Values(senders)), floats.Sum(check.Values(receivers)), 1e-9)
	}
}

func TestTwoModeFitSavesAndPredicts(t *testing.T) {
	r := testnet.NewRectangle(4, 60, 8, -2)
	net := r.Edges()
	fit := check.Must(check.Must(penalized.Directed{X: terms("same(group)")}.Fit(t.Context(), net)).Calibrated(t.Context()))
	predicted := check.Rows(check.Must(fit.Predict(t.Context(), net)))
	check.Near(t, "expected links", float64(net.Len()), floats.Sum(slices.Concat(predicted...)), 1e-7)
	check.Equal(t, "one-way dyads", predicted, check.Rows(check.Must(fit.PredictDyads(t.Context(), net)).Out))

	var file bytes.Buffer
	check.Must(0, fit.Save(&file))
	loaded := check.Must(penalized.Load(&file))
	check.Equal(t, "table", fit.String(), loaded.String())
	for _, role := range []dyadic.Role{dyadic.RoleSender, dyadic.RoleReceiver} {
		check.Equal(t, string(role), check.Must(fit.Effects(t.Context())).All(role), check.Must(loaded.Effects(t.Context())).All(role))
	}
	// Only the first mode has had a node 20.
	other := dyadic.Builder{Nodes: net.Nodes(), ToNodes: check.Must(dyadic.NewNodes([]string{"20", "3"}, dyadic.Numeric("group", []float64{0, r.Groups[1][3]})))}
	check.EqualWithNaNs(t, "by label", []float64{math.NaN(), predicted[5][3]}, check.Rows(check.Must(loaded.Predict(t.Context(), check.Must(other.Build()))))[5])
	check.Fails(t, check.Err(loaded.Predict(t.Context(), r.AsOneMode())), dyadic.ErrInput, "two modes")
}

func TestTwoModeSimulationFollowsItsEffects(t *testing.T) {
	r := testnet.NewRectangle(5, 2, 3, 0)
	given := dyadic.Parameters{Effects: map[dyadic.Role][]float64{dyadic.RoleSender: {0, -100}, dyadic.RoleReceiver: {50, -50, 150}}}
	for outcome, net := range map[dyadic.Term]*dyadic.Network{{}: r.Edges(), link: r.Network()} {
		drawn := check.Must(penalized.Directed{Outcome: outcome}.Simulate(t.Context(), net, given, 1))
		check.Equal(t, "links", [][]float64{{1, 0, 1}, {0, 0, 1}}, check.Rows(check.Must(drawn.Matrix(outcome))))
	}
	given.Effects[dyadic.RoleReceiver] = []float64{0, 0}
	check.Fails(t, check.Err(penalized.Directed{}.Simulate(t.Context(), r.Edges(), given, 1)), dyadic.ErrInput, "3 finite values")
}

func TestTwoModeCautions(t *testing.T) {
	for items, want := range map[int]int{6: 100, 12: 0} {
		fit := check.Must(penalized.Directed{X: terms("same(group)")}.Fit(t.Context(), testnet.NewRectangle(6, 100, items, 0.5).Edges()))
		few := slices.IndexFunc(fit.Summary().Notes, func(n dyadic.Note) bool { return n.Kind == dyadic.NoteSparse && n.Count == 100 })
		check.Equal(t, "few rows a node", want > 0, few >= 0)
	}
	net := testnet.NewRectangle(6, 10, 10, 0).Edges()
	check.Fails(t, check.Err(penalized.Directed{Reference: "1"}.Fit(t.Context(), net)), dyadic.ErrInput, "Reference")
	check.Fails(t, check.Err(penalized.Directed{X: terms("sender(age)")}.Fit(t.Context(), net)), dyadic.ErrCollinear, "sender(age)")
	empty := check.Must(net.AmongTo(nil))
	check.Fails(t, check.Err(penalized.Directed{}.Fit(t.Context(), empty)), dyadic.ErrInput, "no observed pair")
}

// BenchmarkTwoModeShapes fits a million pairs in three shapes, with a term that keeps nodes from being merged.
func BenchmarkTwoModeShapes(b *testing.B) {
	for _, shape := range [][2]int{{1000, 1000}, {50_000, 20}, {20, 50_000}} {
		rng := rand.New(rand.NewPCG(1, 1))
		var modes [2]*dyadic.Nodes
		for end, count := range shape {
			labels, x := make([]string, count), make([]float64, count)
			for i := range labels {
				labels[i], x[i] = strconv.Itoa(i), rng.NormFloat64()
			}
			modes[end] = check.Must(dyadic.NewNodes(labels, dyadic.Numeric("x", x)))
		}
		m := penalized.Directed{X: terms("absdiff(x)")}
		empty := dyadic.Builder{Nodes: modes[0], ToNodes: modes[1]}
		net := check.Must(m.Simulate(b.Context(), check.Must(empty.Build()), dyadic.Parameters{Coefficients: map[string]float64{"absdiff(x)": -1}}, 1))
		b.Run(fmt.Sprintf("%dx%d", shape[0], shape[1]), func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(check.Must(m.Fit(b.Context(), net)).Summary().Iterations), "iterations")
			}
		})
	}
}
