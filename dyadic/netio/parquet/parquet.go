// Package parquet lets the table readers of package netio take Parquet files. It is imported for that effect alone:
//
//	import _ "github.com/dyadnet/dyadnet/dyadic/netio/parquet"
//
// It reads numbers, decimals, truth values, strings, dates and timestamps, from pages of either version that are
// compressed with Snappy, gzip, zstd, LZ4 or Brotli. Timestamps are in UTC, and a time of day is a number of seconds.
// The field b of a struct a is the column a.b. Lists, maps, intervals and geometries are left out.
//
// Rows are streamed, with one page of each column in memory. Beyond these limits the error is
// [github.com/dyadnet/dyadnet/dyadic.ErrTooLarge]: 20,000 columns, 256 MiB for the footer, 1 GiB for a page, 16 MiB
// for a string, and Format.MaxBytes for the expanded pages together with the table, at 8 bytes a cell plus its text.
//
// The package decodes pages itself, and takes only the decompression from libraries, so that it can count each page
// before expanding it. The module parquet-go expands a page without bound, whatever size the page states.
package parquet

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/fail"
)

func init() { input.Register(input.Parquet, open) }

const (
	largestFooter = 256 << 20
	largestPage   = 1 << 30
)

func damaged(cause string) error {
	return fail.Input("check that it is whole, or write it again", "the Parquet file is damaged: %s", cause)
}

func unreadable(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return damaged("it ends too early")
	}
	return input.Unreadable(err)
}

// A table reads the groups of rows one after another.
type table struct {
	file    *input.File
	fields  []input.Field
	cursors []*cursor
	index   *rangeIndex // if not nil, the first field, which has no cursor
	groups  []rowGroup  // not yet started
	left    int64       // rows of the current group
	row     int64
	text    []byte
}

func open(f *input.File) (input.Source, error) {
	file, err := f.Random()
	if err != nil {
		return input.Source{}, err
	}
	described, err := readFooter(file, f.Expand)
	if err != nil {
		return input.Source{}, err
	}
	t := &table{file: f, groups: described.groups}
	t.choose(described, &pager{file: file, spend: f.Expand, in: bufio.NewReader(nil)})
	if len(t.cursors) == 0 {
		return input.Source{}, fail.Input("write it as a flat table", "the Parquet file has no column of numbers, text or dates")
	}
	return input.Source{Table: t}, f.ExpandCells(described.rows, len(t.fields))
}

// unnamedIndex is what pandas calls the index that its CSV has first, and without a name.
const unnamedIndex = "__index_level_0__"

// choose makes a field of each column that has a plain value in each row.
func (t *table) choose(described *footer, pages *pager) {
	for at, c := range described.columns {
		if c.repeated || c.meaning == opaque {
			continue
		}
		place := len(t.cursors)
		if c.name == unnamedIndex {
			c.name, place = "", 0
		}
		t.cursors = slices.Insert(t.cursors, place, &cursor{column: c, position: at, pager: pages})
	}
	if index := described.index; index != nil && index.describes(described.rows) {
		t.index, t.fields = index, []input.Field{{Name: index.Name, Declared: input.Number}}
	}
	for _, c := range t.cursors {
		small := !slices.ContainsFunc(t.groups, func(g rowGroup) bool { return !g.chunks[c.position].small })
		c.declared = c.declare(small)
		t.fields = append(t.fields, input.Field{Name: c.name, Declared: c.declared})
	}
}

func (t *table) Fields() []input.Field { return t.fields }

func (t *table) Next(b *input.Batch) error {
	stored := b.Columns[len(t.fields)-len(t.cursors):]
	for textBytes := 0; !b.IsFull(textBytes); b.Rows++ {
		if t.left == 0 && !t.nextGroup() {
			return io.EOF
		}
		if t.index != nil {
			b.Columns[0].Numbers = append(b.Columns[0].Numbers, float64(t.index.Start+t.row*t.index.Step))
		}
		t.left, t.row = t.left-1, t.row+1
		for k, c := range t.cursors {
			if err := t.add(&stored[k], c); err != nil {
				return err
			}
			textBytes += len(t.text)
		}
	}
	return t.file.Context.Err()
}

func (t *table) nextGroup() bool {
	if len(t.groups) == 0 {
		return false
	}
	for _, c := range t.cursors {
		c.start(t.groups[0].chunks[c.position])
	}
	t.left, t.groups = t.groups[0].rows, t.groups[1:]
	return true
}

// add reads the next value of a column, and leaves in t.text any text that it has.
func (t *table) add(to *input.Values, c *cursor) error {
	t.text = t.text[:0]
	value, present, err := c.next()
	switch {
	case err != nil:
		return err
	case len(value) > input.LongestValue || c.meaning == decimal && len(value) > widestDecimal:
		return input.TooLarge(int(t.row), fmt.Sprintf("a value of %.40q is too long: the limit is 16 MiB, and 64 bytes for a decimal", c.name), "drop the column")
	case c.declared.IsNumeric() && !present:
		to.Numbers = append(to.Numbers, math.NaN())
		return nil
	case c.declared.IsNumeric():
		to.Numbers = append(to.Numbers, c.number(value))
		return nil
	case present:
		t.text = c.appendText(t.text, value)
	}
	to.Texts.Add(t.text)
	return t.file.Expand(int64(len(t.text)))
}
