// Package stata lets the table readers of package netio take Stata data sets (.dta) in the formats 113 to 119,
// which Stata 8 and later, pandas and haven write. It is imported for that effect alone:
//
//	import _ "github.com/dyadnet/dyadnet/dyadic/netio/stata"
//
// A variable with value labels has its labels as ids and as categories, and its codes as numbers. All 27 missing
// values are missing. A variable whose display format is a day, month, quarter, half-year or clock time holds dates.
// Years, weeks and business days stay numbers. Text that is not UTF-8 is read as Windows-1252.
//
// Rows are streamed, and long strings and labels are held in memory. Beyond these limits the error is
// [github.com/dyadnet/dyadnet/dyadic.ErrTooLarge]: 20,000 variables, 16 MiB for a long string or a set of labels, and
// Format.MaxBytes for the table, at 8 bytes a cell plus its text.
package stata

import (
	"fmt"
	"io"
	"math"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/fail"
)

func init() { input.Register(input.Stata, open) }

func damaged(cause string) error {
	return fail.Input("check that it is whole, or save it again", "the Stata data set is damaged: %s", cause)
}

// A table reads the rows of a data set.
type table struct {
	*header
	file        *input.File
	rows        *cursor
	left        int64
	fields      []input.Field
	calendars   []calendar // nil for a variable that is no date
	longStrings map[reference]string
	referred    bool // some row so far had a long string
	text        []byte
}

func open(f *input.File) (input.Source, error) {
	file, err := f.Random()
	if err != nil {
		return input.Source{}, err
	}
	c := newCursor(file)
	h, err := readHeader(c)
	if err != nil {
		return input.Source{}, err
	}
	if err := f.ExpandCells(h.count, len(h.columns)); err != nil {
		return input.Source{}, err
	}
	// What the rows refer to comes after them.
	t := &table{header: h, file: f, rows: newCursor(file), left: h.count}
	t.rows.skip(c.at)
	c.skip(h.count * int64(h.rowWidth))
	c.close("data")
	t.longStrings = h.readLongStrings(c)
	t.describe(h.readLabelSets(c, f))
	return input.Source{Table: t}, c.err
}

func (t *table) describe(labelSets map[string]labelSet) {
	for _, v := range t.columns {
		field, dates := input.Field{Name: v.name, Declared: input.Number}, calendarOf(v.format)
		switch {
		case v.storage >= asString:
			field.Declared = input.Text
		case dates != nil:
			field.Declared = input.Time
		case v.labelSet != "":
			field.Labels = labelSets[v.labelSet]
		}
		t.fields, t.calendars = append(t.fields, field), append(t.calendars, dates)
	}
}

func (t *table) Fields() []input.Field { return t.fields }

func (t *table) Next(b *input.Batch) error {
	textBytes := 0
	for ; t.left > 0 && !b.IsFull(textBytes); t.left-- {
		row := t.rows.bytes(t.rowWidth)
		if t.rows.err != nil {
			return t.rows.err
		}
		for k := range t.columns {
			if t.fields[k].Declared == input.Number {
				b.Columns[k].Numbers = append(b.Columns[k].Numbers, t.number(&t.columns[k], row))
				continue
			}
			if err := t.spell(k, row); err != nil {
				return err
			}
			if err := t.file.Expand(int64(len(t.text))); err != nil {
				return err
			}
			b.Columns[k].Texts.Add(t.text)
			textBytes += len(t.text)
		}
		b.Rows++
	}
	if t.left == 0 {
		return io.EOF
	}
	return nil
}

// spell puts a string or a date in t.text.
func (t *table) spell(column int, row []byte) error {
	v := &t.columns[column]
	field, line := row[v.offset:][:v.width], int(t.count-t.left)+1
	switch t.text = t.text[:0]; v.storage {
	case asString:
		t.text = appendText(t.text, field)
	case asLongString:
		to := t.resolve(field, reference{uint64(column + 1), uint64(line)})
		text, found := t.longStrings[to]
		if !found && to != (reference{}) {
			return damaged(fmt.Sprintf("the long string of %.40q in row %d is missing", v.name, line))
		}
		t.text = append(t.text, text...)
	default:
		if value := t.number(v, row); !math.IsNaN(value) {
			moment := t.calendars[column](value)
			if moment.Year() < 1 || moment.Year() > 9999 {
				return input.Error(line, column+1, fmt.Sprintf("%.40q has the date format %.20s, but its value %v lies outside the years 1 to 9999", v.name, v.format, value),
					"correct it, or give the variable another format")
			}
			t.text = append(t.text, input.SpellTime(moment)...)
		}
	}
	return nil
}
