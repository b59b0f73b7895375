package betamodel

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Simulate draws outcomes with the means of Predict, and returns a network that the same model can be fitted to.
// An outcome is missing if its prediction is NaN or its number of trials is not whole. There are no ties, and
// weights play no part. Poisson draws are counts in the unit of the outcome, even if the data were amounts.
//
// If Outcome is a column, the draws replace it. For any other Outcome they go to a new column named
// Outcome.String(), which later fits use as the outcome. So they do if a covariate or Trials reads the outcome's
// column too; for a column wins the new name is "column(wins)".
//
// With the family Logit, an edge list of one mode and more than 5,000 nodes takes time in proportion to its
// links, if its terms are categorical apart from at most one distance. The draws are as exact as those made pair
// by pair, and a seed gives the same network for any number of workers.
//
// A BradleyTerry without Outcome lists winners first, so games that the second player wins become rows the other
// way round, with their terms negated. Its terms and trials must then be plain columns, and the new rows keep no
// other columns.
func (r *Result) Simulate(ctx context.Context, net *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	return r.spec.simulate(ctx, r.parameters, net, seed)
}

func (s *spec) simulateAt(ctx context.Context, network *dyadic.Network, given dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	net, err := s.open(network)
	if err != nil {
		return nil, err
	}
	if s.model.PairEffects {
		return nil, fail.Input("leave out PairEffects, and give the effects of the pairs as Offset", "dyadic.Parameters have no effects of pairs")
	}
	if s.model, err = s.model.ExpandGiven(net, given); err != nil {
		return nil, err
	}
	p, err := additive.Given(s.model, s.names(), net, given)
	if err != nil {
		return nil, err
	}
	if s.variance(p) < 0 {
		return nil, fail.Input("give a variance", "%s is negative", varianceName)
	}
	return s.simulate(ctx, p, network, seed)
}

func (s *spec) variance(p *additive.Parameters) float64 {
	if s.family == Gaussian {
		return p.Coefficients[len(s.model.X)]
	}
	return 1
}

func (s *spec) simulate(ctx context.Context, p *additive.Parameters, network *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	on, err := s.on(ctx, p, network)
	if err != nil {
		return nil, err
	}
	if !s.hasOutcome() && (!s.binary() || !s.comparisons() && (s.hasTrials() || on.net.PairTable)) {
		return nil, fail.Input("set Outcome to a column", "the draws need a column to go to")
	}
	if !s.comparisons() && !on.net.PairTable && s.hasTrials() {
		return nil, fail.Input("use a pair table", "an edge list cannot hold the trials of pairs without a success")
	}
	trialsAlone, _ := design.Extras{Trials: s.extras.Trials}.After(nil)
	trials, err := s.model.Bind(ctx, on.net, trialsAlone, []float64{1})
	if err != nil {
		return nil, err
	}
	read, _ := design.Extras{Weights: s.extras.Weights}.After(s.columns())
	column, variance, given := simulate.ValueColumn(s.outcome, read), s.variance(p), frame.Open(network)
	if !on.byRow() {
		draw := func(rng *rand.Rand, i, j int) float64 {
			return on.draw(rng, on.atPair(i, j), trials.At(i, j), variance)
		}
		var logit simulate.Logit
		if s.family == Logit {
			logit = on.indices.Logit()
		}
		drawn, err := simulate.Links(ctx, on.job, given, column, seed, logit, func(rng *rand.Rand, i, j int) (out, in float64) {
			if out = draw(rng, i, j); s.directed() && !on.net.TwoMode() {
				return out, draw(rng, j, i)
			}
			return out, out
		})
		if err != nil || !s.model.SelfPairs {
			return drawn, err
		}
		return simulate.WithSelfPairs(drawn, column, seed, func(rng *rand.Rand, i int) float64 { return draw(rng, i, i) })
	}
	rng, drawn := simulate.Stream(seed, 0), make([]float64, on.net.Rows())
	for row := range drawn {
		drawn[row] = on.draw(rng, on.atRow(row), trials.AtSlot(int(on.net.From[row]), int(on.net.To[row]), row), variance)
	}
	if s.hasOutcome() {
		return simulate.WithDraws(given, column, drawn)
	}
	return on.winnersFirst(drawn)
}

func (p *predictor) draw(rng *rand.Rand, mean, trials, variance float64) float64 {
	if !p.spec.hasTrials() {
		trials = 1
	}
	if !vec.Finite(mean, trials) || trials < 0 || trials != math.Floor(trials) {
		return math.NaN()
	}
	return p.scalar.Draw(rng, mean, trials, variance)
}

// winnersFirst lists the games that each player of a row won. Those that could not be drawn are left out.
func (p *predictor) winnersFirst(wins []float64) (*dyadic.Network, error) {
	b := dyadic.Builder{Directed: true, Shape: frame.Wrap[dyadic.Network](p.net).Shape(), Nodes: frame.Wrap[dyadic.Nodes](p.net.Nodes)}
	var columns [][]float64
	if p.spec.hasWeights() || p.spec.extras.Cluster != "" {
		return nil, fail.Input("set Outcome to a column, which will take the draws", "rows that are turned round would lose their weights and clusters")
	}
	for _, t := range p.spec.columns() {
		name, plain := frame.Open(t.Term).Column()
		if !plain || p.net.Find(name) == nil {
			return nil, fail.OnTerms(fail.Input("set Outcome to a column, which will take the draws",
				"%s is not a plain column, so a row cannot be turned round when its second player wins", t.Name), t.Name)
		}
		b.Columns, columns = append(b.Columns, name), append(columns, p.net.Find(name).Values)
	}
	k, values := len(p.spec.model.X), make([]float64, len(columns))
	for row, won := range wins {
		ends, games := p.net.Ends(int(p.net.From[row]), int(p.net.To[row])), 1.0
		if p.spec.hasTrials() {
			games = columns[k][row]
		}
		for player, count := range []float64{won, games - won} {
			for c := range columns {
				values[c] = float64(1-2*player) * columns[c][row]
			}
			if p.spec.hasTrials() {
				values[k] = count
			}
			if count > 0 {
				b.Add(ends[player], ends[1-player], values...)
			}
		}
	}
	return b.Build()
}
