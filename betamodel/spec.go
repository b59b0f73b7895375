package betamodel

import (
	"cmp"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
)

const varianceName = "sigma2"

// spec is either model. It shares no memory with the caller's.
type spec struct {
	name            string
	sign            float64 // of b_j in the index
	outcome, trials dyadic.Term
	x               []design.Term
	family          Family
	method          Method
	prior           float64
	options         dyadic.Options

	alwaysApproximate bool // for tests
}

func (m Beta) spec() *spec {
	return &spec{
		name: "betamodel.Beta", sign: 1, outcome: m.Outcome, trials: m.Trials, x: design.Terms(m.X, "", false),
		family: m.Family, method: m.Method, options: m.Options,
	}
}

func (m BradleyTerry) spec() *spec {
	s := Beta{m.Outcome, m.Trials, m.X, m.Family, m.Method, m.Options}.spec()
	s.name, s.sign, s.prior = "betamodel.BradleyTerry", -1, m.Prior
	return s
}

func (s *spec) comparisons() bool { return s.sign < 0 }

func (s *spec) binary() bool { return s.family == Logit || s.family == Probit }

func (s *spec) hasOutcome() bool { return s.outcome != dyadic.Term{} }

func (s *spec) hasTrials() bool { return s.trials != dyadic.Term{} }

// names lists the coefficients.
func (s *spec) names() []string {
	if s.family == Gaussian {
		return append(design.Names(s.x), varianceName)
	}
	return design.Names(s.x)
}

// columns lists what a row needs besides its outcome: the terms, and then the trials if there are any.
func (s *spec) columns() []design.Term {
	if !s.hasTrials() {
		return s.x
	}
	return append(s.x[:len(s.x):len(s.x)], design.Term{Term: s.trials, Name: s.trials.String(), Response: true})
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
