// Package dyadnet is a library for the statistics of network data. This package
// holds only the overview.
//
// Why do links form? Package [github.com/dyadnet/dyadnet/penalized] fits logit
// models with an effect for every node, with or without reciprocity. It corrects
// their bias, and keeps the nodes that have no link.
//
// Every model is a plain struct whose zero fields are the defaults, with a
// method Fit. Package [github.com/dyadnet/dyadnet/dyadic] has the networks,
// terms, estimates and errors that they share, and
// [github.com/dyadnet/dyadnet/dyadic/netio] reads files.
//
// Packages [github.com/dyadnet/dyadnet/linalg] and
// [github.com/dyadnet/dyadnet/optim] hold the solvers, and are useful on their own.
package dyadnet
