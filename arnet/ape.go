package arnet

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// APE returns the average partial effects of reciprocity and of each term on the probability that a link forms,
// and on the probability that one dissolves. They have the names of their coefficients. Each is a mean over the
// transitions at risk of that change: those that start without a link for formation, and with one for
// dissolution. For a dummy it is the effect of a change from 0 to 1, a level of a factor is compared with the
// reference level, and for any other variable it is the derivative.
//
// The standard errors allow for the estimation of the locals. A fit with neither reciprocity nor terms has no
// partial effects. Fit computes them, so a saved fit has them too.
func (r *Result) APE(context.Context) (*dyadic.Estimates, error) {
	switch {
	case r.process == nil:
		return nil, fail.NotFitted()
	case r.ape == nil:
		return dyadic.NewEstimates(nil, nil, nil)
	}
	return r.ape, nil
}

// A setting gives a run of the standardized variables the same values on every row.
type setting struct {
	first  int
	values []float64
}

// A total is the sum of the rows' probabilities at a setting, or for the zero setting that of their slopes in the index.
type total struct {
	value    float64
	gradient []float64
}

// partialEffects averages totals. In their gradients, the slopes of the variables start at first.
func (set *riskSet) partialEffects(slopes []float64, first int, sum func(setting) (total, error)) (effects []float64, gradients [][]float64, err error) {
	var slope total
	terms := set.z.all()
	for _, span := range design.Spans(terms) {
		var off total
		for k := span.First; k < span.End; k++ {
			v, moving := set.variables[k], design.Span{First: k, End: k + 1}
			if !v.binary {
				if slope.gradient == nil {
					if slope, err = sum(setting{}); err != nil {
						return nil, nil, err
					}
				}
				gradient := floats.ScaleTo(make([]float64, len(slope.gradient)), slopes[k]/v.Scale/set.trials, slope.gradient)
				gradient[first+k] += slope.value / v.Scale / set.trials
				effects, gradients = append(effects, slopes[k]/v.Scale*slope.value/set.trials), append(gradients, gradient)
				continue
			}
			if terms[k].Of.Contrasts() {
				moving = span
			}
			if off.gradient == nil || moving != span {
				if off, err = sum(set.zerosBut(moving, -1)); err != nil {
					return nil, nil, err
				}
			}
			on, err := sum(set.zerosBut(moving, k))
			if err != nil {
				return nil, nil, err
			}
			floats.Sub(on.gradient, off.gradient)
			floats.Scale(1/set.trials, on.gradient)
			effects, gradients = append(effects, (on.value-off.value)/set.trials), append(gradients, on.gradient)
		}
	}
	return effects, gradients, nil
}

// zerosBut sets some variables to 0, but for one of them, which is 1.
func (set *riskSet) zerosBut(span design.Span, one int) setting {
	at := setting{first: span.First}
	for k := span.First; k < span.End; k++ {
		if at.values = append(at.values, set.variables[k].standard(0)); k == one {
			at.values[k-span.First] = set.variables[k].standard(1)
		}
	}
	return at
}

// total has its gradient in all coefficients, and then in the logs of the side's locals. A probability that is cut to 1 adds nothing to it.
func (lk *likelihood) total(ctx context.Context, p point, change Side, at setting) (total, error) {
	h, coefficients := p.hazards[change], len(p.theta)
	sums, err := lk.sum(ctx, h.set, 1+coefficients+len(h.local)+len(h.table.factor), func(_, _ int, pairs []*pair, sums []float64) {
		bySlope, byLocal, byState := sums[1+h.first:], sums[1+coefficients:], sums[1+coefficients+len(h.local):]
		altered := pair{z: make([]float64, len(h.slopes))}
		for _, p := range pairs {
			altered.i, altered.j = p.i, p.j
			copy(altered.z, p.z)
			copy(altered.z[at.first:], at.values)
			product, free := h.product(&altered), 0.0
			for _, r := range p.rows {
				if pi, trials := product*h.table.factor[r.state], float64(r.events+r.rest); pi > 1 {
					sums[0] += trials
				} else {
					free, byState[r.state] = free+trials*pi, byState[r.state]+trials*pi
				}
			}
			sums[0], byLocal[p.i], byLocal[p.j] = sums[0]+free, byLocal[p.i]+free, byLocal[p.j]+free
			for k, value := range altered.z {
				bySlope[k] += free * value
			}
		}
	})
	gradient := sums[1:][:coefficients+len(h.local)]
	for state, weight := range sums[1+len(gradient):] {
		kernel.Axpy(gradient[:h.table.globals], weight, h.table.gradientAt(int32(state)))
	}
	return total{sums[0], gradient}, err
}

// partialEffects is nil if there are none. It takes the delta method through the eliminated locals of the last Newton step.
func (lk *likelihood) partialEffects(ctx context.Context, p point, sys *newtonSystem, covariance *mat.SymDense) (*dyadic.Estimates, error) {
	type effect struct {
		change Side
		// The gradient in the coefficients as the locals follow them, that in the locals, and the latter times their inverse block.
		profiled, inLocals, solved []float64
	}
	var values []float64
	var all []effect
	for s, h := range p.hazards {
		own, gradients, err := h.set.partialEffects(h.slopes, h.first, func(at setting) (total, error) { return lk.total(ctx, p, Side(s), at) })
		if err != nil {
			return nil, err
		}
		for _, gradient := range gradients {
			e := effect{Side(s), gradient[:len(p.theta)], gradient[len(p.theta):], slices.Clone(gradient[len(p.theta):])}
			for a, response := range sys.locals[s].response {
				e.profiled[a] -= kernel.Dot(response, e.inLocals)
			}
			if err := sys.locals[s].factor.Solve(e.solved); err != nil {
				return nil, err
			}
			all = append(all, e)
		}
		values = append(values, own...)
	}
	if len(all) == 0 {
		return nil, nil
	}
	return result.Estimates(lk.slopeNames(), values, vec.SymOf(len(all), func(a, b int) float64 {
		entry := vec.Form(all[a].profiled, covariance, all[b].profiled)
		if all[a].change == all[b].change {
			entry += kernel.Dot(all[a].inLocals, all[b].solved)
		}
		return entry
	}))
}
