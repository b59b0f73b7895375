package eigenreg

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Method is an estimator.
type Method int

const (
	// Auto (the default) is LeastSquares. At rank 1 it turns to Additive if the node effects do not interact, and to
	// OLS if the data show no node effects or LeastSquares fails. A note says which and why.
	Auto Method = iota
	// LeastSquares minimises the sum of squared residuals over the coefficients and the factors.
	LeastSquares
	// TwoStep is the paper's estimator. It takes two steps towards the minimum of an objective in which an
	// eigenvalue of the residual matrix replaces the factor. Every pair must be observed.
	TwoStep
	// Iterated repeats those steps until they converge. Every pair must be observed.
	Iterated
	// OLS is ordinary least squares without node effects. Its standard errors are dyadic-robust: they allow pairs
	// with a common node to be correlated.
	OLS
	// Additive is least squares with the additive fixed effects a_i + a_j, which sum to zero over the nodes.
	Additive
)

var methods = fail.Enum[Method]{Type: "eigenreg.Method", Names: []string{"Auto", "LeastSquares", "TwoStep", "Iterated", "OLS", "Additive"}}

// String returns the name of the constant.
func (m Method) String() string { return methods.String(m) }

// MarshalText returns the name of the constant.
func (m Method) MarshalText() ([]byte, error) { return methods.Marshal(m) }

// UnmarshalText reads the name of a constant, in any case.
func (m *Method) UnmarshalText(text []byte) error { return methods.Unmarshal(m, text) }

// The notes that this package adds to those of package dyadic. All but the first have the count 1.
const (
	// NoteFewPairs counts and names the nodes dropped for having no more pairs than factors.
	NoteFewPairs dyadic.NoteKind = "FewPairs"
	// NoteInteraction says that Auto kept LeastSquares, and on what evidence.
	NoteInteraction dyadic.NoteKind = "Interaction"
	// NoteNoEffects says that Auto turned to OLS, since the residuals show no node effects.
	NoteNoEffects dyadic.NoteKind = "NoEffects"
	// NoteAdditive says that the effects are additive, or nearly. The constant and the factors of LeastSquares then mean nothing.
	NoteAdditive dyadic.NoteKind = "Additive"
	// NoteFallback says that Auto turned to OLS, since LeastSquares failed.
	NoteFallback dyadic.NoteKind = "Fallback"
	// NoteMoreFactors warns that the residuals hold a further factor, so that the intervals are not to be trusted.
	// Either an eigenvalue of the residuals is larger than noise would give, or one more factor would change a
	// conclusion about a slope.
	NoteMoreFactors dyadic.NoteKind = "MoreFactors"
	// NoteUnsettled warns that a third step would move TwoStep by over half a standard error.
	NoteUnsettled dyadic.NoteKind = "Unsettled"
	// NoteConservative says that OLS uses a larger covariance, since the usual one is not positive definite.
	NoteConservative dyadic.NoteKind = "Conservative"
)

// RoleFactor is the role of the k-th factor among the node effects, counted from 1.
func RoleFactor(k int) dyadic.Role { return dyadic.Role("factor" + strconv.Itoa(k)) }

// Model is a linear regression on an undirected network with interactive fixed effects.
type Model struct {
	Outcome dyadic.Term
	// X are the covariates, which must be symmetric. A constant is added.
	X      []dyadic.Term
	Method Method
	// Rank is the number of factors. The default is 1, and only Auto and LeastSquares take more.
	Rank int
	// Robust allows for heteroskedasticity. OLS always does.
	Robust bool
	// NoBiasCorrection turns off the correction of a bias of order 1/n, for n nodes. TwoStep and Iterated always
	// have that bias, and LeastSquares has it under heteroskedasticity.
	NoBiasCorrection bool
	// Start, if not empty, holds a starting value for each coefficient. OLS and Additive ignore it.
	Start   []float64
	Options dyadic.Options
}

// spec is a Model that shares no memory with the caller's.
type spec struct {
	Model
	x        []design.Term
	unchosen []design.Term // x before it lost any member of an expansion
}

func (m Model) spec() *spec {
	m.Rank, m.Start = cmp.Or(m.Rank, 1), slices.Clone(m.Start)
	s := &spec{Model: m, x: design.Terms(m.X, "", false)}
	s.X = nil
	return s
}

const modelName = "eigenreg.Model"

func (s *spec) names() []string { return append([]string{design.ConstantName}, design.Names(s.x)...) }

// open checks the model's settings, and that the network is undirected.
func (s *spec) open(net *dyadic.Network) (*frame.Network, error) {
	if err := methods.Check(s.Method); err != nil {
		return nil, err
	}
	const mostFactors = 100
	switch {
	case s.Rank < 0 || s.Rank > mostFactors:
		return nil, fail.Input("use 1, or a few more", "the rank %d is not between 1 and %d", s.Rank, mostFactors)
	case s.Rank > 1 && s.Method != Auto && s.Method != LeastSquares:
		return nil, fail.Input("use LeastSquares", "the method %v cannot have rank %d", s.Method, s.Rank)
	}
	return design.Open(net, modelName, false, "use betamodel.Directed, with the family Poisson for amounts or Gaussian for their logarithms; or read it as undirected, if the columns that the model uses agree in both directions")
}

// checkStart needs the terms that the fit keeps.
func (s *spec) checkStart() error {
	if len(s.Start) > 0 && s.Method != OLS && s.Method != Additive && (len(s.Start) != 1+len(s.x) || !vec.Finite(s.Start...)) {
		return fail.Input("give the constant and then each term", "Start needs %d finite values", 1+len(s.x))
	}
	return nil
}
