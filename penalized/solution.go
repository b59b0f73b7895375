package penalized

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A solution is a parameter vector with the exact inverse of the information there, by parts.
type solution struct {
	x               []float64
	logLik, penalty float64
	blocks          *linalg.BlockDiagonal
	inverse         *linalg.BlockDiagonal // of the blocks
	// response solves Hll R = Hlt: it is how far the effects fall as each coefficient rises.
	response   [][]float64
	covariance *mat.SymDense // of the coefficients
}

func (e *engine) solutionAt(ctx context.Context, x []float64) (*solution, error) {
	info, err := e.likelihoodAt(ctx, x, parts{cross: true}, e.keepCurvature)
	if err != nil {
		return nil, err
	}
	return e.invert(ctx, x, info)
}

// invert needs the kept curvature to be that at x.
func (e *engine) invert(ctx context.Context, x []float64, info *information) (*solution, error) {
	inverse, _, err := info.blocks.Inverse()
	if err != nil {
		return nil, err
	}
	s := &solution{
		x: x, logLik: info.logLik, penalty: e.penalty(info.blocks),
		blocks: info.blocks, inverse: inverse, response: vec.Zeros(len(e.coefficients), len(e.effects)),
	}
	profiled, err := e.cg(s.blocks, s.inverse).Schur(ctx, e.hllAt(s), s.response, info.hlt, info.htt)
	if err != nil {
		return nil, err
	}
	s.covariance, err = linalg.Dense{Workers: 1}.Inverse(ctx, profiled)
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

// solve multiplies v by the inverse of the information. It leaves v as it was on an error.
func (e *engine) solve(ctx context.Context, s *solution, v []float64) error {
	theta, lambda := e.split(v)
	alone := vec.Zeros(1, len(lambda))
	if _, err := e.cg(s.blocks, s.inverse).Solve(ctx, e.hllAt(s), alone, [][]float64{lambda}); err != nil {
		return err
	}
	profiled := s.profile(v)
	copy(lambda, alone[0])
	for k := range theta {
		theta[k] = kernel.Dot(mat.Row(nil, k, s.covariance), profiled)
		kernel.Axpy(lambda, -theta[k], s.response[k])
	}
	return nil
}

// correct takes the MLE one Newton step towards the maximum of the penalised
// likelihood. Where the information is nearly singular that step can be wild.
func (e *engine) correct(ctx context.Context, mle *solution, notes *design.Notes) (*solution, error) {
	x, err := e.penaltyGradient(ctx, e.point(mle.x), mle.inverse)
	if err != nil {
		return nil, err
	}
	if err := e.solve(ctx, mle, x); err != nil {
		return nil, err
	}
	floats.Add(x, mle.x)
	s, err := e.solutionAt(ctx, x)
	fall := math.Inf(1)
	if err == nil {
		fall = mle.logLik + mle.penalty - s.logLik - s.penalty
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case !(fall < max(2, -mle.logLik/10)):
		return nil, fail.New(dyadic.ErrNotConverged, "use Method PL", "the explicit correction overshoots wildly, since the MLE is barely finite")
	case fall > 1e-6:
		notes.Add(NoteOvershoot, 1, nil, "The explicit correction overshoots: it lowers the penalised likelihood by %.2g. Prefer Method PL.", fall)
	}
	return s, nil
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
