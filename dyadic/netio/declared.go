package netio

import (
	"errors"
	"io"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// declare takes the columns that a file declares.
func (t *table) declare(keys [][]string) (err error) {
	var names []string
	for _, field := range t.Table.Fields() {
		names = append(names, norm.NFC.String(field.Name))
	}
	t.layout, err = layout.Declared(names, keys)
	return err
}

// readDeclared is read for a table that declares its columns. Only its keys become text.
func (t *table) readDeclared(ids int, labels *frame.Labels, sinks []sink) error {
	var batch input.Batch
	for _, c := range t.columns {
		sinks = append(sinks, func(*part) error {
			c.AddValues(&batch.Columns[c.field])
			return nil
		})
	}
	p, fields := &part{}, t.Table.Fields()
	for last := false; !last; {
		batch.Reset(len(fields))
		err := t.Table.Next(&batch)
		if last = errors.Is(err, io.EOF); err != nil && !last {
			return input.Unreadable(err)
		}
		if err := t.file.Context.Err(); err != nil {
			return err
		}
		t.spellKeys(p, &batch, fields, ids)
		t.reserveNodes(p, ids)
		p.find(labels)
		failures := make([]error, len(sinks))
		sweep.AllOn(t.file.Workers, len(sinks), func(_, task int) { failures[task] = sinks[task](p) })
		if at := slices.IndexFunc(failures, func(err error) bool { return err != nil }); at >= 0 {
			return failures[at]
		}
	}
	return nil
}

// spellKeys fills a part with the keys of a batch, as a text file would have them.
func (t *table) spellKeys(p *part, batch *input.Batch, fields []input.Field, ids int) {
	p.ids.Reset()
	p.values.Reset()
	var spelled []byte
	for row := range batch.Rows {
		for k, field := range t.layout.Keys {
			var text []byte
			if values := &batch.Columns[field]; fields[field].Declared.IsNumeric() {
				spelled = columns.AppendLabel(spelled[:0], fields[field], values.Numbers[row])
				text = spelled
			} else {
				text = values.Texts.At(row)
			}
			if text = clean(text); !isASCII(text) {
				text = norm.NFC.Bytes(text)
			}
			if k < ids {
				p.ids.Add(text)
			} else {
				p.values.Add(text)
			}
		}
	}
	t.places.Record(t.rows, t.format.Skip+t.rows+1)
	p.firstRow, t.rows = t.rows, t.rows+batch.Rows
}

// tableSheet shows a declared table as a sheet with its names in the first row, for the readers of matrices.
type tableSheet struct {
	table   input.Table
	batch   input.Batch
	at, row int
	err     error
}

func (s *tableSheet) Name() string { return "" }

func (s *tableSheet) DoubtsPoints() bool { return false }

func (s *tableSheet) SpellsNumbers(int) bool { return false }

func (s *tableSheet) Next() (cells []string, row int, err error) {
	fields := s.table.Fields()
	for s.row > 0 && s.at == s.batch.Rows {
		if s.err != nil {
			return nil, 0, s.err
		}
		s.batch.Reset(len(fields))
		if s.at, s.err = 0, s.table.Next(&s.batch); s.err != nil && !errors.Is(s.err, io.EOF) {
			return nil, 0, s.err
		}
	}
	for k, field := range fields {
		switch {
		case s.row == 0:
			cells = append(cells, field.Name)
		case field.Declared.IsNumeric():
			cells = append(cells, string(columns.AppendLabel(nil, field, s.batch.Columns[k].Numbers[s.at])))
		default:
			cells = append(cells, string(s.batch.Columns[k].Texts.At(s.at)))
		}
	}
	s.at, s.row = s.at+min(1, s.row), s.row+1
	return cells, s.row, nil
}
