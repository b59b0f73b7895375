package eigenreg

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A matrix is a field as a symmetric operator.
type matrix struct {
	regression   *regression
	entries      field
	rowSquares   []float64
	sumOfSquares float64 // over pairs
}

// edge bounds the eigenvalues that noise of this size produces: it is the edge of the bulk of the spectrum.
func (m *matrix) edge() float64 { return 2 * math.Sqrt(slices.Max(m.rowSquares)) }

// form measures the matrix of a field, and gives it the cache.
func (reg *regression) form(ctx context.Context, f field) (*matrix, error) {
	m := &matrix{regression: reg, entries: f}
	if reg.cache != nil {
		reg.cached = m
	}
	sums, err := reg.sweeper.Run(ctx, sweep.Shape{Vectors: 1}, func(worker int, t *design.Tile, sums sweep.Sums) {
		plane, squares := reg.planes[worker].Plane(0, t.Cells()), reg.planes[worker].Plane(1, t.Cells())
		if reg.cache != nil {
			if reg.cache[t.Index] == nil {
				reg.cache[t.Index] = make([]float64, t.Cells())
			}
			plane = reg.cache[t.Index]
		}
		f.fill(plane, t)
		kernel.Mul(squares, plane, plane)
		kernel.Margins(t.AtRows(sums.Vector(0)), t.AtCols(sums.Vector(0)), squares)
	})
	m.rowSquares = reg.data.collect(sums, 0, 1)[0]
	m.sumOfSquares = floats.Sum(m.rowSquares) / 2
	return m, err
}

// Apply implements linalg.Operator.
func (m *matrix) Apply(ctx context.Context, dst, src [][]float64) (err error) {
	var sums sweep.Sums
	reg, shape := m.regression, sweep.Shape{Vectors: len(src)}
	if full := reg.data.expand(src...); reg.cached == m {
		sums, err = reg.sweeper.RunShapes(ctx, shape, func(_ int, t sweep.Tile, sums sweep.Sums) {
			if plane := reg.cache[t.Index]; plane != nil {
				addProducts(sums, 0, t, plane, full)
			}
		})
	} else {
		sums, err = reg.sweeper.Run(ctx, shape, func(worker int, t *design.Tile, sums sweep.Sums) {
			plane := reg.planes[worker].Plane(0, t.Cells())
			m.entries.fill(plane, t)
			addProducts(sums, 0, t.Tile, plane, full)
		})
	}
	for c, product := range reg.data.collect(sums, 0, len(src)) {
		copy(dst[c], product)
	}
	return err
}
