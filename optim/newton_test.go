package optim_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/optim"
)

// poissonMeans is the log-likelihood of counts in the logs of their means. Its state is the point.
func poissonMeans(counts ...float64) optim.NewtonProblem[[]float64] {
	return optim.NewtonProblem[[]float64]{
		Evaluate: func(_ context.Context, x []float64) (value float64, _ []float64, _ error) {
			for i, count := range counts {
				value += count*x[i] - math.Exp(x[i])
			}
			return value, x, nil
		},
		Step: func(_ context.Context, x []float64) (step optim.NewtonStep, _ error) {
			for i, count := range counts {
				step.Direction = append(step.Direction, count*math.Exp(-x[i])-1)
				step.Gain += (count - math.Exp(x[i])) * step.Direction[i]
			}
			return step, nil
		},
	}
}

func TestNewtonClimbsFromAnyStart(t *testing.T) {
	check.Rapid(t, 200, func(t *rapid.T) {
		counts := rapid.SliceOfN(rapid.Float64Range(0.01, 1000), 0, 4).Draw(t, "counts")
		start := rapid.SliceOfN(rapid.Float64Range(-20, 10), len(counts), len(counts)).Draw(t, "start")
		var steps []optim.Step
		newton := optim.Newton{Progress: func(s optim.Step) { steps = append(steps, s) }}
		got, last, err := optim.MaximizeNewton(t.Context(), newton, poissonMeans(counts...), start)
		if err != nil || got.Iterations != len(steps) || got.Evaluations < got.Iterations || floats.Distance(got.X, last, math.Inf(1)) > 1e-7 {
			t.Fatalf("%+v from %v after %d reports: %v", got, last, len(steps), err)
		}
		for i, count := range counts {
			check.Near(t, "log mean", math.Log(count), got.X[i], 1e-12)
		}
		for i := 1; i < len(steps); i++ {
			if before := steps[i-1].Value; steps[i].Value < before-2e-12*max(1, math.Abs(before)) {
				t.Fatalf("the objective fell: %v", steps)
			}
		}
	})
}

func TestNewtonFindsMaximumAtInfinity(t *testing.T) {
	p := poissonMeans(3, 0)
	_, last, err := optim.MaximizeNewton(t.Context(), optim.Newton{}, p, []float64{0, 0})
	runaway, ok := errors.AsType[*optim.NoMaximumError](err)
	if !ok {
		t.Fatal(err)
	}
	check.Near(t, "direction", []float64{0, -1}, runaway.Direction, 1e-9)
	check.Near(t, "last point", []float64{math.Log(3), -24}, last, 1e-9)
	p.Bounded = true
	if _, _, err := optim.MaximizeNewton(t.Context(), optim.Newton{}, p, []float64{0, 0}); !errors.Is(err, optim.ErrIterationLimit) {
		t.Errorf("bounded: %v", err)
	}
}

func TestNewtonCutsLongSteps(t *testing.T) {
	_, last, err := optim.MaximizeNewton(t.Context(), optim.Newton{MaxSize: 0.5, MaxIterations: 3}, poissonMeans(1000), []float64{0})
	if check.Near(t, "last point", []float64{1.5}, last, 1e-12); !errors.Is(err, optim.ErrIterationLimit) {
		t.Error(err)
	}
}

func TestNewtonRefuses(t *testing.T) {
	good, own := poissonMeans(2), errors.New("own")
	stepping := func(step optim.NewtonStep, err error) optim.NewtonProblem[[]float64] {
		return optim.NewtonProblem[[]float64]{Evaluate: good.Evaluate, Step: func(context.Context, []float64) (optim.NewtonStep, error) { return step, err }}
	}
	for name, c := range map[string]struct {
		newton  optim.Newton
		problem optim.NewtonProblem[[]float64]
		start   float64
		want    error
	}{
		"no functions":    {want: optim.ErrProblem},
		"NaN tolerance":   {optim.Newton{Tolerance: math.NaN()}, good, 0, optim.ErrProblem},
		"negative limit":  {optim.Newton{MaxIterations: -1}, good, 0, optim.ErrProblem},
		"infinite start":  {problem: good, start: 1000, want: optim.ErrProblem},
		"wrong length":    {problem: stepping(optim.NewtonStep{}, nil), want: optim.ErrProblem},
		"negative size":   {problem: stepping(optim.NewtonStep{Direction: []float64{1}, Gain: 1, Size: -1}, nil), want: optim.ErrProblem},
		"NaN step":        {problem: stepping(optim.NewtonStep{Direction: []float64{math.NaN()}}, nil), want: optim.ErrNotConverged},
		"downhill step":   {problem: stepping(optim.NewtonStep{Direction: []float64{-1}, Gain: -1}, nil), want: optim.ErrNotConverged},
		"false promise":   {problem: stepping(optim.NewtonStep{Direction: []float64{-1}, Gain: 1e6}, nil), want: optim.ErrNotConverged},
		"caller's errors": {problem: stepping(optim.NewtonStep{}, own), want: own},
	} {
		if _, _, err := optim.MaximizeNewton(t.Context(), c.newton, c.problem, []float64{c.start}); !errors.Is(err, c.want) {
			t.Errorf("%s: %v, want %v", name, err, c.want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := optim.MaximizeNewton(ctx, optim.Newton{}, good, []float64{math.Ln2}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestBacktrack(t *testing.T) {
	// The parabola is zero at 0 and 1/4, and has no value beyond 3/4.
	parabola := func(share float64) (float64, error) { return share*(0.25-share) + 0*math.Sqrt(0.75-share), nil }
	for name, c := range map[string]struct {
		search optim.Backtrack
		share  float64
		err    error
	}{
		"a rise":         {optim.Backtrack{Gain: 0.25}, 0.125, nil},
		"no fall":        {optim.Backtrack{}, 0.25, nil},
		"negative gain":  {optim.Backtrack{Gain: -1e6}, 0.25, nil},
		"rounding":       {optim.Backtrack{Rounding: 0.2}, 0.5, nil},
		"first":          {optim.Backtrack{First: 0.2}, 0.2, nil},
		"last halving":   {optim.Backtrack{MaxHalvings: 2}, 0.25, nil},
		"too few":        {optim.Backtrack{MaxHalvings: 1}, 0, optim.ErrNotConverged},
		"negative first": {optim.Backtrack{First: -1}, 0, optim.ErrProblem},
		"NaN value":      {optim.Backtrack{Value: math.NaN()}, 0, optim.ErrProblem},
	} {
		if share, err := c.search.Search(t.Context(), parabola); share != c.share || !errors.Is(err, c.err) {
			t.Errorf("%s: %v, %v", name, share, err)
		}
	}
	if _, err := (optim.Backtrack{}).Search(t.Context(), nil); !errors.Is(err, optim.ErrProblem) {
		t.Errorf("no function: %v", err)
	}
}

// Estimate the log-odds of 7 successes in 10 trials. The state is the probability.
func ExampleMaximizeNewton() {
	best, p, err := optim.MaximizeNewton(context.Background(), optim.Newton{}, optim.NewtonProblem[float64]{
		Evaluate: func(_ context.Context, x []float64) (value, p float64, err error) {
			p = 1 / (1 + math.Exp(-x[0]))
			return 7*math.Log(p) + 3*math.Log(1-p), p, nil
		},
		Step: func(_ context.Context, p float64) (optim.NewtonStep, error) {
			score, information := 7-10*p, 10*p*(1-p)
			return optim.NewtonStep{Direction: []float64{score / information}, Gain: score * score / information}, nil
		},
	}, []float64{0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("log-odds %.4f, probability %.2f\n", best.X[0], p)
	// Output: log-odds 0.8473, probability 0.70
}

// A step of -6 from x = 1 overshoots the maximum of -x^2, whose gradient there is -2.
func ExampleBacktrack_Search() {
	share, err := optim.Backtrack{Value: -1, Gain: 12}.Search(context.Background(), func(share float64) (float64, error) {
		x := 1 - 6*share
		return -x * x, nil
	})
	fmt.Println(share, err)
	// Output: 0.25 <nil>
}
