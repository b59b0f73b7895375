// Package dyadic is the vocabulary that all dyadnet models share: data, terms,
// estimates and errors.
//
// # Data
//
// A [Network] is a set of [Nodes] and rows that each join two of them. Its
// [Shape] says what an unlisted pair means: in an [EdgeList] it has no link,
// and in a [PairTable] it is unobserved. Networks come from files, through
// package netio, or from a [Builder], [FromMatrix] or [FromGraph]. They never
// change, and any number of goroutines may use one.
//
// Nodes are always joined by label. When a model uses a network, self-loops are
// dropped, and repeated or mirrored rows count once if they agree to six digits
// in the columns that the model uses. A missing value in such a column makes its
// pair unobserved; one in a node attribute, all of that node's pairs. Every such
// drop is a [Note] in the fit's [Summary].
//
// # Terms
//
// A [Term] is a value for each pair, such as Same("office") or
// Log(Column("distance")). Terms are computed on demand, so a term on node
// attributes takes no memory per pair. Terms combine by arithmetic, as in
// [Times], and arithmetic on attributes goes inside [SumOf] and its like.
// [Factor], [Each], [Mix] and [Bins] stand for a term for each level.
// [ParseTerm] reads them all from text, and [Network.Where] chooses pairs by one.
//
// # Results
//
// Every fit is a [Result], with [Estimates] and a [Summary]. What else it can do
// is spelled by small interfaces such as [Predictor] and [PartialEffects].
//
// # Errors
//
// A failure is an [*Error] that wraps one of the sentinels, such as
// [ErrNoEstimate], or else it is the error of a cancelled context.
package dyadic
