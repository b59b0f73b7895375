package arnet_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
)

func TestMain(m *testing.M) { check.Main(m) }

var (
	builtins   = []arnet.Builtin{arnet.Transitivity, arnet.SplitTransitivity, arnet.Degree, arnet.Persistence, arnet.Logistic}
	allMethods = []arnet.Method{arnet.Joint, arnet.Initial, arnet.Moments, arnet.Projected}
)

func numbered(n int) *dyadic.Nodes {
	labels := make([]string, n)
	for i := range labels {
		labels[i] = fmt.Sprint("n", i)
	}
	return check.Must(dyadic.NewNodes(labels))
}

func draw(t testing.TB, dynamics arnet.Dynamics, nodes, length int, xi, eta float64, globals ...float64) *dyadic.Series {
	p := dyadic.Parameters{Coefficients: map[string]float64{}}
	if dynamics != arnet.Logistic {
		p.Effects = map[dyadic.Role][]float64{arnet.RoleXi: vec.Filled(nodes, xi), arnet.RoleEta: vec.Filled(nodes, eta)}
	}
	for a, name := range dynamics.Globals() {
		p.Coefficients[name] = globals[a]
	}
	return check.Must(arnet.Model{Dynamics: dynamics}.SimulateSteady(t.Context(), numbered(nodes), length, p, 1))
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	for _, dynamics := range []arnet.Dynamics{builtins[0], builtins[1], builtins[2], builtins[3], builtins[4], ownTransitivity{}, sticky{}} {
		rapid.Check(t, func(t *rapid.T) {
			g, side := len(dynamics.Globals()), arnet.Side(rapid.IntRange(0, 1).Draw(t, "side"))
			statistics := rapid.SliceOfN(rapid.Float64Range(0, 1), 2, 2).Draw(t, "statistics")
			theta := rapid.SliceOfN(rapid.Float64Range(-8, 8), g, g).Draw(t, "globals")
			at := func(theta []float64) (float64, []float64, [][]float64) {
				gradient, hessian := make([]float64, g), vec.Zeros(g, g)
				return dynamics.LogFactor(side, statistics, theta, gradient, hessian), gradient, hessian
			}
			_, gradient, hessian := at(theta)
			settings := &fd.Settings{Formula: fd.Central, Step: 1e-5}
			check.Near(t, "gradient", fd.Gradient(nil, func(x []float64) float64 { h, _, _ := at(x); return h }, theta, settings), gradient, 1e-8)
			for a := range g {
				check.Near(t, "Hessian", fd.Gradient(nil, func(x []float64) float64 { _, d, _ := at(x); return d[a] }, theta, settings), hessian[a], 1e-8)
			}
		})
	}
}

// ownTransitivity is written from outside the package, counting neighbours one by one.
type ownTransitivity struct{}

func (ownTransitivity) Globals() []string { return []string{"a", "b"} }
func (ownTransitivity) Order() int        { return 1 }

func (ownTransitivity) Statistics(dst []float64, past *arnet.Past, i, j int) []float64 {
	var u, v float64
	for k := range past.Nodes() {
		if first, second := past.Link(1, i, k), past.Link(1, j, k); k != i && k != j {
			u, v = u+first*second, v+first*(1-second)+second*(1-first)
		}
	}
	return append(dst, u/float64(past.Nodes()-2), v/float64(past.Nodes()-2))
}

func (ownTransitivity) LogFactor(side arnet.Side, s, globals, gradient []float64, hessian [][]float64) float64 {
	weights := []float64{math.Exp(globals[0] * s[0]), math.Exp(globals[1] * s[1])}
	total := 1 + weights[0] + weights[1]
	for a := range 2 {
		gradient[a] = -s[a] * weights[a] / total
		for b := range 2 {
			hessian[a][b] = s[a] * s[b] * weights[a] * weights[b] / (total * total)
		}
		hessian[a][a] -= s[a] * s[a] * weights[a] / total
	}
	gradient[side] += s[side]
	return math.Log(weights[side] / total)
}

func everything(t *testing.T, fit result) []dyadic.Estimate {
	effects := check.Must(fit.Effects(t.Context()))
	return slices.Concat(fit.Coefficients().All(), effects.All(arnet.RoleXi), effects.All(arnet.RoleEta), []dyadic.Estimate{{Value: fit.Summary().LogLik}})
}

func TestOwnTransitivityGivesTheBuiltinNumbers(t *testing.T) {
	series := draw(t, arnet.Transitivity, 24, 60, 0.8, 0.9, 10, 10)
	for _, method := range allMethods {
		want := check.Must(arnet.Model{Method: method}.Fit(t.Context(), series))
		got := check.Must(arnet.Model{Dynamics: ownTransitivity{}, Method: method}.Fit(t.Context(), series))
		wantAll, gotAll := everything(t, want), everything(t, got)
		check.Near(t, method.String(), check.Values(wantAll), check.Values(gotAll), 1e-5)
		if method != arnet.Initial && method != arnet.Moments {
			check.Near(t, method.String()+" errors", check.StdErrs(wantAll), check.StdErrs(gotAll), 1e-5)
		}
		check.Near(t, "forecast", check.Rows(check.Must(want.Forecast(t.Context(), series, 3))[2]), check.Rows(check.Must(got.Forecast(t.Context(), series, 3))[2]), 1e-5)
	}
}

// naiveLikelihood takes a, b, every xi and every eta.
func naiveLikelihood(series *dyadic.Series) func(x []float64) float64 {
	var links [][][]float64
	for t := range series.Len() {
		links = append(links, check.Rows(check.Must(check.Must(series.Snapshot(t)).Matrix(dyadic.Term{}))))
	}
	n := series.Nodes().Len()
	return func(x []float64) (sum float64) {
		for t, before := range links[:len(links)-1] {
			for i := range n {
				for j := range i {
					u, side := floats.Dot(before[i], before[j]), int(before[i][j])
					v := floats.Distance(before[i], before[j], 1) - 2*before[i][j]
					weights := [2]float64{math.Exp(x[0] * u / float64(n-2)), math.Exp(x[1] * v / float64(n-2))}
					p := x[2+side*n+i] * x[2+side*n+j] * weights[side] / (1 + weights[0] + weights[1])
					if links[t+1][i][j] == before[i][j] {
						p = 1 - p
					}
					sum += math.Log(p)
				}
			}
		}
		return sum
	}
}

func TestJointIsTheMaximumWithItsInformation(t *testing.T) {
	series := draw(t, arnet.Transitivity, 7, 300, 0.7, 0.7, 2, 1)
	fit := check.Must(arnet.Model{}.Fit(t.Context(), series))
	all, logLik := everything(t, fit)[:2+2*7], naiveLikelihood(series)
	x := check.Values(all)
	check.Near(t, "log-likelihood", logLik(x), fit.Summary().LogLik, 1e-12)
	check.Near(t, "score", make([]float64, len(x)), fd.Gradient(nil, logLik, x, &fd.Settings{Formula: fd.Central, Step: 1e-5}), 1e-4)
	var hessian mat.SymDense
	var inverse mat.Dense
	fd.Hessian(&hessian, logLik, x, &fd.Settings{Formula: fd.Central, Step: 3e-4})
	check.Must(0, inverse.Inverse(&hessian))
	for k, e := range all {
		check.Near(t, "standard error of "+e.Name, 1, e.StdErr/math.Sqrt(-inverse.At(k, k)), 1e-4)
	}
}

func TestFitRecoversSimulatedParameters(t *testing.T) {
	for dynamics, truth := range map[arnet.Builtin][]float64{
		arnet.Transitivity: {10, 10}, arnet.SplitTransitivity: {12, 8, 3, 4}, arnet.Persistence: {0.5, 0.5}, arnet.Logistic: {-3, 8, -1, 0, -4, 2},
	} {
		series, model := draw(t, dynamics, 40, 100, 0.8, 0.9, truth...), arnet.Model{Dynamics: dynamics}
		fit := check.Must(model.Fit(t.Context(), series))
		again := check.Must(model.Fit(t.Context(), check.Must(fit.Simulate(t.Context(), series, 2)))).Coefficients().All()
		for k, e := range fit.Coefficients().All() {
			if math.Abs(e.Value-truth[k]) > 4*e.StdErr || math.Abs(again[k].Value-e.Value) > 4*e.StdErr || again[k].Value == e.Value {
				t.Errorf("%v: %+v for %v, and %+v in a draw from it", dynamics, e, truth[k], again[k])
			}
		}
	}
}

func TestSearchOverTauEndsAtASingleMultiplierFit(t *testing.T) {
	series := draw(t, arnet.Transitivity, 24, 60, 0.8, 0.9, 10, 10)
	fit := func(m arnet.Model) result {
		m.Method = arnet.Projected
		return check.Must(m.Fit(t.Context(), series))
	}
	check.Equal(t, "a grid of equal values", everything(t, fit(arnet.Model{TauLocal: 0.1})), everything(t, fit(arnet.Model{TauLocalGrid: []float64{0.1, 0.1}})))
	searched, reversed := fit(arnet.Model{TauGlobalGrid: []float64{1e-4, 0.9}}), fit(arnet.Model{TauGlobalGrid: []float64{0.9, 1e-4}})
	check.Equal(t, "the order of the grid", everything(t, searched), everything(t, reversed))
	// Projecting out less leaves less variance.
	check.Equal(t, "single multiplier", everything(t, fit(arnet.Model{TauGlobal: 0.9})), everything(t, searched))
	for a, loser := range fit(arnet.Model{TauGlobal: 1e-4}).Coefficients().All() {
		if loser == searched.Coefficients().All()[a] {
			t.Errorf("both multipliers give %v, so the choice does not show", loser)
		}
	}
}

func TestBaselinesAreShares(t *testing.T) {
	series := written(4, "0-1 2-3", "0-1 0-2", "0-2", "0-1 0-2")
	for name, c := range map[string]struct {
		model estimator
		want  []float64 // for the pairs 0-1, 0-2, 2-3 and 1-3
	}{
		"GlobalAR":     {arnet.GlobalAR{}, []float64{3.0 / 5, 3.0 / 5, 2.0 / 13, 2.0 / 13}},
		"EdgewiseAR":   {arnet.EdgewiseAR{}, []float64{0.5, 1, 0, 0}},
		"EdgewiseMean": {arnet.EdgewiseMean{}, []float64{2.0 / 3, 1, 0, 0}},
		"DegreeMean":   {arnet.DegreeMean{}, []float64{1.0 / 3, 0.5, 0, 0}},
	} {
		p := check.Must(check.Must(c.model.Fit(t.Context(), series)).Predict(t.Context(), series))
		check.Near(t, name, c.want, []float64{p.At(0, 1), p.At(2, 0), p.At(2, 3), p.At(1, 3)}, 1e-12)
	}
	later := check.Must(check.Must(arnet.GlobalAR{}.Fit(t.Context(), series)).Forecast(t.Context(), series, 60))[59]
	check.Near(t, "steady state", (2.0/13)/(2.0/13+2.0/5), later.At(0, 1), 1e-12)
}
