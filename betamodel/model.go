package betamodel

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
)

// Family is the distribution of an outcome given its linear predictor eta.
type Family int

const (
	// Logit is a number of successes in a number of trials, each of which succeeds with probability logistic(eta).
	// With one trial the outcome is 0 or 1. It is the default.
	Logit Family = iota
	// Probit is the same with the normal distribution function.
	Probit
	// Gaussian has mean eta. Its variance is a last coefficient, "sigma2".
	Gaussian
	// Poisson has mean exp(eta). Its outcomes are treated either as counts or as amounts, such as values of trade.
	// They are always amounts in Directed, and in Beta they are if some are not whole numbers or all are multiples
	// of 1,000. For amounts the fit is Poisson pseudo-maximum likelihood (PPML), which assumes only that mean, and
	// whose results do not depend on the unit of the outcome.
	Poisson
)

// Method is an estimator.
type Method int

const (
	// Trace corrects the incidental parameter bias by subtracting a trace from the profile likelihood, as the
	// package comment shows. It is the default, and the most dependable.
	Trace Method = iota
	// LogDet corrects the same bias by two log-determinants. It can fail where a node has few rows.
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
	// NoteUninformativeRows counts the rows dropped because the fixed effects alone fit them perfectly, and names
	// the nodes that have no other row.
	NoteUninformativeRows dyadic.NoteKind = "UninformativeRows"
	// NoteApproximate says that the bias correction was computed from the diagonals of Sigma and Omega alone (see
	// the package comment), because there are many nodes. It counts the nodes.
	NoteApproximate dyadic.NoteKind = "Approximate"
	// NoteOverdispersed warns that Poisson outcomes vary over twice as much as the model allows. It counts the rows.
	NoteOverdispersed dyadic.NoteKind = "Overdispersed"
)

// Beta is the model of an undirected network with one fixed effect for each node. Its linear predictor is b_i +
// b_j + x'theta.
type Beta struct {
	// Outcome counts the successes, or is the Gaussian or Poisson outcome. If it is left unset, each row of an edge
	// list is a success in all its trials.
	Outcome dyadic.Term
	// Trials is the number of trials under Logit and Probit. If it is left unset, each pair has one.
	Trials dyadic.Term
	// X are the covariates, which must be symmetric. There is no intercept, since the fixed effects absorb it.
	X       []dyadic.Term
	Family  Family
	Method  Method
	Options dyadic.Options
	// Offset is added to the linear predictor with its coefficient fixed at 1, in predictions too. The logarithm of
	// an exposure is the usual case.
	Offset dyadic.Term `json:",omitzero"`
	// Weights are sampling or importance weights, whose scale does not matter. They are not frequency weights: for
	// those use Trials, or repeat rows. A row of weight 0 is dropped.
	Weights dyadic.Term `json:",omitzero"`
	// Errors chooses the standard errors. The default kind is [dyadic.Dyad] for
	// amounts (see [Poisson]) and with Weights, and otherwise [dyadic.Model].
	Errors dyadic.Errors `json:",omitzero"`
}

// Directed is the model of a directed network with sender and receiver fixed effects. Its linear predictor is
// a_i + c_j + x'theta. With the family [Poisson] it is the gravity model of trade, estimated by PPML. It takes
// the rows of a pair table as listed, so a pair may have one for each year or product. The fields that it shares
// with [Beta] mean what they do there, but its terms need not be symmetric.
//
// It also takes a two-mode network, whose first mode has the sender effects and whose second has the receiver
// effects.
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
	// By names a column of a pair table, and gives the nodes separate fixed effects for each of its values. The year
	// gives exporter-year and importer-year effects, whose roles have names such as "sender:2007".
	By string `json:",omitempty"`
	// PairEffects adds a fixed effect for each ordered pair, which makes the three-way gravity model. It needs By
	// and Poisson. The method Trace then corrects the bias of that model, and the result has no APE or Effects.
	PairEffects bool `json:",omitempty"`
}

// BradleyTerry is the model of paired comparisons. Its linear predictor is b_i - b_j + x'theta for a row from
// player i to player j, where the fixed effects b are the ratings. It takes the rows of a directed network as
// listed: repeats are further games, and an unlisted pair has not played. A node has only one rating, so flows
// with separate sender and receiver effects belong in [Directed].
type BradleyTerry struct {
	// Outcome is how many of the trials i won, a tie counting a half, or i's Gaussian or Poisson outcome. If it is
	// left unset, i won them all, as in a file with the columns winner and loser.
	Outcome dyadic.Term
	// Trials is the number of games in a row under Logit and Probit. If it is left unset, each row is one game.
	Trials dyadic.Term
	// X are covariates that favour i, the first player of a row. There is no intercept: if the home player is listed
	// first, home advantage is a column of ones.
	X      []dyadic.Term
	Family Family
	Method Method
	// Prior, if positive, is the precision (one over the variance) of a normal prior on the ratings, which makes
	// them all finite; 1 is a good choice. It changes the ratings, the predictions and the log-likelihood, but not
	// the coefficients or the APE.
	Prior   float64
	Options dyadic.Options
	// These mean what they do in [Beta], except that the scale of the weights matters if there is a Prior: a weight
	// of 1 then counts as one row.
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
