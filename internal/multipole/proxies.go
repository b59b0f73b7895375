package multipole

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// chebyshev interpolates on [-1, 1].
type chebyshev struct {
	roots, weights []float64
}

func newChebyshev(n int) chebyshev {
	c := chebyshev{make([]float64, n), make([]float64, n)}
	for k := range n {
		c.roots[k] = math.Cos(math.Pi * (float64(k) + 0.5) / float64(n))
	}
	for k, root := range c.roots {
		c.weights[k] = 1
		for other := range n {
			if other != k {
				c.weights[k] /= root - c.roots[other]
			}
		}
	}
	return c
}

// lagrange stores a row for each root: the polynomial that is 1 there and 0 at the others, at u. It overwrites work, which is twice as long as u.
func (c chebyshev) lagrange(rows, u, work []float64) {
	n := len(u)
	factor, product := work[:n], work[n:2*n]
	row := func(k int) []float64 { return rows[k*n:][:n] }
	multiply := func(k int) {
		kernel.Affine(factor, u, -c.roots[k], 1)
		kernel.Mul(product, product, factor)
	}
	restart := func() {
		for i := range product {
			product[i] = 1
		}
	}
	restart()
	for k, weight := range c.weights {
		kernel.Affine(row(k), product, 0, weight)
		multiply(k)
	}
	restart()
	for k := range slices.Backward(c.roots) {
		kernel.Mul(row(k), row(k), product)
		multiply(k)
	}
}

// An interpolator is one worker's means to go between a box's proxies and other points.
type interpolator struct {
	chebyshev
	metric Metric
	count  int // of the proxies

	z           [2][]float64 // the coordinates that basis reads
	lines       [2][]float64
	matrix      []float64
	work        []float64
	zeros, junk []float64
}

func newInterpolator(p *Plan, mostPoints int) *interpolator {
	n := max(mostPoints, p.proxies(), p.tree.Classes)
	vector := func(times int) []float64 { return make([]float64, times*n) }
	return &interpolator{
		chebyshev: newChebyshev(p.side), metric: p.tree.Metric, count: p.proxies(),
		z: [2][]float64{vector(1), vector(1)}, lines: [2][]float64{vector(p.side), vector(p.side)},
		matrix: vector(p.proxies()), work: vector(2), zeros: vector(1), junk: vector(1),
	}
}

// place stores the coordinates of a box's proxies, less an origin. The last coordinate changes fastest.
// An origin nearby keeps the proxies apart in a box that is only a few roundings wide.
func (p *interpolator) place(z [2][]float64, b *Box, origin [2]float64) {
	side, dimensions := len(p.roots), p.metric.dimensions()
	for at := range p.count {
		for axis, k := dimensions-1, at; axis >= 0; axis, k = axis-1, k/side {
			z[axis][at] = b.low[axis] - origin[axis] + (b.high[axis]-b.low[axis])/2*(1+p.roots[k%side])
		}
	}
}

// basis returns a matrix with a row for each proxy of a box: its share of each of the first n points of z, which it overwrites.
// Their origin is the box's low corner.
func (p *interpolator) basis(b *Box, n int) []float64 {
	const narrowest = 1e-300 // whose inverse does not overflow
	for axis := range p.metric.dimensions() {
		u, half := p.z[axis][:n], max(b.high[axis]-b.low[axis], narrowest)/2
		kernel.Affine(u, u, -half, 1/half)
		p.lagrange(p.lines[axis], u, p.work)
	}
	if p.metric == Line {
		return p.lines[0]
	}
	for at, side := 0, len(p.roots); at < p.count; at++ {
		kernel.Mul(p.matrix[at*n:][:n], p.lines[0][at/side*n:], p.lines[1][at%side*n:])
	}
	return p.matrix
}

// basisAt is basis for some points of a tree.
func (p *interpolator) basisAt(t *Tree, b *Box, points []int32) []float64 {
	for axis := range p.metric.dimensions() {
		for at, i := range points {
			p.z[axis][at] = t.z[axis][i] - b.low[axis]
		}
	}
	return p.basis(b, len(points))
}

// transfer is basis for the proxies of one of its halves.
func (p *interpolator) transfer(b, half *Box) []float64 {
	p.place(p.z, half, b.low)
	return p.basis(b, p.count)
}

// addProduct adds matrix v to sum.
func (p *interpolator) addProduct(sum, matrix, v []float64) {
	kernel.Cross(sum, p.junk[:len(v)], matrix, p.zeros, v)
}

// addTransposed adds matrix' v to sum.
func (p *interpolator) addTransposed(sum, matrix, v []float64) {
	kernel.Cross(p.junk[:len(v)], sum, matrix, v, p.zeros)
}
