package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
)

const (
	// ln2High has 32 significant bits, so its product with an exponent is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
	// Adding rounder leaves the nearest integer in the low bits of the sum.
	rounder = 0x1.8p52
)

func (g *generator) elementaryKernels() {
	g.elementwise("exp", "dst, x", 1, func(c cursor) {
		c.store("dst", c.exp(c.min(c.num(710), c.load("x"))))
	})
	g.elementwise("log", "dst, x", 1, func(c cursor) { c.store("dst", c.log(c.load("x"))) })
}

// exp needs x <= 710 or NaN. It writes x = k ln 2 + r with |r| <= ln(2)/2,
// where the series to degree 13 is off by less than 1e-17.
func (g *generator) exp(x vec) vec {
	series := make([]float64, 14)
	factorial := 1.0
	for i := range series {
		series[i] = 1 / factorial
		factorial *= float64(i + 1)
	}
	x = g.max(g.num(-750), x)
	k := g.sub(g.scaleAdd(g.num(math.Log2E), x, rounder), g.num(rounder))
	r := g.fnma(k, g.num(ln2Low), g.fnma(k, g.num(ln2High), x))
	// The largest terms come last, one at a time, which keeps the rounding small.
	mantissa := g.scaleAdd(g.scaleAdd(g.polynomial(r, series[2:]), r, series[1]), r, series[0])
	if g.wide() {
		return g.binary(build.VSCALEFPD, mantissa, k)
	}
	// 2^k itself may be out of range, so apply it in two halves.
	half := g.sub(g.fma(k, g.num(0.5), g.num(rounder)), g.num(rounder))
	return g.mul(g.mul(mantissa, g.powerOfTwo(half)), g.powerOfTwo(g.sub(k, half)))
}

func (g *generator) powerOfTwo(k vec) vec {
	return g.shift(build.VPSLLQ, g.add(k, g.num(rounder+1023)), 52)
}

// log handles every argument as math.Log does.
func (g *generator) log(x vec) vec {
	const lift = 54 // takes a subnormal number into the normal range
	tiny := g.num(0x1p-1022)
	normal := g.choose(x, less, tiny, g.mul(x, g.num(1<<lift)), x)
	result := g.logScaled(normal, g.choose(x, less, tiny, g.num(lift), g.num(0)))
	result = g.choose(x, less, g.num(math.Inf(1)), result, x)
	result = g.choose(x, less, g.num(0), g.num(math.NaN()), result)
	return g.choose(x, equal, g.num(0), g.num(math.Inf(-1)), result)
}

// logScaled is log(x / 2^lift) for a positive normal x; a nil lift is zero.
// It writes x = 2^e (1+f) with 1+f within a factor sqrt(2) of 1, and uses
// log(1+f) = 2 atanh(s) for s = f/(2+f).
func (g *generator) logScaled(x, lift vec) vec {
	series := make([]float64, 10)
	for i := range series {
		series[i] = 2 / float64(2*i+3)
	}
	low := math.Float64bits(math.Sqrt2 / 2)
	shifted := g.addInt(x, g.bits(math.Float64bits(1)-low))
	e := g.sub(g.or(g.shift(build.VPSRLQ, shifted, 52), g.num(0x1p52)), g.num(0x1p52+1023))
	if lift != nil {
		e = g.sub(e, lift)
	}
	f := g.sub(g.addInt(g.and(shifted, g.bits(1<<52-1)), g.bits(low)), g.num(1))
	s := g.div(f, g.add(f, g.num(2)))
	z := g.mul(s, s)
	// 2s = f - s f keeps the leading term f exact.
	small := g.fnma(s, g.fnma(z, g.polynomial(z, series), f), g.mul(e, g.num(ln2Low)))
	return g.fma(e, g.num(ln2High), g.add(f, small))
}

// A logSum adds up the logarithms of numbers from 1 to 1e300 at the cost of one
// logarithm in all. It multiplies them, and moves the exponent aside each time.
type logSum struct {
	*generator
	mantissa, exponent vec
}

func (g *generator) newLogSum() logSum { return logSum{g, g.num(1), g.num(0x1p52)} }

func (s logSum) add(x vec) {
	product := s.mul(s.mantissa, x)
	build.VPADDQ(s.shift(build.VPSRLQ, s.binary(build.VPSUBQ, product, s.num(1)), 52), s.exponent, s.exponent)
	build.VORPD(s.and(product, s.bits(1<<52-1)), s.num(1), s.mantissa)
}

func (s logSum) total() vec {
	return s.fma(s.sub(s.exponent, s.num(0x1p52)), s.num(math.Ln2), s.logScaled(s.mantissa, nil))
}
