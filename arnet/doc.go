// Package arnet says what a network does next. It fits autoregressive models to
// a series of snapshots.
//
// Given the past, pairs change independently. An absent link forms, and a
// present one dissolves, with the probabilities
//
//	alpha_ij = xi_i xi_j f        beta_ij = eta_i eta_j g
//
// The local parameters xi and eta, or locals for short, are multiplicative fixed effects
// of the nodes. The factors f and g depend on the last few snapshots and on the global
// parameters, or globals, which are the coefficients that all pairs share. [Dynamics]
// choose the form of f and g. Under [Transitivity], a link is more likely to form if the
// two nodes have many common neighbours, and to dissolve if many nodes are linked to
// only one of them.
//
// [Transitivity] and [Logistic] also take a directed series. They then have coefficients
// for reciprocity, and each local is split into a sender's and a receiver's. They take
// covariates in [Model.X], whose average partial effects [Result.APE] gives. They also
// take a series in which pairs are unobserved, or nodes enter and leave: see
// [dyadic.Series.WithPresence]. The baselines and [Diagnose] take directed and incomplete
// series too.
//
// The undirected models are those of Chang, Fang, Kolaczyk, MacDonald and Yao,
// "Autoregressive Networks with Dependent Edges", whose estimators are [Initial],
// [Moments] and [Projected]. The default, [Joint], finds the maximum of the
// likelihood itself. [GlobalAR], [EdgewiseAR], [EdgewiseMean] and [DegreeMean] are
// the paper's baselines: simple forecasts that a model should be compared with.
package arnet
