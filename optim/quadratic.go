package optim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A Penalty is the sum of L1[k] |x[k]| + L2[k] x[k]²/2. A nil slice is all
// zeros, and an infinite L1[k] holds x[k] at zero.
type Penalty struct {
	L1, L2 []float64
}

func (p Penalty) filled(n int) (Penalty, error) {
	for _, weights := range []*[]float64{&p.L1, &p.L2} {
		if *weights == nil {
			*weights = make([]float64, n)
		}
		if len(*weights) != n || slices.ContainsFunc(*weights, func(w float64) bool { return !(w >= 0) }) {
			return p, fmt.Errorf("%w: a penalty needs %d weights, none negative", ErrProblem, n)
		}
	}
	return p, nil
}

func (p Penalty) at(x []float64) float64 {
	sum := 0.0
	for k, v := range x {
		if v != 0 {
			sum += p.L1[k]*math.Abs(v) + p.L2[k]*v*v/2
		}
	}
	return sum
}

// A Quadratic is a concave model of a function about the point X.
type Quadratic struct {
	X        []float64
	Value    float64
	Gradient []float64
	// Curvature is minus the Hessian, or close to it.
	Curvature *mat.SymDense
}

func (q Quadratic) check() error {
	if len(q.Gradient) != len(q.X) || q.Curvature == nil || q.Curvature.SymmetricDim() != len(q.X) {
		return fmt.Errorf("%w: the sizes of a quadratic do not match", ErrProblem)
	}
	return nil
}

// curve returns Curvature times a step, reading the upper triangle by rows.
func (q Quadratic) curve(step []float64) []float64 {
	raw, product := q.Curvature.RawSymmetric(), make([]float64, len(step))
	for i, v := range step {
		row := raw.Data[i*raw.Stride:][i:raw.N]
		product[i] += kernel.Dot(row, step[i:])
		kernel.Axpy(product[i+1:], v, row[1:])
	}
	return product
}

// At returns the model's value at x, or NaN if the sizes do not match.
func (q Quadratic) At(x []float64) float64 {
	if q.check() != nil || len(x) != len(q.X) {
		return math.NaN()
	}
	step := floats.SubTo(make([]float64, len(x)), x, q.X)
	return q.Value + kernel.Dot(step, q.Gradient) - kernel.Dot(step, q.curve(step))/2
}

// Maximize returns the exact maximum of the model less a penalty, by an active-set
// method. A start near it, such as the maximum for a similar penalty, saves work;
// nil is X. If the variables in use are not determined, the error wraps [linalg.ErrNotPositive].
func (q Quadratic) Maximize(ctx context.Context, penalty Penalty, start []float64) ([]float64, error) {
	penalty, err := penalty.filled(len(q.X))
	if start == nil {
		start = q.X
	}
	if err = cmp.Or(err, q.check()); err != nil || len(start) != len(q.X) {
		return nil, cmp.Or(err, fmt.Errorf("%w: the start has the wrong length", ErrProblem))
	}
	s := activeSet{Quadratic: q, Penalty: penalty, x: slices.Clone(start), signs: make([]float64, len(start))}
	s.Entry = func(a, b int) float64 {
		if a == b {
			return q.Curvature.At(a, a) + penalty.L2[a]
		}
		return q.Curvature.At(a, b)
	}
	for k, v := range s.x {
		if math.IsInf(penalty.L1[k], 1) {
			s.x[k] = 0
		} else if (v != 0 || penalty.L1[k] == 0) && !s.enter(k, v) {
			return nil, &linalg.PivotError{Index: k}
		}
	}
	for range 20 * (len(start) + 1) {
		if err := cmp.Or(ctx.Err(), s.solve()); err != nil {
			return nil, err
		}
		k, slope := s.worstViolator()
		if k < 0 {
			return s.x, nil
		}
		if !s.enter(k, slope) {
			return nil, &linalg.PivotError{Index: k}
		}
	}
	return nil, fmt.Errorf("%w: the active set does not settle", ErrNotConverged)
}

type activeSet struct {
	Quadratic
	Penalty
	vec.Factor
	x, signs []float64 // a sign is 0 outside the set
}

func (s *activeSet) enter(k int, sign float64) bool {
	s.signs[k] = math.Copysign(1, sign)
	return s.Add(k, 1e-14*s.Entry(k, k))
}

// slopes is the gradient of all but the L1 part.
func (s *activeSet) slopes() []float64 {
	slopes := s.curve(floats.SubTo(make([]float64, len(s.x)), s.X, s.x))
	for k, v := range s.x {
		slopes[k] += s.Gradient[k] - s.L2[k]*v
	}
	return slopes
}

// solve maximises over the set with its signs fixed. A variable that reaches zero leaves it.
func (s *activeSet) solve() error {
	for {
		slopes, step := s.slopes(), make([]float64, len(s.Members))
		for at, k := range s.Members {
			step[at] = slopes[k] - s.L1[k]*s.signs[k]
		}
		s.Solve(step)
		share, leaving := 1.0, -1
		for at, k := range s.Members {
			if s.L1[k] > 0 && step[at]*s.signs[k] < 0 && -s.x[k]/step[at] <= share {
				share, leaving = -s.x[k]/step[at], at
			}
		}
		for at, k := range s.Members {
			s.x[k] += share * step[at]
		}
		if leaving < 0 {
			return nil
		}
		k := s.Members[leaving]
		if s.x[k], s.signs[k] = 0, 0; !s.Remove(leaving) {
			return &linalg.PivotError{Index: k}
		}
	}
}

func (s *activeSet) worstViolator() (worst int, slope float64) {
	// The margin keeps rounding from moving a variable in and out for ever.
	worst, ratio := -1, 1+1e-9
	for k, v := range s.slopes() {
		if s.signs[k] == 0 && math.Abs(v) > ratio*s.L1[k] {
			worst, slope, ratio = k, v, math.Abs(v)/s.L1[k]
		}
	}
	return worst, slope
}
