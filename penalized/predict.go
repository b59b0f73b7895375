package penalized

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/link"
	"github.com/dyadnet/dyadnet/internal/simulate"
)

// Predict returns the probability of each link, in the order of the nodes of
// net and with a zero diagonal. The network supplies the terms, and needs no
// outcome: pass an altered one for a counterfactual. An entry is NaN if it needs
// a missing value, or an effect that the fit lacks, as for a trimmed or new node.
func (r *Result) Predict(ctx context.Context, net *dyadic.Network) (mat.Matrix, error) {
	model, err := r.on(ctx, net)
	if err != nil {
		return nil, err
	}
	return model.Probabilities(), nil
}

// PredictDyads is Predict for the four states of each dyad. In an undirected
// network a link counts as mutual.
func (r *Result) PredictDyads(ctx context.Context, net *dyadic.Network) (dyadic.Dyads, error) {
	model, err := r.on(ctx, net)
	if err != nil {
		return dyadic.Dyads{}, err
	}
	return model.Dyads(), nil
}

// Simulate draws links with the probabilities of Predict, into a network that
// the same model can be fitted to. An edge list gives a new edge list. A pair
// table keeps its rows, and the column that Outcome reads takes the draws, as 0
// and 1. For an Outcome that is more than a column or Positive of one, or whose
// column a term reads too, they go to a new column named Outcome.String(), which
// then stands in for it. A pair whose prediction is NaN is unobserved.
func (r *Result) Simulate(ctx context.Context, net *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	if r.parameters == nil {
		return nil, r.needSample()
	}
	return r.parameters.simulate(ctx, net, seed)
}

func (r *Result) on(ctx context.Context, net *dyadic.Network) (link.Model, error) {
	if r.parameters == nil {
		return link.Model{}, r.needSample()
	}
	_, model, err := r.parameters.on(ctx, net)
	return model, err
}

// parameters are all that predictions need.
type parameters struct {
	*spec
	coefficients []float64 // in the order of names
	nodes        *frame.Labels
	positions    [][]int // in effects, by role and node; -1 if there is none
	effects      []float64
	groups       *groups.Groups // nil if the effects are given, not estimated
}

func (s *spec) simulateAt(ctx context.Context, network *dyadic.Network, given dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	net, err := s.open(network)
	if err != nil {
		return nil, err
	}
	p := &parameters{spec: s, nodes: &net.Nodes.Labels}
	if p.coefficients, err = simulate.Coefficients(given, s.names()); err != nil {
		return nil, err
	}
	effects, err := simulate.Effects(given, net.Nodes.Len(), s.roles...)
	if err != nil {
		return nil, err
	}
	for _, values := range effects {
		positions := make([]int, len(values))
		for i := range positions {
			positions[i] = len(p.effects) + i
		}
		p.positions, p.effects = append(p.positions, positions), append(p.effects, values...)
	}
	return p.simulate(ctx, network, seed)
}

func (p *parameters) simulate(ctx context.Context, net *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	j, model, err := p.on(ctx, net)
	if err != nil {
		return nil, err
	}
	return model.Simulate(ctx, j, p.outcome, p.terms(), seed)
}

// on binds the parameters to a network, joining nodes by label.
func (p *parameters) on(ctx context.Context, network *dyadic.Network) (j *job.Job, model link.Model, err error) {
	if j, err = job.New(ctx, p.options); err != nil {
		return nil, model, err
	}
	if model.Net, err = p.open(network); err != nil {
		return nil, model, err
	}
	x, err := design.BindLinear(ctx, model.Net, p.x, p.coefficients)
	if err != nil {
		return nil, model, err
	}
	known := model.Net.Nodes.PositionsIn(p.nodes)
	model.Index = func(i, j int) float64 { return p.effectSum(known[i], known[j]) + x.At(i, j) }
	if !p.mutual {
		return j, model, nil
	}
	rho, constant := p.coefficients[len(p.x):], 0.0
	if p.mutualConstant {
		rho, constant = rho[1:], rho[0]
	}
	z, err := design.BindLinear(ctx, model.Net, p.z, rho)
	model.Mutual = func(i, j int) float64 { return constant + z.At(i, j) }
	return j, model, err
}

func (p *parameters) effectSum(from, to int) float64 {
	if from < 0 || to < 0 {
		return math.NaN()
	}
	a, c := p.positions[0][from], p.positions[p.sides()-1][to]
	if a < 0 || c < 0 || p.groups != nil && !p.groups.Determines(a, c, 1) {
		return math.NaN()
	}
	return p.effects[a] + p.effects[c]
}
