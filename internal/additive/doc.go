// Package additive is the core of the models whose index (linear predictor) is the
// sum of two node effects and some terms: generalised linear models with two-way fixed effects.
//
// Four things combine in a fit, and each is written once:
//
//   - a family.Family, the distribution of an outcome given its index;
//   - a design.Layout, which says which two effects enter the index;
//   - a design.Source of rows, as tiles of pairs or as a list;
//   - a way to add up over them, [Sums], of which [Sweeps] visits every row.
//
// A [Sample] fixes the first three and the parameters that they give rise to. A
// parameter vector holds the coefficients (theta) and then the effects (lambda).
// The solver sees each term centred and scaled, and a [Solution] takes its
// estimates back to the units of the data. [Parameters] are what predictions need.
//
// A term such as a factor has a coefficient for each member that [CheckRank] keeps. Members
// that exclude each other share one plane of codes, and [Worker.Term] builds theirs on demand.
//
// The information matrix is a linalg.Bordered. Its large part, Z'WZ, belongs to the
// effects and is known only by its products; its blocks are the entries that belong
// to a single node. Its border belongs to the coefficients.
package additive
