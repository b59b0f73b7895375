package penalized

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// APE returns the average partial effect of each term on the probability of a
// link, over the pairs of the fit. A term that is 0 or 1 on all of them goes
// from 0 to 1; any other gives a slope. A term of X changes for one direction
// of a dyad alone, and one of Z for the whole dyad.
//
// Except under MLE, the bias due to the noise in the node effects is removed.
// The standard errors are for the effect given these nodes and covariates.
// The first call computes the effects, at about half the cost of the fit.
func (r *Result) APE(ctx context.Context) (*dyadic.Estimates, error) {
	switch known := r.ape.Load(); {
	case known != nil:
		return known, nil
	case r.parameters == nil:
		return nil, r.needSample()
	case r.sample == nil:
		return nil, saved.NoAPE()
	}
	e, _, err := r.sample.reopen(ctx, apePlanes, false)
	if err != nil {
		return nil, err
	}
	ape, err := e.partialEffects(ctx, r.solution)
	if err != nil {
		return nil, fail.Solver(err)
	}
	r.ape.Store(ape)
	return ape, nil
}

// A total is a sum over pairs from which partial effects follow. One serves
// all slopes of X, one all slopes of Z, and each 0/1 term has its own.
type total struct {
	term   int // the 0/1 coefficient, or -1 for slopes
	mutual bool
}

// A tally is where a total is added up: its value, the trace of its Hessian
// in the effects against their noise, and its gradient.
type tally struct {
	scalars []float64
	sums    sweep.Sums
	vector  int
}

const (
	valueAt = iota
	traceAt
	thetaAt
)

func (e *engine) partialEffects(ctx context.Context, s *solution) (*dyadic.Estimates, error) {
	totals, totalOf := e.totals()
	p, blocks, width := e.point(s.x), e.noise(s.inverse), thetaAt+len(e.coefficients)
	sums, err := e.run(ctx, sweep.Shape{Scalars: len(totals) * width, Vectors: len(totals) * e.Sides}, func(w *worker, sums sweep.Sums) {
		w.setIndices(p)
		w.likelihood()
		e.keepCurvature(w)
		w.setNoise(blocks)
		effects := newEffectWorker(w)
		for t, total := range totals {
			effects.add(total, p.theta, tally{sums.Scalars[t*width:][:width], sums, t * e.Sides})
		}
	})
	if err != nil {
		return nil, err
	}
	var names []string
	var values []float64
	var gradients [][]float64
	for k, c := range e.coefficients {
		if c.constant() {
			continue
		}
		t, share := totalOf[k], 1/float64(e.survey.Pairs)
		value, gradient := sums.Scalars[t*width+valueAt], e.gradient(sums, t*width+thetaAt, t*e.Sides)
		factor := share
		if !c.Binary {
			factor *= p.theta[k] / c.scale
		}
		floats.Scale(factor, gradient)
		if !c.Binary {
			gradient[k] += share * value / c.scale
		}
		if e.method != MLE {
			value -= sums.Scalars[t*width+traceAt] / 2
		}
		if c.Binary && math.Abs(factor*value) > 1 {
			return nil, fail.OnTerms(fail.New(dyadic.ErrNotConverged, "the network is too small or sparse for it: use Method MLE with Trim",
				"the bias correction takes the effect of %s on a probability to %.3g", c.name, factor*value), c.name)
		}
		names, values, gradients = append(names, c.name), append(values, factor*value), append(gradients, gradient)
	}
	covariance, err := e.deltaMethod(ctx, s, gradients)
	if err != nil {
		return nil, err
	}
	return result.Estimates(names, values, covariance)
}

// totals lists those that the terms need, and which one each coefficient uses.
func (s *sample) totals() (totals []total, totalOf []int) {
	totalOf = make([]int, len(s.coefficients))
	for k, c := range s.coefficients {
		if c.constant() {
			continue
		}
		t := total{-1, c.mutual}
		if c.Binary {
			t.term = k
		}
		if !slices.Contains(totals, t) {
			totals = append(totals, t)
		}
		totalOf[k] = slices.Index(totals, t)
	}
	return totals, totalOf
}
