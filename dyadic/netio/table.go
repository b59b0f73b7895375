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
func (f *Format) openTable(r io.Reader, rowNames bool, choices ...[]string) (*table, error) {
	s, err := f.openSource(r, func(cells []string) bool {
		return slices.ContainsFunc(choices, func(keys []string) bool { return slices.Min(matchKeys(cells, keys)) >= 0 })
	})
	t := &table{Source: s.Source, file: s.file}
	t.lines = cmp.Or(s.text, &lines{format: f})
	switch {
	case err != nil:
	case t.Table != nil:
		t.layout, err = declaredLayout(t.Table.Fields(), choices)
	default:
		err = t.findLayout(rowNames, choices)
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

func (t *table) findLayout(rowNames bool, choices [][]string) error {
	sample, err := t.lookAhead(sampleLines)
	if err != nil {
		return err
	}
	l, err := sniffer{t.format, sample, choices, rowNames}.layout()
	if err != nil {
		return err
	}
	l.enter(t.lines)
	t.layout, t.separator, t.most = l, l.separator, mostColumns
	if len(sample) == sampleLines {
		// A field has at least a character and a separator.
		perRow := max(len(bytes.Join(sample, []byte{0}))/len(sample), 2*len(l.names))
		t.expected = int(min(1.03*float64(t.file.Size)/float64(perRow), float64(1<<28/len(l.names))))
	}
	return nil
}

func (t *table) chooseColumns() error {
	l, seen := t.layout, map[string]bool{}
	for k, field := range l.keys {
		if slices.Index(l.keys, field) < k {
			return fileError(t.number, field+1, fmt.Sprintf("the column %q is given two roles", l.names[field]), "name different columns")
		}
	}
	fields := make([]input.Field, len(l.names))
	if t.Table != nil {
		copy(fields, t.Table.Fields())
	}
	for at, field := range fields {
		if field.Name = cmp.Or(l.names[at], columnName(at)); seen[field.Name] {
			return fileError(t.number, at+1, fmt.Sprintf("the column name %.80q is repeated", field.Name), "give each column its own name")
		}
		// R and pandas write row numbers into a first column without a name.
		if seen[field.Name] = true; !slices.Contains(l.keys, at) && (at > 0 || l.names[at] != "") {
			t.columns = append(t.columns, tableColumn{columns.New(field, t.expected), at})
		}
	}
	return nil
}

func (t *table) keyName(k int) string { return t.layout.names[t.layout.keys[k]] }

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
		// The format's own decimal point says nothing of the commas in its text.
		m.Thousands = rune(f.Thousands)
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
		column := c.Finish(marks)
		if t.layout.names[c.field] != "" || slices.ContainsFunc(column.Values, func(v float64) bool { return !math.IsNaN(v) }) {
			result.Columns = append(result.Columns, column)
		}
	}
	return result
}
