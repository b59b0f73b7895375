package additive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// The dense matrices of this file have a row for each effect, and both triangles filled.

// DenseBytes is the memory of so many of them.
func (s *Sample) DenseBytes(count int) float64 {
	n := float64(len(s.Effects.List))
	return 8 * float64(count) * n * n
}

// InverseMatrices is how many an inversion holds at once.
const InverseMatrices = 4

// An Adder adds Z' diag(plane) Z, for the rows of one side, to one of the matrices of Assemble.
type Adder func(matrix, side int, plane []float64)

// Assemble returns so many matrices, to which a visit adds each block's part.
func (s *Sweeps) Assemble(ctx context.Context, count, free int, visit func(w *Worker, add Adder)) ([]*mat.Dense, error) {
	effects, sign := s.sample.Effects, s.geometry.Layout.Sign()
	n := len(effects.List)
	entries := make([][]float64, count)
	for m := range entries {
		entries[m] = make([]float64, n*n)
	}
	sums, err := s.Run(ctx, s.Shape(0, count), free, func(w *Worker, sums sweep.Sums) {
		visit(w, func(matrix, side int, plane []float64) {
			w.Block.CollectAbs(side, s.Vector(sums, matrix), plane)
			// No two blocks share a pair, so they never write to the same entry.
			dst := entries[matrix]
			w.Block.Each(side, func(cell, i, j int) {
				a, b := effects.OfRow(i, j)
				dst[a*n+b] += sign * plane[cell]
				dst[b*n+a] += sign * plane[cell]
			})
		})
	})
	matrices := make([]*mat.Dense, count)
	for m, data := range entries {
		for e, diagonal := range s.Gather(sums, m) {
			data[e*n+e] += diagonal
		}
		matrices[m] = mat.NewDense(n, n, data)
	}
	return matrices, err
}

// DenseInformation returns the information on the effects at x, without the ridge.
func (s *Sweeps) DenseInformation(ctx context.Context, x []float64) (*mat.Dense, error) {
	p, effects := s.sample.Point(x), s.sample.Effects
	n := len(effects.List)
	// The covariance of the two links of each dyad, by its first node and its second.
	var across []float64
	if s.sample.Model.Family.Mutual() {
		across = make([]float64, n*n/4)
	}
	all, err := s.Assemble(ctx, 1, 0, func(w *Worker, add Adder) {
		w.Evaluate(p)
		for side := range w.Block.Sides {
			add(0, side, w.Planes.Curvature[kernel.Entry(side, side)])
		}
		if plane := w.Planes.Curvature[kernel.Entry(0, 1)]; plane != nil {
			w.Block.Each(0, func(cell, i, j int) {
				a, b := effects.OfRow(i, j)
				across[a/2*(n/2)+b/2] = plane[cell]
			})
		}
	})
	data := all[0].RawMatrix().Data
	for at, v := range across {
		// A node's receiver effect follows its sender effect.
		i, j := at/(n/2)*2, at%(n/2)*2
		for _, entry := range [...][2]int{{i, j}, {i + 1, j + 1}, {i, i + 1}, {j, j + 1}} {
			data[entry[0]*n+entry[1]] += v
			data[entry[1]*n+entry[0]] += v
		}
	}
	return all[0], err
}

// DenseInverse returns the inverse of the information on the effects at x.
func (s *Sweeps) DenseInverse(ctx context.Context, j *job.Job, x []float64) (*mat.Dense, error) {
	information, err := s.DenseInformation(ctx, x)
	if err != nil {
		return nil, err
	}
	factor, err := s.sample.Factor(ctx, j, information, 0)
	if err != nil {
		return nil, err
	}
	return factor.Inverse(ctx)
}

// A Factor is a factorisation of a matrix over the effects, plus the ridge, on all but its null directions.
// Each of those is lifted to its group's mean diagonal, and taken out of the results again.
type Factor struct {
	LogDet float64 // of the pseudo-determinant

	groups   *groups.Groups
	cholesky *linalg.Cholesky
	members  [][]int   // of each group that has a null direction
	lifted   []float64 // the eigenvalue of that direction
}

// Factor factors m. A pivot below a share of the mean diagonal is a linalg.PivotError.
func (s *Sample) Factor(ctx context.Context, j *job.Job, m *mat.Dense, share float64) (*Factor, error) {
	g, n := s.Effects.Groups, len(s.Effects.List)
	f := &Factor{groups: g, members: make([][]int, len(g.Sizes)), lifted: make([]float64, len(g.Sizes))}
	data := slices.Clone(m.RawMatrix().Data)
	for e, group := range g.Of {
		if g.Sign[e] != 0 {
			f.members[group] = append(f.members[group], e)
			f.lifted[group] += data[e*n+e] / float64(g.Sizes[group])
		}
		data[e*n+e] += s.Ridge
	}
	f.addAlongNull(data, func(lift float64) float64 { return lift })
	var err error
	if f.cholesky, err = (linalg.Dense{Workers: j.Workers}).Cholesky(ctx, mat.NewSymDense(n, data), vec.Filled(n, share*mat.Trace(m)/float64(n))); err != nil {
		return nil, err
	}
	floats.AddConst(s.Ridge, f.lifted)
	f.LogDet = f.cholesky.LogDet()
	for group, members := range f.members {
		if members != nil {
			f.LogDet -= math.Log(f.lifted[group])
		}
	}
	return f, nil
}

// addAlongNull adds a function of its lifted eigenvalue to the eigenvalue of each null direction.
func (f *Factor) addAlongNull(data []float64, amount func(lifted float64) float64) {
	n, sign := len(f.groups.Of), f.groups.Sign
	for group, members := range f.members {
		for _, a := range members {
			row, entry := data[a*n:], sign[a]*amount(f.lifted[group])/float64(len(members))
			for _, b := range members {
				row[b] += entry * sign[b]
			}
		}
	}
}

// Apply multiplies by the pseudo-inverse, as a linalg.Operator.
func (f *Factor) Apply(ctx context.Context, dst, src [][]float64) error {
	err := f.cholesky.Apply(ctx, dst, src)
	for _, v := range dst {
		f.groups.Project(v)
	}
	return err
}

// Inverse returns the pseudo-inverse.
func (f *Factor) Inverse(ctx context.Context) (*mat.Dense, error) {
	full, err := f.cholesky.Inverse(ctx)
	if err != nil {
		return nil, err
	}
	n, data := len(f.groups.Of), full.RawSymmetric().Data
	f.addAlongNull(data, func(lifted float64) float64 { return -1 / lifted })
	return mat.NewDense(n, n, data), nil
}
