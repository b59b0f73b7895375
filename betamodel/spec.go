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

// spec is any of the models. It shares no memory with the caller's.
type spec struct {
	name        string
	model       additive.Model
	outcome     dyadic.Term
	extras      design.Extras
	family      Family
	method      Method
	prior       float64
	givenErrors dyadic.Errors
	options     dyadic.Options // for the methods of a result

	// The data may decide these.
	amounts bool // the fit is Poisson pseudo-maximum likelihood
	units   units
}

func (m Beta) spec() *spec {
	s := &spec{
		name: "betamodel.Beta", outcome: m.Outcome, family: m.Family, method: m.Method, givenErrors: m.Errors, options: job.Later(m.Options),
		extras: design.Extras{Trials: m.Trials, Offset: m.Offset, Weights: m.Weights, Cluster: m.Errors.Column},
	}
	s.model = additive.Model{Layout: design.Sum, Family: family.Independent{Scalar: s.scalar()}, X: design.Terms(m.X, "", false), Offset: m.Offset}
	return s
}

func (m BradleyTerry) spec() *spec {
	s := Beta{m.Outcome, m.Trials, m.X, m.Family, m.Method, m.Options, m.Offset, m.Weights, m.Errors}.spec()
	s.name, s.model.Layout, s.prior = "betamodel.BradleyTerry", design.Difference, m.Prior
	return s
}

func (m Directed) spec() *spec {
	s := Beta{m.Outcome, m.Trials, m.X, m.Family, m.Method, m.Options, m.Offset, m.Weights, m.Errors}.spec()
	s.name, s.model.Layout, s.amounts = "betamodel.Directed", design.SenderReceiver, m.Family == Poisson
	s.model.AsListed, s.model.SelfPairs, s.model.By, s.model.PairEffects = true, m.SelfPairs, m.By, m.PairEffects
	return s
}

var scalars = map[Family]family.Scalar{Logit: family.Logit{}, Probit: family.Probit{}, Gaussian: family.Gaussian{}, Poisson: family.Poisson{}}

func (s *spec) scalar() family.Scalar { return scalars[s.family] }

func (s *spec) comparisons() bool { return s.model.Layout == design.Difference }

func (s *spec) binary() bool { return s.family == Logit || s.family == Probit }

func (s *spec) hasOutcome() bool { return s.outcome != dyadic.Term{} }

func (s *spec) hasTrials() bool { return s.extras.Trials != dyadic.Term{} }

func (s *spec) hasWeights() bool { return s.extras.Weights != dyadic.Term{} }

func (s *spec) directed() bool { return s.model.Layout == design.SenderReceiver }

// names lists the coefficients.
func (s *spec) names() []string {
	if s.family == Gaussian {
		return append(s.model.Names(), varianceName)
	}
	return s.model.Names()
}

// columns lists what a prediction or a draw needs besides the effects: the terms, and then the trials and the offset.
func (s *spec) columns() []design.Term {
	columns, _ := design.Extras{Trials: s.extras.Trials, Offset: s.extras.Offset}.After(s.model.X)
	return columns
}

// open checks the model's settings, and that the network is of its kind.
func (s *spec) open(network *dyadic.Network) (*frame.Network, error) {
	if err := cmp.Or(families.Check(s.family), methods.Check(s.method), additive.CheckErrors(s.givenErrors), s.checkMethod()); err != nil {
		return nil, err
	}
	switch {
	case s.hasTrials() && !s.binary():
		return nil, fail.Input("leave it empty, or use Logit or Probit", "the family %v has no Trials", s.family)
	case !(s.prior >= 0) || math.IsInf(s.prior, 1):
		return nil, fail.Input("use 1, or 0 for none", "the prior %v is not a finite precision", s.prior)
	case s.model.PairEffects && (s.model.By == "" || s.family != Poisson):
		return nil, fail.Input("set By to the column of the periods, and Family to Poisson", "PairEffects is for panels of amounts or counts")
	case s.comparisons():
		return design.Open(network, s.name, true, "read it as directed, so that each row says who played whom")
	case !s.directed():
		return design.Open(network, s.name, false, "use betamodel.Directed for sender and receiver effects, or betamodel.BradleyTerry if the rows are games; or read it as undirected")
	case s.model.SelfPairs && network.TwoMode():
		return nil, fail.Input("leave it off", "SelfPairs has no meaning with two modes, where every pair is kept")
	}
	net, err := design.OpenAnyMode(network, s.name, true, "read it as directed, or use betamodel.Beta")
	if err == nil && s.model.SelfPairs {
		net = net.WithSelfPairs()
	}
	return net, err
}

func (s *spec) checkMethod() error {
	switch {
	case s.method == LogDet && s.amounts:
		return fail.Input("use Method Trace", "LogDet would make the estimate depend on the unit of a Poisson outcome")
	case s.method == LogDet && s.hasWeights():
		return fail.Input("use Method Trace", "LogDet would make the estimate depend on the scale of Weights")
	}
	return nil
}

// modifies reports that the objective is more than the likelihood. Pseudo-maximum likelihood has no bias that
// a trace could remove, so Directed has none. Beta has it for counts, and keeps it for amounts, whose unit it does not see.
func (s *spec) modifies() bool { return s.method != MLE && (!s.amounts || !s.directed()) }

// needs counts the vectors of conjugate gradients and of the points of the outer iteration.
func (s *spec) needs() design.Needs {
	k := len(s.model.X)
	needs := s.model.Needs(110+16*k, sidePlanes+k)
	width := s.model.Layout.Width()
	needs.Planes += width * design.SelectionPlanes
	// The standard errors of ratings take up to 16 solves at once, and the approximate modification two vectors a term.
	needs.Sums.Vectors = width * max(16, 2+2*k)
	if additive.IsSandwich(s.errors()) {
		needs = s.model.WithSandwich(needs)
	}
	return needs
}
