package lasso

import (
	"context"
	"math"
	"slices"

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

// checkThresholds refuses a heavy-tailed term that has all links on one side of some value, and all gaps on the other.
// If its values span many orders of magnitude, the solver decides them one by one, and never sees a flat way out.
func (lk *likelihood) checkThresholds(ctx context.Context) error {
	for at, k := range lk.features.chosen {
		if !lk.data.terms[k].tail.heavy() {
			continue
		}
		gaps, links, err := lk.ranges(ctx, lk.data.terms[k])
		if err != nil {
			return err
		}
		direction := make([]float64, len(lk.features.chosen))
		switch {
		case gaps.high <= links.low:
			direction[0], direction[at] = -gaps.high, 1
		case links.high <= gaps.low:
			direction[0], direction[at] = gaps.low, -1
		}
		// An infinite threshold means that one outcome is absent, which is not the term's doing.
		if direction[at] != 0 && vec.Finite(direction[0]) && vec.Finite(links.low) {
			return lk.separation(ctx, direction)
		}
	}
	return nil
}

type valueRange struct{ low, high float64 }

func (r valueRange) join(other valueRange) valueRange {
	return valueRange{min(r.low, other.low), max(r.high, other.high)}
}

// ranges returns those of a term, as the solver sees it, among the pairs without a link and with one.
func (lk *likelihood) ranges(ctx context.Context, t term) (gaps, links valueRange, err error) {
	lk.sweeper.ReadOutcome()
	empty := valueRange{math.Inf(1), math.Inf(-1)}
	byWorker, byNode := slices.Repeat([][2]valueRange{{empty, empty}}, len(lk.workers)), vec.Zeros(len(lk.workers), 2*lk.data.design.Grid.Width)
	_, err = lk.sweeper.Run(ctx, sweep.Shape{}, func(id int, tile *design.Tile, _ sweep.Sums) {
		w, own := lk.workerOn(id, tile), byWorker[id]
		for side := range lk.spec.sides {
			values := w.values(t, side, byNode[id])
			w.block.Each(side, func(cell, _, _ int) {
				// Between classes the outcome is a share.
				share, value := tile.Values[0][side][cell], valueRange{values[cell], values[cell]}
				if share < 1 {
					own[0] = own[0].join(value)
				}
				if share > 0 {
					own[1] = own[1].join(value)
				}
			})
		}
		byWorker[id] = own
	})
	gaps, links = empty, empty
	for _, own := range byWorker {
		gaps, links = gaps.join(own[0]), links.join(own[1])
	}
	return gaps, links, err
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
