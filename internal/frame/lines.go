package frame

import (
	"sort"
	"strconv"
)

// Lines maps rows to lines of a file. It stores only the rows that do not follow the one before.
type Lines struct {
	rows, lines []int
}

// Record notes the line of the next row.
func (l *Lines) Record(row, line int) {
	if last := len(l.rows) - 1; last < 0 || line-l.lines[last] != row-l.rows[last] {
		l.rows, l.lines = append(l.rows, row), append(l.lines, line)
	}
}

// Append adds the rows of other, whose numbers count from the given row and line.
func (l *Lines) Append(other Lines, row, line int) {
	for at := range other.rows {
		l.Record(row+other.rows[at], line+other.lines[at])
	}
}

// Line returns the line of a row, or 0 if it came from no file.
func (l Lines) Line(row int) int {
	at := sort.SearchInts(l.rows, row+1) - 1
	if at < 0 {
		return 0
	}
	return l.lines[at] + row - l.rows[at]
}

// Where writes "line 7", or "row 5" (counted from 0) for data built in memory.
func (l Lines) Where(row int) string {
	if line := l.Line(row); line > 0 {
		return "line " + strconv.Itoa(line)
	}
	return "row " + strconv.Itoa(row)
}
