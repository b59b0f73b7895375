package lasso

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// separation names the terms that move most on the way to infinity, and the pairs that they decide.
func (lk *likelihood) separation(ctx context.Context, direction []float64) error {
	moves, names := make([]float64, len(direction)), make([]string, len(direction))
	for at := range direction {
		names[at] = lk.spec.names()[lk.features.chosen[at]]
		t := lk.data.terms[lk.features.chosen[at]]
		if moves[at] = direction[at] * 2 * t.spread; t.binary || at > 0 && at < lk.spec.constants() {
			moves[at] = direction[at]
		}
	}
	failure := fail.Separation(fail.Moving(names, moves))
	failure.Remedy = "use Method Adaptive, or " + failure.Remedy
	if direction == nil {
		return failure
	}
	count, first, err := lk.bulk().decided(ctx, lk.features.index(direction), 1e-4*min(100, vec.MaxAbs(moves)))
	if err != nil {
		return err
	}
	if count > 0 {
		failure.Cause += ", on " + phrase.Count(count, "pair") + ": " + design.PairList(first, count)
	}
	return failure
}

// decided counts the pairs whose log-odds, given the reverse link, a direction moves by more than least.
func (lk *likelihood) decided(ctx context.Context, move index, least float64) (count int, first []dyadic.Pair, err error) {
	lk.sweeper.ReadOutcome()
	tops, mutual := make([]design.TopPairs, len(lk.workers)), move.weights[lk.features.mutualAt()]
	sums, err := lk.sweeper.Run(ctx, sweep.Shape{Scalars: 1}, func(id int, t *design.Tile, sums sweep.Sums) {
		w := lk.workerOn(id, t)
		w.setLinks(w.base, move)
		shrink := w.shrinkage(w.term)
		for side := range lk.spec.sides {
			w.block.Each(side, func(cell, i, j int) {
				// Between classes the reverse outcome is a share.
				back, share := t.Values[0][lk.spec.sides-1-side][cell], 0.0
				for reverse, weight := range [2]float64{1 - back, back} {
					if math.Abs(w.base[side][cell]+float64(reverse)*mutual)*shrink[side][cell] > least {
						share += weight
					}
				}
				if sums.Scalars[0] += share * t.Count[side][cell]; share == 1 {
					i, j = lk.data.design.Members(i, j)
					tops[id].Add(i, j, 0)
				}
			})
		}
	})
	return int(math.Round(sums.Scalars[0])), design.MergeTopPairs(tops).Labels(lk.data.design.Net), err
}

// shrinkLinks divides planes of u_ij and u_ji by the excess, if the likelihood is that of the bulk.
func (w *worker) shrinkLinks(planes ...kernel.Triple) {
	if w.excess == nil {
		return
	}
	shrink := w.shrinkage(w.planes.Work)
	for _, u := range planes {
		for side := range w.spec.sides {
			kernel.Mul(u[side], u[side], shrink[side])
		}
	}
}
