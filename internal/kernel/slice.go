package kernel

import "math"

// Dot returns the sum of x[i] y[i].
func Dot(x, y []float64) float64 { return active.dot(x, y[:len(x)]) }

func dotGo(x, y []float64) float64 {
	y = y[:len(x)]
	var a, b, c, d float64
	for i := 0; i < len(x)-3; i += 4 {
		a += x[i] * y[i]
		b += x[i+1] * y[i+1]
		c += x[i+2] * y[i+2]
		d += x[i+3] * y[i+3]
	}
	for i := len(x) &^ 3; i < len(x); i++ {
		a += x[i] * y[i]
	}
	return (a + b) + (c + d)
}

// Mul sets dst[i] = x[i] y[i].
func Mul(dst, x, y []float64) { active.mul(dst, x[:len(dst)], y[:len(dst)]) }

func mulGo(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := 0; i < len(dst)-3; i += 4 {
		dst[i] = x[i] * y[i]
		dst[i+1] = x[i+1] * y[i+1]
		dst[i+2] = x[i+2] * y[i+2]
		dst[i+3] = x[i+3] * y[i+3]
	}
	for i := len(dst) &^ 3; i < len(dst); i++ {
		dst[i] = x[i] * y[i]
	}
}

// MulAdd adds x[i] y[i] to dst[i].
func MulAdd(dst, x, y []float64) { active.mulAdd(dst, x[:len(dst)], y[:len(dst)]) }

func mulAddGo(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := 0; i < len(dst)-3; i += 4 {
		dst[i] += x[i] * y[i]
		dst[i+1] += x[i+1] * y[i+1]
		dst[i+2] += x[i+2] * y[i+2]
		dst[i+3] += x[i+3] * y[i+3]
	}
	for i := len(dst) &^ 3; i < len(dst); i++ {
		dst[i] += x[i] * y[i]
	}
}

// Axpy adds a x[i] to dst[i].
func Axpy(dst []float64, a float64, x []float64) { active.axpy(dst, a, x[:len(dst)]) }

func axpyGo(dst []float64, a float64, x []float64) {
	x = x[:len(dst)]
	for i := 0; i < len(dst)-3; i += 4 {
		dst[i] += a * x[i]
		dst[i+1] += a * x[i+1]
		dst[i+2] += a * x[i+2]
		dst[i+3] += a * x[i+3]
	}
	for i := len(dst) &^ 3; i < len(dst); i++ {
		dst[i] += a * x[i]
	}
}

// Affine sets dst[i] = (x[i] + shift) scale.
func Affine(dst, x []float64, shift, scale float64) { active.affine(dst, x[:len(dst)], shift, scale) }

func affineGo(dst, x []float64, shift, scale float64) {
	x = x[:len(dst)]
	for i := 0; i < len(dst)-3; i += 4 {
		dst[i] = (x[i] + shift) * scale
		dst[i+1] = (x[i+1] + shift) * scale
		dst[i+2] = (x[i+2] + shift) * scale
		dst[i+3] = (x[i+3] + shift) * scale
	}
	for i := len(dst) &^ 3; i < len(dst); i++ {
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
	for i, w := range weight[:len(x)] {
		v := x[i]
		if v < low && w > 0 {
			low = v
		}
		if v > high && w > 0 {
			high = v
		}
		sum += w * v
		fraction += w * math.Abs(v*(1-v))
	}
	return low, high, sum, fraction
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
