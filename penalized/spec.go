package penalized

import (
	"cmp"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
)

// A variant is what sets the three models apart.
type variant struct {
	name, title string
	layout      design.Layout
	mutual      bool   // the two links of a dyad depend on each other
	wrongData   string // the remedy for a network of the other kind
}

var (
	reciprocal = variant{
		"penalized.Reciprocal", "logit links with reciprocity, sender effects and receiver effects",
		design.SenderReceiver, true, "read it as directed, or use penalized.Undirected",
	}
	directed = variant{
		"penalized.Directed", "logit links with sender effects and receiver effects",
		design.SenderReceiver, false, reciprocal.wrongData,
	}
	undirected = variant{
		"penalized.Undirected", "undirected logit links with node effects",
		design.Sum, false, "read it as undirected, or use penalized.Directed or penalized.Reciprocal",
	}
)

// units names what is independent.
func (v variant) units() string {
	if v.mutual {
		return "dyads"
	}
	return "pairs"
}

// spec is any of the three models. It shares no memory with the caller's.
type spec struct {
	variant   variant
	model     additive.Model
	outcome   dyadic.Term
	method    Method
	reference string
	trim      bool
	errors    dyadic.Errors
	options   dyadic.Options // for the methods of a result
}

func (v variant) spec(m Directed) *spec {
	return &spec{
		variant: v, model: additive.Model{Layout: v.layout, Family: family.OfLinks(v.mutual), X: design.Terms(m.X, "", false), Offset: m.Offset},
		outcome: m.Outcome, method: m.Method, reference: m.Reference, trim: m.Trim, errors: m.Errors, options: job.Later(m.Options),
	}
}

func (m Reciprocal) spec() *spec {
	s := reciprocal.spec(Directed{Outcome: m.Outcome, X: m.X, Method: m.Method, Reference: m.Reference, Trim: m.Trim, Options: m.Options, Errors: m.Errors})
	s.model.Z, s.model.MutualConstant = design.Terms(m.Z, design.MutualPrefix, true), !m.NoMutualConstant
	return s
}

func (m Directed) spec() *spec { return directed.spec(m) }

func (m Undirected) spec() *spec { return undirected.spec(Directed(m)) }

// open checks the model's settings, and that the network is of its kind.
func (s *spec) open(net *dyadic.Network) (*frame.Network, error) {
	if err := cmp.Or(methods.Check(s.method), additive.CheckErrors(s.errors), s.checkExtras()); err != nil {
		return nil, err
	}
	if s.method == Conditional && !s.variant.mutual && len(s.model.X) == 0 {
		return nil, fail.Input("give X a term, or use Method PL", "Conditional needs a model with terms or with reciprocity")
	}
	if s.variant.mutual && !s.model.MutualConstant && len(s.model.Z) == 0 {
		return nil, fail.Input("give Z a term, or use penalized.Directed", "NoMutualConstant leaves nothing to describe reciprocity")
	}
	if net.TwoMode() && s.variant == directed {
		if s.reference != "" {
			return nil, fail.Input("leave it empty", "a Reference needs a node with both effects, and in a two-mode network each has one")
		}
		return design.OpenAnyMode(net, s.variant.name, true, "")
	}
	return design.Open(net, s.variant.name, s.model.Layout == design.SenderReceiver, s.variant.wrongData)
}

// needs counts the 40 vectors that the solver keeps, and those of conjugate gradients for each coefficient.
func (s *spec) needs() design.Needs {
	needs := s.model.Needs(70+12*len(s.model.Names()), 0)
	if additive.IsSandwich(s.errors) {
		return s.model.WithSandwich(needs)
	}
	return needs
}

func (s *spec) extras() design.Extras {
	return design.Extras{Offset: s.model.Offset, Cluster: s.errors.Column}
}

func (s *spec) checkExtras() error {
	switch {
	case s.method == Conditional && s.model.Offset != dyadic.Term{}:
		return fail.Input("use Method PL, or make it a term", "Conditional takes no Offset")
	case s.method == Conditional && additive.IsSandwich(s.errors):
		return fail.Input("leave Errors empty, or use Method PL", "Conditional has a sandwich of its own, and no errors of the kind %v", s.errors.Kind)
	case s.variant.mutual && additive.IsSandwich(s.errors):
		return fail.Input("leave Errors empty, or use penalized.Directed with errors of the kind Dyad",
			"Reciprocal models the correlation within a dyad, and has no errors of the kind %v", s.errors.Kind)
	}
	return nil
}

func (m Method) alwaysFinite() bool { return m == Firth || m == BlockFirth }

func (m Method) penalized() bool { return m == PL || m.alwaysFinite() }
