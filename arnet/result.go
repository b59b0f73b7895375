package arnet

import (
	"context"
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/saved"
)

// A Result is a fitted model or baseline. It is safe for concurrent use.
type Result struct {
	fit     result.Description
	effects *dyadic.Effects
	process process
	options dyadic.Options
	ape     *dyadic.Estimates // nil if there are none
	// A Model keeps these for Jackknife.
	model  *Model
	series *dyadic.Series
	steps  []int // those with a transition
}

func (d *panel) newResult(model, method string, s *sample, o dyadic.Options) *Result {
	order := len(d.snapshots) - s.steps
	r := &Result{options: o, effects: &dyadic.Effects{}}
	r.fit = result.Description{
		Facts:   dyadic.Summary{Model: model, Method: method, Nodes: d.nodes, Pairs: s.pairs, Notes: append(d.notes(), s.notes(d, model == modelName)...)},
		Outcome: fmt.Sprintf("the links of periods %s to %s, given those before", d.series.Snapshots[order].Period, d.series.Snapshots[len(d.series.Snapshots)-1].Period),
		Sample:  s.describe(d),
		Errors:  "from the information matrix, for pairs that are independent given the past",
	}
	r.fit.Facts.Specification = result.SpecifySeries(r.fit.Facts, d.directed, s.steps)
	return r
}

// Coefficients returns the globals, and then the coefficients of reciprocity and of the terms in
// formation and in dissolution. Logistic has all those of formation first.
func (r *Result) Coefficients() *dyadic.Estimates { return r.fit.Estimates }

// Summary describes the sample and the fit. In LogLik a fitted probability above 1 counts as 1, and an outcome
// that the fit makes impossible has the probability 1e-5. AIC and BIC can compare only fits to the same
// transitions. Persistence needs two more snapshots to start from, so to compare another model with it, fit that
// model without the first two.
func (r *Result) Summary() dyadic.Summary { return r.fit.Summary() }

// String returns the table of the globals, with what was fitted and what to be wary of.
func (r *Result) String() string { return r.fit.String() }

// Effects returns the locals, in the roles [RoleXi] and [RoleEta], or for DegreeMean [RoleNu]. A node that never
// formed, or never lost, a link has 0 for that local, or NaN if it was never at risk of that change.
//
// A directed fit has [RoleXiSender], [RoleXiReceiver] and so on. The data identify only the product of a
// sender's and a receiver's local, so the logarithms of the two roles are normalised to have equal sums, and the
// standard errors are those under that normalisation.
func (r *Result) Effects(context.Context) (*dyadic.Effects, error) {
	if r.effects == nil {
		return nil, fail.NotFitted()
	}
	return r.effects, nil
}

// weakestHalf is how many times the standard error of the whole series that of a half may be.
const weakestHalf = 6

// Jackknife returns the coefficients of a Joint fit with most of the incidental parameter bias of a short series
// removed. It is the split-panel jackknife: twice the estimate, less the mean of the fits to each half of the
// observed time steps. The covariance is that of the original fit, which is right if the halves are alike. So
// the call fails with [dyadic.ErrNoEstimate] if either half has a standard error over six times the fit's.
func (r *Result) Jackknife(ctx context.Context) (*dyadic.Estimates, error) {
	if r.series == nil && r.fit.Facts.Method == Joint.String() {
		return nil, saved.NoData("Jackknife", "")
	}
	if r.model == nil || r.model.Method != Joint {
		return nil, fail.Input("fit a Model with Method Joint", "this result has no jackknife")
	}
	order, n := r.model.Dynamics.Order(), r.series.Len()
	if len(r.steps) < 2 {
		return nil, fail.Input("give a longer series", "one time step cannot be cut in two")
	}
	middle := r.steps[len(r.steps)/2]
	var names []string
	var values []float64
	for _, e := range r.fit.Estimates.All() {
		names, values = append(names, e.Name), append(values, 2*e.Value)
	}
	for _, ends := range [2][2]int{{0, middle + order}, {middle, n}} {
		window, err := r.series.Window(ends[0], ends[1])
		if err != nil {
			return nil, err
		}
		part, err := r.model.Fit(ctx, window)
		if err != nil {
			return nil, fmt.Errorf("in one half of the series: %w", err)
		}
		half := part.Coefficients().All()
		if !slices.EqualFunc(half, names, func(e dyadic.Estimate, name string) bool { return e.Name == name }) {
			return nil, fail.NoEstimate("merge the rare levels", "one half of the series lacks a level of a term, so its coefficients are not those of the whole")
		}
		for a, e := range half {
			// That of an even half is about 1.4 times as large. The noise of a far weaker one would swamp the correction, unseen.
			if whole := r.fit.Estimates.All()[a]; e.StdErr > weakestHalf*whole.StdErr {
				return nil, fail.OnTerms(fail.NoEstimate("use Diagnose and Series.Window to find a stretch with a steady turnover",
					"one half of the series says too little of %s: its standard error there is %.3g, against %.3g in the whole", e.Name, e.StdErr, whole.StdErr), e.Name)
			}
			values[a] -= e.Value / 2
		}
	}
	return dyadic.NewEstimates(names, values, r.fit.Estimates.Covariance())
}
