package additive

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// NotePull notes each heavy-tailed term of a binary model whose coefficient a few extreme pairs pull towards zero, unless a note on
// leverage names it already. A pair's pull is its score times the term, less what the effects and the other terms explain.
func (s *Sweeps) NotePull(ctx context.Context, at *Solution, notes *design.Notes) error {
	p := s.sample.Point(at.X)
	for _, k := range s.sample.heavyTerms() {
		c := s.sample.Coefficients[k]
		if notes.HasLeverage(c.Name) {
			continue
		}
		residual, top := s.sample.Point(s.sample.following(mat.Row(nil, k, at.Covariance), at.Response)), make([]design.TopPairs, len(s.workers))
		_, err := s.Run(ctx, sweep.Shape{}, 0, func(w *Worker, _ sweep.Sums) {
			w.Evaluate(p)
			w.addPulls(k, residual, -math.Copysign(1, at.X[k]), &top[w.ID])
		})
		if err != nil {
			return err
		}
		notes.Pull(s.sample.Net, c.Name, design.MergeTopPairs(top), math.Sqrt(at.Covariance.At(k, k)))
	}
	return nil
}

// addPulls offers the rows on which term k is extreme to top, by how far they move its coefficient in one way.
func (w *Worker) addPulls(k int, residual Point, way float64, top *design.TopPairs) {
	w.setChanges(&w.Planes.Eta, residual)
	bound := w.sample.Coefficients[k].bound(bulkSpreads / 2)
	for a, values := range w.Term(k) {
		if values == nil {
			continue
		}
		// A mutual term counts under the first direction of its dyad.
		side := a % family.MutualIndex
		w.Block.Each(side, func(cell, i, j int) {
			if math.Abs(values[cell]) > bound {
				i, j = w.sample.Survey.Members(i, j)
				top.Add(i, j, way*w.Planes.Score[a][cell]*w.Planes.Eta[a][cell]/w.Block.Count[side][cell])
			}
		})
	}
}
