package linalg_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// withSpectrum has the given eigenvalues, and others spread over (-spread, spread).
func withSpectrum(n int, spread float64, values ...float64) *mat.SymDense {
	rng := rand.New(rand.NewPCG(8, uint64(n)))
	for len(values) < n {
		values = append(values, spread*(2*rng.Float64()-1))
	}
	var qr mat.QR
	var q, a mat.Dense
	qr.Factorize(random(rng, n, n))
	qr.QTo(&q)
	a.Product(&q, mat.NewDiagDense(n, values), q.T())
	return vec.SymOf(n, a.At)
}

func TestLanczosMatchesDenseDecomposition(t *testing.T) {
	for name, a := range map[string]*mat.SymDense{
		"noise": withSpectrum(120, 1), "spikes": withSpectrum(150, 1, 9, -30, 4), "opposite": withSpectrum(90, 1, 5, -5),
		"repeated": withSpectrum(90, 1, 5, 5, 5, -2, -2), "rank one": withSpectrum(40, 0, 3), "zero": withSpectrum(20, 0),
		"tiny": withSpectrum(3, 1), "small units": withSpectrum(50, 1e-90, 1e-89),
	} {
		var dense mat.EigenSym
		dense.Factorize(a, false)
		want, n := dense.Values(nil), a.SymmetricDim()
		scale := max(1e-300, vec.MaxAbs(want))
		for _, count := range []int{1, 3} {
			got := must(linalg.Lanczos{Count: count}.Extremes(t.Context(), operator(a), n))
			for c := range count {
				for at, pair := range map[int]linalg.Eigenpair{c: got.Low[c], n - 1 - c: got.High[c]} {
					var image mat.VecDense
					image.MulVec(a, mat.NewVecDense(n, pair.Vector))
					floats.AddScaled(image.RawVector().Data, -pair.Value, pair.Vector)
					near(t, name, [][]float64{{want[at] / scale, 0, 1}}, [][]float64{{pair.Value / scale, image.Norm(2) / scale, floats.Norm(pair.Vector, 2)}}, 2e-10)
				}
			}
			if overlap := floats.Dot(got.High[0].Vector, got.High[count-1].Vector); count > 1 && math.Abs(overlap) > 1e-9 {
				t.Errorf("%s: two eigenvectors overlap by %g", name, overlap)
			}
		}
	}
}

func TestLanczosWarmStarts(t *testing.T) {
	a := operator(withSpectrum(200, 1, 4, -3))
	dominantOnly := linalg.Lanczos{Enough: func(e linalg.Extremes) bool {
		dominant, _ := e.Dominant()
		return dominant.Residual < 1e-10
	}}
	cold := must(dominantOnly.Extremes(t.Context(), a, 200))
	if warm := must(dominantOnly.Extremes(t.Context(), a, 200, cold.High[0].Vector)); 2*warm.Products > cold.Products {
		t.Errorf("%d products from the answer, and %d from scratch", warm.Products, cold.Products)
	}
	// Starting at one end must not hide the other.
	both := must(linalg.Lanczos{}.Extremes(t.Context(), a, 200, slices.Clone(cold.Low[0].Vector)))
	near(t, "ends", [][]float64{{-3, 4}}, [][]float64{{both.Low[0].Value, both.High[0].Value}}, 1e-10)

	if _, err := (linalg.Lanczos{MaxIterations: 3}).Extremes(t.Context(), a, 200); !errors.Is(err, linalg.ErrNotConverged) {
		t.Errorf("limit: got %v", err)
	}
	if _, err := (linalg.Lanczos{Count: 201}).Extremes(t.Context(), a, 200); !errors.Is(err, linalg.ErrShape) {
		t.Errorf("too many pairs: got %v", err)
	}
}

func TestStartOnAnotherEigenvectorHidesNothing(t *testing.T) {
	const n = 3000
	diagonal := linalg.OperatorFunc(func(_ context.Context, dst, src [][]float64) error {
		copy(dst[0], src[0])
		dst[0][1] *= 1.1
		return nil
	})
	for _, size := range []float64{1, 1e-305} {
		start := make([]float64, n)
		start[0] = size
		check.Near(t, "highest", 1.1, check.Must(linalg.Lanczos{}.Extremes(t.Context(), diagonal, n, start)).High[0].Value, 1e-9)
	}
	if _, err := (linalg.Lanczos{Tolerance: math.NaN()}).Extremes(t.Context(), diagonal, n); err == nil {
		t.Error("a NaN tolerance passed")
	}
}
