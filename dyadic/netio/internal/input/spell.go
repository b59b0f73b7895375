package input

import (
	"math"
	"strconv"
	"time"
)

// AppendNumber writes the shortest text that reads back as v, with no exponent for a whole number that may be an id, and nothing for NaN.
func AppendNumber(text []byte, v float64) []byte {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return text
	case size < 1e15 && v == math.Trunc(v):
		return strconv.AppendInt(text, int64(v), 10)
	case size >= 1e-4 && size < 1e21:
		return strconv.AppendFloat(text, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}

// SpellTime writes a time in UTC as the readers of dates take it, and midnight as a date alone.
func SpellTime(t time.Time) string {
	if t = t.UTC(); t.Equal(t.Truncate(24 * time.Hour)) {
		return t.Format(time.DateOnly)
	}
	return t.Format(time.DateTime + ".999999999")
}
