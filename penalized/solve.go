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
	penalised bool
	at        point
	info      *information
	inverse   *linalg.BlockDiagonal
}

func (o *objective) value(ctx context.Context, x []float64) (value float64, err error) {
	o.at = o.point(x)
	o.info, err = o.information(ctx, true, func(w *worker) float64 {
		w.setIndices(o.at)
		return w.likelihood()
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
		return o.info.logLik + (logDet-o.anchorLogDet(o.info.blocks))/2, nil
	}
	return o.info.logLik, nil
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
		penalty, err := o.penaltyGradient(ctx, o.at, o.inverse)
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
		Size: func(step []float64) float64 { return vec.MaxAbs(e.moves(step, o.at.theta)) },
	}, e.start())
	if runaway, ok := errors.AsType[*optim.NoMaximumError](err); ok {
		return result, e.noMaximum(runaway, o.at.theta)
	}
	return result, err
}

// A solution is a parameter vector with the exact inverse of the information there, by parts.
type solution struct {
	x       []float64
	logLik  float64
	blocks  *linalg.BlockDiagonal
	inverse *linalg.BlockDiagonal // of the blocks
	// response solves Hll R = Hlt: it is how far the effects fall as each coefficient rises.
	response   [][]float64
	covariance *mat.SymDense // of the coefficients
}

func (e *engine) solutionAt(ctx context.Context, x []float64) (*solution, error) {
	p := e.point(x)
	info, err := e.information(ctx, false, func(w *worker) float64 {
		w.setIndices(p)
		logLik := w.likelihood()
		e.keepCurvature(w)
		return logLik
	})
	if err != nil {
		return nil, err
	}
	s := &solution{x: x, logLik: info.logLik, blocks: info.blocks, response: vec.Zeros(len(p.theta), len(e.effects))}
	if s.inverse, _, err = info.blocks.Inverse(); err != nil {
		return nil, err
	}
	profiled, err := e.cg(s.blocks, s.inverse).Schur(ctx, e.hllAt(s), s.response, info.hlt, info.htt)
	if err != nil {
		return nil, err
	}
	factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, profiled, nil)
	if err != nil {
		return nil, err
	}
	s.covariance, err = factor.Inverse(ctx)
	return s, err
}

// hllAt needs the kept curvature to be that of the solution.
func (e *engine) hllAt(s *solution) linalg.Operator {
	p := e.point(s.x)
	return e.hll(s.blocks, func(w *worker) {
		w.setIndices(p)
		w.likelihood()
	}, true)
}

// profile returns the gradient of a function in the coefficients when the effects follow them.
func (s *solution) profile(gradient []float64) []float64 {
	k := len(s.response)
	total := slices.Clone(gradient[:k])
	for c, response := range s.response {
		total[c] -= kernel.Dot(response, gradient[k:])
	}
	return total
}

// correct takes the MLE one Newton step towards the maximum of the penalised likelihood.
func (e *engine) correct(ctx context.Context, mle *solution) ([]float64, error) {
	gradient, err := e.penaltyGradient(ctx, e.point(mle.x), mle.inverse)
	if err != nil {
		return nil, err
	}
	step := make([]float64, len(gradient))
	theta, lambda := e.split(step)
	if _, err := e.cg(mle.blocks, mle.inverse).Solve(ctx, e.hllAt(mle), [][]float64{lambda}, [][]float64{gradient[len(theta):]}); err != nil {
		return nil, err
	}
	profiled := mle.profile(gradient)
	for k := range theta {
		theta[k] = kernel.Dot(mat.Row(nil, k, mle.covariance), profiled)
		kernel.Axpy(lambda, -theta[k], mle.response[k])
	}
	floats.Add(step, mle.x)
	return step, nil
}

// deltaMethod returns the covariance of functions of the parameters, given their gradients.
func (e *engine) deltaMethod(ctx context.Context, s *solution, gradients [][]float64) (*mat.SymDense, error) {
	var inEffects, profiled [][]float64
	for _, gradient := range gradients {
		_, lambda := e.split(gradient)
		inEffects, profiled = append(inEffects, lambda), append(profiled, s.profile(gradient))
	}
	q := len(gradients)
	negative, err := e.cg(s.blocks, s.inverse).Schur(ctx, e.hllAt(s), vec.Zeros(q, len(e.effects)), inEffects, vec.Sym(q))
	if err != nil {
		return nil, err
	}
	return vec.SymOf(q, func(a, b int) float64 { return vec.Form(profiled[a], s.covariance, profiled[b]) - negative.At(a, b) }), nil
}
