package netio

import (
	"bytes"
	"encoding/binary"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// isDecoded reports whether the whole lines in the buffer are as decode would leave them, if they have no NUL.
func (l *lines) isDecoded() bool {
	if !l.checked {
		l.check()
	}
	return l.plain
}

func (l *lines) check() {
	text := l.rest
	if l.checked, l.plain = true, isASCII(text); l.plain || l.format.Encoding != UTF8 {
		return
	}
	if !l.ended {
		text = text[:bytes.LastIndexAny(text, "\r\n")+1]
	}
	if l.inert == nil {
		l.inert = &inertRunes{}
	}
	l.plain = l.inert.cover(text)
}

// inertRunes has a bit for each of the first characters that is composed, and never joins the one before it.
type inertRunes [1 << 16 / 64]uint64

// cover reports whether text is UTF-8 in which nothing is to be composed. It asks package
// norm, which is slow, only once about each character.
func (known *inertRunes) cover(text []byte) bool {
	for at := 0; at < len(text); {
		if at += latinPrefix(text[at:]); at == len(text) {
			break
		}
		r, size := utf8.DecodeRune(text[at:])
		if r >= 1<<16 || known[r/64]>>(r%64)&1 == 0 {
			if letter := text[at : at+size]; r == utf8.RuneError || !norm.NFC.IsNormal(letter) || !norm.NFC.Properties(letter).BoundaryBefore() {
				return utf8.Valid(text) && norm.NFC.QuickSpan(text) == len(text)
			}
			if r < 1<<16 {
				known[r/64] |= 1 << (r % 64)
			}
		}
		at += size
	}
	return true
}

// latinPrefix passes over whole words of valid UTF-8 below U+0300, where the accents that stand alone begin.
func latinPrefix(text []byte) (size int) {
	const top = 0x80 * everyByte
	var carry uint64 // the last word ends in a lead byte
	for ; size+wordBytes <= len(text); size += wordBytes {
		word := binary.LittleEndian.Uint64(text[size:])
		high, low := word&top, word&^top
		leads, tails := high&(low+(0x100-0xc2)*everyByte)&^(low+(0x100-0xcc)*everyByte), high&^(word<<1)
		if leads|tails != high || tails != leads<<8|carry {
			break
		}
		carry = leads >> 56
	}
	return size - int(carry>>7)
}

func isASCII(text []byte) bool {
	var seen uint64
	for ; len(text) >= 4*wordBytes; text = text[4*wordBytes:] {
		seen |= binary.LittleEndian.Uint64(text) | binary.LittleEndian.Uint64(text[8:]) | binary.LittleEndian.Uint64(text[16:]) | binary.LittleEndian.Uint64(text[24:])
	}
	for _, c := range text {
		seen |= uint64(c)
	}
	return seen&(0x80*everyByte) == 0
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
		l.decoded = l.decoded[:0]
		for _, c := range line {
			if c < utf8.RuneSelf {
				l.decoded = append(l.decoded, c)
			} else if letter := charmap.Windows1252.DecodeByte(c); letter != utf8.RuneError {
				l.decoded = utf8.AppendRune(l.decoded, letter)
			} else {
				// Bytes without a letter would all become one character, and so merge ids.
				l.err = fileError(l.number, 0, "the line is neither in UTF-8 nor in Windows-1252", "save the file in UTF-8")
			}
		}
		return l.decoded
	case !valid:
		l.err = fileError(l.number, 0, "the line is not in UTF-8, as the file is so far", "save the file in one encoding, or set Format.Encoding")
	}
	return norm.NFC.Bytes(line)
}
