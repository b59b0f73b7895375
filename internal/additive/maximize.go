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

// A Climb goes up an objective by quasi-Newton steps, to a local maximum.
type Climb struct {
	Sums      Sums
	Objective Objective
	Job       *job.Job // limits the iterations and hears of them; it may be nil
	// Bounded says that a maximum is known to exist.
	Bounded bool
	// Constraint, if not nil, has a product with the parameters that stays as it is at the start.
	Constraint []float64
	Tolerance  float64 // the size of the last step; 0 is the solver's default
}

// From climbs from a point. Where the maximum is at infinity the error is a *Runaway.
// On any error, the result has the highest point that was reached.
func (c Climb) From(ctx context.Context, start []float64) (optim.Result, error) {
	latest, reached := start, start
	problem := optim.Problem{
		Value: func(ctx context.Context, x []float64) (float64, error) {
			latest = x
			return c.Objective.Value(ctx, x)
		},
		// The solver asks for the gradient only at the points that it accepts.
		Gradient: func(ctx context.Context, dst []float64) error {
			reached = slices.Clone(latest)
			return c.Objective.Gradient(ctx, dst)
		},
		Precondition: c.Objective.Precondition,
		Size: func(step []float64) float64 {
			size, err := stepSize(ctx, c.Sums, step, reached)
			if err != nil {
				// The next evaluation meets the same error.
				return 1
			}
			return size
		},
	}
	if c.Constraint != nil {
		problem = hold(problem, c.Constraint, kernel.Dot(c.Constraint, start))
	}
	problem.Bounded = c.Bounded
	solver := optim.QuasiNewton{Tolerance: c.Tolerance}
	if _, approximate := c.Sums.(*Series); approximate {
		// With a million nodes the past steps would take more memory than all else.
		const historyNumbers, fewest, most = 10 << 20, 5, 20
		solver.Tolerance, solver.Memory = max(c.Tolerance, seriesTolerance), min(max(historyNumbers/len(start), fewest), most)
	}
	if c.Job != nil {
		solver.MaxIterations, solver.Progress = c.Job.MaxIterations, c.Job.ReportStep
	}
	maximum, err := solver.Maximize(ctx, problem, start)
	if err != nil {
		maximum.X = slices.Clone(reached)
	}
	if cause, ok := errors.AsType[*optim.NoMaximumError](err); ok {
		return maximum, c.Sums.Sample().runaway(cause, reached)
	}
	return maximum, err
}

// stepSize is about the greatest change that a step from x makes to an index. Only heavy tails make that worth a pass.
func stepSize(ctx context.Context, sums Sums, step, x []float64) (float64, error) {
	if s := sums.Sample(); !s.HeavyTailed() && s.dampedTerms == nil {
		return vec.MaxAbs(s.moves(step, x)), nil
	}
	return sums.Reach(ctx, step, x)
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
		// A term that already moves the index by over 100 makes most links certain, so its step counts in proportion.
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
