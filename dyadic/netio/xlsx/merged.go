package xlsx

import (
	"bytes"
	"errors"
	"io"
)

// mergedCells repeats the value of a cell that is merged over several rows, as pandas writes an index
// with two levels. A sheet lists such cells after its rows, so they take a pass of their own, which
// is made only once an empty cell stands below a full one.
type mergedCells struct {
	book     *workbook
	part     string
	lastRows map[place]int // by the top of each merged area; nil before that pass

	above    []string
	aboveRow int
	until    map[int]int // by column, the last row of the area that it is in
}

type place struct{ row, column int }

func (m *mergedCells) fill(cells []string, row int) ([]string, error) {
	for column, value := range m.above {
		if value == "" || column < len(cells) && cells[column] != "" {
			continue
		}
		if m.lastRows == nil {
			if err := m.list(); err != nil {
				return nil, err
			}
		}
		if last, starts := m.lastRows[place{m.aboveRow, column}]; starts {
			m.until[column] = last
		}
		if row <= m.until[column] {
			added := max(0, column+1-len(cells))
			if err := m.book.file.ExpandCells(1, added); err != nil {
				return nil, err
			}
			cells = append(cells, make([]string, added)...)
			cells[column] = value
		}
	}
	m.above, m.aboveRow = append(m.above[:0], cells...), row
	return cells, nil
}

func (m *mergedCells) list() error {
	m.lastRows, m.until = map[place]int{}, map[int]int{}
	r, err := m.book.unpack(m.part)
	if err != nil {
		return err
	}
	if found, err := mentions(r, []byte("mergeCell")); !found {
		return unpacking(err)
	}
	r, err = m.book.unpack(m.part)
	s := newScanner(m.part, r, err)
	for s.next() {
		if s.starts("mergeCell") {
			first, last, _ := bytes.Cut([]byte(s.attribute("ref")), []byte(":"))
			column, top := parsePlace(first)
			if _, bottom := parsePlace(last); bottom > top {
				m.lastRows[place{top, column}] = bottom
			}
		}
	}
	return s.err
}

// mentions searches a stream, which is several times as fast as scanning its tags. In UTF-16 it takes the word to be there.
func mentions(r io.Reader, word []byte) (bool, error) {
	buffer := make([]byte, 64<<10)
	for {
		n, err := io.ReadFull(r, buffer[len(word):])
		switch read := buffer[:len(word)+n]; {
		case bytes.Contains(read, word) || bytes.IndexByte(read[len(word):], 0) >= 0:
			return true, nil
		case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
			return false, nil
		case err != nil:
			return false, err
		}
		copy(buffer, buffer[n:])
	}
}
