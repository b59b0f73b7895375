package betamodel

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// highest moves a modified estimate to the highest maximum along the profiles of the heavy-tailed
// coefficients, and returns the others, highest first. The likelihood is concave, but the modification
// has a bump wherever an extreme row turns certain.
func (f *fitter) highest(ctx context.Context, est *estimate) (lower []optim.Result, err error) {
	found, free := []*evaluation{est.at}, search{fitter: f, modify: est.modify, held: -1}
	for k, c := range f.sample.Coefficients {
		if !c.Extent.HeavyTailed {
			continue
		}
		from, held := found[0], search{fitter: f, modify: est.modify, held: k}
		for _, x := range f.sample.ProfilePeaks(k, from.point(), func() additive.Walk { return held.walk(ctx, from) }) {
			at, err := free.maximize(ctx, &profiled{x: x, response: from.profile.response}, nil, nil)
			known := func(other *evaluation) bool {
				return math.Abs(at.objective.value-other.objective.value) < 1e-6+1e-11*math.Abs(at.objective.value)
			}
			if err == nil && !slices.ContainsFunc(found, known) {
				found = append(found, at)
			}
		}
		slices.SortFunc(found, func(a, b *evaluation) int { return cmp.Compare(b.objective.value, a.objective.value) })
	}
	est.at = found[0]
	for _, at := range found[1:] {
		lower = append(lower, at.point())
	}
	return lower, ctx.Err()
}

// walk follows the profile in the held coefficient. The modification is costly, so each
// value takes one evaluation, and the free coefficients one Newton step from there.
func (s search) walk(ctx context.Context, from *evaluation) additive.Walk {
	k := len(from.profile.response)
	last, step := from.profile, make([]float64, k)
	return func(value float64) (optim.Result, error) {
		step[s.held] = value - last.x[s.held]
		at, err := s.evaluate(ctx, last.moved(step), last.response)
		if err != nil {
			return optim.Result{}, err
		}
		direction, _, err := s.direction(ctx, at)
		if err != nil {
			return optim.Result{}, err
		}
		last, step = at.profile, direction[:k]
		return optim.Result{X: last.moved(step), Value: at.objective.value + kernel.Dot(direction, at.objective.gradient)/2}, nil
	}
}

func (e *evaluation) point() optim.Result {
	return optim.Result{X: e.profile.x, Value: e.objective.value}
}

// noteTails says what extreme values do to an estimate.
func (f *fitter) noteTails(ctx context.Context, est *estimate, lower []optim.Result) error {
	at := est.solution()
	// The passes have the scores in the solver's units.
	at.Covariance = vec.SymOf(len(at.Response), func(a, b int) float64 { return f.spec.likelihoodUnit() * at.Covariance.At(a, b) })
	f.sample.NoteSeveralMaxima(est.at.point(), lower, at, &est.notes)
	if err := f.sums.NoteLeverage(ctx, at, &est.notes); err != nil || !f.spec.binary() {
		return err
	}
	return f.sums.NotePull(ctx, at, &est.notes)
}
