package betamodel

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// information is the log-likelihood at a point, less the ridge, with its derivatives.
type information struct {
	point
	value    float64
	score    point
	diagonal []float64     // of Z' diag(w) Z
	cross    [][]float64   // Z' diag(w) X
	gram     *mat.SymDense // X' diag(w) X
	// The least and greatest w, and the greatest magnitude of an index.
	lightest, heaviest, farthest float64
	setWeights                   func(w *worker)
}

// measure sums what evaluate leaves in a worker's g and w, and keeps the weights.
func (e *engine) measure(ctx context.Context, evaluate func(w *worker) float64) (*information, error) {
	k := len(e.x)
	extremes := slices.Repeat([][3]float64{{math.Inf(1), 0, 0}}, len(e.workers))
	sums, err := e.run(ctx, sweep.Shape{Scalars: 1 + k + k*k, Vectors: 2 + k}, func(w *worker, sums sweep.Sums) {
		sums.Scalars[0] += evaluate(w)
		w.collect(sums.Vector(0), w.g, e.sign)
		w.collect(sums.Vector(1), w.w, 1)
		for a, x := range w.columns[:k] {
			sums.Scalars[1+a] += kernel.Dot(w.g, x)
		}
		w.addGram(sums.Scalars[1+k:], w.columns[:k], w.w, func(a int, weighted []float64) { w.collect(sums.Vector(2+a), weighted, e.sign) })
		light, heavy, _, _ := kernel.Extent(w.w, w.m)
		low, high, _, _ := kernel.Extent(w.eta, w.m)
		own := &extremes[w.id]
		*own = [3]float64{min(own[0], light), max(own[1], heavy), max(own[2], -low, high)}
		if e.weights != nil {
			e.weights[w.index] = append(e.weights[w.index][:0], w.w...)
		}
	})
	info := &information{
		value: sums.Scalars[0], score: point{sums.Scalars[1 : 1+k], sums.Vector(0)}, diagonal: sums.Vector(1),
		gram: gramOf(sums.Scalars[1+k:], k), lightest: math.Inf(1), setWeights: func(w *worker) { evaluate(w) },
	}
	for a := range k {
		info.cross = append(info.cross, sums.Vector(2+a))
	}
	for _, own := range extremes {
		info.lightest, info.heaviest, info.farthest = min(info.lightest, own[0]), max(info.heaviest, own[1]), max(info.farthest, own[2])
	}
	return info, err
}

func (e *engine) information(ctx context.Context, p point) (*information, error) {
	info, err := e.measure(ctx, func(w *worker) float64 { return w.evaluate(p) })
	info.point = p
	if e.ridge > 0 {
		info.value -= e.ridge * kernel.Dot(p.effects, p.effects) / 2
		kernel.Axpy(info.score.effects, -e.ridge, p.effects)
	}
	return info, err
}

// checkRank regresses each term, unweighted, on the effects and the terms before it.
func (e *engine) checkRank(ctx context.Context) error {
	k := len(e.x)
	if k == 0 {
		return nil
	}
	info, err := e.measure(ctx, func(w *worker) float64 {
		copy(w.w, w.counted())
		clear(w.g)
		clear(w.eta)
		return 0
	})
	if err != nil {
		return err
	}
	s, err := e.newSystem(info.diagonal, info.setWeights)
	if err != nil {
		return err
	}
	residual, err := s.Schur(ctx, s.Operator, vec.Zeros(k, len(info.diagonal)), info.cross, info.gram)
	if err != nil {
		return err
	}
	at, alone, err := design.FirstDependent(ctx, residual, info.gram)
	switch {
	case at < 0:
		return err
	case e.sizes[at] == 0:
		return fail.OnTerms(fail.New(dyadic.ErrCollinear, "remove it", "%s is zero on every row that carries information", e.x[at].Name), e.x[at].Name)
	}
	return fail.Absorbed(e.x[at].Name, alone)
}

// A system is Sigma = Z' diag(w) Z plus the ridge, ready for conjugate gradients.
type system struct {
	linalg.CG
	linalg.Operator
	diagonal []float64 // without the ridge
}

// newSystem needs the diagonal of Sigma and how to set w, which must be what the kept weights hold.
func (e *engine) newSystem(diagonal []float64, setWeights func(w *worker)) (*system, error) {
	full, kept, total := make([]float64, len(diagonal)), make([]float64, len(diagonal)), 0.0
	for i, d := range diagonal {
		if full[i] = 1; e.has(i) {
			full[i], kept[i], total = d+e.ridge, 1, total+d
		}
	}
	blocks, err := linalg.NewBlockDiagonal(full, nil)
	if err != nil {
		return nil, err
	}
	inverse, _, err := blocks.Inverse()
	if err != nil {
		return nil, err
	}
	s := &system{CG: linalg.CG{Preconditioner: inverse, Project: e.groups.Project}, diagonal: diagonal}
	if !e.comparisons() {
		// Along the vector of ones Sigma is twice its diagonal.
		s.Preconditioner = linalg.LowRank{Base: inverse, U: [][]float64{kept}, Core: mat.NewSymDense(1, []float64{-0.5 / total})}
	}
	s.Operator = linalg.OperatorFunc(func(ctx context.Context, dst, src [][]float64) error {
		sums, err := e.source.run(ctx, sweep.Shape{Vectors: len(src)}, e.weights == nil, func(id int, b *block, sums sweep.Sums) {
			var weights []float64
			if e.weights == nil {
				setWeights(e.workers[id].on(e.sample, b))
				weights = e.workers[id].w
			} else if weights = e.weights[b.index]; weights == nil {
				return
			}
			for c, v := range src {
				b.exchange(sums.Vector(c), weights, v)
			}
		})
		for c, v := range src {
			kernel.Mul(dst[c], full, v)
			kernel.Axpy(dst[c], e.sign, sums.Vector(c))
		}
		return err
	})
	return s, nil
}

// solve returns the solutions for some right-hand sides.
func (s *system) solve(ctx context.Context, b ...[]float64) ([][]float64, error) {
	x := vec.Zeros(len(b), len(s.diagonal))
	_, err := s.Solve(ctx, s.Operator, x, b)
	return x, err
}
