package netio

import (
	"bytes"
	"strconv"
	"strings"
)

// checkHeader refuses a header that may be a row, or that has rows above it, as after sorting the file's lines.
func (s sniffer) checkHeader(l *layout) error {
	if len(l.keys) < 2 {
		return nil
	}
	below, names := map[string]bool{}, [2]string{l.names[l.keys[0]], l.names[l.keys[1]]}
	// Unlike from and to, node1 and node2 are also usual ids.
	numbered := s.Header == DetectHeader && s.From == "" && strings.HasSuffix(names[0], "1")
	if l.start == 1 && !numbered {
		return nil
	}
	ids := func(line []byte) (pair [2]string, ok bool) {
		if fields := splitLine(line, l.separator, mostColumns); len(fields) == len(l.names) {
			pair = [2]string{fields[l.keys[0]], fields[l.keys[1]]}
		}
		return pair, pair[0] != "" && pair[1] != "" && pair != names
	}
	numbers := false
	for _, line := range s.sample[l.start:] {
		if pair, ok := ids(line); ok {
			below[pair[0]], below[pair[1]], numbers = true, true, numbers || isDigits(pair[0])
		}
	}
	isID := func(id string) bool {
		return s.lists(id) || below[id] || numbers && isDigits(id)
	}
	for at, line := range s.sample[:l.start] {
		if pair, ok := ids(line); ok && isID(pair[0]) && isID(pair[1]) {
			return fileError(s.Skip+at+1, 0, "the line may be a row, but the names of the columns come later",
				"move them to the top, pass over titles with Format.Skip, or set Header to NoHeader if there are none")
		}
	}
	if numbered && (isID(names[0]) || isID(names[1])) {
		return fileError(s.Skip+l.start, 0, "the line may be a row or the names of the columns", "set Format.Header to NoHeader or WithHeader")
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
	if len(rows) > 1 && countsFrom(1, first) && bytes.HasPrefix(s.sample[l.start], []byte(`"1"`)) {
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
