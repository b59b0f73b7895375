package additive_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// separated tries every direction of the effects with entries -1, 0 and 1. A row is
// separated if it changes along one in which no row becomes less likely without bound.
func separated(layout design.Layout, n int, rows []row, scalar family.Scalar) []bool {
	found, direction := make([]bool, len(rows)), make([]float64, layout.Width()*n)
	change := func(r row) float64 { return direction[r.i] + layout.Sign()*direction[len(direction)-n+r.j] }
	for code := range int(math.Pow(3, float64(len(direction)))) {
		for e := range direction {
			direction[e], code = float64(code%3-1), code/3
		}
		if slices.ContainsFunc(rows, func(r row) bool { up, down := scalar.Pulls(r.y); return up && change(r) < 0 || down && change(r) > 0 }) {
			continue
		}
		for at, r := range rows {
			found[at] = found[at] || change(r) != 0
		}
	}
	return found
}

func TestKeepDropsExactlyTheSeparatedRows(t *testing.T) {
	for _, s := range storages {
		t.Run(s.name, func(t *testing.T) {
			n, partly := 8-2*s.layout.Width(), 0
			for seed := range uint64(120) {
				rng, scalar := rand.New(rand.NewPCG(seed, 3)), textbooks[seed%4].scalar
				rows, density := []row{{i: 0, j: 1}}, 0.2+0.7*rng.Float64()
				for pair := 2; pair < n*n; pair++ {
					if i, j := pair/n, pair%n; (i < j || i > j && s.layout != design.Sum) && rng.Float64() < density {
						rows = append(rows, row{i: i, j: j, y: []float64{0, 0, 0.5, 1, 1}[rng.IntN(5)]})
					}
				}
				dropped := separated(s.layout, n, rows, scalar)
				checkKept(t, s, n, rows, scalar, dropped)
				if slices.Contains(dropped, true) && slices.Contains(dropped, false) {
					partly++
				}
			}
			if partly < 10 {
				t.Errorf("only %d samples were partly separated", partly)
			}
		})
	}
}

func checkKept(t *testing.T, s storage, n int, rows []row, scalar family.Scalar, dropped []bool) {
	j := check.Must(job.New(t.Context(), dyadic.Options{Workers: 1}))
	_, _, source := s.open(t, j, n, rows, additive.Model{Layout: s.layout, Family: family.Independent{Scalar: scalar}}, nil)
	kept := check.Must(additive.Keep(t.Context(), j, source, scalar.Pulls))
	dummies, used, count := mat.NewDense(len(rows), 2*n, nil), map[int]bool{}, 0
	for at, r := range rows {
		check.Equal(t, "dropped", dropped[at], kept.Labels[0] != nil && kept.Labels[0][r.i] != kept.Labels[1][r.j])
		if from, to := kept.Effects.OfRow(r.i, r.j); !dropped[at] {
			dummies.Set(at, from, 1)
			dummies.Set(at, to, s.layout.Sign())
			used[from], used[to], count = true, true, count+1
		}
	}
	var svd mat.SVD
	svd.Factorize(dummies, mat.SVDNone)
	survey := check.Must(design.Selection{Labels: kept.Labels}.Of(source).Survey(t.Context()))
	check.Equal(t, "rows, effects and rank", []int{count, len(used), svd.Rank(1e-10)}, []int{survey.Pairs, kept.Effects.Count(), kept.Effects.Rank()})
}
