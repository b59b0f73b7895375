package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A tail describes a heavy-tailed term, which is centred at its median. The zero value is that of any other.
type tail struct {
	spread float64 // of the bulk
	reach  float64 // to the farthest value
}

func newTail(e design.Extent) tail {
	if !e.HeavyTailed {
		return tail{}
	}
	return tail{e.Spread, e.Reach()}
}

// bounded reports whether a term is a kernel, which has no heavy tail however near zero most of its values lie.
func bounded(t design.Term) bool { return frame.Open(t.Term).Kind == frame.Gaussian }

func (t tail) heavy() bool { return t.spread > 0 }

// extreme says that sums over the links, and Newton's method as it is, would lose the bulk of the values.
func (t tail) extreme() bool { return t.reach > 1e4*t.spread }

// edge is where the bulk ends.
func (t tail) edge() float64 { return 10 * t.spread }

func (data *observations) hasTails() bool {
	return slices.ContainsFunc(data.terms, func(t term) bool { return t.tail.heavy() })
}

func (data *observations) hasExtremes() bool {
	return slices.ContainsFunc(data.terms, func(t term) bool { return t.tail.extreme() })
}

// An excess says how many times each pair's terms lie beyond the edge of their bulk.
// A row that is divided by it has no outlier, and the rows keep their rank and any separation.
type excess struct {
	byRole  [2][]float64 // from the traits of the sender and the receiver; at least 1
	columns []term
}

func (data *observations) newExcess(chosen []int) *excess {
	e := &excess{byRole: [2][]float64{vec.Filled(data.design.Grid.Nodes, 1), vec.Filled(data.design.Grid.Nodes, 1)}}
	for _, k := range chosen {
		t := data.terms[k]
		if t.tail.heavy() && t.trait == nil {
			e.columns = append(e.columns, t)
		}
		for role, slope := range [2]float64{t.sender, t.receiver} {
			for i := 0; t.tail.heavy() && slope != 0 && i < len(t.trait.values); i++ {
				e.byRole[role][i] = max(e.byRole[role][i], math.Abs(t.trait.values[i])/t.tail.edge())
			}
		}
	}
	return e
}

// bulk returns the likelihood of the rows divided by their excess. It shares the workers of lk.
func (lk *likelihood) bulk() *likelihood {
	shrunk := *lk
	shrunk.excess = lk.data.newExcess(lk.features.chosen)
	return &shrunk
}

// shrinkage returns one over the excess for each index, in the given planes. With reciprocity a dyad is one row.
func (w *worker) shrinkage(planes kernel.Triple) kernel.Triple {
	for side, plane := range planes[:w.spec.sides] {
		for row, own := range w.tile.AtRows(w.excess.byRole[side]) {
			for col, other := range w.tile.AtCols(w.excess.byRole[1-side]) {
				plane[row*w.tile.Cols+col] = max(own, other)
			}
		}
		for _, t := range w.excess.columns {
			unit := t.scale / t.tail.edge()
			for cell, v := range w.tile.Values[t.column][side] {
				plane[cell] = max(plane[cell], math.Abs(v)*unit)
			}
		}
		for cell, v := range plane {
			plane[cell] = 1 / v
		}
	}
	if !w.spec.family.Mutual() {
		return planes
	}
	for cell, v := range planes[1] {
		planes[0][cell] = min(planes[0][cell], v)
	}
	return kernel.Triple{planes[0], planes[0], planes[0]}
}

// bulkGram returns the Gram matrix of the rows divided by their excess, which is gram if no term has heavy tails.
func (lk *likelihood) bulkGram(ctx context.Context, gram *mat.SymDense) (*mat.SymDense, error) {
	if !lk.data.hasTails() {
		return gram, nil
	}
	return lk.bulk().information(ctx, 1, func(w *worker) {
		w.planes.Unweighted(w.block)
		for a, shrink := range w.shrinkage(w.term) {
			if weight := &w.planes.Curvature[kernel.Entry(a, a)]; *weight != nil {
				kernel.Mul(w.planes.Score[a], *weight, shrink)
				kernel.Mul(w.planes.Score[a], w.planes.Score[a], shrink)
				*weight = w.planes.Score[a]
			}
		}
	})
}

// certain is an index at which a link's variance is nothing, even times the square of the largest value allowed.
const certain = 600

// clampIndices keeps one huge index from taking the digits of the other in its dyad.
// It returns what the log-likelihood loses beyond the limit, where the outcomes disagree.
func (w *worker) clampIndices() (loss float64) {
	for side, plane := range w.planes.Eta[:w.spec.sides] {
		for cell, u := range plane {
			if math.Abs(u) > certain {
				plane[cell] = math.Copysign(certain, u)
				if (u > 0) != (w.block.Outcome[side][cell] > 0) {
					loss += w.tile.Count[side][cell] * (math.Abs(u) - certain)
				}
			}
		}
	}
	return loss
}

// residuals returns the log-likelihood, and sets Score and Curvature. Unlike the sufficient
// statistics it loses no digit to an outlier, but it needs the outcome of every pair.
func (w *worker) residuals(x index) float64 {
	w.setIndices(x)
	if w.excess == nil {
		loss := w.clampIndices()
		return w.spec.family.Likelihood(&w.planes, w.block) - loss
	}
	shrink := w.shrinkage(w.term)
	times := func(planes kernel.Triple) {
		for a, plane := range planes {
			kernel.Mul(plane, plane, shrink[a])
		}
	}
	times(w.planes.Eta)
	logLik := w.spec.family.Likelihood(&w.planes, w.block)
	times(w.planes.Score)
	for b := range family.MutualIndex + 1 {
		for a := range b + 1 {
			plane := w.planes.Curvature[kernel.Entry(a, b)]
			kernel.Mul(plane, plane, shrink[a])
			kernel.Mul(plane, plane, shrink[b])
		}
	}
	return logLik
}
