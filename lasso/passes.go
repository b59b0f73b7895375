package lasso

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// An engine runs passes over a sample for some of its coefficients, one pass at a time.
type engine struct {
	*features
	job     *job.Job
	sweeper *design.Sweeper
	workers []*worker
}

// A worker does the arithmetic of one tile at a time.
type worker struct {
	*design.Tile
	family.Planes
	block            *design.Block
	f                *features
	storage          sweep.Planes
	ones, zeros, sum []float64
	base, term       kernel.Triple
	band             *bandSums
}

const ownPlanes = 8

func (s *sample) newEngine(j *job.Job, sweeper *design.Sweeper, chosen []int) *engine {
	e := &engine{features: s.newFeatures(chosen), job: j, sweeper: sweeper}
	for range sweeper.Workers {
		e.workers = append(e.workers, &worker{
			f: e.features, storage: sweep.NewPlanes(family.PlaneCount(s.family, s.sides)+ownPlanes, s.Grid.MaxCells()),
		})
	}
	return e
}

func (e *engine) on(id int, t *design.Tile) *worker {
	w, cells := e.workers[id], t.Cells()
	w.Tile, w.block, w.ones = t, e.sweeper.Block(id, t), e.sweeper.Ones[:cells]
	w.Lay(w.storage, e.family, w.block).Take(cells, &w.zeros, &w.sum).TakeAll(cells, w.base[:]).TakeAll(cells, w.term[:])
	return w
}

func (e *engine) run(ctx context.Context, shape sweep.Shape, visit func(w *worker, sums sweep.Sums)) (sweep.Sums, error) {
	return e.sweeper.Run(ctx, shape, func(id int, t *design.Tile, sums sweep.Sums) { visit(e.on(id, t), sums) })
}

func (w *worker) row(plane []float64, row int) []float64 { return plane[row*w.Cols:][:w.Cols] }

// heldProducts lists the traits with products that a row's node holds.
func (w *worker) heldProducts(row int) []holding {
	return w.f.held[w.Row+row][:w.f.split[w.Row+row]]
}

// setLinks sets the planes of u_ij and u_ji. A product is zero unless node i
// holds its trait, so a row costs a few additions however many traits there are.
func (w *worker) setLinks(u kernel.Triple, x index) {
	f, ends := w.f, [2][]float64{x.sender, x.receiver}
	if f.products > 0 {
		clear(w.sum)
	}
	for row := 0; f.products > 0 && row < w.Rows; row++ {
		for _, h := range w.heldProducts(row) {
			if weight := x.weights[f.productAt()+h.trait]; weight != 0 {
				kernel.Axpy(w.row(w.sum, row), weight, w.AtCols(f.traits[h.trait]))
			}
		}
	}
	for side := range f.Sides {
		kernel.OuterSum(u[side], w.AtRows(ends[side]), w.AtCols(ends[1-side]))
		if f.products > 0 {
			kernel.Axpy(u[side], 1, w.sum)
		}
		for c, column := range f.columns {
			if weight := x.weights[f.columnAt()+c]; weight != 0 {
				kernel.Axpy(u[side], weight, w.Values[column][side])
			}
		}
	}
}

func (w *worker) setIndices(x index) {
	w.setLinks(w.Eta, x)
	if w.f.family.Mutual() {
		kernel.Affine(w.Eta[family.MutualIndex], w.ones, 0, x.weights[w.f.mutualAt()])
	}
}

// moments returns minus the sum of log Z, and sets Score to minus the expected links, and Curvature.
func (w *worker) moments() float64 {
	w.block.Outcome = design.Sides{w.zeros, w.zeros}
	return w.f.family.Likelihood(&w.Planes, w.block)
}

// pull turns derivatives in the indices into a gradient, for the columns below a limit.
func (w *worker) pull(derivatives kernel.Triple, columns int, scalars, bySender, byReceiver []float64) {
	f, ends := w.f, [2][]float64{bySender, byReceiver}
	out, in := derivatives[0], derivatives[1]
	for side, plane := range derivatives[:f.Sides] {
		if plane != nil {
			kernel.Margins(w.AtRows(ends[side]), w.AtCols(ends[1-side]), plane)
		}
	}
	if plane := derivatives[family.MutualIndex]; plane != nil {
		scalars[f.scalars()-1] += kernel.Dot(plane, w.ones)
	}
	if out == nil || f.products+columns == 0 {
		return
	}
	// A symmetric feature needs only the sum of the two directions.
	both := out
	if f.Sides == 2 {
		both = w.sum
		copy(both, out)
		kernel.Axpy(both, 1, in)
	}
	for row := 0; f.products > 0 && row < w.Rows; row++ {
		for _, h := range w.heldProducts(row) {
			scalars[h.trait] += kernel.Dot(w.row(both, row), w.AtCols(f.traits[h.trait]))
		}
	}
	for c, column := range f.columns[:columns] {
		if x := w.Values[column]; f.Sides == 1 || &x[0][0] == &x[1][0] {
			scalars[f.products+c] += kernel.Dot(both, x[0])
		} else {
			scalars[f.products+c] += kernel.Dot(out, x[0]) + kernel.Dot(in, x[1])
		}
	}
}

// sumOver adds up a scalar, and the gradient in the coefficients, of what visit returns for each tile.
func (e *engine) sumOver(ctx context.Context, visit func(w *worker, mutual *float64) (float64, kernel.Triple)) (float64, []float64, error) {
	value, gradient, err := e.sumOverFeatures(ctx, visit)
	return value, e.overCoefficients(gradient), err
}

func (e *engine) sumOverFeatures(ctx context.Context, visit func(w *worker, mutual *float64) (float64, kernel.Triple)) (float64, []float64, error) {
	last := e.scalars()
	sums, err := e.run(ctx, sweep.Shape{Scalars: last + 1, Vectors: 2}, func(w *worker, sums sweep.Sums) {
		value, derivatives := visit(w, &sums.Scalars[last-1])
		sums.Scalars[last] += value
		w.pull(derivatives, len(e.columns), sums.Scalars, sums.Vector(0), sums.Vector(1))
	})
	return sums.Scalars[last], e.overFeatures(sums.Scalars, sums.Vector(0), sums.Vector(1)), err
}

// measureLinks returns the sum of each coefficient's term over the links, and counts the dyads in use.
func (e *engine) measureLinks(ctx context.Context) (statistics []float64, dyads int, err error) {
	whole, statistics, err := e.sumOver(ctx, func(w *worker, _ *float64) (whole float64, links kernel.Triple) {
		for side := range e.Sides {
			links[side] = w.Work[side]
			kernel.Mul(links[side], w.Values[0][side], w.Count[side])
		}
		if e.Sides == 2 {
			whole = kernel.Dot(w.Count[0], w.Count[1])
		}
		return whole, links
	})
	if e.family.Mutual() {
		statistics[1] = e.survey.Mutual
	}
	if e.Classes != nil {
		return statistics, e.survey.Pairs / e.Sides, err
	}
	return statistics, e.survey.Pairs - int(whole), err
}

// evaluate returns the log-likelihood and its gradient. The links enter only through their statistics.
func (e *engine) evaluate(ctx context.Context, theta []float64) (float64, []float64, error) {
	x := e.index(theta)
	quick := e.Classes == nil && e.bound(x) < 200
	logTotal, expected, err := e.sumOver(ctx, func(w *worker, mutual *float64) (float64, kernel.Triple) {
		if quick {
			return w.quickMeans(x, mutual)
		}
		w.setIndices(x)
		logLik := w.moments()
		for _, plane := range w.Score {
			kernel.Affine(plane, plane, 0, -1)
		}
		return -logLik, w.Score
	})
	gradient := make([]float64, len(theta))
	for k, coefficient := range e.chosen {
		gradient[k] = e.statistics[coefficient]
	}
	logLik := kernel.Dot(gradient, theta) - logTotal
	floats.Sub(gradient, expected)
	return logLik, gradient, err
}

// quickMeans needs indices that cannot overflow, and weights of 0 and 1.
func (w *worker) quickMeans(x index, mutual *float64) (logTotal float64, means kernel.Triple) {
	w.setLinks(w.base, x)
	if w.f.Sides == 1 {
		clear(w.base[1])
	}
	for side := range w.f.Sides {
		means[side] = w.base[side]
		kernel.Exp(means[side], means[side])
		if !w.Full {
			kernel.Mul(means[side], means[side], w.Count[side])
		}
	}
	logTotal, both := kernel.DyadMeans(w.base[0], w.base[1], math.Exp(x.weights[w.f.mutualAt()]))
	*mutual += both
	return logTotal, means
}

// stepSize returns the most that a step moves rho or any u_ij, if that is over a tenth.
// Links that are already certain do not count, or one outlier would pass for separation.
func (e *engine) stepSize(ctx context.Context, theta, step []float64) (float64, error) {
	at, move := e.index(theta), e.index(step)
	if bound := e.bound(move); bound <= 0.1 {
		return bound, nil
	}
	longest := make([]float64, len(e.workers)+1)
	longest[len(e.workers)] = math.Abs(move.weights[e.mutualAt()])
	_, err := e.sweeper.Run(ctx, sweep.Shape{}, func(id int, t *design.Tile, _ sweep.Sums) {
		w := e.on(id, t)
		w.setLinks(w.base, at)
		w.setLinks(w.term, move)
		for side := range e.Sides {
			for cell, u := range w.base[side] {
				if w.Count[side][cell] > 0 && math.Abs(u) < 200 {
					longest[id] = max(longest[id], math.Abs(w.term[side][cell]))
				}
			}
		}
	})
	return floats.Max(longest), err
}
