package columns

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

// Marks say how a file writes numbers. A zero mark is not known.
type Marks struct {
	Decimal   byte
	Thousands rune
	// Given is true if the caller or the format fixes the decimal mark, so that no column may have another.
	Given bool
	// assumed is true if no value bears the decimal mark out.
	assumed bool
	// borrowed is true if only the groups of some columns, which may be codes, speak for a decimal comma.
	borrowed bool
}

// Point is for formats that always write a decimal point.
var Point = Marks{Decimal: '.', Given: true}

// otherMark returns the comma for the point, the point for the comma, and otherwise 0.
func otherMark(mark rune) rune { return map[rune]rune{'.': ',', ',': '.'}[mark] }

// GivenDecimal returns the decimal mark that the caller set, or implied by the mark between thousands, or else 0.
func GivenDecimal(decimal byte, thousands rune) byte {
	return cmp.Or(decimal, byte(otherMark(thousands)))
}

// Assumed returns the marks as ones that no value bears out, so that a column such as 1.234 and 999 gets a remark.
func (m Marks) Assumed() Marks {
	m.assumed = true
	return m
}

// FindMarks completes the marks that were given by what the columns show. Where nothing shows
// the decimal mark it is the point, unless semicolons separate the fields, when either is likely.
func FindMarks(decimal byte, thousands rune, all []*Builder, separator byte) Marks {
	if decimal = GivenDecimal(decimal, thousands); decimal != 0 {
		return Marks{Decimal: decimal, Thousands: cmp.Or(thousands, otherMark(rune(decimal))), Given: true}
	}
	decimals, groups := map[byte]bool{}, map[rune]bool{}
	for _, b := range all {
		switch {
		case !b.isText:
			decimals[b.mark] = decimals[b.mark] || b.sureOfMark
		case b.field.Declared == input.Unknown:
			if r := (Marks{}).read(b.levels.List); r.stray < 0 {
				decimals[r.decimal], groups[r.thousands] = true, true
			}
		}
	}
	m, points, commas := Marks{Thousands: thousands}, decimals['.'], decimals[',']
	if !points && !commas {
		points, commas, m.borrowed = groups[','], groups['.'], separator != ';'
	}
	switch {
	case commas && !points:
		m.Decimal = ','
	case !commas && (points || separator != ';'):
		m.Decimal, m.assumed = '.', !points
	}
	if other := otherMark(rune(m.Decimal)); other != 0 && groups[other] {
		m.Thousands = cmp.Or(thousands, other)
	}
	return m
}

// read takes levels as plain numbers, or else with a mark between thousands that is known or that they leave in no doubt.
func (m Marks) read(levels []string) reading {
	plain := readAs(levels, 0, m)
	if plain.stray < 0 {
		return plain
	}
	tried := map[rune]bool{0: true}
	if m.Given {
		tried[rune(m.Decimal)] = true
	}
	for _, level := range levels[:plain.stray+1] {
		mark := groupMark(level)
		if tried[mark] || mark != m.Thousands && every(levels, isAddress) {
			continue
		}
		tried[mark] = true
		r := readAs(levels, mark, m)
		if r.stray < 0 && (r.thousands != 0 || mark == m.Thousands) {
			return r
		}
		// The value at fault is the one that fits in no way.
		if r.stray > plain.stray && r.thousands != 0 {
			plain = r
		}
	}
	return plain
}

func isAddress(text string) bool {
	address, err := netip.ParseAddr(text)
	return err == nil && address.Is4()
}

// doubtOfPoints remarks on a column such as 1.234, 12.345 and 999, if nothing else in the file shows for sure what its points are.
func (b *Builder) doubtOfPoints(m Marks) string {
	if !b.isText && m.borrowed && m.Thousands == '.' && b.mark == '.' && !b.sureOfMark {
		return fmt.Sprintf("The points in %.80q were read as marks between thousands, as in another column. Set Format.Decimal to a point if they are decimal marks.", b.field.Name)
	}
	if b.isText || !m.assumed || b.mark != '.' || m.Decimal != '.' || b.sureOfMark {
		return ""
	}
	values := b.values.All()
	whole := slices.Contains(b.spellings.All(), 0) || slices.ContainsFunc(values[:b.firstSpelled], func(v float64) bool { return !math.IsNaN(v) })
	if !whole || slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v) >= 1000 }) {
		return ""
	}
	return fmt.Sprintf("The points in %.80q, as in %.3f, were read as decimal marks, though each has three digits after it. Set Format.Thousands if they set off thousands, and otherwise Format.Decimal.",
		b.field.Name, values[b.firstSpelled])
}
