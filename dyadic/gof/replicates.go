package gof

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Replicates are the result of a bootstrap.
type Replicates struct {
	Draws int     // including those that failed
	Level float64 // of the intervals
	// All has the estimates in the order of the fit's coefficients, or of the statistic.
	All []Replicated
	// Failures lists the draws that have no refit. All figures come from the others.
	Failures []Failure
	// Notes give each reason for caution.
	Notes []dyadic.Note
}

// A Replicated is an estimate with its bootstrap distribution. A figure that the bootstrap cannot give is NaN, and a note says why.
type Replicated struct {
	// Estimate has the value of the fit to the data, and the standard deviation of the refits
	// as its standard error. Its method Interval is the normal interval, which ignores any bias.
	dyadic.Estimate
	// Bias is the mean of the refits less the value that they were simulated at. Value less Bias is the corrected estimate.
	Bias float64
	// Studentized is the bootstrap-t interval, and the one to prefer. It measures the error of each refit in its own standard errors,
	// so it removes the bias, and allows for a precision that depends on the value.
	// It is NaN unless the fit and every refit have a standard error.
	Studentized dyadic.Interval
	// Basic is Value less the quantiles of the refits' errors. It removes the bias, and needs no standard errors.
	Basic dyadic.Interval
	// Percentile is Value plus those quantiles. It doubles any bias, so it is only for an estimator that has little.
	Percentile dyadic.Interval
	// NonZero is the share of the refits whose value is not 0. For a lasso it says how often they selected the term.
	NonZero float64
	// Values has the value of each draw, or NaN if it has none.
	Values []float64
}

// A Failure is a simulation to which the model could not be fitted.
type Failure struct {
	Draw int // from 0
	Err  error
}

// The notes of a bootstrap. Apart from the first two, each counts estimates and names them in its Terms.
// A [dyadic.NoteSeparation] names those that have no figures because the fit to the data has that note.
const (
	// NoteFailedRefits counts the draws without a refit. They tend to be the extreme ones, so the intervals may be too short.
	NoteFailedRefits dyadic.NoteKind = "FailedRefits"
	// NoteSeparatedRefits counts the refits in which a penalty alone kept some coefficient finite. They are included.
	NoteSeparatedRefits dyadic.NoteKind = "SeparatedRefits"
	// NoteNotFinite is for estimates that are missing or infinite in the fit or in some refits. An
	// infinite value counts in the intervals, and not in the standard error or the bias.
	NoteNotFinite dyadic.NoteKind = "NotFinite"
	// NoteFewDraws is for estimates with too few refits for intervals of the level.
	NoteFewDraws dyadic.NoteKind = "FewDraws"
	// NoteNotSelected is for the terms that a lasso left out. The simulations take them to be 0, so they have only NonZero.
	NoteNotSelected dyadic.NoteKind = "NotSelected"
	// NoteUnstableSelection is for selected terms that over 5% of the refits left out. No interval is reliable for so weak a term.
	NoteUnstableSelection dyadic.NoteKind = "UnstableSelection"
	// NoteBetweenNodes is for the constant and the node terms of a lasso with NodeEffects. Their error comes
	// from the unobserved effects, which the simulations hold fixed, so they have no figures.
	NoteBetweenNodes dyadic.NoteKind = "BetweenNodes"
	// NoteUnknownBias is for partial effects, whose true value in the simulations is not known. Their
	// Bias is NaN, and their intervals take the errors of the refits from the mean of those.
	NoteUnknownBias dyadic.NoteKind = "UnknownBias"
	// NoteNoisierData is for estimates whose standard error in the fit is over 1.25 times what it typically is in a refit,
	// and larger than in 99% of those. The data then vary more than the model's simulations do.
	NoteNoisierData dyadic.NoteKind = "NoisierData"
)

// cautions are the texts of the notes on single estimates, in their order.
var cautions = []struct {
	kind dyadic.NoteKind
	text string
}{
	{NoteNoisierData, "The fit's own standard error is well above those of the refits for %s. The data vary more than the model allows, so prefer the fit's sandwich errors."},
	{dyadic.NoteSeparation, "There are no figures for %s, whose size comes from the penalty alone."},
	{NoteNotFinite, "The value of %s is missing or infinite in the fit or in some refits. Standard errors and biases use the finite values only."},
	{NoteFewDraws, "There are too few refits for an interval of %s: raise Draws."},
	{NoteUnstableSelection, "Over 5%% of the refits did not select %s. Intervals are not reliable for so weak a term."},
	{NoteNotSelected, "The fit did not select %s. The simulations take such a term to be 0, which does not show that it is, so it has no interval."},
	{NoteBetweenNodes, "There are no figures for %s. Their error comes from the node effects, which the simulations hold fixed: use the fit's own standard errors."},
	{NoteUnknownBias, "The bias of %s is not known, so the intervals are not corrected for any."},
}

func summarize(targets []target, refits []refit, level float64) (*Replicates, error) {
	r, separated := &Replicates{Draws: len(refits), Level: level}, 0
	for draw, refit := range refits {
		if refit.failure != nil {
			r.Failures = append(r.Failures, Failure{draw, refit.failure})
		} else if refit.separated {
			separated++
		}
	}
	if failed := len(r.Failures); failed > 0 {
		text := fmt.Sprintf("%d of the %d simulations have no refit", failed, r.Draws)
		if 2*failed > r.Draws {
			err := fail.NoEstimate("use fewer terms, or a method that always has an estimate", "%s (the first: %v)", text, r.Failures[0].Err)
			err.Err = r.Failures[0].Err
			return nil, err
		}
		r.Notes = append(r.Notes, dyadic.Note{Kind: NoteFailedRefits, Count: failed, Text: fmt.Sprintf(
			"%s, and are left out. They tend to be the extreme ones, so the intervals may be too short. The first: %v.", text, r.Failures[0].Err)})
	}
	if separated > 0 {
		r.Notes = append(r.Notes, dyadic.Note{Kind: NoteSeparatedRefits, Count: separated, Text: fmt.Sprintf(
			"In %s only the penalty kept some coefficient finite, so its interval rests on that penalty.", phrase.Count(separated, "refit"))})
	}
	concerned := map[dyadic.NoteKind][]string{}
	for k, t := range targets {
		values, stdErrs := vec.Filled(r.Draws, math.NaN()), vec.Filled(r.Draws, math.NaN())
		for draw, refit := range refits {
			if refit.failure == nil {
				values[draw], stdErrs[draw] = refit.values[k], refit.stdErrs[k]
			}
		}
		replicated, kinds := t.summarize(values, stdErrs, r.Draws-len(r.Failures), level)
		r.All = append(r.All, replicated)
		for _, kind := range kinds {
			concerned[kind] = append(concerned[kind], t.Name)
		}
	}
	for _, c := range cautions {
		if names := concerned[c.kind]; names != nil {
			r.Notes = append(r.Notes, dyadic.Note{Kind: c.kind, Count: len(names), Terms: names, Text: fmt.Sprintf(c.text, phrase.List(names))})
		}
	}
	return r, nil
}

// summarize takes a value and a standard error for each draw, and the number of draws that have a refit.
func (t target) summarize(values, stdErrs []float64, refits int, level float64) (r Replicated, notes []dyadic.NoteKind) {
	nan := math.NaN()
	none := dyadic.Interval{Lower: nan, Upper: nan}
	r = Replicated{Estimate: dyadic.Estimate{Name: t.Name, Value: t.Value, StdErr: nan}, Bias: nan, Studentized: none, Basic: none, Percentile: none, NonZero: nan, Values: values}
	sorted := sortedNumbers(values)
	finite := slices.DeleteFunc(slices.Clone(sorted), func(v float64) bool { return !vec.Finite(v) })
	if t.betweenNodes {
		return r, []dyadic.NoteKind{NoteBetweenNodes}
	}
	r.NonZero = float64(len(slices.DeleteFunc(slices.Clone(sorted), func(v float64) bool { return v == 0 }))) / float64(len(sorted))
	switch {
	case t.separated:
		return r, []dyadic.NoteKind{dyadic.NoteSeparation}
	case t.selectable && t.Value == 0:
		return r, []dyadic.NoteKind{NoteNotSelected}
	case !vec.Finite(t.Value) || len(finite) < 2:
		return r, []dyadic.NoteKind{NoteNotFinite}
	}
	note := func(kind dyadic.NoteKind, applies bool) {
		if applies {
			notes = append(notes, kind)
		}
	}
	centre, spread := stat.MeanStdDev(finite, nil)
	if r.StdErr = spread; vec.Finite(t.truth) {
		r.Bias, centre = centre-t.truth, t.truth
	}
	low, high := quantile(sorted, (1-level)/2)-centre, quantile(sorted, (1+level)/2)-centre
	r.Basic, r.Percentile = dyadic.Interval{Lower: t.Value - high, Upper: t.Value - low}, dyadic.Interval{Lower: t.Value + low, Upper: t.Value + high}
	r.Studentized = t.studentized(values, stdErrs, centre, level)
	note(NoteNotFinite, len(finite) < refits)
	note(NoteFewDraws, math.IsNaN(low))
	note(NoteUnknownBias, !vec.Finite(t.truth))
	note(NoteUnstableSelection, t.selectable && r.NonZero < 0.95)
	if stdErrs = sortedNumbers(stdErrs); len(stdErrs) > 0 {
		note(NoteNoisierData, t.StdErr > max(1.25*stdErrs[len(stdErrs)/2], stdErrs[len(stdErrs)*99/100]))
	}
	return r, notes
}

func (t target) studentized(values, stdErrs []float64, centre, level float64) dyadic.Interval {
	var ratios []float64
	for draw, v := range values {
		if !math.IsNaN(v) {
			ratios = append(ratios, (v-centre)/stdErrs[draw])
		}
	}
	if !(t.StdErr > 0) || !vec.Finite(ratios...) {
		return dyadic.Interval{Lower: math.NaN(), Upper: math.NaN()}
	}
	slices.Sort(ratios)
	return dyadic.Interval{Lower: t.Value - t.StdErr*quantile(ratios, (1+level)/2), Upper: t.Value - t.StdErr*quantile(ratios, (1-level)/2)}
}

func sortedNumbers(values []float64) []float64 {
	return slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(values), math.IsNaN)))
}

// quantile is the order statistic p (n + 1), below which a further draw falls with the chance p. It is NaN beyond the draws.
func quantile(sorted []float64, p float64) float64 {
	const rounding = 1e-9
	place := p*float64(len(sorted)+1) - 1
	if place < -rounding || place > float64(len(sorted)-1)+rounding {
		return math.NaN()
	}
	below := int(place + rounding)
	share := place - float64(below)
	if share < rounding {
		return sorted[below]
	}
	return (1-share)*sorted[below] + share*sorted[below+1]
}

// Get returns the estimate with the given name.
func (r *Replicates) Get(name string) (Replicated, bool) {
	if at := slices.IndexFunc(r.All, func(e Replicated) bool { return e.Name == name }); at >= 0 {
		return r.All[at], true
	}
	return Replicated{}, false
}

// Estimates returns the values of the fit with the covariance of the refits, for a table, a picture or a Wald test.
// Each covariance is taken over the draws in which both values are finite.
func (r *Replicates) Estimates() (*dyadic.Estimates, error) {
	var names []string
	var values, x, y []float64
	for _, e := range r.All {
		names, values = append(names, e.Name), append(values, e.Value)
	}
	return dyadic.NewEstimates(names, values, vec.SymOf(len(names), func(a, b int) float64 {
		x, y = x[:0], y[:0]
		for draw := range min(len(r.All[a].Values), len(r.All[b].Values)) {
			if u, v := r.All[a].Values[draw], r.All[b].Values[draw]; vec.Finite(u, v) {
				x, y = append(x, u), append(y, v)
			}
		}
		if len(x) < 2 || math.IsNaN(r.All[a].StdErr+r.All[b].StdErr) {
			return math.NaN()
		}
		return stat.Covariance(x, y, nil)
	}))
}

// String returns a table with the studentized intervals, or the basic ones if some estimate has no other, and the notes.
// The layout is for people, and may change.
func (r *Replicates) String() string {
	rows := [][]string{{"", "estimate", "bias", "std. error", fmt.Sprintf("%.4g%%", 50-50*r.Level), fmt.Sprintf("%.4g%%", 50+50*r.Level), "not 0"}}
	width, kind, interval := len(rows[0])-1, "studentized", func(e Replicated) dyadic.Interval { return e.Studentized }
	if slices.ContainsFunc(r.All, func(e Replicated) bool { return math.IsNaN(e.Studentized.Lower) && !math.IsNaN(e.Basic.Lower) }) {
		kind, interval = "basic", func(e Replicated) dyadic.Interval { return e.Basic }
	}
	for _, e := range r.All {
		row, format := []string{e.Name}, "%.3f"
		if size := max(math.Abs(e.Value), e.StdErr); size > 0 && size < 0.01 || size > 1e6 {
			format = "%.2e"
		}
		for _, v := range []float64{e.Value, e.Bias, e.StdErr, interval(e).Lower, interval(e).Upper} {
			row = append(row, strings.Replace(fmt.Sprintf(format, v), "NaN", "-", 1))
		}
		if rows = append(rows, append(row, strings.Replace(fmt.Sprintf("%.0f%%", 100*e.NonZero), "NaN%", "-", 1))); e.NonZero < 1 {
			width = len(rows[0])
		}
	}
	for k := range rows {
		rows[k] = rows[k][:width]
	}
	lines := []string{fmt.Sprintf("Parametric bootstrap of %s, with %s intervals\n", phrase.Count(r.Draws, "draw"), kind), phrase.Table(rows)}
	if len(r.Notes) > 0 {
		lines = append(lines, "")
	}
	for _, note := range r.Notes {
		lines = append(lines, phrase.Wrap("- "+note.Text, "  "))
	}
	return strings.Join(lines, "\n")
}
