package frame

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

// A Column has a value for each node or each row. NaN is a missing value.
type Column struct {
	Name   string
	Values []float64 // in a text column, positions in Levels
	Levels []string  // nil in a numeric column
	// StrayRow is a row whose text is not a number, for the error if the column is used as one.
	StrayRow int
	// Doubt, if not empty, says why that text may be a number after all, and what to do.
	Doubt string
	// Remark, if not empty, is a sentence on how the column may have been misread, for the notes of a fit that uses it.
	Remark string
	// Codes, if not nil, is the text of a numeric column with values such as 01001, whose digits a number
	// would lose, or of one that is marked as categorical.
	Codes *Column
	// Spelled, if not nil, is the text of a column of amounts such as 1.234.567, for a caller who asks for that. No term sees it.
	Spelled    *Column
	HasMissing bool
	// Drawn marks simulated outcomes. They stand in for the outcome term whose text form is their name.
	Drawn bool
	// NamedAsLink marks the column that said which rows of a file were links.
	NamedAsLink bool
}

// NumericColumn takes over values.
func NumericColumn(name string, values []float64) *Column {
	return &Column{Name: name, Values: values, HasMissing: slices.ContainsFunc(values, math.IsNaN)}
}

// TextColumn codes values; the empty string is missing.
func TextColumn(name string, values []string) *Column {
	var levels Labels
	codes := make([]float64, len(values))
	for row, text := range values {
		if codes[row] = math.NaN(); text != "" {
			codes[row] = float64(levels.Intern(text))
		}
	}
	return CodedColumn(name, codes, levels.List, slices.IndexFunc(values, func(v string) bool { return v != "" }))
}

// CodedColumn takes over positions in levels. Without any level the column counts as numeric.
func CodedColumn(name string, codes []float64, levels []string, strayRow int) *Column {
	c := NumericColumn(name, codes)
	c.Levels, c.StrayRow = levels, strayRow
	return c
}

// Text returns the value of a text column in a row, or "" if it is missing.
func (c *Column) Text(row int) string {
	if math.IsNaN(c.Values[row]) {
		return ""
	}
	return c.Levels[int(c.Values[row])]
}

// show writes the value in a row for an error.
func (c *Column) show(row int) string {
	if c.Levels != nil {
		return strconv.Quote(c.Text(row))
	}
	return fmt.Sprint(c.Values[row])
}

// Categories returns the column whose values are equal where c's count as the same.
func (c *Column) Categories() *Column { return cmp.Or(c.Codes, c) }

// A Table is the columns of some nodes or rows, with the lines they came from.
type Table struct {
	Columns []*Column
	Lines   Lines
}

// Names lists the columns.
func (t Table) Names() []string {
	names := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		names[i] = c.Name
	}
	return names
}

// Find returns the column that MatchName picks, or nil.
func (t Table) Find(name string) *Column {
	if i := MatchName(t.Names(), name); i >= 0 {
		return t.Columns[i]
	}
	return nil
}

// With returns the table with columns of the given length added, or put in place of their namesakes.
func (t Table) With(length int, columns ...*Column) (Table, *Fault) {
	old, added := t.Names(), map[string]bool{}
	t.Columns = slices.Clone(t.Columns)
	for i, c := range columns {
		switch {
		case c == nil || c.Name == "":
			return t, faultf("give each a name", "attribute %d has no name", i+1)
		case len(c.Values) != length:
			return t, faultf("give one for each node or row", "%q has %s, not %d", c.Name, phrase.Count(len(c.Values), "value"), length)
		case added[c.Name]:
			return t, faultf("rename one", "two columns are named %q", c.Name)
		}
		added[c.Name] = true
		if at := slices.Index(old, c.Name); at >= 0 {
			t.Columns[at] = c
		} else {
			t.Columns = append(t.Columns, c)
		}
	}
	return t, nil
}
