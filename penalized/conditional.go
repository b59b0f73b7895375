package penalized

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

const mostComparisons = 1e10

// conditional is the likelihood of the observed wiring of every comparison, given that it is one of the two.
type conditional struct {
	*comparisons
	latest optim.Quadratic
}

// model remembers its last answer, since one pass gives the value and both derivatives.
func (c *conditional) model(ctx context.Context, beta []float64) (optim.Quadratic, error) {
	if slices.Equal(beta, c.latest.X) {
		return c.latest, nil
	}
	k := len(beta)
	sums, err := c.sum(ctx, k*k+k+1, func(_ int, b *batch, sums []float64) {
		sums[k*k+k] += b.evaluate(beta)
		weighted := b.eta[:b.count]
		for first, x := range b.x {
			sums[k*k+first] += kernel.Dot(b.q[:b.count], x)
			kernel.Mul(weighted, b.w, x)
			for second := first; second < k; second++ {
				sums[first*k+second] += kernel.Dot(weighted, b.x[second])
			}
		}
	})
	c.latest = optim.Quadratic{X: slices.Clone(beta), Value: sums[k*k+k], Gradient: sums[k*k:][:k], Curvature: mat.NewSymDense(k, sums[:k*k])}
	return c.latest, err
}

func (c *conditional) problem() optim.Concave {
	return optim.Concave{
		Evaluate: func(ctx context.Context, beta []float64) (float64, []float64, error) {
			m, err := c.model(ctx, beta)
			return m.Value, m.Gradient, err
		},
		Curvature: func(ctx context.Context, beta []float64) (*mat.SymDense, error) {
			m, err := c.model(ctx, beta)
			return m.Curvature, err
		},
		FreeCurvature: true,
		Size: func(ctx context.Context, _, step []float64) (float64, error) {
			// A standardised term has a range of at most 1.
			if bound := 2 * floats.Norm(step, 1); bound <= 0.1 {
				return bound, nil
			}
			longest := make([]float64, len(c.batches))
			_, err := c.sum(ctx, 0, func(worker int, b *batch, _ []float64) {
				longest[worker] = max(longest[worker], vec.MaxAbs(b.index(step)))
			})
			return floats.Max(longest), err
		},
	}
}

func (p *problem) estimateConditional(ctx context.Context, j *job.Job, sweeper *design.Sweeper, notes design.Notes) (*Result, error) {
	all, err := newComparisons(ctx, j, sweeper)
	if err != nil {
		return nil, err
	}
	c, repeats := &conditional{comparisons: all}, float64(3-sweeper.Sides)
	count, err := c.count(ctx)
	switch count /= repeats; {
	case err != nil:
		return nil, err
	case count == 0:
		return nil, fail.NoEstimate("use Method PL or Firth", "no two links could swap their receivers, so there is nothing to condition on")
	case count > mostComparisons:
		return nil, fail.New(dyadic.ErrTooLarge, "use Method PL", "Conditional is limited to 1e10 comparisons, and there are %.3g", count)
	}
	fit, err := p.maximizeConditional(ctx, j, c, count)
	if err != nil {
		return nil, err
	}
	j.Report(dyadic.StageInference, j.Iterations, 0.85)
	bread, err := linalg.Dense{Workers: 1}.Inverse(ctx, fit.Model.Curvature)
	if err != nil {
		return nil, err
	}
	sums, err := c.pairScores(ctx, fit.X)
	if err != nil {
		return nil, err
	}
	k := len(fit.X)
	meat, values := mat.NewSymDense(k, sums), make([]float64, k)
	scale := func(a int) float64 { return p.sample.Coefficients[a].Scaling.Scale }
	for a := range values {
		values[a] = fit.X[a] / scale(a)
	}
	notes.Add(NoteComparisons, int(count), nil, "The estimate rests on %s of two links whose receivers could be swapped.", phrase.Count(int(count), "comparison"))
	r := &Result{fit: p.describe(j.Iterations, notes)}
	r.fit.Estimates, err = result.Estimates(p.spec.model.Names(), values, vec.SymOf(k, func(a, b int) float64 {
		return repeats * vec.Form(mat.Row(nil, a, bread), meat, mat.Row(nil, b, bread)) / (scale(a) * scale(b))
	}))
	r.fit.SetLikelihood(math.NaN(), 0, 1)
	r.fit.Errors = "sandwich, allowing comparisons with a common pair to be correlated"
	return r, err
}

func (p *problem) maximizeConditional(ctx context.Context, j *job.Job, c *conditional, count float64) (optim.Solution, error) {
	start, err := c.model(ctx, make([]float64, len(p.sample.Coefficients)))
	if err != nil {
		return optim.Solution{}, err
	}
	// The count keeps a term that differs only by rounding from passing.
	before := vec.SymOf(len(start.X), func(a, b int) float64 { return start.Curvature.At(a, b) + 1e-16*count })
	if at, _, _ := design.FirstDependent(ctx, start.Curvature, before); at >= 0 {
		return optim.Solution{}, fail.Collinear(p.sample.Coefficients[at].Name, "the node effects and the terms before it, in every comparison", "remove it, or use Method PL")
	}
	solver := optim.ProximalNewton{MaxIterations: j.MaxIterations, Progress: func(optim.Step) { j.Iterate(0.85) }}
	fit, err := solver.Maximize(ctx, c.problem(), optim.Penalty{}, start)
	if runaway, ok := errors.AsType[*optim.NoMaximumError](err); ok {
		return fit, p.suggestFirth(fail.Separation(fail.Moving(p.spec.model.Names(), runaway.Direction)))
	}
	return fit, err
}
