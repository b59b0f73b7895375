package netio

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

const (
	partBytes = 32 << 10
	mostParts = 32
)

// A part is some rows of a table, split, with their ids looked up.
type part struct {
	rowReader // reads a piece of the buffer as if it were a file
	text      lines
	format    Format
	piece     []byte

	firstRow int
	ids      frame.Batch
	values   frame.Texts // the other fields, row after row
}

// A sink takes each part in turn. Sinks run side by side.
type sink func(p *part) error

// A splitter cuts the rest of a table into parts. It guesses that every line end in the
// buffer ends a row, and splits the pieces on all cores. From a piece with an error, which
// may only be a quote that runs on, the table's own reader takes over for a while.
type splitter struct {
	*table
	labels      *frame.Labels
	ids, others []int // fields
	parts       []*part
	width       int // how many pieces to try next
	serial      bool
}

// read passes all rows to the sinks and the columns. The first keys are ids, to be looked up
// among labels. Those that follow are the first values of a row.
func (t *table) read(ids int, labels *frame.Labels, sinks ...sink) error {
	s := &splitter{table: t, labels: labels, ids: t.layout.keys[:ids], others: slices.Clone(t.layout.keys[ids:]), width: 2}
	for _, c := range t.columns {
		place := len(s.others)
		s.others, sinks = append(s.others, c.field), append(sinks, func(p *part) error {
			for at := place; at < p.values.Len(); at += len(s.others) {
				c.add(p.values.At(at))
			}
			return nil
		})
	}
	for more := true; more; {
		var parts []*part
		if parts = s.splitPieces(); len(parts) == 0 {
			parts, more = s.splitSerially()
		}
		failures := make([]error, len(sinks))
		sweep.All(len(sinks)+1, func(_, task int) {
			if task == len(sinks) {
				t.readAhead(s.width * partBytes)
				return
			}
			for at := 0; at < len(parts) && failures[task] == nil; at++ {
				failures[task] = sinks[task](parts[at])
			}
		})
		if err := cmp.Or(failures...); err != nil {
			return err
		}
	}
	return t.err
}

func (s *splitter) part(at int) *part {
	if at == len(s.parts) {
		s.parts = append(s.parts, &part{})
	}
	return s.parts[at]
}

// take fills p from r, until r ends or has given that many bytes.
func (s *splitter) take(p *part, r *rowReader, most int) (more bool) {
	p.ids.Reset()
	p.values.Reset()
	for ids, others := s.ids, s.others; most > 0; {
		if more = r.next(); !more {
			break
		}
		for _, field := range ids {
			p.ids.Add(r.fields[field])
			most -= 1 + len(r.fields[field])
		}
		for _, field := range others {
			p.values.Add(r.fields[field])
			most -= 1 + len(r.fields[field])
		}
	}
	p.ids.Find(s.labels)
	return more
}

func (s *splitter) splitSerially() (parts []*part, more bool) {
	p := s.part(0)
	p.firstRow, s.serial = s.rows, false
	return s.parts[:1], s.take(p, &s.rowReader, partBytes)
}

// splitPieces returns the parts before the first piece with an error.
func (s *splitter) splitPieces() []*part {
	count := 0
	for rest := s.rest; count < s.width && !s.serial && len(s.queue) == 0 && s.err == nil; count++ {
		size := wholeLines(rest, partBytes)
		if size == 0 {
			break
		}
		s.part(count).piece, rest = rest[:size], rest[size:]
	}
	sweep.All(count, func(_, at int) {
		p := s.parts[at]
		p.format.Encoding = s.format.Encoding
		p.text = lines{format: &p.format, rest: p.piece, ended: true, guessed: s.guessed, inert: p.text.inert}
		p.rowReader = rowReader{records: records{lines: &p.text, separator: s.separator, most: s.most}, layout: s.layout}
		s.take(p, &p.rowReader, math.MaxInt)
	})
	for at, p := range s.parts[:count] {
		// The first line beyond ASCII settles the encoding for all that follow.
		if p.err != nil || p.format.Encoding != s.format.Encoding {
			s.width, s.serial = 2, true
			return s.parts[:at]
		}
		s.places.Append(p.places, s.rows, s.number)
		p.firstRow, s.rows = s.rows, s.rows+p.rows
		s.rest, s.number = s.rest[len(p.piece):], s.number+p.number
	}
	if count > 0 {
		s.width = min(2*s.width, mostParts)
	}
	return s.parts[:count]
}

// wholeLines returns the length of the lines that start within some bytes, or 0 if the last is not all there.
func wholeLines(text []byte, size int) int {
	size = min(size, len(text))
	end := bytes.IndexAny(text[size:], "\r\n")
	if end += size + 1; end == size || end == len(text) {
		return 0
	}
	if text[end-1] == '\r' && text[end] == '\n' {
		end++
	}
	return end
}
