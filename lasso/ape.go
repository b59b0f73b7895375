package lasso

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/saved"
)

// APE returns the average partial effect of each term on the probability of a link, at the coefficients of this
// result. The term changes in both directions of every dyad, so the effect includes what works through
// reciprocity. For a dummy, a term that is 0 or 1 on every pair, it is the effect of a change from 0 to 1. For
// any other term it is the derivative. A term that was not selected has the effect 0 and a NaN standard error. A
// dummy made by [dyadic.Factor], [dyadic.Bins] or [dyadic.Mix] is compared with the reference level, with the
// other dummies of its set at 0.
//
// Under NodeEffects the partial effects are those of [Result.Refit], and only the terms that the node effects do
// not absorb have one. As in package penalized, a term then changes in one direction of a dyad alone, and the
// incidental parameter bias is removed.
func (r *Result) APE(ctx context.Context) (*dyadic.Estimates, error) {
	data, est := r.data, r.estimate
	switch known := r.ape.Load(); {
	case known != nil:
		return known, nil
	case r.parameters == nil:
		return nil, fail.NotFitted()
	case data == nil:
		return nil, saved.NoAPE()
	case r.pairs != nil:
		ape, err := r.pairs.partialEffects(ctx, data.spec.Options, r.pairTerms)
		r.ape.Store(ape)
		return ape, err
	}
	lk, err := data.reopen(ctx, est.active, len(est.active) > 4)
	if err != nil {
		return nil, err
	}
	values, gradients, share := make([]float64, len(data.spec.x)), make([][]float64, len(data.spec.x)), 1/float64(data.survey.Pairs)
	var total float64
	var inTheta []float64
	for at, k := range est.active {
		t := k - data.spec.constants()
		switch {
		case t < 0:
			continue
		case data.terms[k].binary:
			values[t], gradients[t], err = lk.contrast(ctx, est.theta, at)
		default:
			if inTheta == nil {
				total, inTheta, err = lk.totalSlope(ctx, est.theta)
			}
			values[t], gradients[t] = est.theta[at]*total, floats.ScaleTo(make([]float64, len(inTheta)), est.theta[at], inTheta)
			gradients[t][at] += total
		}
		if err != nil {
			return nil, err
		}
		values[t] *= share
		floats.Scale(share, gradients[t])
	}
	ape, err := est.withGaps(design.Names(data.spec.x), values, gradients)
	r.ape.Store(ape)
	return ape, err
}

// slopes returns the derivatives of the expected number of links in the indices, and their sum over the two links.
func (w *worker) slopes() (derivatives kernel.Triple, total float64) {
	derivatives = w.planes.TimesCurvature(kernel.Triple{w.ones, w.ones})
	for _, plane := range derivatives[:w.spec.sides] {
		total += kernel.Dot(plane, w.ones)
	}
	return derivatives, total
}

// totalSlope returns the derivative of the expected number of links in the constant, with its gradient.
func (lk *likelihood) totalSlope(ctx context.Context, theta []float64) (float64, []float64, error) {
	x := lk.features.index(theta)
	return lk.sumOver(ctx, func(w *worker, _ *float64) (float64, kernel.Triple) {
		w.moments(x)
		_, total := w.slopes()
		copy(w.planes.Noise[kernel.Entry(0, 0)], w.tile.Count[0])
		copy(w.planes.Noise[kernel.Entry(0, 1)], w.tile.Count[0])
		copy(w.planes.Noise[kernel.Entry(1, 1)], w.tile.Count[1])
		lk.spec.family.Skew(&w.planes, w.block)
		return total, w.planes.Score
	})
}

// contrast returns the expected number of links with a term at 1 less that with it at 0, and its gradient.
func (lk *likelihood) contrast(ctx context.Context, theta []float64, at int) (value float64, gradient []float64, err error) {
	gradient = make([]float64, len(theta))
	moved := lk.movedWith(at)
	for level, sign := range []float64{-1, 1} {
		// With a term at one level everywhere, it is part of the constant.
		others, centred := slices.Clone(theta), make([]float64, len(theta))
		centred[at] = float64(level)
		for _, m := range moved {
			others[m], centred[m] = 0, centred[m]-lk.data.terms[lk.features.chosen[m]].centre
		}
		x := lk.features.index(others)
		floats.AddConst(kernel.Dot(centred, theta), x.sender)
		links, features, err := lk.sumOverFeatures(ctx, func(w *worker, _ *float64) (links float64, derivatives kernel.Triple) {
			w.moments(x)
			for _, plane := range w.planes.Score[:lk.spec.sides] {
				links -= kernel.Dot(plane, w.ones)
			}
			derivatives, _ = w.slopes()
			return links, derivatives
		})
		if err != nil {
			return 0, nil, err
		}
		slopes := lk.features.overCoefficients(features)
		for _, m := range moved {
			slopes[m] = centred[m] * features[lk.features.constantAt()]
		}
		value += sign * links
		kernel.Axpy(gradient, sign, slopes)
	}
	return value, gradient, nil
}
