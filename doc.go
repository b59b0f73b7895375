// Package dyadnet is a library for the statistics of network data. This package
// holds only the overview. The repository's docs/tutorial.md goes through one analysis.
//
// # Choosing a model
//
// Choose by what a row of your data holds.
//
//   - Links that are 0 or 1, observed once: [github.com/dyadnet/dyadnet/penalized]
//     fits logit models with fixed effects for the nodes, with or without reciprocity.
//     It corrects the incidental parameter bias, and keeps the nodes that have no link.
//   - Such links, with many node attributes: [github.com/dyadnet/dyadnet/lasso] selects
//     sender, receiver and homophily covariates; set NodeEffects for real data. With
//     Method MLE and without NodeEffects it is a plain logit, which is ergm's model of
//     edges, mutual links and attributes.
//   - A directed amount or count, such as trade, in one period or a panel:
//     [github.com/dyadnet/dyadnet/betamodel.Directed] is the gravity model, with
//     clustered standard errors.
//   - An undirected amount or count: [github.com/dyadnet/dyadnet/betamodel.Beta] has
//     a fixed effect for each node.
//   - An undirected continuous outcome, where unobserved traits of the nodes may
//     interact: [github.com/dyadnet/dyadnet/eigenreg] is a linear regression with
//     interactive fixed effects.
//   - Games or other paired comparisons: [github.com/dyadnet/dyadnet/betamodel.BradleyTerry]
//     rates and ranks the players.
//   - Links or amounts between two sets of nodes, such as workers and firms: the
//     models named Directed, in penalized and betamodel, take such two-mode networks.
//   - Links in a series of snapshots, directed or not: [github.com/dyadnet/dyadnet/arnet]
//     models how they form and dissolve, and forecasts them.
//
// # Limits
//
// The models assume that dyads (pairs of nodes) are independent given the fixed
// effects, or given the past. There are no triangle terms and no instrumental
// variables, and the covariates of arnet cannot change over time. Time grows with
// the square of the number of nodes. The exceptions are games and other listed rows,
// and most logit models of edge lists whose covariates are categorical. In penalized,
// one of those covariates may be a distance.
//
// # What the models share
//
// Every model is a plain struct whose zero fields are the defaults, with a method
// Fit. Outcomes and covariates are given as terms, such as dyadic.Same("office").
// A result prints its regression table, with notes on what was dropped and on
// reasons for caution. It has the methods Coefficients, Summary, Predict, Simulate
// and Save, and APE for average partial effects. Where no estimate exists, Fit
// returns an error that says why and what to try.
//
// Package [github.com/dyadnet/dyadnet/dyadic] has the networks, terms, estimates,
// errors and interfaces. [github.com/dyadnet/dyadnet/dyadic/netio] reads files,
// [github.com/dyadnet/dyadnet/dyadic/gof] checks a fit,
// [github.com/dyadnet/dyadnet/dyadic/report] sets fits side by side, and
// [github.com/dyadnet/dyadnet/dyadic/netplot] draws them.
//
// Packages [github.com/dyadnet/dyadnet/linalg] and
// [github.com/dyadnet/dyadnet/optim] hold the solvers, and are useful on their own.
package dyadnet
