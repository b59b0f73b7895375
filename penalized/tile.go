package penalized

import (
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A cell of a tile has up to three indices: B_ij, B_ji and C. Undirected has
// only the first, and Directed the first two. A plane that is always zero is nil.
const mutualIndex = 2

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

	index, score, work kernel.Triple
	v, m               kernel.Symmetric
	states             kernel.States
	free               sweep.Planes // what a pass may use beyond those
}

// planes is how many of them a worker lays out.
func (l law) planes() int {
	if l.mutual {
		return 3*3 + 6 + 3 + 4
	}
	return 5 * l.sides()
}

// on lays the worker's planes out for a tile.
func (w *worker) on(t *design.Tile) *worker {
	cells, indices := t.Cells(), w.Sides
	w.Tile, w.v, w.free = t, kernel.Symmetric{}, w.storage
	if w.mutual {
		indices = 3
		w.free = w.free.TakeAll(cells, w.v[:]).TakeAll(cells, w.m[:3]).TakeAll(cells, w.states[:])
	} else {
		for a := range indices {
			w.free = w.free.Take(cells, &w.v[kernel.Entry(a, a)], &w.m[kernel.Entry(a, a)])
		}
	}
	w.free = w.free.TakeAll(cells, w.index[:indices]).TakeAll(cells, w.score[:indices]).TakeAll(cells, w.work[:indices])
	return w
}

// term returns the derivatives of the indices in coefficient k.
func (w *worker) term(k int) kernel.Triple {
	switch c := &w.coefficients[k]; {
	case c.constant():
		return kernel.Triple{mutualIndex: w.ones[:w.Cells()]}
	case c.mutual:
		return kernel.Triple{mutualIndex: w.Values[c.column][0]}
	default:
		return kernel.Triple{w.Values[c.column][0], w.Values[c.column][1]}
	}
}

func (w *worker) setIndices(p point) {
	for a := range w.Sides {
		row, col := w.Roles(a)
		kernel.OuterSum(w.index[a], w.AtRows(p.effects[row]), w.AtCols(p.effects[col]))
	}
	clear(w.index[mutualIndex])
	for k, value := range p.theta {
		for a, plane := range w.term(k) {
			if plane != nil {
				kernel.Axpy(w.index[a], value, plane)
			}
		}
	}
}

// likelihood returns the tile's log-likelihood at the indices, and sets score and v.
func (w *worker) likelihood() (logLik float64) {
	y := w.Values[0]
	if w.mutual {
		logLik = kernel.DyadLikelihood(&w.states, &w.index, y[0], y[1], w.Weight[0])
		kernel.DyadScore(&w.score, &w.states, y[0], y[1], w.Weight[0])
		kernel.DyadCovariance(&w.v, &w.states, w.Weight[0])
		return logLik
	}
	for a := range w.Sides {
		logLik += kernel.Logit(w.score[a], w.v[kernel.Entry(a, a)], w.index[a], y[a], w.Weight[a])
	}
	return logLik
}

// unweighted sets v to the weights of an ordinary regression.
func (w *worker) unweighted() {
	w.v = kernel.Symmetric{}
	for a := range w.Sides {
		w.v[kernel.Entry(a, a)] = w.Weight[a]
	}
	if w.mutual {
		w.v[kernel.Entry(mutualIndex, mutualIndex)] = w.Weight[0]
	}
}

// setNoise sets m to the covariance of B_ij and B_ji that comes from the blocks
// of the two nodes, times the pair's weight. Blocks are indexed by the sum of two roles.
func (w *worker) setNoise(blocks [][]float64) {
	w.eachBlockEntry(&w.m, func(a, b int, plane []float64) {
		rowA, colA := w.Roles(a)
		rowB, colB := w.Roles(b)
		kernel.OuterSum(plane, w.AtRows(blocks[rowA+rowB]), w.AtCols(blocks[colA+colB]))
		if !w.Full {
			kernel.Mul(plane, plane, w.Weight[a])
		}
	})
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

// setSkew sets score to the derivatives of trace(m V) in the indices. It
// leaves the states of a dyad, or for single links their probabilities in work and their variances in v.
func (w *worker) setSkew() {
	if w.mutual {
		kernel.DyadStates(&w.states, &w.index)
		kernel.DyadSkew(&w.score, &w.states, &w.m)
		return
	}
	for a := range w.Sides {
		kernel.Logistic(w.work[a], w.v[kernel.Entry(a, a)], w.score[a], w.index[a])
		kernel.Mul(w.score[a], w.score[a], w.m[kernel.Entry(a, a)])
	}
}

// pull turns derivatives in the indices into derivatives in the parameters. It
// adds them to theta, for as many coefficients as that has, and to the vectors of sums from first on.
func (w *worker) pull(derivatives kernel.Triple, theta []float64, sums sweep.Sums, first int) {
	for a, plane := range derivatives {
		if plane == nil {
			continue
		}
		if a != mutualIndex {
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

// timesV returns v times a triple, in the planes of work.
func (w *worker) timesV(x kernel.Triple) (product kernel.Triple) {
	for a := range product {
		for b, plane := range x {
			switch v := w.v[kernel.Entry(a, b)]; {
			case v == nil || plane == nil:
			case product[a] == nil:
				product[a] = w.work[a]
				kernel.Mul(product[a], v, plane)
			default:
				kernel.MulAdd(product[a], v, plane)
			}
		}
	}
	return product
}
