package penalized

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/link"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// An engine runs passes over a sample, one at a time.
type engine struct {
	*sample
	sweeper *design.Sweeper
	workers []*worker
	// curvature keeps the entries of V that Hll is made of, by tile. It is nil if there is no room.
	curvature []kernel.Symmetric
}

func newEngine(j *job.Job, s *sample, sweeper *design.Sweeper, extraPlanes int) *engine {
	e := &engine{sample: s, sweeper: sweeper}
	for range sweeper.Workers {
		e.workers = append(e.workers, &worker{sample: s, Planes: link.Planes{Law: s.cells()}, ones: sweeper.Ones, storage: sweep.NewPlanes(s.cells().PlaneCount()+extraPlanes, s.Grid.MaxCells())})
	}
	if s.Affords(j, s.blockSize()) {
		e.curvature = make([]kernel.Symmetric, s.Grid.Tiles())
	}
	return e
}

// blockSize is the number of distinct entries that a node's block may have.
func (l law) blockSize() int {
	if l.mutual {
		return 3
	}
	return l.sides()
}

func (e *engine) run(ctx context.Context, shape sweep.Shape, visit func(w *worker, sums sweep.Sums)) (sweep.Sums, error) {
	return e.sweeper.Run(ctx, shape, func(worker int, t *design.Tile, sums sweep.Sums) { visit(e.workers[worker].on(t), sums) })
}

// information is the log-likelihood at a point, with its gradient and the parts of minus its Hessian.
type information struct {
	logLik float64
	score  []float64
	htt    *mat.SymDense
	hlt    [][]float64           // a vector over effects for each coefficient
	blocks *linalg.BlockDiagonal // the blocks D of Hll
}

// informationShape has the log-likelihood, the score and Htt; and the blocks, the score and Hlt.
func informationShape(k, sides int) sweep.Shape {
	return sweep.Shape{Scalars: 1 + k + k*k, Vectors: 3 + sides*(1+k)}
}

// parts say what a pass adds up beside the log-likelihood and the blocks.
type parts struct {
	score bool
	cross bool // Htt and Hlt
}

// information sums over all tiles what evaluate leaves in a worker's score and v.
func (e *engine) information(ctx context.Context, want parts, evaluate func(w *worker) (logLik float64)) (*information, error) {
	k, crossed := len(e.coefficients), 0
	if want.cross {
		crossed = k
	}
	httRow := func(sums sweep.Sums, c int) []float64 { return sums.Scalars[1+k+c*k:][:c+1] }
	shape := sweep.Shape{Scalars: informationShape(k, e.Sides).Scalars, Vectors: informationShape(crossed, e.Sides).Vectors}
	sums, err := e.run(ctx, shape, func(w *worker, sums sweep.Sums) {
		sums.Scalars[0] += evaluate(w)
		if want.score {
			w.pull(w.Score, sums.Scalars[1:1+k], sums, 3)
		}
		w.eachBlockEntry(&w.V, func(a, b int, plane []float64) {
			rowA, colA := w.Roles(a)
			rowB, colB := w.Roles(b)
			kernel.Margins(w.AtRows(sums.Vector(rowA+rowB)), w.AtCols(sums.Vector(colA+colB)), plane)
		})
		for c := range crossed {
			w.pull(w.TimesV(w.term(c)), httRow(sums, c), sums, 3+e.Sides*(1+c))
		}
	})
	if err != nil {
		return nil, err
	}
	info := &information{
		logLik: sums.Scalars[0], score: e.gradient(sums, 1, 3), hlt: vec.Zeros(crossed, len(e.effects)),
		htt: vec.SymOf(crossed, func(a, b int) float64 { return httRow(sums, b)[a] }),
	}
	for c, column := range info.hlt {
		e.gather(column, sums, 3+e.Sides*(1+c))
	}
	diagonal, coupling := make([]float64, len(e.effects)), []float64(nil)
	for at, f := range e.effects {
		diagonal[at] = sums.Vector(2 * f.role)[f.node]
		if e.mutual && f.role == 0 {
			coupling = append(coupling, sums.Vector(1)[f.node])
		}
	}
	info.blocks, err = linalg.NewBlockDiagonal(diagonal, coupling)
	return info, err
}

// likelihoodAt is the information at x. Each tile is then passed to after, which may be nil.
func (e *engine) likelihoodAt(ctx context.Context, x []float64, want parts, after func(w *worker)) (*information, error) {
	p := e.point(x)
	info, err := e.information(ctx, want, func(w *worker) float64 {
		w.setIndices(p)
		logLik := w.likelihood()
		if after != nil {
			after(w)
		}
		return logLik
	})
	if err != nil {
		return nil, err
	}
	info.logLik += kernel.Dot(e.mutualExcess, x)
	kernel.Axpy(info.score[:len(e.mutualExcess)], 1, e.mutualExcess)
	return info, nil
}

// measureMutualExcess makes up for classes, where the product of two shares of links is not the share of mutual dyads.
func (e *engine) measureMutualExcess(ctx context.Context) error {
	if e.Classes == nil || !e.mutual {
		return nil
	}
	sums, err := e.run(ctx, sweep.Shape{Scalars: len(e.coefficients)}, func(w *worker, sums sweep.Sums) {
		both := w.Work[link.MutualIndex]
		kernel.Mul(both, w.Values[0][0], w.Values[0][1])
		kernel.Mul(both, both, w.Count[0])
		w.pull(kernel.Triple{link.MutualIndex: both}, sums.Scalars, sums, 0)
	})
	e.mutualExcess = floats.ScaleTo(sums.Scalars, -1, sums.Scalars)
	for k, c := range e.coefficients {
		for _, classes := range e.Classes.Mutual {
			if c.constant() {
				e.mutualExcess[k]++
			} else if c.mutual {
				e.mutualExcess[k] += e.ValueAt(c.column, int(classes[0]), int(classes[1]))
			}
		}
	}
	return err
}

// gradient collects what pull added from the given scalar and vector on.
func (s *sample) gradient(sums sweep.Sums, scalar, vector int) []float64 {
	x := make([]float64, len(s.coefficients)+len(s.effects))
	theta, lambda := s.split(x)
	copy(theta, sums.Scalars[scalar:])
	s.gather(lambda, sums, vector)
	return x
}

// noise lays out the inverses E of the blocks for setNoise. The reference node has none.
func (s *sample) noise(inverse *linalg.BlockDiagonal) [][]float64 {
	blocks := vec.Zeros(3, s.Grid.Nodes)
	for at, f := range s.effects {
		if f.node == s.anchor {
			continue
		}
		// The block of a class is the sum of those of its nodes.
		blocks[2*f.role][f.node] = s.Count(f.node) * inverse.At(at, at)
		if s.mutual && f.role == 0 {
			blocks[1][f.node] = s.Count(f.node) * inverse.At(at, at+1)
		}
	}
	return blocks
}

// penaltyGradient returns the gradient of half the sum of log det D.
func (e *engine) penaltyGradient(ctx context.Context, p point, inverse *linalg.BlockDiagonal) ([]float64, error) {
	blocks := e.noise(inverse)
	sums, err := e.run(ctx, sweep.Shape{Scalars: len(p.theta), Vectors: e.Sides}, func(w *worker, sums sweep.Sums) {
		w.setIndices(p)
		w.setNoise(blocks)
		w.Skew()
		w.pull(w.Score, sums.Scalars, sums, 0)
	})
	gradient := e.gradient(sums, 0, 0)
	floats.Scale(0.5, gradient)
	return gradient, err
}

// keepCurvature stores the worker's v for hll, if there is room.
func (e *engine) keepCurvature(w *worker) {
	if e.curvature == nil {
		return
	}
	kept := &e.curvature[w.Index]
	if kept[0] == nil {
		free := sweep.NewPlanes(e.blockSize(), w.Cells())
		w.eachBlockEntry(&w.V, func(a, b int, _ []float64) { free = free.Take(w.Cells(), &kept[kernel.Entry(a, b)]) })
	}
	w.eachBlockEntry(&w.V, func(a, b int, plane []float64) { copy(kept[kernel.Entry(a, b)], plane) })
}

// hll returns the information on the effects, given its blocks and how to set v
// on a tile. If kept is true, keepCurvature has seen that v on every tile.
func (e *engine) hll(blocks *linalg.BlockDiagonal, setV func(w *worker), kept bool) linalg.OperatorFunc {
	return func(ctx context.Context, dst, src [][]float64) error {
		vectors := make([][][]float64, len(src))
		for c, lambda := range src {
			vectors[c] = e.scatter(lambda)
		}
		var sums sweep.Sums
		var err error
		if shape := (sweep.Shape{Vectors: e.Sides * len(src)}); kept && e.curvature != nil {
			sums, err = e.sweeper.RunShapes(ctx, shape, func(_ int, t sweep.Tile, sums sweep.Sums) {
				e.addOffBlocks(sums, t, &e.curvature[t.Index], vectors)
			})
		} else {
			sums, err = e.run(ctx, shape, func(w *worker, sums sweep.Sums) {
				setV(w)
				e.addOffBlocks(sums, w.Tile.Tile, &w.V, vectors)
			})
		}
		if err != nil {
			return err
		}
		if err := blocks.Apply(ctx, dst, src); err != nil {
			return err
		}
		rest := make([]float64, len(e.effects))
		for c := range dst {
			floats.Add(dst[c], e.gather(rest, sums, e.Sides*c))
		}
		return nil
	}
}

// addOffBlocks multiplies by the entries of Hll that join a row node of the tile to a column node.
func (s *sample) addOffBlocks(sums sweep.Sums, t sweep.Tile, v *kernel.Symmetric, vectors [][][]float64) {
	for a := range s.Sides {
		for b := range s.Sides {
			plane := v[kernel.Entry(a, b)]
			if plane == nil {
				continue
			}
			row, _ := s.Roles(a)
			_, col := s.Roles(b)
			for c, byRole := range vectors {
				kernel.Cross(t.AtRows(sums.Vector(s.Sides*c+row)), t.AtCols(sums.Vector(s.Sides*c+col)),
					plane, t.AtRows(byRole[row]), t.AtCols(byRole[col]))
			}
		}
	}
}
