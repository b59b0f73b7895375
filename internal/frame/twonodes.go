package frame

import (
	"math"
)

// twoNodes is a function of the values of a pair's nodes.
type twoNodes struct {
	op       *operator
	x        [][]float64
	numbers  []float64
	reversed bool
	// undefined lists the computed vectors that hold an infinity, which the function must not hide.
	undefined [][]float64
	at        valueAt
}

func (t *twoNodes) valueAt() valueAt {
	pair := t.op.pair(t.x, t.numbers)
	if !t.reversed && t.undefined == nil {
		return pair
	}
	return func(i, j, _ int) float64 {
		if t.reversed {
			i, j = j, i
		}
		for _, x := range t.undefined {
			if infinite(x[i]) {
				return x[i]
			}
			if infinite(x[j]) {
				return x[j]
			}
		}
		return pair(i, j, -1)
	}
}

func (t *twoNodes) fill(plane []float64, s *Side, _ []float64) {
	byRows := t.op.row != nil && t.undefined == nil
	for row := range s.Rows {
		dst, i := plane[row*s.Cols:][:s.Cols], s.Row+row
		switch {
		case byRows:
			t.op.row(dst, run{t, i, s.Col, s.Reverse != t.reversed})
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
	if byRows && t.op.finish != nil {
		t.op.finish(plane, plane)
	}
}

func senderAt(vectors [][]float64, _ []float64) valueAt {
	x := vectors[0]
	return func(i, _, _ int) float64 { return x[i] }
}

func receiverAt(vectors [][]float64, _ []float64) valueAt {
	x := vectors[0]
	return func(_, j, _ int) float64 { return x[j] }
}

func sumAt(vectors [][]float64, _ []float64) valueAt {
	x := vectors[0]
	return func(i, j, _ int) float64 { return x[i] + x[j] }
}

func diffAt(vectors [][]float64, _ []float64) valueAt {
	x := vectors[0]
	return func(i, j, _ int) float64 { return x[i] - x[j] }
}

func productAt(vectors [][]float64, _ []float64) valueAt {
	x := vectors[0]
	return func(i, j, _ int) float64 { return x[i] * x[j] }
}

func absDiffAt(vectors [][]float64, _ []float64) valueAt {
	x := vectors[0]
	return func(i, j, _ int) float64 { return math.Abs(x[i] - x[j]) }
}

func minAt(vectors [][]float64, _ []float64) valueAt {
	x := vectors[0]
	return func(i, j, _ int) float64 { return min(x[i], x[j]) }
}

func maxAt(vectors [][]float64, _ []float64) valueAt {
	x := vectors[0]
	return func(i, j, _ int) float64 { return max(x[i], x[j]) }
}

func gaussianAt(x [][]float64, _ []float64) valueAt {
	return func(i, j, _ int) float64 { return math.Exp(-squares(x, i, j)) }
}

func euclidAt(x [][]float64, _ []float64) valueAt {
	return func(i, j, _ int) float64 { return math.Sqrt(squares(x, i, j)) }
}

func squares(vectors [][]float64, i, j int) (sum float64) {
	for _, x := range vectors {
		sum += (x[i] - x[j]) * (x[i] - x[j])
	}
	return sum
}

func sameAt(vectors [][]float64, _ []float64) valueAt {
	return func(i, j, _ int) float64 {
		for _, x := range vectors {
			if x[i] != x[j] {
				return 0
			}
		}
		return 1
	}
}

// EarthRadius is the mean radius in kilometres.
const EarthRadius = 6371.0088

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
func kmAt(vectors [][]float64, _ []float64) valueAt {
	return func(i, j, _ int) float64 {
		sums := 0.0
		for _, x := range vectors {
			sums += (x[i] + x[j]) * (x[i] + x[j])
		}
		return 2 * EarthRadius * math.Atan(math.Sqrt(squares(vectors, i, j)/sums))
	}
}

// levelPairAt reads the indicators of the two levels.
func levelPairAt(x [][]float64, _ []float64) valueAt {
	return func(i, j, _ int) float64 { return x[0][i] * x[1][j] }
}

func eitherOrderAt(x [][]float64, _ []float64) valueAt {
	return func(i, j, _ int) float64 { return x[0][i]*x[1][j] + x[1][i]*x[0][j] }
}

func eachCodeAt(vectors [][]float64, _ []float64) valueAt {
	x := vectors[0]
	return func(i, j, _ int) float64 { return indicator(x[i] == x[j])*(x[i]+1) - 1 }
}

// mixCodeAt numbers the ordered pairs of k[0] levels.
func mixCodeAt(vectors [][]float64, k []float64) valueAt {
	x := vectors[0]
	return func(i, j, _ int) float64 { return x[i]*k[0] + x[j] }
}

// unorderedCodeAt numbers the pairs of k[0] levels whose first is not after their second.
func unorderedCodeAt(vectors [][]float64, k []float64) valueAt {
	x := vectors[0]
	return func(i, j, _ int) float64 {
		low, high := min(x[i], x[j]), max(x[i], x[j])
		return low*(k[0]-(low+1)/2) + high
	}
}

// undirected gives the functions that take two levels in either order on an undirected network.
var undirected = map[Kind]*operator{
	LevelPair: {pair: eitherOrderAt, row: eitherOrderRow, symmetric: true},
	mixCode:   {pair: unorderedCodeAt, row: unorderedCodeRow, symmetric: true},
}
