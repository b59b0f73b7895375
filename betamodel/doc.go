// Package betamodel says who is strongest and what explains a flow, and fits
// undirected networks, all with effects for every node.
//
// A row joins nodes i and j, and has an outcome whose distribution, by [Family],
// depends on the index
//
//	eta = b_i + b_j + x'theta    in Beta, the beta-model of undirected pairs
//	eta = b_i - b_j + x'theta    in BradleyTerry, where i plays j
//	eta = a_i + c_j + x'theta    in Directed, where i sends to j
//
// With one effect a node, the maximum-likelihood theta has a bias as large as
// its standard error. Following Jochmans, "Modified-likelihood estimation of the
// β-model", the default method [Trace] maximises the modified profile likelihood
//
//	L(theta) = max_b log-likelihood - trace(inverse(Sigma) Omega) / 2
//
// where Sigma is the information on the effects and Omega the sum of their
// squared scores. Likelihood-ratio tests and intervals from L have about the right size.
//
// Rows that the effects alone can fit perfectly, such as the games of a player
// who never won, say nothing about theta. They are dropped and reported, and
// the effects of nodes that have no other row are infinite or undetermined.
// [BradleyTerry.Prior] gives every player a finite rating all the same.
//
// # Amounts and panels
//
// [Directed] with the family [Poisson] is the gravity model, by pseudo-maximum
// likelihood (PPML). It needs no modification, and its coefficients and default
// standard errors do not depend on the unit of the outcome. Those errors are
// clustered by dyad, with a small-sample correction. In a panel, [Directed.By] gives
// each period its own effects. [Directed.PairEffects] adds one for each ordered
// pair, and Trace then corrects the bias that this brings.
//
// Every model takes an offset, sampling weights, and any kind of [dyadic.Errors].
package betamodel
