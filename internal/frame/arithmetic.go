package frame

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A step is a function of one or two values, with its constants.
//
// NaN means missing and nothing else, so a result that is not finite becomes an
// infinity, which every later step hands on until a model refuses it.
type step struct {
	op      *operator
	numbers []float64
	// lenient gives infinities to value, so that positive(log(x)) is 0 where x is.
	// It is for Log, Abs and Positive straight around a column, an attribute or a function of attributes.
	lenient bool
}

func stepOf(t *Term) step {
	source := t.Source()
	plain := source.Kind <= Gaussian && !slices.ContainsFunc(source.Args, func(arg *Term) bool { return arg.Kind != FromColumn })
	return step{t.op(), t.Numbers, t.Kind.Nests() && plain}
}

// apply takes 0 for the y of a function of one value.
func (s step) apply(x, y float64) float64 {
	switch {
	case s.lenient:
		return s.op.value(x, y, s.numbers)
	case math.IsNaN(x) || math.IsNaN(y):
		return math.NaN()
	case !finite(x):
		return x
	case !finite(y):
		return y
	}
	v := s.op.value(x, y, s.numbers)
	switch {
	case finite(v) || s.op.internal:
		return v
	case s.op.logarithmic:
		return math.Inf(-1)
	}
	return math.Inf(1)
}

// applyAll is apply for slices that do not overlap. For a function of one value y is nil.
func (s step) applyAll(dst, x, y []float64) {
	if s.op.plane != nil {
		s.op.plane(dst, x, y, s.numbers)
		if finite(kernel.Dot(x, x) + kernel.Dot(y, y) + kernel.Dot(dst, dst)) {
			return
		}
	}
	for c, v := range x {
		other := 0.0
		if y != nil {
			other = y[c]
		}
		if s.op.plane == nil || !finite(v+other+dst[c]) {
			dst[c] = s.apply(v, other)
		}
	}
}

// arithmetic is a step on bound terms. The second is nil for a function of one value.
type arithmetic struct {
	step step
	x, y *Bound
}

func (a *arithmetic) evaluator() evaluator {
	switch x, value := a.x.at, a.step.op.value; {
	case a.step.lenient:
		return evaluator{func(i, j, slot int) float64 { return value(x(i, j, slot), 0, nil) }, a.fill}
	case a.y == nil:
		return evaluator{func(i, j, slot int) float64 { return a.step.apply(x(i, j, slot), 0) }, a.fill}
	default:
		return evaluator{func(i, j, slot int) float64 { return a.step.apply(x(i, j, slot), a.y.At(i, j, slot)) }, a.fill}
	}
}

func (a *arithmetic) fill(plane []float64, s *Side, weight []float64) {
	// The first argument is computed in place, so that a long sum holds no more planes than a short one.
	a.x.Fill(plane, s, weight)
	if a.step.lenient {
		a.step.op.plane(plane, plane, nil, nil)
		return
	}
	x, y := s.borrow(), []float64(nil)
	defer s.giveBack(x)
	copy(x, plane)
	if a.y != nil {
		y = s.borrow()
		defer s.giveBack(y)
		a.y.Fill(y, s, weight)
	}
	a.step.applyAll(plane, x, y)
}

// indicator compiles to a conditional move, which random data cannot mispredict.
func indicator(yes bool) float64 {
	var bits uint64
	if yes {
		bits = 0x3ff << 52
	}
	return math.Float64frombits(bits)
}

func of(f func(float64) float64) func(x, _ float64, _ []float64) float64 {
	return func(x, _ float64, _ []float64) float64 { return f(x) }
}

func logOf(x, _ float64, _ []float64) float64    { return math.Log(max(x, 0)) }
func absOf(x, _ float64, _ []float64) float64    { return math.Abs(x) }
func timesOf(x, y float64, _ []float64) float64  { return x * y }
func plusOf(x, y float64, _ []float64) float64   { return x + y }
func minusOf(x, y float64, _ []float64) float64  { return x - y }
func ratioOf(x, y float64, _ []float64) float64  { return x / y }
func powOf(x, _ float64, k []float64) float64    { return math.Pow(x, k[0]) }
func aboveOf(x, _ float64, k []float64) float64  { return indicator(x > k[0]) }
func withinOf(x, _ float64, k []float64) float64 { return indicator(x > k[0]) - indicator(x > k[1]) }

func positiveOf(x, _ float64, _ []float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	return indicator(x > 0)
}

func neverOf(x, _ float64, _ []float64) float64 {
	if x != 0 {
		return math.NaN()
	}
	return 0
}

func binCodeOf(x, _ float64, cuts []float64) float64 {
	below, _ := slices.BinarySearch(cuts, x)
	return float64(below - 1)
}

// crossCodeOf joins two codes, of which the second has k[0] members.
func crossCodeOf(x, y float64, k []float64) float64 {
	if x < 0 || y < 0 {
		return -1
	}
	return x*k[0] + y
}

func expPlane(dst, x, _, _ []float64)   { kernel.Exp(dst, x) }
func timesPlane(dst, x, y, _ []float64) { kernel.Mul(dst, x, y) }

func plusPlane(dst, x, y, _ []float64) {
	copy(dst, x)
	kernel.Axpy(dst, 1, y)
}

func minusPlane(dst, x, y, _ []float64) {
	copy(dst, x)
	kernel.Axpy(dst, -1, y)
}

func ratioPlane(dst, x, y, _ []float64) {
	for c, v := range x {
		dst[c] = v / y[c]
	}
}

func logPlane(dst, x, _, _ []float64) {
	if &dst[0] != &x[0] {
		copy(dst, x)
	}
	for c, v := range dst {
		if v < 0 {
			dst[c] = 0
		}
	}
	kernel.Log(dst, dst)
}

// log1pPlane adds back what rounding took from 1 + x, over the slope of the logarithm there.
func log1pPlane(dst, x, _, _ []float64) {
	kernel.Affine(dst, x, 1, 1)
	kernel.Log(dst, dst)
	for c, v := range x {
		sum := 1 + v
		dst[c] += (v - (sum - 1)) / sum
	}
}

func absPlane(dst, x, _, _ []float64) {
	dst = dst[:len(x)]
	for c, v := range x {
		dst[c] = math.Abs(v)
	}
}

func sqrtPlane(dst, x, _, _ []float64) {
	for c, v := range x {
		dst[c] = math.Sqrt(v)
	}
}

func powPlane(dst, x, _, k []float64) {
	switch k[0] {
	case 2:
		kernel.Mul(dst, x, x)
	case 3:
		kernel.Mul(dst, x, x)
		kernel.Mul(dst, dst, x)
	default:
		for c, v := range x {
			dst[c] = math.Pow(v, k[0])
		}
	}
}

func positivePlane(dst, x, _, _ []float64) {
	dst = dst[:len(x)]
	for c, v := range x {
		dst[c] = positiveOf(v, 0, nil)
	}
}

func abovePlane(dst, x, _, k []float64) {
	for c, v := range x {
		dst[c] = aboveOf(v, 0, k)
	}
}

func withinPlane(dst, x, _, k []float64) {
	for c, v := range x {
		dst[c] = withinOf(v, 0, k)
	}
}
