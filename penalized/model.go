package penalized

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
)

// Method is an estimator.
type Method int

const (
	// PL is the penalised likelihood, and the default. It corrects the incidental parameter bias, and has finite
	// estimates even if there are boundary nodes, which have no link, or every link, in some direction.
	PL Method = iota
	// MLE is maximum likelihood, with no correction. It fails on boundary nodes.
	MLE
	// EC is the MLE with an explicit (analytical) correction of its bias. It fails on boundary nodes.
	EC
	// Firth is Firth's penalised likelihood, whose penalty is half the log-determinant of the whole information
	// matrix. Its estimates are always finite. It stores that matrix, and so takes at most 3,000 fixed effects.
	Firth
	// Conditional is the conditional logit. It compares two links with the other way of joining the same four nodes,
	// so that the fixed effects cancel. This is the quadruple logit for Directed, the same conditional on the
	// reverse links for Reciprocal, and the tetrad logit for Undirected. It gives only coefficients, and takes at
	// most 1e10 comparisons.
	Conditional
	// BlockFirth adds to the penalty of PL half the log-determinant of the information on the coefficients. Its
	// estimates are always finite and close to those of Firth, and it has no limit on the number of nodes.
	BlockFirth
)

var methods = fail.Enum[Method]{Type: "penalized.Method", Names: []string{"PL", "MLE", "EC", "Firth", "Conditional", "BlockFirth"}}

// String returns the name of the constant.
func (m Method) String() string { return methods.String(m) }

// MarshalText returns the name of the constant.
func (m Method) MarshalText() ([]byte, error) { return methods.Marshal(m) }

// UnmarshalText reads the name of a constant, in any case.
func (m *Method) UnmarshalText(text []byte) error { return methods.Unmarshal(m, text) }

// The notes that this package adds to those of package dyadic.
const (
	// NoteTrimmed counts and names the nodes that Trim left without a pair.
	NoteTrimmed dyadic.NoteKind = "Trimmed"
	// NoteBoundaryNodes counts and names the nodes that have no link, or every link, in some direction. Only the
	// penalty keeps such a fixed effect finite.
	NoteBoundaryNodes dyadic.NoteKind = "BoundaryNodes"
	// NoteOvershoot warns that the bias correction of EC went too far. Its count is 1.
	NoteOvershoot dyadic.NoteKind = "Overshoot"
	// NoteFlat warns that the objective is too flat at the estimate to take standard errors from its Hessian. Its
	// count is 1.
	NoteFlat dyadic.NoteKind = "Flat"
	// NoteComparisons counts the comparisons of two links that Conditional used.
	NoteComparisons dyadic.NoteKind = "Comparisons"
	// NoteExpansion says that the sums over the pairs of a large edge list come from a series
	// expansion, and gives the error that a check at the estimate found. Its count is 1.
	NoteExpansion dyadic.NoteKind = "Expansion"
)

// Reciprocal is the logit model of directed links in which a link makes the reverse link more or less likely. It
// has a sender and a receiver fixed effect for each node, and drops the dyads that are observed in one direction
// only.
type Reciprocal struct {
	// Outcome is 0 or 1 for each pair. If it is left unset, each row of an edge list is a link.
	Outcome dyadic.Term
	// X are the covariates of each link. There is no constant, since the fixed effects absorb it.
	X []dyadic.Term
	// Z are the covariates of reciprocity, to which a constant is added. They must be symmetric: the same from i to
	// j as from j to i.
	Z      []dyadic.Term
	Method Method
	// Reference is optional. If it is the label of a node, the fit is exactly the paper's estimator. That node is
	// left out of the penalty, its fixed effects make up a first coefficient "(constant)", and those of the other
	// nodes are reported as differences from them.
	Reference string
	// Trim removes the boundary nodes before the fit, and repeats that until none is left. All results then describe
	// the pairs that remain.
	Trim bool
	// NoMutualConstant leaves the constant out of Z, which must then have a term.
	NoMutualConstant bool
	Options          dyadic.Options
	// Errors chooses the standard errors of the coefficients. By default PL and BlockFirth take them from the
	// Hessian of their penalised objective. The kind [dyadic.Model] gives the paper's standard errors, from the
	// information matrix, which are too small in a sparse network. The other methods, and a fit with a Reference,
	// use those by default. Directed and Undirected also take the robust and clustered kinds, which then apply to
	// the partial effects too.
	Errors dyadic.Errors `json:",omitzero"`
}

// Directed is the logit model of directed links with sender and receiver fixed effects. Its fields mean what
// they do in [Reciprocal]. It also takes a two-mode network, without a Reference. The first mode then has the
// sender effects, and the second the receiver effects.
type Directed struct {
	Outcome   dyadic.Term
	X         []dyadic.Term
	Method    Method
	Reference string
	Trim      bool
	Options   dyadic.Options
	Errors    dyadic.Errors `json:",omitzero"`
	// Offset is added to the linear predictor with its coefficient fixed at 1, in predictions too.
	Offset dyadic.Term `json:",omitzero"`
}

// Undirected is the logit model of undirected links with one fixed effect for each node. Its fields mean what
// they do in [Reciprocal], and its terms must be symmetric.
type Undirected struct {
	Outcome   dyadic.Term
	X         []dyadic.Term
	Method    Method
	Reference string
	Trim      bool
	Options   dyadic.Options
	Errors    dyadic.Errors `json:",omitzero"`
	// Offset is as in [Directed].
	Offset dyadic.Term `json:",omitzero"`
}

// Fit estimates the model on a directed network.
func (m Reciprocal) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
	return m.spec().fit(ctx, net, m.Options)
}

// Fit estimates the model on a directed network.
func (m Directed) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
	return m.spec().fit(ctx, net, m.Options)
}

// Fit estimates the model on an undirected network.
func (m Undirected) Fit(ctx context.Context, net *dyadic.Network) (*Result, error) {
	return m.spec().fit(ctx, net, m.Options)
}

// Simulate is [Result.Simulate] at given parameters, with effects in the roles
// [dyadic.RoleSender] and [dyadic.RoleReceiver].
func (m Reciprocal) Simulate(ctx context.Context, net *dyadic.Network, p dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	return m.spec().simulateAt(ctx, net, p, seed)
}

// Simulate is [Result.Simulate] at given parameters, with effects in the roles
// [dyadic.RoleSender] and [dyadic.RoleReceiver].
func (m Directed) Simulate(ctx context.Context, net *dyadic.Network, p dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	return m.spec().simulateAt(ctx, net, p, seed)
}

// Simulate is [Result.Simulate] at given parameters, with effects in the role [dyadic.RoleNode].
func (m Undirected) Simulate(ctx context.Context, net *dyadic.Network, p dyadic.Parameters, seed uint64) (*dyadic.Network, error) {
	return m.spec().simulateAt(ctx, net, p, seed)
}
