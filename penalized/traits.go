package penalized

import (
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/simulate"
)

func init() { simulate.Describe((*Result).traits) }

// traits gives the mutual constant, which calibration moves in the parameters and not in the coefficients.
func (r *Result) traits() (t simulate.Traits) {
	if p := r.parameters; p != nil && p.Model.MutualConstant {
		t.DrawnAt = map[string]float64{design.MutualConstantName: p.Coefficients[len(p.Model.X)]}
	}
	return t
}
