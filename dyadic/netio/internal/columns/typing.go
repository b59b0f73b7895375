package columns

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// Finish returns the column. The builder is then spent.
func (b *Builder) Finish(m Marks) *frame.Column {
	doubt := b.doubtOfPoints(m)
	if !b.isText && (b.keepsSpellings || b.mark != 0 && b.mark != m.Decimal && (m.Given || !b.sureOfMark)) {
		b.turnToText()
	}
	name, values := b.field.Name, b.values.All()
	b.values, b.spellings = Pile[float64]{}, Pile[byte]{}
	switch {
	case b.field.Labels != nil && !b.isText:
		return labelled(b.field, values)
	case !b.isText:
		column := frame.NumericColumn(name, values)
		column.Remark = doubt
		return column
	}
	text := frame.CodedColumn(name, values, b.levels.List, max(0, slices.IndexFunc(values, func(v float64) bool { return v == 0 })))
	if b.field.Declared == input.Text || b.field.Declared == input.Time {
		return text
	}
	column := guess(text, m, b.keepsSpellings)
	column.Remark = cmp.Or(column.Remark, doubt)
	return column
}

// guess makes numbers of a text column if all its levels can be read in one way. Levels that were
// declared as text keep their spellings, and stay categories if two of them are one number.
func guess(text *frame.Column, m Marks, declared bool) *frame.Column {
	r := m.read(text.Levels)
	if r.stray >= 0 {
		text.StrayRow, text.Doubt = slices.Index(text.Values, float64(r.stray)), r.doubt
		if at := slices.IndexFunc(text.Levels, MayBeMissing); at >= 0 {
			text.Remark = fmt.Sprintf("The value %q of %.80q was read as a category. If it stands for a missing value, write NA.", text.Levels[at], text.Name)
		}
		return unguarded(text)
	}
	numbers := make([]float64, len(text.Values))
	for row, level := range text.Values {
		if numbers[row] = level; !math.IsNaN(level) {
			numbers[row] = r.numbers[int(level)]
		}
	}
	column := frame.NumericColumn(text.Name, numbers)
	spell := func(level int) string {
		if math.IsNaN(r.numbers[level]) {
			return ""
		}
		return text.Levels[level]
	}
	if r.codes || declared && r.merges() {
		column.Codes = recode(text, spell)
	} else if r.grouped || declared {
		column.Spelled = recode(text, spell)
	}
	return column
}

// unguarded removes the apostrophes that keep values from being read as numbers or as missing, if Guard would have put just these.
func unguarded(text *frame.Column) *frame.Column {
	if !slices.ContainsFunc(text.Levels, isGuarded) {
		return text
	}
	levels := slices.Clone(text.Levels)
	for at, level := range levels {
		if isGuarded(level) {
			levels[at] = level[1:]
		}
	}
	if slices.Equal(Guard(levels, true), text.Levels) {
		text.Levels = levels
	}
	return text
}

// recode spells the levels of a spent column anew. An empty one becomes missing.
func recode(text *frame.Column, spell func(level int) string) *frame.Column {
	var levels frame.Labels
	codes := make([]float64, len(text.Levels))
	for level := range codes {
		if codes[level] = math.NaN(); spell(level) != "" {
			codes[level] = float64(levels.Intern(spell(level)))
		}
	}
	for row, level := range text.Values {
		if !math.IsNaN(level) {
			text.Values[row] = codes[int(level)]
		}
	}
	return frame.CodedColumn(text.Name, text.Values, levels.List, 0)
}

// labelled keeps both the numbers and, as their categories, the labels. If these are all
// numbers too, as when a factor of years was saved, or all yes and no, the labels are the values.
func labelled(field input.Field, values []float64) *frame.Column {
	spelled := New(input.Field{Name: field.Name, Declared: input.Text}, len(values))
	var text []byte
	for _, v := range values {
		text = AppendLabel(text[:0], field, v)
		spelled.Add(text)
	}
	column, codes := frame.NumericColumn(field.Name, values), spelled.Finish(Point)
	switch {
	case every(codes.Levels, IsNumber):
		return guess(codes, Point, true)
	case every(codes.Levels, isTruth):
		column = guess(codes, Point, false)
	}
	column.Codes = codes
	return column
}

// AppendLabel writes a value of a numeric field as text: its label if it has one, and nothing if it is missing.
func AppendLabel(text []byte, field input.Field, v float64) []byte {
	if label := field.Labels[v]; label != "" {
		return append(text, label...)
	}
	return input.AppendNumber(text, v)
}

// A reading is the levels of a column as numbers, or else why they are none.
type reading struct {
	numbers []float64
	stray   int // the first level that does not fit, or -1
	doubt   string
	codes   bool // the numbers lose something of the spellings
	grouped bool // some have marks between thousands

	decimal   byte // if a value leaves no doubt of it
	thousands rune // likewise
}

// merges reports whether two levels are one number, as the rooms 2.1 and 2.10 are.
func (r reading) merges() bool {
	return len(slices.Compact(slices.Sorted(slices.Values(r.numbers)))) < len(r.numbers)
}

// readAs takes the levels with a mark between thousands, or with none for 0.
func readAs(levels []string, thousands rune, m Marks) reading {
	r := reading{stray: -1}
	var mark byte
	if m.Given {
		mark = m.Decimal
	}
	firstMarked, firstTruth, firstWord, binary := -1, -1, -1, true
	for at, level := range levels {
		n, ok := ParseNumber([]byte(level))
		if thousands != 0 && strings.ContainsRune(level, thousands) {
			plain := ok
			if n, ok = parseGrouped(level, thousands); !plain {
				r.thousands = thousands
			}
			r.grouped, n.Unsure = true, false
		}
		truth, isWord := ParseTruth([]byte(level))
		switch {
		case ok && (n.Mark == 0 || n.Mark == cmp.Or(mark, n.Mark)):
			binary = binary && (n.Value == 0 || n.Value == 1)
		case isWord:
			n, firstTruth = Numeral{Value: truth}, first(firstTruth, at)
		case MayBeMissing(level):
			n, firstWord = Numeral{Value: math.NaN()}, first(firstWord, at)
		default:
			if r.stray = at; strings.Trim(level, "-0123456789"+thousandsMarks) == "" {
				r.doubt = "write all numbers with one decimal mark, and name any mark between thousands as Format.Thousands"
			}
			return r
		}
		if r.numbers, r.codes = append(r.numbers, n.Value), r.codes || n.code; n.Mark != 0 {
			if mark, firstMarked = n.Mark, first(firstMarked, at); !n.Unsure {
				r.decimal = mark
			}
		}
	}
	switch {
	case firstTruth >= 0 && !binary:
		r.stray = firstTruth
	case firstWord >= 0 && (firstTruth >= 0 || !slices.ContainsFunc(levels, IsValue)):
		r.stray = firstWord // beside yes and no, none is a third answer
	case firstMarked >= 0 && r.decimal == 0 && r.thousands == 0 && mark != m.Decimal:
		r.stray, r.doubt = firstMarked, fmt.Sprintf("set Format.Decimal if %q is the decimal mark, or Format.Thousands if it sets off thousands", mark)
	}
	return r
}

func first(found, at int) int {
	if found < 0 {
		return at
	}
	return found
}
