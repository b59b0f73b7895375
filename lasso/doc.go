// Package lasso selects, among many candidates, the terms that explain who links to whom.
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
// where t is a pilot estimate, and a [Criterion] chooses lambda. [Candidates]
// makes sender, receiver and homophily terms from a table of node attributes.
// The coefficients are "(constant)", "mutual:(constant)" and then the terms.
//
// The model has no unobserved node effects, and real networks do. Where nodes
// differ in degree by more than their attributes explain, it selects too many
// sender and receiver terms and its standard errors are too small. Package
// penalized has such effects.
package lasso
