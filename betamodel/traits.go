package betamodel

import "github.com/dyadnet/dyadnet/internal/simulate"

func init() {
	simulate.Describe(func(m *BradleyTerry) simulate.Traits { return m.spec().traits() })
	simulate.Describe(func(r *Result) simulate.Traits {
		if r.parameters == nil {
			return simulate.Traits{}
		}
		return r.spec.traits()
	})
}

func (s *spec) traits() simulate.Traits {
	return simulate.Traits{Games: s.comparisons(), Wins: s.comparisons() && s.binary(), Poisson: s.family == Poisson}
}
