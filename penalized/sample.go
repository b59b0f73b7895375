package penalized

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A coefficient is one of theta. The solver sees its term less centre, over scale.
type coefficient struct {
	design.Extent
	name          string
	column        int // in the design; 0 for the mutual constant
	mutual        bool
	centre, scale float64
}

func (c coefficient) constant() bool { return c.column == 0 }

// An effect is one of lambda.
type effect struct {
	node, role int
}

// A sample is the observed pairs of a fit, and the parameters that they give
// rise to. A parameter vector holds the coefficients and then the effects.
// Its nodes are those of the grid, which may be classes of the network's.
type sample struct {
	*spec
	*design.Design
	survey       *design.Survey
	coefficients []coefficient
	effects      []effect // by node, and then by role; only those in an observed pair
	positions    [][]int  // in effects, by role and node; -1 if there is none
	groups       *groups.Groups
	anchor       int       // the reference node, or -1
	mutualExcess []float64 // see measureMutualExcess
}

// boundary reports whether the outcomes of one of node i's effects are all 0 or all 1.
func boundary(s *design.Survey, i int) bool {
	for role, degree := range s.Degrees {
		if links := s.Sums[role][i]; degree[i] > 0 && (links == 0 || links == degree[i]) {
			return true
		}
	}
	return false
}

func newSample(ctx context.Context, s *spec, sweeper *design.Sweeper, survey *design.Survey) (*sample, error) {
	sm := &sample{spec: s, Design: sweeper.Design, survey: survey, anchor: -1}
	sm.listCoefficients(sweeper)
	sm.listEffects()
	finder := groups.NewFinder(len(sm.effects))
	err := sweeper.EachPair(ctx, func(i, j int) bool {
		finder.Join(sm.positions[0][i], sm.positions[sm.Sides-1][j], true)
		connected, regular := finder.Connected()
		return !regular && (!connected || sm.Sides == 1)
	})
	sm.groups = finder.Groups()
	return sm, err
}

// listCoefficients also centres the terms wherever the effects or the mutual constant can make up for it.
func (s *sample) listCoefficients(sweeper *design.Sweeper) {
	column := 0
	for k, name := range s.names() {
		c := coefficient{name: name, mutual: k >= len(s.x), scale: 1}
		if k != len(s.x) || !s.mutualConstant {
			column++
			c.column, c.Extent = column, s.survey.Extents[column]
			if c.mutual && !s.mutualConstant {
				sweeper.Standardize(column, design.NewScaling(0, c.Size()))
			} else {
				sweeper.Standardize(column, design.NewScaling(c.Mean, c.High-c.Low))
			}
			c.centre, c.scale = s.Columns[column].Centre, s.Columns[column].Scale
		}
		s.coefficients = append(s.coefficients, c)
	}
}

func (s *sample) listEffects() {
	s.positions = make([][]int, s.Sides)
	for i := range s.Grid.Nodes {
		for role, degree := range s.survey.Degrees {
			position := -1
			if degree[i] > 0 {
				position, s.effects = len(s.effects), append(s.effects, effect{i, role})
			}
			s.positions[role] = append(s.positions[role], position)
		}
	}
}

// split returns the coefficients and the effects in a parameter vector.
func (s *sample) split(x []float64) (theta, lambda []float64) {
	return x[:len(s.coefficients)], x[len(s.coefficients):]
}

// start gives each effect the log-odds of its own pairs, less half those of all.
func (s *sample) start() []float64 {
	logOdds := func(links, pairs float64) float64 { return math.Log((links + 0.5) / (pairs - links + 0.5)) }
	x := make([]float64, len(s.coefficients)+len(s.effects))
	_, lambda := s.split(x)
	overall := logOdds(s.survey.Total, float64(s.survey.Pairs))
	for e, f := range s.effects {
		lambda[e] = logOdds(s.survey.Sums[f.role][f.node]/s.Count(f.node), s.survey.Degrees[f.role][f.node]/s.Count(f.node)) - overall/2
	}
	s.groups.Project(lambda)
	return x
}

// moves says how far a step from the coefficients at shifts the indices through
// each parameter: across a term's range, and for the others with the terms at their midranges.
func (s *sample) moves(step, at []float64) []float64 {
	moves := slices.Clone(step)
	theta, lambda := s.split(moves)
	var shift, mutualShift float64
	for k, c := range s.coefficients {
		span := (c.High - c.Low) / c.scale
		if c.mutual && !s.mutualConstant {
			span = max(span, c.Size()/c.scale)
		}
		// A term that already moves the index by over 100 has outliers, whose
		// links are certain. Its step counts in proportion, or they would pass for separation.
		theta[k] /= max(1, math.Abs(at[k])*span/100)
		middle := theta[k] * ((c.Low+c.High)/2 - c.centre) / c.scale
		switch {
		case c.constant():
			continue
		case c.mutual:
			mutualShift += middle
		default:
			shift += middle / 2
		}
		theta[k] *= span
	}
	if s.mutualConstant {
		theta[len(s.x)] += mutualShift
	}
	for e := range lambda {
		lambda[e] += shift
	}
	s.groups.Project(lambda)
	return moves
}

// scatter lays effects out by role and node.
func (s *sample) scatter(lambda []float64) [][]float64 {
	byRole := vec.Zeros(s.Sides, s.Grid.Nodes)
	for e, f := range s.effects {
		byRole[f.role][f.node] = lambda[e]
	}
	return byRole
}

// gather is the reverse of scatter, for the vectors of sums from first on.
func (s *sample) gather(lambda []float64, sums sweep.Sums, first int) []float64 {
	for e, f := range s.effects {
		lambda[e] = sums.Vector(first + f.role)[f.node]
	}
	return lambda
}
