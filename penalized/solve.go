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
	// lagged says that the score of info includes the penalty's, with the blocks of the point before.
	lagged bool
	// The preconditioner is built at one point and serves all near it.
	builtAt []float64
	built   *information
	apply   func(ctx context.Context, v []float64) error
}

const (
	// Within this distance the curvature changes too little to be worth measuring again.
	preconditionerReach = 0.25
	// Where no effect has a variance above this, blocks that are one step old cost at most an iteration, and save a pass in each.
	mostLaggedNoise = 0.08
)

// lagging returns the blocks to take the penalty's score with in the next pass, or nil.
func (o *objective) lagging() [][]float64 {
	if !o.penalised || o.inverse == nil || o.Classes != nil || o.slow() || o.neverLag {
		return nil
	}
	if blocks := o.noise(o.inverse); max(slices.Max(blocks[0]), slices.Max(blocks[2])) < mostLaggedNoise {
		return blocks
	}
	return nil
}

func (o *objective) value(ctx context.Context, x []float64) (value float64, err error) {
	o.x = slices.Clone(x)
	o.evaluations++
	var after func(*worker)
	blocks := o.lagging()
	if o.lagged = blocks != nil; o.lagged {
		after = func(w *worker) { w.addPenaltyScore(blocks) }
	} else if o.slow() {
		after = o.keepCurvature
	}
	rebuild := o.built == nil || o.slow() || floats.Distance(x, o.builtAt, math.Inf(1)) > preconditionerReach
	if o.info, err = o.likelihoodAt(ctx, x, parts{score: true, cross: rebuild}, after); err != nil {
		return 0, err
	}
	if rebuild {
		o.builtAt, o.built, o.apply = o.x, o.info, nil
	}
	inverse, _, singular := o.info.blocks.Inverse()
	o.inverse = inverse
	switch {
	case singular != nil:
		o.built, o.inverse = nil, nil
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
	if o.penalised && !o.lagged {
		penalty, err := o.penaltyGradient(ctx, o.point(o.x), o.inverse)
		if err != nil {
			return err
		}
		floats.Add(dst, penalty)
	}
	return nil
}

func (o *objective) precondition(ctx context.Context, v []float64) (err error) {
	if o.slow() {
		s, err := o.invert(ctx, o.x, o.info)
		if err == nil {
			err = o.solve(ctx, s, v)
		}
		if err == nil || ctx.Err() != nil {
			return err
		}
	}
	if o.apply == nil {
		if o.apply, err = o.preconditioner(ctx, o.built); err != nil {
			return err
		}
	}
	return o.apply(ctx, v)
}

// preconditioner inverts the information by blocks, with E Hlt / 2 standing in for
// the solution of Hll R = Hlt. Since Hll <= 2D, the Schur complement that this gives is positive definite.
func (s *sample) preconditioner(ctx context.Context, info *information) (func(context.Context, []float64) error, error) {
	inverse, _, err := info.blocks.Inverse()
	if err != nil {
		return nil, err
	}
	approximate := vec.Zeros(len(s.coefficients), len(s.effects))
	if err := inverse.Apply(ctx, approximate, info.hlt); err != nil {
		return nil, err
	}
	for _, column := range approximate {
		floats.Scale(0.5, column)
	}
	complement := vec.SymOf(len(approximate), func(a, b int) float64 { return info.htt.At(a, b) - kernel.Dot(info.hlt[a], approximate[b]) })
	factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, complement, nil)
	if err != nil {
		return nil, err
	}
	inEffects, given := approximateInverse(info.blocks, inverse), vec.Zeros(1, len(s.effects))
	return func(ctx context.Context, v []float64) error {
		theta, lambda := s.split(v)
		s.groups.Project(lambda)
		for k, column := range approximate {
			theta[k] -= kernel.Dot(column, lambda)
		}
		copy(given[0], lambda)
		err := errors.Join(factor.Solve(theta), inEffects.Apply(ctx, [][]float64{lambda}, given))
		for k, column := range approximate {
			kernel.Axpy(lambda, -theta[k], column)
		}
		s.groups.Project(lambda)
		return err
	}, nil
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
