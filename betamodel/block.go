package betamodel

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A block is some rows with their data in planes: a tile of pairs if most pairs
// are observed, and otherwise a stretch of a list. All rows of a pair of nodes
// are neighbours in one block. Its methods apply Z, whose row is e_i + sign e_j.
type block struct {
	index    int
	tile     sweep.Tile
	from, to []int32 // nil in a tile
	rows     []int32 // the network's row for each cell of a list

	observed, outcome []float64
	columns           [][]float64 // as in spec.columns
}

// A source runs passes over the blocks of a sample, one pass at a time.
type source interface {
	// run visits every block. Unless data is true, a block may come without its planes.
	run(ctx context.Context, shape sweep.Shape, data bool, visit func(worker int, b *block, sums sweep.Sums)) (sweep.Sums, error)
	size() sourceSize
	// affordsPlane sets aside memory for a plane of every block, if there is room and it is worth it.
	affordsPlane(j *job.Job) bool
}

type sourceSize struct {
	workers, blocks int
	maxCells        int
	cells           float64 // in all blocks
}

func (b *block) cells() int {
	if b.from != nil {
		return len(b.from)
	}
	return b.tile.Cells()
}

func (b *block) ends(cell int) (i, j int) {
	if b.from != nil {
		return int(b.from[cell]), int(b.to[cell])
	}
	return b.tile.Pair(cell)
}

// each visits the cells of positive weight.
func (b *block) each(weight []float64, visit func(cell, i, j int)) {
	if b.from != nil {
		for cell, i := range b.from {
			if weight[cell] > 0 {
				visit(cell, int(i), int(b.to[cell]))
			}
		}
		return
	}
	for row := range b.tile.Rows {
		for col, w := range weight[row*b.tile.Cols:][:b.tile.Cols] {
			if w > 0 {
				visit(row*b.tile.Cols+col, b.tile.Row+row, b.tile.Col+col)
			}
		}
	}
}

// spread sets plane to Z v. Tiles are never comparisons, so their sign is 1.
func (b *block) spread(plane, v []float64, sign float64) {
	if b.from == nil {
		kernel.OuterSum(plane, b.tile.AtRows(v), b.tile.AtCols(v))
		return
	}
	for cell, i := range b.from {
		plane[cell] = v[i] + sign*v[b.to[cell]]
	}
}

// collect adds Z' plane to sum.
func (b *block) collect(sum, plane []float64, sign float64) {
	if b.from == nil {
		kernel.Margins(b.tile.AtRows(sum), b.tile.AtCols(sum), plane)
		return
	}
	for cell, i := range b.from {
		sum[i] += plane[cell]
		sum[b.to[cell]] += sign * plane[cell]
	}
}

// exchange adds to sum, at each end of a row, its weight times v at the other end.
func (b *block) exchange(sum, weight, v []float64) {
	if t := b.tile; b.from == nil {
		kernel.Cross(t.AtRows(sum), t.AtCols(sum), weight, t.AtRows(v), t.AtCols(v))
		return
	}
	for cell, i := range b.from {
		j := b.to[cell]
		sum[i] += weight[cell] * v[j]
		sum[j] += weight[cell] * v[i]
	}
}

// keepEqual copies src to dst where first[i] equals second[j], and stores zero elsewhere.
func (b *block) keepEqual(dst, src []float64, first, second []int32) {
	pick := func(v float64, keep bool) float64 {
		bits := math.Float64bits(v)
		if !keep {
			bits = 0
		}
		return math.Float64frombits(bits)
	}
	if b.from != nil {
		for cell, i := range b.from {
			dst[cell] = pick(src[cell], first[i] == second[b.to[cell]])
		}
		return
	}
	t := b.tile
	for row, label := range first[t.Row:][:t.Rows] {
		out, in := dst[row*t.Cols:][:t.Cols], src[row*t.Cols:][:t.Cols]
		for col, other := range second[t.Col:][:t.Cols] {
			out[col] = pick(in[col], label == other)
		}
	}
}

// mergeRepeats moves the sum over each pair's rows to the last of them.
func (b *block) mergeRepeats(plane []float64) {
	for cell := 1; cell < len(b.from); cell++ {
		i, j, lastI, lastJ := b.from[cell], b.to[cell], b.from[cell-1], b.to[cell-1]
		if i == lastI && j == lastJ || i == lastJ && j == lastI {
			plane[cell], plane[cell-1] = plane[cell]+plane[cell-1], 0
		}
	}
}
