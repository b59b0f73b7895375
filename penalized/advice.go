package penalized

import "github.com/dyadnet/dyadnet/internal/fail"

func (s *spec) advice() fail.Advice {
	advice := fail.Advice("leave out the nodes with very few pairs")
	if len(s.model.X) > 0 {
		advice = fail.TermAdvice
	}
	if s.method == MLE || s.method == EC {
		advice += ", or use Method PL"
	}
	return advice
}
