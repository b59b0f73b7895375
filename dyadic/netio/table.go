package netio

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// table streams a file whose key fields go to the caller and whose other fields become columns.
type table struct {
	csv     *csv.Reader
	record  []string
	keys    []int
	columns []*columnBuilder
}

func openTable(r io.Reader, f Format, keys ...string) (*table, error) {
	if r == nil {
		return nil, fileError(0, 0, "the reader is nil", "pass an open file")
	}
	t := &table{csv: csv.NewReader(r)}
	t.csv.Comma, t.csv.ReuseRecord = cmp.Or(f.Separator, ','), true
	more, err := t.next()
	if err != nil {
		return nil, err
	}
	if !more {
		return nil, fileError(0, 0, "the file is empty", "it needs at least a header line")
	}
	header := make([]string, len(t.record))
	line, _ := t.csv.FieldPos(0)
	for field, name := range t.record {
		header[field] = strings.TrimSpace(strings.TrimPrefix(name, "\ufeff"))
		if header[field] == "" || slices.Index(header, header[field]) < field {
			return nil, fileError(line, field+1, fmt.Sprintf("the column name %q is empty or repeated", header[field]), "give each column its own name")
		}
		if !slices.Contains(keys, header[field]) {
			t.columns = append(t.columns, &columnBuilder{name: header[field], field: field})
		}
	}
	for _, key := range keys {
		field := slices.Index(header, key)
		if field < 0 {
			return nil, fileError(line, 0, fmt.Sprintf("there is no column %q", key), "the header has: "+phrase.List(header))
		}
		if slices.Contains(t.keys, field) {
			return nil, fileError(line, field+1, fmt.Sprintf("the column %q is given two roles", key), "name different columns")
		}
		t.keys = append(t.keys, field)
	}
	return t, nil
}

func (t *table) next() (more bool, err error) {
	t.record, err = t.csv.Read()
	if err == nil || errors.Is(err, io.EOF) {
		return err == nil, nil
	}
	failure := fileError(0, 0, "cannot read the file: "+err.Error(), "")
	if parse, ok := errors.AsType[*csv.ParseError](err); ok && errors.Is(err, csv.ErrFieldCount) {
		failure = fileError(parse.Line, min(len(t.record), t.csv.FieldsPerRecord)+1,
			fmt.Sprintf("the row has %s and the header %d", phrase.Count(len(t.record), "field"), t.csv.FieldsPerRecord),
			"put quotes around a value that holds the separator")
	} else if ok {
		failure = fileError(parse.StartLine, len(t.record)+1, parse.Err.Error(), "put quotes around the whole value, and double those inside it")
	}
	failure.Err = err
	return false, failure
}

func (t *table) eachRow(lines *frame.Lines, visit func() error) error {
	for row := 0; ; row++ {
		if more, err := t.next(); !more {
			return err
		}
		line, _ := t.csv.FieldPos(0)
		lines.Record(row, line)
		if err := visit(); err != nil {
			return err
		}
		for _, c := range t.columns {
			c.add(strings.TrimSpace(t.record[c.field]))
		}
	}
}

func (t *table) key(k int) string { return strings.TrimSpace(t.record[t.keys[k]]) }

// at places a fault, which may be nil, at a key field of the current row.
func (t *table) at(k int, fault *frame.Fault) error {
	if fault == nil {
		return nil
	}
	line, _ := t.csv.FieldPos(t.keys[k])
	err := fileError(line, t.keys[k]+1, fault.Cause, fault.Remedy)
	err.Nodes = fault.Nodes
	return err
}

func (t *table) keepSpelling() {
	for _, c := range t.columns {
		c.text = &frame.TextBuilder{}
	}
}

func (t *table) finish() []*frame.Column {
	columns := make([]*frame.Column, len(t.columns))
	for i, c := range t.columns {
		columns[i] = c.finish()
	}
	return columns
}

func fileError(line, column int, cause, remedy string) *dyadic.Error {
	switch {
	case column > 0:
		cause = fmt.Sprintf("line %d, column %d: %s", line, column, cause)
	case line > 0:
		cause = fmt.Sprintf("line %d: %s", line, cause)
	}
	return &dyadic.Error{Kind: dyadic.ErrInput, Cause: cause, Remedy: remedy, Line: line, Column: column}
}
