package dyadic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// An Estimate is one named number with its standard error, which is NaN if the method gives none.
type Estimate struct {
	Name          string
	Value, StdErr float64
}

// Z returns the z-statistic: the value divided by its standard error.
func (e Estimate) Z() float64 { return e.Value / e.StdErr }

// PValue returns the two-sided normal p-value for a true value of zero.
func (e Estimate) PValue() float64 { return math.Erfc(math.Abs(e.Z()) / math.Sqrt2) }

// An Interval is a confidence interval.
type Interval struct {
	Lower, Upper float64
}

// Interval returns the Wald interval at a level such as 0.95. Both ends are NaN
// unless the level is between 0 and 1.
func (e Estimate) Interval(level float64) Interval {
	half := math.NaN()
	if level > 0 && level < 1 {
		// The highest level would round to a probability of 1, whose quantile is infinite.
		half = distuv.UnitNormal.Quantile(min((1+level)/2, math.Nextafter(1, 0))) * e.StdErr
	}
	return Interval{e.Value - half, e.Value + half}
}

// Estimates are named estimates and their covariance. They never change.
type Estimates struct {
	names      frame.Labels
	values     []float64
	covariance mat.Symmetric
}

// NewEstimates copies estimates with distinct names. A nil covariance is unknown: NaN throughout.
func NewEstimates(names []string, values []float64, covariance mat.Symmetric) (*Estimates, error) {
	k := len(names)
	entry := func(int, int) float64 { return math.NaN() }
	if !vec.IsNil(covariance) {
		entry = covariance.At
	}
	if len(values) != k || !vec.IsNil(covariance) && covariance.SymmetricDim() != k {
		return nil, inputError("give each name a value and a row of the covariance", "the sizes of %s do not match", phrase.Count(k, "estimate"))
	}
	e := &Estimates{values: slices.Clone(values), covariance: covariance}
	// A partial matrix comes from a saved fit, never changes, and might be far larger if it were filled in.
	if _, partial := covariance.(*vec.PartialSym); !partial {
		e.covariance = vec.SymOf(k, entry)
	}
	for i, name := range names {
		if e.names.Intern(name) != i {
			err := inputError("rename one", "two estimates are named %q", name)
			err.Terms = []string{name}
			return nil, err
		}
	}
	return e, nil
}

// Len returns the number of estimates.
func (e *Estimates) Len() int {
	if e == nil {
		return 0
	}
	return len(e.values)
}

func (e *Estimates) at(i int) Estimate {
	return Estimate{e.names.List[i], e.values[i], math.Sqrt(e.covariance.At(i, i))}
}

// Get returns the estimate with the given name.
func (e *Estimates) Get(name string) (Estimate, bool) {
	if e == nil {
		return Estimate{}, false
	}
	i, ok := e.names.Position(name)
	if !ok {
		return Estimate{}, false
	}
	return e.at(i), true
}

// All returns the estimates in order.
func (e *Estimates) All() []Estimate {
	all := make([]Estimate, e.Len())
	for i := range all {
		all[i] = e.at(i)
	}
	return all
}

// Covariance returns a copy of the covariance matrix, in the order of All.
func (e *Estimates) Covariance() *mat.SymDense {
	return vec.SymOf(e.Len(), func(a, b int) float64 { return e.covariance.At(a, b) })
}
