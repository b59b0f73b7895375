package betamodel

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// units are what the solver has amounts and weights divided by, which is their mean.
// None of its tolerances then depends on the caller's units. Each is otherwise 1.
type units struct {
	outcome, weight float64
}

// setUnits has a source divide by them.
func (s *spec) setUnits(source design.Source, listed *design.Survey, weights design.Place) {
	s.units = units{1, 1}
	if mean := listed.Extents[0].Mean; s.amounts && mean > 0 {
		s.units.outcome = mean
		source.Standardize(0, design.Scaling{Scale: mean})
	}
	if mean := listed.Extents[weights].Mean; weights != 0 && mean > 0 {
		s.units.weight = mean
		source.Standardize(int(weights), design.Scaling{Scale: mean})
	}
}

// likelihoodUnit takes the solver's log-likelihood to the caller's. The Gaussian variance makes up for any unit of the weights.
func (s *spec) likelihoodUnit() float64 {
	if s.family == Gaussian {
		return 1
	}
	return s.units.outcome * s.units.weight
}

// scale is what the solver has coefficient k multiplied by. The variance comes last.
func (p *problem) scale(k int) float64 {
	if k == len(p.sample.Coefficients) {
		return 1 / p.spec.units.weight
	}
	return p.sample.Coefficients[k].Scaling.Scale
}

// setConstant finds the part of the solver's log-likelihood that has no parameter.
func (p *problem) setConstant(ctx context.Context, source design.Source) error {
	if p.spec.binary() {
		return nil
	}
	const constantAt, squaresAt = 0, 1
	g, unit := source.Geometry(), p.spec.units.outcome
	scratch := sweep.NewPlanes(2*g.Workers, g.MaxCells)
	sums, err := source.Sweep(ctx, sweep.Shape{Scalars: 2}, func(worker int, b *design.Block, sums sweep.Sums) {
		plane, work := scratch.Plane(2*worker, b.Cells()), scratch.Plane(2*worker+1, b.Cells())
		for side, weights := range b.Trials[:b.Sides] {
			y := b.Outcome[side]
			if p.spec.family == Poisson {
				family.LogFactorials(plane, work, y, unit)
				sums.Scalars[constantAt] += kernel.Dot(weights, y)*math.Log(unit) - kernel.Dot(weights, plane)/unit
				continue
			}
			b.Each(side, func(cell, _, _ int) {
				if sums.Scalars[squaresAt] += weights[cell] * y[cell] * y[cell]; b.Weight[side] != nil {
					sums.Scalars[constantAt] += math.Log(weights[cell]) / 2
				}
			})
		}
	})
	if p.constant, p.squares = sums.Scalars[constantAt], sums.Scalars[squaresAt]; p.spec.family == Gaussian {
		p.constant -= float64(p.sample.Survey.Pairs) / 2 * math.Log(2*math.Pi)
	}
	return err
}
