package parquet

import (
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

// declare returns the type of a column. Whole numbers that may be too long for a float64, as ids often are,
// are handed on as digits, unless the file shows that all are small.
func (c *column) declare(small bool) input.Type {
	switch {
	case c.meaning == date || c.meaning == timestamp:
		return input.Time
	case c.meaning == halfFloat || c.meaning == timeOfDay || c.meaning == decimal && c.scale > 0:
		return input.Number
	case c.meaning == decimal || c.physical == int64Type && !small:
		return input.Unknown
	case c.physical == boolean:
		return input.Truth
	case c.physical >= byteArray:
		return input.Text
	}
	return input.Number
}

// signed reads an int32 or an int64.
func signed(value []byte) int64 {
	if len(value) == 4 {
		return int64(int32(littleEndian(value)))
	}
	return int64(littleEndian(value))
}

func (c *column) number(value []byte) float64 {
	switch {
	case c.physical == doubleType:
		return math.Float64frombits(littleEndian(value))
	case c.physical == floatType:
		return float64(math.Float32frombits(uint32(littleEndian(value))))
	case c.physical == boolean || c.meaning == unsigned:
		return float64(littleEndian(value))
	case c.meaning == asStored:
		return float64(signed(value))
	case c.meaning == halfFloat:
		return fromHalf(uint16(littleEndian(value)))
	}
	// Through text, a decimal or a time of day in seconds is rounded only once.
	var room [48]byte
	text := append(c.appendDigits(room[:0], value), 'e', '-')
	number, _ := strconv.ParseFloat(string(strconv.AppendInt(text, c.scale, 10)), 64)
	return number
}

// fromHalf reads a float of 16 bits: a sign, five of exponent and ten of fraction.
func fromHalf(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return math.Ldexp(sign*fraction, -24)
	case exponent < 31:
		return math.Ldexp(sign*(1024+fraction), exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// appendDigits spells a whole number, or a decimal without its point.
func (c *column) appendDigits(text, value []byte) []byte {
	switch {
	case c.meaning == unsigned:
		return strconv.AppendUint(text, littleEndian(value), 10)
	case c.physical < byteArray:
		return strconv.AppendInt(text, signed(value), 10)
	}
	// Here the high byte comes first.
	n := new(big.Int).SetBytes(value)
	if len(value) > 0 && value[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), 8*uint(len(value))))
	}
	return n.Append(text, 10)
}

func (c *column) appendText(text, value []byte) []byte {
	switch {
	case c.meaning == date || c.meaning == timestamp:
		return append(text, input.SpellTime(c.moment(value))...)
	case c.meaning == decimal || c.physical < byteArray:
		return c.appendDigits(text, value)
	case c.meaning == uuid:
		return fmt.Appendf(text, "%x-%x-%x-%x-%x", value[:4], value[4:6], value[6:8], value[8:10], value[10:])
	case utf8.Valid(value):
		return append(text, value...)
	}
	return hex.AppendEncode(text, value)
}

const (
	secondsPerDay = 24 * 60 * 60
	julianDay1970 = 2440588
)

func (c *column) moment(value []byte) time.Time {
	switch {
	case c.meaning == date:
		return time.Unix(signed(value)*secondsPerDay, 0)
	case c.physical == int96Type:
		return time.Unix((signed(value[8:])-julianDay1970)*secondsPerDay, signed(value[:8]))
	case c.scale == 3:
		return time.UnixMilli(signed(value))
	case c.scale == 6:
		return time.UnixMicro(signed(value))
	}
	return time.Unix(0, signed(value))
}
