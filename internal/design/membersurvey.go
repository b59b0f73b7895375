package design

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A memberSurveyor measures the members of one coded term.
type memberSurveyor struct {
	term, codes int
	scaled      bool
	at          int // among the scalars, where each code has a count of pairs and a sum
	// By worker; the extents then by code.
	tallies []Tally
	extents [][]Extent
}

// newMemberSurveyors adds their sums to a shape.
func newMemberSurveyors(g Geometry, shape *sweep.Shape) (all []*memberSurveyor) {
	for term, coding := range g.Codings {
		if coding.Members == 0 {
			continue
		}
		s := &memberSurveyor{term: term, codes: 1 + coding.Members, scaled: coding.Scaled, at: shape.Scalars, tallies: make([]Tally, g.Workers)}
		for range g.Workers {
			extents := make([]Extent, s.codes)
			for code := range extents {
				extents[code] = Extent{Low: math.Inf(1), High: math.Inf(-1), Binary: true}
			}
			s.extents = append(s.extents, extents)
		}
		all, shape.Scalars = append(all, s), shape.Scalars+2*s.codes
	}
	return all
}

func (s *memberSurveyor) add(worker int, b *Block, scalars []float64) {
	tally, extents, sums := &s.tallies[worker], s.extents[worker], scalars[s.at:]
	for side, count := range b.Count[:b.Sides] {
		m := b.Members(s.term, side)
		tally.Sum(m, count)
		for code := range s.codes {
			sums[2*code] += tally.Of(uint16(code))
		}
		for cell, v := range m.Scale {
			if code := int(m.Codes[cell]); count[cell] > 0 {
				e := &extents[code]
				e.Low, e.High, e.Binary = min(e.Low, v), max(e.High, v), e.Binary && (v == 0 || v == 1)
				sums[2*code+1] += count[cell] * v
			}
		}
	}
}

// conclude returns the extents by code. The bulk of a scaled member is that of its scale, whose sample is among those of the columns.
func (s *memberSurveyor) conclude(scalars []float64, samples []columnSample) []Extent {
	extents, pairs := s.extents[0], scalars[pairsAt]
	for code := range extents {
		e, count, sum := &extents[code], scalars[s.at+2*code], scalars[s.at+2*code+1]
		for _, own := range s.extents[1:] {
			e.Low, e.High, e.Binary = min(e.Low, own[code].Low), max(e.High, own[code].High), e.Binary && own[code].Binary
		}
		switch {
		case count == 0:
		case s.scaled:
			e.Mean = sum / pairs
			e.SetBulk(samples[2+s.term].typical, samples[2+s.term].others, int(pairs))
		default:
			*e = Extent{Low: 1, High: 1, Mean: count / pairs, Median: math.Round(count / pairs), Spread: 1, Binary: true}
		}
		if count < pairs {
			e.Low, e.High = min(e.Low, 0), max(e.High, 0)
		}
	}
	return extents
}

// Extent describes the term at a slot.
func (s *Survey) Extent(at Slot) Extent {
	if at.Code != 0 {
		return s.members[at.Term][at.Code]
	}
	return s.Extents[1+at.Term]
}
