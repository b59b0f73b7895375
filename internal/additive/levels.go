package additive

import (
	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
)

// addLevel adds the mean with the members of an expansion at 0, but for the Contrast of the total, which is at 1.
// Members of X change for one side at a time.
func (t *totaller) addLevel(total Total, theta, scalars []float64, effects design.ByRole) {
	w, b, span := t.w, t.w.Block, total.Among
	all, gradient := w.sample.Coefficients, scalars[thetaAt:]
	// value is that of a member at this level, in the solver's units.
	value := func(k int) float64 {
		if k == total.Contrast {
			return (1 - all[k].Scaling.Centre) / all[k].Scaling.Scale
		}
		return -all[k].Scaling.Centre / all[k].Scaling.Scale
	}
	level := 0.0
	for k := span.First; k < span.End; k++ {
		level += theta[k] * value(k)
	}
	for moved, actual := range w.Planes.Eta {
		if actual == nil || all[span.First].Mutual != (moved == family.MutualIndex) {
			continue
		}
		var members kernel.Triple
		members[moved] = t.sign
		clear(t.sign)
		w.addTerms(&members, theta, span)
		kernel.Affine(t.altered, actual, level, 1)
		kernel.Axpy(t.altered, -1, t.sign)
		eta := w.Planes.Eta
		eta[moved] = t.altered
		w.sample.Model.Family.Moments(&t.flipped, &eta, moved, &w.Planes, b)
		for side, trials := range b.Trials[:b.Sides] {
			if side != moved && moved != family.MutualIndex {
				continue
			}
			scalars[valueAt] += kernel.Dot(trials, t.flipped.Mean[side])
			scalars[traceAt] += kernel.Dot(b.Ones, t.flipped.Bias[side])
			for a := range eta {
				slope := t.flipped.Slope[kernel.Entry(side, a)]
				if slope == nil {
					continue
				}
				if kernel.Mul(t.weighted, trials, slope); a != moved {
					w.pullIndex(a, t.weighted, gradient, effects, design.Span{})
					continue
				}
				w.pullIndex(a, t.weighted, gradient, effects, span)
				for k, sum := span.First, kernel.Dot(t.weighted, b.Ones); k < span.End; k++ {
					gradient[k] += sum * value(k)
				}
			}
		}
	}
}

// subtractReferences turns the tally of each level into its contrast with the reference.
func subtractReferences(totals []Total, tallies []Tally) {
	var reference Tally
	for at, total := range totals {
		switch t := &tallies[at]; {
		case total.Among == design.Span{}:
		case total.Contrast < 0:
			reference = *t
		default:
			t.Value, t.Trace = t.Value-reference.Value, t.Trace-reference.Trace
			floats.Sub(t.Gradient, reference.Gradient)
		}
	}
}
