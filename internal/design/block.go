package design

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A Block is some rows with their data in read-only planes: a tile of pairs, or a
// run of listed rows. All rows of a pair of nodes are neighbours in one block.
//
// Its methods multiply by Z, the matrix of dummy variables that has a row for each
// of its rows and a column for each effect, without forming it.
type Block struct {
	Layout Layout
	// Sides is 2 if a cell holds both directions of a pair, as in a directed tile, and otherwise 1.
	Sides int
	// Tile places a tile. Its Index numbers the blocks of a list too.
	Tile sweep.Tile
	// From and To are the nodes of listed rows, and Rows their places in the network. They are nil in a tile.
	From, To, Rows []int32
	// Pairs has the rows of each ordered pair of a panel, which are in the order of their levels.
	Pairs    []Run
	longRuns bool // all are consecutive, and long enough to repay the calls of kernels

	// Count is how many rows a cell stands for: 0 if it is unobserved or dropped, and more than 1 only for classes.
	Count Sides
	// Trials is Count times the trials and the weight of each row, and Outcome the mean outcome of a trial.
	Trials, Outcome Sides
	Weight, Offset  Sides // the caller's; nil if there is none
	Terms           []Sides
	Codes           []Codes // by term; nil if none is coded
	Full            bool    // every cell has one trial
	Unit            bool    // no cell has more than one
	Ones            []float64
}

// Cells is the length of a plane.
func (b *Block) Cells() int {
	if b.From != nil {
		return len(b.From)
	}
	return b.Tile.Cells()
}

// Pair returns the nodes of the row on one side of a cell.
func (b *Block) Pair(side, cell int) (i, j int) {
	if b.From != nil {
		return int(b.From[cell]), int(b.To[cell])
	}
	if i, j = b.Tile.Pair(cell); side == 1 {
		return j, i
	}
	return i, j
}

// Each visits the rows of one side that have a trial.
func (b *Block) Each(side int, visit func(cell, i, j int)) {
	trials, t := b.Trials[side], b.Tile
	for cell, i := range b.From {
		if trials[cell] > 0 {
			visit(cell, int(i), int(b.To[cell]))
		}
	}
	for row := range t.Rows {
		for col, m := range trials[row*t.Cols:][:t.Cols] {
			switch {
			case !(m > 0):
			case side == 0:
				visit(row*t.Cols+col, t.Row+row, t.Col+col)
			default:
				visit(row*t.Cols+col, t.Col+col, t.Row+row)
			}
		}
	}
}

// Spread sets plane to Z v.
func (b *Block) Spread(side int, plane []float64, v ByRole) {
	b.spread(side, plane, v, b.Layout.Sign())
}

// SpreadAbs is Spread for the magnitudes of Z.
func (b *Block) SpreadAbs(side int, plane []float64, v ByRole) { b.spread(side, plane, v, 1) }

func (b *Block) spread(side int, plane []float64, v ByRole, sign float64) {
	if b.From == nil {
		kernel.OuterSum(plane, b.Tile.AtRows(v[side]), b.Tile.AtCols(v[1-side]))
		return
	}
	from, to := v[0], v[1]
	if b.longRuns {
		for _, pair := range b.Pairs {
			own := plane[pair.First:pair.End]
			copy(own, from[b.From[pair.First]:])
			kernel.Axpy(own, 1, to[b.To[pair.First]:])
		}
		return
	}
	for cell, i := range b.From {
		plane[cell] = from[i] + sign*to[b.To[cell]]
	}
}

// Collect adds Z' plane to sum.
func (b *Block) Collect(side int, sum ByRole, plane []float64) {
	b.collect(side, sum, plane, b.Layout.Sign())
}

// CollectAbs is Collect for the magnitudes of Z. It adds the diagonal of Z' diag(plane) Z.
func (b *Block) CollectAbs(side int, sum ByRole, plane []float64) { b.collect(side, sum, plane, 1) }

func (b *Block) collect(side int, sum ByRole, plane []float64, sign float64) {
	if b.From == nil {
		kernel.Margins(b.Tile.AtRows(sum[side]), b.Tile.AtCols(sum[1-side]), plane)
		return
	}
	from, to := sum[0], sum[1]
	if b.longRuns {
		for _, pair := range b.Pairs {
			own := plane[pair.First:pair.End]
			kernel.Axpy(from[b.From[pair.First]:][:len(own)], 1, own)
			kernel.Axpy(to[b.To[pair.First]:][:len(own)], 1, own)
		}
		return
	}
	for cell, i := range b.From {
		from[i] += plane[cell]
		to[b.To[cell]] += sign * plane[cell]
	}
}

// CollectBlocks adds the entries of Z'WZ that belong to a single node. W has the planes of w for the two sides.
func (b *Block) CollectBlocks(sum NodeBlocks, w *kernel.Symmetric) {
	for side := range b.Sides {
		b.CollectAbs(side, sum.Diagonal, w[kernel.Entry(side, side)])
	}
	if plane := w[kernel.Entry(0, 1)]; plane != nil {
		b.CollectAbs(0, ByRole{sum.Coupling, sum.Coupling}, plane)
	}
}

// SpreadBlocks sets the planes of dst for the two sides to Z M Z' times the trials, where M has only the given blocks.
func (b *Block) SpreadBlocks(dst *kernel.Symmetric, m NodeBlocks) {
	set := func(side int, plane []float64, v ByRole) {
		if b.SpreadAbs(side, plane, v); !b.Full {
			kernel.Mul(plane, plane, b.Trials[side])
		}
	}
	for side := range b.Sides {
		set(side, dst[kernel.Entry(side, side)], m.Diagonal)
	}
	if plane := dst[kernel.Entry(0, 1)]; plane != nil {
		set(0, plane, ByRole{m.Coupling, m.Coupling})
	}
}

// Exchange adds to sum the product with v of the other entries of |Z|'W|Z|, which join two nodes.
func (b *Block) Exchange(sum ByRole, w *kernel.Symmetric, v ByRole) {
	if b.From != nil {
		from, to, seconds, weights := sum[0], sum[1], b.To[:len(b.From)], w[0][:len(b.From)]
		atFrom, atTo := v[0][:len(from)], v[1][:len(to)]
		for cell, i := range b.From {
			j, weight := seconds[cell], weights[cell]
			from[i] += weight * atTo[j]
			to[j] += weight * atFrom[i]
		}
		return
	}
	t := b.Tile
	for rowSide := range b.Sides {
		for colSide := range b.Sides {
			if plane := w[kernel.Entry(rowSide, colSide)]; plane != nil {
				kernel.Cross(t.AtRows(sum[rowSide]), t.AtCols(sum[1-colSide]), plane, t.AtRows(v[rowSide]), t.AtCols(v[1-colSide]))
			}
		}
	}
}

// MergeRepeats moves the sum over the listed rows that join the same two effects to the last of them.
func (b *Block) MergeRepeats(plane []float64) {
	for cell := 1; cell < len(b.From); cell++ {
		i, j, lastI, lastJ := b.From[cell], b.To[cell], b.From[cell-1], b.To[cell-1]
		if i == lastI && j == lastJ || i == lastJ && j == lastI && b.Layout.Width() == 1 {
			plane[cell], plane[cell-1] = plane[cell]+plane[cell-1], 0
		}
	}
}

// keepEqual copies src to dst on the rows from i to j where labels[0][i] equals labels[1][j], and stores zero elsewhere.
func (b *Block) keepEqual(side int, dst, src []float64, labels [2][]int32) {
	pick := func(v float64, keep bool) float64 {
		bits := math.Float64bits(v)
		if !keep {
			bits = 0
		}
		return math.Float64frombits(bits)
	}
	for cell, i := range b.From {
		dst[cell] = pick(src[cell], labels[0][i] == labels[1][b.To[cell]])
	}
	t := b.Tile
	for row, label := range labels[side][t.Row:][:t.Rows] {
		out, in := dst[row*t.Cols:][:t.Cols], src[row*t.Cols:][:t.Cols]
		for col, other := range labels[1-side][t.Col:][:t.Cols] {
			out[col] = pick(in[col], label == other)
		}
	}
}
