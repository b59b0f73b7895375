package additive

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A Poisson model of a panel may give each ordered pair an effect (three-way fixed effects). Its best value
// has a closed form, so the likelihood is concentrated, and every change of an index is taken less its pair's weighted mean.
// The information on the other effects then has many null directions, but every system with it is consistent.

// addPairEffects adds to the indices of each pair the number at which its fitted total is the observed one, and hands that to record.
func (w *Worker) addPairEffects(record func(pair design.Run, effect float64)) {
	b, eta, odds := w.Block, w.Planes.Eta[0], w.Planes.Score[0]
	// The exponentials are taken near 1, since the pair's effect may make up for any level of the others.
	for _, pair := range b.Pairs {
		own, out := eta[pair.First:pair.End], odds[pair.First:pair.End]
		level := w.pairLevel(pair)
		for cell, v := range own {
			out[cell] = v - level
		}
	}
	if !b.Full {
		kernel.Mul(odds, odds, b.Count[0])
	}
	kernel.Exp(odds, odds)
	for _, pair := range b.Pairs {
		trials := b.Trials[0][pair.First:pair.End]
		observed := kernel.Dot(trials, b.Outcome[0][pair.First:])
		if !(observed > 0) {
			continue
		}
		own, effect := eta[pair.First:pair.End], math.Log(observed/kernel.Dot(trials, odds[pair.First:]))-w.pairLevel(pair)
		if kernel.Affine(own, own, effect, 1); record != nil {
			record(pair, effect)
		}
	}
}

// pairLevel is the index of the first row of a pair that counts.
func (w *Worker) pairLevel(pair design.Run) float64 {
	for cell := pair.First; cell < pair.End; cell++ {
		if w.Block.Count[0][cell] > 0 {
			return w.Planes.Eta[0][cell]
		}
	}
	return 0
}

// setChanges is setIndices for a change of the parameters, which any pair effects follow at the worker's Curvature.
func (w *Worker) setChanges(eta *kernel.Triple, change Point) {
	if w.setIndices(eta, change); w.sample.Model.PairEffects {
		w.Block.Demean(eta[0], eta[0], w.Planes.Curvature[0])
	}
}

// weightedTerm returns Curvature times the changes that coefficient k makes, in the planes of Work.
func (w *Worker) weightedTerm(k int) kernel.Triple {
	term := w.Term(k)
	if w.sample.Model.PairEffects {
		w.Block.Demean(w.Planes.Work[0], term[0], w.Planes.Curvature[0])
		term[0] = w.Planes.Work[0]
	}
	return w.Planes.TimesCurvature(term)
}

// withCurvature is Run for a visit that reads Curvature at x, which it must not change. It comes from the cache if that has it.
func (s *Sweeps) withCurvature(ctx context.Context, shape sweep.Shape, x []float64, visit func(*Worker, sweep.Sums)) (sweep.Sums, error) {
	p, kept := s.sample.Point(x), s.cached(x)
	return s.Run(ctx, shape, 0, func(w *Worker, sums sweep.Sums) {
		if kept {
			w.Planes.Curvature = s.cache.byBlock[w.Block.Tile.Index]
		} else {
			w.Evaluate(p)
		}
		visit(w, sums)
	})
}

// pairInformation returns, in Work, the information on the effect of each row's pair. It is nil if pairs have none.
func (w *Worker) pairInformation() []float64 {
	if !w.sample.Model.PairEffects {
		return nil
	}
	for _, pair := range w.Block.Pairs {
		own := w.Planes.Curvature[0][pair.First:pair.End]
		kernel.Affine(w.Planes.Work[0][pair.First:pair.End], w.Block.Ones, 0, kernel.Dot(own, w.Block.Ones))
	}
	return w.Planes.Work[0]
}

// withinPairs is Information for a model with pair effects.
func (s *Sweeps) withinPairs(x []float64, blocks *Blocks) linalg.Bordered {
	effects, total := s.sample.Effects, mat.Trace(blocks.Matrix)
	var vectors []design.ByRole
	work := sweep.NewPlanes(len(s.workers), s.geometry.MaxCells)
	product := func(ctx context.Context, dst, src [][]float64) error {
		vectors = effects.scatterAll(vectors, src)
		sums, err := s.eachCurvature(ctx, s.Shape(0, len(src)), x, func(worker int, b *design.Block, curvature *kernel.Symmetric, sums sweep.Sums) {
			for c := range src {
				b.ExchangeWithin(s.Vector(sums, c), curvature[0], vectors[c], work.Plane(worker, b.Cells()))
			}
		})
		for c := 0; err == nil && c < len(dst); c++ {
			clear(dst[c])
			effects.addTo(dst[c], 1, s.Vector(sums, c))
		}
		return err
	}
	// Rounding leaves a little of every right-hand side in the null directions, where no step can remove it.
	return linalg.Bordered{A: linalg.OperatorFunc(product), CG: linalg.CG{Preconditioner: blocks.Inverse, Project: effects.Groups.Project, Floor: 1e-23 * total}}
}

// plainSquares has about the sum of squares of each term. Of one that the pair effects absorb, the information keeps only rounding error.
func (s *Sample) plainSquares() *mat.SymDense {
	squares := vec.Sym(len(s.Coefficients))
	for k, c := range s.Coefficients {
		spread := max(c.Extent.Spread, 1e-9*c.Extent.Size()) / c.Scaling.Scale
		squares.SetSym(k, k, float64(s.Survey.Pairs)*spread*spread)
	}
	return squares
}

// ZeroPairs marks the rows of the pairs whose outcomes are all zero, which their effects fit perfectly. It is nil if there are none.
func ZeroPairs(ctx context.Context, source design.Source, rows int) ([]bool, error) {
	marked := make([]bool, rows)
	sums, err := source.Sweep(ctx, sweep.Shape{Scalars: 1}, func(_ int, b *design.Block, sums sweep.Sums) {
		for _, pair := range b.Pairs {
			if kernel.Dot(b.Trials[0][pair.First:pair.End], b.Outcome[0][pair.First:]) > 0 {
				continue
			}
			for _, row := range b.Rows[pair.First:pair.End] {
				marked[row], sums.Scalars[0] = true, 1
			}
		}
	})
	if err != nil || sums.Scalars[0] == 0 {
		return nil, err
	}
	return marked, nil
}
