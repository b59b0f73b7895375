// Package columns is the last stage of reading. It gives each column its type, in one way for all formats:
// a declared type wins, and a column that turns out to be text keeps its spellings.
package columns

import (
	"bytes"
	"math"
	"strconv"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// A Builder collects a column. It keeps numbers for as long as the values are plain ones with one decimal mark,
// and from then on their distinct spellings, of which Finish may still make numbers.
type Builder struct {
	field  input.Field
	rows   int
	values Pile[float64] // numbers, or positions in levels
	isText bool
	levels frame.Labels

	keepsSpellings bool

	// spellings gives the numbers from the row firstSpelled on their text back. It has a Numeral's
	// places for each that is not missing, followed for an irregular one by its text and a NUL.
	spellings    Pile[byte]
	firstSpelled int // or -1
	mark         byte
	sureOfMark   bool

	_ [64]byte // columns are filled side by side
}

// New starts a column, with room for the rows that are expected.
func New(field input.Field, expected int) *Builder {
	b := &Builder{field: field, isText: field.Declared == input.Text || field.Declared == input.Time, firstSpelled: -1}
	b.values.Expected, b.spellings.Expected = expected, expected
	return b
}

// Name is that of the column.
func (b *Builder) Name() string { return b.field.Name }

// Rows is the number of values so far.
func (b *Builder) Rows() int { return b.rows }

// Spellings lists the distinct texts so far, in the order in which they came. It is empty while all values are plain numbers.
func (b *Builder) Spellings() []string { return b.levels.List }

// KeepSpellings is for a column in which the file declares some numbers as text, so that 2.10 is not 2.1.
func (b *Builder) KeepSpellings() { b.keepsSpellings = true }

// Add appends a value as it is spelled, of any declared type. An empty one is missing.
func (b *Builder) Add(text []byte) {
	if !b.isText {
		n, ok := ParseNumber(text)
		switch {
		case ok && !n.code && (n.Mark == 0 || n.Mark == b.mark || b.mark == 0):
			b.addNumeral(n, text)
			return
		case ok || !IsMissing(text):
			b.turnToText()
		}
	}
	if b.rows++; len(text) == 0 || b.field.Declared != input.Text && IsMissing(text) {
		b.values.Add(math.NaN())
	} else {
		b.values.Add(float64(b.levels.InternBytes(text)))
	}
}

func (b *Builder) addNumeral(n Numeral, text []byte) {
	if n.Mark != 0 {
		b.mark, b.sureOfMark = n.Mark, b.sureOfMark || !n.Unsure
	}
	if n.places != 0 && b.firstSpelled < 0 {
		b.firstSpelled = b.rows
	}
	if b.firstSpelled >= 0 {
		if b.spellings.Add(n.places); n.places == irregular {
			copy(b.spellings.Extend(len(text)+1), text)
		}
	}
	b.values.Add(n.Value)
	b.rows++
}

// AddValues appends the rows of a batch. A column of a numeric type takes either these or texts, not both.
func (b *Builder) AddValues(v *input.Values) {
	copy(b.values.Extend(len(v.Numbers)), v.Numbers)
	b.rows += len(v.Numbers)
	for at := range v.Texts.Len() {
		b.Add(v.Texts.At(at))
	}
}

// turnToText spells the numbers so far as the file did.
func (b *Builder) turnToText() {
	var text []byte
	numbers, spellings := b.values.All(), b.spellings.All()
	b.values, b.spellings, b.isText = Pile[float64]{Expected: max(len(numbers), cap(b.values.top))}, Pile[byte]{}, true
	for row, v := range numbers {
		if !math.IsNaN(v) {
			var places byte
			if b.firstSpelled >= 0 && row >= b.firstSpelled {
				places, spellings = spellings[0], spellings[1:]
			}
			if places == irregular {
				end := bytes.IndexByte(spellings, 0)
				text, spellings = append(text[:0], spellings[:end]...), spellings[end+1:]
			} else if text = strconv.AppendFloat(text[:0], v, 'f', int(places), 64); places > 0 {
				text[len(text)-int(places)-1] = b.mark
			}
			v = float64(b.levels.InternBytes(text))
		}
		b.values.Add(v)
	}
}
