package penalized

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

const (
	mostFirthEffects = 3000
	// firthPlanes is how many planes Firth adds to a worker's.
	firthPlanes = 3
)

// firthBytes is the memory of the dense matrices.
func firthBytes(effects int) float64 { return 5 * 8 * float64(effects) * float64(effects) }

// firth is the log-likelihood plus half the log-determinant of the whole information, at the latest point.
type firth struct {
	*engine
	dense linalg.Dense
	hll   []float64 // with the null directions lifted to 1
	x     []float64
	score []float64
	// The factors of Hll and of the information on the coefficients that it leaves.
	effectsFactor, profiled *linalg.Cholesky
	response                [][]float64
}

func (f *firth) at() []float64 { return f.x }

// eachCell visits the cells in use on side a, with the effects of their row node and column node in that side's index.
func (w *worker) eachCell(a int, visit func(cell, rowEffect, colEffect int)) {
	row, col := w.Roles(a)
	for r, rowEffect := range w.positions[row][w.Row:][:w.Rows] {
		for c, colEffect := range w.positions[col][w.Col:][:w.Cols] {
			if cell := r*w.Cols + c; w.Count[a][cell] > 0 {
				visit(cell, rowEffect, colEffect)
			}
		}
	}
}

// setHll writes the entries that join the nodes of a tile; no two tiles share one.
func (f *firth) setHll(w *worker) {
	n := len(f.effects)
	for a := range f.Sides {
		v := w.V[kernel.Entry(a, a)]
		w.eachCell(a, func(cell, i, j int) { f.hll[min(i, j)*n+max(i, j)] += v[cell] })
	}
	if f.mutual {
		// The two links of a dyad join its senders, and its receivers. A node's receiver effect follows its sender effect.
		v := w.V[kernel.Entry(0, 1)]
		w.eachCell(0, func(cell, sender, receiver int) {
			f.hll[sender*n+receiver-1] += v[cell]
			f.hll[(sender+1)*n+receiver] += v[cell]
		})
	}
}

func (f *firth) value(ctx context.Context, x []float64) (float64, error) {
	n := len(f.effects)
	f.x, f.hll = slices.Clone(x), slices.Grow(f.hll[:0], n*n)[:n*n]
	for i, sign := range f.groups.Sign {
		for j := i; j < n; j++ {
			if f.hll[i*n+j] = 0; f.groups.Of[i] == f.groups.Of[j] {
				f.hll[i*n+j] = sign * f.groups.Sign[j] / float64(f.groups.Sizes[f.groups.Of[i]])
			}
		}
	}
	info, err := f.likelihoodAt(ctx, x, parts{score: true, cross: true}, f.setHll)
	if err != nil {
		return 0, err
	}
	for i := range n {
		for j := i; j < min(i+2, n); j++ {
			f.hll[i*n+j] += info.blocks.At(i, j)
		}
	}
	f.score = info.score
	if err := f.factor(ctx, info); errors.Is(err, linalg.ErrNotPositive) {
		return math.Inf(-1), nil
	} else if err != nil {
		return 0, err
	}
	return info.logLik + (f.effectsFactor.LogDet()+f.profiled.LogDet())/2, nil
}

func (f *firth) factor(ctx context.Context, info *information) (err error) {
	if f.effectsFactor, err = f.dense.Cholesky(ctx, mat.NewSymDense(len(f.effects), f.hll), nil); err != nil {
		return err
	}
	f.response = nil
	for k, column := range info.hlt {
		f.response = append(f.response, slices.Clone(column))
		if err := f.effectsFactor.Solve(f.response[k]); err != nil {
			return err
		}
	}
	f.profiled, err = f.dense.Cholesky(ctx, vec.SymOf(len(info.hlt), func(a, b int) float64 {
		return info.htt.At(a, b) - kernel.Dot(info.hlt[a], f.response[b])
	}), nil)
	return err
}

func (f *firth) precondition(_ context.Context, v []float64) error {
	theta, lambda := f.split(v)
	for k, response := range f.response {
		theta[k] -= kernel.Dot(response, lambda)
	}
	err := errors.Join(f.profiled.Solve(theta), f.effectsFactor.Solve(lambda))
	for k, response := range f.response {
		kernel.Axpy(lambda, -theta[k], response)
	}
	f.groups.Project(lambda)
	return err
}

// directions returns parameter vectors whose outer products, with the inverse of Hll, sum to the inverse of the information.
func (f *firth) directions(ctx context.Context) ([]point, error) {
	covariance, err := f.profiled.Inverse(ctx)
	if err != nil {
		return nil, err
	}
	var points []point
	for k := range f.response {
		theta, lambda := mat.Row(nil, k, covariance), make([]float64, len(f.effects))
		floats.Scale(1/math.Sqrt(theta[k]), theta)
		covariance.SymRankOne(covariance, -1, mat.NewVecDense(len(theta), theta))
		for c, response := range f.response {
			kernel.Axpy(lambda, -theta[c], response)
		}
		points = append(points, point{theta, f.scatter(lambda)})
	}
	return points, nil
}

func (f *firth) gradient(ctx context.Context, dst []float64) error {
	inverse, err := f.effectsFactor.Inverse(ctx)
	if err != nil {
		return err
	}
	directions, err := f.directions(ctx)
	if err != nil {
		return err
	}
	p := f.point(f.x)
	sums, err := f.run(ctx, sweep.Shape{Scalars: len(p.theta), Vectors: f.Sides}, func(w *worker, sums sweep.Sums) {
		m := w.indexCovariance(inverse.RawSymmetric().Data, directions)
		if w.setIndices(p); f.mutual {
			w.fullSkew(&m)
		} else {
			w.Skew()
		}
		w.pull(w.Score, sums.Scalars, sums, 0)
	})
	floats.AddScaledTo(dst, f.score, 0.5, f.sample.gradient(sums, 0, 0))
	return err
}

// indexCovariance returns the covariance of the indices that the inverse of the information implies. It starts with the worker's M.
func (w *worker) indexCovariance(inverse []float64, directions []point) kernel.Symmetric {
	m, n := w.M, len(w.effects)
	if w.mutual {
		w.free.TakeAll(w.Cells(), m[3:])
	}
	for _, plane := range m {
		clear(plane)
	}
	for a := range w.Sides {
		plane := m[kernel.Entry(a, a)]
		w.eachCell(a, func(cell, i, j int) { plane[cell] = inverse[i*n+i] + 2*inverse[i*n+j] + inverse[j*n+j] })
	}
	if plane := m[kernel.Entry(0, 1)]; w.mutual {
		w.eachCell(0, func(cell, i, j int) {
			plane[cell] = inverse[i*n+i+1] + inverse[i*n+j-1] + inverse[(i+1)*n+j] + inverse[j*n+j-1]
		})
	}
	for _, direction := range directions {
		w.setIndices(direction)
		for a, index := range w.Eta {
			if index != nil {
				kernel.Mul(index, index, w.Count[a%2])
			}
			for b := range a + 1 {
				if plane := m[kernel.Entry(a, b)]; plane != nil {
					kernel.MulAdd(plane, index, w.Eta[b])
				}
			}
		}
	}
	return m
}

// fullSkew sets Score to E[(e'Me) e], where e is the statistic of a dyad less its mean.
func (w *worker) fullSkew(m *kernel.Symmetric) {
	kernel.DyadStates(&w.States, &w.Eta)
	for c := range w.Cells() {
		p00, p10, p01, p11 := w.States[0][c], w.States[1][c], w.States[2][c], w.States[3][c]
		p, notP, r, notR := p10+p11, p00+p01, p01+p11, p00+p10
		var sum [3]float64
		for state, e := range [4][3]float64{{-p, -r, -p11}, {notP, -r, -p11}, {-p, notR, -p11}, {notP, notR, notP + p10}} {
			form := w.States[state][c] * (e[0]*(m[0][c]*e[0]+2*(m[1][c]*e[1]+m[3][c]*e[2])) + e[1]*(m[2][c]*e[1]+2*m[4][c]*e[2]) + m[5][c]*e[2]*e[2])
			sum[0], sum[1], sum[2] = sum[0]+form*e[0], sum[1]+form*e[1], sum[2]+form*e[2]
		}
		w.Score[0][c], w.Score[1][c], w.Score[2][c] = sum[0], sum[1], sum[2]
	}
}
