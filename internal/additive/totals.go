package additive

import (
	"context"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// totalPlanes is how many free planes Totals takes.
func totalPlanes(f family.Family, sides int) int { return 2*family.MomentPlanes(f, sides) + 3 + 3 }

// A totaller adds a block's part to the totals behind partial effects.
type totaller struct {
	w               *Worker
	actual, flipped family.Moments
	derivatives     kernel.Triple
	// The sign of a change from a term's actual value, that times the trials, and the index after the change.
	sign, weighted, altered []float64
}

// The scalars of one total.
const (
	valueAt = iota
	traceAt
	thetaAt
)

// Totals implements Sums.
func (s *Sweeps) Totals(ctx context.Context, x []float64, noise Noise, totals []Total) ([]Tally, error) {
	p, f := s.sample.Point(x), s.sample.Model.Family
	width, totallers := thetaAt+len(p.Theta), make([]totaller, len(s.workers))
	shape, free := s.Shape(len(totals)*width, len(totals)), totalPlanes(f, s.geometry.Sides)
	sums, err := s.runKeeping(ctx, shape, free, x, true, func(w *Worker, sums sweep.Sums) {
		w.setNoise(noise)
		w.Evaluate(p)
		t := totallers[w.ID].on(w)
		for at, total := range totals {
			scalars := sums.Scalars[at*width:][:width]
			if total.Among != (design.Span{}) {
				t.addLevel(total, p.Theta, scalars, s.Vector(sums, at))
				continue
			}
			if total.Contrast >= 0 {
				t.addContrast(total.Contrast, p.Theta[total.Contrast], scalars)
			} else {
				value, trace := f.Slopes(&t.derivatives, &t.actual, total.Mutual, &w.Planes, w.Block)
				scalars[valueAt], scalars[traceAt] = scalars[valueAt]+value, scalars[traceAt]+trace
			}
			w.pull(t.derivatives, scalars[thetaAt:], s.Vector(sums, at))
		}
	})
	tallies := make([]Tally, len(totals))
	for at := range tallies {
		scalars := sums.Scalars[at*width:]
		tallies[at] = Tally{scalars[valueAt], scalars[traceAt], s.gradient(scalars[thetaAt:], s.Vector(sums, at))}
	}
	return tallies, err
}

// on lays out the planes for a worker's block, and measures it at the worker's indices.
func (t *totaller) on(w *Worker) *totaller {
	f, b := w.sample.Model.Family, w.Block
	free := t.flipped.Lay(t.actual.Lay(w.Free, f, b), f, b).Take(b.Cells(), &t.sign, &t.weighted, &t.altered)
	for a, index := range w.Planes.Eta {
		if index != nil {
			free = free.Take(b.Cells(), &t.derivatives[a])
		}
	}
	t.w = w
	f.Moments(&t.actual, &w.Planes.Eta, -1, &w.Planes, b)
	return t
}

// addContrast adds the mean with term k at 1 less that with it at 0. One of the two
// is the actual mean, so only the term's other value needs an evaluation.
func (t *totaller) addContrast(k int, value float64, scalars []float64) {
	w, b, units := t.w, t.w.Block, t.w.sample.Coefficients[k].Scaling
	for _, plane := range t.derivatives {
		clear(plane)
	}
	for moved, term := range w.Term(k) {
		if term == nil {
			continue
		}
		// sign is 1 - 2x, for x in the units of the data.
		kernel.Affine(t.sign, term, (units.Centre-0.5)/units.Scale, -2*units.Scale)
		eta := w.Planes.Eta
		copy(t.altered, eta[moved])
		kernel.Axpy(t.altered, value/units.Scale, t.sign)
		eta[moved] = t.altered
		w.sample.Model.Family.Moments(&t.flipped, &eta, moved, &w.Planes, b)
		for side := range b.Sides {
			if side == moved || moved == family.MutualIndex {
				t.addChange(side, scalars)
				scalars[thetaAt+k] += kernel.Dot(b.Trials[side], t.flipped.Slope[kernel.Entry(side, moved)]) / units.Scale
			}
		}
	}
}

// addChange adds sign times the change from the actual to the flipped mean of one side.
func (t *totaller) addChange(side int, scalars []float64) {
	change := func(flipped, actual []float64) []float64 {
		work := t.w.Planes.Work[0]
		copy(work, flipped)
		kernel.Axpy(work, -1, actual)
		return work
	}
	kernel.Mul(t.weighted, t.sign, t.w.Block.Trials[side])
	scalars[valueAt] += kernel.Dot(t.weighted, change(t.flipped.Mean[side], t.actual.Mean[side]))
	scalars[traceAt] += kernel.Dot(t.sign, change(t.flipped.Bias[side], t.actual.Bias[side]))
	for a, plane := range t.derivatives {
		if entry := kernel.Entry(side, a); t.actual.Slope[entry] != nil {
			kernel.MulAdd(plane, t.weighted, change(t.flipped.Slope[entry], t.actual.Slope[entry]))
		}
	}
}
