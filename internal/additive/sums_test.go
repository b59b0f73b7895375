package additive_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// tolerance is the error of the reference's second differences.
const tolerance = 1e-5

// large returns the part of a matrix over the parameters that belongs to the effects.
func (f *fixture) large(m *mat.Dense) *mat.Dense {
	k, n := len(f.sample.Coefficients), f.sample.Len()
	return m.Slice(k, n, k, n).(*mat.Dense)
}

// nearMatrix is check.Near for matrices, which go-cmp would take long over.
func nearMatrix(t *testing.T, what string, want, got mat.Matrix) {
	t.Helper()
	if !mat.EqualApprox(want, got, tolerance) {
		check.Near(t, what, check.Rows(want), check.Rows(got), tolerance)
	}
}

func (f *fixture) checkProducts(t *testing.T, what string, want *mat.Dense, got linalg.Bordered) {
	t.Helper()
	n := len(f.sample.Effects.List)
	vectors, products := [][]float64{f.random(n), f.random(n)}, vec.Zeros(2, n)
	check.Must(0, got.A.Apply(t.Context(), products, vectors))
	for c, v := range vectors {
		var product mat.VecDense
		product.MulVec(f.large(want), mat.NewVecDense(n, v))
		nearMatrix(t, what, &product, mat.NewVecDense(n, products[c]))
	}
}

func (f *fixture) checkBordered(t *testing.T, what string, want *mat.Dense, got linalg.Bordered) {
	t.Helper()
	k := len(f.sample.Coefficients)
	for c := range k {
		check.Near(t, what+": corner and border", want.RawRowView(c), append(mat.Row(nil, c, got.C), got.B[c]...), tolerance)
	}
	f.checkProducts(t, what+": products", want, got)
}

func TestDeriveMatchesDummyVariables(t *testing.T) {
	eachCombination(t, func(t *testing.T, f *fixture) {
		for _, ridge := range []float64{0, 0.7} {
			f.sample.Ridge = ridge
			x := f.point()
			logLik, score, information := f.reference.derive(x)
			for at := len(f.sample.Coefficients); at < len(x); at++ {
				logLik, score[at] = logLik-ridge*x[at]*x[at]/2, score[at]-ridge*x[at]
				information.RawRowView(at)[at] += ridge
			}
			d := check.Must(f.sums.Derive(t.Context(), x, additive.Parts{Score: true, Border: true}))
			check.Near(t, "log-likelihood", logLik, d.LogLik, 1e-12)
			check.Near(t, "score", score, d.Score, 1e-7)
			f.checkBordered(t, "information", information, d.Information)
			nearMatrix(t, "blocks", f.ownEntries(f.large(information)), d.Blocks.Matrix)
		}
	})
}

// ownEntries keeps the entries of a matrix over the effects that belong to a single node.
func (f *fixture) ownEntries(m mat.Matrix) *mat.Dense {
	var own mat.Dense
	list := f.sample.Effects.List
	own.Apply(func(a, b int, v float64) float64 {
		if list[a].Node != list[b].Node {
			return 0
		}
		return v
	}, m)
	return &own
}

func TestGramAndReachMatchDummyVariables(t *testing.T) {
	eachCombination(t, func(t *testing.T, f *fixture) {
		f.checkBordered(t, "Gram", f.reference.gram(), check.Must(f.sums.Gram(t.Context())))
		step, longest := f.point(), 0.0
		for _, u := range f.reference.units {
			longest = max(longest, floats.Norm(u.eta(step), math.Inf(1)))
		}
		check.Near(t, "reach", longest, check.Must(f.sums.Reach(t.Context(), step, nil)), 1e-12)
	})
}

func TestProductsStayAtTheirPointWhereverTheCacheIs(t *testing.T) {
	eachCombination(t, func(t *testing.T, f *fixture) {
		x, keep := f.point(), additive.Parts{Products: true}
		_, _, want := f.reference.derive(x)
		d := check.Must(f.sums.Derive(t.Context(), x, keep))
		got := d.Information
		f.checkProducts(t, "from the cache", want, got)
		// The caller's vector is the solver's to overwrite.
		copy(x, f.point())
		check.Must(f.sums.Derive(t.Context(), x, keep))
		f.checkProducts(t, "after another point", want, got)
		f.checkProducts(t, "from the cache again", want, got)
		check.Must(f.sums.Totals(t.Context(), x, additive.Noise{}, []additive.Total{{Contrast: -1}}))
		copy(x, d.X)
		f.checkProducts(t, "after totals elsewhere", want, got)
		f.checkProducts(t, "unit weights", f.reference.gram(), check.Must(f.sums.Gram(t.Context())))
		f.checkProducts(t, "after unit weights", want, got)
		f.sums.Close(f.job)
		f.checkProducts(t, "without a cache", want, got)
	})
}

// A noise is an additive.Noise with the covariance of the parameters that it stands for.
type noise struct {
	given      additive.Noise
	covariance *mat.Dense
}

func (f *fixture) noises(t *testing.T, x []float64) (blocks, whole noise) {
	n, d := f.sample.Len(), check.Must(f.sums.Derive(t.Context(), x, additive.Parts{}))
	blocks = noise{additive.Noise{Blocks: f.sample.BlockNoise(d.Blocks, -1)}, mat.NewDense(n, n, nil)}
	f.large(blocks.covariance).Copy(d.Blocks.Inverse)
	whole = noise{additive.Noise{Whole: check.Must(f.sums.DenseInverse(t.Context(), f.job, x))}, mat.NewDense(n, n, nil)}
	f.large(whole.covariance).Copy(whole.given.Whole)
	return blocks, whole
}

func TestSkewMatchesDummyVariables(t *testing.T) {
	eachCombination(t, func(t *testing.T, f *fixture) {
		x := f.point()
		blocks, whole := f.noises(t, x)
		directed := noise{whole.given, mat.DenseCopyOf(whole.covariance)}
		for range 2 {
			v := mat.NewVecDense(len(x), f.point())
			directed.covariance.RankOne(directed.covariance, 1, v, v)
			directed.given.Directions = append(directed.given.Directions, f.sample.Point(v.RawVector().Data))
		}
		for name, n := range map[string]noise{"blocks": blocks, "whole": whole, "with directions": directed} {
			check.Near(t, name, f.reference.skew(x, n.covariance), check.Must(f.sums.Skew(t.Context(), x, n.given)), 1e-7)
		}
		plain := check.Must(f.sums.Derive(t.Context(), x, additive.Parts{Score: true, Border: true}))
		kernel.Axpy(plain.Score, 0.5, f.reference.skew(x, blocks.covariance))
		penalized := check.Must(f.sums.Derive(t.Context(), x, additive.Parts{Score: true, Border: true, Penalty: blocks.given.Blocks}))
		check.Near(t, "penalised score", plain.Score, penalized.Score, 1e-7)
		check.Equal(t, "border under a penalty", plain.Information.B, penalized.Information.B)
	})
}

func TestTotalsMatchDummyVariables(t *testing.T) {
	eachCombination(t, func(t *testing.T, f *fixture) {
		x, totals := f.point(), []additive.Total{{Contrast: 1}, {Contrast: -1}}
		if f.sample.Model.Family.Mutual() {
			totals = append(totals, additive.Total{Contrast: 4, Mutual: true}, additive.Total{Contrast: -1, Mutual: true})
		}
		blocks, whole := f.noises(t, x)
		for _, n := range []noise{blocks, whole} {
			for at, got := range check.Must(f.sums.Totals(t.Context(), x, n.given, totals)) {
				check.Near(t, "tally", f.reference.tally(x, n.covariance, totals[at]), got, tolerance)
			}
		}
	})
}

// pseudoInverse also returns the logarithm of the pseudo-determinant, and the rank.
func pseudoInverse(m mat.Matrix) (inverse *mat.Dense, logDet float64, rank int) {
	var svd mat.SVD
	svd.Factorize(m, mat.SVDThin)
	rank = svd.Rank(1e-6)
	for _, value := range svd.Values(nil)[:rank] {
		logDet += math.Log(value)
	}
	n, _ := m.Dims()
	inverse = &mat.Dense{}
	svd.SolveTo(inverse, mat.NewDiagDense(n, vec.Filled(n, 1)), rank)
	return inverse, logDet, rank
}

func TestInversesMatchDummyVariables(t *testing.T) {
	eachCombination(t, func(t *testing.T, f *fixture) {
		ctx, x, k := t.Context(), f.point(), len(f.sample.Coefficients)
		_, _, information := f.reference.derive(x)
		dense := check.Must(f.sums.DenseInformation(ctx, x))
		nearMatrix(t, "information", f.large(information), dense)
		inverse, logDet, rank := pseudoInverse(f.large(information))
		check.Equal(t, "rank", rank, f.sample.Effects.Rank())
		check.Near(t, "log-determinant", logDet, check.Must(f.sample.Factor(ctx, f.job, dense, 0)).LogDet, tolerance)
		nearMatrix(t, "inverse", inverse, check.Must(f.sums.DenseInverse(ctx, f.job, x)))

		whole, _, _ := pseudoInverse(information)
		nearMatrix(t, "covariance", whole.Slice(0, k, 0, k), check.Must(additive.Solve(ctx, f.sums, x)).Covariance)

		variances := check.Must(f.sums.SolveVariances(ctx, x, []int{3}))
		check.Near(t, "variance", inverse.At(3, 3), variances[3], tolerance)
	})
}
