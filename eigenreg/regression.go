package eigenreg

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A regression is a model on its observations. It runs one pass over them at a time.
type regression struct {
	spec    *spec
	data    *observations
	job     *job.Job
	sweeper *design.Sweeper
	planes  []sweep.Planes
	// cache holds the tiles of the latest matrix, which is cached. It is nil if there is no room.
	cache  [][]float64
	cached *matrix
}

func workerPlanes(terms int) int { return terms + 3 }

func (data *observations) newRegression(j *job.Job, sweeper *design.Sweeper) *regression {
	reg := &regression{spec: data.spec, data: data, job: j, sweeper: sweeper}
	for range sweeper.Workers {
		reg.planes = append(reg.planes, sweep.NewPlanes(workerPlanes(len(data.spec.x)), data.design.Grid.MaxCells()))
	}
	if j.Spare(data.design.CacheBytes(1)+24*float64(data.design.Grid.Tiles()), func() { reg.cache, reg.cached = nil, nil }) != nil {
		reg.cache = make([][]float64, data.design.Grid.Tiles())
	}
	return reg
}

// addProducts multiplies the symmetric matrix of which plane is a tile by vectors, into sums from first on.
func addProducts(sums sweep.Sums, first int, t sweep.Tile, plane []float64, vectors [][]float64) {
	for c, v := range vectors {
		sum := sums.Vector(first + c)
		kernel.Cross(t.AtRows(sum), t.AtCols(sum), plane, t.AtRows(v), t.AtCols(v))
	}
}

// dataPlane returns a data column; scratch may hold it.
func (data *observations) dataPlane(t *design.Tile, c int, residual field, scratch []float64) []float64 {
	switch {
	case c == 0:
		residual.fill(scratch, t)
	case data.mixes[c] != nil:
		field{data: data.mixes[c]}.fill(scratch, t)
	default:
		return t.Values[c][0]
	}
	return scratch
}

func (reg *regression) measureGram(ctx context.Context) error {
	k, residual := reg.data.width(), reg.data.field([]float64{1})
	sums, err := reg.sweeper.Run(ctx, sweep.Shape{Scalars: k * k}, func(worker int, t *design.Tile, sums sweep.Sums) {
		for a := range k {
			plane := reg.data.dataPlane(t, a, residual, reg.planes[worker].Plane(0, t.Cells()))
			sums.Scalars[a*k+a] += kernel.Dot(plane, plane)
			for b := a + 1; b < k; b++ {
				sums.Scalars[a*k+b] += kernel.Dot(plane, reg.data.dataPlane(t, b, residual, reg.planes[worker].Plane(1, t.Cells())))
			}
		}
	})
	reg.data.gram = mat.NewSymDense(k, sums.Scalars)
	return err
}

// dataTimes returns the product of each data column, as a matrix, with each vector.
func (reg *regression) dataTimes(ctx context.Context, vectors [][]float64) ([][][]float64, error) {
	k, full, residual := reg.data.width(), reg.data.expand(vectors...), reg.data.field([]float64{1})
	sums, err := reg.sweeper.Run(ctx, sweep.Shape{Vectors: k * len(full)}, func(worker int, t *design.Tile, sums sweep.Sums) {
		for c := range k {
			addProducts(sums, c*len(full), t.Tile, reg.data.dataPlane(t, c, residual, reg.planes[worker].Plane(0, t.Cells())), full)
		}
	})
	products := make([][][]float64, k)
	for c := range products {
		products[c] = reg.data.collect(sums, c*len(full), len(full))
	}
	return products, err
}

// observedTimes multiplies by W, the matrix with ones at observed pairs.
func (reg *regression) observedTimes(ctx context.Context, vectors [][]float64) ([][]float64, error) {
	if reg.data.complete() {
		products := vec.Zeros(len(vectors), len(reg.data.nodes))
		for c, v := range vectors {
			kernel.Affine(products[c], v, -floats.Sum(v), -1)
		}
		return products, nil
	}
	full := reg.data.expand(vectors...)
	sums, err := reg.sweeper.Run(ctx, sweep.Shape{Vectors: len(full)}, func(_ int, t *design.Tile, sums sweep.Sums) {
		addProducts(sums, 0, t.Tile, t.Count[0], full)
	})
	return reg.data.collect(sums, 0, len(full)), err
}

// scores returns the sum over pairs of z z' e^2, and for each z the sums of z e by node.
func (reg *regression) scores(ctx context.Context, residual field, z []field) (meat *mat.SymDense, byNode [][]float64, err error) {
	k := len(z)
	sums, err := reg.sweeper.Run(ctx, sweep.Shape{Scalars: k * k, Vectors: k}, func(worker int, t *design.Tile, sums sweep.Sums) {
		plane := func(i int) []float64 { return reg.planes[worker].Plane(i, t.Cells()) }
		residual.fill(plane(k), t)
		for a := range k {
			z[a].fill(plane(a), t)
			kernel.Mul(plane(a), plane(a), plane(k))
			kernel.Margins(t.AtRows(sums.Vector(a)), t.AtCols(sums.Vector(a)), plane(a))
			for b := range a + 1 {
				sums.Scalars[b*k+a] += kernel.Dot(plane(a), plane(b))
			}
		}
	})
	return mat.NewSymDense(k, sums.Scalars), reg.data.collect(sums, 0, k), err
}

// squaredTimes multiplies by the matrix of the squares of a field.
func (reg *regression) squaredTimes(ctx context.Context, f field, vectors [][]float64) ([][]float64, error) {
	full := reg.data.expand(vectors...)
	sums, err := reg.sweeper.Run(ctx, sweep.Shape{Vectors: len(full)}, func(worker int, t *design.Tile, sums sweep.Sums) {
		plane := reg.planes[worker].Plane(0, t.Cells())
		f.fill(plane, t)
		kernel.Mul(plane, plane, plane)
		addProducts(sums, 0, t.Tile, plane, full)
	})
	return reg.data.collect(sums, 0, len(full)), err
}
