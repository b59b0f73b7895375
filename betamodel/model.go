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
	// Poisson has mean exp(eta). In Directed, and in Beta if the outcomes are not counts, they are
	// amounts: the fit is pseudo-maximum likelihood (PPML), which needs only that mean, and whose
	// results do not depend on their unit. Counts are whole numbers, and not all multiples of 1,000.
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
	// NoteNoWeight counts the rows dropped for having the weight zero.
	NoteNoWeight dyadic.NoteKind = "NoWeight"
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
	// Offset enters every index with the coefficient 1, in predictions too, as the logarithm of an exposure does.
	Offset dyadic.Term `json:",omitzero"`
	// Weights are sampling or importance weights, whose scale does not matter. They are not counts:
	// for those use Trials, or repeat rows. A row of weight 0 is dropped.
	Weights dyadic.Term `json:",omitzero"`
	// Errors chooses the standard errors. The default kind is [dyadic.Dyad] for
	// amounts (see [Poisson]) and with Weights, and otherwise [dyadic.Model].
	Errors dyadic.Errors `json:",omitzero"`
}

// Directed is the model of a directed network with sender and receiver effects, with the
// index a_i + c_j + x'theta. With the family [Poisson] it is the gravity model of trade, by PPML.
// It takes the rows of a pair table as listed, so a pair may have one for each year or product.
// The fields that it shares with [Beta] mean what they do there, but its terms need not be symmetric.
//
// It also takes a two-mode network, whose first mode has the sender effects and whose second has the receiver effects.
type Directed struct {
	Outcome dyadic.Term
	Trials  dyadic.Term `json:",omitzero"`
	X       []dyadic.Term
	Family  Family
	Method  Method
	Options dyadic.Options
	Offset  dyadic.Term   `json:",omitzero"`
	Weights dyadic.Term   `json:",omitzero"`
	Errors  dyadic.Errors `json:",omitzero"`
	// SelfPairs keeps the rows from a node to itself, such as domestic sales. In an edge list the unlisted
	// ones are zeros. A [dyadic.Func] is then asked about such pairs too.
	SelfPairs bool `json:",omitempty"`
	// By names a column of a pair table, such as the year, for each of whose levels the
	// nodes have separate effects. Their roles are then such as "sender:2007".
	By string `json:",omitempty"`
	// PairEffects adds an effect for each ordered pair (three-way fixed effects). It needs By and
	// Poisson. Method Trace then corrects the bias of that model, and there is no APE or Effects.
	PairEffects bool `json:",omitempty"`
}

// BradleyTerry is the model of paired comparisons, with the index b_i - b_j +
// x'theta for a row from i to j. It takes the rows of a directed network as
// listed: repeats are further games, and an unlisted pair has not played.
// A node has one strength, so flows with a sender and a receiver belong in [Directed].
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
	// These mean what they do in [Beta], but against a Prior a weight of 1 counts as one row.
	Offset  dyadic.Term   `json:",omitzero"`
	Weights dyadic.Term   `json:",omitzero"`
	Errors  dyadic.Errors `json:",omitzero"`
}

// Fit estimates the model on an undirected network.
func (m Beta) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
	return m.spec().fit(ctx, net, m.Options)
}

// Fit estimates the model on a directed network.
func (m Directed) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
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

// Simulate is [Result.Simulate] at given parameters, with effects in the roles [dyadic.RoleSender]
// and [dyadic.RoleReceiver], or under By in those of its levels. Any effects of pairs belong in Offset.
func (m Directed) Simulate(ctx context.Context, net *dyadic.Network, p dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	return m.spec().simulateAt(ctx, net, p, seed)
}
