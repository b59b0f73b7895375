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
	nodes    [2][]int32  // where the positions of a pair's ids belong
	values   frame.Texts // the other fields, row after row
}

// A sink takes each part in turn. Sinks run side by side.
type sink func(p *part) error

// A splitter cuts the rest of a table into parts. It guesses where rows end in the buffer,
// and splits the pieces on all cores. At a piece with an error, which may only mean that
// the guess was wrong, the table's own reader takes over for one part.
type splitter struct {
	*table
	ids, others []int // fields
	latest      *part
	spare       []*part // to be used again
	width       int     // how many pieces to try next
	done        bool    // with the last row, or an error
}

// read passes all rows to the sinks and the columns. The first keys are ids, to be looked up
// among labels, to which a sink may add. The keys that follow are the first values of a row.
func (t *table) read(ids int, labels *frame.Labels, sinks ...sink) error {
	if t.Table != nil {
		return t.readDeclared(ids, labels, sinks)
	}
	s := &splitter{table: t, ids: t.layout.Keys[:ids], others: slices.Clone(t.layout.Keys[ids:])}
	for _, c := range t.columns {
		sinks = append(sinks, s.columnSink(c))
	}
	// A sink may add to the labels, so lookups have a step of their own.
	var ready []*part
	for !s.done || len(ready) > 0 {
		if err := t.file.Context.Err(); err != nil {
			return err
		}
		pieces := s.cut()
		if err := s.sinkAndSplit(ready, sinks, pieces); err != nil {
			return err
		}
		s.spare = append(s.spare, ready...)
		ready = s.advance(pieces)
		s.findAndReadAhead(ready, labels)
	}
	return t.err
}

func (s *splitter) sinkAndSplit(ready []*part, sinks []sink, pieces []*part) error {
	failures := make([]error, len(sinks))
	sweep.AllOn(s.file.Workers, len(sinks)+len(pieces), func(_, task int) {
		if task >= len(sinks) {
			s.split(pieces[task-len(sinks)])
			return
		}
		for at := 0; at < len(ready) && failures[task] == nil; at++ {
			failures[task] = sinks[task](ready[at])
		}
	})
	return cmp.Or(failures...)
}

// advance returns the next parts: the sound pieces, and one more if those fall short.
func (s *splitter) advance(pieces []*part) []*part {
	ready := s.adopt(pieces)
	if !s.done && (len(pieces) == 0 || len(ready) < len(pieces)) {
		p := s.newPart()
		p.firstRow = s.rows
		s.done = !s.take(p, &s.rowReader, partBytes)
		ready = append(ready, p)
	}
	s.width = min(2*len(ready), mostParts)
	return ready
}

func (s *splitter) findAndReadAhead(ready []*part, labels *frame.Labels) {
	for _, p := range ready {
		s.reserveNodes(p, len(s.ids))
		s.latest = p
	}
	sweep.AllOn(s.file.Workers, 1+len(ready), func(_, task int) {
		if task == 0 {
			s.readAhead(s.width * partBytes)
			return
		}
		ready[task-1].find(labels)
	})
}

// reserveNodes says where the nodes of a part's pairs belong.
func (t *table) reserveNodes(p *part, ids int) {
	if rows := p.ids.Len() / 2; ids == 2 {
		p.nodes = [2][]int32{t.nodes[0].Extend(rows), t.nodes[1].Extend(rows)}
	}
}

// find looks up the ids.
func (p *part) find(labels *frame.Labels) {
	p.ids.Find(labels)
	from, to, positions := p.nodes[0], p.nodes[1], p.ids.Positions
	for row := range from {
		from[row], to[row] = positions[2*row], positions[2*row+1]
	}
}

func (s *splitter) columnSink(c tableColumn) sink {
	place := len(s.others)
	s.others = append(s.others, c.field)
	return func(p *part) error {
		for at, step := place, len(s.others); at < p.values.Len(); at += step {
			c.Add(p.values.At(at))
		}
		return nil
	}
}

func (s *splitter) newPart() (p *part) {
	if last := len(s.spare) - 1; last >= 0 {
		p, s.spare = s.spare[last], s.spare[:last]
		return p
	}
	p = &part{}
	// Small slices of two parts would share a cache line, which costs a fifth of the speed.
	p.fields, p.copied, p.unquoted = make([][]byte, 0, 64), make([]byte, 0, 512), make([]byte, 0, 512)
	if s.latest != nil {
		p.ids.ReserveLike(&s.latest.ids)
		p.values.ReserveLike(&s.latest.values)
	}
	return p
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
	for rest := s.rest; len(pieces) < s.width && len(s.queue) == 0 && s.err == nil && !s.done; {
		size := wholeRows(rest)
		if size == 0 {
			break
		}
		p := s.newPart()
		p.piece, rest, pieces = rest[:size], rest[size:], append(pieces, p)
	}
	return pieces
}

func (s *splitter) split(p *part) {
	p.format.Encoding, p.format.ShortRows = s.format.Encoding, s.format.ShortRows
	p.text = lines{format: &p.format, rest: p.piece, ended: true, guessed: s.guessed, inert: p.text.inert}
	p.lines, p.separator, p.most, p.layout = &p.text, s.separator, s.most, s.layout
	p.rows, p.places, p.sightings = 0, frame.Lines{}, sightings{}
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
		s.add(p.sightings, s.number)
		s.places.Append(p.places, s.rows, s.number)
		p.firstRow, s.rows = s.rows, s.rows+p.rows
		s.rest, s.number = s.rest[len(p.piece):], s.number+p.number
	}
	return pieces
}

// wholeRows returns the length of a piece, which it extends a little to close a quote, or 0.
func wholeRows(text []byte) int {
	size := wholeLines(text, partBytes)
	for quotes := bytes.Count(text[:size], []byte{'"'}); quotes%2 == 1 && size < 2*partBytes; {
		next := bytes.IndexByte(text[size:min(len(text), 2*partBytes)], '"')
		end := wholeLines(text, size+next)
		if next < 0 || end == 0 {
			break
		}
		quotes, size = quotes+bytes.Count(text[size:end], []byte{'"'}), end
	}
	return size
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
