package netio

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

// spacedDecimal is a row that spaces separate and that has a decimal comma.
var spacedDecimal = regexp.MustCompile(`^[^,]* -?\d+,\d+( |$)`)

// findData returns the layout if the table starts at first with no header.
func (s sniffer) findData(first int, sure bool) *layout {
	separators := []byte("\t;|, ") // the less common within a value, the earlier
	if s.Separator != 0 {
		separators = s.separators()
	} else if spacedDecimal.Match(s.sample[first]) {
		separators = bytes.ReplaceAll(separators, []byte{','}, nil)
	}
	var likeliest *layout
	var recurs bool
	for _, separator := range separators {
		rows := s.rows(first, separator)
		if len(rows) == 0 || len(rows[0]) < max(2, len(s.Columns)) {
			continue
		}
		l := &layout{separator: separator, start: first, names: make([]string, len(rows[0]))}
		var later []string
		for _, row := range rows[1:] {
			later = append(later, row[:min(2, len(row))]...)
		}
		isKnown := func(id string) bool {
			_, ok := s.Nodes.Index(id)
			return ok || isDigits(id) && (len(later) == 0 || isDigits(later[0]))
		}
		from, to := rows[0][0], rows[0][1]
		if isKnown(from) && isKnown(to) {
			return l
		}
		if likeliest == nil {
			likeliest, recurs = l, slices.Contains(later, from) || slices.Contains(later, to)
		}
	}
	switch {
	case sure && likeliest == nil && len(s.choices[0]) == 1:
		return &layout{separator: separators[0], start: first, names: []string{""}}
	case sure || recurs:
		return likeliest
	}
	return nil
}

// checkComments refuses to pass over a line that may be a row whose id begins with # or %.
func (s sniffer) checkComments(l *layout) error {
	for at, line := range s.sample[:l.start] {
		if !isRemark(line) && len(splitLine(line, l.separator, mostColumns)) == len(l.names) && len(line) > 0 {
			return fileError(s.Skip+at+1, 1, "the line may be a comment or a row", "add a header line, or pass over it with Format.Skip")
		}
	}
	return nil
}

// checkNumbering refuses what passes for data where pandas numbers the columns, or R the rows. Two
// columns headed 0,1 get through, since so many edge lists start with that link.
func (s sniffer) checkNumbering(l *layout) error {
	rows := s.rows(l.start, l.separator)
	if len(l.names) < 3 || s.Columns != nil || len(rows) == 0 {
		return nil
	}
	names := rows[0]
	if names[0] == "" {
		names = names[1:]
	}
	if s.Header == DetectHeader && l.separator == ',' && countsFrom(0, names) {
		return fileError(s.Skip+l.start+1, 0, "the line may be a row, or pandas' numbers for the columns",
			`set Format.Header to NoHeader if it is a row, or else From to "0" and To to "1"`)
	}
	var first []string
	for _, row := range rows {
		first = append(first, row[0])
	}
	if line := s.sample[l.start]; countsFrom(1, first) && bytes.HasPrefix(line, []byte(`"1"`)) && isNumber(rows[0][1]) && bytes.Count(line, []byte{'"'}) == 2 {
		return fileError(s.Skip+l.start+1, 1, "the column numbers the rows, as R's row names do", "remove it, or name all columns in Format.Columns")
	}
	return nil
}

func countsFrom(first int, texts []string) bool {
	for at, text := range texts {
		if text != strconv.Itoa(first+at) {
			return false
		}
	}
	return true
}

func (s sniffer) nameColumns(l *layout) error {
	keys, names := s.choices[0], s.Columns
	switch {
	case names != nil:
	case len(keys) == 1 || len(keys) == 3 && len(l.names) == 3:
		names = keys
	default:
		names = slices.Concat(keys[:2], []string{weightColumn}, keys[2:], []string{"time"})[:4]
	}
	for field := copy(l.names, names); field < len(l.names); field++ {
		l.names[field] = columnName(field)
	}
	l.keys = matchKeys(l.names, keys)
	if absent := slices.Index(l.keys, -1); absent >= 0 {
		return fileError(s.Skip+l.start+1, 0, fmt.Sprintf("there is no column %q", keys[absent]), "without a header the columns are: "+phrase.List(l.names))
	}
	return nil
}

func columnName(field int) string { return "column" + strconv.Itoa(field+1) }
