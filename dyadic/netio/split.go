package netio

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

const (
	wordBytes = 8
	everyByte = 0x0101010101010101
)

// stops is not 0 if a word has a byte up to CR, or the one that fills pattern. Its lowest bit marks the first.
func stops(word, pattern uint64) uint64 {
	other := word ^ pattern
	return ((word-('\r'+1)*everyByte)&^word | (other-everyByte)&^other) & (0x80 * everyByte)
}

// splitQuickly takes the first line of text, a word at a time, and returns its length with its end. It
// returns 0 where only splitCarefully will do, or where less than a word is left.
func (r *records) splitQuickly(text []byte) int {
	fields, separator, last := r.fields[:0], r.separator, len(text)-wordBytes-2
	for at := 0; at <= last && len(fields) < r.most; at++ {
		pattern, quoted := uint64(separator)*everyByte, text[at] == '"'
		if quoted {
			pattern, at = '"'*everyByte, at+1
		}
		start := at
		for ; at <= last; at += wordBytes {
			if found := stops(binary.LittleEndian.Uint64(text[at:]), pattern); found != 0 {
				at += bits.TrailingZeros64(found) / 8
				break
			}
		}
		if at > last || quoted && text[at] != '"' {
			return 0
		}
		field := text[start:at]
		if len(field) > 0 && (!isOrdinary(field[0]) || !isOrdinary(field[len(field)-1])) {
			if field = clean(field); len(field) > 0 && field[0] == '"' {
				return 0
			}
		}
		if quoted {
			at++
		}
		if at > start || separator != ' ' {
			fields = append(fields, field)
		}
		switch c := text[at]; {
		case c == separator, c == '\t' && separator == ' ':
		case c == '\n' || c == '\r':
			if r.fields = fields; c == '\r' && text[at+1] == '\n' {
				at++
			}
			return at + 1
		default:
			return 0
		}
	}
	return 0
}

// isOrdinary is true of the bytes at the ends of a field that needs no cleaning.
func isOrdinary(c byte) bool { return int8(c) > '\'' }

// clean removes padding, and the apostrophe that guards a formula.
func clean(field []byte) []byte {
	if last := len(field) - 1; last >= 2 && field[0] > '\'' && field[last] > ' ' && !leadsSpace(field[0]) && !leadsSpace(field[last-1]) && !leadsSpace(field[last-2]) {
		return field
	}
	if field = bytes.TrimSpace(field); len(field) > 0 && field[0] == '\'' && phrase.IsInert(string(field)) {
		return field[1:]
	}
	return field
}

// leadsSpace is true of the first bytes of the spaces beyond ASCII.
func leadsSpace(c byte) bool { return c == 0xc2 || c-0xe1 < 3 }

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func (r *records) skipPadding(line []byte) []byte {
	for len(line) > 0 && isBlank(line[0]) && (line[0] != r.separator || r.separator == ' ') {
		line = line[1:]
	}
	return line
}

func (r *records) splitCarefully(line []byte) {
	// Fields are copied, since one in quotes may outlast its line.
	r.fields, r.unquoted = r.fields[:0], r.unquoted[:0]
	for more := true; more && r.err == nil; {
		start := len(r.unquoted)
		if line = r.skipPadding(line); len(line) > 0 && line[0] == '"' {
			line = r.unquote(line[1:])
		} else {
			end := 0
			for end < len(line) && line[end] != r.separator && (r.separator != ' ' || line[end] != '\t') {
				end++
			}
			r.unquoted, line = append(r.unquoted, line[:end]...), line[end:]
		}
		if r.fields = append(r.fields, clean(r.unquoted[start:])); len(r.fields) > r.most {
			r.err = limitError(r.line, "the row has over "+phrase.Count(r.most, "field"), "keep the columns that you need")
		}
		line = r.skipPadding(line)
		if more = len(line) > 0; more && r.separator != ' ' {
			line = line[1:]
		}
	}
}

// unquote takes a field up to its closing quote, and returns the rest of the line.
func (r *records) unquote(line []byte) []byte {
	const remedy = "put quotes around the whole value, and double those inside it"
	for r.err == nil {
		text, rest, closed := bytes.Cut(line, []byte{'"'})
		r.unquoted, line = append(r.unquoted, text...), rest
		switch after := r.skipPadding(rest); {
		case !closed:
			more := len(r.unquoted) <= longestLine
			if r.unquoted = append(r.unquoted, '\n'); more {
				line, more = r.lines.next()
			}
			if !more && r.err == nil {
				r.err = fileError(r.line, len(r.fields)+1, "the quote is not closed", remedy)
			}
		case len(rest) > 0 && rest[0] == '"':
			r.unquoted, line = append(r.unquoted, '"'), rest[1:]
		case len(after) == 0 || after[0] == r.separator || r.separator == ' ' && len(after) < len(rest):
			return rest
		default:
			r.err = fileError(r.line, len(r.fields)+1, "text follows the closing quote", remedy)
		}
	}
	return nil
}
