// Package dyadnet is a library for the statistics of network data. This package
// holds only the overview.
//
// # Which model answers which question
//
//   - Why do links form? [github.com/dyadnet/dyadnet/penalized] fits logit models
//     with an effect for every node, with or without reciprocity. It corrects
//     their bias, and keeps the nodes that have no link.
//   - Who is strongest? [github.com/dyadnet/dyadnet/betamodel] ranks players by
//     their games, and fits undirected counts and amounts with node effects.
//   - Which of many attributes matter? [github.com/dyadnet/dyadnet/lasso] selects
//     sender, receiver and homophily terms; set NodeEffects for real data. With
//     Method MLE it is a plain logit without node effects, which is where ergm's
//     model of edges, mutual links and attributes lives.
//   - What explains a directed flow, such as trade? [github.com/dyadnet/dyadnet/betamodel.Directed]
//     is the gravity model, for one period or a panel, with clustered errors.
//   - What explains an undirected amount, if hidden traits interact?
//     [github.com/dyadnet/dyadnet/eigenreg] is a linear regression with such node effects.
//   - What does the network do next? [github.com/dyadnet/dyadnet/arnet] fits and
//     forecasts a series of snapshots.
//
// # What they share
//
// Every model is a plain struct whose zero fields are the defaults, with a method
// Fit. A result prints its table, and has Coefficients, Summary, Predict, Simulate
// and Save, and APE where there are covariates. Where no estimate exists, Fit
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
