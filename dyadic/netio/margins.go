package netio

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
)

// A gridLine is one of the first lines of a file that is as wide as its matrix, or one field short.
type gridLine struct {
	at      int
	fields  []string
	comment bool
}

// A grid is the lines that may be a matrix or its labels.
type grid struct {
	separator     byte
	width, values int
	lines         []gridLine
}

func areValues(fields []string) bool {
	return !slices.ContainsFunc(fields, func(field string) bool { return !columns.IsValue(field) })
}

// newGrid takes the width that holds the most values.
func newGrid(sample [][]byte, separator byte) grid {
	g, values := grid{separator: separator}, map[int]int{}
	for at, line := range sample {
		fields := splitLine(line, separator, mostMatrixNodes)
		// A spreadsheet pads a title with separators.
		if len(fields) < 2 || isRemark(line) || !columns.IsValue(fields[0]) && strings.Join(fields[1:], "") == "" && len(g.lines) == 0 {
			continue
		}
		_, comment := uncomment(line)
		g.lines = append(g.lines, gridLine{at, fields, comment})
		for _, field := range fields {
			if field != "" && columns.IsValue(field) {
				values[len(fields)]++
			}
		}
		if values[len(fields)] >= g.values {
			g.width, g.values = len(fields), values[len(fields)]
		}
	}
	g.lines = slices.DeleteFunc(g.lines, func(l gridLine) bool { return len(l.fields) != g.width && len(l.fields) != g.width-1 })
	return g
}

// findMatrix returns where the values of a matrix start, and its labels. It has a key if the rows have labels too.
func (f *Format) findMatrix(sample [][]byte) (*layout, error) {
	var g grid
	for _, separator := range f.separators() {
		// Spaces also find the values between tabs, and the numbers in a title.
		if other := newGrid(sample, separator); other.values > g.values && (separator != ' ' || other.values > 2*g.values) {
			g = other
		}
	}
	if f.Header == NoHeader || f.Header == DetectHeader && f.Columns != nil {
		return f.bareMatrix(g)
	}
	g.lines = slices.DeleteFunc(g.lines, func(l gridLine) bool { return strings.Join(l.fields, "") == "" })
	if f.twoMode() {
		return f.rectangleMargins(g)
	}
	for k, line := range g.lines {
		// A symmetric matrix without labels has the same first row and column, as one with labels has.
		if l := g.labelled(k); g.bearsOut(l, k) && (f.Header == WithHeader && k == 0 || !g.isBare(line)) {
			if k > 0 && areValues(line.fields) && g.mayBeAbove(g.lines[k-1]) {
				return nil, fileError(f.Skip+g.lines[k-1].at+1, 0, "either this line or the next may have the labels", "pass over it with Format.Skip, or give its labels as Columns")
			}
			return l, nil
		}
	}
	return f.guessMargins(g, sample)
}

// guessMargins serves where the rows do not start with the labels of a line. If they should, reading them says which differ.
func (f *Format) guessMargins(g grid, sample [][]byte) (*layout, error) {
	k := slices.IndexFunc(g.lines, func(l gridLine) bool {
		return !l.comment && (areValues(l.fields) || !slices.Contains(l.fields[1:], ""))
	})
	if k < 0 || k+1 == len(g.lines) {
		return nil, noMatrix(f.Skip + 1)
	}
	line, next := g.lines[k], g.lines[k+1]
	switch unquoted := g.separator == ' ' && !bytes.Contains(sample[line.at], []byte{'"'}); {
	case f.Header == DetectHeader && len(line.fields) == g.width && areValues(line.fields) && (line.fields[0] != "" || columns.IsValue(next.fields[0])):
		return nil, fileError(f.Skip+line.at+1, 0, "the line has only values, so the matrix may have no labels",
			"set Format.Header to NoHeader, with any labels in Columns, or to WithHeader if the line has the labels")
	case !g.mayBeAbove(line) || !columns.IsValue(next.fields[0]):
		return g.labelled(k), nil
	case f.Header == DetectHeader && unquoted:
		return nil, fileError(f.Skip+line.at+1, 0, "the line may be a title or the labels", "set Format.Header to WithHeader, or pass over a title with Skip")
	}
	return &layout{separator: g.separator, start: line.at + 1, names: line.fields, header: true}, nil
}

func noMatrix(line int) error {
	return fileError(line, 0, "no rows of values follow", "give a square matrix, with the same labels above and to the left")
}

func (g grid) isBare(line gridLine) bool {
	return len(line.fields) == g.width && line.fields[0] != "" && areValues(line.fields)
}

// mayBeAbove reports whether a line could label a matrix whose rows have no labels.
func (g grid) mayBeAbove(line gridLine) bool {
	return !line.comment && len(line.fields) == g.width && !slices.Contains(line.fields, "")
}

// labelled returns the layout if line k and the first field of each row hold the labels.
func (g grid) labelled(k int) *layout {
	line := g.lines[k]
	l := &layout{separator: g.separator, start: line.at + 1, names: line.fields[len(line.fields)-g.width+1:], keys: []int{0}, header: true, padded: g.width}
	for len(l.names) > 1 && l.names[len(l.names)-1] == "" {
		l.names = l.names[:len(l.names)-1]
	}
	if k+1 < len(g.lines) {
		l.names = withoutPrefix(l.names, g.lines[k+1].fields[0])
	}
	return l
}

// bearsOut reports whether most rows below line k start with one of its labels, each with another.
func (g grid) bearsOut(l *layout, k int) bool {
	unused := map[string]bool{}
	for _, name := range l.names {
		unused[name] = name != ""
	}
	rows, found := g.lines[k+1:], 0
	for _, row := range rows {
		if unused[row.fields[0]] {
			unused[row.fields[0]], found = false, found+1
		}
	}
	return len(l.names) > 1 && len(unused) == len(l.names) && 2*found > len(rows) && (found > 1 || k == 0)
}

// withoutPrefix removes the V or X that R puts before the numbers of columns, if a row's label lacks it.
func withoutPrefix(labels []string, rowLabel string) []string {
	for _, prefix := range []string{"V", "X"} {
		var numbers []string
		for _, label := range labels {
			if number, ok := strings.CutPrefix(label, prefix); ok && isDigits(number) {
				numbers = append(numbers, number)
			}
		}
		if len(numbers) == len(labels) && slices.Contains(numbers, rowLabel) {
			return numbers
		}
	}
	return labels
}

// bareMatrix returns the layout of a matrix whose labels are given, or else are the numbers from 1.
func (f *Format) bareMatrix(g grid) (*layout, error) {
	k := slices.IndexFunc(g.lines, func(l gridLine) bool { return !l.comment && len(l.fields) == g.width })
	if k < 0 {
		return nil, noMatrix(f.Skip + 1)
	}
	l := &layout{separator: g.separator, start: g.lines[k].at, names: slices.Clone(f.Columns)}
	if f.Header == DetectHeader && slices.Equal(g.lines[k].fields, f.Columns) {
		l.start++
	}
	for i := 0; i < g.width && f.Columns == nil; i++ {
		l.names = append(l.names, strconv.Itoa(i+1))
	}
	return l, nil
}
