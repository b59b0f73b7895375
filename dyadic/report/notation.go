package report

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A notation is how all estimates of a column are written, in the terms of strconv.FormatFloat.
type notation struct {
	format   byte
	decimals int
}

// chooseNotation goes by the standard errors, since the digits of an estimate that lie far below its error say nothing.
func chooseNotation(estimates []dyadic.Estimate, digits int) notation {
	const mostAdded, tooLarge = 3, 1e9
	least, significant := cmp.Or(digits, 3), 2
	if digits > 0 {
		significant = 1
	}
	decimals, largest := least, 0.0
	for _, e := range estimates {
		if !vec.Finite(e.Value) {
			continue
		}
		precision := math.Abs(e.Value)
		if e.StdErr > 0 && vec.Finite(e.StdErr) {
			precision = e.StdErr
		}
		if precision > 0 {
			decimals = max(decimals, significant-1-int(math.Floor(math.Log10(precision)+1e-9)))
		}
		largest = max(largest, math.Abs(e.Value), precision)
	}
	if decimals > least+mostAdded || largest >= tooLarge {
		return notation{'e', max(1, least-1)}
	}
	return notation{'f', decimals}
}

func (n notation) write(v float64) string {
	text := strconv.FormatFloat(v, n.format, n.decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}
