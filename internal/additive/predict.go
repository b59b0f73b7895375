package additive

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Parameters are all that predictions need, in the units of the data.
type Parameters struct {
	Model Model
	// Coefficients are in the order of the model's names. Any that follow are the caller's.
	Coefficients []float64
	Nodes        *frame.Labels
	Effects      []float64
	// Positions places each node in Effects, by role, with -1 if it has none. If it is nil, they are in order, role after role.
	Positions [][]int
	Groups    *groups.Groups // nil if all effects can be compared
}

// Given checks true values to simulate from. The names are those of all coefficients.
func Given(m Model, names []string, net *frame.Network, given dyadic.Parameters) (*Parameters, error) {
	coefficients, err := simulate.Coefficients(given, names)
	if err != nil {
		return nil, err
	}
	effects, err := simulate.Effects(given, net.Nodes.Len(), m.Layout.Roles()...)
	return &Parameters{Model: m, Coefficients: coefficients, Nodes: &net.Nodes.Labels, Effects: slices.Concat(effects...)}, err
}

// Indices are parameters on a network. An index is NaN if it needs a missing value,
// an effect that is absent or not finite, or two effects that the data do not let one compare.
type Indices struct {
	Net *frame.Network
	// Mutual is the index that a link back adds. It is nil without reciprocity.
	Mutual func(i, j int) float64

	parameters *Parameters
	known      []int // each node's place among the parameters' nodes
	terms      *design.Linear
}

// On starts a job, and binds the parameters to a network that open accepts. Nodes are joined by label.
func (p *Parameters) On(ctx context.Context, options dyadic.Options, network *dyadic.Network, open func(*dyadic.Network) (*frame.Network, error)) (*job.Job, *Indices, error) {
	j, err := job.New(ctx, options)
	if err != nil {
		return nil, nil, err
	}
	net, err := open(network)
	if err != nil {
		return nil, nil, err
	}
	indices, err := p.bind(ctx, net)
	return j, indices, err
}

func (p *Parameters) bind(ctx context.Context, net *frame.Network) (*Indices, error) {
	m := p.Model
	terms, err := m.Bind(ctx, net, m.X, p.Coefficients)
	if err != nil {
		return nil, err
	}
	indices := &Indices{Net: net, parameters: p, known: net.Nodes.PositionsIn(p.Nodes), terms: terms}
	if !m.Family.Mutual() {
		return indices, nil
	}
	rho, constant := p.Coefficients[len(m.X):], 0.0
	if m.MutualConstant {
		rho, constant = rho[1:], rho[0]
	}
	z, err := m.Bind(ctx, net, m.Z, rho)
	indices.Mutual = func(i, j int) float64 { return constant + z.At(i, j) }
	return indices, err
}

// Bind binds a weighted sum of terms in the way that the model reads rows.
func (m Model) Bind(ctx context.Context, net *frame.Network, terms []design.Term, weights []float64) (*design.Linear, error) {
	if m.Layout == design.Difference {
		return design.BindLinearByRow(ctx, net, terms, weights)
	}
	return design.BindLinear(ctx, net, terms, weights)
}

// At returns the index of the pair from i to j.
func (x *Indices) At(i, j int) float64 { return x.effects(i, j) + x.terms.At(i, j) }

// AtRow returns it for one of the rows of a pair that stand alone, or with -1 for a pair that has none.
func (x *Indices) AtRow(i, j, row int) float64 { return x.effects(i, j) + x.terms.AtSlot(i, j, row) }

func (x *Indices) effects(i, j int) float64 {
	p, from, to := x.parameters, x.known[i], x.known[j]
	if from < 0 || to < 0 || from == to {
		return math.NaN()
	}
	last, sign := p.Model.Layout.Width()-1, p.Model.Layout.Sign()
	a, b := from, last*len(p.Nodes.List)+to
	if p.Positions != nil {
		a, b = p.Positions[0][from], p.Positions[last][to]
	}
	if a < 0 || b < 0 || !vec.Finite(p.Effects[a], p.Effects[b]) || p.Groups != nil && !p.Groups.Determines(a, b, sign) {
		return math.NaN()
	}
	return p.Effects[a] + sign*p.Effects[b]
}
