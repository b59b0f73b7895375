package penalized

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/job"
)

// Predict returns the probability of each link as a matrix, with senders in the rows and receivers in the
// columns. Both are in the order of the nodes of net, and the diagonal is zero. For a two-mode network the rows
// are the first mode, and the columns the second.
//
// The network supplies the covariates, and needs no outcome: pass an altered one for a counterfactual. An entry
// is NaN if it needs a missing value, a level that the fit never saw, or a fixed effect that the fit lacks, as
// for a trimmed or new node.
func (r *Result) Predict(ctx context.Context, net *dyadic.Network) (mat.Matrix, error) {
	links, err := r.on(ctx, net)
	if err != nil {
		return nil, err
	}
	return links.Probabilities(), nil
}

// PredictDyads is like Predict, but gives the probabilities of the four states of each dyad: no link, a link in
// either one direction, and both. In an undirected network a link counts as mutual.
func (r *Result) PredictDyads(ctx context.Context, net *dyadic.Network) (dyadic.Dyads, error) {
	links, err := r.on(ctx, net)
	if err != nil {
		return dyadic.Dyads{}, err
	}
	return links.Dyads(), nil
}

// Simulate draws links with the probabilities of Predict, and returns a network that the same model can be
// fitted to. A pair whose prediction is NaN is unobserved in it.
//
// An edge list gives a new edge list. A pair table keeps its rows, and the draws, as 0 and 1, replace the column
// that Outcome reads. That is not possible if Outcome is anything other than a column or Positive of one, or if
// a covariate reads the same column. The draws then go to a new column named Outcome.String(), which later fits
// use as the outcome; for a plain column y the name is "column(y)".
//
// An edge list of one mode and more than 5,000 nodes takes time in proportion to its links, if its terms are
// categorical apart from at most one distance. The draws are as exact as those made pair by pair, and a seed
// gives the same network for any number of workers.
func (r *Result) Simulate(ctx context.Context, net *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	if r.parameters == nil {
		return nil, r.needSample()
	}
	return r.spec.simulate(ctx, r.parameters, net, seed)
}

func (r *Result) on(ctx context.Context, net *dyadic.Network) (family.Links, error) {
	if r.parameters == nil {
		return family.Links{}, r.needSample()
	}
	_, links, err := r.spec.on(ctx, r.parameters, net)
	return links, err
}

func (s *spec) simulateAt(ctx context.Context, network *dyadic.Network, given dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	net, err := s.open(network)
	if err != nil {
		return nil, err
	}
	if s.model, err = s.model.ExpandGiven(net, given); err != nil {
		return nil, err
	}
	p, err := additive.Given(s.model, s.model.Names(), net, given)
	if err != nil {
		return nil, err
	}
	return s.simulate(ctx, p, network, seed)
}

func (s *spec) simulate(ctx context.Context, p *additive.Parameters, net *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	j, links, err := s.on(ctx, p, net)
	if err != nil {
		return nil, err
	}
	read, _ := design.Extras{Offset: s.model.Offset}.After(s.model.Terms())
	return links.Simulate(ctx, j, s.outcome, read, seed)
}

func (s *spec) on(ctx context.Context, p *additive.Parameters, network *dyadic.Network) (*job.Job, family.Links, error) {
	j, indices, err := p.On(ctx, s.options, network, s.open)
	if err != nil {
		return nil, family.Links{}, err
	}
	return j, family.Links{Net: indices.Net, Logit: indices.Logit()}, nil
}
