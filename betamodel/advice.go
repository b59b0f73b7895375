package betamodel

import "github.com/dyadnet/dyadnet/internal/fail"

func (s *spec) advice() fail.Advice {
	switch {
	case len(s.model.X) > 0:
		return fail.TermAdvice
	case s.comparisons():
		return "raise Prior, which steadies the ratings of players with few games"
	}
	return "look for extreme outcomes, or leave out the nodes with very few pairs"
}
