package additive

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Three-way PPML has a bias of the order of its standard error, from the noise in the sender and receiver effects.
// This file has the correction, which has the form of Weidner and Zylkin's, "Bias and consistency in three-way gravity models".

// pairTotals hold, for each ordered pair, vectors over the levels.
type pairTotals struct {
	levels int
	first  []int      // the first pair of each block
	nodes  [2][]int32 // the sender and the receiver of each pair
	// The sums of the curvatures (m) and of the scores (G), and the shift of the index (c) that the correction sums.
	means, scores, shifts []float64
}

func (t *pairTotals) of(vectors []float64, pair int) []float64 {
	return vectors[pair*t.levels:][:t.levels]
}

// PairCorrection returns the gradient whose product with the inverse of the information, at the maximum x, removes that bias.
func (s *Sweeps) PairCorrection(ctx context.Context, x []float64) ([]float64, error) {
	t, levels := &pairTotals{levels: s.geometry.Levels.Count(), first: make([]int, s.geometry.Blocks+1)}, s.geometry.Levels
	if _, err := s.source.SweepBare(ctx, sweep.Shape{}, func(_ int, b *design.Block, _ sweep.Sums) { t.first[b.Tile.Index+1] = len(b.Pairs) }); err != nil {
		return nil, err
	}
	for block := range s.geometry.Blocks {
		t.first[block+1] += t.first[block]
	}
	pairs := t.first[s.geometry.Blocks]
	bytes := float64(pairs)*float64(16+24*t.levels) + 40*float64(len(s.workers)*t.levels*t.levels)
	if err := s.job.Need(bytes); err != nil {
		return nil, err
	}
	defer s.job.Release(bytes)
	all := vec.Zeros(3, pairs*t.levels)
	t.nodes, t.means, t.scores, t.shifts = [2][]int32{make([]int32, pairs), make([]int32, pairs)}, all[0], all[1], all[2]

	p := s.sample.Point(x)
	_, err := s.Run(ctx, sweep.Shape{}, 0, func(w *Worker, _ sweep.Sums) {
		w.Evaluate(p)
		t.eachPair(w.Block, func(pair int, rows design.Run, origin int32) {
			t.nodes[0][pair], t.nodes[1][pair] = int32(levels.Node(int(origin))), int32(levels.Node(int(w.Block.To[rows.First])))
			means, scores := t.of(t.means, pair), t.of(t.scores, pair)
			for cell := rows.First; cell < rows.End; cell++ {
				means[w.Block.From[cell]-origin] += w.Planes.Curvature[0][cell]
				scores[w.Block.From[cell]-origin] += w.Planes.Score[0][cell]
			}
		})
	})
	for role := 0; err == nil && role < len(t.nodes); role++ {
		err = t.addShifts(ctx, len(s.workers), s.sample.Net.Nodes.Len(), t.nodes[role])
	}
	if err != nil {
		return nil, err
	}
	sums, err := s.Run(ctx, s.Shape(len(p.Theta), 1), 0, func(w *Worker, sums sweep.Sums) {
		w.Evaluate(p)
		plane := w.Planes.Work[0]
		t.eachPair(w.Block, func(pair int, rows design.Run, origin int32) {
			for cell, shifts := rows.First, t.of(t.shifts, pair); cell < rows.End; cell++ {
				plane[cell] = shifts[w.Block.From[cell]-origin]
			}
		})
		w.Block.Demean(plane, plane, w.Planes.Curvature[0])
		kernel.Mul(plane, plane, w.Planes.Curvature[0])
		w.pull(kernel.Triple{plane}, sums.Scalars, s.Vector(sums, 0))
	})
	return s.gradient(sums.Scalars, s.Vector(sums, 0)), err
}

// eachPair visits those of a block. The origin is the sender's node of the grid at the first level.
func (t *pairTotals) eachPair(b *design.Block, visit func(pair int, rows design.Run, origin int32)) {
	for at, rows := range b.Pairs {
		from := b.From[rows.First]
		visit(t.first[b.Tile.Index]+at, rows, from-from%int32(t.levels))
	}
}

// addShifts adds the part of one role, given the node that has it in each pair.
func (t *pairTotals) addShifts(ctx context.Context, workers, nodes int, nodeOf []int32) error {
	all, pairs := make([]int32, len(nodeOf)), make([]int32, len(nodeOf))
	for pair := range all {
		all[pair] = int32(pair)
	}
	start := frame.CountingSort(pairs, all, nodes, func(pair int32) int32 { return nodeOf[pair] })
	return sweep.Each(ctx, workers, nodes, func(_, node int) error {
		if own := pairs[start[node]:start[node+1]]; len(own) > 0 {
			t.addNode(own)
		}
		return nil
	})
}

// addNode adds K G - K Omega K s to the shifts of one node's pairs. Here s is a pair's shares m / sum(m), K inverts the
// information on the node's effects, and Omega sums the outer products of the pairs' scores.
func (t *pairTotals) addNode(pairs []int32) {
	n := t.levels
	information, omega, totals := vec.Zeros(n, n), vec.Zeros(n, n), make([]float64, n)
	sizes := make([]float64, len(pairs))
	for at, pair := range pairs {
		means, scores := t.of(t.means, int(pair)), t.of(t.scores, int(pair))
		for _, m := range means {
			sizes[at] += m
		}
		kernel.Axpy(totals, 1, means)
		for a, m := range means {
			if m > 0 {
				kernel.Axpy(information[a], -m/sizes[at], means)
				kernel.Axpy(omega[a], scores[a], scores)
			}
		}
	}
	for a, total := range totals {
		information[a][a] += total
	}
	inverse := generalisedInverse(information, totals)
	noise := product(product(inverse, omega), inverse)
	for at, pair := range pairs {
		means, scores, shifts := t.of(t.means, int(pair)), t.of(t.scores, int(pair)), t.of(t.shifts, int(pair))
		for a, m := range means {
			if m > 0 {
				shifts[a] += kernel.Dot(inverse[a], scores) - kernel.Dot(noise[a], means)/sizes[at]
			}
		}
	}
}

// generalisedInverse leaves out each row that keeps under 1e-10 of its scale to itself. Any other
// generalised inverse would add to the shifts only what the effects absorb.
func generalisedInverse(m [][]float64, scales []float64) [][]float64 {
	factor := vec.Factor{Entry: func(a, b int) float64 { return m[a][b] }}
	order := vec.Indices(len(m))
	// The heaviest level comes last, so that it is the one left out, and the light ones keep their digits.
	heaviest := floats.MaxIdx(scales)
	order[heaviest], order[len(m)-1] = order[len(m)-1], heaviest
	for _, a := range order {
		factor.Add(a, max(1e-10*scales[a], math.SmallestNonzeroFloat64))
	}
	inverse, column := vec.Zeros(len(m), len(m)), make([]float64, len(factor.Members))
	for at, a := range factor.Members {
		clear(column)
		column[at] = 1
		factor.Solve(column)
		for place, b := range factor.Members {
			inverse[a][b] = column[place]
		}
	}
	return inverse
}

func product(a, b [][]float64) [][]float64 {
	rows := make([][]float64, len(a))
	for at, weights := range a {
		rows[at] = vec.Combine(weights, b)
	}
	return rows
}
