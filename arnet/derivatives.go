package arnet

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/vec"
)

// rowWeights say what r and w, the slope and the curvature of a row in log pi, are.
type rowWeights struct {
	kind weightKind
	// The weight of the barrier in r and in w.
	muSlope, muCurvature float64
}

type weightKind int

const (
	withBarrier weightKind = iota
	softened
	counts   // no slope, and w counts the transitions
	variance // no slope, and w is the variance of the softened slope
)

func softSlope(r row, pi float64) float64 {
	pi = min(pi, softLimit)
	return float64(r.events) - float64(r.rest)*pi/(1-pi)
}

func (k rowWeights) other(r row, pi float64) (slope, curvature float64) {
	all := float64(r.events + r.rest)
	switch {
	case k.kind == counts:
		return 0, all
	case k.kind == variance:
		return 0, all * min(pi, softLimit) / (1 - min(pi, softLimit))
	case pi > softLimit:
		return softSlope(r, pi), 0
	}
	odds := pi / (1 - pi)
	return float64(r.events) - float64(r.rest)*odds, float64(r.rest) * odds / (1 - pi)
}

// derivatives are the gradient and minus the Hessian, over some pairs of one risk set, in the globals and the logs of the locals.
type derivatives struct {
	pairs        []*pair
	inTheta, inX []float64
	thetaTheta   *mat.SymDense
	thetaX       [][]float64 // by global
	// Each pair's weight joins its two nodes, and adds to both their diagonal entries.
	weights []float64
}

// passSums are the parts of the sums of a pass. A row's own gradient is that of h, and then z.
type passSums struct {
	byState []float64 // r and w
	byNode  []float64 // r, and w times the own gradient
	bySlope []float64 // the same, each times that slope's variable
}

// width is the length of an entry by node or by slope.
func (h hazards) width() int { return 1 + h.table.globals + len(h.slopes) }

func (h hazards) sumsSize() int {
	return 2*len(h.table.logFactor) + (len(h.logLocal)+len(h.slopes))*h.width()
}

func (h hazards) split(sums []float64) passSums {
	nodes := 2 * len(h.table.logFactor)
	slopes := nodes + len(h.logLocal)*h.width()
	return passSums{sums[:nodes], sums[nodes:slopes], sums[slopes:]}
}

func (h hazards) accumulate(sums []float64, pairs []*pair, weights []float64, k rowWeights) {
	parts, own := h.split(sums), make([]float64, h.width())
	byState, inGlobals, inSlopes := parts.byState, own[1:][:h.table.globals], own[1+h.table.globals:]
	for at, p := range pairs {
		locals, slopes, weight := h.product(p), 0.0, 0.0
		for _, r := range p.rows {
			var slope, curvature float64
			if pi := locals * h.table.factor[r.state]; k.kind == withBarrier {
				inverse, events, rest := 1/(1-pi), float64(r.events), float64(r.rest)
				slope, curvature = events-(rest+k.muSlope*events)*pi*inverse, (rest+k.muCurvature*events)*pi*inverse*inverse
			} else {
				slope, curvature = k.other(r, pi)
			}
			byState[2*r.state] += slope
			byState[2*r.state+1] += curvature
			slopes, weight = slopes+slope, weight+curvature
			for a, v := range h.table.gradientAt(r.state) {
				inGlobals[a] += curvature * v
			}
		}
		weights[at], own[0] = weight, slopes
		for b, value := range p.z {
			inSlopes[b] = weight * value
		}
		for b, value := range p.z {
			entry := parts.bySlope[b*len(own):][:len(own)]
			for a, v := range own {
				entry[a] += value * v
			}
		}
		first, second := parts.byNode[p.i*len(own):][:len(own)], parts.byNode[p.j*len(own):][:len(own)]
		for a, v := range own {
			first[a], second[a], own[a] = first[a]+v, second[a]+v, 0
		}
	}
}

func (h hazards) collect(sums []float64, pairs []*pair, weights []float64) *derivatives {
	g, all, n, parts := h.table.globals, h.coefficients, len(h.logLocal), h.split(sums)
	d := &derivatives{pairs: pairs, weights: weights, inTheta: make([]float64, all), inX: make([]float64, n), thetaX: vec.Zeros(all, n)}
	curvature := make([]float64, all*all)
	for state := range h.table.logFactor {
		slope, weight, gradient := parts.byState[2*state], parts.byState[2*state+1], h.table.gradientAt(int32(state))
		for a := 0; a < g && (slope != 0 || weight != 0); a++ {
			d.inTheta[a] += slope * gradient[a]
			for b := a; b < g; b++ {
				curvature[a*all+b] += weight*gradient[a]*gradient[b] - slope*h.table.hessian[(state*g+a)*g+b]
			}
		}
	}
	// Places has those of a row's own gradient among all the coefficients.
	places := append(vec.Indices(g), vec.Indices(h.first + len(h.slopes))[h.first:]...)
	for k, b := range places[g:] {
		own := parts.bySlope[k*h.width():]
		d.inTheta[b] = own[0]
		for at, a := range places[:g+k+1] {
			curvature[a*all+b] = own[1+at]
		}
	}
	d.thetaTheta = vec.SymOf(all, func(a, b int) float64 { return curvature[a*all+b] })
	for i := range n {
		own := parts.byNode[i*h.width():]
		d.inX[i] = own[0]
		for at, a := range places {
			d.thetaX[a][i] = own[1+at]
		}
	}
	return d
}

// derive covers all rows of both risk sets.
func (lk *likelihood) derive(ctx context.Context, p point, k rowWeights) (both [2]*derivatives, err error) {
	for s, h := range p.hazards {
		weights := make([]float64, len(h.set.pairs))
		sums, err := lk.sum(ctx, h.set, h.sumsSize(), func(_, first int, pairs []*pair, sums []float64) { h.accumulate(sums, pairs, weights[first:], k) })
		if err != nil {
			return both, err
		}
		both[s] = h.collect(sums, h.set.pairs, weights)
	}
	return both, nil
}

// deriveNode covers the rows of one node, and is safe for concurrent use.
func (p point) deriveNode(i int, k rowWeights) (both [2]*derivatives) {
	for s, h := range p.hazards {
		sums, weights := make([]float64, h.sumsSize()), make([]float64, len(h.set.byNode[i]))
		h.accumulate(sums, h.set.byNode[i], weights, k)
		both[s] = h.collect(sums, h.set.byNode[i], weights)
	}
	return both
}
