package additive

import "github.com/dyadnet/dyadnet/internal/design"

// WithOnly returns the sample with some of its terms X, which are given with their places among them, in order.
// The rows and the effects stay as they are.
func (s *Sample) WithOnly(x []design.Term, places []int) *Sample {
	fewer := *s
	fewer.Model.X, fewer.Coefficients, fewer.mutualExcess, fewer.dampedExcess = x, nil, nil, nil
	for _, k := range places {
		fewer.Coefficients = append(fewer.Coefficients, s.Coefficients[k])
	}
	fewer.Coefficients = append(fewer.Coefficients, s.Coefficients[len(s.Model.X):]...)
	fewer.Model.setSiblings(fewer.Coefficients)
	return &fewer
}
