package arnet

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A process is the transition probabilities of a Markov chain of networks: all that forecasts and simulations need.
type process interface {
	order() int
	// labels are the nodes that it has parameters for, or nil if it has none for nodes.
	labels() *frame.Labels
	// rates returns a function for one goroutine. Known has each node's position among the labels, or -1.
	rates(known []int) rate
}

// A rate is the probability that a pair makes the change that is open to it (a discrete hazard).
type rate func(past *Past, change Side, i, j int) float64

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

// A dynamicProcess is a Model at some parameters.
type dynamicProcess struct {
	dynamics Dynamics
	theta    []float64
	nodes    *frame.Labels
	locals   [2][]float64 // NaN where unknown
}

func (pr *dynamicProcess) order() int { return pr.dynamics.Order() }

func (pr *dynamicProcess) labels() *frame.Labels { return pr.nodes }

// localsOf gives the median of the others to a node whose local is unknown.
func (pr *dynamicProcess) localsOf(known []int) (locals [2][]float64) {
	for s, own := range pr.locals {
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

func (pr *dynamicProcess) rates(known []int) rate {
	locals, scratch := pr.localsOf(known), vec.Zeros(1+len(pr.theta), len(pr.theta))
	var statistics []float64
	return func(past *Past, change Side, i, j int) float64 {
		product := locals[change][i] * locals[change][j]
		if product == 0 {
			return 0
		}
		for _, derivatives := range scratch {
			clear(derivatives)
		}
		statistics = pr.dynamics.Statistics(statistics[:0], past, i, j)
		return min(1, product*math.Exp(pr.dynamics.LogFactor(change, statistics, pr.theta, scratch[0], scratch[1:])))
	}
}

// A pairProcess is a baseline: its rates depend on the pair alone.
type pairProcess struct {
	nodes *frame.Labels
	// Either each kind of change has a rate for every pair i < j, at j(j-1)/2 + i, or there is nu.
	byPair [2][]float64
	nu     []float64
	// The rates of a pair that has none of its own.
	overall [2]float64
}

func triangle(i, j int) int { return max(i, j)*(max(i, j)-1)/2 + min(i, j) }

func (pr *pairProcess) order() int { return 1 }

func (pr *pairProcess) labels() *frame.Labels { return pr.nodes }

func (pr *pairProcess) at(change Side, i, j int) float64 {
	switch {
	case pr.nodes == nil || i < 0 || j < 0:
		return pr.overall[change]
	case pr.nu == nil:
		return pr.byPair[change][triangle(i, j)]
	case change == Formation:
		return min(1, pr.nu[i]*pr.nu[j])
	}
	return 1 - min(1, pr.nu[i]*pr.nu[j])
}

func (pr *pairProcess) rates(known []int) rate {
	return func(_ *Past, change Side, i, j int) float64 { return pr.at(change, known[i], known[j]) }
}
