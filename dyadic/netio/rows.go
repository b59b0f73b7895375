package netio

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// rowReader takes the records that are rows of a table, and notes their lines.
type rowReader struct {
	records
	layout *layout.Reading
	rows   int
	places frame.Lines
	sightings
}

// sightings are what a rowReader met beside plain rows.
type sightings struct {
	passed      tally // lines that might have been rows
	short       tally // rows that end early, though the caller did not allow for that
	quotesMarks bool  // an id that starts as a comment does is in quotes
}

// A tally counts lines, and has the number of the first.
type tally struct{ count, first int }

func (t *tally) add(count, first int) {
	if t.count == 0 {
		t.first = first
	}
	t.count += count
}

// add takes those of later lines, whose numbers count from a line.
func (s *sightings) add(later sightings, line int) {
	s.passed.add(later.passed.count, line+later.passed.first)
	s.short.add(later.short.count, line+later.short.first)
	s.quotesMarks = s.quotesMarks || later.quotesMarks
}

// startsOddly marks the first bytes of comments and rules. The characters that draw boxes start with the last.
var startsOddly = [256]bool{'#': true, '%': true, '/': true, '-': true, '=': true, '_': true, '~': true, '*': true, '+': true, ':': true, '.': true, 0xe2: true}

// rowCount is the line that database shells print below a table.
var rowCount = regexp.MustCompile(`^\(\d+ rows?( affected)?\)$`)

func (r *rowReader) next() bool {
	for width := len(r.layout.Names); r.records.next(); {
		if first := r.fields[0]; len(r.fields) != width || len(first) == 0 || startsOddly[first[0]] || len(r.fields[width-1]) == 0 {
			if r.isNoRow() {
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

// isNoRow knows comments, rules and footers.
func (r *rowReader) isNoRow() bool {
	first, fits := r.fields[0], len(r.fields) == len(r.layout.Names)
	marked := isMarked(first)
	r.quotesMarks = r.quotesMarks || marked && r.quoted
	switch {
	case r.isRule():
		if fits { // nodes may be called so
			r.passed.add(1, r.line)
		}
		return true
	case layout.IsRemark(first) && (!fits || len(first) <= 2 && r.separator == ' ' && !r.quoted):
		return true
	case !fits && (string(first) == "```" || rowCount.Match(bytes.Join(r.fields, []byte{' '}))):
		return true
	case marked && !r.quoted && r.layout.NumberedIDs && !r.hasNumberedID(), r.format.ShortRows && len(r.layout.Keys) > 1 && r.hasOneField():
		r.passed.add(1, r.line)
		return true
	}
	return false
}

// isMarked reports whether a text starts as a comment does.
func isMarked[T string | []byte](text T) bool {
	return len(text) > 0 && (text[0] == '#' || text[0] == '%' || len(text) > 1 && string(text[:2]) == "//") && !columns.IsMissing([]byte(text))
}

func (r *rowReader) hasNumberedID() bool {
	if r.layout.Keys[0] == 0 && layout.IsRemark(r.fields[0]) {
		return false
	}
	return slices.ContainsFunc(r.layout.Keys, func(field int) bool { return field < len(r.fields) && layout.IsDigits(r.fields[field]) })
}

func (r *rowReader) hasOneField() bool {
	return !slices.ContainsFunc(r.fields[1:], func(field []byte) bool { return len(field) > 0 })
}

// fitWidth forgives separators at the end of the header or of a row, and a comment after a row.
func (r *rowReader) fitWidth() bool {
	names, given := r.layout.Names, len(r.fields)
	short := r.format.ShortRows
	if !short && r.endsEarly() {
		short = true
		r.short.add(1, r.line)
	}
	for len(r.fields) < len(names) && (names[len(r.fields)] == "" || short) {
		r.fields = append(r.fields, nil)
	}
	if given > len(names) && isBlank(r.separator) && bytes.HasPrefix(r.fields[len(names)], []byte{'#'}) {
		r.fields = r.fields[:len(names)]
	}
	if given <= r.layout.Width || r.format.ShortRows || !r.maySplitValue() {
		r.trimTo(len(names))
	}
	width := len(r.fields)
	if width == len(names) {
		return true
	}
	remedy := "put quotes around a value that holds the separator"
	switch {
	case r.sheet != nil:
		remedy = "clear the cell to the right of the table, or give its column a name"
	case width < len(names):
		remedy = "complete the row, or set Format.ShortRows to take its last values as missing and pass over a footer"
	case len(r.fields[width-1]) == 0:
		remedy += ", or set Format.ShortRows if rows end in empty fields"
	}
	r.err = cmp.Or(r.err, error(fileError(r.line, min(width, len(names))+1, fmt.Sprintf("the row has %s and the table %d", phrase.Count(width, "field"), len(names)), remedy)))
	return false
}

// endsEarly knows a pair whose last values were left out. One field too few may be a lost separator, a word at the end
// may go on in the next line, a space may stand for any of the values, and a last line without its end may be cut off.
func (r *rowReader) endsEarly() bool {
	l, last := r.layout, len(r.fields)-1
	return last+2 < len(l.Names) && l.Names[last+2] != "" && l.HasHeader && len(l.Keys) > 1 && last > slices.Max(l.Keys) &&
		columns.IsNumber(string(r.fields[last])) && r.separator != ' ' && (!r.cutOff || len(r.queue) > 0)
}

// maySplitValue reports whether two neighbouring fields could be one number or one text that lacks its quotes.
func (r *rowReader) maySplitValue() bool {
	keys := r.layout.Keys[:min(3, len(r.layout.Keys))] // a series adds its other columns
	for k := 0; k+1 < min(len(r.fields), len(r.layout.Names)) && (r.separator == ',' || r.separator == ';'); k++ {
		a, b := string(r.fields[k]), string(r.fields[k+1])
		keyA, keyB := slices.Contains(keys, k), slices.Contains(keys, k+1)
		number := !keyA && !keyB && a != "" && b != "" && columns.IsValue(a+string(r.separator)+b)
		if number || (!keyA || !keyB) && !columns.IsValue(a) && !columns.IsValue(b) {
			return true
		}
	}
	return false
}
