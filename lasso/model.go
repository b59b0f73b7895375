package lasso

import (
	"cmp"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
)

// Method is an estimator.
type Method int

const (
	// Adaptive is the adaptive lasso, and the default. The weights of its penalty come from a first-stage ridge
	// estimate, which always exists.
	Adaptive Method = iota
	// MLE selects nothing, and fits a logit on all terms by maximum likelihood. Under NodeEffects it fits that
	// model's two stages on all terms.
	MLE
)

// Criterion is the information criterion that chooses the penalty. It is -2 times the log-likelihood plus a
// price for each selected coefficient, and the penalty with the lowest value is chosen.
type Criterion int

const (
	// BIC has the price log N, for N dyads.
	BIC Criterion = iota
	// NBIC is the paper's, and has the price 2 sqrt(N) log N. It selects only very strong terms.
	NBIC
	// AIC has the price 2. It selects some irrelevant terms.
	AIC
)

var (
	methods  = fail.Enum[Method]{Type: "lasso.Method", Names: []string{"Adaptive", "MLE"}}
	criteria = fail.Enum[Criterion]{Type: "lasso.Criterion", Names: []string{"BIC", "NBIC", "AIC"}}
)

// String returns the name of the constant.
func (m Method) String() string { return methods.String(m) }

// MarshalText returns the name of the constant.
func (m Method) MarshalText() ([]byte, error) { return methods.Marshal(m) }

// UnmarshalText reads the name of a constant, in any case.
func (m *Method) UnmarshalText(text []byte) error { return methods.Unmarshal(m, text) }

// String returns the name of the constant.
func (c Criterion) String() string { return criteria.String(c) }

// MarshalText returns the name of the constant.
func (c Criterion) MarshalText() ([]byte, error) { return criteria.Marshal(c) }

// UnmarshalText reads the name of a constant, in any case.
func (c *Criterion) UnmarshalText(text []byte) error { return criteria.Unmarshal(c, text) }

func (c Criterion) price(dyads int) float64 {
	n := float64(dyads)
	return [...]float64{BIC: math.Log(n), NBIC: 2 * math.Sqrt(n) * math.Log(n), AIC: 2}[c]
}

// The notes that this package adds to those of package dyadic.
const (
	// NoteAliased counts and names the terms set aside because they are constant, or collinear with those before
	// them.
	NoteAliased dyadic.NoteKind = "Aliased"
	// NoteNothingSelected says that no term was selected. Its count is 1.
	NoteNothingSelected dyadic.NoteKind = "NothingSelected"
	// NoteNoRefit says that the selected terms predict some links perfectly, or that their refit did not converge. Its count is 1.
	NoteNoRefit dyadic.NoteKind = "NoRefit"
	// NoteDegreeDifferences warns that the nodes differ in their numbers of links by more than a fit without node
	// effects allows, and counts the nodes. The selection and the standard errors then cannot be trusted: set
	// NodeEffects.
	NoteDegreeDifferences dyadic.NoteKind = "DegreeDifferences"
	// NoteBoundaryNodes counts and names the nodes with no link, or every link, in some direction. Only a penalty keeps their effects finite.
	NoteBoundaryNodes dyadic.NoteKind = "BoundaryNodes"
	// NoteSummedTerms counts and names the Sum terms that took the place of a Sender and a Receiver term on an undirected network.
	NoteSummedTerms dyadic.NoteKind = "SummedTerms"
	// NoteCodesAsAmounts counts the attributes that Candidates took as continuous though they look like codes of categories, and names their terms.
	NoteCodesAsAmounts dyadic.NoteKind = "CodesAsAmounts"
)

// Model is a logit model of links on many terms. On a directed network it has
// reciprocity, and then drops the dyads that are observed in one direction only.
type Model struct {
	// Outcome is 0 or 1 for each pair. If it is left unset, each row of an edge list is a link.
	Outcome dyadic.Term
	// X are the candidate covariates, of which there may be up to 2,000. They are not standardised. Where a few
	// extreme values determine a coefficient, or keep a term from being selected, a [dyadic.NoteLeverage] says so.
	// On an undirected network, Sender and Receiver of one attribute become its Sum.
	X         []dyadic.Term
	Criterion Criterion
	// Lambda, if positive, fixes the strength of the penalty, on the scale of the log-likelihood summed over all
	// pairs. Zero leaves the choice to Criterion.
	Lambda float64
	Method Method
	// NoReciprocity makes the two links of a dyad independent.
	NoReciprocity bool
	// PenalizeAll penalises the two constants too, as the paper does.
	PenalizeAll bool
	// NodeEffects gives every node an unobserved sender and receiver effect, or one effect in an undirected network.
	// Set it for real data: without it, irrelevant terms are selected wherever nodes differ in their numbers of
	// links by more than the terms explain. It needs ten more nodes than there are sender terms, and likewise
	// receiver terms, and cannot be combined with PenalizeAll.
	NodeEffects bool
	Options     dyadic.Options
}

const (
	modelName        = "lasso.Model"
	mostCoefficients = 2000
)

// spec is a Model on a directed or an undirected network. It shares no memory with the caller's.
type spec struct {
	Model
	x      []design.Term
	sums   []string // the terms that stand for a sender and a receiver term
	sides  int
	family family.Family
}

func (m Model) spec(directed bool) *spec {
	s := &spec{Model: m, sides: 1, family: family.OfLinks(false)}
	s.X, s.PenalizeAll = nil, m.PenalizeAll && (m.Method == Adaptive || m.NodeEffects)
	if directed {
		s.sides, s.family = 2, family.OfLinks(!m.NoReciprocity)
	} else {
		m.X, s.sums = withSums(m.X)
	}
	s.x = design.Terms(m.X, "", false)
	return s
}

// expand opens a network for a fit, and gives the terms that stand for several all their members.
func (m Model) expand(network *dyadic.Network) (*spec, *frame.Network, error) {
	m.Options = job.Later(m.Options)
	s := m.spec(network.Directed())
	net, err := s.open(network)
	if err != nil {
		return nil, nil, err
	}
	if s.x, err = design.Expand(frame.BindPairs(net), s.x); err != nil {
		return nil, nil, err
	}
	return s, net, s.checkCount()
}

// layout is that of the node effects, if there are any.
func (s *spec) layout() design.Layout {
	if s.sides == 2 {
		return design.SenderReceiver
	}
	return design.Sum
}

// termsOf returns the terms of some coefficients, which are not constants.
func (s *spec) termsOf(coefficients []int) (terms []design.Term) {
	for _, k := range coefficients {
		terms = append(terms, s.x[k-s.constants()])
	}
	return terms
}

// constants is how many coefficients come before the terms.
func (s *spec) constants() int {
	if s.family.Mutual() {
		return 2
	}
	return 1
}

func (s *spec) names() []string {
	return append([]string{design.ConstantName, design.MutualConstantName}[:s.constants()], design.Names(s.x)...)
}

// open checks the model's settings, and that the network is of its kind.
func (s *spec) open(net *dyadic.Network) (*frame.Network, error) {
	if err := cmp.Or(methods.Check(s.Method), criteria.Check(s.Criterion)); err != nil {
		return nil, err
	}
	if !(s.Lambda >= 0) || math.IsInf(s.Lambda, 1) {
		return nil, fail.Input("give a positive number, or 0 to have it chosen", "Lambda is %v", s.Lambda)
	}
	if s.NodeEffects && s.PenalizeAll {
		return nil, fail.Input("leave one of them off", "PenalizeAll and NodeEffects exclude each other")
	}
	if err := s.checkCount(); err != nil {
		return nil, err
	}
	return design.Open(net, "this fit of "+modelName, s.sides == 2, "read it as the network of the fit was read")
}

func (s *spec) checkCount() error {
	if count := s.constants() + len(s.x); count > mostCoefficients {
		return fail.New(dyadic.ErrTooLarge, "use fewer terms, or merge rare levels", "there are %d coefficients, and the limit is %d", count, mostCoefficients)
	}
	return nil
}
