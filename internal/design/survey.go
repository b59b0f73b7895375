package design

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// An Extent describes a column on the observed pairs.
type Extent struct {
	Low, High, Mean float64
	Binary          bool // every value is 0 or 1
}

// Size is the greatest magnitude.
func (e Extent) Size() float64 { return max(-e.Low, e.High) }

// A Survey is what one reading of the observed pairs shows.
type Survey struct {
	Nodes, Pairs int // Nodes counts those of the network that are in a pair
	// Missing counts the pairs lost to missing values, and Halves the dyads lost for having one direction.
	Missing, Halves int
	// Total is the sum of the outcomes, and Mutual that of y_ij y_ji over dyads.
	Total, Mutual float64
	// Degrees counts the pairs of each node of the grid, and Sums adds up their outcomes, by role.
	Degrees, Sums [][]float64
	Extents       []Extent // by column

	classOf []int32
}

// Has reports whether node i of the network is in an observed pair.
func (s *Survey) Has(i int) bool {
	if s.classOf != nil {
		return s.classOf[i] >= 0 && s.Pairs > 0
	}
	return slices.ContainsFunc(s.Degrees, func(degree []float64) bool { return degree[i] > 0 })
}

// Positions of the survey's scalars. Each column then has a sum and a measure of its values other than 0 and 1.
const (
	pairsAt = iota
	missingAt
	halvesAt
	mutualAt
	columnsAt
)

// Survey checks every observed value, and measures the sample.
func (s *Sweeper) Survey(ctx context.Context) (*Survey, error) {
	extents := make([][]Extent, s.Workers)
	for w := range extents {
		extents[w] = slices.Repeat([]Extent{{Low: math.Inf(1), High: math.Inf(-1)}}, len(s.Columns))
	}
	shape := sweep.Shape{Scalars: columnsAt + 2*len(s.Columns), Vectors: 2 * s.Sides}
	sums, err := s.reducer.Tiles(ctx, s.Grid, shape, func(worker int, at sweep.Tile, sums sweep.Sums) error {
		l := s.loaders[worker]
		t, err := l.load(at)
		if err != nil {
			return err
		}
		sums.Scalars[missingAt] += float64(l.missing)
		sums.Scalars[halvesAt] += float64(l.halves)
		if s.cache != nil {
			s.cache[at.Index] = nil
		}
		if t.observed == 0 {
			return nil
		}
		if s.cache != nil {
			s.cache[at.Index] = l.keep(t)
		}
		return s.measure(l, t, sums, extents[worker])
	})
	if err != nil {
		return nil, err
	}
	return s.conclude(sums, extents)
}

func (d *Design) measure(l *loader, t *Tile, sums sweep.Sums, extents []Extent) error {
	if d.Sides == 2 {
		sums.Scalars[mutualAt] += kernel.Dot(t.Values[0][0], t.Values[0][1])
	}
	for side, weight := range t.Count[:d.Sides] {
		row, col := d.Roles(side)
		kernel.Margins(t.AtRows(sums.Vector(row)), t.AtCols(sums.Vector(col)), weight)
		sums.Scalars[pairsAt] += kernel.Dot(weight, l.ones)
		totals := l.planes.Plane(l.planes.Count()-1, t.Cells())
		kernel.Mul(totals, t.Values[0][side], weight)
		kernel.Margins(t.AtRows(sums.Vector(d.Sides+row)), t.AtCols(sums.Vector(d.Sides+col)), totals)
		for c, column := range d.Columns {
			low, high, sum, fraction := kernel.Extent(t.Values[c][side], weight)
			if !(max(-low, high) <= hugeValue) || math.IsNaN(sum) || column.binary && fraction != 0 {
				return d.badValue(t, c)
			}
			extents[c].Low, extents[c].High = min(extents[c].Low, low), max(extents[c].High, high)
			sums.Scalars[columnsAt+2*c] += sum
			sums.Scalars[columnsAt+2*c+1] += fraction
		}
	}
	return nil
}

// badValue finds the pair that failed the test of a whole plane.
func (d *Design) badValue(t *Tile, c int) error {
	column := d.Columns[c]
	for side, weight := range t.Count[:d.Sides] {
		for cell, v := range t.Values[c][side] {
			i, j := d.Members(t.Pair(cell))
			if side == 1 {
				i, j = j, i
			}
			if weight[cell] == 0 {
				continue
			}
			row := d.Net.Index.Row(i, j)
			if column.binary && v != 0 && v != 1 {
				return BadValue(d.Net, column.Name, i, j, row, v, "the outcome must be 0 or 1: for a count or an amount x, use positive(x)")
			}
			if err := CheckValue(d.Net, column.Name, i, j, row, v); err != nil {
				return err
			}
		}
	}
	return fail.Input("a Func must give the same answer every time", "the values of %s are not consistent", column.Name)
}

func (s *Sweeper) conclude(sums sweep.Sums, extents [][]Extent) (*Survey, error) {
	total := sums.Scalars
	survey := &Survey{
		Pairs: int(total[pairsAt]), Missing: int(total[missingAt]), Halves: int(total[halvesAt]),
		Total: total[columnsAt], Mutual: total[mutualAt], Extents: extents[0],
	}
	for role := range s.Sides {
		survey.Degrees, survey.Sums = append(survey.Degrees, sums.Vector(role)), append(survey.Sums, sums.Vector(s.Sides+role))
	}
	if s.Classes != nil {
		s.Classes.correct(survey)
	}
	for i := range s.Net.Nodes.Len() {
		if survey.Has(i) {
			survey.Nodes++
		}
	}
	for c, column := range s.Columns {
		e, gap := &survey.Extents[c], 0.0
		for w, l := range s.loaders {
			e.Low, e.High, gap = min(e.Low, extents[w][c].Low), max(e.High, extents[w][c].High), max(gap, l.gaps[c])
			l.gaps[c] = 0
		}
		if survey.Pairs == 0 {
			continue
		}
		e.Mean, e.Binary = min(max(total[columnsAt+2*c]/total[pairsAt], e.Low), e.High), total[columnsAt+2*c+1] == 0
		// Agree has an absolute margin, which any term in small enough units would pass.
		if gap > 1e-3*e.Size() {
			return nil, fail.OnTerms(fail.Input(symmetryRemedy, "%s must be symmetric, but its directions differ by up to %g", column.Name, gap), column.Name)
		}
		if err := CheckSize(column.Name, e.Size()); err != nil {
			return nil, err
		}
	}
	return survey, nil
}
