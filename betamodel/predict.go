package betamodel

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
)

// Predict returns the probability of a success in one trial, or the Gaussian or Poisson mean, as a matrix in the
// order of the nodes of net. The diagonal is zero, unless the model has SelfPairs. In BradleyTerry entry (i, j)
// is the chance that i wins a game listed from i to j. If a pair has several rows, as it may in BradleyTerry and
// Directed, the entry is their mean; [Result.PredictRows] keeps them apart. For a two-mode network the rows of
// the matrix are the first mode, and its columns the second.
//
// The network supplies the covariates, and needs no outcome. An entry is NaN if it needs a missing value, a
// level that the fit never saw, a node whose fixed effect is not finite, or nodes that the fit cannot compare.
func (r *Result) Predict(ctx context.Context, net *dyadic.Network) (mat.Matrix, error) {
	p, err := r.spec.on(ctx, r.parameters, net)
	if err != nil {
		return nil, err
	}
	return p.net.Nodes.View(p.atPair), nil
}

// PredictRows is Predict for each row of net, with that row's own terms. A self-loop gets NaN, unless the model has SelfPairs.
func (r *Result) PredictRows(ctx context.Context, net *dyadic.Network) ([]float64, error) {
	p, err := r.spec.on(ctx, r.parameters, net)
	if err != nil {
		return nil, err
	}
	means := make([]float64, p.net.Rows())
	for row := range means {
		means[row] = p.atRow(row)
	}
	return means, nil
}

// A predictor is parameters on a network.
type predictor struct {
	spec    *spec
	scalar  family.Scalar
	job     *job.Job
	net     *frame.Network
	indices *additive.Indices
}

func (s *spec) on(ctx context.Context, p *additive.Parameters, network *dyadic.Network) (*predictor, error) {
	if p == nil {
		return nil, fail.NotFitted()
	}
	j, indices, err := p.On(ctx, s.options, network, s.open)
	if err != nil {
		return nil, err
	}
	return &predictor{s, s.scalar(), j, indices.Net, indices}, nil
}

func (p *predictor) byRow() bool { return p.spec.model.ByRow(p.net) }

func (p *predictor) atRow(row int) float64 {
	i, j := int(p.net.From[row]), int(p.net.To[row])
	if p.byRow() {
		return p.scalar.Mean(p.indices.AtRow(i, j, row))
	}
	return p.scalar.Mean(p.indices.At(i, j))
}

func (p *predictor) atPair(i, j int) float64 {
	switch {
	case i == j && !p.spec.model.SelfPairs:
		return 0
	case !p.byRow():
		return p.scalar.Mean(p.indices.At(i, j))
	}
	slot := p.net.Index.Slot(i, j)
	if slot < 0 {
		return p.scalar.Mean(p.indices.AtRow(i, j, -1))
	}
	sum, count := 0.0, 0.0
	for _, row := range p.net.Index.Rows(slot) {
		if mean := p.atRow(int(row)); !math.IsNaN(mean) {
			sum, count = sum+mean, count+1
		}
	}
	return sum / count
}
