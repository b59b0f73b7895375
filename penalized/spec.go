package penalized

import (
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/link"
)

// A law is what sets the three models apart.
type law struct {
	name, title string
	roles       []dyadic.Role
	mutual      bool   // the two links of a dyad depend on each other
	wrongData   string // the remedy for a network of the other kind
}

var (
	twoRoles   = []dyadic.Role{dyadic.RoleSender, dyadic.RoleReceiver}
	reciprocal = law{
		"penalized.Reciprocal", "logit links with reciprocity, sender effects and receiver effects",
		twoRoles, true, "read it as directed, or use penalized.Undirected",
	}
	directed = law{
		"penalized.Directed", "logit links with sender effects and receiver effects",
		twoRoles, false, reciprocal.wrongData,
	}
	undirected = law{
		"penalized.Undirected", "undirected logit links with node effects",
		[]dyadic.Role{dyadic.RoleNode}, false, "read it as undirected, or use penalized.Directed or penalized.Reciprocal",
	}
)

// sides is the number of links in a dyad, and of effects a node.
func (l law) sides() int { return len(l.roles) }

func (l law) cells() link.Law { return link.Law{Sides: l.sides(), Mutual: l.mutual} }

// spec is any of the three models. It shares no memory with the caller's.
type spec struct {
	law
	outcome        dyadic.Term
	x, z           []design.Term
	mutualConstant bool
	method         Method
	reference      string
	trim           bool
	options        dyadic.Options

	neverLag bool // for tests
}

func (m Reciprocal) spec() *spec {
	s := Directed{m.Outcome, m.X, m.Method, m.Reference, m.Trim, m.Options}.spec()
	s.law, s.z, s.mutualConstant = reciprocal, design.Terms(m.Z, design.MutualPrefix, true), !m.NoMutualConstant
	return s
}

func (m Directed) spec() *spec {
	return &spec{
		law: directed, outcome: m.Outcome, x: design.Terms(m.X, "", false),
		method: m.Method, reference: m.Reference, trim: m.Trim, options: m.Options,
	}
}

func (m Undirected) spec() *spec {
	s := Directed(m).spec()
	s.law = undirected
	return s
}

func (s *spec) terms() []design.Term { return slices.Concat(s.x, s.z) }

// names lists the coefficients.
func (s *spec) names() []string {
	names := design.Names(s.terms())
	if s.mutualConstant {
		names = slices.Insert(names, len(s.x), design.MutualConstantName)
	}
	return names
}

// open checks the model's settings, and that the network is of its kind.
func (s *spec) open(net *dyadic.Network) (*frame.Network, error) {
	if err := methods.Check(s.method); err != nil {
		return nil, err
	}
	if s.method == Conditional && (s.mutual || len(s.x) == 0) {
		return nil, fail.Input("use Method PL, or Directed or Undirected with a term", "Conditional needs a model with terms and without reciprocity")
	}
	if s.mutual && !s.mutualConstant && len(s.z) == 0 {
		return nil, fail.Input("give Z a term, or use penalized.Directed", "NoMutualConstant leaves nothing to describe reciprocity")
	}
	return design.Open(net, s.name, s.sides() == 2, s.wrongData)
}
