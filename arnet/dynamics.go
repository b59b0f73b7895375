package arnet

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/fail"
)

// Side is the kind of change that is open to a pair.
type Side int

const (
	// Formation is for a pair without a link in the last snapshot.
	Formation Side = iota
	// Dissolution is for a pair with one.
	Dissolution
)

// Dynamics say how the past and the globals set the factors f and g. The methods
// are called from several goroutines, and must not keep their arguments.
//
// The search for the globals starts at 1 for each, unless the Dynamics also have
// a method Start() []float64.
type Dynamics interface {
	// Globals names the coefficients.
	Globals() []string
	// Order is the number of past snapshots that matter.
	Order() int
	// Statistics appends to dst what LogFactor needs to know of the pair i, j: the
	// same count of numbers for every pair. Fits are fastest if they take few distinct values.
	Statistics(dst []float64, past *Past, i, j int) []float64
	// LogFactor returns log f for Formation and log g for Dissolution. It stores the
	// derivatives in the globals in gradient and in the whole of hessian, which start at zero.
	LogFactor(change Side, statistics, globals, gradient []float64, hessian [][]float64) float64
}

// Builtin names the Dynamics of this package.
//
// For a pair in the last snapshot, U is the share of the other nodes that are
// linked to both, and V the share linked to exactly one. With two weights A and B,
// the first three have f = A/(1+A+B) and g = B/(1+A+B).
//
// Only Transitivity and Logistic take directed series, unobserved pairs and terms. For
// the pair from i to j, U and V then count the links from i to k and from k to j, as
// shares of the nodes k for which both pairs are observed. They are 0 if there is no such node.
type Builtin int

const (
	// Transitivity has A = exp(a U) and B = exp(b V).
	Transitivity Builtin = iota
	// SplitTransitivity is the same with a1 and b1 in f, and a2 and b2 in g.
	SplitTransitivity
	// Degree has A = exp(a0 D + a1 S) and B = exp(b0 (1-D) + b1 (2-S)), where D is
	// the density among the other nodes and S the sum of the two nodes' degrees over
	// p - 1. Its coefficients are barely identified: use it only to forecast.
	Degree
	// Persistence has f = exp(-1 - a (1-y)(2-z)) and g = exp(-1 - b y (1+z)), where
	// y and z are the pair's link two and three snapshots back.
	Persistence
	// Logistic has no locals: the log-odds of each change are linear in 1, U and V.
	Logistic
)

var builtins = fail.Enum[Builtin]{Type: "arnet.Builtin", Names: []string{"Transitivity", "SplitTransitivity", "Degree", "Persistence", "Logistic"}}

// String returns the name of the constant.
func (b Builtin) String() string { return builtins.String(b) }

// MarshalText returns the name of the constant.
func (b Builtin) MarshalText() ([]byte, error) { return builtins.Marshal(b) }

// UnmarshalText reads the name of a constant, in any case.
func (b *Builtin) UnmarshalText(text []byte) error { return builtins.Unmarshal(b, text) }

// Globals implements [Dynamics].
func (b Builtin) Globals() []string {
	switch b {
	case SplitTransitivity:
		return []string{"a1", "b1", "a2", "b2"}
	case Degree:
		return []string{"a0", "a1", "b0", "b1"}
	case Logistic:
		return []string{"form:(constant)", "form:U", "form:V", "dissolve:(constant)", "dissolve:U", "dissolve:V"}
	default:
		return []string{"a", "b"}
	}
}

// Order implements [Dynamics].
func (b Builtin) Order() int {
	if b == Persistence {
		return 3
	}
	return 1
}

// Statistics implements [Dynamics]. They are D and S for Degree, y and z for Persistence, and otherwise U and V.
func (b Builtin) Statistics(dst []float64, past *Past, i, j int) []float64 {
	if b == Persistence {
		return append(dst, past.Link(2, i, j), past.Link(3, i, j))
	}
	if b == Degree {
		p, link, degrees := float64(past.Nodes()), past.Link(1, i, j), past.Degree(1, i)+past.Degree(1, j)
		return append(dst, 2*(past.Links(1)-degrees+link)/((p-2)*(p-3)), degrees/(p-1))
	}
	both, one, all := past.at(1).neighbours(i, j)
	return append(dst, both/max(1, all), one/max(1, all))
}

// LogFactor implements [Dynamics].
func (b Builtin) LogFactor(change Side, statistics, globals, gradient []float64, hessian [][]float64) float64 {
	first, second := statistics[0], statistics[1]
	// The logs of A and B are these weights times the globals.
	var logA, logB [6]float64
	switch b {
	case Persistence:
		gradient[change] = -[2]float64{(1 - first) * (2 - second), first * (1 + second)}[change]
		return gradient[change]*globals[change] - 1
	case Logistic:
		copy(logA[3*change:], []float64{1, first, second})
		return logShare(logA[:], nil, globals, gradient, hessian)
	case Degree:
		logA[0], logA[1], logB[2], logB[3] = first, second, 1-first, 2-second
	case SplitTransitivity:
		logA[2*change], logB[2*change+1] = first, second
	default:
		logA[0], logB[1] = first, second
	}
	if change == Dissolution {
		logA, logB = logB, logA
	}
	return logShare(logA[:], logB[:], globals, gradient, hessian)
}

// logShare is log(A / (1 + A + B)), with A = exp(own'globals) and B = exp(rival'globals), or 0 if rival is nil.
func logShare(own, rival, globals, gradient []float64, hessian [][]float64) float64 {
	var u, v float64
	var none [6]float64
	if rival == nil {
		rival, v = none[:], math.Inf(-1)
	}
	for g, value := range globals {
		u, v = u+own[g]*value, v+rival[g]*value
	}
	top := max(0, u, v)
	rest, a, b := math.Exp(-top), math.Exp(u-top), math.Exp(v-top)
	total := rest + a + b
	rest, a, b = rest/total, a/total, b/total
	for g := range globals {
		gradient[g] = (rest+b)*own[g] - b*rival[g]
		for k := range globals {
			hessian[g][k] = a*b*(own[g]*rival[k]+rival[g]*own[k]) - a*(rest+b)*own[g]*own[k] - b*(rest+a)*rival[g]*rival[k]
		}
	}
	return u - top - math.Log(total)
}
