// Package gof checks how well a model fits.
//
// [Compare] simulates networks from a fit and sets their degrees, reciprocity and
// transitivity beside the observed ones. [CrossValidate] scores predictions of
// pairs that the fit did not see, and [Evaluate] any predictions, such as a forecast.
// Those two also score amounts, and [EvaluateRows] the rows of a panel. [EvaluateGames] scores
// paired comparisons, which Compare and CrossValidate take too.
//
// [Bootstrap] simulates from a fit and refits, for standard errors, biases and intervals of
// its coefficients, and [BootstrapStatistic] for those of anything computed from it.
//
// If a fit has a method Calibrated(context.Context) that returns its own type and an error, as
// those of package penalized do, Compare, CrossValidate and Bootstrap use the result of that. They
// take the fit as it is if the error is [dyadic.ErrNoData] or [dyadic.ErrNoEstimate].
package gof
