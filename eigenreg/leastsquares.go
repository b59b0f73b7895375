package eigenreg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// tangent returns, for the fitted form [c g'; g K], the weights of H = g + K A
// on b, and the unit vector t with [g K] t = 0. Moves of the factors span what H
// does, and the constant can add only (b't)(b't)' to that.
func (s *state) tangent() (h [][]float64, t []float64, err error) {
	form := s.fitted()
	r := len(s.b) - 1
	rows := mat.DenseCopyOf(form).Slice(1, r+1, 0, r+1)
	var svd mat.SVD
	if !vec.Finite(s.residual...) || !svd.Factorize(rows, mat.SVDFullV) {
		return nil, nil, fmt.Errorf("%w: the factors are not finite", optim.ErrNotConverged)
	}
	var v mat.Dense
	svd.VTo(&v)
	for k := range r {
		h = append(h, mat.Row(nil, k, rows))
	}
	return h, mat.Col(nil, r, &v), nil
}

// A move is a Gauss-Newton step d from the factors a, both with their columns one after the other.
type move struct {
	a, d []float64
}

// gaussNewton returns the step, and the sum of squares that it would remove.
func (e *engine) gaussNewton(ctx context.Context, s *state) (m move, gain float64, err error) {
	h, t, err := s.tangent()
	if err != nil {
		return m, 0, err
	}
	p := e.newProjector(s.basis, h)
	columns := append([]column{s.residual, s.square(t)}, s.slopes()...)
	d, gram, err := p.project(ctx, columns)
	if err != nil {
		return m, 0, err
	}
	if _, err := e.invertChecked(ctx, withoutFirst(gram), s.gramOf(columns[1:])); err != nil {
		return m, 0, err
	}
	coefficients, err := regressFirst(ctx, gram, 0)
	if err != nil {
		return m, 0, err
	}
	// Taken as a difference of two sums of squares, a small gain would be all rounding.
	gain = kernel.Dot(coefficients, mat.Row(nil, 0, gram)[1:])
	for k, own := range p.split(d[0]) {
		gain += kernel.Dot(own, s.times(s.residual, h[k]))
	}
	kernel.Axpy(d[0], -1, combine(coefficients, d[1:]))
	for _, own := range p.split(d[0]) {
		removeSpan(own, s.b[1:])
	}
	return move{slices.Concat(s.b[1:]...), d[0]}, gain, nil
}

// extrapolate is Anderson's combination of past moves, the last of which is the present one. It returns nil if there is none.
func extrapolate(ctx context.Context, history []move, n int) []float64 {
	now := history[len(history)-1]
	r := len(now.a) / n
	asRows := func(v []float64) *mat.Dense { return mat.NewDense(r, n, v) }
	var targets, steps [][]float64
	for _, past := range history[:len(history)-1] {
		// The factors are known only up to a change of basis, so express each move in the present one.
		var overlap, a, d mat.Dense
		overlap.Mul(asRows(past.a), asRows(now.a).T())
		overlap.Scale(1/float64(n), &overlap)
		if a.Solve(&overlap, asRows(past.a)) != nil || d.Solve(&overlap, asRows(past.d)) != nil {
			return nil
		}
		floats.Sub(d.RawMatrix().Data, now.d)
		floats.Sub(a.RawMatrix().Data, now.a)
		a.Add(&a, &d)
		targets, steps = append(targets, a.RawMatrix().Data), append(steps, d.RawMatrix().Data)
	}
	all := append([][]float64{now.d}, steps...)
	weights, err := regressFirst(ctx, vec.SymOf(len(all), func(a, b int) float64 { return kernel.Dot(all[a], all[b]) }), 1e-12)
	if err != nil || len(steps) == 0 {
		return nil
	}
	target := floats.AddTo(make([]float64, len(now.a)), now.a, now.d)
	floats.Sub(target, combine(weights, targets))
	return target
}

// try returns the profile at some factors, or nil if it is worse than s.
func (e *engine) try(ctx context.Context, s *state, factors []float64) (*state, error) {
	if factors == nil {
		return nil, nil
	}
	next, err := e.profile(ctx, slices.Collect(slices.Chunk(factors, len(e.nodes)))...)
	if errors.Is(err, linalg.ErrNotPositive) || err == nil && !(next.sumOfSquares() <= s.sumOfSquares()+1e-13*e.tss) {
		return nil, nil
	}
	return next, err
}

// descend iterates until the gain is below a share of the error variance. It returns its last state even on an error.
func (e *engine) descend(ctx context.Context, s *state, share float64, limit int) (*state, error) {
	const memory, maxHalvings = 6, 30
	var history []move
	for range limit {
		m, gain, err := e.gaussNewton(ctx, s)
		if err != nil {
			return s, err
		}
		variance := s.sumOfSquares() / float64(e.freedom(LeastSquares, len(s.b)-1))
		if e.reportStep(gain / variance); gain <= max(share*variance, 1e-22*e.tss) {
			return s, nil
		}
		history = append(history[max(0, len(history)+1-memory):], m)
		next, err := e.try(ctx, s, extrapolate(ctx, history, len(e.nodes)))
		if next == nil {
			history = history[len(history)-1:]
		}
		for halvings := 0; next == nil && err == nil; halvings++ {
			if halvings > maxHalvings {
				return s, fmt.Errorf("%w: no step lowers the sum of squares", optim.ErrNotConverged)
			}
			next, err = e.try(ctx, s, floats.AddScaledTo(make([]float64, len(m.a)), m.a, math.Ldexp(1, -halvings), m.d))
		}
		if err != nil {
			return s, err
		}
		s = next
	}
	return s, fmt.Errorf("%w of %d steps", optim.ErrIterationLimit, limit)
}

func (e *engine) reportStep(gainInVariances float64) {
	e.iterations++
	e.job.ReportStep(optim.Step{Iteration: e.iterations, Size: math.Sqrt(gainInVariances) / 100})
}

// minimize finds the least-squares factors.
func (e *engine) minimize(ctx context.Context, screened *screening) (*state, error) {
	s, err := e.firstFactor(ctx, screened)
	for err == nil && len(s.b) <= e.Rank {
		if s, err = e.descend(ctx, s, 0.01, 50); err == nil || errors.Is(err, optim.ErrIterationLimit) {
			screened, err = e.screen(ctx, s)
		}
		if err == nil {
			s = screened.state
		}
	}
	if err != nil {
		return nil, err
	}
	limit := cmp.Or(e.job.MaxIterations, 500)
	s, err = e.descend(ctx, s, 1e-12, limit)
	if e.Rank == 1 && len(e.Start) == 0 && screened.ratio() >= nearlyAdditive {
		if other, failed := e.profile(ctx, screened.opposite.Vector); failed == nil {
			if other, failed = e.descend(ctx, other, 1e-12, limit); other.sumOfSquares() < s.sumOfSquares()-1e-13*e.tss {
				s, err = other, failed
			}
		}
	}
	return s, cmp.Or(ctx.Err(), e.checkSpread(s), err)
}

func (e *engine) firstFactor(ctx context.Context, screened *screening) (*state, error) {
	if len(e.Start) == 0 {
		return screened.state, nil
	}
	m, err := e.form(ctx, screened.fieldOf(screened.residualAt(e.start())))
	if err != nil {
		return nil, err
	}
	dominant, _, err := e.dominant(ctx, m)
	if err != nil {
		return nil, err
	}
	return e.profile(ctx, dominant.Vector)
}

// checkSpread refuses factors that have shrunk onto one node, whose own U is then infinite.
func (e *engine) checkSpread(s *state) error {
	leverage := make([]float64, len(e.nodes))
	for _, a := range s.b[1:] {
		kernel.MulAdd(leverage, a, a)
	}
	if at := floats.MaxIdx(leverage); leverage[at] > 0.99*float64(len(e.nodes)-1) {
		label := e.Net.Nodes.List[e.nodes[at]]
		return fail.OnNodes(fail.New(dyadic.ErrNoEstimate, "check that node's outcomes, leave it out, or use a lower Rank or Method Additive",
			"a factor is the single node %s, whose effect grows without bound", label), label)
	}
	return nil
}
