package optim

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// L1Projection returns the x of least 1-norm with |H x - b| at most tau in every
// entry, by a dual simplex method. It reads only the rows of H that enter the
// solution, and of a [mat.RowNonZeroDoer] only their entries that are not zero.
// If there is no such x, the error is [ErrInfeasible].
func L1Projection(ctx context.Context, h mat.Symmetric, b []float64, tau float64) ([]float64, error) {
	n := len(b)
	if vec.IsNil(h) || h.SymmetricDim() != n || !(tau >= 0) || !vec.Finite(b...) {
		return nil, fmt.Errorf("%w: L1Projection needs a matrix of the order of b, and tau >= 0", ErrProblem)
	}
	s := &simplex{h: h, b: b, tau: tau, rows: make([]*sparseRow, n), signs: make([]float64, n), tight: make([]float64, n)}
	for range 100 * (n + 1) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		x, done, err := s.pivot()
		if slices.ContainsFunc(s.rows, func(r *sparseRow) bool { return r != nil && !vec.Finite(r.largest) }) {
			return nil, fmt.Errorf("%w: the matrix is not finite", ErrProblem)
		}
		if done || err != nil {
			return x, err
		}
	}
	return nil, fmt.Errorf("%w: the simplex method cycles", ErrNotConverged)
}

type sparseRow struct {
	columns []int
	values  []float64
	largest float64
}

// simplex keeps a square system: the support of x, and the rows at which the bound is tight.
type simplex struct {
	h            mat.Symmetric
	b            []float64
	tau          float64
	rows         []*sparseRow
	support, set []int
	signs, tight []float64 // by position: the sign of x and of the residual, or 0 outside
	storage      []float64
}

func (s *simplex) row(i int) *sparseRow {
	if s.rows[i] != nil {
		return s.rows[i]
	}
	r := &sparseRow{}
	add := func(_, j int, v float64) {
		r.columns, r.values, r.largest = append(r.columns, j), append(r.values, v), max(r.largest, math.Abs(v))
	}
	if sparse, ok := s.h.(mat.RowNonZeroDoer); ok {
		sparse.DoRowNonZero(i, add)
	} else {
		for j := range s.b {
			add(i, j, s.h.At(i, j))
		}
	}
	s.rows[i] = r
	return r
}

// combine returns a weighted sum of rows.
func (s *simplex) combine(rows []int, weights []float64) []float64 {
	sum := make([]float64, len(s.b))
	for at, i := range rows {
		r := s.row(i)
		for e, j := range r.columns {
			sum[j] += weights[at] * r.values[e]
		}
	}
	return sum
}

func pick(values []float64, positions []int, scale float64) []float64 {
	picked := make([]float64, len(positions))
	for at, i := range positions {
		picked[at] = scale * values[i]
	}
	return picked
}

func (s *simplex) factor() lu {
	size, place := len(s.set), slices.Repeat([]int{-1}, len(s.b))
	for at, j := range s.support {
		place[j] = at
	}
	s.storage = slices.Grow(s.storage[:0], size*size)[:size*size]
	clear(s.storage)
	for at, i := range s.set {
		r := s.row(i)
		for e, j := range r.columns {
			if place[j] >= 0 {
				s.storage[at*size+place[j]] = r.values[e]
			}
		}
	}
	return factorLU(s.storage, size)
}

// pivot mends the worst violation, or returns the solution if there is none.
func (s *simplex) pivot() (solution []float64, done bool, err error) {
	m, right := s.factor(), pick(s.b, s.set, 1)
	kernel.Axpy(right, 1, pick(s.tight, s.set, s.tau))
	x, y := m.solve(right), m.solveTransposed(pick(s.signs, s.support, -1))
	if !vec.Finite(x...) || !vec.Finite(y...) {
		return nil, false, fmt.Errorf("%w: the simplex basis is singular", ErrNotConverged)
	}
	residual := s.combine(s.support, x)
	kernel.Axpy(residual, -1, s.b)
	worst, row, variable := 1e-9*max(vec.MaxAbs(s.b), 1e-300), -1, -1
	for k, r := range residual {
		if excess := math.Abs(r) - s.tau; s.tight[k] == 0 && excess > worst {
			worst, row = excess, k
		}
	}
	for at, j := range s.support {
		if excess := -s.signs[j] * x[at] * s.row(j).largest; excess > worst {
			worst, variable = excess, at
		}
	}
	var dy []float64
	switch {
	case variable >= 0:
		j, unit := s.support[variable], make([]float64, len(s.support))
		unit[variable] = s.signs[j]
		dy, s.signs[j], s.support = m.solveTransposed(unit), 0, slices.Delete(s.support, variable, variable+1)
	case row >= 0:
		sign := math.Copysign(1, residual[row])
		dy = append(m.solveTransposed(pick(s.combine([]int{row}, []float64{-sign}), s.support, 1)), sign)
		y, s.tight[row], s.set = append(y, 0), sign, append(s.set, row)
	default:
		solution = make([]float64, len(s.b))
		for at, j := range s.support {
			solution[j] = x[at]
		}
		return solution, true, nil
	}
	return nil, false, s.advance(y, dy)
}

// advance moves the dual solution until a row goes slack or a variable enters.
func (s *simplex) advance(y, dy []float64) error {
	shortest, leaving, entering := math.Inf(1), -1, -1
	floor := 1e-11 * vec.MaxAbs(dy)
	for at, i := range s.set {
		if step := -y[at] / dy[at]; s.tight[i]*dy[at] < -floor && step < shortest {
			shortest, leaving = step, at
		}
	}
	level, slopes := s.combine(s.set, y), s.combine(s.set, dy)
	// Against the terms that a slope is the sum of, since all slopes may be rounding.
	floor = 0
	for at, i := range s.set {
		floor = max(floor, 1e-13*math.Abs(dy[at])*s.row(i).largest)
	}
	floor = max(floor, 1e-11*vec.MaxAbs(slopes))
	for k, slope := range slopes {
		if step := (math.Copysign(1, slope) - level[k]) / slope; s.signs[k] == 0 && math.Abs(slope) > floor && step < shortest {
			shortest, entering = step, k
		}
	}
	switch {
	case entering >= 0:
		s.signs[entering], s.support = -math.Copysign(1, slopes[entering]), append(s.support, entering)
	case leaving >= 0:
		s.tight[s.set[leaving]] = 0
		s.set = slices.Delete(s.set, leaving, leaving+1)
	default:
		return ErrInfeasible
	}
	return nil
}
