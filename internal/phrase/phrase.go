// Package phrase formats the lists, counts and tables of errors, notes and summaries.
package phrase

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

const longestList = 10

// List joins names with commas, and cuts a long list short.
func List(names []string) string {
	switch {
	case len(names) == 0:
		return "none"
	case len(names) > longestList:
		return fmt.Sprintf("%s and %s more", strings.Join(names[:longestList-2], ", "), Number(len(names)-longestList+2))
	}
	return strings.Join(names, ", ")
}

// Number writes a count with commas between thousands.
func Number(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", Number(n/1000), n%1000)
}

// Count writes "1 pair" or "2,000 pairs".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Bytes writes an amount of memory.
func Bytes(n float64) string {
	for _, unit := range []string{"bytes", "KiB", "MiB", "GiB"} {
		if n < 1024 {
			return fmt.Sprintf("%.4g %s", n, unit)
		}
		n /= 1024
	}
	return fmt.Sprintf("%.4g TiB", n)
}

// Table aligns rows of equal length: the first column to the left, the others to the right.
func Table(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for c, cell := range row {
			widths[c] = max(widths[c], utf8.RuneCountInString(cell))
		}
	}
	lines := make([]string, len(rows))
	for r, row := range rows {
		var line strings.Builder
		fmt.Fprintf(&line, "%-*s", widths[0], row[0])
		for c, cell := range row[1:] {
			fmt.Fprintf(&line, "  %*s", widths[c+1], cell)
		}
		lines[r] = strings.TrimRight(line.String(), " ")
	}
	return strings.Join(lines, "\n")
}

// Wrap breaks text at spaces into lines of about 100 characters, and indents all but the first.
func Wrap(text, indent string) string {
	var b strings.Builder
	width := 0
	for _, word := range strings.Split(text, " ") {
		length := utf8.RuneCountInString(word)
		if width > 0 && width+length >= 100 {
			b.WriteString("\n" + indent)
			width = len(indent)
		} else if b.Len() > 0 {
			b.WriteByte(' ')
			width++
		}
		b.WriteString(word)
		width += length
	}
	return b.String()
}

func startsFormula(text string) bool {
	text = strings.TrimLeft(text, "' ")
	return text != "" && strings.IndexByte("=+-@\t\r", text[0]) >= 0
}

// Inert puts an apostrophe before text that a spreadsheet would run as a formula.
func Inert(text string) string {
	if _, err := strconv.ParseFloat(text, 64); err != nil && startsFormula(text) {
		return "'" + text
	}
	return text
}

// IsInert reports whether text begins with an apostrophe that Inert may have put there.
func IsInert(text string) bool { return strings.HasPrefix(text, "'") && Inert(text[1:]) == text }
