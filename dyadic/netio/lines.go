package netio

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

const (
	longestLine = 16 << 20
	blockBytes  = 64 << 10
	// The layout is found from so many lines, or so many bytes if they are long.
	sampleLines, sampleBytes = 1100, 1 << 20
)

// lines reads text with any line end as lines of UTF-8.
type lines struct {
	source io.Reader
	sheet  *sheetLines // in place of source
	format *Format
	number int // of the latest line
	err    error

	buffer         []byte
	rest           []byte // the unread part of the buffer
	checked, plain bool   // plain: its whole lines need no decoding
	decoded        []byte
	inert          *inertRunes
	ended          bool
	cutOff         bool     // the last line has no end
	guessed        bool     // the encoding was not given or marked
	queue          [][]byte // lines that were looked at, and come first
}

func (f *Format) openLines(r io.Reader) (*lines, error) {
	source, err := f.open(r)
	if err != nil {
		return nil, err
	}
	l := f.newLines(source, nil)
	return l, l.err
}

func (f *Format) newLines(source io.Reader, sheet *sheetLines) *lines {
	l := &lines{source: source, sheet: sheet, ended: sheet != nil, format: f, guessed: f.Encoding == DetectEncoding}
	for range f.Skip {
		if _, ok := l.nextRaw(); !ok {
			break
		}
	}
	return l
}

// next returns a line, which is valid until the next call. After the last, err may be set.
func (l *lines) next() ([]byte, bool) {
	if len(l.queue) > 0 {
		line := l.queue[0]
		l.queue, l.number = l.queue[1:], l.number+1
		return line, true
	}
	line, ok := l.nextRaw()
	if ok && (!isASCII(line) || bytes.IndexByte(line, 0) >= 0) {
		line = l.decode(line)
	}
	return line, ok && l.err == nil
}

// lookAhead returns the next lines, and whether they are all that are left. They remain to be read.
func (l *lines) lookAhead(count int) (ahead [][]byte, whole bool) {
	for size := 0; len(ahead) < count && (size < sampleBytes || len(ahead) < 3); {
		line, ok := l.next()
		if whole = !ok; whole {
			break
		}
		ahead, size = append(ahead, slices.Clone(line)), size+len(line)
	}
	l.queue, l.number = slices.Concat(ahead, l.queue), l.number-len(ahead)
	return ahead, whole
}

func (l *lines) nextRaw() ([]byte, bool) {
	if l.sheet != nil && l.err == nil {
		line, err := l.sheet.next(l.number + 1)
		if err == nil {
			l.number++
		} else if !errors.Is(err, io.EOF) {
			l.err = err
		}
		return line, err == nil
	}
	for searched := 0; l.err == nil; l.fill(max(len(l.rest), blockBytes)) {
		for searched < len(l.rest) && l.rest[searched] != '\n' && l.rest[searched] != '\r' {
			searched++
		}
		switch line, after := l.rest[:searched:searched], l.rest[searched:]; {
		case searched > longestLine:
			l.err = limitError(l.number+1, "the line is over 16 MiB long", "check that the file is a text table")
		// The byte after a CR may belong to the line's end.
		case len(after) > 1 || l.ended && len(l.rest) > 0:
			if l.rest, l.number = after[min(1, len(after)):], l.number+1; bytes.HasPrefix(after, []byte("\r\n")) {
				l.rest = after[2:]
			}
			l.cutOff = len(after) == 0
			return line, true
		case l.ended:
			return nil, false
		}
	}
	return nil, false
}

// readAhead makes sure of some bytes, if the file has them.
func (l *lines) readAhead(size int) {
	if !l.ended && len(l.rest) <= size {
		l.fill(size)
	}
}

// fill reads at least that much more text after the unread part.
func (l *lines) fill(more int) {
	if l.err != nil {
		return
	}
	kept := len(l.rest)
	if kept+more > len(l.buffer) {
		l.buffer = make([]byte, (kept+more)*9/8)
	}
	copy(l.buffer, l.rest)
	size, err := kept, error(nil)
	// io.ReadFull would make the end of a file look like that of a truncated gzip stream.
	for err == nil && size < len(l.buffer) {
		var n int
		n, err = l.source.Read(l.buffer[size:])
		size += n
	}
	if l.ended = err != nil; !errors.Is(err, io.EOF) {
		l.err = input.Unreadable(err)
	}
	l.rest, l.checked = l.buffer[:size], false
}
