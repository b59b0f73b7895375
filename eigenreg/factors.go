package eigenreg

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// factors splits the fitted form into the constant and the signed squares of factors, given as weights on b.
func (s *state) factors(t []float64) (constant float64, delta []int, weights [][]float64, err error) {
	form := s.fitted()
	constant = vec.Form(t, form, t) / (t[0] * t[0])
	form.SetSym(0, 0, form.At(0, 0)-constant)
	var eigen mat.EigenSym
	if !vec.Finite(constant) || !eigen.Factorize(form, true) {
		return 0, nil, nil, errAdditive()
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values, order := eigen.Values(nil), make([]int, len(t))
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(values[b]), math.Abs(values[a])) })
	for _, k := range order[:len(t)-1] {
		w := mat.Col(nil, k, &vectors)
		floats.Scale(math.Copysign(math.Sqrt(math.Abs(values[k])), w[0]), w)
		delta, weights = append(delta, int(math.Copysign(1, values[k]))), append(weights, w)
	}
	return constant, delta, weights, nil
}

var errAdditiveEffects = errors.New("additive effects")

func errAdditive() error {
	err := fail.NoEstimate("use Method Additive, or Auto", "the node effects are additive, or nearly, which leaves the constant and the factor undetermined")
	err.Err = errAdditiveEffects
	return err
}

func (e *engine) fitLeastSquares(ctx context.Context, screened *screening) (*estimate, *matrix, error) {
	s, err := e.minimize(ctx, screened)
	if err != nil {
		return nil, nil, err
	}
	e.job.Report(dyadic.StageInference, e.iterations, 0.9)
	est, residuals, err := e.newEstimate(ctx, s, LeastSquares)
	if err != nil {
		return nil, nil, err
	}
	h, t, err := s.tangent()
	if err != nil {
		return nil, nil, err
	}
	constant, delta, weights, err := s.factors(t)
	if err != nil {
		return nil, nil, err
	}
	est.pi, est.intercept, est.delta = s.coefficients(constant), s.fitted().At(0, 0), delta
	// Near additivity little of the constant survives the projection. It is t0^2 times what w_i w_j leaves.
	p, columns := e.newProjector(s.basis, h), append([]column{s.square(t)}, s.slopes()...)
	d, gram, err := p.project(ctx, columns)
	if err != nil {
		return nil, nil, err
	}
	inverse, err := e.invertChecked(ctx, gram, s.gramOf(columns))
	if err != nil {
		return nil, nil, err
	}
	bread := mat.DenseCopyOf(inverse)
	floats.Scale(1/(t[0]*t[0]), bread.RawRowView(0))
	if err := e.setCovariance(ctx, est, bread, gram, func(a int) field { return p.residualField(columns[a], d[a]) }); err != nil {
		return nil, nil, err
	}
	curvature := 0.0
	for k, w := range weights {
		u := combine(w, s.b)
		est.effects = append(est.effects, u)
		curvature += float64(delta[k]) * math.Pow(floats.Sum(u)/kernel.Dot(u, u), 2)
	}
	// The floor keeps rounding from passing for evidence in noiseless data.
	variance := max(est.variance(), 1e-20*e.tss)
	// This is the constant at centred terms, so that the choice of method ignores their origins.
	est.zeta = 1 / (math.Sqrt(variance*sandwich(bread, gram).At(0, 0)) * math.Abs(curvature))
	if e.Robust && !e.NoBiasCorrection {
		err = e.correctBias(ctx, est, weights, bread, t[0]*t[0])
	}
	return est, residuals, err
}

// correctBias removes the bias that unequal variances give least squares. The
// first row of bread is already divided by shrink, and its first column must be.
func (e *engine) correctBias(ctx context.Context, est *estimate, weights [][]float64, bread *mat.Dense, shrink float64) error {
	p, r := e.newProjector(est.basis, weights), len(weights)
	d, _, err := p.project(ctx, append([]column{est.constant()}, est.slopes()...))
	if err != nil {
		return err
	}
	// For each node j these hold the sums over i of U_i D_i', plain and weighted by e_ij^2. The last D is U itself.
	outer := p.outerProducts(append(d, slices.Concat(p.h...)))
	plain, err := e.observedTimes(ctx, outer)
	if err != nil {
		return err
	}
	weighted, err := e.squaredTimes(ctx, est.fieldOf(est.residual), outer)
	if err != nil {
		return err
	}
	bias := make([]float64, len(d))
	inverse, o, block := mat.NewDense(r, r, nil), mat.NewDense(r, r, nil), mat.NewDense(r, r, nil)
	var left, right mat.Dense
	for j := range e.nodes {
		read := func(dst *mat.Dense, from [][]float64, term int) *mat.Dense {
			dst.Apply(func(a, b int, _ float64) float64 { return from[(term*r+a)*r+b][j] }, dst)
			return dst
		}
		inverse.Apply(func(a, b int, _ float64) float64 { return p.inverse[kernel.Entry(a, b)][j] }, inverse)
		left.Mul(read(o, weighted, len(d)), inverse)
		for l := range bias {
			right.Mul(&left, read(block, plain, l))
			right.Sub(read(block, weighted, l), &right)
			for a, sign := range est.delta {
				bias[l] -= float64(sign) * mat.Dot(inverse.RowView(a), right.ColView(a))
			}
		}
	}
	bias[0] /= shrink
	for a := range est.pi {
		est.pi[a] -= kernel.Dot(bread.RawRowView(a), bias)
	}
	return nil
}
