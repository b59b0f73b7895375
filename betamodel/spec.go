package betamodel

import (
	"cmp"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
)

const varianceName = "sigma2"

// spec is either model. It shares no memory with the caller's.
type spec struct {
	name            string
	model           additive.Model
	outcome, trials dyadic.Term
	family          Family
	method          Method
	prior           float64
	options         dyadic.Options // for the methods of a result
}

func (m Beta) spec() *spec {
	s := &spec{name: "betamodel.Beta", outcome: m.Outcome, trials: m.Trials, family: m.Family, method: m.Method, options: job.Later(m.Options)}
	s.model = additive.Model{Layout: design.Sum, Family: family.Independent{Scalar: s.scalar()}, X: design.Terms(m.X, "", false)}
	return s
}

func (m BradleyTerry) spec() *spec {
	s := Beta{Outcome: m.Outcome, Trials: m.Trials, X: m.X, Family: m.Family, Method: m.Method, Options: m.Options}.spec()
	s.name, s.model.Layout, s.prior = "betamodel.BradleyTerry", design.Difference, m.Prior
	return s
}

var scalars = map[Family]family.Scalar{Logit: family.Logit{}, Probit: family.Probit{}, Gaussian: family.Gaussian{}, Poisson: family.Poisson{}}

func (s *spec) scalar() family.Scalar { return scalars[s.family] }

func (s *spec) comparisons() bool { return s.model.Layout == design.Difference }

func (s *spec) binary() bool { return s.family == Logit || s.family == Probit }

func (s *spec) hasOutcome() bool { return s.outcome != dyadic.Term{} }

func (s *spec) hasTrials() bool { return s.trials != dyadic.Term{} }

// names lists the coefficients.
func (s *spec) names() []string {
	if s.family == Gaussian {
		return append(s.model.Names(), varianceName)
	}
	return s.model.Names()
}

// columns lists what a row needs besides its outcome: the terms, and then the trials if there are any.
func (s *spec) columns() []design.Term {
	if !s.hasTrials() {
		return s.model.X
	}
	return append(s.model.Terms(), design.Term{Term: s.trials, Name: s.trials.String(), Response: true})
}

// open checks the model's settings, and that the network is of its kind.
func (s *spec) open(net *dyadic.Network) (*frame.Network, error) {
	if err := cmp.Or(families.Check(s.family), methods.Check(s.method)); err != nil {
		return nil, err
	}
	switch {
	case s.hasTrials() && !s.binary():
		return nil, fail.Input("leave it empty, or use Logit or Probit", "the family %v has no Trials", s.family)
	case !(s.prior >= 0) || math.IsInf(s.prior, 1):
		return nil, fail.Input("use 1, or 0 for none", "the prior %v is not a finite precision", s.prior)
	case s.comparisons():
		return design.Open(net, s.name, true, "read it as directed, so that each row says who played whom")
	}
	return design.Open(net, s.name, false, "read it as undirected, or use betamodel.BradleyTerry or penalized.Directed")
}

// needs counts the vectors of conjugate gradients and of the points of the outer iteration.
func (s *spec) needs() design.Needs {
	k := len(s.model.X)
	needs := s.model.Needs(110+16*k, sidePlanes+k)
	needs.Planes += design.SelectionPlanes
	// The standard errors of ratings take up to 16 solves at once, and the approximate modification two vectors a term.
	needs.Sums.Vectors = max(16, 2+2*k)
	return needs
}
