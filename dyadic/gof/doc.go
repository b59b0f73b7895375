// Package gof checks how well a model of links fits.
//
// [Compare] simulates networks from a fit and sets their degrees, reciprocity and
// transitivity beside the observed ones. [CrossValidate] scores predictions of
// pairs that the fit did not see, and [Evaluate] any predictions, such as a forecast.
package gof
