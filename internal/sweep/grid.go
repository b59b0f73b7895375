package sweep

import "context"

// A Grid cuts pairs of nodes into square tiles: all pairs i < j, or the rectangle of
// those from the first nodes to the rest. A row of tiles is a band.
type Grid struct {
	Nodes, Width int // Width is that of a whole tile

	// In a rectangle, the nodes of the columns have no row, and those of the rows no column.
	withoutRow, withoutColumn int
}

// NewGrid returns the grid for n nodes. Small networks get small tiles, since
// half of each diagonal tile is wasted.
func NewGrid(n int) Grid {
	if n <= 256 {
		return Grid{Nodes: n, Width: 32}
	}
	return Grid{Nodes: n, Width: 64}
}

// NewRectangle returns the grid for the pairs from so many nodes to so many that follow them.
func NewRectangle(rows, cols int) Grid {
	g := NewGrid(rows + cols)
	g.withoutRow, g.withoutColumn = cols, rows
	return g
}

func (g Grid) rectangular() bool { return g.withoutRow+g.withoutColumn > 0 }

// Dims returns how many nodes have a row, which are the first, and how many a column, which are the last.
func (g Grid) Dims() (rows, cols int) { return g.Nodes - g.withoutRow, g.Nodes - g.withoutColumn }

// Bands is the number of rows of tiles.
func (g Grid) Bands() int { return (g.Nodes - g.withoutRow + g.Width - 1) / g.Width }

func (g Grid) columns() int { return (g.Nodes - g.withoutColumn + g.Width - 1) / g.Width }

// Tiles is the number of tiles.
func (g Grid) Tiles() int {
	if g.rectangular() {
		return g.Bands() * g.columns()
	}
	return g.Bands() * (g.Bands() + 1) / 2
}

// MaxCells is the length of the longest plane.
func (g Grid) MaxCells() int {
	rows, cols := g.Dims()
	return min(g.Width, rows) * min(g.Width, cols)
}

// Tile returns the tile in the given band and column of tiles. Unless the grid is a rectangle, column >= band.
func (g Grid) Tile(band, column int) Tile {
	t := Tile{Index: band*g.columns() + column, Row: band * g.Width, Col: g.withoutColumn + column*g.Width}
	if t.Rows, t.Cols = min(g.Width, g.Nodes-g.withoutRow-t.Row), min(g.Width, g.Nodes-t.Col); !g.rectangular() {
		t.Index -= band * (band + 1) / 2
	}
	return t
}

// Last reports whether a tile ends its band.
func (g Grid) Last(t Tile) bool { return t.Col+t.Cols == g.Nodes }

// Tasks is the number of runs of tiles in a pass. A run is a band, but in a rectangle any stretch of tiles.
// Each has its own sums for all nodes, so a long and narrow rectangle, with few pairs a node, can afford few.
func (g Grid) Tasks() int {
	if !g.rectangular() {
		return g.Bands()
	}
	const fewest, pairsPerNode = 4, 32
	rows, cols := g.Dims()
	return min(g.Tiles(), max(fewest, int(int64(rows)*int64(cols)/int64(g.Nodes)/pairsPerNode)))
}

// Each visits the tiles of one run in order, until visit returns false.
func (g Grid) Each(task int, visit func(t Tile) bool) {
	first, end := task*g.columns()+task, (task+1)*g.columns()
	if g.rectangular() {
		share := func(task int) int { return int(int64(task) * int64(g.Tiles()) / int64(g.Tasks())) }
		first, end = share(task), share(task+1)
	}
	for at := first; at < end; at++ {
		if !visit(g.Tile(at/g.columns(), at%g.columns())) {
			return
		}
	}
}

// Tiles visits every tile of g and returns what the visits added to their sums. One worker visits a whole run, in order.
func (r *Reducer) Tiles(ctx context.Context, g Grid, shape Shape, visit func(worker int, t Tile, sums Sums) error) (Sums, error) {
	total, err := r.Sum(ctx, g.Tasks(), shape.Size(g.Nodes), func(worker, task int, partial []float64) (err error) {
		sums := shape.Over(partial, g.Nodes)
		g.Each(task, func(t Tile) bool {
			if err = ctx.Err(); err == nil {
				err = visit(worker, t, sums)
			}
			return err == nil
		})
		return err
	})
	return shape.Over(total, g.Nodes), err
}
