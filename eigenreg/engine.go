package eigenreg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A sample is the observed pairs of a fit. Its data columns are the OLS
// residual and then the terms, all centred and scaled, so that sums of squares
// taken from their Gram matrix keep their digits. Vectors over nodes hold only those in the fit.
type sample struct {
	*spec
	*design.Design
	pairs int
	nodes []int     // in the network
	ols   []float64 // the slopes that the first data column has lost
	gram  *mat.SymDense
	// tss is the sum of squares of the outcome about its mean, and squares that about zero.
	tss, squares float64
	notes        design.Notes
}

func (s *sample) complete() bool { return s.pairs == len(s.nodes)*(len(s.nodes)-1)/2 }

func (s *sample) exact(sumOfSquares float64) bool { return sumOfSquares <= 1e-20*s.squares }

func (s *sample) expand(vectors ...[]float64) [][]float64 {
	if len(s.nodes) == s.Grid.Nodes {
		return vectors
	}
	full := vec.Zeros(len(vectors), s.Grid.Nodes)
	for c, v := range vectors {
		for at, i := range s.nodes {
			full[c][i] = v[at]
		}
	}
	return full
}

// collect returns count vectors of sums from first on.
func (s *sample) collect(sums sweep.Sums, first, count int) [][]float64 {
	vectors := vec.Zeros(count, len(s.nodes))
	for c, v := range vectors {
		for at, i := range s.nodes {
			v[at] = sums.Vector(first + c)[i]
		}
	}
	return vectors
}

// A field is a number for each observed pair: a weighted sum of the outcome and
// the terms, plus a sum of products left_i right_j over nodes of the network.
type field struct {
	data        []float64
	left, right [][]float64
}

// field takes weights on the data columns.
func (s *sample) field(weights []float64) field {
	f := field{data: make([]float64, len(s.Columns))}
	copy(f.data, weights)
	kernel.Axpy(f.data[1:], -f.data[0], s.ols)
	return f
}

// plus adds scale left_i right_j.
func (s *sample) plus(f field, scale float64, left, right []float64) field {
	both := s.expand(floats.ScaleTo(make([]float64, len(left)), scale, left), right)
	return field{f.data, append(slices.Clip(f.left), both[0]), append(slices.Clip(f.right), both[1])}
}

func (f field) fill(plane []float64, t *design.Tile) {
	clear(plane)
	for k, left := range f.left {
		right := t.AtCols(f.right[k])
		for row, value := range t.AtRows(left) {
			kernel.Axpy(plane[row*t.Cols:][:t.Cols], value, right)
		}
	}
	if !t.Full && len(f.left) > 0 {
		kernel.Mul(plane, plane, t.Count[0])
	}
	for c, weight := range f.data {
		if weight != 0 {
			kernel.Axpy(plane, weight, t.Values[c][0])
		}
	}
}

// An engine runs passes over a sample, one at a time.
type engine struct {
	*sample
	job     *job.Job
	sweeper *design.Sweeper
	planes  []sweep.Planes
	// kept holds the latest matrix by tile. It is nil if there is no room.
	kept       [][]float64
	iterations int
}

func workerPlanes(terms int) int { return terms + 3 }

func (s *sample) newEngine(j *job.Job, sweeper *design.Sweeper) *engine {
	e := &engine{sample: s, job: j, sweeper: sweeper}
	for range sweeper.Workers {
		e.planes = append(e.planes, sweep.NewPlanes(workerPlanes(len(s.x)), s.Grid.MaxCells()))
	}
	if j.Spare(s.CacheBytes(1) + 24*float64(s.Grid.Tiles())) {
		e.kept = make([][]float64, s.Grid.Tiles())
	}
	return e
}

// addProducts multiplies the symmetric matrix of which plane is a tile by vectors, into sums from first on.
func addProducts(sums sweep.Sums, first int, t sweep.Tile, plane []float64, vectors [][]float64) {
	for c, v := range vectors {
		sum := sums.Vector(first + c)
		kernel.Cross(t.AtRows(sum), t.AtCols(sum), plane, t.AtRows(v), t.AtCols(v))
	}
}

// dataPlane returns a data column; scratch may hold it.
func dataPlane(t *design.Tile, c int, residual field, scratch []float64) []float64 {
	if c > 0 {
		return t.Values[c][0]
	}
	residual.fill(scratch, t)
	return scratch
}

func (e *engine) measureGram(ctx context.Context) error {
	k, residual := len(e.Columns), e.field([]float64{1})
	sums, err := e.sweeper.Run(ctx, sweep.Shape{Scalars: k * k}, func(worker int, t *design.Tile, sums sweep.Sums) {
		for a := range k {
			plane := dataPlane(t, a, residual, e.planes[worker].Plane(0, t.Cells()))
			sums.Scalars[a*k+a] += kernel.Dot(plane, plane)
			for b := a + 1; b < k; b++ {
				sums.Scalars[a*k+b] += kernel.Dot(plane, t.Values[b][0])
			}
		}
	})
	e.gram = mat.NewSymDense(k, sums.Scalars)
	return err
}

// dataTimes returns the product of each data column, as a matrix, with each vector.
func (e *engine) dataTimes(ctx context.Context, vectors [][]float64) ([][][]float64, error) {
	k, full, residual := len(e.Columns), e.expand(vectors...), e.field([]float64{1})
	sums, err := e.sweeper.Run(ctx, sweep.Shape{Vectors: k * len(full)}, func(worker int, t *design.Tile, sums sweep.Sums) {
		for c := range k {
			addProducts(sums, c*len(full), t.Tile, dataPlane(t, c, residual, e.planes[worker].Plane(0, t.Cells())), full)
		}
	})
	products := make([][][]float64, k)
	for c := range products {
		products[c] = e.collect(sums, c*len(full), len(full))
	}
	return products, err
}

// observedTimes multiplies by W, the matrix with ones at observed pairs.
func (e *engine) observedTimes(ctx context.Context, vectors [][]float64) ([][]float64, error) {
	if e.complete() {
		products := vec.Zeros(len(vectors), len(e.nodes))
		for c, v := range vectors {
			kernel.Affine(products[c], v, -floats.Sum(v), -1)
		}
		return products, nil
	}
	full := e.expand(vectors...)
	sums, err := e.sweeper.Run(ctx, sweep.Shape{Vectors: len(full)}, func(_ int, t *design.Tile, sums sweep.Sums) {
		addProducts(sums, 0, t.Tile, t.Count[0], full)
	})
	return e.collect(sums, 0, len(full)), err
}

// A matrix is a field as a symmetric operator. It is valid until the engine forms another.
type matrix struct {
	linalg.OperatorFunc
	rowSquares   []float64
	sumOfSquares float64 // over pairs
}

// edge bounds the eigenvalues that noise of this size produces.
func (m *matrix) edge() float64 { return 2 * math.Sqrt(slices.Max(m.rowSquares)) }

func (e *engine) form(ctx context.Context, f field) (*matrix, error) {
	sums, err := e.sweeper.Run(ctx, sweep.Shape{Vectors: 1}, func(worker int, t *design.Tile, sums sweep.Sums) {
		plane, squares := e.planes[worker].Plane(0, t.Cells()), e.planes[worker].Plane(1, t.Cells())
		if e.kept != nil {
			if e.kept[t.Index] == nil {
				e.kept[t.Index] = make([]float64, t.Cells())
			}
			plane = e.kept[t.Index]
		}
		f.fill(plane, t)
		kernel.Mul(squares, plane, plane)
		kernel.Margins(t.AtRows(sums.Vector(0)), t.AtCols(sums.Vector(0)), squares)
	})
	m := &matrix{rowSquares: e.collect(sums, 0, 1)[0]}
	m.sumOfSquares = floats.Sum(m.rowSquares) / 2
	m.OperatorFunc = func(ctx context.Context, dst, src [][]float64) (err error) {
		var sums sweep.Sums
		if full, shape := e.expand(src...), (sweep.Shape{Vectors: len(src)}); e.kept != nil {
			sums, err = e.sweeper.RunShapes(ctx, shape, func(_ int, t sweep.Tile, sums sweep.Sums) {
				if plane := e.kept[t.Index]; plane != nil {
					addProducts(sums, 0, t, plane, full)
				}
			})
		} else {
			sums, err = e.sweeper.Run(ctx, shape, func(worker int, t *design.Tile, sums sweep.Sums) {
				plane := e.planes[worker].Plane(0, t.Cells())
				f.fill(plane, t)
				addProducts(sums, 0, t.Tile, plane, full)
			})
		}
		for c, product := range e.collect(sums, 0, len(src)) {
			copy(dst[c], product)
		}
		return err
	}
	return m, err
}

// scores returns the sum over pairs of z z' e^2, and for each z the sums of z e by node.
func (e *engine) scores(ctx context.Context, residual field, z []field) (meat *mat.SymDense, byNode [][]float64, err error) {
	k := len(z)
	sums, err := e.sweeper.Run(ctx, sweep.Shape{Scalars: k * k, Vectors: k}, func(worker int, t *design.Tile, sums sweep.Sums) {
		plane := func(i int) []float64 { return e.planes[worker].Plane(i, t.Cells()) }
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
	return mat.NewSymDense(k, sums.Scalars), e.collect(sums, 0, k), err
}

// squaredTimes multiplies by the matrix of the squares of a field.
func (e *engine) squaredTimes(ctx context.Context, f field, vectors [][]float64) ([][]float64, error) {
	full := e.expand(vectors...)
	sums, err := e.sweeper.Run(ctx, sweep.Shape{Vectors: len(full)}, func(worker int, t *design.Tile, sums sweep.Sums) {
		plane := e.planes[worker].Plane(0, t.Cells())
		f.fill(plane, t)
		kernel.Mul(plane, plane, plane)
		addProducts(sums, 0, t.Tile, plane, full)
	})
	return e.collect(sums, 0, len(full)), err
}
