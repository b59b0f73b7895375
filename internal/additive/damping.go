package additive

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/linalg"
)

// A heavy-tailed term has rows whose indices move a million times as far as the others'. Such a row can
// hide the rest from a rank check, pass for separation, or capture a penalised fit near zero. A damped
// sample multiplies the whole index of each extreme row by a number that brings its terms back to the
// bulk. That changes neither the rank nor whether some direction separates the outcomes.

// bulkSpreads is how many spreads from its median a term is still among the bulk.
const bulkSpreads = 10

// HeavyTailed reports whether any term is.
func (s *Sample) HeavyTailed() bool { return s.heavyTerms() != nil }

func (s *Sample) heavyTerms() (terms []int) {
	for k, c := range s.Coefficients {
		if c.Extent.HeavyTailed {
			terms = append(terms, k)
		}
	}
	return terms
}

// bound is the size, in the solver's units, of a value so many spreads beyond the median.
func (c Coefficient) bound(spreads float64) float64 {
	return (math.Abs(c.Extent.Median-c.Scaling.Centre) + spreads*c.Extent.Spread) / c.Scaling.Scale
}

// Damped returns the sums of the damped sample, or these if no term is heavy-tailed. The two share their memory.
func (s *Sweeps) Damped() *Sweeps {
	// The effect of a pair has no closed form in the damped sample.
	if !s.sample.HeavyTailed() || s.sample.Model.PairEffects {
		return s
	}
	sample, damped := *s.sample, *s
	damped.sample, sample.dampedTerms, sample.Coefficients = &sample, sample.heavyTerms(), slices.Clone(sample.Coefficients)
	sample.mutualExcess = sample.dampedExcess
	for _, k := range sample.dampedTerms {
		e := &sample.Coefficients[k].Extent
		e.Low, e.High, e.HeavyTailed = max(e.Low, e.Median-bulkSpreads*e.Spread), min(e.High, e.Median+bulkSpreads*e.Spread), false
	}
	return &damped
}

// setDamping stores, for each cell, the factor that takes the given terms to within so many spreads of their medians.
func (w *Worker) setDamping(plane []float64, terms []int, spreads float64) {
	copy(plane, w.Block.Ones)
	for _, k := range terms {
		bound := w.sample.Coefficients[k].bound(spreads)
		for _, values := range w.Term(k) {
			for cell, v := range values {
				if size := math.Abs(v); size*plane[cell] > bound {
					plane[cell] = bound / size
				}
			}
		}
	}
}

// damp multiplies planes by a power of the damping, if there is any.
func (w *Worker) damp(planes [][]float64, power int) {
	for _, plane := range planes {
		for times := 0; w.damping != nil && times < power; times++ {
			kernel.Mul(plane, plane, w.damping)
		}
	}
}

// unweighted sets Curvature to the weights of an ordinary regression.
func (w *Worker) unweighted() {
	own := w.Planes.Curvature
	w.Planes.Unweighted(w.Block)
	for entry, count := range w.Planes.Curvature {
		if count != nil && w.damping != nil {
			w.Planes.Curvature[entry] = own[entry]
			copy(own[entry], count)
		}
	}
	w.damp(w.Planes.Curvature[:], 2)
}

// saturate cuts the huge indices of a dyad to a size at which they still make its state certain. Added
// up, they would swallow the moderate ones. That is exact if all of them agree with the outcomes.
func (w *Worker) saturate() {
	const huge = 1e4
	eta, y := &w.Planes.Eta, w.Block.Outcome
	for cell := range eta[0] {
		if max(math.Abs(eta[0][cell]), math.Abs(eta[1][cell]), math.Abs(eta[2][cell])) <= huge {
			continue
		}
		against := 0.0
		for a, statistic := range [3]float64{y[0][cell], y[1][cell], y[0][cell] * y[1][cell]} {
			against += max(0, eta[a][cell]*(1-2*statistic))
		}
		for a := 0; against < huge/2 && a < len(eta); a++ {
			eta[a][cell] = min(max(eta[a][cell], -huge), huge)
		}
	}
}

// CheckPrecision refuses an information in which rounding has left too few digits of a heavy-tailed sample's
// Schur complement. The damped rank check lets pass a term whose extreme values alone are absorbed.
func (s *Sample) CheckPrecision(ctx context.Context, e *linalg.Eliminated) error {
	if !s.HeavyTailed() {
		return nil
	}
	floors := make([]float64, len(s.Coefficients))
	for k := range floors {
		floors[k] = 1e-12 * e.Matrix.C.At(k, k)
	}
	_, err := linalg.Dense{Workers: 1}.Cholesky(ctx, e.Schur, floors)
	if pivot, ok := errors.AsType[*linalg.PivotError](err); ok {
		return fail.Collinear(s.Coefficients[pivot.Index].Name, "the node effects and the terms before it, but for a part that its extreme values drown",
			"correct those values, or use a logarithm")
	}
	return err
}
