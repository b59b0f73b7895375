package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Column is one fit in a table.
type Column struct {
	Title string // the default is its number, as in "(1)"
	Fit   dyadic.Result
	// Estimates, if not nil, are shown in place of the coefficients, for instance those of APE.
	Estimates *dyadic.Estimates
}

// A Table is fits side by side. Its zero fields are the defaults.
type Table struct {
	Columns []Column
	// Digits is the number of decimals; the default is 3. A number that would show under two digits is written with an exponent.
	Digits int
	// Labels has names to show in place of those of the coefficients.
	Labels map[string]string
	// NoStars leaves out all stars. A term that a [dyadic.NoteSeparation] names never has any.
	NoStars bool
	// NoNotes leaves out the fits' warnings. The counts of what was dropped remain.
	NoNotes bool
}

// New returns a table of the coefficients of fits.
func New(fits ...dyadic.Result) Table {
	t := Table{}
	for _, fit := range fits {
		t.Columns = append(t.Columns, Column{Fit: fit})
	}
	return t
}

// drops are the notes that count something left out. The values of NoteKind are stable.
var drops = []struct {
	kind  dyadic.NoteKind
	label string
}{
	{dyadic.NoteSelfLoops, "Self-loops dropped"}, {dyadic.NoteRepeatedRows, "Repeated rows merged"},
	{dyadic.NoteMissingValues, "Pairs with missing values"}, {dyadic.NoteHalfObserved, "Half-observed dyads dropped"},
	{dyadic.NoteUnobservedNodes, "Unobserved nodes dropped"}, {"Trimmed", "Nodes trimmed"}, {"NoTrials", "Rows without trials dropped"},
	{"UninformativeRows", "Uninformative rows dropped"}, {"FewPairs", "Nodes with few pairs dropped"}, {"Aliased", "Aliased terms dropped"},
}

// A cell is text, or a number as written.
type cell struct {
	text, stars string
	number      bool
}

// A grid is a table ready for any format: sections of rows, whose first is the head.
type grid struct {
	sections [][][]cell
	notes    []string
}

func (t Table) number(v float64) string {
	digits := cmp.Or(t.Digits, 3)
	if size := math.Abs(v); size >= 1e9 || size > 0 && size < math.Pow10(1-digits) {
		return strconv.FormatFloat(v, 'e', max(1, digits-1), 64)
	}
	return strconv.FormatFloat(v, 'f', digits, 64)
}

func (t Table) estimate(estimates *dyadic.Estimates, summary dyadic.Summary, name string) (value, stdErr cell) {
	e, ok := estimates.Get(name)
	// The lasso gives an unselected term 0 and no standard error.
	if !ok || e.Value == 0 && math.IsNaN(e.StdErr) {
		return value, stdErr
	}
	value = cell{text: t.number(e.Value), number: true}
	for _, level := range []float64{0.05, 0.01, 0.001} {
		if e.PValue() < level && !t.NoStars && !result.Separated(summary, name) {
			value.stars += "*"
		}
	}
	if !math.IsNaN(e.StdErr) {
		stdErr = cell{text: "(" + t.number(e.StdErr) + ")", number: true}
	}
	return value, stdErr
}

// row has nothing if all its cells are empty.
func (t Table) row(label string, at func(column int) cell) [][]cell {
	row := []cell{{text: label}}
	for k := range t.Columns {
		row = append(row, at(k))
	}
	if !slices.ContainsFunc(row[1:], func(c cell) bool { return c.text != "" }) {
		return nil
	}
	return [][]cell{row}
}

func (t Table) title(k int) string { return cmp.Or(t.Columns[k].Title, fmt.Sprintf("(%d)", k+1)) }

func (t Table) grid() (g grid, err error) {
	if len(t.Columns) == 0 || t.Digits < 0 || t.Digits > 17 {
		return g, fail.Input("give it fits, and up to 17 digits", "the table has %d columns and %d digits", len(t.Columns), t.Digits)
	}
	var names frame.Labels
	var all []*dyadic.Estimates
	var summaries []dyadic.Summary
	for k, c := range t.Columns {
		if vec.IsNil(c.Fit) || c.Fit.Coefficients() == nil {
			return g, fail.Input("check the error of Fit", "column %d has no fit", k+1)
		}
		all, summaries = append(all, cmp.Or(c.Estimates, c.Fit.Coefficients())), append(summaries, c.Fit.Summary())
		for _, e := range all[k].All() {
			names.Intern(e.Name)
		}
	}
	var body [][]cell
	for _, name := range names.List {
		body = slices.Concat(body,
			t.row(cmp.Or(t.Labels[name], name), func(k int) cell { value, _ := t.estimate(all[k], summaries[k], name); return value }),
			t.row("", func(k int) cell { _, stdErr := t.estimate(all[k], summaries[k], name); return stdErr }))
	}
	g.sections = [][][]cell{t.row("", func(k int) cell { return cell{text: t.title(k)} }), body, t.facts(summaries)}
	g.sections, g.notes = slices.DeleteFunc(g.sections, func(rows [][]cell) bool { return len(rows) == 0 }), t.notes(summaries)
	return g, nil
}

func (t Table) facts(summaries []dyadic.Summary) (rows [][]cell) {
	add := func(label string, digits int, get func(dyadic.Summary) float64) {
		rows = append(rows, t.row(label, func(k int) cell {
			if v := get(summaries[k]); !math.IsNaN(v) {
				return cell{text: strconv.FormatFloat(v, 'f', digits, 64), number: true}
			}
			return cell{}
		})...)
	}
	rows = slices.Concat(
		t.row("Model", func(k int) cell {
			return cell{text: cmp.Or(summaries[k].Label, strings.TrimSuffix(summaries[k].Model, ".Model"))}
		}),
		t.row("Method", func(k int) cell { return cell{text: summaries[k].Method} }))
	add("Nodes", 0, func(s dyadic.Summary) float64 { return float64(s.Nodes) })
	add("Pairs", 0, func(s dyadic.Summary) float64 { return float64(s.Pairs) })
	for _, drop := range drops {
		if slices.ContainsFunc(summaries, func(s dyadic.Summary) bool { _, ok := s.Note(drop.kind); return ok }) {
			add(drop.label, 0, func(s dyadic.Summary) float64 { note, _ := s.Note(drop.kind); return float64(note.Count) })
		}
	}
	add("Log-likelihood", 2, func(s dyadic.Summary) float64 { return s.LogLik })
	add("AIC", 1, func(s dyadic.Summary) float64 { return s.AIC })
	add("BIC", 1, func(s dyadic.Summary) float64 { return s.BIC })
	return rows
}

func (t Table) notes(summaries []dyadic.Summary) []string {
	notes := []string{"Standard errors in parentheses."}
	if !t.NoStars {
		notes[0] += " * p < 0.05, ** p < 0.01, *** p < 0.001."
	}
	counted := map[dyadic.NoteKind]bool{}
	for _, drop := range drops {
		counted[drop.kind] = true
	}
	for k, s := range summaries {
		for _, note := range s.Notes {
			if !counted[note.Kind] && !t.NoNotes {
				notes = append(notes, t.title(k)+": "+note.Text)
			}
		}
	}
	return notes
}
