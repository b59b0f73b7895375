package sweep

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
