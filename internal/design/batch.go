package design

import (
	"sync"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A Batch is vectors over effects that a pass multiplies by the same weights.
type Batch struct {
	Vectors []ByRole
	// packed holds whole sets of kernel.BlockRows vectors, by set and role, with the entries of a node together.
	packed []ByRole
}

// Pack lets the vectors go through a product of matrices, which is
// faster if they are many. It rounds otherwise than one product for each.
func (v *Batch) Pack(layout Layout) {
	const fewest = 2 * kernel.BlockRows
	for set := 0; len(v.Vectors) >= fewest && set < len(v.Vectors)/kernel.BlockRows; set++ {
		packed := layout.NewVector(kernel.BlockRows * len(v.Vectors[0][0]))
		for lane, vector := range v.Vectors[set*kernel.BlockRows:][:kernel.BlockRows] {
			for role := range layout.Width() {
				for node, value := range vector[role] {
					packed[role][node*kernel.BlockRows+lane] = value
				}
			}
		}
		v.packed = append(v.packed, packed)
	}
}

// ExchangeAll is Exchange for each vector of a batch, into the vectors of sums from first on.
func (b *Block) ExchangeAll(sums sweep.Sums, first int, w *kernel.Symmetric, v *Batch) {
	done := 0
	if v.packed != nil && min(b.Tile.Rows, b.Tile.Cols) >= kernel.BlockCols {
		done = len(v.packed) * kernel.BlockRows
		b.exchangePacked(sums.Vectors(first*b.Layout.Width(), (first+done)*b.Layout.Width()), w, v.packed)
	}
	for c := done; c < len(v.Vectors); c++ {
		b.Exchange(b.Layout.Vector(sums, first+c), w, v.Vectors[c])
	}
}

var strips = sync.Pool{New: func() any { return new([]float64) }}

func (b *Block) exchangePacked(sums []float64, w *kernel.Symmetric, packed []ByRole) {
	const lanes, wide = kernel.BlockRows, kernel.BlockCols
	t, width, nodes := b.Tile, b.Layout.Width(), len(packed[0][0])/lanes
	held := strips.Get().(*[]float64)
	defer strips.Put(held)
	if size := wide * max(t.Rows, t.Cols); len(*held) < size {
		*held = make([]float64, size)
	}
	// add takes the vectors at a run of nodes to the sums at another, through strips of the weights that cut fills.
	add := func(toRole, to, count, fromRole, from, depth int, cut func(strip []float64, start int)) {
		strip := (*held)[:wide*depth]
		for next := 0; next < count; next += wide {
			// The last strip reaches back, and has zeros for what the one before it covered.
			start := min(next, count-wide)
			cut(strip, start)
			for at := 0; start < next && at < len(strip); at += wide {
				clear(strip[at:][:next-start])
			}
			for set, v := range packed {
				kernel.Block(sums[(set*lanes*width+toRole%width)*nodes+to+start:], width*nodes, v[fromRole][from*lanes:], strip, depth)
			}
		}
	}
	for rowSide := range b.Sides {
		for colSide := range b.Sides {
			plane := w[kernel.Entry(rowSide, colSide)]
			if plane == nil {
				continue
			}
			add(rowSide, t.Row, t.Rows, 1-colSide, t.Col, t.Cols, func(strip []float64, start int) {
				kernel.Transpose(strip, plane[start*t.Cols:], wide, t.Cols)
			})
			add(1-colSide, t.Col, t.Cols, rowSide, t.Row, t.Rows, func(strip []float64, start int) {
				for row := range t.Rows {
					copy(strip[row*wide:][:wide], plane[row*t.Cols+start:])
				}
			})
		}
	}
}
