package betamodel

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// APE returns the average partial effect of each term on the probability of a
// success, or on the Gaussian or Poisson mean, over all observed trials. Dropped
// rows count as zeros. A term that is 0 or 1 on every row goes from 0 to 1; any
// other gives a slope.
//
// Except under MLE, the bias due to the noise in the node effects is removed.
// The standard errors are for the effect given these nodes and covariates.
func (r *Result) APE(ctx context.Context) (*dyadic.Estimates, error) {
	switch known := r.ape.Load(); {
	case known != nil:
		return known, nil
	case r.parameters != nil && len(r.parameters.x) == 0:
		return dyadic.NewEstimates(nil, nil, nil)
	case r.observed == nil:
		return nil, r.lacksData(saved.NoAPE())
	}
	ape, err := r.estimate.partialEffects(ctx, r.observed.tally)
	if err != nil {
		return nil, fail.Solver(err)
	}
	r.ape.Store(ape)
	return ape, nil
}

// leverage returns how to set a worker's alpha to h, the variance of an index that is due to its two effects.
func (est *estimate) leverage(ctx context.Context, e *engine, diagonal []float64) (func(w *worker), error) {
	if est.exact {
		if err := e.job.Need(e.denseBytes(1 + inverseMatrices)); err != nil {
			return nil, err
		}
		s, err := e.inverseSigma(ctx, est.point)
		return func(w *worker) { w.setForms(w.alpha, s, 1) }, err
	}
	halves, totals := make([]float64, len(diagonal)), make([]float64, len(e.groups.Sizes))
	for i := range e.kept() {
		totals[e.groups.Of[i]] += diagonal[i]
	}
	for i := range e.kept() {
		if e.method != MLE {
			halves[i] = e.members(i)/diagonal[i] - math.Abs(e.groups.Sign[i])/totals[e.groups.Of[i]]
		}
	}
	return func(w *worker) { w.spread(w.alpha, halves, 1) }, nil
}

// For each term, the scalars of the pass are its effect, its curvature against h, and its gradient in theta.
const (
	effectAt = iota
	curvatureAt
	gradientAt
)

func (est *estimate) partialEffects(ctx context.Context, observed tally) (*dyadic.Estimates, error) {
	e, err := est.reopen(ctx)
	if err != nil {
		return nil, err
	}
	system, err := e.systemAt(ctx, est.point)
	if err != nil {
		return nil, err
	}
	setLeverage, err := est.leverage(ctx, e, system.diagonal)
	if err != nil {
		return nil, err
	}
	k := len(e.x)
	width := gradientAt + k
	// Vector a has the gradient of term a's effect in the node effects, and the last their bias.
	sums, err := e.run(ctx, sweep.Shape{Scalars: k * width, Vectors: k + 1}, func(w *worker, sums sweep.Sums) {
		var actual, flipped response
		w.free.TakeAll(w.cells(), actual[:]).TakeAll(w.cells(), flipped[:])
		w.setEta(est.point)
		w.setTilde(est.profiled)
		w.family.response(actual, w.eta)
		setLeverage(w)
		w.family.skew(w.g, actual, w.eta)
		w.collect(sums.Vector(k), w.times(w.times(w.g, w.m), w.alpha), e.sign)
		for a := range k {
			scalars := sums.Scalars[a*width:][:width]
			effect, inTheta := w.partialEffect(a, est.theta[a], observed.zeroOne[a], actual, flipped)
			scalars[effectAt] += kernel.Dot(w.m, effect[0])
			scalars[curvatureAt] += kernel.Dot(w.times(w.m, effect[2]), w.alpha)
			scalars[gradientAt+a] += kernel.Dot(w.m, inTheta)
			slope := w.times(w.m, effect[1])
			w.collect(sums.Vector(a), slope, e.sign)
			for b, tilde := range w.tilde {
				scalars[gradientAt+b] += kernel.Dot(slope, tilde)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	inEffects := make([][]float64, k)
	for a := range inEffects {
		inEffects[a] = sums.Vector(a)
	}
	solved, err := system.solve(ctx, inEffects...)
	if err != nil {
		return nil, err
	}
	values, share := make([]float64, k), 1/observed.trialCount
	for a := range values {
		scalars := sums.Scalars[a*width:]
		values[a] = share * (scalars[effectAt] - est.variance*(scalars[curvatureAt]-kernel.Dot(sums.Vector(k), solved[a]))/2)
		if e.binary() && observed.zeroOne[a] && !(math.Abs(values[a]) <= 1) {
			return nil, fail.OnTerms(fail.NoEstimate("use Method MLE", "the data are so near separation that the corrected effect of %s is no change in a probability", e.x[a].Name), e.x[a].Name)
		}
	}
	inTheta := func(a int) []float64 { return sums.Scalars[a*width+gradientAt:][:k] }
	return result.Estimates(design.Names(e.x), values, vec.SymOf(k, func(a, b int) float64 {
		return share * share * (est.variance*kernel.Dot(inEffects[a], solved[b]) + vec.Form(inTheta(a), est.covariance, inTheta(b)))
	}))
}

// partialEffect returns the effect of term a on each row with its first two
// derivatives in eta, and its derivative in the term's coefficient at a fixed eta.
func (w *worker) partialEffect(a int, theta float64, zeroOne bool, actual, scratch response) (effect response, inTheta []float64) {
	if !zeroOne {
		for d := range 3 {
			kernel.Affine(scratch[d], actual[d+1], 0, theta)
		}
		return scratch, actual[1]
	}
	// One of the two values of the term is the actual one; sign is 1 - 2x.
	sign, eta := w.gamma, w.g
	kernel.Affine(sign, w.columns[a], -0.5, -2)
	kernel.Mul(sign, sign, w.counted())
	copy(eta, w.eta)
	kernel.Axpy(eta, theta, sign)
	w.family.response(scratch, eta)
	copy(scratch[3], scratch[1])
	for d := range 3 {
		kernel.Axpy(scratch[d], -1, actual[d])
		kernel.Mul(scratch[d], scratch[d], sign)
	}
	return scratch, scratch[3]
}
