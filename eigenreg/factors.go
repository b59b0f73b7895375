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
func (fit *linearFit) factors(t []float64) (constant float64, delta []int, weights [][]float64, err error) {
	form := fit.fitted()
	constant = vec.Form(t, form, t) / (t[0] * t[0])
	form.SetSym(0, 0, form.At(0, 0)-constant)
	var eigen mat.EigenSym
	if !vec.Finite(constant) || !eigen.Factorize(form, true) {
		return 0, nil, nil, errAdditive()
	}
	values, order := eigen.Values(nil), vec.Indices(len(t))
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(values[b]), math.Abs(values[a])) })
	for _, k := range order[:len(t)-1] {
		w := mat.Col(nil, k, eigen.RawQ())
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

func (reg *regression) fitLeastSquares(ctx context.Context, screened *screening) (*estimate, *matrix, error) {
	fit, err := reg.minimize(ctx, screened)
	if err != nil {
		return nil, nil, err
	}
	reg.job.Report(dyadic.StageInference, reg.job.Iterations, 0.9)
	est, residuals, err := reg.newEstimate(ctx, fit, LeastSquares)
	if err != nil {
		return nil, nil, err
	}
	h, t, err := fit.tangent()
	if err != nil {
		return nil, nil, err
	}
	constant, delta, weights, err := fit.factors(t)
	if err != nil {
		return nil, nil, err
	}
	est.pi, est.intercept, est.delta = fit.coefficients(constant), fit.fitted().At(0, 0), delta
	// Near additivity little of the constant survives the projection. It is t0^2 times what w_i w_j leaves.
	p, columns := reg.newProjector(fit.basis, h), append([]column{fit.basis.square(t)}, fit.basis.slopes()...)
	d, gram, err := p.project(ctx, columns)
	if err != nil {
		return nil, nil, err
	}
	inverse, err := reg.data.invertChecked(ctx, gram, fit.basis.gramOf(columns))
	if err != nil {
		return nil, nil, err
	}
	bread := mat.DenseCopyOf(inverse)
	floats.Scale(1/(t[0]*t[0]), bread.RawRowView(0))
	if err := reg.setCovariance(ctx, est, bread, gram, func(a int) field { return p.projected(columns[a], d[a]) }); err != nil {
		return nil, nil, err
	}
	curvature := 0.0
	for k, w := range weights {
		u := vec.Combine(w, fit.basis.vectors)
		est.effects = append(est.effects, u)
		curvature += float64(delta[k]) * math.Pow(floats.Sum(u)/kernel.Dot(u, u), 2)
	}
	// The floor keeps rounding from passing for evidence in noiseless data.
	variance := max(est.variance(), 1e-20*reg.data.tss)
	// This is the constant at centred terms, so that the choice of method ignores their origins.
	est.zeta = 1 / (math.Sqrt(variance*vec.Sandwich(bread, gram).At(0, 0)) * math.Abs(curvature))
	if reg.spec.Robust && !reg.spec.NoBiasCorrection {
		err = reg.correctBias(ctx, est, weights, bread, t[0]*t[0])
	}
	return est, residuals, err
}

// correctBias removes the bias that unequal variances give least squares. The
// first row of bread is already divided by shrink, and its first column must be.
func (reg *regression) correctBias(ctx context.Context, est *estimate, weights [][]float64, bread *mat.Dense, shrink float64) error {
	p, r := reg.newProjector(est.fit.basis, weights), len(weights)
	d, _, err := p.project(ctx, est.fit.basis.regressors())
	if err != nil {
		return err
	}
	// For each node j these hold the sums over i of U_i D_i', plain and weighted by e_ij^2. The last D is U itself.
	outer := p.outerProducts(append(d, slices.Concat(p.h...)))
	plain, err := reg.observedTimes(ctx, outer)
	if err != nil {
		return err
	}
	weighted, err := reg.squaredTimes(ctx, est.fit.residualField(), outer)
	if err != nil {
		return err
	}
	bias := make([]float64, len(d))
	inverse, o, block := mat.NewDense(r, r, nil), mat.NewDense(r, r, nil), mat.NewDense(r, r, nil)
	var left, right mat.Dense
	for j := range reg.data.nodes {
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
