package netio

import (
	"bytes"
	"fmt"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// rowReader takes the records that are rows of a table, and notes their lines.
type rowReader struct {
	records
	layout *layout
	rows   int
	places frame.Lines
}

func (r *rowReader) next() bool {
	for r.records.next() {
		if first := r.fields[0]; len(r.fields) != len(r.layout.names) || len(first) == 1 && r.separator == ' ' {
			if r.isComment() {
				continue
			}
			if !r.fitWidth() {
				return false
			}
		}
		r.places.Record(r.rows, r.line)
		r.rows++
		return true
	}
	return false
}

// isComment is asked only of a row that does not fit, or whose first word is one character.
func (r *rowReader) isComment() bool {
	first := r.fields[0]
	return isRemark(first) || bytes.Equal(first, []byte("```"))
}

// fitWidth forgives separators at the end of the header or of a row.
func (r *rowReader) fitWidth() bool {
	names := r.layout.names
	for len(r.fields) < len(names) && names[len(r.fields)] == "" {
		r.fields = append(r.fields, nil)
	}
	r.trimTo(len(names))
	if width := len(r.fields); width != len(names) {
		r.err = fileError(r.line, min(width, len(names))+1, fmt.Sprintf("the row has %s and the table %d", phrase.Count(width, "field"), len(names)),
			"complete the row, or put quotes around a value that holds the separator")
	}
	return r.err == nil
}
