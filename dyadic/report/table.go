package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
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
	// Digits is the least number of decimals; the default is 3. All estimates of a column have the same notation. A column
	// gains up to three decimals so that its smallest standard error shows two significant digits, or one if Digits is set.
	// If that is not enough, or a number reaches 1e9, the whole column is written with exponents.
	Digits int
	// Labels has names to show in place of those of the coefficients.
	Labels map[string]string
	// NoStars leaves out all stars. A term that a [dyadic.NoteSeparation] names never has any.
	NoStars bool
	// NoNotes leaves out the fits' warnings. The counts of what was dropped remain.
	NoNotes bool
	// Terms, if not empty, names the only coefficients to show, in their order, and Omit names some to leave out.
	// A name that ends in * stands for all that begin with the rest of it. A name that no fit has is an error.
	Terms, Omit []string
	// Level, such as 0.95, shows Wald confidence intervals in place of the standard errors.
	Level float64
	// Booktabs draws the rules of LaTeX with the package booktabs, which the document must load.
	Booktabs bool
}

// New returns a table of the coefficients of fits.
func New(fits ...dyadic.Result) Table {
	t := Table{}
	for _, fit := range fits {
		t.Columns = append(t.Columns, Column{Fit: fit})
	}
	return t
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
	booktabs bool
}

// estimate returns the cell of a term, and the one below it.
func (t Table) estimate(e dyadic.Estimate, summary dyadic.Summary, n notation) (value, below cell) {
	value = cell{text: n.write(e.Value), number: true}
	separated := result.Separated(summary, e.Name)
	for _, level := range []float64{0.05, 0.01, 0.001} {
		if e.PValue() < level && !t.NoStars && !separated {
			value.stars += "*"
		}
	}
	switch interval := e.Interval(t.Level); {
	case math.IsNaN(e.StdErr):
	case t.Level == 0:
		below = cell{text: "(" + n.write(e.StdErr) + ")", number: true}
	case !separated:
		below = cell{text: "[" + n.write(interval.Lower) + ", " + n.write(interval.Upper) + "]", number: true}
	}
	return value, below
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
	if t.Level != 0 && !(t.Level > 0 && t.Level < 1) {
		return g, fail.Input("use a level such as 0.95, or 0 for standard errors", "the table's Level is %v", t.Level)
	}
	var all []*dyadic.Estimates
	var summaries []dyadic.Summary
	for k, c := range t.Columns {
		if vec.IsNil(c.Fit) || c.Fit.Coefficients() == nil {
			return g, fail.Input("check the error of Fit", "column %d has no fit", k+1)
		}
		all, summaries = append(all, cmp.Or(c.Estimates, c.Fit.Coefficients())), append(summaries, c.Fit.Summary())
	}
	names, omitted, err := result.ChooseTerms(all, t.Terms, t.Omit)
	if err != nil {
		return g, err
	}
	g.sections = [][][]cell{t.row("", func(k int) cell { return cell{text: t.title(k)} }), t.body(names, all, summaries), t.facts(summaries)}
	g.sections = slices.DeleteFunc(g.sections, func(rows [][]cell) bool { return len(rows) == 0 })
	g.notes, g.booktabs = t.notes(summaries, omitted), t.Booktabs
	return g, nil
}

func (t Table) body(names []string, all []*dyadic.Estimates, summaries []dyadic.Summary) (rows [][]cell) {
	values, below := make([]map[string]cell, len(all)), make([]map[string]cell, len(all))
	for k, estimates := range all {
		var shown []dyadic.Estimate
		for _, name := range names {
			if e, ok := estimates.Get(name); ok && !result.Unselected(e) {
				shown = append(shown, e)
			}
		}
		n := chooseNotation(shown, t.Digits)
		values[k], below[k] = map[string]cell{}, map[string]cell{}
		for _, e := range shown {
			values[k][e.Name], below[k][e.Name] = t.estimate(e, summaries[k], n)
		}
	}
	for _, name := range names {
		rows = append(rows, t.row(cmp.Or(t.Labels[name], name), func(k int) cell { return values[k][name] })...)
		rows = append(rows, t.row("", func(k int) cell { return below[k][name] })...)
	}
	return rows
}
