// Package lasso selects, among many candidate covariates (terms), those that explain who links to whom.
//
//	coded, terms, err := lasso.Candidates(net.Nodes())
//	net, err = net.WithNodes(coded)
//	fit, err := lasso.Model{X: terms, NodeEffects: true}.Fit(ctx, net)
//
// [Candidates] makes sender, receiver and homophily terms from a table of node attributes.
// The coefficients are "(constant)", "mutual:(constant)" and then the terms.
//
// # The model
//
// The link y_ij has the linear predictor u_ij = b0 + x_ij'b, and rho measures reciprocity.
// Dyads are independent, and the two links of a dyad have the probabilities
//
//	P(y_ij, y_ji) ∝ exp(y_ij u_ij + y_ji u_ji + rho y_ij y_ji)
//
// Following Xing, Wang, Wood and Zou, "Regularization and Selection in A Directed
// Network Model with Nodal Homophily and Nodal Effects", the adaptive lasso maximises
//
//	log-likelihood - lambda sum_k |b_k| / |t_k|
//
// where t is a first-stage (pilot) ridge estimate. An information [Criterion] chooses lambda.
//
// # Node effects
//
// Real nodes differ in their numbers of links by more than their attributes explain. The paper's
// model does not allow for this unobserved heterogeneity, so it selects irrelevant sender and
// receiver terms; a [NoteDegreeDifferences] warns of that. Set [Model.NodeEffects] for real data.
// It adds unobserved sender and receiver effects to u_ij, and fits in two stages. The first is a
// fixed-effects logit on the terms that vary by pair. The second regresses the estimated fixed effects
// on the terms that vary by node, and assumes that what remains of them is uncorrelated with those
// terms. The lasso then selects among the estimates of both stages.
//
// # A plain logit
//
// With [MLE] and without NodeEffects, a Model selects nothing. It is an ordinary logit, with or
// without reciprocity, or in other words an exponential random graph model with independent dyads.
package lasso
