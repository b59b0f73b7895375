package design_test

import (
	"math"
	"slices"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
)

// Tiles and Network.Matrix evaluate terms by separate code.
func TestTilesAgreeWithSinglePairs(t *testing.T) {
	const symmetric = "distance, log(distance), sum(age), product(age), abs(diff(age)), absdiff(age), same(group), same(group,age), gaussian(age,age)"
	own := dyadic.Func("own", func(from, to string) float64 {
		if from == "m3" && to == "m9" {
			return math.NaN()
		}
		return float64(len(from) + len(to))
	})
	for directed, text := range map[bool]string{false: symmetric, true: symmetric + ", met, sender(age), receiver(age), positive(diff(age))"} {
		for _, unlisted := range []float64{0, 0.3, 0.99} {
			for _, cached := range []bool{false, true} {
				table := testnet.Recipe{Nodes: 101, Seed: 1, Directed: directed, Unlisted: unlisted}.Draw()
				table.Shuffle(1)
				table.Age[4], table.Rows[5].Distance = math.NaN(), math.NaN()
				compareTiles(t, table.Network(), append(check.Must(dyadic.ParseTerms(text)), own), cached)
			}
		}
	}
}

func compareTiles(t *testing.T, net *dyadic.Network, terms []dyadic.Term, cached bool) {
	j, outcome := check.Must(job.New(t.Context(), dyadic.Options{})), dyadic.Column("link")
	d := check.Must(design.Bind(j, frame.Open(net), design.Spec{Outcome: outcome, Terms: design.Terms(terms, "", false)}))
	sweeper := d.NewSweeper(j, 1)
	if cached {
		sweeper.CacheIfRoom(j)
	}
	survey := check.Must(sweeper.Survey(t.Context()))
	sweeper.Standardize(1, design.NewScaling(0.5, 3))
	var want [][][]float64
	for _, term := range append([]dyadic.Term{outcome}, terms...) {
		want = append(want, check.Rows(check.Must(net.Matrix(term))))
	}
	observed := func(from, to int) bool {
		return !slices.ContainsFunc(want, func(m [][]float64) bool {
			return math.IsNaN(m[from][to]) || !net.Directed() && math.IsNaN(m[to][from])
		})
	}
	pairs := 0
	check.Must(sweeper.Run(t.Context(), sweep.Shape{}, func(_ int, tile *design.Tile, _ sweep.Sums) {
		for side := range d.Sides {
			for cell, weight := range tile.Count[side] {
				from, to := tile.Pair(cell)
				above := from < to
				if side == 1 {
					from, to = to, from
				}
				if (weight == 1) != (above && observed(from, to)) {
					t.Fatalf("the pair %d, %d has weight %v", from, to, weight)
				}
				pairs += int(weight)
				for c, column := range d.Columns {
					got := tile.Values[c][side][cell]*column.Scale + column.Centre
					if math.IsNaN(got) || weight == 1 && !(math.Abs(got-want[c][from][to]) < 1e-12) {
						t.Fatalf("%s from %d to %d is %v, want %v", column.Name, from, to, got, want[c][from][to])
					}
				}
			}
		}
	}))
	if pairs == 0 || pairs != survey.Pairs {
		t.Errorf("the sweep saw %d pairs and the survey %d", pairs, survey.Pairs)
	}
}
