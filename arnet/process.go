package arnet

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A process is the transition probabilities of a Markov chain of networks: all that forecasts and simulations need.
type process interface {
	order() int
	isDirected() bool
	// labels are the nodes that it has parameters for, or nil if it has none for nodes.
	labels() *frame.Labels
	// open refuses a series that it cannot move. Complete says that every pair that it will meet is observed.
	open(ctx context.Context, d *panel, complete bool) (*mover, error)
}

// A mover is a process on the nodes and terms of one series.
type mover struct {
	known []int  // each node's position among the labels of the process, or -1
	rates []rate // by worker
	// Offsets has the slopes times the terms of each side, by the place of a pair. It is nil if there are no terms.
	// Where it is NaN, the rate is 0.
	offsets [2][]float64
}

// lacksTerm reports whether a missing value or a new level leaves a rate unknown.
func (m *mover) lacksTerm(change Side, place int) bool {
	return m.offsets[change] != nil && math.IsNaN(m.offsets[change][place])
}

func (d *panel) newMover(labels *frame.Labels, directed bool) (*mover, error) {
	if directed != d.directed {
		kinds := map[bool]string{true: "directed", false: "undirected"}
		return nil, fail.Input("read it as "+kinds[directed], "the model is for %s series, and this one is %s", kinds[directed], kinds[d.directed])
	}
	m := &mover{known: make([]int, d.nodes), rates: make([]rate, min(d.job.Workers, d.nodes))}
	if labels != nil {
		m.known = d.series.Nodes.PositionsIn(labels)
	}
	return m, nil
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
	theta    []float64 // the globals of the dynamics
	z        [2]regressors
	slopes   [2][]float64
	nodes    *frame.Labels
	locals   [2][]float64 // NaN where unknown; if directed, those of the senders and then those of the receivers
}

func (pr *dynamicProcess) order() int { return pr.dynamics.Order() }

func (pr *dynamicProcess) isDirected() bool { return pr.z[0].directed }

func (pr *dynamicProcess) hasTerms() bool { return len(pr.z[0].terms)+len(pr.z[1].terms) > 0 }

func (pr *dynamicProcess) labels() *frame.Labels { return pr.nodes }

func (pr *dynamicProcess) names() []string { return coefficientNames(pr.dynamics, pr.z) }

// assign takes coefficients in the order of their names.
func (pr *dynamicProcess) assign(values []float64) {
	take := func(count int) (taken []float64) {
		taken, values = values[:count:count], values[count:]
		return taken
	}
	if !is(pr.dynamics, Logistic) {
		pr.theta = take(len(pr.dynamics.Globals()))
	}
	for s, z := range pr.z {
		if is(pr.dynamics, Logistic) {
			pr.theta = append(pr.theta, take(logitTerms)...)
		}
		pr.slopes[s] = take(z.len())
	}
}

// localsOf returns those of each side, as senders and as receivers.
func (pr *dynamicProcess) localsOf(known []int) (locals [2][2][]float64) {
	for s, own := range pr.locals {
		senders, receivers := own, own
		if pr.isDirected() {
			senders, receivers = own[:len(own)/2], own[len(own)/2:]
		}
		locals[s] = [2][]float64{withMedian(senders, known), withMedian(receivers, known)}
	}
	return locals
}

// withMedian gives the median of the others to a node whose local is unknown. Without locals, all have 1.
func withMedian(own []float64, known []int) []float64 {
	median := 1.0
	if sorted := slices.DeleteFunc(slices.Sorted(slices.Values(own)), math.IsNaN); len(sorted) > 0 {
		median = (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
	}
	locals := vec.Filled(len(known), median)
	for i, at := range known {
		if at >= 0 && len(own) > 0 && !math.IsNaN(own[at]) {
			locals[i] = own[at]
		}
	}
	return locals
}

func (pr *dynamicProcess) open(ctx context.Context, d *panel, complete bool) (*mover, error) {
	m, err := d.newMover(pr.nodes, pr.isDirected())
	if err == nil {
		err = checkExtension(pr.dynamics, Joint, extension(d.directed, complete, pr.hasTerms()))
	}
	for s := 0; s < len(pr.z) && err == nil; s++ {
		if z := pr.z[s]; len(z.terms) > 0 {
			m.offsets[s], err = d.offsets(ctx, z.terms, pr.slopes[s][z.first():])
		}
	}
	if err != nil {
		return nil, err
	}
	locals := pr.localsOf(m.known)
	for w := range m.rates {
		m.rates[w] = pr.newRate(locals, m.offsets)
	}
	return m, nil
}

// offsets returns a weighted sum of terms by the place of a pair.
func (d *panel) offsets(ctx context.Context, terms []design.Term, slopes []float64) ([]float64, error) {
	net, err := emptyNetwork(d.series)
	if err == nil {
		err = d.job.Need(8 * float64(d.pairCount()))
	}
	if err != nil {
		return nil, err
	}
	linear, err := design.BindLinear(ctx, net, terms, slopes)
	if err != nil {
		return nil, err
	}
	offsets := make([]float64, d.pairCount())
	for i := 0; i < d.nodes && ctx.Err() == nil; i++ {
		for j := range d.partners(i) {
			offsets[d.place(i, j)] = linear.At(i, j)
		}
	}
	return offsets, ctx.Err()
}

// newRate returns a function for one goroutine.
func (pr *dynamicProcess) newRate(locals [2][2][]float64, offsets [2][]float64) rate {
	scratch, theta := vec.Zeros(1+len(pr.theta), len(pr.theta)), slices.Clone(pr.theta)
	directed, logistic := pr.isDirected(), is(pr.dynamics, Logistic)
	var statistics []float64
	return func(past *Past, change Side, i, j int) float64 {
		product, offset := locals[change][0][i]*locals[change][1][j], 0.0
		if offsets[change] != nil {
			offset = offsets[change][place(i, j, directed)]
		}
		if product == 0 || math.IsNaN(offset) {
			return 0
		}
		if directed {
			offset += pr.slopes[change][0] * past.Link(1, j, i)
		}
		if constant := logitTerms * change; logistic {
			theta[constant], offset = pr.theta[constant]+offset, 0
		}
		for _, derivatives := range scratch {
			clear(derivatives)
		}
		statistics = pr.dynamics.Statistics(statistics[:0], past, i, j)
		return min(1, product*math.Exp(offset+pr.dynamics.LogFactor(change, statistics, theta, scratch[0], scratch[1:])))
	}
}

// A pairProcess is a baseline: its rates depend on the pair alone.
type pairProcess struct {
	nodes    *frame.Labels
	directed bool
	// Either each kind of change has a rate at the place of every pair, or there is nu: if directed, for senders and then for receivers.
	byPair [2][]float64
	nu     []float64
	// The rates of a pair that has none of its own.
	overall [2]float64
}

func (pr *pairProcess) order() int { return 1 }

func (pr *pairProcess) isDirected() bool { return pr.directed }

func (pr *pairProcess) labels() *frame.Labels { return pr.nodes }

func (pr *pairProcess) at(change Side, i, j int) float64 {
	switch {
	case pr.nodes == nil || i < 0 || j < 0:
		return pr.overall[change]
	case pr.nu == nil:
		return pr.byPair[change][place(i, j, pr.directed)]
	}
	link := min(1, pr.nu[i]*pr.nu[len(pr.nu)-len(pr.nodes.List)+j])
	return [2]float64{link, 1 - link}[change]
}

func (pr *pairProcess) open(_ context.Context, d *panel, _ bool) (*mover, error) {
	m, err := d.newMover(pr.nodes, pr.directed)
	for w := 0; err == nil && w < len(m.rates); w++ {
		m.rates[w] = func(_ *Past, change Side, i, j int) float64 { return pr.at(change, m.known[i], m.known[j]) }
	}
	return m, err
}
