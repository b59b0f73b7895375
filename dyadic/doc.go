// Package dyadic is the vocabulary that all dyadnet models share: data, terms,
// estimates and errors.
//
// # Data
//
// A [Network] is a set of [Nodes] and a table of rows, each of which joins two nodes.
// Its [Shape] says what an unlisted pair means: in an [EdgeList] it has no link,
// and in a [PairTable] it is unobserved. Networks come from files, through
// package netio, or from a [Builder], [FromMatrix] or [FromGraph]. They never
// change, and any number of goroutines may use one.
//
// Tables are always matched by the labels (ids) of the nodes, and never by position.
// Most models drop the rows from a node to itself, and count repeated or mirrored rows
// once if they agree to six digits in the columns that the model uses. A missing value
// in such a column makes its pair unobserved, and a missing node attribute does so for
// all of that node's pairs. Everything that is dropped is reported as a [Note] in the
// fit's [Summary].
//
// # Terms
//
// A [Term] is a variable with a value for each pair, such as Same("office") or
// Log(Column("distance")). Outcomes and covariates are both terms. They are computed
// on demand, so a term made of node attributes takes no memory per pair. Terms combine
// by arithmetic, and [Times] makes an interaction. Arithmetic on node attributes goes
// inside [SumOf], [SenderOf] and the other functions whose names end in Of.
// [Factor], [Each], [Mix] and [Bins] each expand into a set of dummy variables, which
// are called its members. [ParseTerm] reads any of these from text, and [Network.Where]
// chooses a subsample by a term.
//
// # Words
//
// A pair is ordered if the network is directed, and a dyad is two nodes with both
// directions between them. The effects of a node are its fixed effects, and a [Role]
// tells its sender effect from its receiver effect. A two-mode (bipartite) network has
// two sets of nodes, its modes, and every pair runs from the first to the second.
//
// # Results
//
// Every fit is a [Result], with [Estimates] and a [Summary]. Small interfaces such as
// [Predictor] and [PartialEffects] describe what else it can do.
//
// # Errors
//
// A failure is an [*Error] that wraps one of the kinds such as [ErrNoEstimate], which
// errors.Is recognises, or else it is the error of a cancelled context. The type
// [Errors] is unrelated: it chooses a fit's standard errors.
package dyadic
