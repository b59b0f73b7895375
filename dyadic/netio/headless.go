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
			return s.lists(id) || isDigits(id) && (len(later) == 0 || isDigits(later[0]))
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
