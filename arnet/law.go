package arnet

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A law is all that forecasts and simulations need.
type law interface {
	order() int
	// labels are the nodes that it has parameters for, or nil if it has none for nodes.
	labels() *frame.Labels
	// rates returns a function for one goroutine. Known has each node's position among the labels, or -1.
	rates(known []int) rate
}

// A rate is the probability that a pair on a side changes.
type rate func(past *Past, side Side, i, j int) float64

// next is the probability of a link in the next snapshot.
func (r rate) next(past *Past, i, j int) (p float64) {
	link := past.Link(1, i, j)
	if link < 1 {
		p = (1 - link) * r(past, Formation, i, j)
	}
	if link > 0 {
		p += link * (1 - r(past, Dissolution, i, j))
	}
	return p
}

type dynamicLaw struct {
	dynamics Dynamics
	theta    []float64
	nodes    *frame.Labels
	locals   [2][]float64 // NaN where unknown
}

func (l *dynamicLaw) order() int { return l.dynamics.Order() }

func (l *dynamicLaw) labels() *frame.Labels { return l.nodes }

// localsOf gives the median of the others to a node whose local is unknown.
func (l *dynamicLaw) localsOf(known []int) (locals [2][]float64) {
	for s, own := range l.locals {
		median := 1.0
		if sorted := slices.DeleteFunc(slices.Sorted(slices.Values(own)), math.IsNaN); len(sorted) > 0 {
			median = (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
		}
		locals[s] = vec.Filled(len(known), median)
		for i, at := range known {
			if at >= 0 && own != nil && !math.IsNaN(own[at]) {
				locals[s][i] = own[at]
			}
		}
	}
	return locals
}

func (l *dynamicLaw) rates(known []int) rate {
	locals, scratch := l.localsOf(known), vec.Zeros(1+len(l.theta), len(l.theta))
	var statistics []float64
	return func(past *Past, side Side, i, j int) float64 {
		product := locals[side][i] * locals[side][j]
		if product == 0 {
			return 0
		}
		for _, derivatives := range scratch {
			clear(derivatives)
		}
		statistics = l.dynamics.Statistics(statistics[:0], past, i, j)
		return min(1, product*math.Exp(l.dynamics.LogFactor(side, statistics, l.theta, scratch[0], scratch[1:])))
	}
}

// A pairLaw is a baseline: its rates depend on the pair alone.
type pairLaw struct {
	nodes *frame.Labels
	// Either each side has a rate for every pair i < j, at j(j-1)/2 + i, or there is nu.
	byPair [2][]float64
	nu     []float64
	// The rates of a pair that has none of its own.
	overall [2]float64
}

func triangle(i, j int) int { return max(i, j)*(max(i, j)-1)/2 + min(i, j) }

func (l *pairLaw) order() int { return 1 }

func (l *pairLaw) labels() *frame.Labels { return l.nodes }

func (l *pairLaw) at(side Side, i, j int) float64 {
	switch {
	case l.nodes == nil || i < 0 || j < 0:
		return l.overall[side]
	case l.nu == nil:
		return l.byPair[side][triangle(i, j)]
	case side == Formation:
		return min(1, l.nu[i]*l.nu[j])
	}
	return 1 - min(1, l.nu[i]*l.nu[j])
}

func (l *pairLaw) rates(known []int) rate {
	return func(_ *Past, side Side, i, j int) float64 { return l.at(side, known[i], known[j]) }
}
