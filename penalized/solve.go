package penalized

import (
	"context"
	"errors"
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
	p := o.point(x)
	o.info, err = o.information(ctx, true, func(w *worker) float64 {
		w.setIndices(p)
		logLik := w.likelihood()
		if o.slow() {
			o.keepCurvature(w)
		}
		return logLik
	})
	if err != nil {
		return 0, err
	}
	inverse, logDet, singular := o.info.blocks.Inverse()
	o.inverse = inverse
	switch {
	case singular != nil:
		return math.Inf(-1), nil //nolint:nilerr // A step too far, which the solver shortens.
	case o.penalised:
		return o.info.logLik + o.penalty(o.info.blocks, logDet), nil
	}
	return o.info.logLik, nil
}

// slow reports that the cheap preconditioner is failing, as it does when the
// observed pairs form a chain or a band. Solves with Hll then take its place.
func (o *objective) slow() bool { return o.evaluations > 120 }

// penalty takes the log-determinant of all blocks.
func (s *sample) penalty(blocks *linalg.BlockDiagonal, logDet float64) float64 {
	return (logDet - s.anchorLogDet(blocks)) / 2
}

func (s *sample) anchorLogDet(blocks *linalg.BlockDiagonal) float64 {
	if s.anchor < 0 {
		return 0
	}
	a := s.positions[0][s.anchor]
	if s.Sides == 1 {
		return math.Log(blocks.At(a, a))
	}
	return math.Log(blocks.At(a, a)*blocks.At(a+1, a+1) - blocks.At(a, a+1)*blocks.At(a, a+1))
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

// maximize finds the PL estimate, or the MLE for the other methods.
func (e *engine) maximize(ctx context.Context, j *job.Job) (optim.Result, error) {
	o := &objective{engine: e, penalised: e.method == PL}
	result, err := optim.QuasiNewton{MaxIterations: j.MaxIterations, Progress: j.ReportStep}.Maximize(ctx, optim.Problem{
		Value: o.value, Gradient: o.gradient, Precondition: o.precondition,
		Size: func(step []float64) float64 { return vec.MaxAbs(e.moves(step, o.x)) },
	}, e.start())
	if runaway, ok := errors.AsType[*optim.NoMaximumError](err); ok {
		return result, e.noMaximum(runaway, o.x)
	}
	return result, err
}
