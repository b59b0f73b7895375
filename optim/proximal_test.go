package optim_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

func concave(p optim.Problem, curvature func(x []float64) []float64) optim.Concave {
	return optim.Concave{
		Evaluate: func(ctx context.Context, x []float64) (float64, []float64, error) {
			value, err := p.Value(ctx, x)
			gradient := make([]float64, len(x))
			return value, gradient, errors.Join(err, p.Gradient(ctx, gradient))
		},
		Curvature: func(_ context.Context, x []float64) (*mat.SymDense, error) {
			return vec.SymOf(len(x), mat.NewDiagDense(len(x), curvature(x)).At), nil
		},
	}
}

func TestMain(m *testing.M) { check.Main(m) }

func TestQuadraticMeetsOptimalityConditions(t *testing.T) {
	check.Rapid(t, 500, func(t *rapid.T) {
		rng, n := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1)), rapid.IntRange(1, 15).Draw(t, "n")
		normals := func(count int) (values []float64) {
			for range count {
				values = append(values, rng.NormFloat64())
			}
			return values
		}
		q := optim.Quadratic{X: normals(n), Gradient: normals(n), Curvature: vec.Sym(n)}
		q.Curvature.SymOuterK(1, mat.NewDense(n, n+1, normals(n*(n+1))))
		penalty := optim.Penalty{
			L1: rapid.SliceOfN(rapid.SampledFrom([]float64{1, 0, 0.1, 5, math.Inf(1)}), n, n).Draw(t, "L1"),
			L2: rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1}), n, n).Draw(t, "L2"),
		}
		x := check.Must(q.Maximize(t.Context(), penalty, nil))
		for k, slope := range fd.Gradient(nil, q.At, x, &fd.Settings{Formula: fd.Central, Step: 1}) {
			if slope -= penalty.L2[k] * x[k]; x[k] != 0 {
				check.Near(t, "slope", math.Copysign(penalty.L1[k], x[k]), slope, 1e-8)
			} else if math.Abs(slope) > penalty.L1[k]+1e-8 {
				t.Fatalf("variable %d is zero with the slope %v", k, slope)
			}
		}
	})
}

func tenTrials(x []float64) (variances []float64) {
	for _, v := range x {
		variances = append(variances, 10/(2+math.Exp(v)+math.Exp(-v)))
	}
	return variances
}

// An L1 weight moves so many successes towards one half.
func TestProximalNewton(t *testing.T) {
	f, start := concave(binomials(9, 6, 10, 2), tenTrials), optim.Quadratic{X: []float64{-3, 3, 0, 1}}
	for _, rough := range []bool{false, true} {
		if rough {
			f.RoughCurvature = concave(binomials(), func(x []float64) []float64 { return vec.Filled(len(x), 1e-3) }).Curvature
		}
		got := check.Must(optim.ProximalNewton{}.Maximize(t.Context(), f, optim.Penalty{L1: []float64{2, 2, 1, math.Inf(1)}}, start))
		check.Near(t, "maximum", []float64{math.Log(7.0 / 3), 0, math.Log(9), 0}, got.X, 1e-9)
	}
	f.Size = func(_ context.Context, _, step []float64) (float64, error) { return vec.MaxAbs(step), nil }
	for want, err := range map[error]error{
		optim.ErrNoMaximum:      check.Err(optim.ProximalNewton{}.Maximize(t.Context(), f, optim.Penalty{}, start)),
		optim.ErrIterationLimit: check.Err(optim.ProximalNewton{MaxIterations: 2}.Maximize(t.Context(), f, optim.Penalty{}, start)),
		optim.ErrProblem:        check.Err(optim.ProximalNewton{}.Maximize(t.Context(), f, optim.Penalty{L1: []float64{1}}, start)),
	} {
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
