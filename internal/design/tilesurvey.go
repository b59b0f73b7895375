package design

import (
	"context"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Survey checks every observed value, and measures the sample in the units of the data.
func (s *Sweeper) Survey(ctx context.Context) (*Survey, error) {
	if s.Separable != nil {
		return s.Separable.survey, nil
	}
	surveyor, collect := newSurveyor(s.Geometry()), s.record()
	sums, err := s.tiles(ctx, surveyor.shape, func(worker int, at sweep.Tile, sums sweep.Sums) error {
		l := s.loaders[worker]
		t, err := l.load(at)
		if err != nil {
			return err
		}
		sums.Scalars[missingAt] += float64(l.missing)
		sums.Scalars[halvesAt] += float64(l.halves)
		if s.cache != nil {
			s.cache[at.Index] = l.keep(t)
		}
		if t.observed == 0 {
			return nil
		}
		b := s.Block(worker, t)
		if c := surveyor.add(worker, b, sums, s.Columns[0].binary); c >= 0 {
			return s.badValue(b, c)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	survey := surveyor.conclude(sums)
	if survey.dropped = collect(); s.Classes != nil {
		s.Classes.correct(survey)
	}
	return survey, s.checkExtents(survey)
}

// badValue finds the pair that failed the test of a whole plane.
func (d *Design) badValue(b *Block, c int) error {
	column := d.Columns[c]
	for side, count := range b.Count[:b.Sides] {
		for cell, v := range b.column(c)[side] {
			if count[cell] == 0 {
				continue
			}
			i, j := d.Members(b.Pair(side, cell))
			row := d.Net.Index.Row(i, j)
			if column.binary && v != 0 && v != 1 {
				return BadValue(d.Net, column.Name, i, j, row, v, "the outcome must be 0 or 1: to explain a count or an amount x, use betamodel.Directed or betamodel.Beta with the family Poisson; to explain only whether there is any, use positive(x)")
			}
			if err := CheckValue(d.Net, column.Name, i, j, row, v); err != nil {
				return err
			}
		}
	}
	return fail.Input("a Func must give the same answer every time", "the values of %s are not consistent", column.Name)
}

func (s *Sweeper) checkExtents(survey *Survey) error {
	for c, column := range s.Columns {
		size, gap := survey.Extents[c].Size(), 0.0
		for _, l := range s.loaders {
			gap, l.gaps[c] = max(gap, l.gaps[c]), 0
		}
		if survey.Pairs == 0 {
			continue
		}
		// Agree has an absolute margin, which any term in small enough units would pass.
		if gap > 1e-3*size {
			return fail.OnTerms(fail.Input(symmetryRemedy, "%s must be symmetric, but its directions differ by up to %g", column.Name, gap), column.Name)
		}
		if err := CheckSize(column.Name, size); err != nil {
			return err
		}
	}
	return nil
}
