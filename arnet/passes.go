package arnet

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A table has the log factor h of each state at some globals, with its exponential and derivatives.
type table struct {
	globals           int
	h, factor         []float64
	gradient, hessian []float64
}

func (t *table) gradientAt(state int32) []float64 {
	return t.gradient[int(state)*t.globals:][:t.globals]
}

func (s *side) tabulate(dynamics Dynamics, theta []float64) *table {
	g, count := len(theta), len(s.statistics)
	t := &table{g, make([]float64, count), make([]float64, count), make([]float64, count*g), make([]float64, count*g*g)}
	hessian := make([][]float64, g)
	for state, statistics := range s.statistics {
		for a := range hessian {
			hessian[a] = t.hessian[(state*g+a)*g:][:g:g]
		}
		t.h[state] = dynamics.LogFactor(s.Side, statistics, theta, t.gradientAt(int32(state)), hessian)
	}
	kernel.Exp(t.factor, t.h)
	return t
}

// A half is one side at some parameters.
type half struct {
	*side
	*table
	x, local []float64 // the logs of the locals, and the locals; those of fixed nodes mean nothing
}

func (h half) withLogs(x []float64) half {
	h.x, h.local = x, make([]float64, len(x))
	kernel.Exp(h.local, x)
	return h
}

// A point is a value for every parameter.
type point struct {
	theta  []float64
	halves [2]half
}

// An engine runs passes over the rows, one at a time.
type engine struct {
	*data
	model   Model
	sides   [2]*side
	reducer *sweep.Reducer
	buffers [][]float64 // by worker
	block   []float64   // for one side's matrix over nodes
}

func (e *engine) pointAt(theta []float64, x [2][]float64) point {
	p := point{theta: theta}
	for s, side := range e.sides {
		p.halves[s] = half{side: side, table: side.tabulate(e.model.Dynamics, theta)}.withLogs(x[s])
	}
	return p
}

func (p point) logs() [2][]float64 { return [2][]float64{p.halves[0].x, p.halves[1].x} }

func (e *engine) sum(ctx context.Context, s *side, size int, visit func(worker, first int, pairs []*pair, sums []float64)) ([]float64, error) {
	return e.reducer.Sum(ctx, len(s.tasks)-1, size, func(worker, task int, partial []float64) error {
		visit(worker, s.tasks[task], s.pairs[s.tasks[task]:s.tasks[task+1]], partial)
		return nil
	})
}

// Beyond this probability the softened likelihood continues log(1 - pi) by its tangent in log pi.
const (
	softLimit = 0.99
	softOdds  = softLimit / (1 - softLimit)
)

// values are the parts of an objective.
type values struct {
	logLik  float64 // NaN or -Inf if a probability is not below 1, unless it is softened
	barrier float64 // the sum over events of log(1 - pi)
	ridge   float64 // the penalty on weak nodes
}

const weakRidge = 0.001

func (v values) at(mu float64) float64 { return v.logLik + mu*v.barrier - v.ridge }

func (e *engine) values(ctx context.Context, p point, soft bool) (v values, err error) {
	for _, h := range p.halves {
		sums, err := e.sum(ctx, h.side, 2, func(worker, _ int, pairs []*pair, sums []float64) {
			h.addLogs(sums, pairs, soft, e.buffers[worker])
		})
		if err != nil {
			return v, err
		}
		v.logLik += sums[0] + kernel.Dot(h.nodeEvents, h.x) + kernel.Dot(h.stateEvents, h.h)
		v.barrier += sums[1]
		for i, weak := range h.weak {
			if weak {
				v.ridge += weakRidge * h.x[i] * h.x[i] / 2
			}
		}
	}
	return v, nil
}

const chunk = 512

// addLogs adds up log(1 - pi) over non-events and over events. It gathers rows so that the logarithms are taken in vectors.
func (h half) addLogs(sums []float64, pairs []*pair, soft bool, buffer []float64) {
	slack, rest, events := (*[chunk]float64)(buffer), (*[chunk]float64)(buffer[chunk:]), (*[chunk]float64)(buffer[2*chunk:])
	count, limit := 0, math.Inf(1)
	if soft {
		limit = softLimit
	}
	flush := func(count int) {
		kernel.Log(slack[:count], slack[:])
		sums[0] += kernel.Dot(slack[:count], rest[:])
		sums[1] += kernel.Dot(slack[:count], events[:])
	}
	for _, p := range pairs {
		locals := h.local[p.i] * h.local[p.j]
		for _, r := range p.rows {
			pi := locals * h.factor[r.state]
			if pi > limit {
				sums[0] -= float64(r.rest) * softOdds * math.Log(pi/softLimit)
				pi = softLimit
			}
			slack[count], rest[count], events[count] = 1-pi, float64(r.rest), float64(r.events)
			if count++; count == chunk {
				flush(count)
				count = 0
			}
		}
	}
	flush(count)
}

// A weighting says what r and w, the slope and the curvature of a row in log pi, are.
type weighting struct {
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

func (k weighting) other(r row, pi float64) (slope, curvature float64) {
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

// derivatives are the gradient and minus the Hessian, over some pairs of one side, in the globals and the logs of the locals.
type derivatives struct {
	pairs        []*pair
	inTheta, inX []float64
	thetaTheta   *mat.SymDense
	thetaX       [][]float64 // by global
	// Each pair's weight joins its two nodes, and adds to both their diagonal entries.
	weights []float64
}

// The sums of a pass are r and w by state, and then by node r and w times the gradient of h.
func (h half) sumsSize() int { return 2*len(h.h) + len(h.x)*(1+h.globals) }

func (h half) accumulate(sums []float64, pairs []*pair, weights []float64, k weighting) {
	g, byState, byNode := h.globals, sums[:2*len(h.h)], sums[2*len(h.h):]
	own := make([]float64, g)
	for at, p := range pairs {
		locals, slopes, weight := h.local[p.i]*h.local[p.j], 0.0, 0.0
		for _, r := range p.rows {
			var slope, curvature float64
			if pi := locals * h.factor[r.state]; k.kind == withBarrier {
				inverse, events, rest := 1/(1-pi), float64(r.events), float64(r.rest)
				slope, curvature = events-(rest+k.muSlope*events)*pi*inverse, (rest+k.muCurvature*events)*pi*inverse*inverse
			} else {
				slope, curvature = k.other(r, pi)
			}
			byState[2*r.state] += slope
			byState[2*r.state+1] += curvature
			slopes, weight = slopes+slope, weight+curvature
			for a, v := range h.gradientAt(r.state) {
				own[a] += curvature * v
			}
		}
		weights[at] = weight
		first, second := byNode[p.i*(1+g):], byNode[p.j*(1+g):]
		first[0], second[0] = first[0]+slopes, second[0]+slopes
		for a, v := range own {
			first[1+a], second[1+a], own[a] = first[1+a]+v, second[1+a]+v, 0
		}
	}
}

func (h half) collect(sums []float64, pairs []*pair, weights []float64) *derivatives {
	g, n := h.globals, len(h.x)
	d := &derivatives{pairs: pairs, weights: weights, inTheta: make([]float64, g), inX: make([]float64, n), thetaX: vec.Zeros(g, n)}
	curvature := make([]float64, g*g)
	for state := range h.h {
		slope, weight, gradient := sums[2*state], sums[2*state+1], h.gradientAt(int32(state))
		for a := 0; a < g && (slope != 0 || weight != 0); a++ {
			d.inTheta[a] += slope * gradient[a]
			for b := a; b < g; b++ {
				curvature[a*g+b] += weight*gradient[a]*gradient[b] - slope*h.hessian[(state*g+a)*g+b]
			}
		}
	}
	d.thetaTheta = vec.SymOf(g, func(a, b int) float64 { return curvature[a*g+b] })
	i := 0
	for own := range slices.Chunk(sums[2*len(h.h):], 1+g) {
		d.inX[i] = own[0]
		for a := range g {
			d.thetaX[a][i] = own[1+a]
		}
		i++
	}
	return d
}

// derive covers all rows of both sides.
func (e *engine) derive(ctx context.Context, p point, k weighting) (both [2]*derivatives, err error) {
	for s, h := range p.halves {
		weights := make([]float64, len(h.pairs))
		sums, err := e.sum(ctx, h.side, h.sumsSize(), func(_, first int, pairs []*pair, sums []float64) { h.accumulate(sums, pairs, weights[first:], k) })
		if err != nil {
			return both, err
		}
		both[s] = h.collect(sums, h.pairs, weights)
	}
	return both, nil
}

// deriveNode covers the rows of one node, and is safe for concurrent use.
func (p point) deriveNode(i int, k weighting) (both [2]*derivatives) {
	for s, h := range p.halves {
		sums, weights := make([]float64, h.sumsSize()), make([]float64, len(h.byNode[i]))
		h.accumulate(sums, h.byNode[i], weights, k)
		both[s] = h.collect(sums, h.byNode[i], weights)
	}
	return both
}

// expected is the number of events that a pair would have with both its locals at 1.
func (h half) expected(p *pair) (sum float64) {
	for _, r := range p.rows {
		sum += float64(r.events+r.rest) * h.factor[r.state]
	}
	return sum
}

// highest is the greatest probability among the rows of some pairs.
func (h half) highest(pairs []*pair) (pi float64) {
	for _, p := range pairs {
		factor := 0.0
		for _, r := range p.rows {
			factor = max(factor, h.factor[r.state])
		}
		pi = max(pi, h.local[p.i]*h.local[p.j]*factor)
	}
	return pi
}

// The reported likelihood gives a non-event at least this probability.
const leastProbability = 1e-5

// report returns the log-likelihood with every probability cut to 1, and counts the rows near 1 and above it.
func (e *engine) report(ctx context.Context, p point) (logLik float64, near, above int, err error) {
	for _, h := range p.halves {
		sums, err := e.sum(ctx, h.side, 3, func(_, _ int, pairs []*pair, sums []float64) {
			for _, p := range pairs {
				for _, r := range p.rows {
					pi := h.local[p.i] * h.local[p.j] * h.factor[r.state]
					sums[0] += float64(r.events)*min(0, h.x[p.i]+h.x[p.j]+h.h[r.state]) + float64(r.rest)*math.Log(max(1-pi, leastProbability))
					if pi > 1+1e-12 {
						sums[2]++
					} else if pi > 1-1e-5 {
						sums[1]++
					}
				}
			}
		})
		if err != nil {
			return 0, 0, 0, err
		}
		logLik, near, above = logLik+sums[0], near+int(sums[1]), above+int(sums[2])
	}
	return logLik, near, above, nil
}
