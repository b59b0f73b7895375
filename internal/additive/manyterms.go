package additive

import (
	"slices"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Two sums cost the square of the number of terms: the corner of the information, and the noise that is due to the
// coefficients. Where a model starts with many symmetric terms, this file takes their part as products of matrices.

const (
	manyTerms = 16
	// packedCells is how many cells of all those terms are packed at once, which must stay in the cache.
	packedCells = 256
	lanes, wide = kernel.BlockRows, kernel.BlockCols
)

// A packer is a worker's scratch for such products.
type packer struct {
	left, right []float64
	sums        []float64 // a plane for each lane
}

// packerPlanes bounds the memory of a packer for so many terms, in the smallest planes that a tile has.
func packerPlanes(terms int) int {
	if terms < manyTerms {
		return 0
	}
	return lanes + 9 + terms/4
}

// symmetricRun counts the first coefficients whose terms have one plane for both sides. It is 0 unless they are many.
func (w *Worker) symmetricRun() int {
	b, all := w.Block, w.sample.Coefficients
	if len(all) < manyTerms || w.sample.Model.PairEffects || b.Cells() < wide {
		return 0
	}
	run := slices.IndexFunc(all, func(c Coefficient) bool {
		return c.Mutual || c.Code != 0 || b.Sides == 2 && &b.Terms[c.Term][0][0] != &b.Terms[c.Term][1][0]
	})
	if run < 0 {
		run = len(all)
	}
	if run < manyTerms {
		return 0
	}
	if len(w.packer.sums) < lanes*b.Cells() || len(w.packer.right) < packedCells*(run+wide) {
		w.packer = packer{make([]float64, lanes*max(packedCells, run)), make([]float64, packedCells*(run+wide)), make([]float64, lanes*b.Cells())}
	}
	return run
}

func (w *Worker) plane(k int) []float64 { return w.Block.Terms[w.sample.Coefficients[k].Term][0] }

// borderRun is addBorder for those coefficients, and returns their number.
func (s *Sweeps) borderRun(w *Worker, sums sweep.Sums, corner []float64, first int) int {
	run := w.symmetricRun()
	if run == 0 {
		return 0
	}
	// A symmetric term moves both indices alike, so it meets only the sums of the curvature over them.
	b := w.Block
	ones := kernel.Triple{b.Ones}
	if b.Sides == 2 {
		ones[1] = b.Ones
	}
	bySide, product := w.Planes.TimesCurvature(ones), w.packer.sums[:b.Cells()]
	for c := range run {
		for side, curvature := range bySide[:b.Sides] {
			kernel.Mul(product, curvature, w.plane(c))
			b.Collect(side, s.Vector(sums, first+c), product)
		}
	}
	if b.Sides == 2 {
		kernel.Axpy(bySide[0], 1, bySide[1])
	}
	for from := 0; from < b.Cells(); from += packedCells {
		w.addCorner(corner, run, from, bySide[0][from:min(from+packedCells, b.Cells())])
	}
	return run
}

// addCorner adds the products of the first terms, times the weights of some cells, to the lower triangle of the corner.
func (w *Worker) addCorner(corner []float64, run, from int, weights []float64) {
	k, depth, p := len(w.sample.Coefficients), len(weights), &w.packer
	// A strip has its terms side by side. Lanes beyond the last term hold stale numbers, whose products are not read.
	for c := range run {
		strip := p.right[c/wide*wide*depth+c%wide:]
		for cell, v := range w.plane(c)[from:][:depth] {
			strip[cell*wide] = v
		}
	}
	for row := 0; row < run; row += lanes {
		strip := p.right[row/wide*wide*depth+row%wide:]
		for cell, weight := range weights {
			to, v := (*[lanes]float64)(p.left[cell*lanes:]), (*[lanes]float64)(strip[cell*wide:])
			to[0], to[1], to[2], to[3] = weight*v[0], weight*v[1], weight*v[2], weight*v[3]
			to[4], to[5], to[6], to[7] = weight*v[4], weight*v[5], weight*v[6], weight*v[7]
		}
		for col := 0; col <= row; col += wide {
			block := p.sums[:lanes*wide]
			clear(block)
			kernel.Block(block, wide, p.left, p.right[col*depth:], depth)
			for c := row; c < min(row+lanes, run); c++ {
				kernel.Axpy(corner[c*k+col:][:min(wide, c+1-col)], 1, block[(c-row)*wide:])
			}
		}
	}
}

// eachDirection sets planes to the change in the indices along each direction in turn.
func (w *Worker) eachDirection(along *kernel.Triple, directions []Point, visit func()) {
	run := w.symmetricRun()
	for at, direction := range directions {
		if run == 0 {
			w.setIndices(along, direction)
			visit()
			continue
		}
		if at%lanes == 0 {
			w.combineRun(run, directions[at:min(at+lanes, len(directions))])
		}
		for side := range w.Block.Sides {
			w.Block.Spread(side, along[side], direction.Effects)
			kernel.Axpy(along[side], 1, w.packer.sums[at%lanes*w.Block.Cells():])
		}
		clear(along[family.MutualIndex])
		w.addTerms(along, direction.Theta, design.Span{First: run, End: len(direction.Theta)})
		w.damp(along[:], 1)
		visit()
	}
}

// combineRun sets a plane of the packer to the first terms times their coefficients, for each of a few directions.
func (w *Worker) combineRun(run int, directions []Point) {
	p, cells := &w.packer, w.Block.Cells()
	var planes [][]float64
	for k := range run {
		if !slices.ContainsFunc(directions, func(d Point) bool { return d.Theta[k] != 0 }) {
			continue
		}
		for lane, d := range directions {
			p.left[len(planes)*lanes+lane] = d.Theta[k]
		}
		planes = append(planes, w.plane(k))
	}
	clear(p.sums[:lanes*cells])
	for next := 0; planes != nil && next < cells; next += wide {
		// The last strip reaches back, and has zeros for what the one before it covered.
		start := min(next, cells-wide)
		for at, plane := range planes {
			if copy(p.right[at*wide:][:wide], plane[start:]); start < next {
				clear(p.right[at*wide:][:next-start])
			}
		}
		kernel.Block(p.sums[start:], cells, p.left, p.right, len(planes))
	}
}
