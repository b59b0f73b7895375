package eigenreg

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Predict returns x'pi plus the node effects, in the order of the nodes of net and
// with a zero diagonal. It covers any pair that has its terms, observed in the fit or
// not, and is NaN where it needs the effect of a dropped or new node, or a level that the fit never saw. It uses the
// coefficients that minimise the squared errors, before any Robust correction of LeastSquares.
func (r *Result) Predict(ctx context.Context, net *dyadic.Network) (mat.Matrix, error) {
	p, err := r.parameters.on(ctx, net)
	if err != nil {
		return nil, err
	}
	return &frame.View{Order: p.net.Nodes.Len(), Entry: p.mean}, nil
}

// Simulate adds independent normal errors of variance Sigma2 to the means of Predict, and returns a network that
// the same model can be fitted to. If Outcome is a column, the draws replace it. For any other Outcome they go
// to a new column named Outcome.String(), which later fits use as the outcome. So they do if a covariate reads
// the outcome's column too; for a column y the new name is "column(y)".
func (r *Result) Simulate(ctx context.Context, net *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	return r.parameters.simulate(ctx, net, seed)
}

// Simulate is [Result.Simulate] at given parameters. Beside the constant and the
// slopes they need the coefficients "sigma2", and "delta1", "delta2", ... up to
// Rank. The effects are the factors, in the roles [RoleFactor](k), and additive ones
// in the role [dyadic.RoleNode].
func (m Model) Simulate(ctx context.Context, network *dyadic.Network, given dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	s := m.spec()
	net, err := s.open(network)
	if err != nil {
		return nil, err
	}
	if s.x, err = design.ExpandGiven(frame.BindPairs(net), s.x, given); err != nil {
		return nil, err
	}
	names, roles := append(s.names(), "sigma2"), []dyadic.Role{dyadic.RoleNode}
	for k := 1; k <= s.Rank; k++ {
		names, roles = append(names, "delta"+strconv.Itoa(k)), append(roles, RoleFactor(k))
	}
	values, err := simulate.Coefficients(given, names)
	if err != nil {
		return nil, err
	}
	k := len(s.x)
	p := &parameters{spec: s, slopes: values[1 : 1+k], variance: values[1+k], form: vec.Sym(2 + s.Rank), nodes: &net.Nodes.Labels}
	if p.variance < 0 {
		return nil, fail.Input("give a variance", "sigma2 is negative")
	}
	if p.traits, err = simulate.Effects(given, net.Nodes.Len(), roles...); err != nil {
		return nil, err
	}
	p.form.SetSym(0, 0, values[0])
	p.form.SetSym(0, 1, 1)
	for f, delta := range values[2+k:] {
		p.form.SetSym(2+f, 2+f, delta)
	}
	return p.simulate(ctx, network, seed)
}

// parameters are all that predictions need. The node effects and the constant are b_i' form b_j, with b = (1, traits).
type parameters struct {
	spec     *spec
	slopes   []float64
	form     *mat.SymDense
	traits   [][]float64
	variance float64
	nodes    *frame.Labels
}

// A predictor is parameters on a network.
type predictor struct {
	job   *job.Job
	net   *frame.Network
	terms *design.Linear
	// b and form times b, by node
	left, right [][]float64
}

func (p *parameters) on(ctx context.Context, network *dyadic.Network) (*predictor, error) {
	if p == nil {
		return nil, fail.NotFitted()
	}
	j, err := job.New(ctx, p.spec.Options)
	if err != nil {
		return nil, err
	}
	net, err := p.spec.open(network)
	if err != nil {
		return nil, err
	}
	size := 1 + len(p.traits)
	on := &predictor{job: j, net: net, left: vec.Zeros(net.Nodes.Len(), size), right: vec.Zeros(net.Nodes.Len(), size)}
	for i, known := range net.Nodes.PositionsIn(p.nodes) {
		b := on.left[i]
		b[0] = 1
		for k, trait := range p.traits {
			if b[1+k] = math.NaN(); known >= 0 {
				b[1+k] = trait[known]
			}
		}
		mat.NewVecDense(size, on.right[i]).MulVec(p.form, mat.NewVecDense(size, b))
	}
	on.terms, err = design.BindLinear(ctx, net, p.spec.x, p.slopes)
	return on, err
}

func (p *predictor) mean(i, j int) float64 {
	if i == j {
		return 0
	}
	return floats.Dot(p.left[min(i, j)], p.right[max(i, j)]) + p.terms.At(i, j)
}

func (p *parameters) simulate(ctx context.Context, net *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	on, err := p.on(ctx, net)
	if err != nil {
		return nil, err
	}
	if p.spec.Outcome == (dyadic.Term{}) {
		return nil, fail.Input("set Outcome to a column", "the draws need a column to go to")
	}
	return simulate.Network(ctx, on.job, on.net, simulate.ValueColumn(p.spec.Outcome, p.spec.x), seed, func(rng *rand.Rand, i, j int) (out, in float64) {
		out = on.mean(i, j) + math.Sqrt(p.variance)*rng.NormFloat64()
		return out, out
	})
}
