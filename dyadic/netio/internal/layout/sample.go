package layout

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// MostLinesAbove is how far down a header may be, not counting a long run of comments at the top.
	MostLinesAbove = 1000
	// sampleRows is how many rows are asked whether they bear out a reading.
	sampleRows = 100
	// mostWrapped is how many lines a quoted name may take.
	mostWrapped = 20
)

// A Line is one of the first lines of a file, or several that quotes join.
type Line struct {
	Text   []byte
	Number int
	last   int
}

func (l Line) isComment() bool {
	_, comment := uncomment(l.Text)
	return comment
}

func (l Line) isEmpty() bool { return len(bytes.TrimSpace(l.Text)) == 0 }

// A Sample is the first lines of a file. It splits each once for each separator.
type Sample struct {
	lines  []Line
	whole  bool
	split  func(text []byte, separator byte) []string
	splits map[[2]int][]string
}

// NewSample takes lines, which may be the whole file. Split returns nil for a text that is no whole record.
func NewSample(lines []Line, whole bool, split func(text []byte, separator byte) []string) *Sample {
	s := &Sample{whole: whole, split: split, splits: map[[2]int][]string{}}
	for len(lines) > 0 {
		line := s.unwrap(lines)
		if lines = lines[1+line.last-line.Number:]; !IsRule(line.Text) {
			s.lines = append(s.lines, line)
		}
	}
	return s
}

// unwrap returns the first line, with those that a quote in it runs into.
func (s *Sample) unwrap(lines []Line) Line {
	line := lines[0]
	line.last = line.Number
	text := slices.Clip(line.Text)
	for k := 1; k < min(len(lines), mostWrapped) && !line.isComment() && bytes.Count(text, []byte{'"'})%2 == 1; k++ {
		text = append(append(text, '\n'), lines[k].Text...)
		if bytes.IndexByte(lines[k].Text, '"') >= 0 && slices.ContainsFunc([]byte(",;\t| "), func(separator byte) bool {
			return s.split(line.Text, separator) == nil && s.split(text, separator) != nil
		}) {
			return Line{text, line.Number, line.Number + k}
		}
	}
	return line
}

// fields returns those of a line, which the caller must not change.
func (s *Sample) fields(at int, separator byte) []string {
	fields, ok := s.splits[[2]int{at, int(separator)}]
	if !ok {
		fields = slices.Clip(s.split(s.lines[at].Text, separator))
		s.splits[[2]int{at, int(separator)}] = fields
	}
	return fields
}

// rows returns the fields of up to so many lines from start on, without the empty ones.
func (s *Sample) rows(start, most int, separator byte) (rows [][]string) {
	for at := start; at < min(start+most, len(s.lines)); at++ {
		if fields := s.fields(at, separator); !allEmpty(fields) {
			rows = append(rows, fields)
		}
	}
	return rows
}

func (s *Sample) startsWith(at int, prefix string) bool {
	return at < len(s.lines) && bytes.HasPrefix(s.lines[at].Text, []byte(prefix))
}

func allEmpty(fields []string) bool {
	return all(fields, func(field string) bool { return field == "" })
}

func all[T any](list []T, passes func(T) bool) bool {
	return !slices.ContainsFunc(list, func(v T) bool { return !passes(v) })
}

// column returns one field of the rows that have it.
func column(rows [][]string, field int) (values []string) {
	for _, row := range rows {
		if field < len(row) {
			values = append(values, row[field])
		}
	}
	return values
}

func setOf(texts []string) map[string]bool {
	set := map[string]bool{}
	for _, text := range texts {
		set[text] = true
	}
	return set
}

// uncomment returns a line without its comment marks, and whether it had any.
func uncomment(line []byte) ([]byte, bool) {
	line = bytes.TrimLeft(line, " ")
	if bytes.HasPrefix(line, []byte("// ")) || string(line) == "//" {
		return bytes.TrimLeft(line, "/ "), true
	}
	if len(line) == 0 || strings.IndexByte("#%", line[0]) < 0 {
		return line, false
	}
	return bytes.TrimLeft(line, "#% "), true
}

// IsRemark is true of a comment that can hardly be a row whose id begins with # or %.
func IsRemark(line []byte) bool {
	text, comment := uncomment(line)
	return comment && (len(text) == 0 || line[len(line)-len(text)-1] == ' ')
}

// rule is only strokes and joints, with two strokes in a row.
var rule = regexp.MustCompile(`^[-=_~*+:|,;.\s\x{2500}-\x{257f}]*(--|==|__|~~|\*\*|\.\.\.|[\x{2500}-\x{257f}]{2})[-=_~*+:|,;.\s\x{2500}-\x{257f}]*$`)

// IsRule is true of a line that is drawn across a table, as database shells and Markdown do.
func IsRule(line []byte) bool {
	return len(line) > 1 && (line[0] == 0xe2 || strings.IndexByte("-=_~*+:|,;. \t", line[0]) >= 0) && rule.Match(line)
}

// IsDigits is true of a whole number without a sign.
func IsDigits[T string | []byte](text T) bool {
	for at := range len(text) {
		if text[at]-'0' > 9 {
			return false
		}
	}
	return len(text) > 0
}

// CountsFrom reports whether texts are the numbers from first on.
func CountsFrom(first int, texts []string) bool {
	for at, text := range texts {
		if text != strconv.Itoa(first+at) {
			return false
		}
	}
	return true
}
