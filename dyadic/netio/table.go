package netio

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// table streams a file whose key fields go to the caller and whose other fields become columns.
type table struct {
	rowReader
	columns  []*columnBuilder
	nodes    [2]pile[int32] // of a table of pairs
	expected int            // rows, or 0
}

// openTable takes the names that the key columns may have, in order of preference.
func (f *Format) openTable(r io.Reader, rowNames bool, choices ...[]string) (*table, error) {
	size := knownSize(r)
	text, err := f.openLines(r)
	if err != nil {
		return nil, err
	}
	sample, err := text.lookAhead(mostLinesAbove + sampleRows)
	if err != nil {
		return nil, err
	}
	l, err := sniffer{f, sample, choices, rowNames}.layout()
	if err != nil {
		return nil, err
	}
	l.enter(text)
	t := &table{rowReader: rowReader{records: records{lines: text, separator: l.separator, most: mostColumns}, layout: l}}
	if len(sample) > mostLinesAbove {
		// A field has at least a character and a separator.
		perRow := max(len(bytes.Join(sample, []byte{0}))/len(sample), 2*len(l.names))
		t.expected = int(min(1.03*float64(size)/float64(perRow), float64(1<<28/len(l.names))))
	}
	return t, t.chooseColumns()
}

func (t *table) chooseColumns() error {
	l, seen := t.layout, map[string]bool{}
	for k, field := range l.keys {
		if slices.Index(l.keys, field) < k {
			return fileError(t.number, field+1, fmt.Sprintf("the column %q is given two roles", l.names[field]), "name different columns")
		}
	}
	for field, name := range l.names {
		c := &columnBuilder{name: cmp.Or(name, columnName(field)), field: field, unnamed: name == "", decimal: byte(t.format.Decimal)}
		if c.expected, c.numbers.expected = t.expected, t.expected; seen[c.name] {
			return fileError(t.number, field+1, fmt.Sprintf("the column name %.80q is repeated", name), "give each column its own name")
		}
		// R and pandas write row numbers into a first column without a name.
		if seen[c.name] = true; !slices.Contains(l.keys, field) && (field > 0 || name != "") {
			t.columns = append(t.columns, c)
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

// finish settles the decimal mark, and returns the columns.
func (t *table) finish() frame.Table {
	if t.format.Decimal == 0 {
		t.format.Decimal = decimalMark(t.columns, t.separator)
	}
	result := frame.Table{Lines: t.places}
	for _, c := range t.columns {
		column := c.finish(byte(t.format.Decimal))
		if !c.unnamed || slices.ContainsFunc(column.Values, func(v float64) bool { return !math.IsNaN(v) }) {
			result.Columns = append(result.Columns, column)
		}
	}
	return result
}
