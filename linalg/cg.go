package linalg

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// CG solves A x = b for a positive semidefinite A by preconditioned conjugate
// gradients. All right-hand sides advance together and share each product
// with A. The zero value is ready to use.
type CG struct {
	// Preconditioner is a positive definite M near the inverse of A; nil is the identity.
	Preconditioner Operator
	// Project, for a singular A, removes the null directions from v in place, by
	// orthogonal projection. The solution is then the one of least norm, and any
	// part of b along those directions is ignored.
	Project func(v []float64)
	// Tolerance bounds sqrt(r'Mr / b'Mb) for the residual r. The default is 1e-10.
	Tolerance float64
	// Floor is a value of r'Mr at which to stop whatever b is. A singular system without
	// a full Project needs one, since rounding leaves a part of b that no step can remove.
	Floor float64
	// MaxIterations defaults to 100 plus ten times the order of A.
	MaxIterations int
}

// Solve solves A x[c] = b[c] for every c. It starts from what x holds, and
// returns the number of products with A that it took. It fails with
// [ErrNotPositive] or [ErrNotConverged], or with the error of ctx or of an operator.
func (s CG) Solve(ctx context.Context, a Operator, x, b [][]float64) (products int, err error) {
	_, products, err = s.solve(ctx, a, x, b)
	return products, err
}

// Schur returns the complement C - B' inverse(A) B of A in the matrix
// [A B; B' C], where b holds the columns of B. It solves A x = b as
// [CG.Solve] does; the error of the complement is of the order of the square of x's.
func (s CG) Schur(ctx context.Context, a Operator, x, b [][]float64, c mat.Symmetric) (*mat.SymDense, error) {
	if order(c) != len(b) {
		return nil, fmt.Errorf("%w: %d columns in B and %d in C", ErrShape, len(b), order(c))
	}
	residual, _, err := s.solve(ctx, a, x, b)
	if err != nil {
		return nil, err
	}
	return vec.SymOf(len(b), func(i, j int) float64 {
		return c.At(i, j) - kernel.Dot(b[i], x[j]) - kernel.Dot(x[i], residual[j])
	}), nil
}

// system is the state of one right-hand side.
type system struct {
	x, residual, direction []float64
	work                   []float64 // M residual, then A direction
	norm, goal             float64   // r'Mr now, and where to stop
}

func (s CG) solve(ctx context.Context, a Operator, x, b [][]float64) (residual [][]float64, products int, err error) {
	if len(b) == 0 {
		return nil, 0, checkShapes(0, b, x)
	}
	n := len(b[0])
	if err := checkShapes(n, b, x); err != nil {
		return nil, 0, err
	}
	if a == nil {
		return nil, 0, fmt.Errorf("%w: the operator is nil", ErrShape)
	}
	residual = vec.Zeros(len(b), n)
	open := make([]*system, len(b))
	for c := range b {
		copy(residual[c], b[c])
		open[c] = &system{x: x[c], residual: residual[c], direction: make([]float64, n), work: make([]float64, n)}
	}
	if products, err = s.start(ctx, a, open); err != nil {
		return nil, products, err
	}
	for limit := cmp.Or(s.MaxIterations, 100+10*n); ; products++ {
		open = slices.DeleteFunc(open, func(e *system) bool { return e.norm <= e.goal })
		if len(open) == 0 {
			for _, v := range x {
				s.project(v)
			}
			return residual, products, nil
		}
		if products >= limit {
			return nil, products, fmt.Errorf("%w: conjugate gradients took %d steps", ErrNotConverged, products)
		}
		if err := s.step(ctx, a, open); err != nil {
			return nil, products, err
		}
	}
}

// start sets the goals from b, and the first directions from the residuals at x.
func (s CG) start(ctx context.Context, a Operator, open []*system) (products int, err error) {
	if err := s.turn(ctx, open); err != nil {
		return 0, err
	}
	tolerance := cmp.Or(s.Tolerance, 1e-10)
	var warm []*system
	for _, e := range open {
		e.goal = max(tolerance*tolerance*e.norm, s.Floor)
		if e.norm == 0 {
			clear(e.x)
		} else if vec.MaxAbs(e.x) != 0 {
			warm = append(warm, e)
		}
	}
	if len(warm) == 0 {
		return 0, nil
	}
	if err := apply(ctx, a, warm, func(e *system) []float64 { return e.x }); err != nil {
		return 1, err
	}
	for _, e := range warm {
		kernel.Axpy(e.residual, -1, e.work)
		e.norm = 0
	}
	return 1, s.turn(ctx, warm)
}

func (s CG) step(ctx context.Context, a Operator, open []*system) error {
	if err := apply(ctx, a, open, func(e *system) []float64 { return e.direction }); err != nil {
		return err
	}
	for _, e := range open {
		curvature := kernel.Dot(e.direction, e.work)
		if !(curvature > 0) {
			return fmt.Errorf("%w: conjugate gradients met the curvature %g", ErrNotPositive, curvature)
		}
		kernel.Axpy(e.x, e.norm/curvature, e.direction)
		kernel.Axpy(e.residual, -e.norm/curvature, e.work)
	}
	return s.turn(ctx, open)
}

// turn measures the residuals and picks the next directions. A system whose norm is zero starts afresh.
func (s CG) turn(ctx context.Context, open []*system) error {
	for _, e := range open {
		s.project(e.residual)
	}
	if err := apply(ctx, s.Preconditioner, open, func(e *system) []float64 { return e.residual }); err != nil {
		return err
	}
	for _, e := range open {
		norm := kernel.Dot(e.residual, e.work)
		if norm < 0 || !vec.Finite(norm) {
			return fmt.Errorf("%w: a residual has the squared norm %g", ErrNotPositive, norm)
		}
		// A may not vanish along the projected directions, as under a ridge.
		s.project(e.work)
		if e.norm > 0 {
			kernel.Axpy(e.work, norm/e.norm, e.direction)
		}
		e.direction, e.work, e.norm = e.work, e.direction, norm
	}
	return nil
}

func (s CG) project(v []float64) {
	if s.Project != nil {
		s.Project(v)
	}
}

// apply multiplies one vector of each system into its work vector.
func apply(ctx context.Context, a Operator, open []*system, pick func(*system) []float64) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	dst, src := make([][]float64, len(open)), make([][]float64, len(open))
	for c, e := range open {
		dst[c], src[c] = e.work, pick(e)
	}
	return applyOrCopy(ctx, a, dst, src)
}
