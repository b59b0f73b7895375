package multipole

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A Metric says how far apart two points are.
type Metric int

const (
	// Line has one coordinate.
	Line Metric = iota
	// Plane has two.
	Plane
	// Sphere has the latitude and the longitude in radians, and measures angles.
	Sphere
)

func (m Metric) dimensions() int { return min(int(m)+1, 2) }

// A Term is a function of the distance d between two points: Stretch d, or else the
// logarithm of Stretch d + Shift. It is then centred and scaled.
type Term struct {
	Stretch, Shift float64
	Log            bool
	Centre, Scale  float64
}

// At returns the term at a distance. It rises with the distance.
func (t Term) At(d float64) float64 {
	if d *= t.Stretch; t.Log {
		d = math.Log(d + t.Shift)
	}
	return (d - t.Centre) / t.Scale
}

// change bounds how far the term moves over some length, at distances of d or more.
func (t Term) change(length, d float64) float64 {
	if length *= t.Stretch; t.Log && length > 0 {
		length /= t.Stretch*d + t.Shift
	}
	return length / t.Scale
}

// points holds Cartesian coordinates, of which a sphere has three.
type points [3][]float64

func (p points) slice(first, end int) (part points) {
	for axis, all := range p {
		if all != nil {
			part[axis] = all[first:end]
		}
	}
	return part
}

// embed returns the points at some coordinates. It writes to room only for a sphere.
func (m Metric) embed(z [2][]float64, room points) points {
	if m != Sphere {
		return points{z[0], z[1]}
	}
	for i, latitude := range z[0] {
		height, width := math.Sincos(latitude)
		sin, cos := math.Sincos(z[1][i])
		room[0][i], room[1][i], room[2][i] = width*cos, width*sin, height
	}
	return room
}

// fill stores the term between each of the rows and each of the columns. It overwrites work, which is as long as plane and the rows together.
func (m Metric) fill(plane, work []float64, t Term, rows, cols points) {
	negated, other := work[len(plane):][:len(rows[0])], work[:len(plane)]
	differences := func(dst []float64, axis int) {
		kernel.Affine(negated, rows[axis], 0, -1)
		kernel.OuterSum(dst, negated, cols[axis])
	}
	if differences(plane, 0); m == Line {
		for cell, d := range plane {
			plane[cell] = math.Abs(d)
		}
		t.apply(plane)
		return
	}
	kernel.Mul(plane, plane, plane)
	for axis := 1; axis <= int(m); axis++ {
		differences(other, axis)
		kernel.MulAdd(plane, other, other)
	}
	switch {
	case m == Sphere:
		for cell, square := range plane {
			plane[cell] = angleOfChord(square)
		}
	case t.Log && t.Shift == 0:
		kernel.Log(plane, plane)
		kernel.Affine(plane, plane, 2*(math.Log(t.Stretch)-t.Centre), 0.5/t.Scale)
		return
	default:
		for cell, square := range plane {
			plane[cell] = math.Sqrt(square)
		}
	}
	t.apply(plane)
}

// apply is At for a plane of distances.
func (t Term) apply(plane []float64) {
	if !t.Log {
		kernel.Affine(plane, plane, -t.Centre/t.Stretch, t.Stretch/t.Scale)
		return
	}
	kernel.Affine(plane, plane, t.Shift/t.Stretch, t.Stretch)
	kernel.Log(plane, plane)
	kernel.Affine(plane, plane, -t.Centre, 1/t.Scale)
}

// angleOfChord takes the square of the chord. Most pairs are close, and for them the series of the arcsine is exact and quick.
func angleOfChord(square float64) float64 {
	if s := square / 4; s < 0.01 {
		return math.Sqrt(square) * (1 + s*(1.0/6+s*(3.0/40+s*(5.0/112+s*(35.0/1152+s*(63.0/2816+s*(231.0/13312)))))))
	}
	return 2 * math.Asin(min(1, math.Sqrt(square)/2))
}

// sides returns the lengths of a box along its coordinates.
func (m Metric) sides(b *Box) [2]float64 {
	sides := [2]float64{b.high[0] - b.low[0], b.high[1] - b.low[1]}
	if m == Sphere {
		sides[1] *= math.Cos(max(b.low[0], -b.high[0], 0))
	}
	return sides
}

// reach bounds the distances between the points of two boxes.
func (m Metric) reach(a, b *Box) (nearest, farthest float64) {
	if m == Sphere {
		half := func(axis int) float64 { return math.Sin((a.middle(axis) - b.middle(axis)) / 2) }
		between := angleOfChord(4 * (half(0)*half(0) + math.Cos(a.middle(0))*math.Cos(b.middle(0))*half(1)*half(1)))
		return max(between-a.radius-b.radius, 0), min(between+a.radius+b.radius, math.Pi)
	}
	var gaps, spans [2]float64
	for axis := range gaps {
		gaps[axis] = max(a.low[axis]-b.high[axis], b.low[axis]-a.high[axis], 0)
		spans[axis] = max(a.high[axis]-b.low[axis], b.high[axis]-a.low[axis])
	}
	return math.Hypot(gaps[0], gaps[1]), math.Hypot(spans[0], spans[1])
}

// smooth reports whether a term has no kink or pole close to two different boxes, given their reach.
func (m Metric) smooth(t Term, a, b *Box, nearest, farthest float64) bool {
	side := max(a.side, b.side)
	switch m {
	case Line:
		// The boxes do not overlap, so the difference keeps its sign.
		return !t.Log || nearest+t.Shift/t.Stretch >= side
	case Sphere:
		// The angle has a kink at the antipode too, and a box round a pole is short but not straight.
		return min(nearest, math.Pi-farthest) >= 0.8*side && max(a.high[1]-a.low[1], b.high[1]-b.low[1]) < 1
	}
	return nearest >= side
}
