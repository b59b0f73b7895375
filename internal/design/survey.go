package design

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// An Extent describes a column on the observed pairs.
type Extent struct {
	Low, High, Mean float64
	// Median is that of some hundred pairs, and Spread the median distance from it of those that differ.
	// They describe the bulk of the values, whatever the outliers.
	Median, Spread float64
	Binary         bool // every value is 0 or 1
	// HeavyTailed says that some value lies farther out than exponential tails would take one.
	HeavyTailed bool
}

// SetBulk sets Median, Spread and HeavyTailed, given Low and High of so many values. The typical
// values are a sample of them, and the others are further ones, which matter if most are equal.
func (e *Extent) SetBulk(typical, others []float64, count int) {
	median := func(values []float64) float64 {
		slices.Sort(values)
		return values[(len(values)-1)/2]
	}
	if e.Median, e.Spread = e.Mean, e.High-e.Low; len(typical) > 0 {
		e.Median = median(typical)
	}
	distances := slices.Concat(typical, others)
	for at, v := range distances {
		distances[at] = math.Abs(v - e.Median)
	}
	// Values that differ by rounding alone are equal.
	if distances = slices.DeleteFunc(distances, func(d float64) bool { return d <= 1e-12*math.Abs(e.Median) }); len(distances) > 0 {
		e.Spread = median(distances)
	}
	e.HeavyTailed = max(e.High-e.Median, e.Median-e.Low) > 3*math.Log(float64(max(count, 30)))*e.Spread
}

// Size is the greatest magnitude.
func (e Extent) Size() float64 { return max(-e.Low, e.High) }

// A Survey is what one reading of the observed pairs shows.
type Survey struct {
	Nodes, Pairs int // Nodes counts those of the network that are in a pair
	// Missing counts the pairs lost to missing values, and Halves the dyads lost for having one direction.
	Missing, Halves int
	// Total is the sum of the outcomes, and Mutual that of y_ij y_ji over dyads.
	Trials, Total, Mutual float64
	Weight                float64 // the sum of the trials times their weights
	// Degrees counts the pairs of each node of the grid, and Sums adds up their outcomes, by role.
	Degrees, Sums [][]float64
	Extents       []Extent // by column
	Classes       *Classes // nil unless the nodes of the grid are classes of the network's
	Levels        Levels

	dropped *dropped         // nil unless the survey loaded tiles
	members map[int][]Extent // by coded term and code
}

// Has reports whether node i of the network is in an observed pair.
func (s *Survey) Has(i int) bool {
	node := s.Classes.Node(i)
	return node >= 0 && s.observes(node)
}

// observes is Has for a node or class, at any level.
func (s *Survey) observes(node int) bool {
	return slices.ContainsFunc(s.Degrees, func(degrees []float64) bool {
		return slices.Max(degrees[s.Levels.Grid(node, 0):][:s.Levels.Count()]) > 0
	})
}

// Members returns two nodes of the network that make the pair of nodes i and j of the grid.
func (s *Survey) Members(i, j int) (int, int) {
	return s.Classes.Pair(s.Levels.Node(i), s.Levels.Node(j))
}

// Positions of the survey's scalars. Each column then has a sum and a measure of its values other than 0 and 1.
const (
	pairsAt = iota
	trialsAt
	weightAt
	missingAt
	halvesAt
	mutualAt
	columnsAt
)

// A surveyor adds up a Survey, block by block.
type surveyor struct {
	geometry Geometry
	shape    sweep.Shape
	// By worker; the first two then by column.
	extents [][]Extent
	samples [][]columnSample
	scratch sweep.Planes
	members []*memberSurveyor
}

// A columnSample has the arguments of SetBulk.
type columnSample struct {
	typical, others []float64
}

func newSurveyor(g Geometry) *surveyor {
	s := &surveyor{
		geometry: g, shape: sweep.Shape{Scalars: columnsAt + 2*g.Columns, Vectors: 2 * g.Layout.Width()},
		scratch: sweep.NewPlanes(g.Workers, g.MaxCells),
	}
	s.members = newMemberSurveyors(g, &s.shape)
	for range g.Workers {
		s.extents = append(s.extents, slices.Repeat([]Extent{{Low: math.Inf(1), High: math.Inf(-1)}}, g.Columns))
		s.samples = append(s.samples, make([]columnSample, g.Columns))
	}
	return s
}

// surveyOf surveys rows whose values have been checked.
func surveyOf(ctx context.Context, source Source) (*Survey, error) {
	s := newSurveyor(source.Geometry())
	sums, err := source.Sweep(ctx, s.shape, func(worker int, b *Block, sums sweep.Sums) { s.add(worker, b, sums, false) })
	if err != nil {
		return nil, err
	}
	return s.conclude(sums), nil
}

func (b *Block) column(c int) Sides {
	if c == 0 {
		return b.Outcome
	}
	return b.Terms[c-1]
}

func (b *Block) unweightedTrials(side int) (sum float64) {
	if b.Weight[side] == nil {
		return kernel.Dot(b.Trials[side], b.Ones)
	}
	for cell, m := range b.Trials[side] {
		if m > 0 {
			sum += m / b.Weight[side][cell]
		}
	}
	return sum
}

// add returns the first column with a value that cannot be used, or -1. If binary is true, the outcome must be 0 or 1.
func (s *surveyor) add(worker int, b *Block, sums sweep.Sums, binary bool) (badColumn int) {
	if b.Sides == 2 {
		sums.Scalars[mutualAt] += kernel.Dot(b.Outcome[0], b.Outcome[1])
	}
	totals := s.scratch.Plane(worker, b.Cells())
	for side, count := range b.Count[:b.Sides] {
		sums.Scalars[pairsAt] += kernel.Dot(count, b.Ones)
		sums.Scalars[weightAt] += kernel.Dot(b.Trials[side], b.Ones)
		sums.Scalars[trialsAt] += b.unweightedTrials(side)
		kernel.Mul(totals, b.Outcome[side], count)
		b.CollectAbs(side, b.Layout.Vector(sums, 0), count)
		b.CollectAbs(side, b.Layout.Vector(sums, 1), totals)
		for c := range s.geometry.Columns {
			if b.column(c)[side] == nil {
				continue
			}
			low, high, sum, fraction := kernel.Extent(b.column(c)[side], count)
			if !(max(-low, high) <= hugeValue) || math.IsNaN(sum) || c == 0 && binary && fraction != 0 {
				return c
			}
			e := &s.extents[worker][c]
			e.Low, e.High = min(e.Low, low), max(e.High, high)
			sums.Scalars[columnsAt+2*c] += sum
			sums.Scalars[columnsAt+2*c+1] += fraction
		}
	}
	for _, members := range s.members {
		members.add(worker, b, sums.Scalars)
	}
	s.sample(s.samples[worker], b)
	return -1
}

// sample takes the values of a few evenly scattered rows. Which they are depends on the data alone.
func (s *surveyor) sample(samples []columnSample, b *Block) {
	const fewest, most = 128, 4096
	blocks, cells := s.geometry.Blocks, b.Cells()
	if b.Tile.Index%(1+blocks/most) != 0 {
		return
	}
	each := (fewest + blocks - 1) / blocks
	for draw := b.Tile.Index * each; draw < (b.Tile.Index+1)*each; draw++ {
		_, place := math.Modf(float64(draw) * math.Phi)
		side, cell := draw%b.Sides, int(place*float64(cells))
		observed := func(count float64) bool { return count > 0 }
		if ahead := slices.IndexFunc(b.Count[side][cell:], observed); ahead >= 0 {
			cell += ahead
		} else if cell = slices.IndexFunc(b.Count[side], observed); cell < 0 {
			continue
		}
		for c := range samples {
			plane := b.column(c)[side]
			if plane == nil {
				continue
			}
			samples[c].typical = append(samples[c].typical, plane[cell])
			for other := cell + 1; c > 0 && other < cells; other++ {
				if plane[other] != plane[cell] && b.Count[side][other] > 0 {
					samples[c].others = append(samples[c].others, plane[other])
					break
				}
			}
		}
	}
}

func (s *surveyor) conclude(sums sweep.Sums) *Survey {
	total, g := sums.Scalars, s.geometry
	survey := &Survey{
		Pairs: int(total[pairsAt]), Missing: int(total[missingAt]), Halves: int(total[halvesAt]),
		Trials: total[trialsAt], Total: total[columnsAt], Mutual: total[mutualAt], Extents: s.extents[0], Classes: g.Classes,
		Weight: total[weightAt], Levels: g.Levels,
	}
	for role := range g.Layout.Width() {
		survey.Degrees, survey.Sums = append(survey.Degrees, g.Layout.Vector(sums, 0)[role]), append(survey.Sums, g.Layout.Vector(sums, 1)[role])
	}
	for node := range g.Levels.Node(g.Nodes) {
		if survey.observes(node) {
			survey.Nodes += int(g.Classes.Size(node))
		}
	}
	samples := make([]columnSample, g.Columns)
	for c := 0; survey.Pairs > 0 && c < g.Columns; c++ {
		e, sample := &survey.Extents[c], &samples[c]
		for w := range g.Workers {
			e.Low, e.High = min(e.Low, s.extents[w][c].Low), max(e.High, s.extents[w][c].High)
			*sample = columnSample{append(sample.typical, s.samples[w][c].typical...), append(sample.others, s.samples[w][c].others...)}
		}
		e.Mean, e.Binary = min(max(total[columnsAt+2*c]/total[pairsAt], e.Low), e.High), total[columnsAt+2*c+1] == 0
		e.SetBulk(sample.typical, sample.others, survey.Pairs)
	}
	survey.members = map[int][]Extent{}
	for _, members := range s.members {
		survey.members[members.term] = members.conclude(total, samples)
	}
	return survey
}
