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

// A likelihood is that of the observations in some of their coefficients. It runs one pass at a time.
type likelihood struct {
	spec     *spec
	data     *observations
	features *features
	job      *job.Job
	sweeper  *design.Sweeper
	workers  []*worker
	excess   *excess // nil unless this is the likelihood of the bulk
}

// A worker does the arithmetic of one tile at a time.
type worker struct {
	spec             *spec
	features         *features
	excess           *excess
	tile             *design.Tile
	block            *design.Block
	planes           family.Planes
	storage          sweep.Planes
	ones, zeros, sum []float64
	base, term       kernel.Triple
}

// workerPlanes counts the family's planes and a worker's own.
func (s *spec) workerPlanes() int { return family.PlaneCount(s.family, s.sides) + 8 }

func (data *observations) newLikelihood(j *job.Job, sweeper *design.Sweeper, chosen []int) *likelihood {
	lk := &likelihood{spec: data.spec, data: data, features: data.newFeatures(chosen), job: j, sweeper: sweeper}
	for range sweeper.Workers {
		storage := sweep.NewPlanes(data.spec.workerPlanes(), data.design.Grid.MaxCells())
		lk.workers = append(lk.workers, &worker{spec: data.spec, features: lk.features, storage: storage})
	}
	return lk
}

// over returns the likelihood in other coefficients.
func (lk *likelihood) over(chosen []int) *likelihood {
	return lk.data.newLikelihood(lk.job, lk.sweeper, chosen)
}

func (lk *likelihood) workerOn(id int, t *design.Tile) *worker {
	w, cells := lk.workers[id], t.Cells()
	w.excess, w.tile, w.block, w.ones = lk.excess, t, lk.sweeper.Block(id, t), lk.sweeper.Ones[:cells]
	w.planes.Lay(w.storage, lk.spec.family, w.block).Take(cells, &w.zeros, &w.sum).TakeAll(cells, w.base[:]).TakeAll(cells, w.term[:])
	return w
}

func (w *worker) row(plane []float64, row int) []float64 {
	return plane[row*w.tile.Cols:][:w.tile.Cols]
}

// heldProducts lists the traits with products that a row's node holds.
func (w *worker) heldProducts(row int) []holding {
	return w.features.held[w.tile.Row+row][:w.features.split[w.tile.Row+row]]
}

// setLinks sets the planes of u_ij and u_ji. A product is zero unless node i
// holds its trait, so a row costs a few additions however many traits there are.
func (w *worker) setLinks(u kernel.Triple, x index) {
	f, ends := w.features, [2][]float64{x.sender, x.receiver}
	if f.products > 0 {
		clear(w.sum)
	}
	for row := 0; f.products > 0 && row < w.tile.Rows; row++ {
		for _, h := range w.heldProducts(row) {
			if weight := x.weights[f.productAt()+h.trait]; weight != 0 {
				kernel.Axpy(w.row(w.sum, row), weight, w.tile.AtCols(f.traits[h.trait]))
			}
		}
	}
	for side := range w.spec.sides {
		kernel.OuterSum(u[side], w.tile.AtRows(ends[side]), w.tile.AtCols(ends[1-side]))
		if f.products > 0 {
			kernel.Axpy(u[side], 1, w.sum)
		}
		for c, column := range f.columns {
			if weight := x.weights[f.columnAt()+c]; weight != 0 {
				kernel.Axpy(u[side], weight, w.tile.Values[column][side])
			}
		}
	}
}

func (w *worker) setIndices(x index) {
	w.setLinks(w.planes.Eta, x)
	if w.spec.family.Mutual() {
		kernel.Affine(w.planes.Eta[family.MutualIndex], w.ones, 0, x.weights[w.features.mutualAt()])
	}
}

// moments returns minus the sum of log Z (the log-partition function),
// and sets Score to minus the expected links, and Curvature.
func (w *worker) moments(x index) float64 {
	w.block.Outcome = design.Sides{w.zeros, w.zeros}
	if w.features.extreme {
		return w.residuals(x)
	}
	w.setIndices(x)
	return w.spec.family.Likelihood(&w.planes, w.block)
}

// addGradient turns derivatives in the indices into a gradient, for the columns below a limit.
func (w *worker) addGradient(derivatives kernel.Triple, columns int, scalars, bySender, byReceiver []float64) {
	f, ends := w.features, [2][]float64{bySender, byReceiver}
	out, in := derivatives[0], derivatives[1]
	for side, plane := range derivatives[:w.spec.sides] {
		if plane != nil {
			kernel.Margins(w.tile.AtRows(ends[side]), w.tile.AtCols(ends[1-side]), plane)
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
	if w.spec.sides == 2 {
		both = w.sum
		copy(both, out)
		kernel.Axpy(both, 1, in)
	}
	for row := 0; f.products > 0 && row < w.tile.Rows; row++ {
		for _, h := range w.heldProducts(row) {
			scalars[h.trait] += kernel.Dot(w.row(both, row), w.tile.AtCols(f.traits[h.trait]))
		}
	}
	for c, column := range f.columns[:columns] {
		if x := w.tile.Values[column]; w.spec.sides == 1 || &x[0][0] == &x[1][0] {
			scalars[f.products+c] += kernel.Dot(both, x[0])
		} else {
			scalars[f.products+c] += kernel.Dot(out, x[0]) + kernel.Dot(in, x[1])
		}
	}
}

// sumOver adds up a scalar, and the gradient in the coefficients, of what visit returns for each tile.
func (lk *likelihood) sumOver(ctx context.Context, visit func(w *worker, mutual *float64) (float64, kernel.Triple)) (float64, []float64, error) {
	value, gradient, err := lk.sumOverFeatures(ctx, visit)
	return value, lk.features.overCoefficients(gradient), err
}

func (lk *likelihood) sumOverFeatures(ctx context.Context, visit func(w *worker, mutual *float64) (float64, kernel.Triple)) (float64, []float64, error) {
	last := lk.features.scalars()
	sums, err := lk.sweeper.Run(ctx, sweep.Shape{Scalars: last + 1, Vectors: 2}, func(id int, t *design.Tile, sums sweep.Sums) {
		w := lk.workerOn(id, t)
		value, derivatives := visit(w, &sums.Scalars[last-1])
		sums.Scalars[last] += value
		w.addGradient(derivatives, len(lk.features.columns), sums.Scalars, sums.Vector(0), sums.Vector(1))
	})
	return sums.Scalars[last], lk.features.overFeatures(sums.Scalars, sums.Vector(0), sums.Vector(1)), err
}

// measureLinks returns the sum of each coefficient's term over the links, and counts the dyads in use.
func (lk *likelihood) measureLinks(ctx context.Context) (statistics []float64, dyads int, err error) {
	whole, statistics, err := lk.sumOver(ctx, func(w *worker, _ *float64) (whole float64, links kernel.Triple) {
		for side := range lk.spec.sides {
			links[side] = w.planes.Work[side]
			kernel.Mul(links[side], w.tile.Values[0][side], w.tile.Count[side])
		}
		if lk.spec.sides == 2 {
			whole = kernel.Dot(w.tile.Count[0], w.tile.Count[1])
		}
		return whole, links
	})
	if lk.spec.family.Mutual() {
		statistics[1] = lk.data.survey.Mutual
	}
	if lk.data.design.Classes != nil {
		return statistics, lk.data.survey.Pairs / lk.spec.sides, err
	}
	return statistics, lk.data.survey.Pairs - int(whole), err
}

// evaluate returns the log-likelihood and its gradient. The links enter only through their sufficient statistics, unless a term has extreme values.
func (lk *likelihood) evaluate(ctx context.Context, theta []float64) (float64, []float64, error) {
	x := lk.features.index(theta)
	if lk.features.extreme {
		return lk.sumOver(ctx, func(w *worker, _ *float64) (float64, kernel.Triple) { return w.residuals(x), w.planes.Score })
	}
	quick := lk.data.design.Classes == nil && lk.features.bound(x) < 200
	logTotal, expected, err := lk.sumOver(ctx, func(w *worker, mutual *float64) (float64, kernel.Triple) {
		if quick {
			return w.quickMeans(x, mutual)
		}
		logLik := w.moments(x)
		for _, plane := range w.planes.Score {
			kernel.Affine(plane, plane, 0, -1)
		}
		return -logLik, w.planes.Score
	})
	gradient := make([]float64, len(theta))
	for k, coefficient := range lk.features.chosen {
		gradient[k] = lk.data.statistics[coefficient]
	}
	logLik := kernel.Dot(gradient, theta) - logTotal
	floats.Sub(gradient, expected)
	return logLik, gradient, err
}

// quickMeans needs indices that cannot overflow, and weights of 0 and 1.
func (w *worker) quickMeans(x index, mutual *float64) (logTotal float64, means kernel.Triple) {
	w.setLinks(w.base, x)
	if w.spec.sides == 1 {
		clear(w.base[1])
	}
	for side := range w.spec.sides {
		means[side] = w.base[side]
		kernel.Exp(means[side], means[side])
		if !w.tile.Full {
			kernel.Mul(means[side], means[side], w.tile.Count[side])
		}
	}
	logTotal, both := kernel.DyadMeans(w.base[0], w.base[1], math.Exp(x.weights[w.features.mutualAt()]))
	*mutual += both
	return logTotal, means
}

// stepSize returns the most that a step moves rho or any u_ij, if that is over a tenth.
// Links that are already certain do not count, or one outlier would pass for separation.
func (lk *likelihood) stepSize(ctx context.Context, theta, step []float64) (float64, error) {
	at, move := lk.features.index(theta), lk.features.index(step)
	if bound := lk.features.bound(move); bound <= 0.1 {
		return bound, nil
	}
	longest := make([]float64, len(lk.workers)+1)
	longest[len(lk.workers)] = math.Abs(move.weights[lk.features.mutualAt()])
	_, err := lk.sweeper.Run(ctx, sweep.Shape{}, func(id int, t *design.Tile, _ sweep.Sums) {
		w := lk.workerOn(id, t)
		w.setLinks(w.base, at)
		w.setLinks(w.term, move)
		w.shrinkLinks(w.base, w.term)
		for side := range lk.spec.sides {
			for cell, u := range w.base[side] {
				if w.tile.Count[side][cell] > 0 && math.Abs(u) < 200 {
					longest[id] = max(longest[id], math.Abs(w.term[side][cell]))
				}
			}
		}
	})
	return floats.Max(longest), err
}
