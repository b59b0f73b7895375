package lasso

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Predict returns the probability of each link, in the order of the nodes of net
// and with a zero diagonal. The network supplies the selected terms, and needs no
// outcome; its nodes may be new. An entry is NaN if it needs a missing value,
// or a level that the fit never saw.
//
// Under NodeEffects predictions come from the refit and [Result.Effects], and are NaN
// for a new node. A changed attribute moves its terms, and leaves the unobserved effects as they are.
// In a sparse network they are too high: use [Result.Calibrated].
func (r *Result) Predict(ctx context.Context, net *dyadic.Network) (mat.Matrix, error) {
	_, model, err := r.parameters.on(ctx, net)
	if err != nil {
		return nil, err
	}
	return model.Probabilities(), nil
}

// PredictDyads is Predict for the four states of each dyad. The probability of a
// link given the link back is Mutual / (Mutual + In).
func (r *Result) PredictDyads(ctx context.Context, net *dyadic.Network) (dyadic.Dyads, error) {
	_, model, err := r.parameters.on(ctx, net)
	if err != nil {
		return dyadic.Dyads{}, err
	}
	return model.Dyads(), nil
}

// Simulate draws links with the probabilities of Predict, and returns a network that the same model can be
// fitted to. An edge list gives a new edge list. A pair table keeps its rows, and the draws replace the column
// that Outcome reads. Where that is not possible they go to a new column named Outcome.String(), which later
// fits use as the outcome. If the outcome is a column y that a covariate reads too, the name is "column(y)".
//
// An edge list of one mode and more than 5,000 nodes takes time in proportion to its links, if its terms are
// categorical apart from at most one distance. The draws are as exact as those made pair by pair, and a seed
// gives the same network for any number of workers.
func (r *Result) Simulate(ctx context.Context, net *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	return r.parameters.simulate(ctx, net, seed)
}

// Simulate is [Result.Simulate] at given coefficients, and under NodeEffects at given effects.
func (m Model) Simulate(ctx context.Context, net *dyadic.Network, given dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	s := m.spec(net.Directed())
	opened, err := s.open(net)
	if err != nil {
		return nil, err
	}
	if s.x, err = design.ExpandGiven(frame.BindPairs(opened), s.x, given); err != nil {
		return nil, err
	}
	values, err := simulate.Coefficients(given, s.names())
	if err != nil {
		return nil, err
	}
	p := &parameters{spec: s, coefficients: values}
	if p.effects, err = s.givenEffects(given, opened.Nodes.List); err != nil {
		return nil, err
	}
	return p.simulate(ctx, net, seed)
}

func (s *spec) givenEffects(given dyadic.Parameters, labels []string) (*dyadic.Effects, error) {
	if !s.NodeEffects {
		_, err := simulate.Effects(given, 0)
		return nil, err
	}
	roles := s.layout().Roles()
	all, err := simulate.Effects(given, len(labels), roles...)
	if err != nil {
		return nil, err
	}
	byRole := map[dyadic.Role][]dyadic.Estimate{}
	for at, role := range roles {
		for i, label := range labels {
			byRole[role] = append(byRole[role], dyadic.Estimate{Name: label, Value: all[at][i]})
		}
	}
	return dyadic.NewEffects(byRole)
}

// parameters are all that predictions need.
type parameters struct {
	spec         *spec
	coefficients []float64
	// These are nil without NodeEffects.
	effects *dyadic.Effects
	nodes   *frame.Labels

	calibration *additive.Calibration // nil unless calibrated
}

// effectsOn returns the effects of some nodes, with NaN for those that are unknown.
func (p *parameters) effectsOn(labels []string) design.ByRole {
	effects := p.spec.layout().NewVector(len(labels))
	for at, role := range p.spec.layout().Roles() {
		for i, label := range labels {
			e, known := p.effects.Get(role, label)
			if effects[at][i] = e.Value; !known {
				effects[at][i] = math.NaN()
			}
		}
	}
	return effects
}

func (p *parameters) simulate(ctx context.Context, net *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	j, model, err := p.on(ctx, net)
	if err != nil {
		return nil, err
	}
	return model.Simulate(ctx, j, p.spec.Outcome, p.spec.x, seed)
}

func (p *parameters) on(ctx context.Context, network *dyadic.Network) (j *job.Job, model family.Links, err error) {
	if p == nil {
		return nil, model, fail.NotFitted()
	}
	if j, err = job.New(ctx, p.spec.Options); err != nil {
		return nil, model, err
	}
	if model.Net, err = p.spec.open(network); err != nil {
		return nil, model, err
	}
	var terms []design.Term
	var weights []float64
	for k, weight := range p.coefficients[p.spec.constants():] {
		if weight != 0 {
			terms, weights = append(terms, p.spec.x[k]), append(weights, weight)
		}
	}
	x, err := design.BindLinear(ctx, model.Net, terms, weights)
	model.Index = func(i, j int) float64 { return p.coefficients[0] + x.At(i, j) }
	model.Terms, model.Effects = x, func() (from, to []float64) {
		return vec.Filled(model.Net.Nodes.Len(), p.coefficients[0]), make([]float64, model.Net.Nodes.Len())
	}
	shift := *cmp.Or(p.calibration, &additive.Calibration{})
	if p.spec.NodeEffects {
		effects := p.effectsOn(model.Net.Nodes.List)
		model.Index = func(i, j int) float64 {
			return p.coefficients[0] + shift.Link + x.At(i, j) + effects[0][i] + effects[1][j]
		}
		model.Effects = func() (from, to []float64) {
			from = slices.Clone(effects[0])
			floats.AddConst(p.coefficients[0]+shift.Link, from)
			return from, effects[1]
		}
	}
	if p.spec.family.Mutual() {
		constant := p.coefficients[1] + shift.Mutual
		model.Mutual, model.MutualConstant = func(int, int) float64 { return constant }, constant
	}
	return j, model, err
}
