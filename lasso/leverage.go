package lasso

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// leverage notes the heavy-tailed terms, among those that matter, on which a few pairs
// hold most of the information at theta, or which a few pairs pull towards zero.
func (lk *likelihood) leverage(ctx context.Context, theta []float64, matters func(k int) bool) (design.Notes, error) {
	var names []string
	var terms []term
	var coefficients []float64
	for at, k := range lk.features.chosen {
		if t := lk.data.terms[k]; t.tail.heavy() && matters(k) {
			names, terms, coefficients = append(names, lk.spec.names()[k]), append(terms, t), append(coefficients, theta[at])
		}
	}
	x, byNode := lk.features.index(theta), vec.Zeros(len(lk.workers), 2*lk.data.design.Grid.Width)
	notes, err := lk.sweeper.Leverage(ctx, names, func(id int, tile *design.Tile, add func(term, side int, parts []float64)) {
		w := lk.workerOn(id, tile)
		w.moments(x)
		for at, t := range terms {
			for side := range lk.spec.sides {
				values := w.values(t, side, byNode[id])
				kernel.Mul(values, values, values)
				kernel.Mul(values, values, w.planes.Curvature[kernel.Entry(side, side)])
				add(at, side, values)
			}
		}
	})
	for at := 0; err == nil && at < len(terms); at++ {
		if !notes.HasLeverage(names[at]) {
			top, deviation, failure := lk.pulls(ctx, x, terms[at], -math.Copysign(1, coefficients[at]), byNode)
			notes.Pull(lk.data.design.Net, names[at], top, deviation)
			err = failure
		}
	}
	return notes, err
}

// pulls returns the pairs whose scores move a term's coefficient most in one way, and the deviation of the whole score.
func (lk *likelihood) pulls(ctx context.Context, x index, t term, way float64, byNode [][]float64) (top design.TopPairs, deviation float64, err error) {
	lk.sweeper.ReadOutcome()
	tops := make([]design.TopPairs, len(lk.workers))
	sums, err := lk.sweeper.Run(ctx, sweep.Shape{Scalars: 1}, func(id int, tile *design.Tile, sums sweep.Sums) {
		w := lk.workerOn(id, tile)
		w.residuals(x)
		for side := range lk.spec.sides {
			values, curvature := w.values(t, side, byNode[id]), w.planes.Curvature[kernel.Entry(side, side)]
			w.block.Each(side, func(cell, i, j int) {
				sums.Scalars[0] += curvature[cell] * values[cell] * values[cell]
				if pull := way * values[cell] * w.planes.Score[side][cell]; pull > 0 {
					i, j = lk.data.design.Members(i, j)
					tops[id].Add(i, j, pull/tile.Count[side][cell])
				}
			})
		}
	})
	if err != nil {
		return top, 0, err
	}
	return design.MergeTopPairs(tops), math.Sqrt(sums.Scalars[0]), nil
}

// values returns a term on one side of the tile, in the plane sum. byNode has room for the rows and the columns.
func (w *worker) values(t term, side int, byNode []float64) []float64 {
	if t.trait == nil {
		copy(w.sum, w.tile.Values[t.column][side])
		return w.sum
	}
	slopes, rows, cols := [2]float64{t.sender, t.receiver}, byNode[:w.tile.Rows], byNode[w.tile.Rows:][:w.tile.Cols]
	kernel.Affine(rows, w.tile.AtRows(t.trait.values), 0, slopes[side])
	kernel.Affine(cols, w.tile.AtCols(t.trait.values), 0, slopes[1-side])
	kernel.OuterSum(w.sum, rows, cols)
	return w.sum
}
