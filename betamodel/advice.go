package betamodel

import (
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
)

func (s *spec) advice() fail.Advice {
	switch {
	case s.extras.Offset != dyadic.Term{}:
		return "check that Offset is on the scale of the index, as the logarithm of an exposure is, and " + fail.TermAdvice
	case s.family == Poisson && s.directed():
		return "look for outcomes or terms that span very many orders of magnitude"
	case len(s.model.X) > 0:
		return fail.TermAdvice
	case s.comparisons():
		return "raise Prior, which steadies the ratings of players with few games"
	}
	return "look for extreme outcomes, or leave out the nodes with very few pairs"
}
