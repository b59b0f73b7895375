package additive

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// robustStarts ends with the usual start.
func (s Search) robustStarts(ctx context.Context, sums *Sweeps, usual []float64) ([][]float64, error) {
	damped := sums.Damped()
	fit, err := s.climb(ctx, damped, usual, s.Bounded)
	if _, separated := errors.AsType[*Runaway](err); separated || ctx.Err() != nil {
		return nil, err
	}
	targets := [][]float64{fit.X}
	// The extreme values of one term may hold it at zero, and leave the others free.
	for _, k := range damped.sample.dampedTerms {
		if len(damped.sample.dampedTerms) == 1 {
			break
		}
		held := make([]float64, len(usual))
		held[k] = 1
		without, _ := Climb{Sums: damped, Objective: s.Objective(damped), Job: s.Job, Bounded: true, Constraint: held}.From(ctx, usual)
		without.X[k], targets = 0, append(targets, without.X)
	}
	var starts [][]float64
	for _, target := range targets {
		peaks, err := sums.sample.Peaks(ctx, s.Objective(sums).Value, usual, target)
		if err != nil {
			return nil, err
		}
		starts = append(starts, peaks...)
	}
	return append(starts, usual), nil
}

// A height is a function's value at a point.
type height struct {
	x     []float64
	value float64
}

// peaks returns the points of a path that are no lower than their neighbours, highest first. Its last point is not one.
func peaks(path []height) (points [][]float64) {
	var found []height
	for at := range len(path) - 1 {
		if p := path[at]; vec.Finite(p.value) && !(p.value < path[max(at-1, 0)].value || p.value < path[at+1].value) {
			found = append(found, p)
		}
	}
	slices.SortStableFunc(found, func(a, b height) int { return cmp.Compare(b.value, a.value) })
	for _, p := range found {
		points = append(points, p.x)
	}
	return points
}

// Peaks evaluates a function on the way from one point to another, at shares that fall geometrically until even
// the extreme rows hardly move. It returns the points that are higher than their neighbours, highest first.
func (s *Sample) Peaks(ctx context.Context, value func(context.Context, []float64) (float64, error), from, to []float64) ([][]float64, error) {
	const mostPoints = 14
	way, reach := floats.SubTo(make([]float64, len(to)), to, from), 1.0
	for k, c := range s.Coefficients {
		reach = max(reach, math.Abs(way[k])*(c.Extent.High-c.Extent.Low)/c.Scaling.Scale)
	}
	var path []height
	// The first shares are close together, since the bulk of the rows puts a maximum near the damped one.
	for share, ratio := 1.0, 2.0; share*reach >= 1 && len(path) < mostPoints; share, ratio = share/ratio, ratio*1.3 {
		path = append(path, height{x: vec.Moved(from, share, way)})
	}
	path = append(path, height{x: from})
	for at := range path {
		var err error
		if path[at].value, err = value(ctx, path[at].x); err != nil {
			return nil, err
		}
	}
	return peaks(path), nil
}

// profilePeaks returns the other peaks of the profile in a heavy-tailed coefficient.
func (s Search) profilePeaks(ctx context.Context, sums *Sweeps, from *Maximum, k int) ([][]float64, error) {
	const roughly = 0.03
	at, err := Solve(ctx, sums, from.X)
	if err != nil {
		return nil, err
	}
	held := make([]float64, len(from.X))
	held[k] = 1
	return sums.sample.ProfilePeaks(k, from.Result, func() Walk {
		// The others follow as the information says, and later as they last did.
		last, tangent := from.X, sums.sample.following(mat.Row(nil, k, at.Covariance), at.Response)
		return func(value float64) (optim.Result, error) {
			climb := Climb{Sums: sums, Objective: s.Objective(sums), Job: s.Job, Bounded: true, Constraint: held, Tolerance: roughly}
			reached, err := climb.From(ctx, vec.Moved(last, (value-last[k])/tangent[k], tangent))
			last, tangent = reached.X, vec.Moved(reached.X, -1, last)
			return reached, err
		}
	}), ctx.Err()
}

// A Walk moves a coefficient on to a value, and returns roughly the highest point that has it.
type Walk func(value float64) (optim.Result, error)

// ProfilePeaks walks from a maximum, both ways, along the profile in coefficient k until that has fallen far or a step fails.
// Each extreme row or node that turns certain on the way can leave a maximum. It returns the other peaks.
func (s *Sample) ProfilePeaks(k int, from optim.Result, newWalk func() Walk) (others [][]float64) {
	const farthestFall = 10
	for _, way := range []float64{-1, 1} {
		path, walk := []height{{from.X, from.Value}}, newWalk()
		for _, value := range s.Coefficients[k].ladder(from.X[k], way) {
			reached, err := walk(value)
			if err != nil || reached.Value < from.Value-farthestFall {
				break
			}
			path = append(path, height{reached.X, reached.Value})
		}
		others = append(others, peaks(append(path, height{value: math.Inf(-1)}))...)
	}
	return slices.DeleteFunc(others, func(x []float64) bool { return x[k] == from.X[k] })
}

// ladder lists values beyond from, in one direction. Their sizes grow geometrically, from
// one that hardly moves the extreme rows to one that makes the bulk of the rows certain.
func (c Coefficient) ladder(from, way float64) []float64 {
	const mostRungs = 40
	least, greatest := 0.25*c.Scaling.Scale/(c.Extent.High-c.Extent.Low), 10*c.Scaling.Scale/c.Extent.Spread
	var values []float64
	for size := least; size < greatest; size *= max(1.6, math.Pow(greatest/least, 1.0/mostRungs)) {
		values = append(values, size, -size)
	}
	slices.SortFunc(values, func(a, b float64) int { return cmp.Compare(way*a, way*b) })
	return slices.DeleteFunc(values, func(v float64) bool { return way*(v-from) < 0.1*math.Abs(from) })
}
