package groups_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestMain(m *testing.M) { check.Main(m) }

func TestProjectionMatchesSingularValueDecomposition(t *testing.T) {
	check.Rapid(t, 500, func(t *rapid.T) {
		n, rows := rapid.IntRange(2, 12).Draw(t, "effects"), rapid.IntRange(1, 14).Draw(t, "rows")
		finder, z := groups.NewFinder(n), mat.NewDense(rows, n, nil)
		for r := range rows {
			a := rapid.IntRange(0, n-1).Draw(t, "a")
			b := (a + rapid.IntRange(1, n-1).Draw(t, "b")) % n
			sign := rapid.SampledFrom([]float64{1, -1}).Draw(t, "sign")
			finder.Join(a, b, sign > 0)
			z.Set(r, a, 1)
			z.Set(r, b, sign)
		}
		var svd mat.SVD
		svd.Factorize(z, mat.SVDFull)
		g := finder.Groups()
		check.Equal(t, "null directions", n-svd.Rank(1e-10), g.Singular)

		v := rapid.SliceOfN(rapid.Float64Range(-1, 1), n, n).Draw(t, "v")
		var image, want mat.VecDense
		image.MulVec(z, mat.NewVecDense(n, v))
		svd.SolveVecTo(&want, &image, svd.Rank(1e-10))
		g.Project(v)
		check.Near(t, "projection", want.RawVector().Data, v, 1e-10)
	})
}
