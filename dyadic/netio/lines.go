package netio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

const (
	longestLine = 16 << 20
	blockBytes  = 64 << 10
)

// lines reads text with any line end as lines of UTF-8.
type lines struct {
	source io.Reader
	format *Format
	number int // of the latest line
	err    error

	buffer  []byte
	rest    []byte // the unread part of the buffer
	plain   bool   // the buffer is ASCII without NUL
	afterCR bool
	ended   bool
	guessed bool     // the encoding was not given or marked
	queue   [][]byte // lines that were looked at, and come first
}

func (f *Format) openLines(r io.Reader) (*lines, error) {
	source, err := f.open(r)
	if err != nil {
		return nil, err
	}
	l := &lines{source: source, format: f, guessed: f.Encoding == DetectEncoding}
	for range f.Skip {
		if _, ok := l.nextRaw(); !ok {
			break
		}
	}
	return l, l.err
}

// next returns a line, which is valid until the next call. After the last, err may be set.
func (l *lines) next() ([]byte, bool) {
	if len(l.queue) > 0 {
		line := l.queue[0]
		l.queue, l.number = l.queue[1:], l.number+1
		return line, true
	}
	line, ok := l.nextRaw()
	if !l.plain && ok && !isPlain(line) {
		line = l.decode(line)
	}
	return line, ok && l.err == nil
}

// lookAhead returns the next lines, up to about a megabyte, and leaves them to be read.
func (l *lines) lookAhead(count int) ([][]byte, error) {
	var ahead [][]byte
	for size := 0; len(ahead) < count && (size < 1<<20 || len(ahead) < 3); {
		line, ok := l.next()
		if !ok {
			break
		}
		ahead, size = append(ahead, slices.Clone(line)), size+len(line)
	}
	l.queue, l.number = ahead, l.number-len(ahead)
	return ahead, l.err
}

func (l *lines) nextRaw() ([]byte, bool) {
	for searched := 0; l.err == nil; l.fill() {
		end := bytes.IndexByte(l.rest[searched:], '\n')
		if searched += end; end < 0 {
			searched = len(l.rest)
		}
		switch {
		case searched > longestLine:
			l.err = limitError(l.number+1, "the line is over 16 MiB long", "check that the file is a text table")
		case end >= 0 || l.ended && searched > 0:
			line := l.rest[:searched:searched]
			l.rest, l.number = l.rest[min(searched+1, len(l.rest)):], l.number+1
			return line, true
		case l.ended:
			return nil, false
		}
	}
	return nil, false
}

// fill reads more text after the unread part, with LF for every line end.
func (l *lines) fill() {
	if l.err != nil {
		return
	}
	kept := len(l.rest)
	if need := kept + max(kept, blockBytes); need > len(l.buffer) {
		l.buffer = make([]byte, 2*need)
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
		l.err = readError(err)
	}
	if l.afterCR || bytes.IndexByte(l.buffer[kept:size], '\r') >= 0 {
		fresh := l.buffer[kept:size]
		size = kept
		for _, c := range fresh {
			second := l.afterCR && c == '\n'
			if l.afterCR = c == '\r'; l.afterCR {
				c = '\n'
			}
			if !second {
				l.buffer[size] = c
				size++
			}
		}
	}
	l.rest = l.buffer[:size]
	l.plain = isPlain(l.rest)
}

func isPlain(text []byte) bool {
	if bytes.IndexByte(text, 0) >= 0 {
		return false
	}
	var bits uint64
	for ; len(text) >= 8; text = text[8:] {
		bits |= binary.LittleEndian.Uint64(text)
	}
	for _, c := range text {
		bits |= uint64(c)
	}
	return bits&0x8080808080808080 == 0
}

// decode also composes accents, which macOS writes apart from their letters.
func (l *lines) decode(line []byte) []byte {
	valid, encoding := utf8.Valid(line), &l.format.Encoding
	if *encoding == DetectEncoding {
		if *encoding = Windows1252; valid {
			*encoding = UTF8
		}
	}
	switch {
	case bytes.IndexByte(line, 0) >= 0:
		l.err = fileError(l.number, 0, "the line has a NUL byte", "remove it, or set Format.Encoding if the file is in UTF-16")
	case *encoding == Windows1252 && valid && l.guessed:
		l.err = fileError(l.number, 0, "the line is in UTF-8 and an earlier one is not", "save the file in one encoding, or set Format.Encoding")
	case *encoding == Windows1252:
		line, l.err = charmap.Windows1252.NewDecoder().Bytes(line)
		// Bytes without a letter would all become one character, and so merge ids.
		if bytes.ContainsRune(line, utf8.RuneError) {
			l.err = fileError(l.number, 0, "the line is neither in UTF-8 nor in Windows-1252", "save the file in UTF-8")
		}
	case !valid:
		l.err = fileError(l.number, 0, "the line is not in UTF-8, as the file is so far", "save the file in one encoding, or set Format.Encoding")
	}
	return norm.NFC.Bytes(line)
}
