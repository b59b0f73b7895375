package additive

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
)

// CheckErrors refuses settings that do not fit together.
func CheckErrors(e dyadic.Errors) error {
	if _, err := e.Kind.MarshalText(); err != nil {
		return err
	}
	switch {
	case e.Kind == dyadic.Cluster && e.Column == "":
		return fail.Input("set Errors.Column, or use the kind Dyad to cluster by pair", "errors of the kind Cluster need a column with the clusters")
	case e.Kind != dyadic.Cluster && e.Column != "":
		return fail.Input("set Errors.Kind to Cluster, or leave Column empty", "Errors.Column is %q, but errors of the kind %v use no column", e.Column, e.Kind)
	}
	return nil
}

// IsSandwich reports whether errors are of such a kind.
func IsSandwich(e dyadic.Errors) bool { return e.Kind >= dyadic.Robust }

// NoRatio is the error for a likelihood-ratio test beside a sandwich.
func NoRatio(e dyadic.Errors) error {
	return fail.Input("use the Wald test or interval of Coefficients, or fit with Errors of the kind Model",
		"a likelihood ratio trusts the model's variance, and this fit has errors of the kind %v, which do not", e.Kind)
}

// SandwichWords describes a sandwich in a printed fit.
func SandwichWords(e dyadic.Errors) string {
	words := map[dyadic.ErrorKind]string{
		dyadic.Robust:  "robust to heteroskedasticity",
		dyadic.Dyad:    "clustered by dyad",
		dyadic.Node:    "clustered by both nodes (dyadic-robust)",
		dyadic.Cluster: "clustered by " + e.Column,
	}[e.Kind]
	if e.Uncorrected {
		return words + ", without the small-sample correction"
	}
	return words + ", with the small-sample correction"
}

// Covariance returns that of functions of the parameters, given their gradients, with any notes on it. For a
// sandwich the solution must have the inverse of the plain information as its covariance.
func Covariance(ctx context.Context, sums Sums, at *Solution, errors dyadic.Errors, gradients [][]float64) (*mat.SymDense, design.Notes, error) {
	if IsSandwich(errors) && len(gradients) > 0 {
		return sums.Sandwich(ctx, at, errors, gradients)
	}
	covariance, err := DeltaMethod(ctx, sums, at, gradients)
	return covariance, nil, err
}
