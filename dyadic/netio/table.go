package netio

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// table streams a file whose key fields go to the caller and whose other fields become columns.
type table struct {
	rowReader
	input.Source
	file     *input.File
	columns  []tableColumn
	nodes    [2]columns.Pile[int32] // of a table of pairs
	expected int                    // rows, or 0
}

type tableColumn struct {
	*columns.Builder
	field int
}

// openTable takes the names that the key columns may have, in order of preference. The caller closes the table.
func (f *Format) openTable(r io.Reader, want layout.Shape, namedKeys bool, keys ...[]string) (*table, error) {
	s, err := f.openSource(r, func(cells []string) bool { return layout.FindKeys(cells, keys) != nil })
	t := &table{Source: s.Source, file: s.file}
	t.lines = cmp.Or(s.text, &lines{format: f})
	if err == nil && t.Table == nil {
		err = t.findLayout(want, keys, namedKeys)
	}
	if err == nil && t.Table != nil {
		err = t.declare(keys)
	}
	if err == nil {
		err = t.chooseColumns()
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

func (t *table) findLayout(want layout.Shape, keys [][]string, namedKeys bool) (err error) {
	if t.layout, err = t.decide(want, mostColumns, keys, namedKeys); err != nil {
		return err
	}
	t.separator, t.most = t.layout.Separator, mostColumns
	if width := len(t.layout.Names); t.layout.Dictionaries {
		t.Table, t.format.Decimal = newDictionaryTable(t.lines, t.separator, keys[0]), '.'
	} else if len(t.queue) > layout.MostLinesAbove && t.Sheet == nil {
		// A field has at least a character and a separator.
		perRow := max(len(bytes.Join(t.queue, []byte{0}))/len(t.queue), 2*width)
		t.expected = int(min(1.03*float64(t.file.Size)/float64(perRow), float64(1<<28/width)))
	}
	return nil
}

func (t *table) chooseColumns() error {
	l, seen := t.layout, map[string]bool{}
	for k, field := range l.Keys {
		if slices.Index(l.Keys, field) < k {
			return fileError(t.number, field+1, fmt.Sprintf("the column %q is given two roles", l.Names[field]), "name different columns")
		}
	}
	fields := make([]input.Field, len(l.Names))
	if t.Table != nil {
		copy(fields, t.Table.Fields())
	}
	for at, field := range fields {
		if field.Name = cmp.Or(l.Names[at], layout.ColumnName(at)); seen[field.Name] {
			return fileError(t.number, at+1, fmt.Sprintf("the column name %.80q is repeated", field.Name), "give each column its own name")
		}
		// R and pandas write row numbers into a first column without a name.
		if seen[field.Name] = true; !slices.Contains(l.Keys, at) && (at > 0 || l.Names[at] != "") {
			t.columns = append(t.columns, tableColumn{columns.New(field, t.expected), at})
		}
	}
	return nil
}

func (t *table) keyName(k int) string { return t.layout.Names[t.layout.Keys[k]] }

// placed puts a fault, which may be nil, at a line and a field.
func placed(fault *frame.Fault, line, field int) error {
	if fault == nil {
		return nil
	}
	err := fileError(line, field+1, fault.Cause, fault.Remedy)
	err.Nodes = fault.Nodes
	return err
}

// settleMarks finds how the file writes numbers, and notes that in f.
func (f *Format) settleMarks(s input.Source, all ...*columns.Builder) columns.Marks {
	m := columns.FindMarks(byte(f.Decimal), rune(f.Thousands), all, byte(f.Separator))
	if s.Table != nil || s.Sheet != nil {
		// The format's own decimal point says nothing of numbers that were typed as text.
		m.Thousands, m.Given = rune(f.Thousands), f.Thousands == ','
	}
	if s.Sheet != nil && s.Sheet.DoubtsPoints() {
		m = m.Assumed()
	}
	f.Decimal = Mark(m.Decimal)
	return m
}

// finish returns the columns.
func (t *table) finish() frame.Table {
	var all []*columns.Builder
	for _, c := range t.columns {
		all = append(all, c.Builder)
	}
	marks, result := t.format.settleMarks(t.Source, all...), frame.Table{Lines: t.places}
	for _, c := range t.columns {
		if t.Sheet != nil && t.Sheet.SpellsNumbers(c.field) {
			c.KeepSpellings()
		}
		column := c.Finish(marks)
		if t.layout.Names[c.field] != "" || slices.ContainsFunc(column.Values, func(v float64) bool { return !math.IsNaN(v) }) {
			result.Columns = append(result.Columns, column)
		}
	}
	return result
}
