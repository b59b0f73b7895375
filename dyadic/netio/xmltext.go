package netio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

var (
	xmlDeclaration   = regexp.MustCompile(`^\s*<\?xml\s[^>]*>`)
	declaredEncoding = regexp.MustCompile(`encoding\s*=\s*["']([^"']*)`)
)

// xmlText gives an XML file in UTF-8, without its declaration. It goes from tag to tag, since the file may be one line.
type xmlText struct {
	source *bufio.Reader
	format *Format
	// letters is nil for UTF-8. While guessing, the first piece that is not ASCII decides.
	letters  *charmap.Charmap
	guessing bool
	guessed  bool

	line          int
	piece, unread []byte
	untagged      int // bytes since the caller last saw a tag
	err           error
}

// openXML goes by the byte-order mark, Format.Encoding, the declaration and the text, in that order.
func (f *Format) openXML(r io.Reader) (*xmlText, error) {
	source, err := f.open(r)
	if err != nil {
		return nil, err
	}
	x := &xmlText{source: bufio.NewReader(source), format: f, line: 1}
	start, err := x.source.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, input.Unreadable(err)
	}
	declaration, charset := xmlDeclaration.Find(start), ""
	if found := declaredEncoding.FindSubmatch(declaration); found != nil {
		charset = string(found[1])
	}
	x.unread = bytes.Repeat([]byte{'\n'}, bytes.Count(declaration, []byte{'\n'}))
	x.line += len(x.unread)
	_, _ = x.source.Discard(len(declaration)) // it is in the buffer

	declared, known := lettersOf(charset)
	switch f.Encoding {
	case DetectEncoding:
		if x.letters, x.guessing = declared, declared == nil; !known {
			return nil, input.Error(1, 0, fmt.Sprintf("the encoding is %.40q", charset), "save the file in UTF-8")
		}
		if declared == charmap.Windows1252 {
			f.Encoding = Windows1252
		}
	// Where the caller and the declaration disagree, the text shows which is right.
	case UTF8:
		x.guessing = declared == charmap.Windows1252
	case Windows1252:
		x.letters, x.guessing = charmap.Windows1252, charset != "" && declared == nil
	case UTF16LE, UTF16BE:
	}
	return x, nil
}

// lettersOf returns the table of an encoding with a byte for each letter, or nil for one of Unicode.
func lettersOf(charset string) (letters *charmap.Charmap, known bool) {
	plain := strings.NewReplacer("-", "", "_", "", " ", "", "cp", "windows")
	name := plain.Replace(strings.ToLower(charset))
	switch name {
	case "", "utf8", "usascii", "ascii", "utf16", "utf16le", "utf16be":
		return nil, true
	case "iso88591", "latin1":
		return charmap.Windows1252, true
	}
	for _, e := range charmap.All {
		if letters, ok := e.(*charmap.Charmap); ok && plain.Replace(strings.ToLower(letters.String())) == name {
			return letters, true
		}
	}
	return nil, false
}

// ReadByte keeps package xml from reading ahead.
func (x *xmlText) ReadByte() (byte, error) {
	for len(x.unread) == 0 {
		if x.err != nil {
			return 0, x.err
		}
		x.advance()
	}
	c := x.unread[0]
	x.unread = x.unread[1:]
	return c, nil
}

// Read gives one byte.
func (x *xmlText) Read(p []byte) (int, error) {
	c, err := x.ReadByte()
	if err != nil {
		return 0, err
	}
	return copy(p, []byte{c}), nil
}

func (x *xmlText) advance() {
	for x.piece, x.err = x.piece[:0], bufio.ErrBufferFull; errors.Is(x.err, bufio.ErrBufferFull); {
		var part []byte
		part, x.err = x.source.ReadSlice('>')
		if x.piece, x.untagged = append(x.piece, part...), x.untagged+len(part); x.untagged > longestValue {
			x.err = input.TooLarge(x.line, "a tag or a value is over 16 MiB long", "remove it")
			return
		}
	}
	x.line += bytes.Count(x.piece, []byte{'\n'})
	if x.unread = x.piece; (x.err == nil || errors.Is(x.err, io.EOF)) && !isASCII(x.piece) {
		x.decode()
	}
}

func (x *xmlText) decode() {
	valid := utf8.Valid(x.piece)
	if x.guessing {
		if x.guessing, x.guessed, x.letters, x.format.Encoding = false, true, nil, UTF8; !valid {
			x.letters, x.format.Encoding = charmap.Windows1252, Windows1252
		}
	}
	if x.letters != nil {
		x.unread, _ = x.letters.NewDecoder().Bytes(x.piece) // a byte without a letter becomes RuneError
		valid = !bytes.ContainsRune(x.unread, utf8.RuneError) && (!x.guessed || !valid)
	}
	if !valid {
		x.unread, x.err = nil, input.Error(x.line, 0, "the line is not in the encoding of the file", "save the file in UTF-8, or set Format.Encoding")
	}
}
