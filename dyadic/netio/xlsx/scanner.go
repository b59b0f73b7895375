package xlsx

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strconv"
	"unicode/utf8"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

// A scanner steps through the tags of one part of a workbook. It stands in for encoding/xml, which
// allocates for every name and value, and has no limit on their length. It keeps its first fault.
type scanner struct {
	in   *bufio.Reader
	part string

	name          []byte // of the tag, without its prefix
	attributes    []byte
	opens, closes bool   // <a/> does both
	text          []byte // before the tag, with entities replaced
	depth         int

	buffer, value []byte
	err           error
}

func (s *scanner) fail(cause string) {
	if s.err == nil {
		s.err = damaged(s.part + " " + cause)
	}
}

func (s *scanner) starts(name string) bool { return s.opens && string(s.name) == name }

// next moves to the next tag, and returns false at the end or on a fault.
func (s *scanner) next() bool {
	s.text = s.text[:0]
	for s.err == nil {
		s.buffer = s.buffer[:0]
		if !s.through('<') {
			if s.depth > 0 {
				s.fail("ends too early")
			}
			return false
		}
		if s.text = unescape(s.text, s.buffer[:len(s.buffer)-1]); len(s.text) > input.LongestValue {
			s.err = tooLong(s.part)
		}
		switch tag := s.readTag(); {
		case len(tag) == 0:
			s.fail("has a broken tag")
		case tag[0] != '!' && tag[0] != '?':
			s.split(tag)
			return s.err == nil
		case bytes.HasPrefix(tag, []byte("![CDATA[")):
			s.text = append(s.text, bytes.TrimSuffix(tag[len("![CDATA["):], []byte("]]"))...)
		case tag[0] == '!' && !bytes.HasPrefix(tag, []byte("!--")):
			s.fail("declares a document type")
		}
	}
	return false
}

// through adds all up to and including a byte to the buffer.
func (s *scanner) through(last byte) bool {
	for s.err == nil {
		piece, err := s.in.ReadSlice(last)
		switch s.buffer = append(s.buffer, piece...); {
		case len(s.buffer) > input.LongestValue:
			s.err = tooLong(s.part)
		case err == nil:
			return true
		case errors.Is(err, io.EOF):
			return false
		case !errors.Is(err, bufio.ErrBufferFull):
			s.err = unpacking(err)
		}
	}
	return false
}

// readTag returns all up to the > that is not part of a value, a comment or a CDATA section, or nil if there is none.
func (s *scanner) readTag() []byte {
	var quote byte
	s.buffer = s.buffer[:0]
	for seen := 0; s.through('>'); seen = len(s.buffer) {
		tag := s.buffer[:len(s.buffer)-1]
		for _, b := range s.buffer[seen:] {
			if b == quote {
				quote = 0
			} else if quote == 0 && (b == '"' || b == '\'') {
				quote = b
			}
		}
		whole := quote == 0
		switch {
		case s.buffer[0] != '!':
		case bytes.HasPrefix(tag, []byte("!--")):
			whole = bytes.HasSuffix(tag, []byte("--"))
		case bytes.HasPrefix(tag, []byte("![CDATA[")):
			whole = bytes.HasSuffix(tag, []byte("]]"))
		}
		if whole {
			return tag
		}
	}
	return nil
}

func (s *scanner) split(tag []byte) {
	if s.opens, s.closes = tag[0] != '/', tag[len(tag)-1] == '/'; !s.opens {
		tag, s.closes = tag[1:], true
		s.depth--
	} else if s.closes {
		tag = tag[:len(tag)-1]
	} else {
		s.depth++
	}
	start, end := 0, 0
	for ; end < len(tag) && tag[end] > ' '; end++ {
		if tag[end] == ':' {
			start = end + 1
		}
	}
	s.name, s.attributes = tag[start:end], tag[end:]
}

// nextAttribute takes an attribute off the tag. The name has no prefix, and the value is as written.
func (s *scanner) nextAttribute() (name, value []byte, ok bool) {
	rest, start, end, at := s.attributes, 0, 0, 0
	for ; at < len(rest) && rest[at] != '"' && rest[at] != '\''; at++ {
		switch b := rest[at]; {
		case b == ':' || b <= ' ' && start == at:
			start, end = at+1, at+1
		case b > ' ' && b != '=':
			end = at + 1
		}
	}
	for last := at + 1; last < len(rest); last++ {
		if rest[last] == rest[at] {
			s.attributes = rest[last+1:]
			return rest[start:end], rest[at+1 : last], true
		}
	}
	return nil, nil, false
}

// attribute returns the value of an attribute of the tag, or "".
func (s *scanner) attribute(wanted string) string {
	defer func(all []byte) { s.attributes = all }(s.attributes)
	for name, value, ok := s.nextAttribute(); ok; name, value, ok = s.nextAttribute() {
		if string(name) == wanted {
			return string(unescape(nil, value))
		}
	}
	return ""
}

// inside moves to the next tag, and returns false once the element that was open at the given depth has closed.
func (s *scanner) inside(depth int) bool { return s.next() && s.depth >= depth }

// richText reads the string that the tag opens: its runs, without the phonetic guides of Japanese.
// The result holds until the next call.
func (s *scanner) richText() []byte {
	s.value = s.value[:0]
	if s.closes {
		return s.value
	}
	for depth, phonetic := s.depth, false; s.inside(depth); {
		switch {
		case string(s.name) == "rPh":
			phonetic = !s.closes
		case string(s.name) == "t" && !s.opens && !phonetic:
			if s.value = appendUnescapedUnits(s.value, s.text); len(s.value) > input.LongestValue {
				s.err = tooLong(s.part)
			}
		}
	}
	if !utf8.Valid(s.value) {
		s.fail("has text that is not UTF-8")
	}
	return s.value
}

var entities = map[string]rune{"amp": '&', "lt": '<', "gt": '>', "quot": '"', "apos": '\''}

// unescape appends text with its entities replaced. What is no entity stays as it is.
func unescape(to, text []byte) []byte {
	for {
		before, after, found := bytes.Cut(text, []byte("&"))
		if to, text = append(to, before...), after; !found {
			return to
		}
		name, _, ended := bytes.Cut(text[:min(len(text), 12)], []byte(";"))
		r, known := entities[string(name)]
		if digits, ok := bytes.CutPrefix(name, []byte("#x")); ok {
			r, known = codePoint(digits, 16)
		} else if digits, ok := bytes.CutPrefix(name, []byte("#")); ok {
			r, known = codePoint(digits, 10)
		}
		if ended && known {
			to, text = utf8.AppendRune(to, r), text[len(name)+1:]
		} else {
			to = append(to, '&')
		}
	}
}

func codePoint(digits []byte, base int) (rune, bool) {
	code, err := strconv.ParseUint(string(digits), base, 21)
	return rune(code), err == nil
}

// appendUnescapedUnits replaces the likes of _x000D_, which is how a workbook spells what XML cannot hold.
func appendUnescapedUnits(to, text []byte) []byte {
	for {
		before, after, found := bytes.Cut(text, []byte("_x"))
		if to, text = append(to, before...), after; !found {
			return to
		}
		if len(text) > 4 && text[4] == '_' {
			if r, ok := codePoint(text[:4], 16); ok {
				to, text = utf8.AppendRune(to, r), text[5:]
				continue
			}
		}
		to = append(to, "_x"...)
	}
}
