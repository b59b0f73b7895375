package netio

import (
	"errors"
	"io"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

// sheetLines spells the rows of a sheet as the lines of its CSV, so that the same rules find its layout.
type sheetLines struct {
	sheet input.Sheet
	file  *input.File
	width int // of the widest row so far, to which others are padded

	ahead    [][]string // the first rows, which settle the width
	rows     []int      // their numbers
	err      error      // that follows them
	spelling []byte
}

// next returns the line with that number, or io.EOF.
func (s *sheetLines) next(number int) ([]byte, error) {
	for size := 0; s.err == nil && (len(s.ahead) == 0 || number == 1 && len(s.ahead) < sampleLines && size < sampleBytes); {
		size += s.readRow()
	}
	switch {
	case len(s.ahead) == 0 && errors.Is(s.err, io.EOF):
		return nil, io.EOF
	case len(s.ahead) == 0:
		return nil, input.Unreadable(s.err)
	case s.rows[0] > number:
		return nil, nil
	}
	line := s.spelling[:0]
	for k, cell := range s.ahead[0] {
		if k > 0 {
			line = append(line, ',')
		}
		line = appendField(line, cell, false)
	}
	for k := max(1, len(s.ahead[0])); k < s.width; k++ {
		line = append(line, ',')
	}
	padding := s.width - len(s.ahead[0])
	s.spelling, s.ahead, s.rows = line, s.ahead[1:], s.rows[1:]
	return line, s.file.ExpandCells(1, padding)
}

func (s *sheetLines) readRow() (size int) {
	cells, row, err := s.sheet.Next()
	if s.err = err; err != nil {
		return 0
	}
	for _, cell := range cells {
		size += 1 + len(cell)
	}
	s.ahead, s.rows, s.width = append(s.ahead, append([]string(nil), cells...)), append(s.rows, row), max(s.width, len(cells))
	return size
}

// appendField writes a field of CSV, in quotes if it needs them or if asked to.
func appendField(line []byte, text string, quote bool) []byte {
	if !quote && !strings.ContainsAny(text, ",\"\r\n") {
		return append(line, text...)
	}
	return append(append(append(line, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}
