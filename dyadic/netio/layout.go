package netio

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

const (
	mostLinesAbove = 1000
	sampleRows     = 100
)

// usualKeys are tried in turn where the caller names no id columns.
var usualKeys = [][2]string{
	{"from", "to"}, {"source", "target"}, {"FromNodeId", "ToNodeId"}, {"src", "dst"},
	{"sender", "receiver"}, {"origin", "destination"}, {"node1", "node2"},
}

// A layout says where a table stands in the first lines of a file.
type layout struct {
	separator byte
	start     int      // the first line of data, among those lines
	names     []string // of the fields; empty for one without a name
	keys      []int    // the fields with the ids and the time
	header    bool
	padded    int // in a matrix with row labels, the fields of a row, with any empty ones at the end
}

// enter moves text to the first line of data, and notes the layout in its Format.
func (l *layout) enter(text *lines) {
	for range l.start {
		text.next()
	}
	f := text.format
	f.Separator, f.Header, f.Columns = Mark(l.separator), WithHeader, nil
	if !l.header {
		f.Header, f.Columns, f.Skip = NoHeader, l.names, text.number
	}
}

// A sniffer finds the layout from the first lines.
type sniffer struct {
	*Format
	sample [][]byte
	// choices are the names that the key columns may have.
	choices [][]string
	// rowNames lets a first column without a name serve as the only key.
	rowNames bool
}

func (f *Format) separators() []byte {
	if f.Separator != 0 {
		return []byte{byte(f.Separator)}
	}
	return []byte(",;\t| ")
}

// rows returns the fields of some lines from start on, without the empty ones.
func (s sniffer) rows(start int, separator byte) (rows [][]string) {
	for _, line := range s.sample[start:min(start+sampleRows, len(s.sample))] {
		if fields := splitLine(line, separator, mostColumns); strings.Join(fields, "") != "" {
			rows = append(rows, fields)
		}
	}
	return rows
}

func (s sniffer) layout() (*layout, error) {
	first := slices.IndexFunc(s.sample, func(line []byte) bool {
		text, comment := uncomment(line)
		return !comment && len(bytes.TrimSpace(text)) > 0
	})
	if err := s.readBanner(); err != nil {
		return nil, err
	}
	headless := s.Header == NoHeader || s.Header == DetectHeader && s.Columns != nil
	if !headless {
		if l := s.findHeader(); l != nil {
			return l, s.checkHeader(l)
		}
	}
	if first < 0 {
		return nil, fileError(0, 0, "the file is empty, or has only comments", "check the export")
	}
	if s.rowNames && !headless {
		if l := s.findRowNames(first); l != nil {
			return l, nil
		}
	}
	if headless || s.Header == DetectHeader && s.From == "" && s.To == "" && len(s.choices[0]) > 1 {
		if l := s.findData(first, headless); l != nil {
			return l, cmp.Or(s.checkComments(l), s.checkNumbering(l), s.nameColumns(l))
		}
	}
	return nil, s.noHeader(first)
}

// readBanner heeds the first line of a KONECT or Matrix Market file.
func (s sniffer) readBanner() error {
	starts := func(text string) bool { return len(s.sample) > 0 && bytes.HasPrefix(s.sample[0], []byte(text)) }
	switch {
	case starts("% sym") && s.twoMode():
		return fileError(s.Skip+1, 0, "the file says that it has one mode", "leave Format.TwoMode and ToNodes unset")
	case starts("% sym") && s.Directed:
		return fileError(s.Skip+1, 0, "the file says that it is undirected", "leave Format.Directed off")
	case starts("%%MatrixMarket"):
		return fileError(s.Skip+1, 0, "the file is in Matrix Market's format, so its rows would be misread", "write it as an edge list")
	case starts("% bip"):
		s.TwoMode = true
	}
	return nil
}

func matchKeys(names, keys []string) []int {
	fields := make([]int, len(keys))
	for k, key := range keys {
		fields[k] = frame.MatchName(names, strings.TrimSpace(key))
	}
	return fields
}

// headerAt returns the layout if a line names the key columns.
func (s sniffer) headerAt(at int, separator byte) *layout {
	bare, comment := uncomment(s.sample[at])
	for _, line := range [][]byte{bare, s.sample[at]} {
		names := splitLine(line, separator, mostColumns)
		for _, choice := range s.choices {
			keys := matchKeys(names, choice)
			// A comment with spaces is prose, unless it starts with the ids.
			if prose := comment && separator == ' ' && slices.Max(keys[:min(2, len(keys))]) > 1; slices.Min(keys) >= 0 && !prose {
				return &layout{separator: separator, start: at + 1, names: names, keys: keys, header: true}
			}
		}
	}
	return nil
}

// findRowNames returns the layout if the first line leaves the first column without a name, as R and pandas do.
func (s sniffer) findRowNames(first int) *layout {
	for _, separator := range s.separators() {
		names, rows := splitLine(s.sample[first], separator, mostColumns), s.rows(first+1, separator)
		if len(names) > 0 && len(rows) > 0 && len(rows[0]) == len(names)+1 && bytes.HasPrefix(s.sample[first], []byte{'"'}) {
			names = slices.Insert(names, 0, "")
		}
		if len(names) > 1 && names[0] == "" {
			return &layout{separator: separator, start: first + 1, names: names, keys: []int{0}, header: true}
		}
	}
	return nil
}

// findHeader prefers a line that the rows below bear out, since a title may hold the same words.
func (s sniffer) findHeader() *layout {
	var doubtful *layout
	// Prose has spaces, so they come last.
	separators := s.separators()
	for _, group := range [][]byte{separators[:len(separators)-1], separators[len(separators)-1:]} {
		for at := range min(len(s.sample), mostLinesAbove+1) {
			for _, separator := range group {
				l := s.headerAt(at, separator)
				if l == nil {
					continue
				}
				_, comment := uncomment(s.sample[at])
				if s.bearsOut(l) || !comment && s.addRowNumbers(l) {
					return l
				}
				if doubtful == nil && !comment {
					doubtful = l
				}
			}
		}
		if doubtful != nil {
			break
		}
	}
	return doubtful
}

// bearsOut reports whether the first rows fit a header.
func (s sniffer) bearsOut(l *layout) bool {
	for l.start < len(s.sample) && isRemark(s.sample[l.start]) && len(splitLine(s.sample[l.start], l.separator, mostColumns)) != len(l.names) {
		l.start++
	}
	rows := s.rows(l.start, l.separator)
	return len(rows) == 0 || len(rows[0]) == len(l.names)
}

// addRowNumbers adds the name that R's write.table leaves out above them. Their quotes,
// or ids that are words, tell them from ids in rows with a field too many.
func (s sniffer) addRowNumbers(l *layout) bool {
	rows, seen := s.rows(l.start, l.separator), map[string]bool{}
	for _, row := range rows {
		if len(row) != len(l.names)+1 || !isDigits(row[0]) || seen[row[0]] || row[len(row)-1] == "" {
			return false
		}
		seen[row[0]] = true
	}
	wordIDs, quoted := !columns.IsNumber(rows[0][l.keys[0]+1]), bytes.HasPrefix(s.sample[l.start], []byte{'"'})
	if !wordIDs && (!quoted || l.separator == ',') {
		return false
	}
	l.names = slices.Insert(l.names, 0, "")
	for k := range l.keys {
		l.keys[k]++
	}
	return true
}

// isRemark is true of a comment that cannot be a row whose id begins with # or %.
func isRemark(line []byte) bool {
	text, comment := uncomment(line)
	return comment && (len(text) == 0 || line[len(line)-len(text)-1] == ' ')
}

func isDigits[T string | []byte](text T) bool {
	for at := range len(text) {
		if text[at]-'0' > 9 {
			return false
		}
	}
	return len(text) > 0
}

// noHeader describes the line that looks most like a header.
func (s sniffer) noHeader(first int) error {
	keys, line, best := s.choices[0], first, 0
	var names []string
	for at := first; at < min(first+10, len(s.sample)); at++ {
		for _, separator := range s.separators() {
			fields := splitLine(s.sample[at], separator, mostColumns)
			found := slices.DeleteFunc(matchKeys(fields, keys), func(field int) bool { return field < 0 })
			if score := 2*mostColumns*len(found) + len(fields); score > best && (separator != ' ' || len(names) < 2) {
				names, line, best = fields, at, score
			}
		}
	}
	if slices.ContainsFunc(s.separators(), func(separator byte) bool { return bytes.Count(s.sample[first], []byte{separator}) >= mostColumns }) {
		return limitError(s.Skip+first+1, "the row has over "+phrase.Count(mostColumns, "field"), "keep the columns that you need")
	}
	absent := max(0, slices.Index(matchKeys(names, keys), -1))
	for k, name := range names {
		names[k] = fmt.Sprintf("%.40s", name)
	}
	return fileError(s.Skip+line+1, 0, fmt.Sprintf("there is no column %q, and the line has: %s", keys[absent], phrase.List(names)),
		"name the id columns, or set Format.Header to NoHeader if that line is data")
}
