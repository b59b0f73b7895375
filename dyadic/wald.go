package dyadic

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A Test is a statistic that is chi-squared with DF degrees of freedom under its null hypothesis.
type Test struct {
	Statistic float64
	DF        int
}

// PValue returns the probability of a statistic at least as large.
func (t Test) PValue() float64 {
	if t.DF < 1 || math.IsNaN(t.Statistic) {
		return math.NaN()
	}
	return distuv.ChiSquared{K: float64(t.DF)}.Survival(t.Statistic)
}

// A Restriction says that a weighted sum of estimates, by name, equals Value.
type Restriction struct {
	Weights map[string]float64
	Value   float64
}

// Wald tests that all the named estimates are zero. The name of a term that expands into several dummies, such
// as "mix(race)" or "mutual:each(office)", stands for all of those that were estimated. A term may be written in
// any way that [ParseTerm] reads.
func (e *Estimates) Wald(names ...string) (Test, error) {
	var restrictions []Restriction
	restrict := func(name string) {
		restrictions = append(restrictions, Restriction{Weights: map[string]float64{name: 1}})
	}
	tested := slices.Clone(names)
	for _, name := range names {
		members := e.members(name)
		if members == nil {
			restrict(name)
		}
		for _, member := range members {
			if !slices.Contains(tested, member) {
				tested = append(tested, member)
				restrict(member)
			}
		}
	}
	return e.WaldLinear(restrictions...)
}

// members returns the names of the estimates that the text of a term stands for. It gives nil for the very name of one.
func (e *Estimates) members(name string) (members []string) {
	if _, exact := e.Get(name); exact {
		return nil
	}
	function, _, _ := strings.Cut(name, "(")
	prefix := name[:strings.LastIndex(function, ":")+1]
	expansion, fault := frame.Parse(name[len(prefix):])
	if fault != nil {
		return nil
	}
	for _, estimate := range e.All() {
		text, hasPrefix := strings.CutPrefix(estimate.Name, prefix)
		if member, fault := frame.Parse(text); hasPrefix && fault == nil && expansion.HasMember(member) {
			members = append(members, estimate.Name)
		}
	}
	return members
}

// WaldLinear tests that all the restrictions hold.
func (e *Estimates) WaldLinear(restrictions ...Restriction) (Test, error) {
	q := len(restrictions)
	if q == 0 || e.Len() == 0 {
		return Test{}, inputError("name at least one estimate", "there is nothing to test")
	}
	// Only the estimates in use enter, since the others may have no variance.
	used, rows, err := e.weights(restrictions)
	if err != nil {
		return Test{}, err
	}
	covariance := vec.SymOf(len(used), func(a, b int) float64 { return e.covariance.At(used[a], used[b]) })
	variance := vec.SymOf(q, func(a, b int) float64 { return vec.Form(rows[a], covariance, rows[b]) })
	gaps, floors := make([]float64, q), make([]float64, q)
	for r, restriction := range restrictions {
		gaps[r], floors[r] = -restriction.Value, 1e-12*variance.At(r, r)
		for u, i := range used {
			gaps[r] += rows[r][u] * e.values[i]
		}
	}
	factor, err := linalg.Dense{Workers: 1}.Cholesky(context.Background(), variance, floors)
	scaled := slices.Clone(gaps)
	if err != nil || factor.Solve(scaled) != nil || !vec.Finite(scaled...) {
		return Test{}, inputError("use independent, finite restrictions on estimates that have standard errors",
			"the restrictions have no positive definite covariance")
	}
	return Test{floats.Dot(gaps, scaled), q}, nil
}

// weights returns the positions of the estimates that are named, and each restriction's weights on them.
func (e *Estimates) weights(restrictions []Restriction) (used []int, rows [][]float64, err error) {
	var names []string
	for _, r := range restrictions {
		names = slices.AppendSeq(names, maps.Keys(r.Weights))
	}
	slices.Sort(names)
	names = slices.Compact(names)
	rows = vec.Zeros(len(restrictions), len(names))
	for u, name := range names {
		i, ok := e.names.Position(name)
		if !ok {
			return nil, nil, inputError("the names are: "+phrase.List(e.names.List), "no estimate is named %q", name)
		}
		used = append(used, i)
		for r := range rows {
			rows[r][u] = restrictions[r].Weights[name]
		}
	}
	return used, rows, nil
}
