package additive

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// The greatest error of a Series that Check accepts: that of an estimate in standard errors, and the relative one of a node's expected links.
const mostEstimateError, mostDegreeError = 1e-4, 1e-6

// Check measures the error of the series at the maximum of a search's objective. If that is small
// it adds a note and returns nil. Otherwise it returns finer sums, which in the end are tiles.
func (s *Series) Check(ctx context.Context, search Search, at *Solution, kind dyadic.NoteKind, notes *design.Notes) (finer Sums, err error) {
	degrees, err := s.degreeError(ctx, at)
	if err != nil {
		return nil, err
	}
	s.sample.refinement++
	estimates, err := s.estimateError(ctx, search.Objective(s), at)
	switch {
	case err != nil:
		return nil, err
	case estimates <= mostEstimateError && degrees <= mostDegreeError:
		s.sample.refinement--
		notes.Add(kind, 1, nil, "The sums over all pairs come from a series. By a check at the estimate, that moves no coefficient or effect by more than about %.0e standard errors.", estimates)
		return nil, nil
	case s.sample.refinement > mostRefinement:
		return s.tiles, nil
	}
	return s, nil
}

// GiveWay returns tiles, for this call and all later ones on the sample.
func (s *Series) GiveWay() *Sweeps {
	s.sample.refinement = mostRefinement + 1
	return s.tiles
}

// estimateError takes the step to the maximum of an objective, in standard errors.
func (s *Series) estimateError(ctx context.Context, finer Objective, at *Solution) (worst float64, err error) {
	gradient := make([]float64, len(at.X))
	if value, err := finer.Value(ctx, at.X); err != nil || math.IsInf(value, -1) {
		return math.Inf(1), err
	}
	if err := finer.Gradient(ctx, gradient); err != nil {
		return 0, err
	}
	parts := s.sample.Parts(gradient)
	profiled, err := at.eliminated(s).Profile(parts)
	for k := range profiled {
		step := 0.0
		for l, g := range profiled {
			step += at.Covariance.At(k, l) * g
		}
		worst = max(worst, math.Abs(step)/math.Sqrt(at.Covariance.At(k, k)))
	}
	for e, g := range parts.Large {
		worst = max(worst, math.Abs(g)/math.Sqrt(at.Blocks.Matrix.At(e, e)))
	}
	return worst, err
}

// degreeError compares the expected links of a few nodes with plain sums, which share no code with the series.
func (s *Series) degreeError(ctx context.Context, at *Solution) (float64, error) {
	const checked = 16
	sample, nodes := s.sample, s.design.Tree.IDs
	rows, p, mutual := sample.Rows.(*design.Design), sample.Point(at.X), sample.Model.Family.Mutual()
	index := func(i, j int, mutual bool) (sum float64) {
		for k := range sample.Coefficients {
			if c := &sample.Coefficients[k]; c.Mutual == mutual && c.Constant() {
				sum += p.Theta[k]
			} else if c.Mutual == mutual {
				sum += p.Theta[k] * rows.ValueAt(c.Slot, i, j)
			}
		}
		return sum
	}
	link := func(i, j int) float64 { return p.Effects[0][i] + p.Effects[1][j] + index(i, j, false) }
	errors := make([]float64, checked)
	err := sweep.Each(ctx, s.tiles.geometry.Workers, checked, func(_, task int) error {
		i, plain := int(nodes[(2*task+1)*len(nodes)/(2*checked)]), 0.0
		for j, partners := range sample.Survey.Degrees[0] {
			if j != i && partners > 0 && mutual {
				states := kernel.Dyad(link(i, j), link(j, i), index(i, j, true))
				plain += states[1] + states[3]
			} else if j != i && partners > 0 {
				plain += 1 / (1 + math.Exp(-link(i, j)))
			}
		}
		expected := sample.Survey.Sums[0][i] - sample.Parts(at.Score).Large[sample.Effects.Of(0, i)]
		errors[task] = math.Abs(expected/plain - 1)
		return nil
	})
	return slices.Max(errors), err
}
