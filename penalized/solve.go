package penalized

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// approximateInverse returns E - 1 1' / (2 1'D1), where E is the inverse of the
// blocks D. Along the vector of ones Hll is 2D, and elsewhere it is close to D.
func approximateInverse(blocks, inverse *linalg.BlockDiagonal) linalg.Operator {
	n, total := blocks.SymmetricDim(), 0.0
	for i := range n {
		total += blocks.At(i, i)
		if i%2 == 1 {
			total += 2 * blocks.At(i-1, i)
		}
	}
	return linalg.LowRank{Base: inverse, U: [][]float64{vec.Filled(n, 1)}, Core: mat.NewSymDense(1, []float64{-0.5 / total})}
}

func (s *sample) cg(blocks, inverse *linalg.BlockDiagonal) linalg.CG {
	return linalg.CG{Preconditioner: approximateInverse(blocks, inverse), Project: s.groups.Project}
}

// objective is the log-likelihood, with or without the penalty, at the latest point.
type objective struct {
	*engine
	penalised   bool
	x           []float64
	evaluations int
	info        *information
	inverse     *linalg.BlockDiagonal
}

func (o *objective) value(ctx context.Context, x []float64) (value float64, err error) {
	o.x = slices.Clone(x)
	o.evaluations++
	var after func(*worker)
	if o.slow() {
		after = o.keepCurvature
	}
	o.info, err = o.likelihoodAt(ctx, x, true, after)
	if err != nil {
		return 0, err
	}
	inverse, _, singular := o.info.blocks.Inverse()
	o.inverse = inverse
	switch {
	case singular != nil:
		return math.Inf(-1), nil //nolint:nilerr // A step too far, which the solver shortens.
	case o.penalised:
		return o.info.logLik + o.penalty(o.info.blocks), nil
	}
	return o.info.logLik, nil
}

// slow reports that the cheap preconditioner is failing, as it does when the
// observed pairs form a chain or a band. Solves with Hll then take its place.
func (o *objective) slow() bool { return o.evaluations > 120 }

func (o *objective) at() []float64 { return o.x }

// penalty is half the sum of log det D over the nodes but the reference, up to a constant.
func (s *sample) penalty(blocks *linalg.BlockDiagonal) float64 {
	pivots, counts := make([]float64, len(s.effects)), make([]float64, len(s.effects))
	for e, f := range s.effects {
		if pivots[e] = blocks.At(e, e); s.mutual && f.role == 1 {
			pivots[e] -= blocks.At(e-1, e) / blocks.At(e-1, e-1) * blocks.At(e-1, e)
		}
		if f.node != s.anchor {
			counts[e] = s.Count(f.node)
		}
	}
	kernel.Log(pivots, pivots)
	return kernel.Dot(pivots, counts) / 2
}

func (o *objective) gradient(ctx context.Context, dst []float64) error {
	copy(dst, o.info.score)
	if o.penalised {
		penalty, err := o.penaltyGradient(ctx, o.point(o.x), o.inverse)
		if err != nil {
			return err
		}
		floats.Add(dst, penalty)
	}
	return nil
}

// precondition inverts the information by blocks, with E Hlt / 2 standing in for
// the solution of Hll R = Hlt. Since Hll <= 2D, the Schur complement that this gives is positive definite.
func (o *objective) precondition(ctx context.Context, v []float64) error {
	if o.slow() {
		s, err := o.invert(ctx, o.x, o.info)
		if err == nil {
			err = o.solve(ctx, s, v)
		}
		if err == nil || ctx.Err() != nil {
			return err
		}
	}
	theta, lambda := o.split(v)
	o.groups.Project(lambda)
	hlt := o.info.hlt
	approximate := vec.Zeros(len(theta), len(lambda))
	if err := o.inverse.Apply(ctx, approximate, hlt); err != nil {
		return err
	}
	for k, column := range approximate {
		floats.Scale(0.5, column)
		theta[k] -= kernel.Dot(column, lambda)
	}
	complement := vec.SymOf(len(theta), func(a, b int) float64 { return o.info.htt.At(a, b) - kernel.Dot(hlt[a], approximate[b]) })
	factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, complement, nil)
	if err != nil {
		return err
	}
	err = errors.Join(factor.Solve(theta),
		approximateInverse(o.info.blocks, o.inverse).Apply(ctx, [][]float64{lambda}, [][]float64{slices.Clone(lambda)}))
	for k, column := range approximate {
		kernel.Axpy(lambda, -theta[k], column)
	}
	o.groups.Project(lambda)
	return err
}

// A surface is an objective that remembers the point of its latest value.
type surface interface {
	value(ctx context.Context, x []float64) (float64, error)
	gradient(ctx context.Context, dst []float64) error
	precondition(ctx context.Context, v []float64) error
	at() []float64
}

// maximize climbs the method's objective; for EC that is the likelihood. If
// constraint is not nil, its product with the parameters stays as it is at the start.
func (e *engine) maximize(ctx context.Context, j *job.Job, start, constraint []float64) (optim.Result, error) {
	var o surface = &objective{engine: e, penalised: e.method == PL}
	if e.method == Firth {
		if err := j.Need(firthBytes(len(e.effects))); err != nil {
			return optim.Result{}, err
		}
		defer j.Release(firthBytes(len(e.effects)))
		o = &firth{engine: e, dense: linalg.Dense{Workers: j.Workers}}
	}
	problem := optim.Problem{
		Value: o.value, Gradient: o.gradient, Precondition: o.precondition,
		Size: func(step []float64) float64 { return vec.MaxAbs(e.moves(step, o.at())) },
	}
	if constraint != nil {
		problem.Precondition = func(ctx context.Context, v []float64) error {
			along := slices.Clone(constraint)
			err := errors.Join(o.precondition(ctx, v), o.precondition(ctx, along))
			kernel.Axpy(v, -kernel.Dot(constraint, v)/kernel.Dot(constraint, along), along)
			return err
		}
	}
	result, err := optim.QuasiNewton{MaxIterations: j.MaxIterations, Progress: j.ReportStep}.Maximize(ctx, problem, start)
	if runaway, ok := errors.AsType[*optim.NoMaximumError](err); ok && e.method == Firth {
		return result, fmt.Errorf("%w: the objective is too flat", optim.ErrNotConverged)
	} else if ok {
		return result, e.suggestFirth(e.noMaximum(runaway, o.at()))
	}
	return result, err
}
