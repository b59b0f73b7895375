// Package penalized explains why links form, with an effect for every node and
// with every node kept.
//
// The link g_ij is 0 or 1. With a sender effect a and a receiver effect c, let
//
//	B_ij = X_ij'beta + a_i + c_j        C_ij = Z_ij'rho
//
// In [Directed], P(g_ij = 1) = logistic(B_ij), and all pairs are independent.
// [Undirected] is the same with one effect a node. In [Reciprocal] dyads are
// independent, and the states (g_ij, g_ji) = 00, 10, 01, 11 have the weights
//
//	1,  exp(B_ij),  exp(B_ji),  exp(B_ij + B_ji + C_ij)
//
// Maximum likelihood has two faults here. It does not exist if some node sends
// or receives no link, or all of them: a boundary node. And with two parameters
// a node, its bias is as large as its standard error. The default method, [PL],
// mends both by maximising
//
//	log-likelihood + 1/2 sum_i log det D_i
//
// where D_i is the information on the effects of node i. It follows Yan, Li and
// Zhang, "Penalized Likelihood for Dyadic Network Formation Models with Degree
// Heterogeneity". Where even that maximum is at infinity, Fit returns
// [dyadic.ErrNoEstimate] and names the cause. [BlockFirth] is always finite.
//
// Read the notes of a fit. They say when the network is too sparse for an estimate to be
// trusted, when a coefficient comes from the penalty alone, and when extreme values of a term carry it.
//
// Coefficients are named by their terms: those of X, then "mutual:(constant)",
// then "mutual:" and each term of Z. X has no constant, since the effects absorb it.
package penalized
