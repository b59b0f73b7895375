package penalized_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/penalized"
)

func TestPredictionsGiveTheLikelihood(t *testing.T) {
	for _, c := range []denseCase{{true, true, true, ""}, {true, true, false, "n3"}, {true, false, false, ""}, {false, false, false, ""}} {
		table := altered(c.directed, nil)
		fit := check.Must(c.model(penalized.MLE).Fit(t.Context(), table.Network()))
		net := table.Network()
		p, dyads := check.Must(fit.Predict(t.Context(), net)), check.Must(fit.PredictDyads(t.Context(), net))
		links, states := check.Must(net.Matrix(link)), []mat.Matrix{dyads.None, dyads.Out, dyads.In, dyads.Mutual}
		logLik := 0.0
		for i := range 30 {
			check.Near(t, "expected degree", floats.Sum(mat.Row(nil, i, links)), floats.Sum(mat.Row(nil, i, p)), 1e-7)
			for j := range i {
				logLik += math.Log(states[int(links.At(i, j)+2*links.At(j, i))].At(i, j))
				check.Near(t, "link probability", p.At(i, j), dyads.Out.At(i, j)+dyads.Mutual.At(i, j), 1e-14)
			}
		}
		check.Near(t, "log-likelihood", fit.Summary().LogLik, logLik, 1e-11)
	}
}

func TestCounterfactualGivesThePartialEffect(t *testing.T) {
	net := altered(true, nil).Network()
	fit := check.Must(penalized.Directed{Outcome: link, X: testnet.Terms(), Method: penalized.MLE}.Fit(t.Context(), net))
	meanAt := func(met float64) float64 {
		changed := check.Must(net.With(dyadic.Numeric("met", vec.Filled(net.Len(), met))))
		return mat.Sum(check.Must(fit.Predict(t.Context(), changed))) / float64(net.Len())
	}
	ape, _ := check.Must(fit.APE(t.Context())).Get("met")
	check.Near(t, "effect of met", ape.Value, meanAt(1)-meanAt(0), 1e-12)
}

func TestPredictJoinsByLabel(t *testing.T) {
	table := altered(true, silent)
	fit := check.Must(penalized.Reciprocal{X: terms("same(group)"), Trim: true}.Fit(t.Context(), table.Edges()))
	want := check.Must(fit.Predict(t.Context(), table.Edges()))
	slices.Reverse(table.Order)
	table.Labels[5], table.Group[6], table.Rows = "stranger", "", nil
	got := check.Must(fit.Predict(t.Context(), table.Edges()))
	nan := math.NaN()
	check.EqualWithNaNs(t, "known, trimmed, new, incomplete, diagonal", []float64{want.At(1, 2), nan, nan, nan, 0},
		[]float64{got.At(28, 27), got.At(28, 25), got.At(28, 24), got.At(23, 28), got.At(3, 3)})

	check.Fails(t, check.Err(fit.Predict(t.Context(), altered(false, nil).Edges())), dyadic.ErrInput, "directed")
	check.Fails(t, check.Err(fit.Predict(t.Context(), testnet.Graph(3, true, func(int, int) bool { return true }))), dyadic.ErrInput, "group")
}

func TestPredictRefusesBadCovariates(t *testing.T) {
	fit := check.Must(penalized.Reciprocal{Outcome: link, Z: terms("log(distance)")}.Fit(t.Context(), altered(true, nil).Network()))
	for word, value := range map[string]float64{"symmetric": 5, "positive values": 0} {
		table := altered(true, nil)
		table.Rows[0].Distance = value
		check.Fails(t, check.Err(fit.Predict(t.Context(), table.Network())), dyadic.ErrInput, word)
	}
}

func TestFitRecoversSimulatedParameters(t *testing.T) {
	const n = 150
	table := testnet.Dense(n).Draw()
	truth := dyadic.Parameters{
		Coefficients: map[string]float64{"same(group)": 0.7, "mutual:(constant)": 1.2, "mutual:absdiff(age)": -0.03},
		Effects:      map[dyadic.Role][]float64{dyadic.RoleSender: floats.Span(make([]float64, n), -2, 0)},
	}
	for name, c := range map[string]struct {
		outcome dyadic.Term
		net     *dyadic.Network
	}{"edge list": {dyadic.Term{}, table.Edges()}, "weights": {link, table.Edges()}, "formula": {dyadic.Positive(dyadic.Log(distance)), table.Network()}, "pair table": {dyadic.Positive(distance), table.Network()}} {
		model := penalized.Reciprocal{Outcome: c.outcome, X: terms("same(group)"), Z: terms("absdiff(age)")}
		drawn := check.Must(model.Simulate(t.Context(), c.net, truth, 1))
		fit := check.Must(model.Fit(t.Context(), drawn))
		again := check.Must(model.Fit(t.Context(), check.Must(fit.Simulate(t.Context(), drawn, 2))))
		for k, e := range fit.Coefficients().All() {
			if math.Abs(e.Value-truth.Coefficients[e.Name]) > 4*e.StdErr || math.Abs(again.Coefficients().All()[k].Value-e.Value) > 4*e.StdErr {
				t.Errorf("%s: %+v, and %+v in a draw from it", name, e, again.Coefficients().All()[k])
			}
		}
		senders := check.Values(check.Must(fit.Effects(t.Context())).All(dyadic.RoleSender))
		check.Near(t, name+": spread of sender effects", 1, (floats.Sum(senders[n/2:])-floats.Sum(senders[:n/2]))/(n/2), 0.15)
	}
}

func TestSimulationDependsOnTheSeedAlone(t *testing.T) {
	net := altered(false, nil).Edges()
	draw := func(seed uint64, workers int) [][]float64 {
		drawn := check.Must(penalized.Undirected{Options: dyadic.Options{Workers: workers}}.Simulate(t.Context(), net, dyadic.Parameters{}, seed))
		return check.Rows(check.Must(drawn.Matrix(dyadic.Term{})))
	}
	check.Equal(t, "same seed", draw(1, 1), draw(1, 7))
	if slices.Equal(draw(1, 1)[0], draw(2, 1)[0]) {
		t.Error("two seeds give the same draw")
	}
}

func TestSimulationLeavesTrimmedNodesUnobserved(t *testing.T) {
	net := altered(true, silent).Edges()
	drawn := check.Must(check.Must(penalized.Directed{Trim: true}.Fit(t.Context(), net)).Simulate(t.Context(), net, 1))
	check.Equal(t, "unobserved", []string{"n4"}, check.Note(check.Must(penalized.Directed{}.Fit(t.Context(), drawn)), dyadic.NoteUnobservedNodes).Nodes)
}

func TestSimulateChecksParameters(t *testing.T) {
	type coefficients = map[string]float64
	net := altered(true, nil).Edges()
	for word, p := range map[string]dyadic.Parameters{
		"no finite coefficient": {},
		`"other"`:               {Coefficients: coefficients{"same(group)": 1, "other": 1}},
		"30 finite values":      {Coefficients: coefficients{"same(group)": 1}, Effects: map[dyadic.Role][]float64{dyadic.RoleSender: {1}}},
		`role "effect"`:         {Coefficients: coefficients{"same(group)": 1}, Effects: map[dyadic.Role][]float64{dyadic.RoleNode: nil}},
	} {
		check.Fails(t, check.Err(penalized.Directed{X: terms("same(group)")}.Simulate(t.Context(), net, p, 1)), dyadic.ErrInput, word)
	}
}
