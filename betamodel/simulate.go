package betamodel

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Simulate draws outcomes with the means of Predict, into a network that the
// same model can be fitted to. The column that Outcome reads takes the draws; for
// any other Outcome they go to a new column named Outcome.String(), which
// then stands in for it. An outcome is missing if its prediction is NaN or its trials are not whole. There are no ties.
//
// A BradleyTerry without Outcome lists winners first, so games that the second
// player wins become rows the other way round, with their terms negated. Its
// terms and trials must then be plain columns, which are all that the rows keep.
func (r *Result) Simulate(ctx context.Context, net *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	return r.parameters.simulate(ctx, net, seed)
}

func (s *spec) simulateAt(ctx context.Context, network *dyadic.Network, given dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	net, err := s.open(network)
	if err != nil {
		return nil, err
	}
	coefficients, err := simulate.Coefficients(given, s.names())
	if err != nil {
		return nil, err
	}
	if s.family == Gaussian && coefficients[len(s.x)] < 0 {
		return nil, fail.Input("give a variance", "%s is negative", varianceName)
	}
	effects, err := simulate.Effects(given, net.Nodes.Len(), dyadic.RoleNode)
	if err != nil {
		return nil, err
	}
	return (&parameters{spec: s, coefficients: coefficients, nodes: &net.Nodes.Labels, effects: effects[0]}).simulate(ctx, network, seed)
}

func (p *parameters) simulate(ctx context.Context, network *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	on, err := p.on(ctx, network)
	if err != nil {
		return nil, err
	}
	if !p.hasOutcome() && (!p.binary() || !p.comparisons() && (p.hasTrials() || on.net.PairTable)) {
		return nil, fail.Input("set Outcome to a column", "the draws need a column to go to")
	}
	if !p.comparisons() && !on.net.PairTable && p.hasTrials() {
		return nil, fail.Input("use a pair table", "an edge list cannot hold the trials of pairs without a success")
	}
	trials, err := p.bind(ctx, on.net, p.columns()[len(p.x):], []float64{1})
	if err != nil {
		return nil, err
	}
	column := simulate.ValueColumn(p.outcome, p.columns())
	if !p.comparisons() {
		return simulate.Network(ctx, on.job, on.net, column, seed, func(rng *rand.Rand, i, j int) (out, in float64) {
			out = on.draw(rng, on.atPair(i, j), trials.At(i, j))
			return out, out
		})
	}
	rng, drawn := simulate.Stream(seed, 0), make([]float64, on.net.Rows())
	for row := range drawn {
		drawn[row] = on.draw(rng, on.atRow(row), trials.AtSlot(int(on.net.From[row]), int(on.net.To[row]), row))
	}
	if p.hasOutcome() {
		return simulate.WithDraws(on.net, column, drawn)
	}
	return on.winnersFirst(drawn)
}

func (p *parameters) draw(rng *rand.Rand, mean, trials float64) float64 {
	if !p.hasTrials() {
		trials = 1
	}
	if !vec.Finite(mean, trials) || trials < 0 || trials != math.Floor(trials) {
		return math.NaN()
	}
	variance := 1.0
	if p.family == Gaussian {
		variance = p.coefficients[len(p.x)]
	}
	return distributions[p.family].draw(rng, mean, trials, variance)
}

// winnersFirst lists the games that each side of a row won. Those that could not be drawn are left out.
func (p *predictor) winnersFirst(wins []float64) (*dyadic.Network, error) {
	b := dyadic.Builder{Directed: true, Shape: frame.Wrap[dyadic.Network](p.net).Shape(), Nodes: frame.Wrap[dyadic.Nodes](p.net.Nodes)}
	var columns [][]float64
	for _, t := range p.columns() {
		name, plain := frame.Open(t.Term).Column()
		if !plain || p.net.Find(name) == nil {
			return nil, fail.OnTerms(fail.Input("set Outcome to a column, which will take the draws",
				"%s is not a plain column, so a row cannot be turned round when its second player wins", t.Name), t.Name)
		}
		b.Columns, columns = append(b.Columns, name), append(columns, p.net.Find(name).Values)
	}
	values := make([]float64, len(columns))
	for row, won := range wins {
		ends, games := p.net.Ends(int(p.net.From[row]), int(p.net.To[row])), 1.0
		if p.hasTrials() {
			games = columns[len(p.x)][row]
		}
		for side, count := range []float64{won, games - won} {
			for c := range p.x {
				values[c] = float64(1-2*side) * columns[c][row]
			}
			if p.hasTrials() {
				values[len(p.x)] = count
			}
			if count > 0 {
				b.Add(ends[side], ends[1-side], values...)
			}
		}
	}
	return b.Build()
}
