package simulate

import (
	"fmt"
	"maps"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Coefficients returns the given values in the order of names, which they must match exactly.
func Coefficients(p dyadic.Parameters, names []string) ([]float64, error) {
	remedy := "give a finite value for each of: " + phrase.List(names)
	values := make([]float64, len(names))
	for k, name := range names {
		v, ok := p.Coefficients[name]
		if !ok || !vec.Finite(v) {
			return nil, fail.OnTerms(fail.Input(remedy, "the parameters have no finite coefficient %q", name), name)
		}
		values[k] = v
	}
	for _, name := range slices.Sorted(maps.Keys(p.Coefficients)) {
		if !slices.Contains(names, name) {
			return nil, fail.OnTerms(fail.Input(remedy, "the model has no coefficient %q", name), name)
		}
	}
	return values, nil
}

// Effects returns the given effects of n nodes in the order of roles, with zeros for a role that is left out.
func Effects(p dyadic.Parameters, n int, roles ...dyadic.Role) ([][]float64, error) {
	return EffectsOn(p, &frame.Labels{List: make([]string, n)}, roles...)
}

// EffectsOn is Effects for nodes that may have two modes. A role has zeros in the mode that it does not belong to.
func EffectsOn(p dyadic.Parameters, nodes *frame.Labels, roles ...dyadic.Role) ([][]float64, error) {
	effects := vec.Zeros(len(roles), len(nodes.List))
	for _, role := range slices.Sorted(maps.Keys(p.Effects)) {
		at, values := slices.Index(roles, role), p.Effects[role]
		if at < 0 {
			return nil, fail.Input(fmt.Sprintf("its roles are %q", roles), "the model has no effects in the role %q", role)
		}
		first, n := nodes.Span(design.EndOf(role))
		if len(values) != n || !vec.Finite(values...) {
			return nil, fail.Input("give one for each node, in the network's order", "the role %q needs %s", role, phrase.Count(n, "finite value"))
		}
		copy(effects[at][first:], values)
	}
	return effects, nil
}
