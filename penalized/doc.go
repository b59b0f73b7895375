// Package penalized explains why links form. It fits logit models with fixed effects
// for the nodes, corrects their bias, and keeps every node in the sample.
//
// The link g_ij from node i to node j is 0 or 1. With a sender fixed effect a and a
// receiver fixed effect c, the linear predictors of a link and of reciprocity are
//
//	B_ij = X_ij'beta + a_i + c_j        C_ij = Z_ij'rho
//
// In [Directed], P(g_ij = 1) = logistic(B_ij), and all ordered pairs are independent.
// [Undirected] is the same with one fixed effect for each node. In [Reciprocal] the two
// links of a dyad depend on each other, and different dyads are independent. The four
// states (g_ij, g_ji) = 00, 10, 01, 11 have probabilities in proportion to
//
//	1,  exp(B_ij),  exp(B_ji),  exp(B_ij + B_ji + C_ij)
//
// Maximum likelihood has two faults here. First, it does not exist if there is a
// boundary node, which is one that sends or receives no link, or every possible link.
// Second, the number of fixed effects grows with the network, so the coefficients have
// an incidental parameter bias of the same order as their standard errors. The default
// method, [PL], mends both by maximising the penalised likelihood
//
//	log-likelihood + 1/2 sum_i log det D_i
//
// where D_i is the block of the information matrix for the fixed effects of node i. It
// follows Yan, Li and Zhang, "Penalized Likelihood for Dyadic Network Formation Models
// with Degree Heterogeneity". Where even this objective has no finite maximum, as when
// a covariate predicts some links perfectly, Fit returns [dyadic.ErrNoEstimate] and
// names the cause. The method [BlockFirth] always has a finite estimate.
//
// Read the notes that a fit prints below its table. They say when the network is too
// sparse for an estimate to be trusted, when only the penalty keeps a coefficient
// finite, and when a coefficient rests on a few extreme values of its covariate.
//
// Coefficients are named by their terms: first those of X, then "mutual:(constant)",
// and then "mutual:" followed by each term of Z. X has no constant, since the fixed
// effects absorb it.
package penalized
