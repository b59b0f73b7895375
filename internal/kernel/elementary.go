package kernel

import "math"

const (
	// ln2High has 32 significant bits, so its product with an exponent is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
	// Adding rounder leaves the nearest integer in the low bits of the sum.
	rounder = 0x1.8p52
	// The tables of exp and log cut a doubling into steps, which they count in the leading bits of a mantissa.
	steps     = 256
	stepShift = 52 - 8
	// Within this distance of zero, exp is far from overflow and from the subnormal numbers.
	expRange = 690
)

// Exp sets dst[i] = exp(x[i]), to within 2 ulp.
func Exp(dst, x []float64) { active.exp(dst, x[:len(dst)]) }

func expGo(dst, x []float64) {
	x = x[:len(dst)]
	for i := 0; i < len(dst)-3; i += 4 {
		if a, b, c, d := x[i], x[i+1], x[i+2], x[i+3]; a*a+b*b+c*c+d*d < expRange*expRange {
			dst[i], dst[i+1], dst[i+2], dst[i+3] = tableExp(a), tableExp(b), tableExp(c), tableExp(d)
		} else {
			expOneByOne(dst[i:i+4], x[i:])
		}
	}
	expOneByOne(dst[len(dst)&^3:], x[len(dst)&^3:])
}

// expOneByOne takes any argument. An ordinary one gives the same bits as it does among four.
func expOneByOne(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		switch {
		case v*v < expRange*expRange:
			dst[i] = tableExp(v)
		case v > 709:
			// On amd64 math.Exp overflows a little before exp does.
			dst[i] = math.Exp(v-1) * math.E
		default:
			dst[i] = math.Exp(v)
		}
	}
}

// expTable holds the bits of 2^(j/steps), less what tableExp adds for j along with the exponent.
var expTable = func() (table [steps]uint64) {
	for j := range table {
		table[j] = math.Float64bits(math.Exp2(float64(j)/steps)) - uint64(j)<<stepShift
	}
	return table
}()

// tableExp needs |x| < expRange. It writes x = k ln(2)/steps + r, where the series
// in r to degree 4 is off by less than 4e-17. It is just short enough to be inlined.
func tableExp(x float64) float64 {
	k := x*(steps/math.Ln2) + rounder
	scale := math.Float64frombits(expTable[math.Float64bits(k)%steps] + math.Float64bits(k)<<stepShift)
	k -= rounder
	x = x - k*(ln2High/steps) - k*(ln2Low/steps)
	return scale + scale*x*(1+x*(1./2)+x*x*(1./6+x*(1./24)))
}

// Log sets dst[i] = log(x[i]), to within 2 ulp.
func Log(dst, x []float64) { active.log(dst, x[:len(dst)]) }

// These are the bits of the least normal number, of infinity, and of the first centre in logTable, 0.707.
const (
	normalBits   = 1 << 52
	infinityBits = 2047 << 52
	firstCentre  = 1022<<52 | 106<<stepShift
)

// A logStep describes a centre c. Its logarithm is excess + rest, where excess = c - 1 is exact.
type logStep struct{ centre, inverse, excess, rest float64 }

var logTable = func() (table [steps]logStep) {
	for j := range table {
		c := math.Float64frombits(firstCentre + uint64(j)<<stepShift)
		// log c = 2 atanh(s), and the first term of that series is (c-1) - s (c-1).
		s, tail := (c-1)/(c+1), 0.0
		for power := 25.0; power > 1; power -= 2 {
			tail = s * s * (2/power + tail)
		}
		table[j] = logStep{c, 1 / c, c - 1, s * (tail - (c - 1))}
	}
	return table
}()

// logGo writes x = 2^e c (1+f) with c the nearest centre, so that |f| <= 1/512. Since 1
// is a centre, small logarithms keep their digits.
func logGo(dst, x []float64) {
	for i, v := range x[:len(dst)] {
		bits := math.Float64bits(v)
		if bits-normalBits >= infinityBits-normalBits {
			dst[i] = extremeLog(v)
			continue
		}
		above := bits - (firstCentre - 1<<(stepShift-1))
		exponent, step := int64(above)>>52, &logTable[above>>stepShift%steps]
		e, f := float64(exponent), (math.Float64frombits(bits-uint64(exponent)<<52)-step.centre)*step.inverse
		square := f * f
		curve := square * (f*(1./3) - 1./2 + square*(f*(1./5)-1./4-square*(1./6)))
		dst[i] = (e*ln2High + step.excess) + (f + (e*ln2Low + step.rest + curve))
	}
}

// extremeLog serves all but the positive normal numbers. On amd64 math.Log is wrong for subnormal ones.
func extremeLog(x float64) float64 { return math.Log(x*0x1p54) - 54*math.Ln2 }

// batch is how many probabilities of at least 1/4 share a logarithm. Their product cannot underflow.
const batch = 256

// weightedLogs returns the sum of weight[i] log(p[i]) over a batch, which it may overwrite.
// If unit says that all weights are 0 or 1, one logarithm serves.
func weightedLogs(p, weight []float64, unit bool) float64 {
	if !unit {
		logGo(p, p)
		return dotGo(p, weight)
	}
	weight = weight[:len(p)]
	even, odd := 1.0, 1.0
	for i := 0; i < len(p)-1; i += 2 {
		even *= 1 + weight[i]*(p[i]-1)
		odd *= 1 + weight[i+1]*(p[i+1]-1)
	}
	if last := len(p) - 1; last%2 == 0 {
		even *= 1 + weight[last]*(p[last]-1)
	}
	return math.Log(even * odd)
}

// ordered returns an integer that sorts as x does if x is positive, and is negative if x is.
// The greatest of several integers takes no branch, and fewer steps than that of floats.
func ordered(x float64) int64 { return int64(math.Float64bits(x)) }

func fromOrdered(bits int64) float64 { return math.Float64frombits(uint64(bits)) }
