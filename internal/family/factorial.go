package family

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// LogFactorials stores log Gamma(1 + unit y) for outcomes that are not negative, to about 1e-14 and
// several times as fast as math.Lgamma. It overwrites work.
func LogFactorials(dst, work, y []float64, unit float64) {
	// Stirling's series needs a large argument, which a small one gains from the factors that follow it.
	const shift = 12
	for cell, v := range y {
		z, factors := 1+unit*v, 1.0
		if z < shift {
			// Pairs of factors from both ends share z(z+11).
			q := z * (z + shift - 1)
			z, factors = z+shift, q*(q+10)*(q+18)*(q+24)*(q+28)*(q+30)
		}
		dst[cell], work[cell] = z, factors
	}
	kernel.Log(work, work)
	kernel.Log(dst, dst)
	for cell, v := range y {
		z := 1 + unit*v
		if z < shift {
			z += shift
		}
		r := 1 / z
		s := r * r
		series := r * (1.0/12 - s*(1.0/360-s*(1.0/1260-s*(1.0/1680-s*(1.0/1188-s*691/360360)))))
		dst[cell] = (z-0.5)*dst[cell] - z + halfLogTwoPi + series - work[cell]
	}
}

var halfLogTwoPi = math.Log(2*math.Pi) / 2
