package eigenreg

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// An iterate is the paper's objective at some pi, where (lambda, v) is the dominant eigenpair of y - x'pi.
type iterate struct {
	fit    *linearFit
	lambda float64
	z      [][]float64 // each term, as a matrix, times v
	c      []float64   // v' z
	// gram is half of S: that of the terms once v is projected out.
	gram, inverse *mat.SymDense
	step          []float64
	decrement     float64
}

func (it *iterate) v() []float64 { return it.fit.basis.vectors[1] }

// iterateAt starts its eigenvector from that of the previous basis.
func (reg *regression) iterateAt(ctx context.Context, pi []float64, previous *basis, start []float64) (*iterate, error) {
	m, err := reg.form(ctx, previous.fieldOf(previous.residualAt(pi)))
	if err != nil {
		return nil, err
	}
	dominant, _, err := reg.dominant(ctx, m, start)
	if err != nil {
		return nil, err
	}
	bs, err := reg.basisAt(ctx, dominant.Vector)
	if err != nil {
		return nil, err
	}
	it := &iterate{fit: &linearFit{bs, bs.residualAt(pi)}, lambda: dominant.Value}
	columns, score := bs.regressors(), make([]float64, len(pi))
	for l, term := range columns {
		it.z = append(it.z, bs.times(term, []float64{0, 1}))
		it.c = append(it.c, kernel.Dot(it.z[l], it.v()))
		score[l] = 2*bs.dot(term, it.fit.residual) - it.lambda*it.c[l]
	}
	it.fit.residual[bs.entry(1, 1)] = -it.lambda
	before := bs.gramOf(columns)
	it.gram = vec.SymOf(len(pi), func(a, b int) float64 { return before.At(a, b) - kernel.Dot(it.z[a], it.z[b]) + it.c[a]*it.c[b]/2 })
	if it.inverse, err = reg.data.invertChecked(ctx, it.gram, before); err != nil {
		return nil, err
	}
	if !reg.spec.NoBiasCorrection {
		if err := reg.subtractBias(ctx, it, score); err != nil {
			return nil, err
		}
	}
	for l := range pi {
		it.step = append(it.step, kernel.Dot(mat.Row(nil, l, it.inverse), score)/2)
	}
	it.decrement = kernel.Dot(it.step, score)
	return it, nil
}

// subtractBias takes from the score what the empty diagonal adds to it, and under Robust what unequal variances add.
func (reg *regression) subtractBias(ctx context.Context, it *iterate, score []float64) error {
	v := it.v()
	cubes := vec.Product(vec.Product(v, v), v)
	for l, z := range it.z {
		score[l] -= it.lambda * (2*kernel.Dot(z, cubes) - it.c[l]*kernel.Dot(v, cubes))
	}
	if !reg.spec.Robust {
		return nil
	}
	m, err := reg.form(ctx, it.fit.residualField())
	weighted := vec.Product(v, m.rowSquares)
	for l, z := range it.z {
		score[l] += 2 / it.lambda * (kernel.Dot(z, weighted) - it.c[l]*kernel.Dot(v, weighted))
	}
	return err
}

func (reg *regression) startingPoint(screened *screening) ([]float64, error) {
	if screened.ratio() >= nearlyAdditive {
		return nil, errAdditive()
	}
	if len(reg.spec.Start) > 0 {
		return reg.data.start(), nil
	}
	_, t, err := screened.fit.tangent()
	if err != nil {
		return nil, err
	}
	constant, _, _, err := screened.fit.factors(t)
	return screened.fit.coefficients(constant), err
}

func (reg *regression) fitSteps(ctx context.Context, screened *screening) (*estimate, *matrix, error) {
	pi, err := reg.startingPoint(screened)
	if err != nil {
		return nil, nil, err
	}
	limit, v := cmp.Or(reg.job.MaxIterations, 1000), screened.dominant.Vector
	for steps := 0; ; steps++ {
		it, err := reg.iterateAt(ctx, pi, screened.fit.basis, v)
		if err != nil {
			return nil, nil, err
		}
		variance := it.fit.sumOfSquares() / float64(reg.data.freedom(reg.spec.Method, 1))
		switch {
		case reg.spec.Method == TwoStep && steps == 2, reg.spec.Method == Iterated && it.decrement <= max(1e-12*variance, 1e-22*reg.data.tss):
			return reg.concludeSteps(ctx, it, pi)
		case reg.spec.Method == Iterated && steps == limit:
			return nil, nil, optim.Stopped(fmt.Errorf("%w of %d steps", optim.ErrIterationLimit, limit), it.decrement/(2*variance))
		case !(vec.MaxAbs(it.step) < 1e50):
			return nil, nil, optim.Stopped(fmt.Errorf("%w: the steps diverge", optim.ErrNotConverged), it.decrement/(2*variance))
		}
		reg.reportStep(it.decrement / variance)
		floats.Add(pi, it.step)
		v = it.v()
	}
}

func (reg *regression) concludeSteps(ctx context.Context, it *iterate, pi []float64) (*estimate, *matrix, error) {
	est, residuals, err := reg.newEstimate(ctx, it.fit, reg.spec.Method)
	if err != nil {
		return nil, nil, err
	}
	v, n := it.v(), float64(len(reg.data.nodes))
	u := floats.ScaleTo(make([]float64, len(v)), math.Copysign(math.Sqrt(math.Abs(it.lambda)), floats.Sum(v)), v)
	est.pi, est.delta, est.effects = pi, []int{int(math.Copysign(1, it.lambda))}, [][]float64{u}
	est.intercept = pi[0] + it.lambda*math.Pow(floats.Sum(v)/n, 2)
	if move := math.Sqrt(it.decrement / (2 * est.variance())); reg.spec.Method == TwoStep && move > 0.5 && !reg.data.exact(est.sumSquares) {
		est.warn(NoteUnsettled, "A third step would move the estimates by %.2g standard errors. Use LeastSquares or Iterated.", move)
	}
	columns := it.fit.basis.regressors()
	return est, residuals, reg.setCovariance(ctx, est, it.inverse, it.gram, func(l int) field {
		return reg.data.plus(reg.data.plus(reg.data.plus(it.fit.basis.fieldOf(columns[l]), -1, v, it.z[l]), -1, it.z[l], v), it.c[l], v, v)
	})
}
