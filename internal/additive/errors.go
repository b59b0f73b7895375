package additive

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/linalg"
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

// CurvedCovariance is Covariance for a penalised estimate, given the inverse of its objective's curvature in the coefficients, or nil.
// That takes the place of the inverse of the information: in a sandwich as the bread, but only where the two are not close.
func CurvedCovariance(ctx context.Context, sums Sums, at *Solution, curved *mat.SymDense, errors dyadic.Errors, gradients [][]float64) (*mat.SymDense, design.Notes, error) {
	from := *at
	switch {
	case curved == nil:
	case !IsSandwich(errors):
		from.Covariance = curved
	default:
		widening, err := widen(ctx, at.Covariance, curved)
		if err != nil {
			return nil, nil, err
		}
		gradients = slices.Clone(gradients)
		for f := 0; widening != nil && f < len(gradients); f++ {
			theta, _ := sums.Sample().Split(gradients[f])
			gradients[f] = slices.Clone(gradients[f])
			for a := range theta {
				gradients[f][a] = kernel.Dot(widening.RawRowView(a), theta)
			}
		}
	}
	return Covariance(ctx, sums, &from, errors, gradients)
}

// widen returns the matrix that takes a gradient to one for which the plain bread acts as the curved one. It is nil if that is nil or close.
func widen(ctx context.Context, plain, curved *mat.SymDense) (*mat.Dense, error) {
	if curved == nil || closeTo(curved, plain) {
		return nil, nil
	}
	information, err := linalg.Dense{Workers: 1}.Inverse(ctx, plain)
	if err != nil {
		return nil, err
	}
	var widening mat.Dense
	widening.Mul(information, curved)
	return &widening, nil
}
