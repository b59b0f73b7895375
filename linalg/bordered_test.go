package linalg_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// pseudoInverse works from the eigenvalues of a semidefinite matrix.
func pseudoInverse(s mat.Symmetric) *mat.SymDense {
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(s, true)
	eigen.VectorsTo(&vectors)
	inverse := vec.Sym(s.SymmetricDim())
	for k, value := range eigen.Values(nil) {
		if value > 1e-9 {
			inverse.SymRankOne(inverse, 1/value, vectors.ColView(k))
		}
	}
	return inverse
}

func matrixTimes(m mat.Matrix, x []float64) (y []float64) {
	for _, row := range rows(m) {
		y = append(y, floats.Dot(row, x))
	}
	return y
}

// drawBordered returns a matrix in both forms. Its large part is solved by CG, by a factor, or by CG with the null vector of ones.
func drawBordered(t *rapid.T, rng *rand.Rand, n, k int) (m linalg.Bordered, whole *mat.SymDense) {
	kind := rapid.SampledFrom([]string{"CG", "factor", "singular"}).Draw(t, "kind")
	centre := func(v []float64) { floats.AddConst(-floats.Sum(v)/float64(len(v)), v) }
	x := random(rng, 5*(n+k), n+k)
	if kind == "singular" {
		m.CG.Project = centre
		for row := range 5 * (n + k) {
			centre(x.RawRowView(row)[:n])
		}
	}
	whole = vec.Sym(n + k)
	whole.SymOuterK(0.2/float64(n+k), x.T())
	if a := vec.SymOf(n, whole.At); kind == "factor" {
		m.Inverse = must(linalg.Dense{}.Cholesky(t.Context(), a, nil))
	} else {
		m.A = operator(a)
	}
	for _, row := range rows(whole)[n:] {
		m.B = append(m.B, row[:n])
	}
	if k > 0 {
		m.C = whole.SliceSym(n, n+k)
	}
	return m, whole
}

func TestBorderedAgreesWithDenseInverse(t *testing.T) {
	check.Rapid(t, 200, func(t *rapid.T) {
		const tolerance = 1e-7
		ctx, rng := t.Context(), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		n, k := rapid.IntRange(2, 20).Draw(t, "n"), rapid.IntRange(0, 3).Draw(t, "k")
		m, whole := drawBordered(t, rng, n, k)
		inverse, inverseA := pseudoInverse(whole), pseudoInverse(vec.SymOf(n, whole.At))
		split := func(v []float64) linalg.Parts { return linalg.Parts{Large: v[:n], Border: v[n:]} }
		v, guess := rows(random(rng, 2, n+k)), rows(random(rng, 3, n))[:rapid.IntRange(0, k).Draw(t, "guesses")]

		e, reduced, err := m.Reduce(ctx, guess, split(v[0]))
		if err != nil {
			t.Fatal(err)
		}
		check.Near(t, "alone", matrixTimes(inverseA, v[0][:n]), reduced.Alone, tolerance)
		check.Near(t, "form", vec.Form(v[0][:n], inverseA, v[0][:n]), reduced.Form, tolerance)
		check.Near(t, "profile", reduced.Border, must(e.Profile(split(v[0]))), tolerance)
		for _, e := range []*linalg.Eliminated{e, must(m.Eliminate(ctx, guess))} {
			for c, b := range m.B {
				check.Near(t, "response", matrixTimes(inverseA, b), e.Response[c], tolerance)
				check.Near(t, "inverse of Schur", rows(inverse)[n+c][n:], rows(pseudoInverse(e.Schur))[c], tolerance)
			}
			for _, right := range v {
				x := slices.Clone(right)
				check.Equal(t, "error", nil, e.Solve(ctx, split(x)))
				check.Near(t, "solution", matrixTimes(inverse, right), x, tolerance)
			}
		}

		gradients := []linalg.Parts{split(v[0]), split(v[1])}
		want := vec.SymOf(2, func(a, b int) float64 { return vec.Form(v[a], inverse, v[b]) })
		check.Near(t, "covariance", rows(want), rows(must(e.Covariance(ctx, gradients, nil))), tolerance)
		want = vec.SymOf(2, func(a, b int) float64 { return vec.Form(v[a][:n], inverseA, v[b][:n]) })
		check.Near(t, "covariance with a known border", rows(want), rows(must(e.Covariance(ctx, gradients, vec.Sym(k)))), tolerance)
		indices := rng.Perm(n)
		for at, entry := range must(m.Diagonal(ctx, n, indices)) {
			check.Near(t, "diagonal", inverseA.At(indices[at], indices[at]), entry, tolerance)
		}
	})
}

func TestBorderedRefuses(t *testing.T) {
	ctx, a, one := t.Context(), must(linalg.NewBlockDiagonal([]float64{1, 1}, nil)), mat.NewSymDense(1, []float64{1})
	m := linalg.Bordered{A: a, B: [][]float64{{1, 1}}, C: one}
	e, two := must(m.Eliminate(ctx, nil)), []float64{1, 2}
	reduce := func(right linalg.Parts) error {
		_, _, err := m.Reduce(ctx, nil, right)
		return err
	}
	for name, err := range map[string]error{
		"no A":           check.Err(linalg.Bordered{B: m.B, C: one, Inverse: (*linalg.Cholesky)(nil)}.Eliminate(ctx, nil)),
		"no C":           check.Err(linalg.Bordered{A: a, B: m.B}.Eliminate(ctx, nil)),
		"ragged B":       check.Err(linalg.Bordered{A: a, B: [][]float64{two, {1}}, C: vec.Sym(2)}.Eliminate(ctx, nil)),
		"short B":        check.Err(linalg.Bordered{Inverse: a, B: [][]float64{{1}}, C: one}.Eliminate(ctx, nil)),
		"short guess":    check.Err(m.Eliminate(ctx, [][]float64{{1}})),
		"many guesses":   check.Err(m.Eliminate(ctx, [][]float64{two, two})),
		"no border":      reduce(linalg.Parts{Large: two}),
		"no large part":  reduce(linalg.Parts{Border: two[:1]}),
		"ragged solves":  check.Err(m.SolveLarge(ctx, two, nil)),
		"high index":     check.Err(m.Diagonal(ctx, 2, []int{2})),
		"negative index": check.Err(m.Diagonal(ctx, 2, []int{-1})),
		"wrong order":    check.Err(m.Diagonal(ctx, 3, []int{0})),
		"long border":    e.Solve(ctx, linalg.Parts{Large: two, Border: two}),
		"zero value":     new(linalg.Eliminated).Solve(ctx, linalg.Parts{Large: two}),
		"short gradient": check.Err(e.Covariance(ctx, []linalg.Parts{{Border: two[:1]}}, one)),
		"wide border":    check.Err(e.Covariance(ctx, nil, vec.Sym(2))),
		"unequal blocks": check.Err(linalg.BlockDiagonalOf(one, vec.Sym(2))),
		"nil block":      check.Err(linalg.BlockDiagonalOf(nil)),
	} {
		if !errors.Is(err, linalg.ErrShape) {
			t.Errorf("%s: %v", name, err)
		}
	}
	// The Schur complement is 1 - 2.
	v := linalg.Parts{Large: []float64{1, 2}, Border: []float64{4}}
	if err := e.Solve(ctx, v); !errors.Is(err, linalg.ErrNotPositive) {
		t.Errorf("indefinite: %v", err)
	}
	check.Equal(t, "after an error", linalg.Parts{Large: two, Border: []float64{4}}, v)
}

func TestBlocksOfAnyOrder(t *testing.T) {
	check.Rapid(t, 100, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		order, count := rapid.IntRange(1, 5).Draw(t, "order"), rapid.IntRange(1, 4).Draw(t, "count")
		whole := vec.Sym(order * count)
		var blocks []mat.Symmetric
		var logDets []float64
		for b := range count {
			block := whole.SliceSym(b*order, (b+1)*order).(*mat.SymDense)
			block.CopySym(gram(rng, order, 8*order))
			blocks, logDets = append(blocks, block), append(logDets, math.Log(mat.Det(block)))
		}
		d, x, y := must(linalg.BlockDiagonalOf(blocks...)), rows(random(rng, 1, order*count)), vec.Zeros(1, order*count)
		check.Equal(t, "entries", rows(whole), rows(d))
		check.Equal(t, "error", nil, d.Apply(t.Context(), y, x))
		check.Near(t, "product", matrixTimes(whole, x[0]), y[0], 1e-12)
		inverse, got, err := d.InverseByBlock()
		check.Equal(t, "error", nil, err)
		check.Near(t, "inverse", rows(pseudoInverse(whole)), rows(inverse), 1e-9)
		check.Near(t, "log-determinants", logDets, got, 1e-9)

		row := rng.IntN(order * count)
		whole.SetSym(row, row, 0)
		_, _, err = must(linalg.BlockDiagonalOf(blocks...)).InverseByBlock()
		check.Equal[error](t, "error", &linalg.PivotError{Index: row}, err)
	})
}
