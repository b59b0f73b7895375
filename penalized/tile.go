package penalized

import (
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/link"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A point is a parameter vector, laid out for tiles.
type point struct {
	theta   []float64
	effects [][]float64 // by role and node
}

func (s *sample) point(x []float64) point {
	theta, lambda := s.split(x)
	return point{theta, s.scatter(lambda)}
}

// A worker does the arithmetic of one tile at a time.
type worker struct {
	*sample
	*design.Tile
	storage sweep.Planes
	ones    []float64

	link.Planes
	free sweep.Planes // what a pass may use beyond the cells
}

// on lays the worker's planes out for a tile.
func (w *worker) on(t *design.Tile) *worker {
	w.Tile, w.free = t, w.Lay(w.storage, t.Cells())
	return w
}

// term returns the derivatives of the indices in coefficient k.
func (w *worker) term(k int) kernel.Triple {
	switch c := &w.coefficients[k]; {
	case c.constant():
		return kernel.Triple{link.MutualIndex: w.ones[:w.Cells()]}
	case c.mutual:
		return kernel.Triple{link.MutualIndex: w.Values[c.column][0]}
	default:
		return kernel.Triple{w.Values[c.column][0], w.Values[c.column][1]}
	}
}

func (w *worker) setIndices(p point) {
	for a := range w.Sides {
		row, col := w.Roles(a)
		kernel.OuterSum(w.Eta[a], w.AtRows(p.effects[row]), w.AtCols(p.effects[col]))
	}
	clear(w.Eta[link.MutualIndex])
	for k, value := range p.theta {
		for a, plane := range w.term(k) {
			if plane != nil {
				kernel.Axpy(w.Eta[a], value, plane)
			}
		}
	}
}

func (w *worker) likelihood() float64 { return w.Likelihood(w.Values[0], w.Tile) }

func (w *worker) unweighted() { w.Unweighted(w.Count) }

// setNoise sets m to the covariance of B_ij and B_ji that comes from the blocks
// of the two nodes, times the pair's weight. Blocks are indexed by the sum of two roles.
func (w *worker) setNoise(blocks [][]float64) {
	w.eachBlockEntry(&w.M, func(a, b int, plane []float64) {
		rowA, colA := w.Roles(a)
		rowB, colB := w.Roles(b)
		kernel.OuterSum(plane, w.AtRows(blocks[rowA+rowB]), w.AtCols(blocks[colA+colB]))
		if !w.Full {
			kernel.Mul(plane, plane, w.Count[a])
		}
	})
}

// addPenaltyScore adds the derivatives of the penalty to those that likelihood left, for weights of 0 and 1.
func (w *worker) addPenaltyScore(blocks [][]float64) {
	if !w.mutual {
		for a := range w.Sides {
			row, col := w.Roles(a)
			kernel.AddSkew(w.Score[a], w.V[kernel.Entry(a, a)], w.Values[0][a], w.AtRows(blocks[2*row]), w.AtCols(blocks[2*col]))
		}
		return
	}
	w.setNoise(blocks)
	kernel.DyadSkew(&w.Work, &w.States, &w.M)
	for a, skew := range w.Work {
		kernel.Axpy(w.Score[a], 0.5, skew)
	}
}

// eachBlockEntry visits the entries a <= b of a matrix that belong to B_ij and B_ji.
func (s *sample) eachBlockEntry(m *kernel.Symmetric, visit func(a, b int, plane []float64)) {
	for b := range s.Sides {
		for a := range b + 1 {
			if plane := m[kernel.Entry(a, b)]; plane != nil {
				visit(a, b, plane)
			}
		}
	}
}

// pull turns derivatives in the indices into derivatives in the parameters. It
// adds them to theta, for as many coefficients as that has, and to the vectors of sums from first on.
func (w *worker) pull(derivatives kernel.Triple, theta []float64, sums sweep.Sums, first int) {
	for a, plane := range derivatives {
		if plane == nil {
			continue
		}
		if a != link.MutualIndex {
			row, col := w.Roles(a)
			kernel.Margins(w.AtRows(sums.Vector(first+row)), w.AtCols(sums.Vector(first+col)), plane)
		}
		for k := range theta {
			if term := w.term(k)[a]; term != nil {
				theta[k] += kernel.Dot(plane, term)
			}
		}
	}
}
