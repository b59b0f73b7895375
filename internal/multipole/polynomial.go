package multipole

import "math"

// Log1p returns the coefficients, from the first power on, of a polynomial for log(1 + e) between 0 and ratio.
// Its derivative is within a relative tolerance times e, with far fewer terms than Taylor's series needs.
//
// That derivative is (1 - T(e)) / (1 + e), where T is e times a Chebyshev polynomial on the range, scaled to be 1 at -1.
func Log1p(ratio, tolerance float64) []float64 {
	before, t := []float64{0, 1}, []float64{0, -1, 2 / ratio}
	atMinusOne := func() (sum float64) {
		for power, c := range t {
			sum += c * float64(1-power%2*2)
		}
		return sum
	}
	for math.Abs(atMinusOne())*tolerance < 1 {
		next := make([]float64, len(t)+1)
		for power, c := range t {
			next[power], next[power+1] = next[power]-2*c, 4/ratio*c
		}
		for power, c := range before {
			next[power] -= c
		}
		before, t = t, next
	}
	// Dividing from the highest power down adds numbers of one sign.
	coefficients, quotient, scale := make([]float64, len(t)-1), 0.0, atMinusOne()
	for power := len(t) - 1; power > 0; power-- {
		quotient = -t[power]/scale - quotient
		coefficients[power-1] = quotient / float64(power)
	}
	return coefficients
}
