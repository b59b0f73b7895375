// Package lasso selects, among many candidates, the terms that explain who links to whom.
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
// With u_ij = b0 + x_ij'b, dyads are independent and their links have
//
//	P(y_ij, y_ji) ∝ exp(y_ij u_ij + y_ji u_ji + rho y_ij y_ji)
//
// Following Xing, Wang, Wood and Zou, "Regularization and Selection in A Directed
// Network Model with Nodal Homophily and Nodal Effects", the adaptive lasso maximises
//
//	log-likelihood - lambda sum_k |b_k| / |t_k|
//
// where t is a pilot estimate, and a [Criterion] chooses lambda.
//
// # Node effects
//
// Real nodes differ in degree by more than their attributes explain. The paper's model has no room
// for that, so it selects noise as sender and receiver terms; a [NoteDegreeDifferences] warns of it.
// Set [Model.NodeEffects] for real data. It adds an unobserved effect of the sender and one of the
// receiver to u_ij, and fits in two stages: the terms that vary by pair beside an effect for every node,
// and then those effects on the terms that vary by node. The lasso selects among these estimates.
//
// # A plain logit
//
// With [MLE] and without NodeEffects, a Model is no lasso but a logit without node effects,
// with or without reciprocity. That is an exponential random graph model with independent dyads.
package lasso
