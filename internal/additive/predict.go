package additive

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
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
	// Levels are those of Model.By. The effects of a node are then in their order, and have no Positions.
	Levels design.Levels
	Pairs  *PairValues // nil without Model.PairEffects
}

// Given checks true values to simulate from. The names are those of all coefficients.
func Given(m Model, names []string, net *frame.Network, given dyadic.Parameters) (*Parameters, error) {
	coefficients, err := simulate.Coefficients(given, names)
	if err != nil {
		return nil, err
	}
	p := &Parameters{Model: m, Coefficients: coefficients, Nodes: &net.Nodes.Labels}
	if m.By != "" {
		strata, err := design.Strata(net, m.By, "By")
		if err != nil {
			return nil, err
		}
		p.Levels = strata.Levels
	}
	effects, err := simulate.EffectsOn(given, p.Nodes, p.Roles()...)
	if err != nil {
		return nil, err
	}
	p.Effects = make([]float64, len(effects)*net.Nodes.Len())
	for role, values := range effects {
		for i, value := range values {
			p.Effects[p.Place(role, i)] = value
		}
	}
	return p, nil
}

// Roles names the effects of a node. In a panel each role of the layout has one for each level, such as "sender:2007".
func (p *Parameters) Roles() (roles []dyadic.Role) {
	if p.Levels == nil {
		return p.Model.Layout.Roles()
	}
	for _, role := range p.Model.Layout.Roles() {
		for _, level := range p.Levels {
			roles = append(roles, role+dyadic.Role(":"+level))
		}
	}
	return roles
}

// Count is the number of effects that the nodes have in all Roles.
func (p *Parameters) Count() (count int) {
	for _, role := range p.Roles() {
		count += len(p.Nodes.Mode(design.EndOf(role)).List)
	}
	return count
}

// Place returns the place among Effects of node i in one of Roles, if there are no Positions.
func (p *Parameters) Place(role, i int) int {
	return p.Levels.Grid(p.Levels.Node(role)*len(p.Nodes.List)+i, p.Levels.Level(role))
}

// Places is how many effects the nodes of the network have, in all roles and levels.
func (s *Sample) Places() int {
	return s.Model.Layout.Width() * s.Net.Nodes.Len() * s.Survey.Levels.Count()
}

// AtPlace returns the effect at one of the places of Parameters.Place, and its position among the sample's or -1.
func (s *Sample) AtPlace(place int) (f Effect, position int) {
	nodes := s.Places() / s.Model.Layout.Width()
	return Effect{s.Survey.Classes.Node(place % nodes), place / nodes}, s.Effects.Of(place/nodes, place%nodes)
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
	strata     *frame.Strata // of the rows; nil without Model.By
	levels     []int         // the place of each of its levels among the parameters', or -1

	// The parts of Mutual.
	mutualTerms    *design.Linear
	mutualConstant float64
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
	if net.TwoMode() != p.Nodes.TwoMode() {
		return nil, fail.Input("read it as the network of the fit was read", "only one of the fit and the network has two modes")
	}
	m := p.Model
	x, weights := m.X, p.Coefficients
	if m.Offset != (dyadic.Term{}) {
		x, _ = design.Extras{Offset: m.Offset}.After(x)
		weights = append(slices.Clone(weights[:len(m.X)]), 1)
	}
	terms, err := m.Bind(ctx, net, x, weights)
	if err != nil {
		return nil, err
	}
	indices := &Indices{Net: net, parameters: p, known: net.Nodes.PositionsIn(p.Nodes), terms: terms}
	if m.By != "" {
		if indices.strata, err = design.Strata(net, m.By, "By"); err != nil {
			return nil, err
		}
		for _, level := range indices.strata.Levels {
			indices.levels = append(indices.levels, slices.Index(p.Levels, level))
		}
	}
	if !m.Family.Mutual() {
		return indices, nil
	}
	rho, constant := p.Coefficients[len(m.X):], 0.0
	if m.MutualConstant {
		rho, constant = rho[1:], rho[0]
	}
	z, err := m.Bind(ctx, net, m.Z, rho)
	indices.mutualTerms, indices.mutualConstant = z, constant
	indices.Mutual = func(i, j int) float64 { return constant + z.At(i, j) }
	return indices, err
}

// Bind binds a weighted sum of terms in the way that the model reads rows.
func (m Model) Bind(ctx context.Context, net *frame.Network, terms []design.Term, weights []float64) (*design.Linear, error) {
	if m.ByRow(net) {
		return design.BindLinearByRow(ctx, net, terms, weights)
	}
	return design.BindLinear(ctx, net, terms, weights)
}

// At returns the index of the pair from i to j.
func (x *Indices) At(i, j int) float64 { return x.effects(i, j, 0) + x.terms.At(i, j) }

// AtRow returns it for one of the rows of a pair that stand alone, or with -1 for a pair that has none.
func (x *Indices) AtRow(i, j, row int) float64 {
	return x.effects(i, j, x.level(row)) + x.terms.AtSlot(i, j, row)
}

// level returns the place of a row's level among the parameters', or -1. It is 0 without Model.By.
func (x *Indices) level(row int) int {
	switch {
	case x.strata == nil:
		return 0
	case row < 0 || x.strata.Of[row] < 0:
		return -1
	}
	return x.levels[x.strata.Of[row]]
}

// places returns those of the two effects of a row between nodes of the parameters, as if there were no Positions.
func (p *Parameters) places(from, to, level int) (a, b int) {
	return p.Levels.Grid(from, level), p.Levels.Grid((p.Model.Layout.Width()-1)*len(p.Nodes.List)+to, level)
}

func (x *Indices) effects(i, j, level int) float64 {
	p, from, to := x.parameters, x.known[i], x.known[j]
	if min(from, to, level) < 0 || from == to && !p.Model.SelfPairs {
		return math.NaN()
	}
	last, sign := p.Model.Layout.Width()-1, p.Model.Layout.Sign()
	a, b := p.places(from, to, level)
	if p.Positions != nil {
		a, b = p.Positions[0][from], p.Positions[last][to]
	}
	if a < 0 || b < 0 || !vec.Finite(p.Effects[a], p.Effects[b]) || p.Groups != nil && !p.Groups.Determines(a, b, sign) {
		return math.NaN()
	}
	if p.Pairs != nil {
		return p.Effects[a] + p.Effects[b] + p.Pairs.at(from, to, a, b)
	}
	return p.Effects[a] + sign*p.Effects[b]
}
