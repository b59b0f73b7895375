package kernel

import "math"

// Dot returns the sum of x[i] y[i].
func Dot(x, y []float64) float64 { return active.dot(x, y[:len(x)]) }

func dotGo(x, y []float64) float64 {
	var even, odd float64
	for len(x) >= 2 && len(y) >= 2 {
		even += x[0] * y[0]
		odd += x[1] * y[1]
		x, y = x[2:], y[2:]
	}
	if len(x) == 1 {
		even += x[0] * y[0]
	}
	return even + odd
}

// Mul sets dst[i] = x[i] y[i].
func Mul(dst, x, y []float64) { active.mul(dst, x[:len(dst)], y[:len(dst)]) }

func mulGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// MulAdd adds x[i] y[i] to dst[i].
func MulAdd(dst, x, y []float64) { active.mulAdd(dst, x[:len(dst)], y[:len(dst)]) }

func mulAddGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] += x[i] * y[i]
	}
}

// Axpy adds a x[i] to dst[i].
func Axpy(dst []float64, a float64, x []float64) { active.axpy(dst, a, x[:len(dst)]) }

func axpyGo(dst []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] += a * x[i]
	}
}

// Affine sets dst[i] = (x[i] + shift) scale.
func Affine(dst, x []float64, shift, scale float64) { active.affine(dst, x[:len(dst)], shift, scale) }

func affineGo(dst, x []float64, shift, scale float64) {
	for i := range dst {
		dst[i] = (x[i] + shift) * scale
	}
}

// Extent returns the least and greatest x[i] of positive weight, and the
// weighted sums of x[i] and of |x[i] (1 - x[i])|. The last is zero exactly
// when those x[i] are all 0 or 1.
func Extent(x, weight []float64) (low, high, sum, fraction float64) {
	return active.extent(x, weight[:len(x)])
}

func extentGo(x, weight []float64) (low, high, sum, fraction float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for i, v := range x {
		if weight[i] > 0 && v < low {
			low = v
		}
		if weight[i] > 0 && v > high {
			high = v
		}
		sum += weight[i] * v
		fraction += weight[i] * math.Abs(v*(1-v))
	}
	return low, high, sum, fraction
}

// Exp sets dst[i] = exp(x[i]), to within 2 ulp.
func Exp(dst, x []float64) { active.exp(dst, x[:len(dst)]) }

func expGo(dst, x []float64) {
	for i := range dst {
		if x[i] > 709 {
			// On amd64 math.Exp overflows a little before exp does.
			dst[i] = math.Exp(x[i]-1) * math.E
		} else {
			dst[i] = math.Exp(x[i])
		}
	}
}

// Log sets dst[i] = log(x[i]), to within 2 ulp.
func Log(dst, x []float64) { active.log(dst, x[:len(dst)]) }

func logGo(dst, x []float64) {
	for i := range dst {
		if x[i] < 0x1p-1022 {
			// On amd64 math.Log is wrong for subnormal numbers.
			dst[i] = math.Log(x[i]*0x1p54) - 54*math.Ln2
		} else {
			dst[i] = math.Log(x[i])
		}
	}
}

// Within adds weight times x + y, less the weighted mean of that, to both sums. The weights must not be negative.
func Within(sumX, sumY, weight, x, y []float64) {
	n := len(weight)
	active.within(sumX[:n], sumY[:n], weight, x[:n], y[:n])
}

func withinGo(sumX, sumY, weight, x, y []float64) {
	sumX, sumY, x, y = sumX[:len(weight)], sumY[:len(weight)], x[:len(weight)], y[:len(weight)]
	mean, total := 0.0, 1e-300
	for i, w := range weight {
		mean, total = mean+w*(x[i]+y[i]), total+w
	}
	mean /= total
	for i, w := range weight {
		t := w * (x[i] + y[i] - mean)
		sumX[i] += t
		sumY[i] += t
	}
}
