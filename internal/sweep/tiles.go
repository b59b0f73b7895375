package sweep

import "context"

// A Tile is a rectangle of the pairs (i, j) with Row <= i < Row+Rows and
// Col <= j < Col+Cols, on or above the diagonal. A number for each of its
// pairs, row by row, makes a plane.
type Tile struct {
	Index      int // position among the tiles of the grid
	Row, Col   int
	Rows, Cols int
}

// Cells is the length of a plane.
func (t Tile) Cells() int { return t.Rows * t.Cols }

// Diagonal reports whether the tile has cells with i >= j, which are no pairs.
func (t Tile) Diagonal() bool { return t.Row == t.Col }

// Pair returns the nodes of a cell.
func (t Tile) Pair(cell int) (i, j int) { return t.Row + cell/t.Cols, t.Col + cell%t.Cols }

// AtRows returns the part of a vector over nodes that belongs to the tile's rows.
func (t Tile) AtRows(v []float64) []float64 { return v[t.Row : t.Row+t.Rows] }

// AtCols returns the part of a vector over nodes that belongs to the tile's columns.
func (t Tile) AtCols(v []float64) []float64 { return v[t.Col : t.Col+t.Cols] }

// A Grid cuts the pairs i < j of some nodes into square tiles. A row of tiles is a band.
type Grid struct {
	Nodes, Width int // Width is that of a whole tile
}

// NewGrid returns the grid for n nodes. Small networks get small tiles, since
// half of each diagonal tile is wasted.
func NewGrid(n int) Grid {
	if n <= 256 {
		return Grid{n, 32}
	}
	return Grid{n, 64}
}

// Bands is the number of rows of tiles.
func (g Grid) Bands() int { return (g.Nodes + g.Width - 1) / g.Width }

// Tiles is the number of tiles.
func (g Grid) Tiles() int { return g.Bands() * (g.Bands() + 1) / 2 }

// MaxCells is the length of the longest plane.
func (g Grid) MaxCells() int { return min(g.Width, g.Nodes) * min(g.Width, g.Nodes) }

// Tile returns the tile in the given band and column of tiles, column >= band.
func (g Grid) Tile(band, column int) Tile {
	row, col := band*g.Width, column*g.Width
	return Tile{
		Index: band*g.Bands() - band*(band+1)/2 + column,
		Row:   row, Rows: min(g.Width, g.Nodes-row),
		Col: col, Cols: min(g.Width, g.Nodes-col),
	}
}

// Sums are the totals of a pass: some scalars, and vectors with a number for each node.
type Sums struct {
	Scalars []float64
	vectors []float64
	nodes   int
}

// Vector returns the v-th vector.
func (s Sums) Vector(v int) []float64 { return s.vectors[v*s.nodes : (v+1)*s.nodes] }

// Vectors returns those from first up to end, one after the other.
func (s Sums) Vectors(first, end int) []float64 { return s.vectors[first*s.nodes : end*s.nodes] }

// Shape is how many scalars and vectors a pass adds up.
type Shape struct {
	Scalars, Vectors int
}

// Size is the count of numbers in sums of this shape.
func (s Shape) Size(nodes int) int { return s.Scalars + s.Vectors*nodes }

// Over views flat, of length Size, as sums of this shape.
func (s Shape) Over(flat []float64, nodes int) Sums {
	return Sums{flat[:s.Scalars], flat[s.Scalars:], nodes}
}

// Last reports whether a tile ends its band.
func (g Grid) Last(t Tile) bool { return t.Col+t.Cols == g.Nodes }

// Tiles visits every tile of g and returns what the visits added to their sums. One worker visits a whole band, in order.
func (r *Reducer) Tiles(ctx context.Context, g Grid, shape Shape, visit func(worker int, t Tile, sums Sums) error) (Sums, error) {
	total, err := r.Sum(ctx, g.Bands(), shape.Size(g.Nodes), func(worker, band int, partial []float64) error {
		sums := shape.Over(partial, g.Nodes)
		for column := band; column < g.Bands(); column++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := visit(worker, g.Tile(band, column), sums); err != nil {
				return err
			}
		}
		return nil
	})
	return shape.Over(total, g.Nodes), err
}
