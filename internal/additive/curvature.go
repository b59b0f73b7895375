package additive

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A penalty adds about one link a node, so in a sparse network the information at a penalised estimate
// is too large. The curvature of the objective itself, H, gives standard errors that agree with its likelihood ratios.

// closeErrors is the relative difference from the information's errors below which the
// effects are taken to follow the coefficients as the information has them do.
const closeErrors = 0.06

// curvatureCovariance returns the coefficients' block of the inverse of minus the Hessian of an objective at its maximum.
// If that is not positive definite, the error wraps linalg.ErrNotPositive.
func curvatureCovariance(ctx context.Context, sums Sums, m *Maximum, at *Solution) (*mat.SymDense, error) {
	k := len(at.Response)
	if k == 0 {
		return at.Covariance, nil
	}
	// Along these the information is the identity, so that errors in differences are not amplified.
	h := &hessian{sums: sums, objective: m.Objective, x: m.X, directions: sums.Sample().whitened(at.Covariance, at.Response)}
	if pl, ok := m.Objective.(*likelihood); ok {
		if covariance, err := pl.profiledCovariance(ctx, h, at); err != nil || closeTo(covariance, at.Covariance) {
			return covariance, err
		}
	}
	whole, err := h.bordered(ctx, at)
	if err != nil {
		return nil, err
	}
	if covariance, err := h.covariance(ctx, whole.C); err != nil || closeTo(covariance, at.Covariance) {
		return covariance, err
	}
	eliminated, err := whole.Eliminate(ctx, nil)
	if err != nil {
		return nil, err
	}
	return h.covariance(ctx, eliminated.Schur)
}

func closeTo(covariance, information *mat.SymDense) bool {
	for k := range covariance.SymmetricDim() {
		if math.Abs(math.Sqrt(covariance.At(k, k)/information.At(k, k))-1) >= closeErrors {
			return false
		}
	}
	return true
}

// A hessian multiplies by minus the Hessian of an objective at x, by differences of its gradient.
type hessian struct {
	sums       Sums
	objective  Objective
	x          []float64
	directions [][]float64 // one for each coefficient
}

// shortStep returns the multiple of v that moves an index by about a millionth.
func (h *hessian) shortStep(ctx context.Context, v []float64) (float64, error) {
	size, err := stepSize(ctx, h.sums, v, h.x)
	return 1e-6 / size, err
}

func (h *hessian) gradient(ctx context.Context, x []float64) ([]float64, error) {
	if pl, ok := h.objective.(*likelihood); ok {
		return pl.exactGradient(ctx, x)
	}
	value, err := h.objective.Value(ctx, x)
	if err == nil && !vec.Finite(value) {
		err = linalg.ErrNotPositive
	}
	if err != nil {
		return nil, err
	}
	gradient := make([]float64, len(x))
	return gradient, h.objective.Gradient(ctx, gradient)
}

// bordered returns minus the Hessian in the effects and the directions.
func (h *hessian) bordered(ctx context.Context, at *Solution) (linalg.Bordered, error) {
	s, m := h.sums.Sample(), h.sums.Information(at.X, at.Blocks)
	base, err := h.gradient(ctx, h.x)
	if err != nil {
		return m, err
	}
	times := func(ctx context.Context, v []float64) ([]float64, error) {
		step, err := h.shortStep(ctx, v)
		if err != nil {
			return nil, err
		}
		product, err := h.gradient(ctx, vec.Moved(h.x, step, v))
		if err == nil {
			floats.Scale(1/step, floats.SubTo(product, base, product))
		}
		return product, err
	}
	products := make([][]float64, len(h.directions))
	for a, direction := range h.directions {
		if products[a], err = times(ctx, direction); err != nil {
			return m, err
		}
		m.B = append(m.B, s.Parts(products[a]).Large)
	}
	m.C = h.project(products)
	// What the effects take off the corner is small, and its error is the square of this.
	m.CG.Tolerance = 3e-3
	m.A = linalg.OperatorFunc(func(ctx context.Context, dst, src [][]float64) error {
		for c, lambda := range src {
			product, err := times(ctx, append(make([]float64, len(s.Coefficients)), lambda...))
			if err != nil {
				return err
			}
			copy(dst[c], s.Parts(product).Large)
		}
		return nil
	})
	return m, nil
}

// project returns the products of the directions with their images.
func (h *hessian) project(images [][]float64) *mat.SymDense {
	return vec.SymOf(len(images), func(a, b int) float64 {
		return (kernel.Dot(h.directions[a], images[b]) + kernel.Dot(h.directions[b], images[a])) / 2
	})
}

// covariance takes a curvature in the directions to a covariance of the coefficients.
func (h *hessian) covariance(ctx context.Context, curvature mat.Symmetric) (*mat.SymDense, error) {
	factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, curvature, nil)
	if err != nil {
		return nil, err
	}
	k := len(h.directions)
	parts, solved := vec.Zeros(k, k), vec.Zeros(k, k)
	for c := range k {
		for a, direction := range h.directions {
			parts[c][a] = direction[c]
		}
	}
	err = factor.Apply(ctx, solved, parts)
	return vec.SymOf(k, func(a, b int) float64 { return kernel.Dot(parts[a], solved[b]) }), err
}

// curvatureAlong returns minus the Hessian of the penalised likelihood in the directions, from one pass for each.
// A pass gives the score with the blocks' inverse E held, and the blocks D, whose changes add trace(E D_a E D_b) / 2.
func (o *likelihood) curvatureAlong(ctx context.Context, h *hessian) (*mat.SymDense, error) {
	s, base := o.sample, o.latest
	images, slopes := make([][]float64, len(h.directions)), make([][]float64, len(h.directions))
	for a, direction := range h.directions {
		step, err := h.shortStep(ctx, direction)
		if err != nil {
			return nil, err
		}
		d, err := o.sums.Derive(ctx, vec.Moved(base.X, step, direction), Parts{Score: true, Penalty: o.noise})
		if err == nil {
			err = d.Singular
		}
		if err != nil {
			return nil, err
		}
		images[a], slopes[a] = floats.SubTo(d.Score, o.gradient, d.Score), s.blockChanges(base.Blocks, d.Blocks, o.exempt)
		floats.Scale(1/step, images[a])
		floats.Scale(1/step, slopes[a])
	}
	held := h.project(images)
	return vec.SymOf(len(images), func(a, b int) float64 { return held.At(a, b) + kernel.Dot(slopes[a], slopes[b])/2 }), nil
}

// blockChanges lists the entries of inverse(L) (to - from) inverse(L)' for each block L L' of from, times the root of its members.
func (s *Sample) blockChanges(from, to *Blocks, exempt int) (entries []float64) {
	entries = make([]float64, 0, 3*len(s.Effects.List)/2)
	change := func(i, j int) float64 { return to.Matrix.At(i, j) - from.Matrix.At(i, j) }
	for e, f := range s.Effects.List {
		if f.Node == exempt {
			continue
		}
		root, pivot := math.Sqrt(s.Effects.Members(e)), from.Matrix.At(e, e)
		if !s.Model.Family.Mutual() || f.Role == 0 {
			entries = append(entries, root*change(e, e)/pivot)
			continue
		}
		first := from.Matrix.At(e-1, e-1)
		slope := from.Matrix.At(e-1, e) / first
		pivot -= slope * from.Matrix.At(e-1, e)
		across := change(e-1, e) - slope*change(e-1, e-1)
		entries = append(entries, root*across*math.Sqrt(2/(first*pivot)), root*(change(e, e)-slope*(change(e-1, e)+across))/pivot)
	}
	return entries
}
