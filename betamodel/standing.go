package betamodel

import (
	"context"
	"slices"

	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A win says that some rows join two groups, and that the first group won them all. Its ratings then
// lie infinitely far above those of the second. A node without a rating is a group by itself.
type win [2]int32

// findWins records the wins between groups, where there are several rated groups to put in order.
func (r *Result) findWins(ctx context.Context, source design.Source) error {
	if !r.spec.comparisons() || r.spec.prior > 0 || len(r.ratings.problem.sample.Effects.Groups.Sizes) < 2 {
		return nil
	}
	of, pulls, byWorker := r.parameters.Groups.Of, r.spec.scalar().Pulls, make([][]win, source.Geometry().Workers)
	_, err := r.observed.selection.Of(source).Sweep(ctx, sweep.Shape{}, func(worker int, b *design.Block, _ sweep.Sums) {
		b.Each(0, func(cell, i, j int) {
			switch up, down := pulls(b.Outcome[0][cell]); {
			case of[i] == of[j]:
			case up:
				byWorker[worker] = append(byWorker[worker], win{of[i], of[j]})
			case down:
				byWorker[worker] = append(byWorker[worker], win{of[j], of[i]})
			}
		})
	})
	r.wins = slices.Compact(slices.SortedFunc(slices.Values(slices.Concat(byWorker...)), func(a, b win) int { return slices.Compare(a[:], b[:]) }))
	return err
}

// A standing is the partial order that wins give to groups.
type standing map[int32][]int32

func newStanding(wins []win) standing {
	beaten := standing{}
	for _, w := range wins {
		beaten[w[0]] = append(beaten[w[0]], w[1])
	}
	return beaten
}

// heights gives each group the length of the longest chain of wins that starts from it.
func (s standing) heights() map[int32]int {
	heights := map[int32]int{}
	var measure func(group int32) int
	measure = func(group int32) int {
		if _, known := heights[group]; !known {
			heights[group] = 0
			for _, loser := range s[group] {
				heights[group] = max(heights[group], 1+measure(loser))
			}
		}
		return heights[group]
	}
	for group := range s {
		measure(group)
	}
	return heights
}

// above returns, for each list of nodes, the lists that it beat, directly or through nodes without a rating.
func (s standing) above(p *additive.Parameters, lists [][]int) (above [][]int) {
	places := map[int32]int{}
	for place := 0; len(s) > 0 && place < len(lists); place++ {
		places[p.Groups.Of[lists[place][0]]] = place
	}
	for place := range len(places) {
		var beaten []int
		seen := map[int32]bool{}
		for open := slices.Clone(s[p.Groups.Of[lists[place][0]]]); len(open) > 0; open = open[1:] {
			switch other, rated := places[open[0]]; {
			case seen[open[0]]:
			case rated:
				beaten = append(beaten, other)
			default:
				open = append(open, s[open[0]]...)
			}
			seen[open[0]] = true
		}
		slices.Sort(beaten)
		above = append(above, beaten)
	}
	if len(slices.Concat(above...)) == 0 {
		return nil
	}
	return above
}
