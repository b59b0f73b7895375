// Package arnet says what a network does next. It fits autoregressive models to
// a series of snapshots.
//
// Given the past, pairs change independently. An absent link forms, and a
// present one dissolves, with the probabilities
//
//	alpha_ij = xi_i xi_j f        beta_ij = eta_i eta_j g
//
// The locals xi and eta belong to nodes. The factors f and g depend on the last
// few snapshots and on the globals, which are the coefficients. [Dynamics] say
// how: under [Transitivity], common neighbours make a link form and others make
// it dissolve.
//
// [Transitivity] and [Logistic] also take a directed series, in which they have a
// coefficient for reciprocity and each local is split into a sender's and a receiver's.
// They take terms in [Model.X], whose effects [Result.APE] gives. And they take a series in
// which pairs are unobserved or nodes come and go: see [dyadic.Series.WithPresence].
// The baselines and [Diagnose] take directed and incomplete series too.
//
// The undirected models are those of Chang, Fang, Kolaczyk, MacDonald and Yao,
// "Autoregressive Networks with Dependent Edges", whose estimators are [Initial],
// [Moments] and [Projected]. The default, [Joint], finds the maximum of the
// likelihood itself. [GlobalAR], [EdgewiseAR], [EdgewiseMean] and [DegreeMean] are
// the paper's baselines.
package arnet
