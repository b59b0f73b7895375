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
	mostParts = 16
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
// buffer ends a row, and splits the pieces on all cores. At a piece with an error, which
// may only be a quote that runs on, the table's own reader takes over for one part.
type splitter struct {
	*table
	ids, others []int   // fields
	spare       []*part // to be used again
	width       int     // how many pieces to try next
}

// read passes all rows to the sinks and the columns. The first keys are ids, to be looked up
// among labels, to which a sink may add. The keys that follow are the first values of a row.
func (t *table) read(ids int, labels *frame.Labels, sinks ...sink) error {
	s := &splitter{table: t, ids: t.layout.keys[:ids], others: slices.Clone(t.layout.keys[ids:])}
	for _, c := range t.columns {
		sinks = append(sinks, s.columnSink(c))
	}
	var ready []*part
	for more := true; more || len(ready) > 0; {
		pieces, failures := s.cut(), make([]error, len(sinks))
		sweep.All(len(sinks)+len(pieces), func(_, task int) {
			if task >= len(sinks) {
				s.split(pieces[task-len(sinks)])
				return
			}
			for at := 0; at < len(ready) && failures[task] == nil; at++ {
				failures[task] = sinks[task](ready[at])
			}
		})
		if err := cmp.Or(failures...); err != nil {
			return err
		}
		s.spare = append(s.spare, ready...)
		if ready = s.adopt(pieces); more && len(ready) < max(1, len(pieces)) {
			p := s.newPart()
			p.firstRow = t.rows
			ready, more = append(ready, p), s.take(p, &t.rowReader, partBytes)
		}
		if s.width = min(2*len(ready), mostParts); !more {
			s.width = 0
		}
		sweep.All(1+len(ready), func(_, task int) {
			if task == 0 {
				t.readAhead(s.width * partBytes)
			} else {
				ready[task-1].ids.Find(labels)
			}
		})
	}
	return t.err
}

func (s *splitter) columnSink(c *columnBuilder) sink {
	place := len(s.others)
	s.others = append(s.others, c.field)
	return func(p *part) error {
		for at, step := place, len(s.others); at < p.values.Len(); at += step {
			c.add(p.values.At(at))
		}
		return nil
	}
}

func (s *splitter) newPart() (p *part) {
	if last := len(s.spare) - 1; last >= 0 {
		p, s.spare = s.spare[last], s.spare[:last]
		return p
	}
	return &part{}
}

// take fills p from r, until r ends or has given that many bytes.
func (s *splitter) take(p *part, r *rowReader, most int) (more bool) {
	p.ids.Reset()
	p.values.Reset()
	for ids, others := s.ids, s.others; most > 0; {
		if !r.next() {
			return false
		}
		for _, field := range ids {
			most -= 1 + len(r.fields[field])
			p.ids.Add(r.fields[field])
		}
		for _, field := range others {
			most -= 1 + len(r.fields[field])
			p.values.Add(r.fields[field])
		}
	}
	return true
}

func (s *splitter) cut() (pieces []*part) {
	for rest := s.rest; len(pieces) < s.width && len(s.queue) == 0 && s.err == nil; {
		size := wholeLines(rest, partBytes)
		if size == 0 {
			break
		}
		p := s.newPart()
		p.piece, rest, pieces = rest[:size], rest[size:], append(pieces, p)
	}
	return pieces
}

func (s *splitter) split(p *part) {
	p.format.Encoding = s.format.Encoding
	p.text = lines{format: &p.format, rest: p.piece, ended: true, guessed: s.guessed, inert: p.text.inert}
	p.rowReader = rowReader{records: records{lines: &p.text, separator: s.separator, most: s.most}, layout: s.layout}
	s.take(p, &p.rowReader, math.MaxInt)
}

// adopt moves the table past the pieces before the first with an error, and returns them.
func (s *splitter) adopt(pieces []*part) []*part {
	for at, p := range pieces {
		// The first line beyond ASCII settles the encoding for all that follow.
		if p.err != nil || p.format.Encoding != s.format.Encoding {
			s.spare = append(s.spare, pieces[at:]...)
			return pieces[:at]
		}
		s.places.Append(p.places, s.rows, s.number)
		p.firstRow, s.rows = s.rows, s.rows+p.rows
		s.rest, s.number = s.rest[len(p.piece):], s.number+p.number
	}
	return pieces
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
