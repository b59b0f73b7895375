package xlsx

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

// A sheet reads the rows of one tab.
type sheet struct {
	*scanner
	book    *workbook
	tab     tab
	merged  *mergedCells // nil if merged cells are to stay empty
	lenient bool         // a formula without a result is then an empty cell

	doubtsPoints bool
	spelled      map[int]bool // the columns with a number that is stored as text

	row      int
	cells    []string
	rowBytes int
	content  []byte // of the current cell
}

func (w *workbook) openSheet(t tab, s *scanner) *sheet {
	return &sheet{scanner: s, book: w, tab: t, spelled: map[int]bool{}}
}

func (s *sheet) Name() string { return s.tab.name }

func (s *sheet) DoubtsPoints() bool { return s.doubtsPoints }

func (s *sheet) SpellsNumbers(column int) bool { return s.spelled[column] }

// Next passes over empty rows. It reads on to the end of the part, which tests its checksum.
func (s *sheet) Next() (cells []string, row int, err error) {
	for s.next() {
		if s.depth > rowDepth || !s.starts("row") {
			continue
		}
		if s.readRow(); len(s.cells) > 0 && s.err == nil {
			if s.merged != nil {
				s.cells, s.err = s.merged.fill(s.cells, s.row)
			}
			// Many cells may share one long string.
			size := 0
			for _, cell := range s.cells {
				size += len(cell)
			}
			return s.cells, s.row, cmp.Or(s.err, s.book.file.Expand(int64(size)))
		}
	}
	return nil, 0, cmp.Or(s.err, io.EOF)
}

// rowDepth is that of worksheet, sheetData and row. The anchors of controls have a row too, further in.
const rowDepth = 3

func (s *sheet) readRow() {
	row := s.row + 1
	for name, value, ok := s.nextAttribute(); ok; name, value, ok = s.nextAttribute() {
		if string(name) == "r" {
			row = wholeNumber(value)
			break
		}
	}
	if row <= s.row {
		s.fail("has its rows out of order")
	}
	s.row, s.cells, s.rowBytes = row, make([]string, 0, len(s.cells)), 0
	if s.closes {
		return
	}
	for depth, column := s.depth, -1; s.inside(depth); {
		if s.starts("c") {
			c := s.readCell(column + 1)
			column = c.column
			s.put(column, s.withMarks(c, s.spell(c)))
		}
	}
}

// withMarks gives a number the caller's decimal mark, so that it is read like the numbers that are stored as text.
func (s *sheet) withMarks(c cell, text string) string {
	switch decimal := s.book.file.Decimal; {
	case c.kind == numberCell && decimal == ',' && columns.IsNumber(text):
		return strings.Replace(text, ".", ",", 1)
	case c.kind != numberCell && text != "" && text[0] <= '9':
		if n, ok := columns.ParseNumber([]byte(strings.TrimSpace(text))); ok {
			s.spelled[c.column], s.doubtsPoints = true, s.doubtsPoints || decimal == 0 && n.Unsure && n.Mark == '.'
		}
	}
	return text
}

func (s *sheet) put(column int, text string) {
	switch s.rowBytes += len(text); {
	case text == "" || s.err != nil:
	case column >= input.MostColumns:
		s.err = input.TooManyColumns()
	case s.rowBytes > input.LongestValue:
		s.err = tooLong(s.part)
	case column < len(s.cells):
		s.fail("has its cells out of order")
	case column > len(s.cells):
		// Empty cells take no room in the file, but do in the table.
		s.err = s.book.file.ExpandCells(1, column-len(s.cells))
		s.cells = append(s.cells, make([]string, column-len(s.cells))...)
		fallthrough
	default:
		s.cells = append(s.cells, text)
	}
}

// A cell is the attributes of a value, which itself is in sheet.content.
type cell struct {
	column, style     int
	kind              cellKind
	formula, hasValue bool
}

type cellKind int

const (
	numberCell cellKind = iota
	sharedCell
	textCell
	truthCell
	errorCell
	dateCell // in ISO 8601
)

func kindOf(attribute []byte) cellKind {
	switch string(attribute) {
	case "n", "":
		return numberCell
	case "s":
		return sharedCell
	case "b":
		return truthCell
	case "e":
		return errorCell
	case "d":
		return dateCell
	}
	return textCell
}

// readCell reads the cell that the tag opens. It stands in the given column unless it names another.
func (s *sheet) readCell(column int) cell {
	c := cell{column: column}
	for name, value, ok := s.nextAttribute(); ok; name, value, ok = s.nextAttribute() {
		switch string(name) {
		case "r":
			if c.column, _ = parsePlace(value); c.column < 0 {
				s.fail("has a cell without a column")
			}
		case "s":
			c.style = wholeNumber(value)
		case "t":
			c.kind = kindOf(value)
		}
	}
	if s.content = s.content[:0]; s.closes {
		return c
	}
	for depth := s.depth; s.inside(depth); {
		switch {
		case string(s.name) == "v" && !s.opens:
			s.content, c.hasValue = appendUnescapedUnits(s.content[:0], s.text), true
		case string(s.name) == "v":
			c.hasValue = true
		case s.starts("is"):
			s.content, c.kind, c.hasValue = append(s.content[:0], s.richText()...), textCell, true
		case s.starts("f"):
			c.formula = true
		}
	}
	return c
}

// spell returns the value of the cell just read, as the CSV of its raw values would have it.
func (s *sheet) spell(c cell) string {
	value := bytes.TrimSpace(s.content)
	// A program that cannot calculate leaves no result, or a zero and a request for Excel to do so.
	unknown := !c.hasValue || c.kind == numberCell && (len(value) == 0 || s.book.uncalculated && string(value) == "0")
	switch {
	case c.formula && unknown && !s.lenient:
		s.refuse(c, "has a formula that was never calculated", "open the workbook in a spreadsheet and save it, or write values")
	case len(value) == 0:
	case c.kind == numberCell:
		return s.spellNumber(c, value)
	case c.kind == sharedCell:
		text, found := s.book.sharedString(wholeNumber(value))
		if !found {
			s.fail("refers to a string that the workbook lacks")
		}
		return text
	case c.kind == truthCell && isTrue(string(value)):
		return "TRUE"
	case c.kind == truthCell:
		return "FALSE"
	case c.kind == errorCell:
		return "#N/A"
	case c.kind == dateCell:
		return spellISO(string(value))
	case !utf8.Valid(s.content):
		s.fail("has text that is not UTF-8")
	default:
		return string(s.content)
	}
	return ""
}

func (s *sheet) refuse(c cell, cause, remedy string) {
	if s.err == nil {
		s.err = input.Error(s.row, c.column+1, fmt.Sprintf("the cell on the sheet %.40q %s", s.tab.name, cause), remedy)
	}
}

func (s *sheet) spellNumber(c cell, value []byte) string {
	isDate := c.style >= 0 && c.style < len(s.book.isDate) && s.book.isDate[c.style]
	if !isDate && value[0] != '0' && wholeNumber(value) > 0 {
		return string(value)
	}
	number, err := strconv.ParseFloat(string(value), 64)
	if err != nil {
		s.refuse(c, fmt.Sprintf("should be a number, and is %.40q", value), "correct it, or save the workbook again")
	}
	if isDate {
		if moment, ok := s.book.date(number); ok {
			return input.SpellTime(moment)
		}
	}
	// Excel writes 1.1 as 1.1000000000000001, which as an id or a category would be another.
	var room [32]byte
	if number >= longestExact {
		// Written so, an id that lost its last digits when it was typed in is seen to be damaged.
		return string(strconv.AppendFloat(room[:0], number, 'E', -1, 64))
	}
	return string(input.AppendNumber(room[:0], number))
}

// longestExact is where a spreadsheet starts to drop digits.
const longestExact = 1e15

func spellISO(text string) string {
	for _, layout := range []string{"2006-01-02T15:04:05", time.RFC3339} {
		if moment, err := time.Parse(layout, text); err == nil {
			return input.SpellTime(moment)
		}
	}
	return text
}

// wholeNumber reads up to nine digits, or returns -1.
func wholeNumber(digits []byte) (n int) {
	if len(digits) == 0 || len(digits) > 9 {
		return -1
	}
	for _, digit := range digits {
		if digit-'0' > 9 {
			return -1
		}
		n = 10*n + int(digit-'0')
	}
	return n
}

// parsePlace reads the likes of B7 as a column from 0 and a row from 1. What is not there is -1.
func parsePlace(place []byte) (column, row int) {
	for ; len(place) > 0 && (place[0]|0x20)-'a' < 26; place = place[1:] {
		column = min(26*column+int((place[0]|0x20)-'a')+1, input.MostColumns+1)
	}
	return column - 1, wholeNumber(place)
}
