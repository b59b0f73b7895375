package layout

import (
	"slices"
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
	margin        int // empty fields that were taken from the start of each line
	lines         []gridLine
}

func areValues(fields []string) bool { return all(fields, columns.IsValue) }

func (d *decision) findGrid() (g grid) {
	for _, separator := range d.separators() {
		// Spaces also find the values between tabs, and the numbers in a title.
		if other := d.gridOf(separator); other.values > g.values && (separator != ' ' || other.values > 2*g.values) {
			g = other
		}
	}
	return g
}

// gridOf takes the width that holds the most values.
func (d *decision) gridOf(separator byte) grid {
	g, values := grid{separator: separator}, map[int]int{}
	for at, line := range d.lines[:min(len(d.lines), max(d.first, 0)+sampleRows)] {
		fields := d.fields(at, separator)
		// A spreadsheet pads a title with separators.
		if len(fields) < 2 || IsRemark(line.Text) || !columns.IsValue(fields[0]) && allEmpty(fields[1:]) && len(g.lines) == 0 {
			continue
		}
		g.lines = append(g.lines, gridLine{at, fields, line.isComment()})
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

// dropEmptyMargins removes the empty lines, and the empty columns and titles of a sheet whose matrix does not start in the first column.
func (g *grid) dropEmptyMargins() {
	g.lines = slices.DeleteFunc(g.lines, func(l gridLine) bool { return allEmpty(l.fields) })
	for len(g.lines) > 1 && g.width > 3 && all(g.lines, func(l gridLine) bool { return l.fields[0] == "" }) {
		for k := range g.lines {
			g.lines[k].fields = g.lines[k].fields[1:]
		}
		for g.width, g.margin = g.width-1, g.margin+1; len(g.lines) > 0 && allEmpty(g.lines[0].fields[1:]); {
			g.lines = g.lines[1:]
		}
	}
}

func (g grid) isBare(line gridLine) bool {
	return len(line.fields) == g.width && line.fields[0] != "" && areValues(line.fields)
}

// mayBeAbove reports whether a line could label a matrix whose rows have no labels.
func (g grid) mayBeAbove(line gridLine) bool {
	return !line.comment && len(line.fields) == g.width && !slices.Contains(line.fields, "")
}

// labelled returns the reading if line k and the first field of each row hold the labels.
func (g grid) labelled(k int) *Reading {
	line := g.lines[k]
	r := &Reading{Separator: g.separator, start: line.at + 1, Names: line.fields[len(line.fields)-g.width+1:], Keys: []int{g.margin}, HasHeader: true, Margin: g.margin + 1, Width: g.margin + g.width}
	for len(r.Names) > 1 && r.Names[len(r.Names)-1] == "" {
		r.Names = r.Names[:len(r.Names)-1]
	}
	if k+1 < len(g.lines) {
		r.Names = withoutPrefix(r.Names, g.lines[k+1].fields[0])
	}
	return r
}

// bearsOut reports whether most rows below line k start with one of its labels, each with another.
func (g grid) bearsOut(r *Reading, k int) bool {
	unused := map[string]bool{}
	for _, name := range r.Names {
		unused[name] = name != ""
	}
	rows, found := g.lines[k+1:], 0
	for _, row := range rows {
		if unused[row.fields[0]] {
			unused[row.fields[0]], found = false, found+1
		}
	}
	return len(r.Names) > 1 && len(unused) == len(r.Names) && 2*found > len(rows) && (found > 1 || k == 0)
}

// withoutPrefix removes the V or X that R puts before the numbers of columns, if a row's label lacks it.
func withoutPrefix(labels []string, rowLabel string) []string {
	for _, prefix := range []string{"V", "X"} {
		var numbers []string
		for _, label := range labels {
			if number, ok := strings.CutPrefix(label, prefix); ok && IsDigits(number) {
				numbers = append(numbers, number)
			}
		}
		if len(numbers) == len(labels) && slices.Contains(numbers, rowLabel) {
			return numbers
		}
	}
	return labels
}
