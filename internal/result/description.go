package result

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Description is the part of a result that does not depend on the model.
type Description struct {
	Estimates *dyadic.Estimates
	Facts     dyadic.Summary
	// The words that let a printed fit explain itself.
	Title, Outcome, Method, Sample, Errors string
	// HideZeros leaves the coefficients that were not selected out of the table.
	HideZeros bool
	// HideGoName leaves Facts.Model out of the heading, where it would mislead: a lasso.Model fitted by MLE is no lasso.
	HideGoName bool
	// Inferred says that the Specification of Facts was read from the words, as for an older saved fit.
	Inferred bool
}

// SetLikelihood records a log-likelihood and its criteria.
func (f *Description) SetLikelihood(logLik float64, parameters, observations int) {
	k := float64(parameters)
	f.Facts.LogLik, f.Facts.AIC, f.Facts.BIC = logLik, 2*k-2*logLik, k*math.Log(float64(observations))-2*logLik
}

// Summary returns a copy that shares no memory with the fit.
func (f *Description) Summary() dyadic.Summary {
	s := f.Facts
	s.Notes, s.Specification.FixedEffects = slices.Clone(s.Notes), slices.Clone(s.Specification.FixedEffects)
	for i := range s.Notes {
		n := &s.Notes[i]
		n.Nodes, n.Terms, n.Pairs = slices.Clone(n.Nodes), slices.Clone(n.Terms), slices.Clone(n.Pairs)
	}
	return s
}

// String is the regression table, under what was fitted and above what was dropped.
func (f *Description) String() string {
	if f.Estimates == nil {
		return "(not fitted)"
	}
	s := f.Facts
	var b strings.Builder
	line := func(label, text string) {
		b.WriteString(phrase.Wrap(fmt.Sprintf("%-9s%s", label+":", text), "         ") + "\n")
	}
	if !f.HideGoName {
		fmt.Fprintf(&b, "%s: %s\n", s.Model, f.Title)
	} else {
		line("Model", f.Title)
	}
	line("Outcome", f.Outcome)
	line("Method", s.Method+", "+f.Method)
	line("Sample", f.Sample)
	if !math.IsNaN(s.LogLik) {
		line("Fit", fmt.Sprintf("log-likelihood %.2f, AIC %.1f, BIC %.1f", s.LogLik, s.AIC, s.BIC))
	}
	if f.Estimates.Len() > 0 {
		line("Errors", f.Errors)
		b.WriteString("\n" + f.table())
	} else {
		b.WriteString("\nThe model has no coefficients.")
	}
	if len(s.Notes) > 0 {
		b.WriteString("\n\nNotes:")
	}
	for _, note := range s.Notes {
		b.WriteString("\n" + phrase.Wrap("- "+note.Text, "  "))
	}
	return b.String()
}

// Estimates is dyadic.NewEstimates behind a last guard: no diverged number leaves a fit.
func Estimates(names []string, values []float64, covariance *mat.SymDense) (*dyadic.Estimates, error) {
	for k, name := range names {
		if variance := covariance.At(k, k); !vec.Finite(values[k], variance) || variance < 0 {
			return nil, Diverged(name, values[k], variance)
		}
	}
	return dyadic.NewEstimates(names, values, covariance)
}

// Diverged is the error for an estimate that is not finite.
func Diverged(name string, value, variance float64) error {
	return fail.OnTerms(fail.New(dyadic.ErrNotConverged, "look for extreme values in the terms",
		"%s came out as %v with variance %v", name, value, variance), name)
}

// Links describes the sample of a link model.
func Links(s *design.Survey, sides int, mutual bool) string {
	pair := "ordered pair"
	if sides == 1 {
		pair = "pair"
	}
	text := fmt.Sprintf("%s, %s, %s", phrase.Count(s.Nodes, "node"), phrase.Count(s.Pairs, pair), phrase.Count(int(s.Total), "link"))
	if mutual {
		text += ", " + phrase.Count(int(s.Mutual), "mutual dyad")
	}
	return text
}

// Separated reports whether the data send a coefficient to infinity, so that its test means nothing.
func Separated(s dyadic.Summary, name string) bool {
	return slices.ContainsFunc(s.Notes, func(n dyadic.Note) bool { return n.Kind == dyadic.NoteSeparation && slices.Contains(n.Terms, name) })
}

// testColumns are the last of a line of the table: z, p and the ends of the interval.
var testColumns = regexp.MustCompile(`( +\S+){4} *$`)

// table leaves out what HideZeros asks it to, and the tests of separated terms.
func (f *Description) table() string {
	lines := strings.Split(f.Estimates.String(), "\n")
	shown := lines[:1:1]
	for k, e := range f.Estimates.All() {
		if Separated(f.Facts, e.Name) && !math.IsNaN(e.Z()) {
			lines[1+k] = testColumns.ReplaceAllString(lines[1+k], "")
		}
		if !f.HideZeros || e.Value != 0 || !math.IsNaN(e.StdErr) {
			shown = append(shown, lines[1+k])
		}
	}
	return strings.Join(shown, "\n")
}
