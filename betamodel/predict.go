package betamodel

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Predict returns the probability of a success in one trial, or the Gaussian or
// Poisson mean, in the order of the nodes of net and with a zero diagonal. In
// BradleyTerry entry (i, j) is for a row from i to j: the chance that i wins,
// averaged over such rows if their terms differ.
//
// The network supplies the terms, and needs no outcome. An entry is NaN if it
// needs a missing value, a node without a finite effect, or nodes that the fit
// cannot compare.
func (r *Result) Predict(ctx context.Context, net *dyadic.Network) (mat.Matrix, error) {
	p, err := r.parameters.on(ctx, net)
	if err != nil {
		return nil, err
	}
	return &frame.View{Order: p.net.Nodes.Len(), Entry: p.atPair}, nil
}

// PredictRows is Predict for each row of net, with that row's own terms. A self-loop gets NaN.
func (r *Result) PredictRows(ctx context.Context, net *dyadic.Network) ([]float64, error) {
	p, err := r.parameters.on(ctx, net)
	if err != nil {
		return nil, err
	}
	means := make([]float64, p.net.Rows())
	for row := range means {
		means[row] = p.atRow(row)
	}
	return means, nil
}

// parameters are all that predictions need.
type parameters struct {
	*spec
	coefficients []float64 // in the order of names
	nodes        *frame.Labels
	effects      []float64
	groups       *groups.Groups // nil if all effects are known and comparable
}

// A predictor is parameters on a network.
type predictor struct {
	*parameters
	job   *job.Job
	net   *frame.Network
	known []int
	terms *design.Linear
}

func (p *parameters) on(ctx context.Context, network *dyadic.Network) (*predictor, error) {
	if p == nil {
		return nil, fail.NotFitted()
	}
	j, err := job.New(ctx, p.options)
	if err != nil {
		return nil, err
	}
	net, err := p.open(network)
	if err != nil {
		return nil, err
	}
	terms, err := p.bind(ctx, net, p.x, p.coefficients)
	return &predictor{p, j, net, net.Nodes.PositionsIn(p.nodes), terms}, err
}

func (s *spec) bind(ctx context.Context, net *frame.Network, terms []design.Term, weights []float64) (*design.Linear, error) {
	if s.comparisons() {
		return design.BindLinearByRow(ctx, net, terms, weights)
	}
	return design.BindLinear(ctx, net, terms, weights)
}

// mean takes the part of the index that is due to the terms.
func (p *predictor) mean(i, j int, terms float64) float64 {
	a, b := p.known[i], p.known[j]
	if a < 0 || b < 0 || a == b || !vec.Finite(p.effects[a], p.effects[b]) || p.groups != nil && !p.groups.Determines(a, b, p.sign) {
		return math.NaN()
	}
	return distributions[p.family].mean(p.effects[a] + p.sign*p.effects[b] + terms)
}

func (p *predictor) atRow(row int) float64 {
	i, j := int(p.net.From[row]), int(p.net.To[row])
	if p.comparisons() {
		return p.mean(i, j, p.terms.AtSlot(i, j, row))
	}
	return p.mean(i, j, p.terms.At(i, j))
}

func (p *predictor) atPair(i, j int) float64 {
	switch {
	case i == j:
		return 0
	case !p.comparisons():
		return p.mean(i, j, p.terms.At(i, j))
	}
	slot := p.net.Index.Slot(i, j)
	if slot < 0 {
		return p.mean(i, j, p.terms.AtSlot(i, j, -1))
	}
	sum, count := 0.0, 0.0
	for _, row := range p.net.Index.Rows(slot) {
		if mean := p.atRow(int(row)); !math.IsNaN(mean) {
			sum, count = sum+mean, count+1
		}
	}
	return sum / count
}
