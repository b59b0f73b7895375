package netio

import (
	"bytes"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
)

// mostColumns limits a table. A matrix may have more.
const mostColumns = input.MostColumns

// records splits lines into fields, trimmed and unquoted.
type records struct {
	*lines
	separator        byte
	most             int  // fields
	line             int  // where the latest record starts
	keepsEmpty       bool // a line of separators is a record
	quoted           bool // the latest record starts with a quote
	fields           [][]byte
	copied, unquoted []byte
}

// splitLine returns the fields of one line, or nil if it is no whole record.
func splitLine(line []byte, separator byte, most int) []string {
	r := records{lines: &lines{ended: true}, separator: separator, most: most}
	if !r.split(line) {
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

// trimTo drops empty fields at the end, down to a width.
func (r *records) trimTo(width int) {
	for len(r.fields) > width && len(r.fields[len(r.fields)-1]) == 0 {
		r.fields = r.fields[:len(r.fields)-1]
	}
}

// next reads a record that is not empty.
func (r *records) next() bool {
	for {
		size := 0
		if len(r.queue) == 0 && r.isDecoded() {
			size = r.splitQuickly(r.rest)
		}
		if size > 0 {
			r.quoted = isQuote(r.rest[0])
			r.rest, r.number, r.line = r.rest[size:], r.number+1, r.number+1
		} else if line, ok := r.lines.next(); !ok || !r.split(line) {
			return false
		}
		for _, field := range r.fields {
			if len(field) > 0 || r.keepsEmpty && len(r.fields) > 1 {
				return true
			}
		}
	}
}

// split takes a line without its end, and any further lines that a quote runs into.
func (r *records) split(line []byte) bool {
	const lineEnd = "\n          " // with room to read a word
	r.line, r.quoted = r.number, len(line) > 0 && isQuote(line[0])
	if r.copied = append(append(r.copied[:0], line...), lineEnd...); r.splitQuickly(r.copied) == 0 {
		r.splitCarefully(line)
	}
	return r.err == nil
}

// isQuote includes the apostrophe that writers put before an id such as --.
func isQuote(c byte) bool { return c == '"' || c == '\'' }

// isRule reports whether the record is a line drawn across the table.
func (r *records) isRule() bool {
	return !r.quoted && !slices.ContainsFunc(r.fields, func(field []byte) bool {
		return len(field) > 0 && (!startsOddly[field[0]] && field[0] != '|' || field[len(field)-1]-'0' <= 9)
	}) &&
		layout.IsRule(bytes.Join(r.fields, []byte{' '}))
}
