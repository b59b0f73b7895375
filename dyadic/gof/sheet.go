package gof

import (
	"cmp"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/fail"
)

// A sheet collects outcomes with their predictions.
type sheet struct {
	all         []scored // one for each outcome
	unpredicted int
	// amounts is set by an outcome that is neither 0 nor 1, or beforehand.
	amounts bool
}

func (s *sheet) add(p, y float64) {
	if s.amounts = s.amounts || y != 0 && y != 1; math.IsNaN(p) {
		s.unpredicted++
		return
	}
	s.all = append(s.all, scored{p, 1, y})
}

func (s *sheet) score() (*Score, error) {
	score := &Score{Pairs: len(s.all), Unpredicted: s.unpredicted}
	if score.Pairs == 0 && s.unpredicted > 0 {
		return nil, fail.NoEstimate("predict pairs of nodes that the fit knows; to cross-validate a model with PairEffects, set FoldOptions.ByRow",
			"none of the %d observed outcomes has a prediction", s.unpredicted)
	}
	fill := s.scoreLinks
	if s.amounts {
		fill = s.scoreAmounts
	}
	if err := fill(score); err != nil {
		return nil, err
	}
	return score, nil
}

// scored is the pairs that share one prediction, with the sum of their outcomes.
type scored struct {
	prediction   float64
	pairs, total float64
}

func (g scored) improper() bool { return g.prediction < 0 || g.prediction > 1 }

func (g scored) gaps() float64 { return g.pairs - g.total }

// merged sorts by rising prediction, and joins ties. It uses the sheet up.
func (s *sheet) merged() []scored {
	all := s.all
	slices.SortFunc(all, func(a, b scored) int { return cmp.Compare(a.prediction, b.prediction) })
	merged := all[:1]
	for _, next := range all[1:] {
		if last := &merged[len(merged)-1]; last.prediction == next.prediction {
			last.pairs, last.total = last.pairs+next.pairs, last.total+next.total
		} else {
			merged = append(merged, next)
		}
	}
	return merged
}
