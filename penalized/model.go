package penalized

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
)

// Method is an estimator.
type Method int

const (
	// PL is the penalised likelihood: bias-corrected, and finite for boundary nodes.
	PL Method = iota
	// MLE is maximum likelihood, with no correction. It fails on boundary nodes.
	MLE
	// EC is the MLE with an explicit correction of its bias. It fails on boundary nodes.
	EC
	// Firth penalises by the determinant of the whole information, and is always
	// finite. It is dense, and takes at most 3,000 effects.
	Firth
	// Conditional is the logit on comparisons of two links, from which the effects
	// cancel: the quadruple logit of Directed, the same given the links back for Reciprocal,
	// and the tetrad logit of Undirected. It gives only coefficients, and takes at most 1e10 comparisons.
	Conditional
	// BlockFirth adds to the penalty of PL the determinant of the information on the
	// coefficients. It is always finite, close to Firth, and has no limit on the nodes.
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
	// NoteBoundaryNodes counts and names the nodes with an effect that only the penalty keeps finite.
	NoteBoundaryNodes dyadic.NoteKind = "BoundaryNodes"
	// NoteOvershoot warns that the step of EC went too far. Its count is 1.
	NoteOvershoot dyadic.NoteKind = "Overshoot"
	// NoteFlat warns that the objective has no curvature to take standard errors from. Its count is 1.
	NoteFlat dyadic.NoteKind = "Flat"
	// NoteComparisons counts the comparisons of Conditional.
	NoteComparisons dyadic.NoteKind = "Comparisons"
	// NoteExpansion says that the sums over the pairs of a large edge list come from a series
	// expansion, and gives the error that a check at the estimate found. Its count is 1.
	NoteExpansion dyadic.NoteKind = "Expansion"
)

// Reciprocal is the directed link model in which a link makes the link back
// more or less likely. It drops dyads that are observed in one direction only.
type Reciprocal struct {
	// Outcome is 0 or 1. The zero Term makes each row of an edge list a link.
	Outcome dyadic.Term
	// X are the terms that act on each link.
	X []dyadic.Term
	// Z are the symmetric terms that act on mutual links, beside a constant.
	Z      []dyadic.Term
	Method Method
	// Reference, a node's label, gives the paper's exact estimator. That node is
	// left out of the penalty, its effects make up a first coefficient
	// "(constant)", and the others are reported as differences from them.
	Reference string
	// Trim first removes the boundary nodes, repeatedly. All results then describe the pairs that remain.
	Trim bool
	// NoMutualConstant leaves the constant out of Z, which must then have a term.
	NoMutualConstant bool
	Options          dyadic.Options
	// Errors chooses the standard errors of the coefficients. By default PL and BlockFirth take them
	// from the curvature of their objective. The kind [dyadic.Model] gives the paper's, from the
	// information, which are too small in a sparse network. Other methods, and a Reference, always have those.
	// Directed and Undirected also take the sandwich kinds, which then serve the partial effects too.
	Errors dyadic.Errors `json:",omitzero"`
}

// Directed is the logit model of directed links with sender and receiver
// effects. Its fields mean what they do in [Reciprocal]. It also takes a two-mode network,
// without a Reference; the first mode then has the sender effects, and the second the receiver effects.
type Directed struct {
	Outcome   dyadic.Term
	X         []dyadic.Term
	Method    Method
	Reference string
	Trim      bool
	Options   dyadic.Options
	Errors    dyadic.Errors `json:",omitzero"`
	// Offset enters every index with the coefficient 1, in predictions too.
	Offset dyadic.Term `json:",omitzero"`
}

// Undirected is the logit model of undirected links with one effect a node.
// Its fields mean what they do in [Reciprocal], and its terms must be symmetric.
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
