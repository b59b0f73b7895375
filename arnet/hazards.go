package arnet

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A factorTable has the log factor h of each state at some globals, with its exponential and derivatives.
type factorTable struct {
	globals           int
	logFactor, factor []float64
	gradient, hessian []float64
}

func (t *factorTable) gradientAt(state int32) []float64 {
	return t.gradient[int(state)*t.globals:][:t.globals]
}

func (set *riskSet) tabulate(dynamics Dynamics, theta []float64) *factorTable {
	g, count := len(theta), len(set.states.statistics)
	t := &factorTable{g, make([]float64, count), make([]float64, count), make([]float64, count*g), make([]float64, count*g*g)}
	hessian := make([][]float64, g)
	for state, statistics := range set.states.statistics {
		for a := range hessian {
			hessian[a] = t.hessian[(state*g+a)*g:][:g:g]
		}
		t.logFactor[state] = dynamics.LogFactor(set.change, statistics, theta, t.gradientAt(int32(state)), hessian)
	}
	kernel.Exp(t.factor, t.logFactor)
	return t
}

// hazards are the probabilities pi of one risk set's rows at some parameters: two locals times a factor, times exp of the slopes times z.
type hazards struct {
	set   *riskSet
	table *factorTable
	// The locals are multiplicative node effects. Those of fixed nodes mean nothing.
	logLocal, local []float64
	// The slopes of z are a run of all the coefficients, from first on.
	slopes              []float64
	first, coefficients int
}

// product is the part of a pair's probabilities that does not change with the state.
func (h *hazards) product(p *pair) float64 {
	if len(p.z) == 0 {
		return h.local[p.i] * h.local[p.j]
	}
	return math.Exp(h.logProduct(p))
}

func (h *hazards) logProduct(p *pair) float64 {
	sum := h.logLocal[p.i] + h.logLocal[p.j]
	for k, value := range p.z {
		sum += h.slopes[k] * value
	}
	return sum
}

func (h hazards) withLogs(x []float64) hazards {
	h.logLocal, h.local = x, make([]float64, len(x))
	kernel.Exp(h.local, x)
	return h
}

// A point is a value for every parameter.
type point struct {
	theta   []float64 // the globals of the dynamics, and then the slopes of each side. The solvers call them all globals.
	hazards [2]hazards
}

func (p point) logs() [2][]float64 { return [2][]float64{p.hazards[0].logLocal, p.hazards[1].logLocal} }

// expected is the number of events that a pair would have with a product of 1.
func (h hazards) expected(p *pair) (sum float64) {
	for _, r := range p.rows {
		sum += float64(r.events+r.rest) * h.table.factor[r.state]
	}
	return sum
}

// highest is the greatest probability among the rows of some pairs.
func (h hazards) highest(pairs []*pair) (pi float64) {
	for _, p := range pairs {
		factor := 0.0
		for _, r := range p.rows {
			factor = max(factor, h.table.factor[r.state])
		}
		pi = max(pi, h.product(p)*factor)
	}
	return pi
}
