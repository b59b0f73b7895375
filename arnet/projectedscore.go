package arnet

import (
	"context"
	"errors"
	"slices"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// along returns phi times a gradient that is in the logs of the locals.
func (p point) along(phi []float64, both [2]*derivatives) (sum float64) {
	for s, d := range both {
		sum += kernel.Dot(d.inTheta, phi)
		for i, v := range d.inX {
			sum += phi[p.localAt(Side(s))+i] * v / p.hazards[s].local[i]
		}
	}
	return sum
}

// score returns the projected score as a function of the parameter.
func (lk *likelihood) score(ctx context.Context, at point, p *projection) func(value float64) (float64, error) {
	if p.node < 0 {
		return func(value float64) (float64, error) {
			theta := slices.Clone(at.theta)
			theta[p.number] = value
			both, err := lk.derive(ctx, lk.pointAt(theta, at.logs()), rowWeights{kind: softened})
			if err != nil {
				return 0, err
			}
			return at.along(p.phi, both), nil
		}
	}
	// Only the rows of the local's own risk set depend on it.
	type term struct {
		row
		factor, weight float64
	}
	var terms []term
	fixed := 0.0
	for s, h := range at.hazards {
		phi := p.phi[at.localAt(Side(s)):]
		for _, pair := range h.set.byNode[p.node] {
			other := pair.i + pair.j - p.node
			for _, r := range pair.rows {
				t := term{r, h.local[other] * h.table.factor[r.state], kernel.Dot(h.table.gradientAt(r.state), p.phi) + phi[other]/h.local[other]}
				if own := h.local[p.node]; Side(s) != p.change {
					fixed += softSlope(r, own*t.factor) * (t.weight + phi[p.node]/own)
				} else {
					terms = append(terms, t)
				}
			}
		}
	}
	return func(value float64) (float64, error) {
		sum, own := fixed, p.phi[p.number]/value
		for _, t := range terms {
			sum += softSlope(t.row, value*t.factor) * (t.weight + own)
		}
		return sum, nil
	}
}

// empiricalVariance is the sum over time of the squared projected score, over its squared slope, after the first round.
func (lk *likelihood) empiricalVariance(ctx context.Context, start point, p *projection) (float64, error) {
	const nudge = 1e-6
	score := lk.score(ctx, start, p)
	above, errAbove := score(p.value + nudge)
	below, errBelow := score(p.value - nudge)
	values := start.flat()
	values[p.number] = p.value
	at, w := lk.fromFlat(values, start), lk.panel.newWalker(lk.model.Dynamics)
	byTime := make([]float64, len(w.pasts))
	for s, h := range at.hazards {
		pairs, phi := h.set.pairs, p.phi[at.localAt(Side(s)):]
		if p.node >= 0 {
			pairs = h.set.byNode[p.node]
		}
		for _, pair := range pairs {
			first, second := h.local[pair.i], h.local[pair.j]
			for t, past := range w.pasts {
				if past.at(1).atRisk(pair.i, pair.j) != Side(s) {
					continue
				}
				r := row{rest: 1}
				_, event, key := w.at(t, pair.i, pair.j)
				if event {
					r = row{events: 1}
				}
				state := h.set.states.numbers[string(key)]
				byTime[t] += softSlope(r, first*second*h.table.factor[state]) * (kernel.Dot(h.table.gradientAt(state), p.phi) + phi[pair.i]/first + phi[pair.j]/second)
			}
		}
	}
	slope := (above - below) / (2 * nudge)
	return kernel.Dot(byTime, byTime) / (slope * slope), errors.Join(errAbove, errBelow)
}
