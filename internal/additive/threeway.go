package additive

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Three-way PPML has a bias of the order of its standard error, from the noise in the sender and receiver effects.
// This file has the correction, which has the form of Weidner and Zylkin's, "Bias and consistency in three-way gravity models".

// pairTotals hold, for each ordered pair, the sums by level of the curvatures (m) and of the scores (G).
type pairTotals struct {
	levels        int
	first         []int      // the first pair of each block
	nodes         [2][]int32 // the sender and the receiver of each pair
	means, scores []float64
}

func (t *pairTotals) of(pair int) (means, scores []float64) {
	return t.means[pair*t.levels:][:t.levels], t.scores[pair*t.levels:][:t.levels]
}

// nodeNoise describes the effects of one node in one role, by row-major matrices over the levels. The inverse
// of their information is K. Their covariance is K Omega K, where Omega sums the outer products of the pairs' scores.
type nodeNoise struct {
	inverse, covariance []float64
}

// PairCorrection returns the gradient whose product with the inverse of the information, at the maximum x, removes that bias.
// It is that of a shift of each pair's indices, to which both nodes add K G - K Omega K m / sum(m).
func (s *Sweeps) PairCorrection(ctx context.Context, x []float64) ([]float64, error) {
	n, nodes := s.geometry.Levels.Count(), s.sample.Net.Nodes.Len()
	t := &pairTotals{levels: n, first: make([]int, s.geometry.Blocks+1)}
	if _, err := s.source.SweepBare(ctx, sweep.Shape{}, func(_ int, b *design.Block, _ sweep.Sums) { t.first[b.Tile.Index+1] = len(b.Pairs) }); err != nil {
		return nil, err
	}
	for block := range s.geometry.Blocks {
		t.first[block+1] += t.first[block]
	}
	bytes := float64(t.first[s.geometry.Blocks])*float64(16+16*n) + float64(n)*float64(len(s.workers)*(24*nodes+40*n)+32*nodes*n)
	if err := s.job.Need(bytes); err != nil {
		return nil, err
	}
	defer s.job.Release(bytes)
	err := s.addUpPairs(ctx, x, t)
	var noise [2][]nodeNoise
	for role := 0; err == nil && role < len(noise); role++ {
		noise[role], err = t.noiseByNode(ctx, len(s.workers), nodes, t.nodes[role])
	}
	if err != nil {
		return nil, err
	}
	sums, err := s.withCurvature(ctx, s.Shape(len(s.sample.Coefficients), 1), x, func(w *Worker, sums sweep.Sums) {
		plane, scratch := w.Planes.Work[0], vec.Zeros(4, n)
		shifts, shares, zeros, unused := scratch[0], scratch[1], scratch[2], scratch[3]
		t.eachPair(w.Block, func(pair int, rows design.Run, origin int32) {
			means, scores := t.of(pair)
			kernel.Affine(shares, means, 0, -1/max(floats.Sum(means), 1e-300))
			clear(shifts)
			for role, byNode := range noise {
				own := &byNode[t.nodes[role][pair]]
				kernel.Cross(shifts, unused, own.inverse, zeros, scores)
				kernel.Cross(shifts, unused, own.covariance, zeros, shares)
			}
			for cell, from := range w.Block.From[rows.First:rows.End] {
				plane[int(rows.First)+cell] = shifts[from-origin]
			}
		})
		w.Block.Demean(plane, plane, w.Planes.Curvature[0])
		kernel.Mul(plane, plane, w.Planes.Curvature[0])
		w.pull(kernel.Triple{plane}, sums.Scalars, s.Vector(sums, 0))
	})
	return s.gradient(sums.Scalars, s.Vector(sums, 0)), err
}

func (s *Sweeps) addUpPairs(ctx context.Context, x []float64, t *pairTotals) error {
	pairs, levels := t.first[s.geometry.Blocks], s.geometry.Levels
	t.nodes, t.means, t.scores = [2][]int32{make([]int32, pairs), make([]int32, pairs)}, make([]float64, pairs*t.levels), make([]float64, pairs*t.levels)
	_, err := s.withCurvature(ctx, sweep.Shape{}, x, func(w *Worker, _ sweep.Sums) {
		b, fitted, observed := w.Block, w.Planes.Curvature[0], w.Planes.Work[0]
		kernel.Mul(observed, b.Outcome[0], b.Trials[0])
		t.eachPair(b, func(pair int, rows design.Run, origin int32) {
			t.nodes[0][pair], t.nodes[1][pair] = int32(levels.Node(int(origin))), int32(levels.Node(int(b.To[rows.First])))
			means, scores := t.of(pair)
			if level := b.From[rows.First] - origin; rows.Consecutive {
				copy(means[level:], fitted[rows.First:rows.End])
				floats.SubTo(scores[level:][:rows.End-rows.First], observed[rows.First:rows.End], fitted[rows.First:rows.End])
				return
			}
			for cell := rows.First; cell < rows.End; cell++ {
				means[b.From[cell]-origin] += fitted[cell]
				scores[b.From[cell]-origin] += observed[cell] - fitted[cell]
			}
		})
	})
	return err
}

// eachPair visits those of a block. The origin is the sender's node of the grid at the first level.
func (t *pairTotals) eachPair(b *design.Block, visit func(pair int, rows design.Run, origin int32)) {
	for at, rows := range b.Pairs {
		from := b.From[rows.First]
		visit(t.first[b.Tile.Index]+at, rows, from-from%int32(t.levels))
	}
}

// noiseByNode is for one role, given the node that has it in each pair.
func (t *pairTotals) noiseByNode(ctx context.Context, workers, nodes int, nodeOf []int32) ([]nodeNoise, error) {
	all, pairs := make([]int32, len(nodeOf)), make([]int32, len(nodeOf))
	for pair := range all {
		all[pair] = int32(pair)
	}
	start := frame.CountingSort(pairs, all, nodes, func(pair int32) int32 { return nodeOf[pair] })
	noise, scratch := make([]nodeNoise, nodes), make([][]float64, workers)
	return noise, sweep.Each(ctx, workers, nodes, func(worker, node int) error {
		if own := pairs[start[node]:start[node+1]]; len(own) > 0 {
			scratch[worker] = slices.Grow(scratch[worker][:0], 3*t.levels*len(own))
			noise[node] = t.noise(own, slices.Collect(slices.Chunk(scratch[worker][:3*t.levels*len(own)], len(own))))
		}
		return nil
	})
}

// noise is that of the node with these pairs. The scratch has three vectors over them for each level.
func (t *pairTotals) noise(pairs []int32, scratch [][]float64) nodeNoise {
	n := t.levels
	means, shares, scores, totals := scratch[:n], scratch[n:2*n], scratch[2*n:], make([]float64, n)
	for at, pair := range pairs {
		m, g := t.of(int(pair))
		scale := 1 / max(floats.Sum(m), 1e-300)
		for a, v := range m {
			means[a][at], shares[a][at], scores[a][at], totals[a] = v, v*scale, g[a], totals[a]+v
		}
	}
	information, omega := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for a := range n {
		for b := range a + 1 {
			shared, spread := -kernel.Dot(means[a], shares[b]), kernel.Dot(scores[a], scores[b])
			if a == b {
				shared += totals[a]
			}
			information.RawRowView(a)[b], information.RawRowView(b)[a] = shared, shared
			omega.RawRowView(a)[b], omega.RawRowView(b)[a] = spread, spread
		}
	}
	inverse := generalisedInverse(information, totals)
	information.Mul(inverse, omega)
	omega.Mul(information, inverse)
	return nodeNoise{inverse.RawMatrix().Data, omega.RawMatrix().Data}
}

// generalisedInverse leaves out each row that keeps under 1e-10 of its scale to itself. Any other
// generalised inverse would add to the shifts only what the effects absorb.
func generalisedInverse(m *mat.Dense, scales []float64) *mat.Dense {
	factor, n := vec.Factor{Entry: m.At}, len(scales)
	// The heaviest level comes last, so that it is the one left out, and the light ones keep their digits.
	order, heaviest := vec.Indices(n), floats.MaxIdx(scales)
	order[heaviest], order[n-1] = order[n-1], heaviest
	for _, a := range order {
		factor.Add(a, 1e-10*scales[a])
	}
	inverse, column := mat.NewDense(n, n, nil), make([]float64, len(factor.Members))
	for at, a := range factor.Members {
		clear(column)
		column[at] = 1
		factor.Solve(column)
		for place, b := range factor.Members {
			inverse.Set(a, b, column[place])
		}
	}
	return inverse
}
