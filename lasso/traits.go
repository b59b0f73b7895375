package lasso

import (
	"cmp"

	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/simulate"
)

func init() { simulate.Describe((*Result).traits) }

func (r *Result) traits() (t simulate.Traits) {
	p := r.parameters
	if p == nil {
		return t
	}
	if t.Selects = p.spec.Method == Adaptive; !p.spec.NodeEffects {
		return t
	}
	t.DrawnAt, t.BetweenNodes = map[string]float64{}, append([]string{design.ConstantName}, r.selection.NodeTerms...)
	for k, name := range p.spec.names() {
		t.DrawnAt[name] = p.coefficients[k]
	}
	if p.spec.family.Mutual() {
		t.DrawnAt[design.MutualConstantName] += cmp.Or(p.calibration, &additive.Calibration{}).Mutual
	}
	return t
}
