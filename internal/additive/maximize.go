package additive

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// An Objective is a function of the parameters, with the methods of an optim.Problem.
type Objective interface {
	Value(ctx context.Context, x []float64) (float64, error)
	Gradient(ctx context.Context, dst []float64) error
	Precondition(ctx context.Context, v []float64) error
}

// A Runaway says what moves most on the way to a maximum at infinity: some terms, or else some nodes, fastest first.
type Runaway struct {
	Terms, Nodes []string
	Cause        *optim.NoMaximumError
}

func (r *Runaway) Error() string { return r.Cause.Error() }

// Maximize climbs an objective by quasi-Newton steps. If constraint is not nil, its product
// with the parameters stays as it is at the start. Where the maximum is at infinity the error is a *Runaway.
func (s *Sample) Maximize(ctx context.Context, j *job.Job, o Objective, start, constraint []float64) (optim.Result, error) {
	theta := make([]float64, len(s.Coefficients))
	problem := optim.Problem{
		Value: func(ctx context.Context, x []float64) (float64, error) {
			copy(theta, x)
			return o.Value(ctx, x)
		},
		Gradient: o.Gradient, Precondition: o.Precondition,
		Size: func(step []float64) float64 { return vec.MaxAbs(s.moves(step, theta)) },
	}
	if constraint != nil {
		problem = hold(problem, constraint, kernel.Dot(constraint, start))
	}
	maximum, err := optim.QuasiNewton{MaxIterations: j.MaxIterations, Progress: j.ReportStep}.Maximize(ctx, problem, start)
	if cause, ok := errors.AsType[*optim.NoMaximumError](err); ok {
		return maximum, s.runaway(cause, theta)
	}
	return maximum, err
}

// hold restricts a problem to the points whose product with constraint is value. Steps keep that
// only up to rounding, which the solver would amplify, so the objective is made constant across the plane too.
func hold(free optim.Problem, constraint []float64, value float64) optim.Problem {
	project := func(v []float64, to float64) []float64 {
		kernel.Axpy(v, (to-kernel.Dot(constraint, v))/kernel.Dot(constraint, constraint), constraint)
		return v
	}
	return optim.Problem{
		Size: free.Size,
		Value: func(ctx context.Context, x []float64) (float64, error) {
			return free.Value(ctx, project(slices.Clone(x), value))
		},
		Gradient: func(ctx context.Context, dst []float64) error {
			err := free.Gradient(ctx, dst)
			project(dst, 0)
			return err
		},
		Precondition: func(ctx context.Context, v []float64) error {
			along := slices.Clone(constraint)
			err := errors.Join(free.Precondition(ctx, v), free.Precondition(ctx, along))
			kernel.Axpy(v, -kernel.Dot(constraint, v)/kernel.Dot(constraint, along), along)
			return err
		},
	}
}

// moves says how far a step from the coefficients at shifts the indices through
// each parameter: across a term's range, and for the others with the terms at their midranges.
func (s *Sample) moves(step, at []float64) []float64 {
	moves := slices.Clone(step)
	theta, lambda := s.Split(moves)
	var shift, mutualShift float64
	for k, c := range s.Coefficients {
		extent, units := c.Extent, c.Scaling
		span := (extent.High - extent.Low) / units.Scale
		if !s.Model.centres(c) {
			span = max(span, extent.Size()/units.Scale)
		}
		// A term that already moves the index by over 100 has outliers, whose
		// links are certain. Its step counts in proportion, or they would pass for separation.
		theta[k] /= max(1, math.Abs(at[k])*span/100)
		middle := theta[k] * ((extent.Low+extent.High)/2 - units.Centre) / units.Scale
		switch {
		case c.Constant():
			continue
		case c.Mutual:
			mutualShift += middle
		default:
			shift += middle / 2
		}
		theta[k] *= span
	}
	if s.Model.MutualConstant {
		theta[len(s.Model.X)] += mutualShift
	}
	floats.AddConst(shift, lambda)
	s.Effects.Groups.Project(lambda)
	return moves
}

func (s *Sample) runaway(cause *optim.NoMaximumError, at []float64) *Runaway {
	moves := s.moves(cause.Direction, at)
	theta, lambda := s.Split(moves)
	r, size := &Runaway{Cause: cause}, vec.MaxAbs(moves)
	for k, c := range s.Coefficients {
		if math.Abs(theta[k]) > 0.01*size {
			r.Terms = append(r.Terms, c.Name)
		}
	}
	if r.Terms != nil {
		return r
	}
	speed := func(i int) (fastest float64) {
		for role := range s.Model.Layout.Width() {
			if e := s.Effects.Of(role, i); e >= 0 {
				fastest = max(fastest, math.Abs(lambda[e]))
			}
		}
		return fastest
	}
	nodes := slices.DeleteFunc(vec.Indices(s.Net.Nodes.Len()), func(i int) bool { return speed(i) < size/2 })
	slices.SortStableFunc(nodes, func(a, b int) int { return cmp.Compare(speed(b), speed(a)) })
	for _, i := range nodes {
		r.Nodes = append(r.Nodes, s.Net.Nodes.List[i])
	}
	return r
}
