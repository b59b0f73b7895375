package netio

import (
	"bytes"
	"strings"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

// mostColumns is above Excel's 16,384. A matrix may have more.
const mostColumns = 20_000

// records splits lines into fields, trimmed and unquoted.
type records struct {
	*lines
	separator byte
	most      int // fields
	line      int // where the latest record starts
	fields    [][]byte
	unquoted  []byte
}

// splitLine returns the fields of one line, or nil if it is no whole record.
func splitLine(line []byte, separator byte, most int) []string {
	r := records{lines: &lines{ended: true}, separator: separator, most: most}
	if r.split(line); r.err != nil {
		return nil
	}
	return r.texts()
}

func (r *records) texts() []string {
	texts := make([]string, len(r.fields))
	for k, field := range r.fields {
		texts[k] = string(field)
	}
	return texts
}

// next reads a record that is not empty.
func (r *records) next() bool {
	for {
		line, ok := r.lines.next()
		if !ok {
			return false
		}
		r.line = r.number
		if r.split(line); r.err != nil {
			return false
		}
		for _, field := range r.fields {
			if len(field) > 0 {
				return true
			}
		}
	}
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// isOrdinary is true of the bytes at the ends of a field that needs no cleaning.
func isOrdinary(c byte) bool { return c > '\'' && c < 0x80 }

func (r *records) split(line []byte) {
	fields, separator, start := r.fields[:0], r.separator, 0
	if len(line) <= r.most {
		for at, c := range line {
			if c == separator && at > start && isOrdinary(line[start]) && isOrdinary(line[at-1]) {
				fields, start = append(fields, line[start:at]), at+1
			} else if c == separator || c == '\t' {
				start = len(line)
				break
			}
		}
		if r.fields = fields; start < len(line) && isOrdinary(line[start]) && isOrdinary(line[len(line)-1]) {
			r.fields = append(r.fields, line[start:])
			return
		}
	}
	r.splitCarefully(line)
}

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
		field := bytes.TrimSpace(r.unquoted[start:])
		if len(field) > 0 && field[0] == '\'' && phrase.IsInert(string(field)) {
			field = field[1:]
		}
		if r.fields = append(r.fields, field); len(r.fields) > r.most {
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

// uncomment returns a line without its comment marks, and whether it had any.
func uncomment(line []byte) ([]byte, bool) {
	line = bytes.TrimLeft(line, " ")
	if len(line) == 0 || strings.IndexByte("#%", line[0]) < 0 {
		return line, false
	}
	return bytes.TrimLeft(line, "#% "), true
}
