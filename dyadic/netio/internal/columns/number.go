package columns

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A Numeral is a number with what its spelling tells.
type Numeral struct {
	Value float64
	Mark  byte // the decimal mark, or 0
	// Unsure is true of 1.234 and 1,234, whose mark may also set off thousands.
	Unsure bool
	// code is true of 01001 and of integers too long for a float64.
	code bool
	// places is the number of decimals, which with the value gives the spelling back, or else irregular.
	places byte
}

const irregular = 255

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// ParseNumber takes either decimal mark, and none between thousands.
func ParseNumber(text []byte) (n Numeral, ok bool) {
	body := text
	if len(body) > 1 && body[0] == '-' {
		body = body[1:]
	}
	mantissa, markAt, digits := uint64(0), -1, 0
	for at, c := range body {
		switch {
		case c-'0' <= 9:
			mantissa, digits = 10*mantissa+uint64(c-'0'), digits+1
		case markAt < 0 && (c == '.' || c == ','):
			n.Mark, markAt = c, at
		default:
			return parseUnusual(text)
		}
	}
	if digits == 0 {
		return n, false
	}
	if digits >= len(powersOfTen) {
		n, ok = parseUnusual(text)
		n.code = markAt < 0
		return n, ok
	}
	// Both parts of the quotient are exact, so it is rounded once.
	if n.Value = float64(int64(mantissa)); markAt >= 0 {
		n.places = byte(digits - markAt)
		n.Value /= powersOfTen[n.places]
		n.Unsure = n.places == 3 && markAt >= 1 && markAt <= 3 && body[0] != '0'
		if markAt == 0 || n.places == 0 || markAt > 1 && body[0] == '0' {
			n.places = irregular
		}
	} else {
		n.code = body[0] == '0' && digits > 1
	}
	if len(body) < len(text) {
		n.Value = -n.Value
	}
	return n, true
}

func parseUnusual(text []byte) (n Numeral, ok bool) {
	if rest, typeset := bytes.CutPrefix(text, []byte("−")); typeset {
		n, ok = ParseNumber(append([]byte{'-'}, rest...))
		n.places = irregular
		return n, ok
	}
	if len(text) > 400 || bytes.IndexByte(text, 'x') >= 0 || bytes.IndexByte(text, 'X') >= 0 || bytes.IndexByte(text, '_') >= 0 {
		return n, false
	}
	var err error
	if n.places = irregular; bytes.IndexByte(text, ',') >= 0 {
		n.Mark = ','
		n.Value, err = strconv.ParseFloat(strings.Replace(string(text), ",", ".", 1), 64)
	} else if n.Value, err = strconv.ParseFloat(string(text), 64); bytes.IndexByte(text, '.') >= 0 {
		n.Mark = '.'
	}
	// Nan is a name.
	return n, err == nil && !math.IsNaN(n.Value)
}

// IsNumber reports whether ParseNumber takes a text.
func IsNumber(text string) bool {
	_, ok := ParseNumber([]byte(text))
	return ok
}

// thousandsMarks lists what may set off thousands. Only the first two can also be decimal marks.
const thousandsMarks = ".,'’ \u00a0\u202f\u2009"

// IsThousandsMark reports whether a character may set off thousands.
func IsThousandsMark(mark rune) bool { return strings.ContainsRune(thousandsMarks, mark) }

// groupMark returns the first mark after the leading digits of a text, if it may set off thousands, or else 0.
func groupMark(text string) rune {
	if mark, _ := utf8.DecodeRuneInString(strings.TrimLeft(text, "+-−0123456789")); IsThousandsMark(mark) {
		return mark
	}
	return 0
}

// parseGrouped reads a number in which a mark may set off thousands, or in the Indian way lakhs and crores.
func parseGrouped(text string, mark rune) (Numeral, bool) {
	groups := strings.Split(text, string(mark))
	if last := len(groups) - 1; last > 0 {
		digits := func(group string) int { return len(group) - len(strings.TrimLeft(group, "0123456789")) }
		lead, size := strings.TrimLeft(groups[0], "+-−"), 3
		if last > 1 && mark == ',' && len(groups[1]) == 2 {
			size = 2
		}
		ok := digits(lead) == len(lead) && len(lead) >= 1 && len(lead) <= size && lead[0] != '0' && digits(groups[last]) == 3
		for _, group := range groups[1:last] {
			ok = ok && len(group) == size && digits(group) == size
		}
		if !ok {
			return Numeral{}, false
		}
	}
	return ParseNumber([]byte(strings.Join(groups, "")))
}
