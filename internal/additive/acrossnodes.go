package additive

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// acrossNodes lets the dyads that share a node be correlated. That sum is often indefinite, so in every
// direction it is raised to the covariance for independent dyads, or without the correction to zero.
func (w *sandwich) acrossNodes(sums sweep.Sums, byDyad *mat.SymDense, notes *design.Notes) (*mat.SymDense, error) {
	twice := w.meat(sums, 1)
	byNode := vec.Sandwich(w.loadings, vec.SymOf(len(w.directions), func(a, b int) float64 {
		return kernel.Dot(sums.Vector(a), sums.Vector(b)) - twice.At(a, b)
	}))
	least := 1.0
	if w.errors.Uncorrected {
		least = 0
	}
	raised, negative, err := raise(byNode, byDyad, least)
	if err != nil {
		return nil, fail.NoEstimate("use errors of the kind Dyad or Model, or fewer terms", "errors of the kind Node need the dyads' influences to vary in every direction, and here they do not")
	}
	if w.errors.Uncorrected {
		notes.Add(dyadic.NoteNegativeVariance, negative, nil,
			"The uncorrected covariance was negative in %s, and was set to zero there, so some standard errors are too small.", phrase.Count(negative, "direction"))
	}
	return raised, nil
}

// raise returns m with its eigenvalues against a positive definite matrix raised to least, and counts those that were negative.
func raise(m, against *mat.SymDense, least float64) (raised *mat.SymDense, negative int, err error) {
	n, unit := m.SymmetricDim(), func(a int) float64 { return math.Sqrt(against.At(a, a)) }
	var factor mat.Cholesky
	if !factor.Factorize(vec.SymOf(n, func(a, b int) float64 { return against.At(a, b) / unit(a) / unit(b) })) || !(factor.Cond() < 1e13) {
		return nil, 0, linalg.ErrNotPositive
	}
	var root, inverse mat.TriDense
	var eigen mat.EigenSym
	if factor.LTo(&root); inverse.InverseTri(&root) != nil ||
		!eigen.Factorize(vec.Sandwich(&inverse, vec.SymOf(n, func(a, b int) float64 { return m.At(a, b) / unit(a) / unit(b) })), true) {
		return nil, 0, linalg.ErrNotPositive
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	vectors.Mul(&root, &vectors)
	values := vec.Sym(n)
	for a, value := range eigen.Values(nil) {
		if values.SetSym(a, a, max(value, least)); value < 0 {
			negative++
		}
	}
	scaled := vec.Sandwich(&vectors, values)
	return vec.SymOf(n, func(a, b int) float64 { return scaled.At(a, b) * unit(a) * unit(b) }), negative, nil
}
