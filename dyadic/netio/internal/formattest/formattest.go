// Package formattest is for the tests of the registered formats. It reads a file as far as its Table or Sheet.
package formattest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// Fixture returns a file of the directory testdata.
func Fixture(name string) []byte { return check.Must(os.ReadFile(filepath.Join("testdata", name))) }

// Read returns the rows of a file as text, with labels for the values that have one. Those of a table follow its names.
func Read(file []byte, s input.Settings) (rows [][]string, err error) {
	err = Visit(file, s, func(row []string) { rows = append(rows, row) })
	return rows, err
}

// Visit is Read without keeping the rows.
func Visit(file []byte, s input.Settings, visit func(row []string)) error {
	if s.Workers = 1; s.Context == nil {
		s.Context = context.Background()
	}
	f, err := input.Open(bytes.NewReader(file), s)
	if err != nil {
		return err
	}
	source, err := f.Source()
	if err != nil {
		return err
	}
	defer source.Close()
	if source.Table != nil {
		err = visitTable(source.Table, visit)
	}
	for err == nil && source.Sheet != nil {
		var cells []string
		if cells, _, err = source.Sheet.Next(); err == nil {
			visit(cells)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func visitTable(table input.Table, visit func(row []string)) (err error) {
	fields := table.Fields()
	names := make([]string, len(fields))
	for k, field := range fields {
		names[k] = field.Name
	}
	visit(names)
	for b := (input.Batch{}); err == nil; {
		b.Reset(len(fields))
		err = table.Next(&b)
		for at := range b.Rows {
			row := make([]string, len(fields))
			for k, field := range fields {
				if field.Declared.IsNumeric() {
					row[k] = string(columns.AppendLabel(nil, field, b.Columns[k].Numbers[at]))
				} else {
					row[k] = string(b.Columns[k].Texts.At(at))
				}
			}
			visit(row)
		}
	}
	return err
}

// Refuses wants an error of a kind that mentions some words, at the cost of no more than 8 MiB of allocations.
func Refuses(t *testing.T, file []byte, s input.Settings, kind error, words ...string) {
	t.Helper()
	var err error
	if allocated := check.Allocated(func() { err = Visit(file, s, func([]string) {}) }); allocated > 8<<20 {
		t.Errorf("refusing the file took %d bytes", allocated)
	}
	check.Fails(t, err, kind, words...)
}

// Survives wants any bytes to be read, or refused with an error of ours.
func Survives(t *testing.T, file []byte) {
	t.Helper()
	err := Visit(file, input.Settings{MaxBytes: 1 << 20}, func([]string) {})
	if _, ours := errors.AsType[*dyadic.Error](err); err != nil && !ours {
		t.Fatalf("the error %q is a %[1]T", err)
	}
}
