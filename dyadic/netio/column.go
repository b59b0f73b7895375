package netio

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// textBuilder codes a text column.
type textBuilder struct {
	levels frame.Labels
	codes  pile[float64]
}

func (b *textBuilder) add(value []byte) {
	if isMissing(value) {
		b.codes.add(math.NaN())
	} else {
		b.codes.add(float64(b.levels.InternBytes(value)))
	}
}

func (b *textBuilder) column(name string, strayRow int) *frame.Column {
	return frame.CodedColumn(name, b.codes.all(), b.levels.List, strayRow)
}

// A sighting is the first value of some kind in a column.
type sighting struct {
	text string
	row  int
}

// columnBuilder collects numbers until it meets a value that is not one, and text from then on.
type columnBuilder struct {
	name    string
	field   int
	unnamed bool
	decimal byte // as the caller gave it, or 0

	rows, expected int
	numbers        pile[float64]
	text           *textBuilder // nil while the numbers tell all
	// spellings, if not nil, holds the values until there is text, each with a NUL after it.
	spellings *pile[byte]
	stray     *sighting // not nil once the column is text
	doubt     string

	mark          byte
	marked, truth *sighting
	sureOfMark    bool
	hasCodes      bool

	_ [64]byte // columns are filled side by side
}

func (c *columnBuilder) add(value []byte) {
	if c.stray == nil {
		c.addNumber(value)
	}
	if c.rows++; c.text != nil {
		c.text.add(value)
	} else if c.spellings != nil {
		copy(c.spellings.extend(len(value)+1), value)
	}
}

func (c *columnBuilder) addNumber(value []byte) {
	n, ok := parseNumber(value)
	switch {
	case ok && n.mark != 0 && n.mark != c.mark:
		if c.mark != 0 || c.decimal != 0 && n.mark != c.decimal {
			c.turnToText(&sighting{string(value), c.rows})
		}
		c.mark, c.marked = n.mark, &sighting{string(value), c.rows}
	case ok && n.code:
		c.hasCodes = true
		c.keepSpelling()
	case ok:
	case isMissing(value):
		n.value = math.NaN()
	default:
		if n.value, ok = parseTruth(value); !ok {
			c.turnToText(&sighting{string(value), c.rows})
		} else if c.truth == nil {
			c.truth = &sighting{string(value), c.rows}
			c.keepSpelling()
		}
	}
	c.sureOfMark = c.sureOfMark || n.mark != 0 && !n.unsure
	if c.stray == nil {
		c.numbers.add(n.value)
	}
}

// keepSpelling starts the text, with the numbers so far spelled anew unless their spellings were kept.
func (c *columnBuilder) keepSpelling() {
	if c.text != nil {
		return
	}
	if c.text = (&textBuilder{codes: pile[float64]{expected: c.expected}}); c.spellings != nil {
		for value := range bytes.SplitAfterSeq(c.spellings.all(), []byte{0}) {
			if len(value) > 0 {
				c.text.add(value[:len(value)-1])
			}
		}
		c.spellings = nil
		return
	}
	for row, number := range c.numbers.all() {
		switch {
		case math.IsNaN(number):
			c.text.add(nil)
		case c.marked != nil && row == c.marked.row:
			c.text.add([]byte(c.marked.text))
		default:
			c.text.add(bytes.Replace(strconv.AppendFloat(nil, number, 'f', -1, 64), []byte{'.'}, []byte{cmp.Or(c.mark, '.')}, 1))
		}
	}
}

func (c *columnBuilder) turnToText(stray *sighting) {
	c.keepSpelling()
	c.stray = stray
	if c.doubt == "" && strings.Trim(stray.text, "-0123456789.,' \u00a0\u202f") == "" {
		c.doubt = "write all numbers with one decimal mark, and no mark between thousands"
	}
}

// decimalMark returns the mark of a file, or 0 if nothing tells. Where semicolons separate, either is likely.
func decimalMark(columns []*columnBuilder, separator byte) Mark {
	uses := func(mark byte) bool {
		return slices.ContainsFunc(columns, func(c *columnBuilder) bool { return c.stray == nil && c.sureOfMark && c.mark == mark })
	}
	switch points, commas := uses('.'), uses(','); {
	case commas && !points:
		return ','
	case !commas && (points || separator != ';'):
		return '.'
	}
	return 0
}

func (c *columnBuilder) finish(decimal byte) *frame.Column {
	var numbers []float64
	if c.stray == nil {
		numbers = c.numbers.all()
	}
	switch {
	case c.stray != nil:
	case c.mark != 0 && !c.sureOfMark && c.mark != decimal:
		c.doubt = fmt.Sprintf("set Format.Decimal if %q is the decimal mark, or else write the numbers without marks between thousands", c.mark)
		c.turnToText(c.marked)
	case c.truth != nil && slices.ContainsFunc(numbers, func(v float64) bool { return v != 0 && v != 1 && !math.IsNaN(v) }):
		c.turnToText(c.truth)
	}
	if c.numbers = (pile[float64]{}); c.stray != nil {
		column := c.text.column(c.name, c.stray.row)
		column.Doubt = c.doubt
		return column
	}
	column := frame.NumericColumn(c.name, numbers)
	if c.hasCodes {
		column.Codes = c.text.column(c.name, 0)
	}
	return column
}
