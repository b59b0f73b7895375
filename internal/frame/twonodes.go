package frame

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// twoNodes is a function of the values of a pair's nodes.
type twoNodes struct {
	*operator
	x        [][]float64
	numbers  []float64
	reversed bool
	// undefined says that a computed value is infinite, which the function must not hide.
	undefined [][]float64
}

func (t *twoNodes) at(i, j, _ int) float64 {
	if t.reversed {
		i, j = j, i
	}
	for _, x := range t.undefined {
		if math.IsInf(x[i], 0) {
			return x[i]
		}
		if math.IsInf(x[j], 0) {
			return x[j]
		}
	}
	return t.pair(t.x, i, j, t.numbers)
}

func (t *twoNodes) fill(plane []float64, s *Side, _ []float64) {
	byRows := t.row != nil && t.undefined == nil
	for row := range s.Rows {
		dst, i := plane[row*s.Cols:][:s.Cols], s.Row+row
		switch {
		case byRows:
			t.row(dst, run{t, i, s.Col, s.Reverse != t.reversed})
		case s.Reverse:
			for c := range dst {
				dst[c] = t.at(s.Col+c, i, -1)
			}
		default:
			for c := range dst {
				dst[c] = t.at(i, s.Col+c, -1)
			}
		}
	}
	if byRows && t.finish != nil {
		t.finish(plane, plane)
	}
}

// A run is the pairs of one node with the nodes from first on.
type run struct {
	*twoNodes
	node, first int
	inward      bool // the one node receives
}

// of returns the values of vector v for the one node, and for as many others as dst is long.
func (r run) of(v int, dst []float64) (own float64, others []float64) {
	return r.x[v][r.node], r.x[v][r.first:][:len(dst)]
}

func senderAt(x [][]float64, i, _ int, _ []float64) float64   { return x[0][i] }
func receiverAt(x [][]float64, _, j int, _ []float64) float64 { return x[0][j] }
func sumAt(x [][]float64, i, j int, _ []float64) float64      { return x[0][i] + x[0][j] }
func diffAt(x [][]float64, i, j int, _ []float64) float64     { return x[0][i] - x[0][j] }
func productAt(x [][]float64, i, j int, _ []float64) float64  { return x[0][i] * x[0][j] }
func absDiffAt(x [][]float64, i, j int, _ []float64) float64  { return math.Abs(x[0][i] - x[0][j]) }
func minAt(x [][]float64, i, j int, _ []float64) float64      { return min(x[0][i], x[0][j]) }
func maxAt(x [][]float64, i, j int, _ []float64) float64      { return max(x[0][i], x[0][j]) }
func gaussianAt(x [][]float64, i, j int, _ []float64) float64 { return math.Exp(-squares(x, i, j)) }
func euclidAt(x [][]float64, i, j int, _ []float64) float64   { return math.Sqrt(squares(x, i, j)) }

func squares(vectors [][]float64, i, j int) (sum float64) {
	for _, x := range vectors {
		sum += (x[i] - x[j]) * (x[i] - x[j])
	}
	return sum
}

func sameAt(vectors [][]float64, i, j int, _ []float64) float64 {
	for _, x := range vectors {
		if x[i] != x[j] {
			return 0
		}
	}
	return 1
}

// earthRadius is the mean radius in kilometres.
const earthRadius = 6371.0088

// onSphere turns degrees of latitude and longitude into the coordinates of unit vectors.
func onSphere(latitudes, longitudes []float64) [][]float64 {
	n := len(latitudes)
	x, y, z := make([]float64, n), make([]float64, n), make([]float64, n)
	for i, latitude := range latitudes {
		height, width := math.Sincos(latitude * math.Pi / 180)
		sin, cos := math.Sincos(longitudes[i] * math.Pi / 180)
		x[i], y[i], z[i] = width*cos, width*sin, height
	}
	return [][]float64{x, y, z}
}

// kmAt takes the angle from the difference and the sum of two unit vectors, which is accurate both near and opposite.
func kmAt(vectors [][]float64, i, j int, _ []float64) float64 {
	sums := 0.0
	for _, x := range vectors {
		sums += (x[i] + x[j]) * (x[i] + x[j])
	}
	return 2 * earthRadius * math.Atan(math.Sqrt(squares(vectors, i, j)/sums))
}

// levelPairAt reads the indicators of the two levels.
func levelPairAt(x [][]float64, i, j int, _ []float64) float64 { return x[0][i] * x[1][j] }

func eitherOrderAt(x [][]float64, i, j int, _ []float64) float64 {
	return x[0][i]*x[1][j] + x[1][i]*x[0][j]
}

func eachCodeAt(x [][]float64, i, j int, _ []float64) float64 {
	return indicator(x[0][i] == x[0][j])*(x[0][i]+1) - 1
}

// mixCodeAt numbers the ordered pairs of k[0] levels.
func mixCodeAt(x [][]float64, i, j int, k []float64) float64 { return x[0][i]*k[0] + x[0][j] }

// unorderedCodeAt numbers the pairs of k[0] levels whose first is not after their second.
func unorderedCodeAt(x [][]float64, i, j int, k []float64) float64 {
	low, high := min(x[0][i], x[0][j]), max(x[0][i], x[0][j])
	return low*(k[0]-(low+1)/2) + high
}

// undirected gives the functions that take two levels in either order on an undirected network.
var undirected = map[Kind]*operator{
	LevelPair: {pair: eitherOrderAt, row: eitherOrderRow, symmetric: true},
	mixCode:   {pair: unorderedCodeAt, row: unorderedCodeRow, symmetric: true},
}

func fillWith(dst []float64, value float64) {
	for filled := copy(dst, []float64{value}); filled < len(dst); {
		filled += copy(dst[filled:], dst[:filled])
	}
}

func senderRow(dst []float64, r run) {
	if own, others := r.of(0, dst); r.inward {
		copy(dst, others)
	} else {
		fillWith(dst, own)
	}
}

func receiverRow(dst []float64, r run) {
	r.inward = !r.inward
	senderRow(dst, r)
}

func sumRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	kernel.Affine(dst, others, own, 1)
}

func diffRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	if r.inward {
		kernel.Affine(dst, others, -own, 1)
		return
	}
	// In one step a tie would be -0.
	kernel.Affine(dst, others, 0, -1)
	kernel.Affine(dst, dst, own, 1)
}

func productRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	kernel.Affine(dst, others, 0, own)
}

func absDiffRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	for c, other := range others {
		dst[c] = math.Abs(other - own)
	}
}

func minRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	for c, other := range others {
		dst[c] = min(own, other)
	}
}

func maxRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	for c, other := range others {
		dst[c] = max(own, other)
	}
}

func sameRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	for c, other := range others {
		dst[c] = indicator(other == own)
	}
	for v := 1; v < len(r.x); v++ {
		own, others = r.of(v, dst)
		for c, other := range others {
			dst[c] *= indicator(other == own)
		}
	}
}

func negativeSquaresRow(dst []float64, r run) {
	clear(dst)
	for v := range r.x {
		own, others := r.of(v, dst)
		for c, other := range others {
			dst[c] -= (other - own) * (other - own)
		}
	}
}

func rootOfNegative(dst, x []float64) {
	for c, v := range x {
		dst[c] = math.Sqrt(math.Abs(v))
	}
}

func levelPairRow(dst []float64, r run) {
	own, other := r.x[0], r.x[1]
	if r.inward {
		own, other = other, own
	}
	kernel.Affine(dst, other[r.first:], 0, own[r.node])
}

func eitherOrderRow(dst []float64, r run) {
	kernel.Affine(dst, r.x[1][r.first:], 0, r.x[0][r.node])
	kernel.Axpy(dst, r.x[1][r.node], r.x[0][r.first:])
}

func eachCodeRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	for c, other := range others {
		dst[c] = indicator(other == own)*(own+1) - 1
	}
}

func mixCodeRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	if !r.inward {
		kernel.Affine(dst, others, own*r.numbers[0], 1)
		return
	}
	kernel.Affine(dst, others, 0, r.numbers[0])
	kernel.Affine(dst, dst, own, 1)
}

func unorderedCodeRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	levels := r.numbers[0]
	for c, other := range others {
		low := (own + other - math.Abs(own-other)) / 2
		dst[c] = low*(levels-(low+3)/2) + own + other
	}
}
