package betamodel

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
)

// Family is the distribution of an outcome given its index eta.
type Family int

const (
	// Logit is successes in trials, each with probability logistic(eta).
	Logit Family = iota
	// Probit is the same with the normal distribution function.
	Probit
	// Gaussian has mean eta. Its variance is a last coefficient, "sigma2".
	Gaussian
	// Poisson has mean exp(eta). The outcome need not be whole.
	Poisson
)

// Method is an estimator.
type Method int

const (
	// Trace modifies the profile likelihood by a trace. It is the most dependable.
	Trace Method = iota
	// LogDet modifies it by two log-determinants. It can fail where a node has few rows.
	LogDet
	// MLE is maximum likelihood, with no correction.
	MLE
)

var (
	families = fail.Enum[Family]{Type: "betamodel.Family", Names: []string{"Logit", "Probit", "Gaussian", "Poisson"}}
	methods  = fail.Enum[Method]{Type: "betamodel.Method", Names: []string{"Trace", "LogDet", "MLE"}}
)

// String returns the name of the constant.
func (f Family) String() string { return families.String(f) }

// MarshalText returns the name of the constant.
func (f Family) MarshalText() ([]byte, error) { return families.Marshal(f) }

// UnmarshalText reads the name of a constant, in any case.
func (f *Family) UnmarshalText(text []byte) error { return families.Unmarshal(f, text) }

// String returns the name of the constant.
func (m Method) String() string { return methods.String(m) }

// MarshalText returns the name of the constant.
func (m Method) MarshalText() ([]byte, error) { return methods.Marshal(m) }

// UnmarshalText reads the name of a constant, in any case.
func (m *Method) UnmarshalText(text []byte) error { return methods.Unmarshal(m, text) }

// The notes that this package adds to those of package dyadic.
const (
	// NoteNoTrials counts the rows dropped for having zero trials.
	NoteNoTrials dyadic.NoteKind = "NoTrials"
	// NoteUninformativeRows counts the rows dropped because the effects alone fit
	// them perfectly, and names the nodes that have no other row.
	NoteUninformativeRows dyadic.NoteKind = "UninformativeRows"
	// NoteApproximate says that the modification was computed from the diagonals
	// of Sigma and Omega, because there are many nodes, which it counts.
	NoteApproximate dyadic.NoteKind = "Approximate"
	// NoteOverdispersed warns that Poisson outcomes vary over twice as much as the model allows. It counts the rows.
	NoteOverdispersed dyadic.NoteKind = "Overdispersed"
)

// Beta is the model of an undirected network, with the index b_i + b_j + x'theta.
type Beta struct {
	// Outcome counts the successes, or is the Gaussian or Poisson outcome. The
	// zero Term makes each row of an edge list a success in all its trials.
	Outcome dyadic.Term
	// Trials is the number of trials of Logit and Probit. The zero Term is 1.
	Trials dyadic.Term
	// X are symmetric terms. There is no intercept, since the effects absorb it.
	X       []dyadic.Term
	Family  Family
	Method  Method
	Options dyadic.Options
}

// BradleyTerry is the model of paired comparisons, with the index b_i - b_j +
// x'theta for a row from i to j. It takes the rows of a directed network as
// listed: repeats are further games, and an unlisted pair has not played.
type BradleyTerry struct {
	// Outcome is how many of the trials i won, a tie counting a half, or i's
	// Gaussian or Poisson outcome. The zero Term means that i won them all.
	Outcome dyadic.Term
	// Trials is the number of games of Logit and Probit. The zero Term is 1.
	Trials dyadic.Term
	// X are terms that favour i. There is no intercept: home advantage is a column of ones.
	X      []dyadic.Term
	Family Family
	Method Method
	// Prior, if positive, is the precision of a normal prior on the ratings, which
	// makes them all finite; 1 is a good choice. It changes the effects, the
	// predictions and the log-likelihood, but not the coefficients or the APE.
	Prior   float64
	Options dyadic.Options
}

// Fit estimates the model on an undirected network.
func (m Beta) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
	return m.spec().fit(ctx, net, m.Options)
}

// Fit estimates the model on the rows of a directed network.
func (m BradleyTerry) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
	return m.spec().fit(ctx, net, m.Options)
}

// Simulate is [Result.Simulate] at given parameters, with effects in the role [dyadic.RoleNode].
func (m Beta) Simulate(ctx context.Context, net *dyadic.Network, p dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	return m.spec().simulateAt(ctx, net, p, seed)
}

// Simulate is [Result.Simulate] at given parameters, with effects in the role [dyadic.RoleNode].
func (m BradleyTerry) Simulate(ctx context.Context, net *dyadic.Network, p dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	return m.spec().simulateAt(ctx, net, p, seed)
}
