package betamodel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

const (
	longestStep = 5 // in any index
	maxHalvings = 40
	// Beyond this index an outcome is certain in every family but Gaussian.
	certainIndex = 40
)

// A curve is a function of theta with its gradient and Hessian.
type curve struct {
	value    float64
	gradient []float64
	hessian  *mat.SymDense
}

// profiled is a point whose effects maximise the likelihood, and the profile likelihood there.
type profiled struct {
	point
	curve
	response [][]float64 // how far the effects fall as each coefficient rises
	farthest float64
	gain     float64 // twice what the last step in the effects added
	// system is valid until the engine's next information pass.
	system *system
	steps  int
}

// eliminate takes the Newton step in the effects alone. Its solves start from guess, if that is not nil.
func (e *engine) eliminate(ctx context.Context, info *information, guess [][]float64) (*profiled, error) {
	s, err := e.newSystem(info.diagonal, info.setWeights)
	if err != nil {
		return nil, err
	}
	k := len(e.x)
	x := vec.Zeros(k+1, len(info.diagonal))
	for a := range guess {
		copy(x[a], guess[a])
	}
	// With the score as a last column, one Schur complement holds the Hessian, the gradient and the gain.
	bordered := vec.Bordered(k, info.gram.At, func(a int) float64 { return info.score.theta[a] }, 0)
	complement, err := s.Schur(ctx, s.Operator, x, append(info.cross[:k:k], info.score.effects), bordered)
	if err != nil {
		return nil, err
	}
	floats.Add(x[k], info.effects)
	return &profiled{
		point: point{info.theta, x[k]}, response: x[:k], system: s, farthest: info.farthest, gain: -complement.At(k, k),
		curve: curve{
			value: info.value - complement.At(k, k)/2, gradient: mat.Row(nil, k, complement)[:k],
			hessian: vec.SymOf(k, func(a, b int) float64 { return -complement.At(a, b) }),
		},
	}, nil
}

// moved returns the point with theta changed by step, and the effects following to first order.
func (p *profiled) moved(step []float64) point {
	moved := point{floats.AddTo(make([]float64, len(step)), p.theta, step), slices.Clone(p.effects)}
	for a, response := range p.response {
		kernel.Axpy(moved.effects, -step[a], response)
	}
	return moved
}

// towards returns the point a share of the way to another.
func (p point) towards(q point, share float64) point {
	between := func(a, b []float64) []float64 {
		return floats.AddScaledTo(make([]float64, len(a)), a, share, floats.SubTo(make([]float64, len(a)), b, a))
	}
	return point{between(p.theta, q.theta), between(p.effects, q.effects)}
}

// distance is the greatest change of an index between two points. An index that
// is already certain counts in proportion, or one outlier would hold every step
// back and then pass for separation. A Gaussian index counts against the outcomes' size.
func (e *engine) distance(ctx context.Context, from, to point, farthest float64) (float64, error) {
	step := point{floats.SubTo(slices.Clone(to.theta), to.theta, from.theta), floats.SubTo(slices.Clone(to.effects), to.effects, from.effects)}
	if !vec.Finite(step.theta...) || !vec.Finite(step.effects...) {
		return 0, fmt.Errorf("%w: a step is not finite", optim.ErrNotConverged)
	}
	longest := make([]float64, len(e.workers))
	_, err := e.run(ctx, sweep.Shape{}, func(w *worker, _ sweep.Sums) {
		w.setIndex(w.g, step)
		if farthest > certainIndex && e.family != Gaussian {
			w.setEta(from)
			for cell, eta := range w.eta {
				if math.Abs(eta) > certainIndex {
					w.g[cell] *= longestStep / eta
				}
			}
		}
		low, high, _, _ := kernel.Extent(w.g, w.m)
		longest[w.id] = max(longest[w.id], -low, high)
	})
	if e.family == Gaussian && slices.Max(longest) > 0 {
		return slices.Max(longest) / (slices.Max(longest) + e.outcomeSize), err
	}
	return slices.Max(longest), err
}

// newtonStep solves for the step that maximises a quadratic.
func newtonStep(ctx context.Context, c curve) ([]float64, error) {
	factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, negated(c.hessian), nil)
	if err != nil {
		return nil, err
	}
	step := slices.Clone(c.gradient)
	return step, factor.Solve(step)
}

func negated(s *mat.SymDense) *mat.SymDense {
	return vec.SymOf(s.SymmetricDim(), func(a, b int) float64 { return -s.At(a, b) })
}

// rose allows for rounding in a sum of very many terms.
func rose(from, to float64) bool { return to >= from-1e-12*max(1, math.Abs(from)) }

// newton maximises the likelihood over the effects, and over theta too if joint is true.
func (e *engine) newton(ctx context.Context, start point, guess [][]float64, joint bool) (*profiled, error) {
	info, err := e.information(ctx, start)
	if err != nil {
		return nil, err
	}
	limit, step := cmp.Or(e.job.MaxIterations, 100), make([]float64, len(e.x))
	breakdown := func(err error) error {
		if joint && len(step) > 0 && ctx.Err() == nil && e.family != Gaussian && info.lightest < 1e-12*info.heaviest {
			return e.separation(step)
		}
		return err
	}
	for steps := 1; steps <= limit; steps++ {
		at, err := e.eliminate(ctx, info, guess)
		if err != nil {
			return nil, breakdown(err)
		}
		if joint {
			next, err := newtonStep(ctx, at.curve)
			if err != nil {
				return nil, breakdown(err)
			}
			step = next
		}
		target, gain := at.moved(step), at.gain+kernel.Dot(step, at.gradient)
		size, err := e.distance(ctx, info.point, target, info.farthest)
		if joint {
			e.job.Report(dyadic.StageEstimate, steps, 0.1+0.4*float64(steps)/float64(steps+4))
		}
		switch {
		case err != nil:
			return nil, breakdown(err)
		case size < 1e-7:
			at.point, at.steps = target, steps
			at.value += kernel.Dot(step, at.gradient) / 2
			if joint {
				clear(at.gradient)
			}
			return at, nil
		case joint && len(step) > 0 && e.family != Gaussian && gain < 1e-10*min(1, e.outcomeSize) && size > 0.01:
			return nil, e.separation(step)
		}
		next, err := e.climb(ctx, info, target, min(1, longestStep/size))
		if err != nil {
			return nil, breakdown(err)
		}
		info, guess = next, at.response
	}
	return nil, breakdown(fmt.Errorf("%w of %d Newton steps", optim.ErrIterationLimit, limit))
}

func (e *engine) climb(ctx context.Context, from *information, target point, share float64) (*information, error) {
	for range maxHalvings {
		info, err := e.information(ctx, from.towards(target, share))
		if err != nil || rose(from.value-e.roundoff(), info.value) {
			return info, err
		}
		share /= 2
	}
	return nil, fmt.Errorf("%w: no step raises the likelihood", optim.ErrNotConverged)
}

// roundoff bounds the noise in a Gaussian log-likelihood whose outcomes are far larger than its residuals.
func (s *sample) roundoff() float64 {
	if s.family == Gaussian {
		return 1e-16 * s.squares
	}
	return 0
}

// separation names the terms that move most on the way to infinity.
func (s *sample) separation(step []float64) error {
	return fail.Separation(fail.Moving(s.names(), floats.MulTo(make([]float64, len(step)), step, s.sizes)))
}
