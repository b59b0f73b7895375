// Package netplot draws networks and the results of fits with gonum/plot.
//
// Each function takes the plain types of package dyadic and returns a
// plot, whose title, axes and legend the caller may change. [Write] turns plots
// into SVG or PNG. Values that are not finite are left out, and a caption counts them.
//
// A program that imports only a model package links none of this.
package netplot
