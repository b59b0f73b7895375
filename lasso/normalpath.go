package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// A normalPath is the adaptive lasso on the normal approximation to a pilot estimate. It makes no pass over the pairs.
type normalPath struct {
	*path
	covariance *mat.SymDense // of the pilot
	dense      linalg.Dense
}

func (data *observations) newNormalPath(ctx context.Context, pilot estimate, workers int) (*normalPath, error) {
	n, t := len(pilot.theta), pilot.theta
	p := &normalPath{&path{price: data.spec.Criterion.price(data.dyads), weights: make([]float64, n)}, pilot.covariance, linalg.Dense{Workers: workers}}
	precision, err := p.dense.Inverse(ctx, pilot.covariance)
	if err != nil {
		return nil, err
	}
	p.pilot = optim.Solution{X: t, Model: optim.Quadratic{X: t, Gradient: make([]float64, n), Curvature: precision}}
	barred := make([]float64, n)
	for at := data.spec.constants(); at < n; at++ {
		p.weights[at], barred[at] = 1/math.Abs(t[at]), math.Inf(1)
	}
	if p.top.X, err = p.pilot.Model.Maximize(ctx, optim.Penalty{L1: barred}, make([]float64, n)); err != nil {
		return nil, err
	}
	gap := floats.SubTo(make([]float64, n), t, p.top.X)
	for at := range n {
		p.top.Gradient = append(p.top.Gradient, kernel.Dot(mat.Row(nil, at, precision), gap))
	}
	p.lambdas = p.grid()
	return p, nil
}

// solve returns the point at a penalty, given that at a stronger one. Its criterion has the Wald statistic of the terms left out in place of a likelihood.
func (p *normalPath) solve(ctx context.Context, lambda float64, before *dyadic.PathPoint) (*dyadic.PathPoint, error) {
	theta := p.top.X
	if lambda < p.lambdas[0] {
		var err error
		if theta, err = p.pilot.Model.Maximize(ctx, p.penalty(lambda), before.Values); err != nil {
			return nil, err
		}
	}
	active := p.active(theta)
	point := &dyadic.PathPoint{Lambda: lambda, Values: theta, LogLik: math.NaN(), DF: len(active), CriterionValue: before.CriterionValue}
	if before.DF == point.DF && slices.Equal(active, p.active(before.Values)) {
		return point, nil
	}
	point.CriterionValue = p.price * float64(point.DF)
	out := slices.DeleteFunc(vec.Indices(len(theta)), func(at int) bool { return slices.Contains(active, at) })
	if len(out) == 0 {
		return point, nil
	}
	factor, err := p.dense.Cholesky(ctx, submatrix(p.covariance, out), nil)
	if err != nil {
		return nil, err
	}
	scaled := pick(p.pilot.X, out)
	err = factor.Solve(scaled)
	point.CriterionValue += kernel.Dot(scaled, pick(p.pilot.X, out))
	return point, err
}

// points solves the lasso at penalties that fall.
func (p *normalPath) points(ctx context.Context, lambdas []float64) (points []*dyadic.PathPoint, err error) {
	latest := &dyadic.PathPoint{Values: p.top.X}
	for _, lambda := range lambdas {
		if latest, err = p.solve(ctx, lambda, latest); err != nil {
			return nil, err
		}
		points = append(points, latest)
	}
	return points, nil
}

// choose returns the point at a given penalty, or if that is 0 the one with the lowest criterion.
// Points with the same terms tie, and the last of them is shrunk least.
func (p *normalPath) choose(ctx context.Context, lambda float64) (*dyadic.PathPoint, error) {
	lambdas := p.lambdas
	if lambda > 0 {
		lambdas = []float64{lambda}
	}
	points, err := p.points(ctx, lambdas)
	if err != nil {
		return nil, err
	}
	best := points[0]
	for _, point := range slices.Backward(points) {
		if point.CriterionValue < best.CriterionValue || point.CriterionValue == best.CriterionValue && point.DF < best.DF {
			best = point
		}
	}
	return best, nil
}

// estimate returns the coefficients at a point, among those that are kept.
func (p *normalPath) estimate(ctx context.Context, point *dyadic.PathPoint, kept []int) (estimate, error) {
	active := p.active(point.Values)
	covariance, err := p.dense.Inverse(ctx, submatrix(p.pilot.Model.Curvature, active))
	return estimate{active: pick(kept, active), theta: pick(point.Values, active), covariance: covariance}, err
}

func submatrix(m *mat.SymDense, places []int) *mat.SymDense {
	return vec.SymOf(len(places), func(a, b int) float64 { return m.At(places[a], places[b]) })
}
