package optim_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/dyadnet/dyadnet/optim"
)

func problem(value func(x []float64) float64, gradient func(dst, x []float64)) optim.Problem {
	var at []float64
	return optim.Problem{
		Value:    func(_ context.Context, x []float64) (float64, error) { at = slices.Clone(x); return value(x), nil },
		Gradient: func(_ context.Context, dst []float64) error { gradient(dst, at); return nil },
	}
}

func rosenbrock() optim.Problem {
	var f functions.ExtendedRosenbrock
	return problem(func(x []float64) float64 { return -f.Func(x) }, func(dst, x []float64) {
		f.Grad(dst, x)
		floats.Scale(-1, dst)
	})
}

// binomials has one log-odds for each count of successes in ten trials.
func binomials(successes ...float64) optim.Problem {
	return problem(func(x []float64) (sum float64) {
		for i, y := range successes {
			sum -= y*math.Log1p(math.Exp(-x[i])) + (10-y)*math.Log1p(math.Exp(x[i]))
		}
		return sum
	}, func(dst, x []float64) {
		for i, y := range successes {
			dst[i] = y/(1+math.Exp(x[i])) - (10-y)/(1+math.Exp(-x[i]))
		}
	})
}

func TestFindsMaxima(t *testing.T) {
	logDomain := problem(func(x []float64) float64 { return math.Log(x[0]) - 100*x[0] }, func(dst, x []float64) { dst[0] = 1/x[0] - 100 })
	for name, c := range map[string]struct {
		problem     optim.Problem
		start, want []float64
	}{
		"curved valley":  {rosenbrock(), []float64{-1.2, 1}, []float64{1, 1}},
		"log-odds":       {binomials(2, 9), []float64{0, 0}, []float64{math.Log(2.0 / 8), math.Log(9)}},
		"edge of domain": {logDomain, []float64{0.7}, []float64{0.01}},
		"no variables":   {binomials(), nil, nil},
	} {
		got, err := optim.QuasiNewton{}.Maximize(t.Context(), c.problem, c.start)
		if diff := cmp.Diff(c.want, got.X, cmpopts.EquateApprox(0, 1e-8)); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestExactPreconditionerTakesOneStep(t *testing.T) {
	curvature := []float64{1e-3, 1, 1e6}
	p := problem(func(x []float64) (sum float64) {
		for i, c := range curvature {
			sum -= c * x[i] * x[i] / 2
		}
		return sum
	}, func(dst, x []float64) { floats.Scale(-1, floats.MulTo(dst, curvature, x)) })
	p.Precondition = func(_ context.Context, v []float64) error { floats.Div(v, curvature); return nil }
	var sizes []float64
	solver := optim.QuasiNewton{Progress: func(s optim.Step) { sizes = append(sizes, s.Size) }}
	got, err := solver.Maximize(t.Context(), p, []float64{1, -1.5, 1})
	if diff := cmp.Diff([]float64{1.5, 0}, sizes, cmpopts.EquateApprox(0, 1e-12)); err != nil || diff != "" || got.Evaluations != 2 {
		t.Errorf("%v after %d evaluations\n%s", err, got.Evaluations, diff)
	}
}

func TestFailures(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	uphill := problem(func(x []float64) float64 { return -x[0] }, func(dst, _ []float64) { dst[0] = 1 })
	for name, c := range map[string]struct {
		solver  optim.QuasiNewton
		problem optim.Problem
		start   []float64
		want    error
	}{
		"limit":          {optim.QuasiNewton{MaxIterations: 3}, rosenbrock(), []float64{-1.2, 1}, optim.ErrIterationLimit},
		"flat start":     {optim.QuasiNewton{}, binomials(10), []float64{25}, optim.ErrNoMaximum},
		"wrong gradient": {optim.QuasiNewton{}, uphill, []float64{0}, optim.ErrNotConverged},
		"empty problem":  {optim.QuasiNewton{}, optim.Problem{}, nil, optim.ErrProblem},
		"bad start":      {optim.QuasiNewton{}, rosenbrock(), []float64{math.NaN(), 0}, optim.ErrProblem},
		"bad setting":    {optim.QuasiNewton{Memory: -1}, rosenbrock(), []float64{0, 0}, optim.ErrProblem},
	} {
		if _, err := c.solver.Maximize(t.Context(), c.problem, c.start); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	if _, err := (optim.QuasiNewton{}).Maximize(cancelled, rosenbrock(), []float64{0, 0}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

// Ten successes in ten trials have no finite log-odds. The gradient vanishes
// on the way out, but the steps stay long.
func ExampleNoMaximumError() {
	_, err := optim.QuasiNewton{}.Maximize(context.Background(), binomials(4, 10), []float64{0, 0})
	if runaway, ok := errors.AsType[*optim.NoMaximumError](err); ok {
		fmt.Println("no maximum in variable", floats.MaxIdx(runaway.Direction))
	}
	// Output: no maximum in variable 1
}
