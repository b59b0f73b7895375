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
func (fit *linearFit) tangent() (h [][]float64, t []float64, err error) {
	form := fit.fitted()
	r := len(fit.basis.vectors) - 1
	rows := mat.DenseCopyOf(form).Slice(1, r+1, 0, r+1)
	var svd mat.SVD
	if !vec.Finite(fit.residual...) || !svd.Factorize(rows, mat.SVDFullV) {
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
func (reg *regression) gaussNewton(ctx context.Context, fit *linearFit) (m move, gain float64, err error) {
	h, t, err := fit.tangent()
	if err != nil {
		return m, 0, err
	}
	p := reg.newProjector(fit.basis, h)
	within, err := p.regress(ctx, fit.residual, append([]column{fit.basis.square(t)}, fit.basis.slopes()...))
	if err != nil {
		return m, 0, err
	}
	factors := fit.basis.vectors[1:]
	for _, own := range p.split(within.effects) {
		removeSpan(own, factors)
	}
	return move{slices.Concat(factors...), within.effects}, within.explained, nil
}

// extrapolate is Anderson acceleration: it combines past moves, the last of which is the present one. It returns nil if there is none.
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
	target := vec.Moved(now.a, 1, now.d)
	floats.Sub(target, vec.Combine(weights, targets))
	return target
}

// advance tries the extrapolated factors, if there are any, and then halves the move. It says whether the extrapolation served.
func (reg *regression) advance(ctx context.Context, from *linearFit, m move, extrapolated []float64) (to *linearFit, served bool, err error) {
	search := optim.Backtrack{Value: -from.sumOfSquares(), Rounding: 1e-13 * reg.data.tss}
	try := func(factors []float64) (_ float64, err error) {
		to, err = reg.profile(ctx, slices.Collect(slices.Chunk(factors, len(reg.data.nodes)))...)
		if errors.Is(err, linalg.ErrNotPositive) {
			return math.NaN(), nil
		}
		if err != nil {
			return 0, err
		}
		return -to.sumOfSquares(), nil
	}
	if extrapolated != nil {
		if value, err := try(extrapolated); err != nil || value >= search.Value-search.Rounding {
			return to, true, err
		}
	}
	_, err = search.Search(ctx, func(share float64) (float64, error) { return try(vec.Moved(m.a, share, m.d)) })
	if errors.Is(err, optim.ErrNotConverged) {
		err = fmt.Errorf("%w: no step lowers the sum of squares", optim.ErrNotConverged)
	}
	return to, false, err
}

// descend iterates until the gain is below a share of the error variance. It returns its last fit even on an error.
func (reg *regression) descend(ctx context.Context, fit *linearFit, share float64, limit int) (_ *linearFit, err error) {
	const memory = 6
	inVariances := math.NaN()
	defer func() { err = optim.Stopped(err, inVariances) }()
	var history []move
	for range limit {
		m, gain, err := reg.gaussNewton(ctx, fit)
		if err != nil {
			return fit, err
		}
		variance := fit.sumOfSquares() / float64(reg.data.freedom(LeastSquares, len(fit.basis.vectors)-1))
		inVariances = gain / variance
		if reg.reportStep(inVariances); gain <= max(share*variance, 1e-22*reg.data.tss) {
			return fit, nil
		}
		history = append(history[max(0, len(history)+1-memory):], m)
		next, extrapolated, err := reg.advance(ctx, fit, m, extrapolate(ctx, history, len(reg.data.nodes)))
		if errors.Is(err, optim.ErrNotConverged) && inVariances < 1e-9 {
			// An extreme value leaves more rounding in the sum of squares than so short a step can remove.
			return fit, nil
		}
		if err != nil {
			return fit, err
		}
		if !extrapolated {
			history = history[len(history)-1:]
		}
		fit = next
	}
	return fit, fmt.Errorf("%w of %d steps", optim.ErrIterationLimit, limit)
}

func (reg *regression) reportStep(gainInVariances float64) {
	reg.job.Iterations++
	reg.job.ReportStep(optim.Step{Iteration: reg.job.Iterations, Size: math.Sqrt(gainInVariances) / 100})
}

// minimize finds the least-squares factors.
func (reg *regression) minimize(ctx context.Context, screened *screening) (*linearFit, error) {
	fit, err := reg.firstFactor(ctx, screened)
	for err == nil && len(fit.basis.vectors) <= reg.spec.Rank {
		if fit, err = reg.descend(ctx, fit, 0.01, 50); err == nil || errors.Is(err, optim.ErrIterationLimit) {
			screened, err = reg.screen(ctx, fit)
		}
		if err == nil {
			fit = screened.fit
		}
	}
	if err != nil {
		return nil, err
	}
	limit := cmp.Or(reg.job.MaxIterations, 500)
	fit, err = reg.descend(ctx, fit, 1e-12, limit)
	if reg.spec.Rank == 1 && len(reg.spec.Start) == 0 && screened.ratio() >= nearlyAdditive {
		if other, failed := reg.profile(ctx, screened.opposite.Vector); failed == nil {
			if other, failed = reg.descend(ctx, other, 1e-12, limit); other.sumOfSquares() < fit.sumOfSquares()-1e-13*reg.data.tss {
				fit, err = other, failed
			}
		}
	}
	return fit, cmp.Or(ctx.Err(), reg.checkSpread(fit), err)
}

func (reg *regression) firstFactor(ctx context.Context, screened *screening) (*linearFit, error) {
	if len(reg.spec.Start) == 0 {
		return screened.fit, nil
	}
	m, err := reg.form(ctx, screened.fit.basis.fieldOf(screened.fit.basis.residualAt(reg.data.start())))
	if err != nil {
		return nil, err
	}
	dominant, _, err := reg.dominant(ctx, m)
	if err != nil {
		return nil, err
	}
	return reg.profile(ctx, dominant.Vector)
}

// checkSpread refuses factors that have shrunk onto one node, whose own U is then infinite.
func (reg *regression) checkSpread(fit *linearFit) error {
	leverage := make([]float64, len(reg.data.nodes))
	for _, a := range fit.basis.vectors[1:] {
		kernel.MulAdd(leverage, a, a)
	}
	if at := floats.MaxIdx(leverage); leverage[at] > 0.99*float64(len(reg.data.nodes)-1) {
		label := reg.data.design.Net.Nodes.List[reg.data.nodes[at]]
		return fail.OnNodes(fail.New(dyadic.ErrNoEstimate, "check that node's outcomes, leave it out, or use a lower Rank or Method Additive",
			"a factor is the single node %s, whose effect grows without bound", label), label)
	}
	return nil
}
