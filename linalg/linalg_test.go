package linalg_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func random(rng *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
	return m
}

// gram is positive semidefinite, of order n and the given rank.
func gram(rng *rand.Rand, n, rank int) *mat.SymDense {
	var s mat.SymDense
	s.SymOuterK(1/float64(rank), random(rng, n, rank))
	return &s
}

func rows(m mat.Matrix) [][]float64 {
	r, _ := m.Dims()
	all := make([][]float64, r)
	for i := range all {
		all[i] = mat.Row(nil, i, m)
	}
	return all
}

func operator(m mat.Matrix) linalg.OperatorFunc {
	return func(_ context.Context, dst, src [][]float64) error {
		for c, x := range src {
			mat.NewVecDense(len(x), dst[c]).MulVec(m, mat.NewVecDense(len(x), x))
		}
		return nil
	}
}

func expand(t *testing.T, a linalg.Operator, n int) [][]float64 {
	t.Helper()
	dst := vec.Zeros(n, n)
	if err := a.Apply(t.Context(), dst, rows(mat.NewDiagDense(n, vec.Filled(n, 1)))); err != nil {
		t.Fatal(err)
	}
	return dst
}

func near(t *testing.T, what string, want, got [][]float64, tolerance float64) {
	t.Helper()
	if len(want) != len(got) {
		t.Fatalf("%s: %d rows, want %d", what, len(got), len(want))
	}
	for i := range want {
		// cmp is slow on large matrices, so it only describes a failure.
		if !floats.EqualApprox(want[i], got[i], tolerance) {
			t.Fatalf("%s, row %d:\n%s", what, i, cmp.Diff(want[i], got[i], cmpopts.EquateApprox(tolerance, tolerance)))
		}
	}
}

func inverse(t *testing.T, m mat.Matrix) *mat.Dense {
	t.Helper()
	var inv mat.Dense
	if err := inv.Inverse(m); err != nil {
		t.Fatal(err)
	}
	return &inv
}

func TestBlockDiagonalInverse(t *testing.T) {
	for _, coupling := range [][]float64{nil, {1, -2.5, 0}} {
		d := must(linalg.NewBlockDiagonal([]float64{2, 3, 4, 5, 1e-3, 7}, coupling))
		got, logDet, err := d.Inverse()
		if err != nil {
			t.Fatal(err)
		}
		near(t, "entries", rows(inverse(t, d)), rows(got), 1e-13)
		near(t, "products", rows(got), expand(t, got, 6), 0)
		near(t, "log det", [][]float64{{math.Log(mat.Det(d))}}, [][]float64{{logDet}}, 1e-13)
	}
	for want, d := range map[int]*linalg.BlockDiagonal{
		0: must(linalg.NewBlockDiagonal([]float64{math.NaN()}, nil)),
		1: must(linalg.NewBlockDiagonal([]float64{1, 0}, nil)),
		3: must(linalg.NewBlockDiagonal([]float64{1, 1, 1, 4}, []float64{0, 2})),
	} {
		_, _, err := d.Inverse()
		if pivot, ok := errors.AsType[*linalg.PivotError](err); !ok || pivot.Index != want {
			t.Errorf("got %v, want a bad pivot in row %d", err, want)
		}
	}
}

// Two approximate inverses of a Hessian H with diagonal blocks D:
// S = inverse(D) + U inverse(U'HU) U', and S* = inverse(D) - 1 1' / (2 1'D1).
func TestLowRankExpressesBothApproximateInverses(t *testing.T) {
	const n = 6
	h := gram(rand.New(rand.NewPCG(1, 1)), n, 20)
	d := must(linalg.NewBlockDiagonal([]float64{
		h.At(0, 0), h.At(1, 1), h.At(2, 2), h.At(3, 3), h.At(4, 4), h.At(5, 5),
	}, []float64{h.At(0, 1), h.At(2, 3), h.At(4, 5)}))
	base, _, err := d.Inverse()
	if err != nil {
		t.Fatal(err)
	}
	ones, signs := vec.Filled(n, 1), []float64{1, -1, 1, -1, 1, -1}
	ut := mat.NewDense(2, n, append(ones[:n:n], signs...))
	var inner, s, star mat.Dense
	inner.Product(ut, h, ut.T())
	core := inverse(t, &inner)
	s.Product(ut.T(), core, ut)
	s.Add(&s, inverse(t, d))
	paper := linalg.LowRank{Base: base, U: [][]float64{ones, signs}, Core: vec.SymOf(2, core.At)}
	near(t, "S", rows(&s), expand(t, paper, n), 1e-12)

	shift := -1 / (2 * mat.Sum(d))
	star.Apply(func(_, _ int, v float64) float64 { return v + shift }, inverse(t, d))
	allNodes := linalg.LowRank{Base: base, U: [][]float64{ones}, Core: mat.NewSymDense(1, []float64{shift})}
	near(t, "S*", rows(&star), expand(t, allNodes, n), 1e-12)
}

func TestCGSolvesAndFormsSchurComplement(t *testing.T) {
	const n, k = 40, 3
	whole := gram(rand.New(rand.NewPCG(2, 2)), n+k, 90)
	a, c := whole.SliceSym(0, n), whole.SliceSym(n, n+k)
	bt := mat.DenseCopyOf(whole).Slice(n, n+k, 0, n)
	var want mat.Dense
	want.Mul(bt, inverse(t, a))

	x := vec.Zeros(k, n)
	cold := must(linalg.CG{}.Solve(t.Context(), operator(a), x, rows(bt)))
	near(t, "solution", rows(&want), x, 1e-8)
	if warm := must(linalg.CG{Tolerance: 1e-8}.Solve(t.Context(), operator(a), x, rows(bt))); warm != 1 || cold < 10 {
		t.Errorf("%d products from the solution and %d from zero", warm, cold)
	}
	exact := linalg.CG{Preconditioner: operator(inverse(t, a))}
	if got := must(exact.Solve(t.Context(), operator(a), vec.Zeros(k, n), rows(bt))); got != 1 {
		t.Errorf("%d products with the exact preconditioner, want 1", got)
	}

	// A solve to five digits gives the complement to about ten.
	schur := must(linalg.CG{Tolerance: 1e-5}.Schur(t.Context(), operator(a), vec.Zeros(k, n), rows(bt), c))
	near(t, "complement", rows(inverse(t, inverse(t, whole).Slice(n, n+k, n, n+k))), rows(schur), 1e-9)
}

func TestCGOnSingularSystem(t *testing.T) {
	path := mat.NewSymDense(3, []float64{1, -1, 0, -1, 2, -1, 0, -1, 1})
	centre := func(v []float64) { floats.AddConst(-floats.Sum(v)/3, v) }
	x := [][]float64{{0, 0, 0}, {0, 0, 0}, {5, 6, 7}}
	must(linalg.CG{Project: centre}.Solve(t.Context(), operator(path), x, [][]float64{{1, 0, -1}, {3, 2, 1}, {0, 0, 0}}))
	near(t, "least norm", [][]float64{{1, 0, -1}, {1, 0, -1}, {0, 0, 0}}, x, 1e-12)
}

func TestFailuresAreErrors(t *testing.T) {
	ctx := t.Context()
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	a := gram(rand.New(rand.NewPCG(3, 3)), 300, 400)
	b, second := [][]float64{vec.Filled(300, 1)}, func(_ any, err error) error { return err }
	for name, c := range map[string]struct{ got, want error }{
		"limit":      {second(linalg.CG{MaxIterations: 2}.Solve(ctx, operator(a), vec.Zeros(1, 300), b)), linalg.ErrNotConverged},
		"cancelled":  {second(linalg.CG{}.Solve(cancelled, operator(a), vec.Zeros(1, 300), b)), context.Canceled},
		"short x":    {second(linalg.CG{}.Solve(ctx, operator(a), vec.Zeros(1, 2), b)), linalg.ErrShape},
		"negative":   {second(linalg.CG{}.Solve(ctx, operator(mat.NewDense(1, 1, []float64{-1})), vec.Zeros(1, 1), [][]float64{{1}})), linalg.ErrNotPositive},
		"schur":      {second(linalg.CG{}.Schur(ctx, operator(a), vec.Zeros(1, 300), b, nil)), linalg.ErrShape},
		"blocks":     {second(linalg.NewBlockDiagonal([]float64{1}, []float64{1})), linalg.ErrShape},
		"core":       {linalg.LowRank{U: b}.Apply(ctx, vec.Zeros(1, 300), b), linalg.ErrShape},
		"product":    {second(linalg.Dense{}.Mul(ctx, a, mat.NewDense(2, 2, nil))), linalg.ErrShape},
		"floors":     {second(linalg.Dense{}.Cholesky(ctx, a, []float64{0})), linalg.ErrShape},
		"factor ctx": {second(linalg.Dense{}.Cholesky(cancelled, a, nil)), context.Canceled},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestMulMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, s := range [][3]int{{1, 1, 1}, {8, 1, 24}, {1, 30, 8}, {7, 5, 23}, {9, 193, 25}, {201, 60, 397}} {
		for _, a := range []mat.Matrix{random(rng, s[0], s[1]), random(rng, s[1], s[0]).T(), random(rng, s[0]+2, s[1]+3).Slice(1, s[0]+1, 2, s[1]+2)} {
			for _, b := range []mat.Matrix{random(rng, s[1], s[2]), random(rng, s[2], s[1]).T(), gram(rng, s[1], 3)} {
				var want mat.Dense
				want.Mul(a, b)
				near(t, fmt.Sprint(s), rows(&want), rows(must(linalg.Dense{}.Mul(t.Context(), a, b))), 1e-12)
			}
		}
	}
}

func TestCholeskyMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, n := range []int{1, 2, 24, 25, 49, 192, 193, 401} {
		a := gram(rng, n, 2*n)
		var reference mat.Cholesky
		var want mat.SymDense
		if !reference.Factorize(a) || reference.InverseTo(&want) != nil {
			t.Fatal("the test matrix is singular")
		}
		factor := must(linalg.Dense{Workers: 1}.Cholesky(t.Context(), a, nil))
		got := must(factor.Inverse(t.Context()))
		near(t, "inverse", rows(&want), rows(mat.NewDense(n, n, got.RawSymmetric().Data)), 1e-9)
		near(t, "log det", [][]float64{{reference.LogDet()}}, [][]float64{{factor.LogDet()}}, 1e-11)
		unit := make([]float64, n)
		unit[n/2] = 1
		if err := factor.Solve(unit); err != nil {
			t.Fatal(err)
		}
		near(t, "solve", rows(&want)[n/2:n/2+1], [][]float64{unit}, 1e-9)
		parallel := must(must(linalg.Dense{Workers: 7}.Cholesky(t.Context(), a, nil)).Inverse(t.Context()))
		near(t, "seven workers", rows(got), rows(parallel), 0)
	}
}

func TestCholeskyFindsFirstDependentRow(t *testing.T) {
	for _, rank := range []int{1, 30, 200} {
		_, err := linalg.Dense{}.Cholesky(t.Context(), gram(rand.New(rand.NewPCG(6, 6)), 220, rank), vec.Filled(220, 1e-8))
		if pivot, ok := errors.AsType[*linalg.PivotError](err); !ok || pivot.Index != rank {
			t.Errorf("rank %d: got %v", rank, err)
		}
	}
	empty := must(linalg.Dense{}.Cholesky(t.Context(), &mat.SymDense{}, nil))
	if got := must(empty.Inverse(t.Context())).SymmetricDim(); got != 0 || empty.LogDet() != 0 {
		t.Errorf("the empty matrix has an inverse of order %d and log det %v", got, empty.LogDet())
	}
}

func BenchmarkDense(b *testing.B) {
	a := gram(rand.New(rand.NewPCG(7, 7)), 1000, 2000)
	full := mat.DenseCopyOf(a)
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"Mul/linalg", func() { must(linalg.Dense{}.Mul(b.Context(), full, full)) }},
		{"Mul/gonum", func() { new(mat.Dense).Mul(full, full) }},
		{"Cholesky/linalg", func() { must(linalg.Dense{}.Cholesky(b.Context(), a, nil)) }},
		{"Cholesky/gonum", func() { new(mat.Cholesky).Factorize(a) }},
		{"Inverse/linalg", func() { must(must(linalg.Dense{}.Cholesky(b.Context(), a, nil)).Inverse(b.Context())) }},
		{"Inverse/gonum", func() {
			var factor mat.Cholesky
			factor.Factorize(a)
			must(0, factor.InverseTo(new(mat.SymDense)))
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
		})
	}
}
