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
	*state
	lambda float64
	z      [][]float64 // each term, as a matrix, times v
	c      []float64   // v' z
	// gram is half of S: that of the terms once v is projected out.
	gram, inverse *mat.SymDense
	step          []float64
	decrement     float64
}

func (it *iterate) v() []float64 { return it.b[1] }

// iterateAt starts its eigenvector from that of the previous state.
func (e *engine) iterateAt(ctx context.Context, pi []float64, previous *basis, start []float64) (*iterate, error) {
	m, err := e.form(ctx, previous.fieldOf(previous.residualAt(pi)))
	if err != nil {
		return nil, err
	}
	dominant, _, err := e.dominant(ctx, m, start)
	if err != nil {
		return nil, err
	}
	s, err := e.basisAt(ctx, dominant.Vector)
	if err != nil {
		return nil, err
	}
	it := &iterate{state: &state{s, s.residualAt(pi)}, lambda: dominant.Value}
	columns, score := append([]column{s.constant()}, s.slopes()...), make([]float64, len(pi))
	for l, term := range columns {
		it.z = append(it.z, s.times(term, []float64{0, 1}))
		it.c = append(it.c, kernel.Dot(it.z[l], it.v()))
		score[l] = 2*s.dot(term, it.residual) - it.lambda*it.c[l]
	}
	it.residual[s.entry(1, 1)] = -it.lambda
	before := s.gramOf(columns)
	it.gram = vec.SymOf(len(pi), func(a, b int) float64 { return before.At(a, b) - kernel.Dot(it.z[a], it.z[b]) + it.c[a]*it.c[b]/2 })
	if it.inverse, err = e.invertChecked(ctx, it.gram, before); err != nil {
		return nil, err
	}
	if !e.NoBiasCorrection {
		if err := e.subtractBias(ctx, it, score); err != nil {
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
func (e *engine) subtractBias(ctx context.Context, it *iterate, score []float64) error {
	v := it.v()
	cubes := product(product(v, v), v)
	for l, z := range it.z {
		score[l] -= it.lambda * (2*kernel.Dot(z, cubes) - it.c[l]*kernel.Dot(v, cubes))
	}
	if !e.Robust {
		return nil
	}
	m, err := e.form(ctx, it.fieldOf(it.residual))
	weighted := product(v, m.rowSquares)
	for l, z := range it.z {
		score[l] += 2 / it.lambda * (kernel.Dot(z, weighted) - it.c[l]*kernel.Dot(v, weighted))
	}
	return err
}

func (e *engine) startingPoint(screened *screening) ([]float64, error) {
	if screened.ratio() >= nearlyAdditive {
		return nil, errAdditive()
	}
	if len(e.Start) > 0 {
		return e.start(), nil
	}
	_, t, err := screened.tangent()
	if err != nil {
		return nil, err
	}
	constant, _, _, err := screened.factors(t)
	return screened.coefficients(constant), err
}

func (e *engine) fitSteps(ctx context.Context, screened *screening) (*estimate, *matrix, error) {
	pi, err := e.startingPoint(screened)
	if err != nil {
		return nil, nil, err
	}
	limit, v := cmp.Or(e.job.MaxIterations, 1000), screened.dominant.Vector
	for steps := 0; ; steps++ {
		it, err := e.iterateAt(ctx, pi, screened.basis, v)
		if err != nil {
			return nil, nil, err
		}
		variance := it.sumOfSquares() / float64(e.freedom(e.Method, 1))
		switch {
		case e.Method == TwoStep && steps == 2, e.Method == Iterated && it.decrement <= max(1e-12*variance, 1e-22*e.tss):
			return e.concludeSteps(ctx, it, pi)
		case e.Method == Iterated && steps == limit:
			return nil, nil, fmt.Errorf("%w of %d steps", optim.ErrIterationLimit, limit)
		case !(vec.MaxAbs(it.step) < 1e50):
			return nil, nil, fmt.Errorf("%w: the steps diverge", optim.ErrNotConverged)
		}
		e.reportStep(it.decrement / variance)
		floats.Add(pi, it.step)
		v = it.v()
	}
}

func (e *engine) concludeSteps(ctx context.Context, it *iterate, pi []float64) (*estimate, *matrix, error) {
	est, residuals, err := e.newEstimate(ctx, it.state, e.Method)
	if err != nil {
		return nil, nil, err
	}
	v, n := it.v(), float64(len(e.nodes))
	u := floats.ScaleTo(make([]float64, len(v)), math.Copysign(math.Sqrt(math.Abs(it.lambda)), floats.Sum(v)), v)
	est.pi, est.delta, est.effects = pi, []int{int(math.Copysign(1, it.lambda))}, [][]float64{u}
	est.intercept = pi[0] + it.lambda*math.Pow(floats.Sum(v)/n, 2)
	if move := math.Sqrt(it.decrement / (2 * est.variance())); e.Method == TwoStep && move > 0.5 && !e.exact(est.sumSquares) {
		est.warn(NoteUnsettled, "A third step would move the estimates by %.2g standard errors. Use LeastSquares or Iterated.", move)
	}
	columns := append([]column{it.constant()}, it.slopes()...)
	return est, residuals, e.setCovariance(ctx, est, it.inverse, it.gram, func(l int) field {
		return e.plus(e.plus(e.plus(it.fieldOf(columns[l]), -1, v, it.z[l]), -1, it.z[l], v), it.c[l], v, v)
	})
}
