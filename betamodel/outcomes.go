package betamodel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// checkValues reports the first row whose outcome, trials or weight the family does not allow.
func (s *spec) checkValues(ctx context.Context, o *observed, source design.Source) error {
	g, weights := source.Geometry(), o.selection.Extras.Weights
	// Only successes have a rule beyond their sign.
	if g.Classes != nil || !s.binary() && (s.family == Gaussian || o.survey.Extents[0].Low >= 0) && (weights == 0 || o.survey.Extents[weights].Low >= 0) {
		return nil
	}
	var (
		mu      sync.Mutex
		first   = g.Blocks
		failure error
	)
	_, err := source.Sweep(ctx, sweep.Shape{}, func(_ int, b *design.Block, _ sweep.Sums) {
		for side := range b.Sides {
			if err := s.checkSide(o, b, side); err != nil {
				mu.Lock()
				if b.Tile.Index < first {
					first, failure = b.Tile.Index, err
				}
				mu.Unlock()
			}
		}
	})
	return cmp.Or(err, failure)
}

func (s *spec) checkSide(o *observed, b *design.Block, side int) error {
	bounded, whole := s.binary() && s.hasOutcome(), s.binary() && !s.comparisons()
	plane := func(at design.Place) []float64 {
		if at == 0 {
			return b.Ones
		}
		return at.Of(b)[side]
	}
	trials, weights := plane(o.selection.Extras.Trials), plane(o.selection.Extras.Weights)
	for cell, y := range b.Outcome[side] {
		var remedy string
		term, value := s.outcome, y
		switch m := trials[cell]; {
		case m < 0:
			term, value, remedy = s.extras.Trials, m, "trials cannot be negative"
		case weights[cell] < 0:
			term, value, remedy = s.extras.Weights, weights[cell], "weights cannot be negative"
		case y < 0 && s.family != Gaussian:
			remedy = "the outcome cannot be negative, except in the family Gaussian"
		case bounded && y > m:
			remedy = fmt.Sprintf("the outcome cannot exceed its %v trials: check Trials, or for a count or an amount set Family to Poisson", m)
		case whole && y != math.Floor(y):
			remedy = "the outcome must be a whole number of successes: for an amount, set Family to Poisson"
		default:
			continue
		}
		if b.Count[side][cell] == 0 {
			continue
		}
		i, j := o.survey.Members(b.Pair(side, cell))
		row := o.net.Index.Row(i, j)
		if b.Rows != nil {
			row = int(b.Rows[cell])
		}
		return design.BadValue(o.net, design.OutcomeName(term), i, j, row, value, remedy)
	}
	return nil
}

// findAmounts decides whether a Poisson model is pseudo-maximum likelihood. That of Beta is, unless its
// outcomes could be counts: whole numbers, and not all multiples of 1,000, as those of a smaller unit are.
func (s *spec) findAmounts(ctx context.Context, source design.Source) error {
	if s.family != Poisson || s.model.Layout != design.Sum {
		return nil
	}
	const fractionsAt, onesAt = 0, 1
	sums, err := source.Sweep(ctx, sweep.Shape{Scalars: 2}, func(_ int, b *design.Block, sums sweep.Sums) {
		for _, y := range b.Outcome[0] {
			if y != math.Floor(y) {
				sums.Scalars[fractionsAt]++
			}
			if y != 1000*math.Floor(y/1000) {
				sums.Scalars[onesAt]++
			}
		}
	})
	s.amounts = sums.Scalars[fractionsAt] > 0 || sums.Scalars[onesAt] == 0
	return cmp.Or(err, s.checkMethod())
}

// errors resolves the default kind.
func (s *spec) errors() dyadic.Errors {
	e := s.givenErrors
	if e.Kind != dyadic.DefaultErrors {
		return e
	}
	if e.Kind = dyadic.Model; s.amounts || s.hasWeights() {
		e.Kind = dyadic.Dyad
	}
	return e
}
