// Package betamodel fits generalised linear models with fixed effects for the nodes.
// It ranks players by their games, and explains directed flows and undirected networks.
//
// Each row of the data joins nodes i and j and has an outcome. [Family] chooses the
// distribution of that outcome, which depends on the linear predictor
//
//	eta = b_i + b_j + x'theta    in Beta, the beta-model of undirected pairs
//	eta = b_i - b_j + x'theta    in BradleyTerry, where i plays j
//	eta = a_i + c_j + x'theta    in Directed, where i sends to j
//
// Here a, b and c are the fixed effects, and x holds the covariates. Since the number
// of fixed effects grows with the network, the maximum-likelihood theta has an incidental
// parameter bias of the same order as its standard error. Following Jochmans,
// "Modified-likelihood estimation of the β-model", the default method [Trace] removes
// most of it by maximising the modified profile likelihood
//
//	L(theta) = max_b log-likelihood - trace(inverse(Sigma) Omega) / 2
//
// where Sigma is the information matrix of the fixed effects, and Omega is the sum of the
// outer products of their scores. Likelihood-ratio tests based on L have about their
// nominal size, and the intervals from them about their nominal coverage.
//
// Rows that the fixed effects alone can fit perfectly, such as the games of a player
// who never won, say nothing about theta. They are dropped and reported, and the
// fixed effects of nodes that have no other row are infinite or undetermined.
// [BradleyTerry.Prior] gives every player a finite rating all the same.
//
// # Amounts and panels
//
// [Directed] with the family [Poisson] is the gravity model, estimated by Poisson
// pseudo-maximum likelihood (PPML). With sender and receiver effects alone it needs no
// bias correction, and its coefficients and default standard errors do not depend on the
// unit of the outcome. Those standard errors are clustered by dyad, with a small-sample
// correction. In a panel, [Directed.By] gives each period its own sender and receiver
// effects. [Directed.PairEffects] adds a fixed effect for each ordered pair, and Trace
// then corrects the bias of this three-way model.
//
// Every model takes an offset, sampling weights, and any kind of [dyadic.Errors].
package betamodel
