package family

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/simulate"
)

// Links is a logit model of links, with or without reciprocity, whose indices are known
// on the pairs of one network. An unknown index is NaN.
type Links struct {
	Net *frame.Network
	simulate.Logit
}

// states returns the probabilities of no link, only i to j, only j to i, and both.
func (m Links) states(i, j int) [4]float64 {
	switch {
	case i == j:
		return [4]float64{1, 0, 0, 0}
	case !m.Net.Directed:
		p, q := kernel.Sigmoid(m.Index(i, j))
		return [4]float64{q, 0, 0, p}
	case m.Net.TwoMode():
		p, q := kernel.Sigmoid(m.Index(i, j))
		return [4]float64{q, p, 0, 0}
	case m.Mutual == nil:
		return kernel.Dyad(saturated(m.Index(i, j), m.Index(j, i), 0))
	}
	return kernel.Dyad(saturated(m.Index(i, j), m.Index(j, i), m.Mutual(i, j)))
}

// saturated cuts one huge index to a size that makes a state as certain. Added to the others, it would swallow them.
func saturated(out, in, mutual float64) (_, _, _ float64) {
	cut := func(index, a, b float64) float64 {
		bound := 1e4 + math.Abs(a) + math.Abs(b)
		return min(max(index, -bound), bound)
	}
	return cut(out, in, mutual), cut(in, out, mutual), cut(mutual, out, in)
}

func (m Links) probability(i, j int) float64 {
	if m.Mutual == nil && i != j {
		p, _ := kernel.Sigmoid(m.Index(i, j))
		return p
	}
	p := m.states(i, j)
	return min(p[1]+p[3], 1)
}

// Probabilities is the matrix of link probabilities, with a zero diagonal if there is one mode.
func (m Links) Probabilities() mat.Matrix {
	return m.Net.Nodes.View(m.probability)
}

// Dyads are the matrices of state probabilities.
func (m Links) Dyads() dyadic.Dyads {
	state := func(s int) mat.Matrix {
		return m.Net.Nodes.View(func(i, j int) float64 { return m.states(i, j)[s] })
	}
	return dyadic.Dyads{None: state(0), Out: state(1), In: state(2), Mutual: state(3)}
}

// Simulate draws a network for a model with the given outcome and terms.
func (m Links) Simulate(ctx context.Context, j *job.Job, outcome dyadic.Term, terms []design.Term, seed uint64) (*dyadic.Network, error) {
	if err := design.CheckOutcome(m.Net, outcome); err != nil {
		return nil, err
	}
	return simulate.Links(ctx, j, m.Net, simulate.OutcomeColumn(outcome, terms), seed, m.Logit, m.draw)
}

// draw draws the two links of a dyad: each 0, 1, or NaN if its probability is unknown.
func (m Links) draw(rng *rand.Rand, i, j int) (out, in float64) {
	if m.Mutual == nil {
		out = Bernoulli(rng, m.probability(i, j))
		if !m.Net.Directed || m.Net.TwoMode() {
			return out, out
		}
		return out, Bernoulli(rng, m.probability(j, i))
	}
	p := m.states(i, j)
	if out = Bernoulli(rng, p[1]+p[3]); out == 1 {
		return out, Bernoulli(rng, p[3]/(p[1]+p[3]))
	}
	return out, Bernoulli(rng, p[2]/(p[0]+p[2]))
}

// Bernoulli returns 1 with probability p and otherwise 0, or NaN if p is.
func Bernoulli(rng *rand.Rand, p float64) float64 {
	switch u := rng.Float64(); {
	case u < p:
		return 1
	case u >= p:
		return 0
	}
	return p
}
