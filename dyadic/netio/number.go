package netio

import (
	"bytes"
	"math"
	"strconv"
	"strings"
)

// A numeral is a number with what its spelling tells.
type numeral struct {
	value float64
	mark  byte // the decimal mark, or 0
	// unsure is true of 1.234 and 1,234, whose mark may also set off thousands.
	unsure bool
	// code is true of 01001 and of integers too long for a float64.
	code bool
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseNumber takes either decimal mark.
func parseNumber(text []byte) (n numeral, ok bool) {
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
			n.mark, markAt = c, at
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
	if n.value = float64(int64(mantissa)); markAt >= 0 {
		n.value /= powersOfTen[digits-markAt]
		n.unsure = digits-markAt == 3 && markAt >= 1 && markAt <= 3 && body[0] != '0'
	} else {
		n.code = body[0] == '0' && digits > 1
	}
	if len(body) < len(text) {
		n.value = -n.value
	}
	return n, true
}

func parseUnusual(text []byte) (n numeral, ok bool) {
	if rest, typeset := bytes.CutPrefix(text, []byte("−")); typeset {
		return parseNumber(append([]byte{'-'}, rest...))
	}
	if len(text) > 400 || bytes.IndexByte(text, 'x') >= 0 || bytes.IndexByte(text, 'X') >= 0 || bytes.IndexByte(text, '_') >= 0 {
		return n, false
	}
	var err error
	if bytes.IndexByte(text, ',') >= 0 {
		n.mark = ','
		n.value, err = strconv.ParseFloat(strings.Replace(string(text), ",", ".", 1), 64)
	} else if n.value, err = strconv.ParseFloat(string(text), 64); bytes.IndexByte(text, '.') >= 0 {
		n.mark = '.'
	}
	// Nan is a name.
	return n, err == nil && !math.IsNaN(n.value)
}

func isMissing(text []byte) bool {
	switch string(text) {
	case "", ".", "NA", "NaN", "nan":
		return true
	}
	return false
}

func parseTruth(text []byte) (value float64, ok bool) {
	for at, word := range [...]string{"false", "true", "no", "yes"} {
		if len(text) == len(word) && bytes.EqualFold(text, []byte(word)) {
			return float64(at % 2), true
		}
	}
	return 0, false
}
