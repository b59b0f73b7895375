package additive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/linalg"
)

// A Model says how the indices are made, and what they mean.
type Model struct {
	Layout design.Layout
	Family family.Family
	// X are the terms of each row's index, and Z those of the mutual index of a dyad.
	X, Z           []design.Term
	MutualConstant bool
	// Offset, unless it is zero, enters each row's index with the coefficient 1.
	Offset dyadic.Term
	// By, unless it is empty, names a column by whose levels the nodes have separate effects.
	By string
	// PairEffects adds an effect for each ordered pair of such a panel. The family must be Poisson.
	PairEffects bool
	// SelfPairs says that the pair of a node with itself is like any other.
	SelfPairs bool
	// AsListed says that the rows of a pair table stand alone, as those of the layout Difference always do.
	AsListed bool
}

// ByRow reports whether the rows of a network stand alone, so that those of one pair are not merged.
func (m Model) ByRow(net *frame.Network) bool {
	return m.Layout == design.Difference || m.AsListed && m.Layout.AsListed(net)
}

// Terms lists X and then Z.
func (m Model) Terms() []design.Term { return slices.Concat(m.X, m.Z) }

// Names lists the coefficients.
func (m Model) Names() []string {
	names := design.Names(m.Terms())
	if m.MutualConstant {
		names = slices.Insert(names, len(m.X), design.MutualConstantName)
	}
	return names
}

// Needs is the memory of the core's passes, and of a model's own, which take so many further planes.
// Its solver holds so many parameter vectors. There is room for APE, so that a fit that succeeds can have one.
func (m Model) Needs(vectors, ownPlanes int) design.Needs {
	k, width := len(m.Names()), m.Layout.Width()
	sums := sweep.Shape{Scalars: (k + 3) * (k + 3), Vectors: 3 + width*(2+k)}
	_, slots := design.Columns(m.Terms())
	coded := slices.ContainsFunc(slots, func(s design.Slot) bool { return s.Code != 0 })
	if coded {
		ownPlanes = max(ownPlanes, totalPlanes(m.Family, width)) + coderPlanes
	}
	if coded || k >= manyTerms {
		// A batch has a second copy of its vectors.
		vectors += k
	}
	// profiledCurvature has two borders.
	if coded || m.curvesInOnePass() {
		sums = sweep.Shape{Scalars: 2 * sums.Scalars, Vectors: 2 * sums.Vectors}
	}
	return design.Needs{
		Planes:  family.PlaneCount(m.Family, width) + 1 + max(ownPlanes, totalPlanes(m.Family, width)) + packerPlanes(len(m.X)),
		Sums:    sums,
		Vectors: vectors, Cache: true,
	}
}

// WithSandwich adds to some needs those of a sandwich, for partial effects too.
func (m Model) WithSandwich(needs design.Needs) design.Needs {
	directions := 2*len(m.Names()) + 1
	// Each plane of slopes has a copy in the order of the rows.
	needs.Planes += m.Layout.Width() * (2*directions + scoredRowBytes/8)
	needs.Sums = sweep.Shape{Scalars: max(needs.Sums.Scalars, meatAt+2*directions*directions), Vectors: max(needs.Sums.Vectors, directions)}
	return needs
}

// A Coefficient is one entry of theta.
type Coefficient struct {
	Name        string
	design.Slot // its Term is -1 for the mutual constant
	// Of is the expansion that it is a member of, or nil. Siblings are all coefficients of its term, itself included.
	Of       *design.Expansion
	Siblings design.Span
	Mutual   bool // it belongs to the mutual index
	// Extent is in the units of the data, and Scaling takes those to the solver's.
	Extent  design.Extent
	Scaling design.Scaling
}

// Constant reports whether this is the mutual constant.
func (c Coefficient) Constant() bool { return c.Term < 0 }

// next returns the coefficient after this one, k, that has other planes.
func (c *Coefficient) next(k int) int {
	if c.Code != 0 {
		return c.Siblings.End
	}
	return k + 1
}

// Standardize centres and scales the terms of a source, and returns the coefficients.
// A term is centred only where the effects or the mutual constant can make up for it.
// The members of a coded expansion are not, and share one scale.
func (m Model) Standardize(source design.Source, survey *design.Survey) []Coefficient {
	var coefficients []Coefficient
	_, slots := design.Columns(m.Terms())
	codings := source.Geometry().Codings
	for k, name := range m.Names() {
		c := Coefficient{Name: name, Slot: design.Slot{Term: -1}, Mutual: k >= len(m.X), Scaling: design.Unscaled}
		if k != len(m.X) || !m.MutualConstant {
			c.Slot, c.Extent, slots = slots[0], survey.Extent(slots[0]), slots[1:]
		}
		switch {
		case c.Constant(), c.Code != 0 && !codings[c.Term].Scaled:
		case c.Code == 0:
			if c.Scaling = design.NewScaling(0, c.Extent.Size()); m.centres(c) {
				c.Scaling = design.NewScaling(c.Extent.Median, c.Extent.High-c.Extent.Low)
			}
			source.Standardize(1+c.Term, c.Scaling)
		case k > 0 && coefficients[k-1].Term == c.Term:
			c.Scaling = coefficients[k-1].Scaling
		default:
			c.Scaling = design.NewScaling(0, survey.Extents[2+c.Term].Size())
			source.Standardize(2+c.Term, c.Scaling)
		}
		coefficients = append(coefficients, c)
	}
	m.setSiblings(coefficients)
	return coefficients
}

func (m Model) centres(c Coefficient) bool {
	if c.Mutual {
		return m.MutualConstant
	}
	return m.Layout != design.Difference
}

// A Sample is the rows that enter one likelihood (the estimation sample), with its parameters.
type Sample struct {
	Model     Model
	Net       *frame.Network
	Rows      design.Rows
	Selection design.Selection
	Survey    *design.Survey // of the selected rows

	Coefficients []Coefficient
	Effects      *Effects
	// Ridge is the precision of a normal prior on the effects, at unit variance.
	Ridge float64

	refinement int // of a Series, which rises with each failure of its check

	// What the blocks of classes miss of the coefficients' sufficient statistics, here and in the damped form. They may be nil.
	mutualExcess, dampedExcess []float64
	dampedTerms                []int // nil unless this is the damped form of a sample
}

// Len is the length of a parameter vector.
func (s *Sample) Len() int { return len(s.Coefficients) + len(s.Effects.List) }

// Split returns the coefficients and the effects in a parameter vector.
func (s *Sample) Split(x []float64) (theta, lambda []float64) {
	k := len(s.Coefficients)
	return x[:k:k], x[k:]
}

// Parts is Split for package linalg.
func (s *Sample) Parts(x []float64) linalg.Parts {
	theta, lambda := s.Split(x)
	return linalg.Parts{Large: lambda, Border: theta}
}

// A Point is a parameter vector, laid out for blocks.
type Point struct {
	Theta   []float64
	Effects design.ByRole
}

// Point lays out a parameter vector, whose memory it may share.
func (s *Sample) Point(x []float64) Point {
	theta, lambda := s.Split(x)
	return Point{theta, s.Effects.Scatter(lambda)}
}

// Origin returns the point with no coefficient at which the effects make up for the typical offset.
func (s *Sample) Origin() []float64 {
	x := make([]float64, s.Len())
	if offset := s.Selection.Extras.Offset; offset != 0 && s.Model.Layout != design.Difference {
		floats.AddConst(-s.Survey.Extents[offset].Median/2, x[len(s.Coefficients):])
	}
	return x
}

// Start gives each effect of a model of links the log-odds of its own pairs, less half those of all.
func (s *Sample) Start() []float64 {
	logOdds := func(links, pairs float64) float64 { return math.Log((links + 0.5) / (pairs - links + 0.5)) }
	x := s.Origin()
	_, lambda := s.Split(x)
	overall := logOdds(s.Survey.Total, float64(s.Survey.Pairs))
	for e, f := range s.Effects.List {
		members := s.Effects.Members(e)
		lambda[e] += logOdds(s.Survey.Sums[f.Role][f.Node]/members, s.Survey.Degrees[f.Role][f.Node]/members) - overall/2
	}
	s.Effects.Groups.Project(lambda)
	return x
}
