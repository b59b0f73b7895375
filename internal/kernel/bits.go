package kernel

import (
	"math"
	"slices"
)

// PackedRows is how many cells of a plane one packed word holds. They lie a
// whole row apart, so that a vector of words unpacks into a vector of cells.
const PackedRows = 32

// rowMasks are the low bits of a float64, one by one.
var rowMasks = func() (masks [PackedRows]float64) {
	for row := range masks {
		masks[row] = math.Float64frombits(1 << row)
	}
	return masks
}()

// Pack returns the bits of a plane of zeros and ones, whose length is a multiple of PackedRows.
func Pack(plane []float64) []float64 {
	// Added to this number, an integer stands in the low bits.
	words := slices.Repeat([]float64{1 << 52}, len(plane)/PackedRows)
	for row := range PackedRows {
		Axpy(words, float64(uint64(1)<<row), plane[row*len(words):])
	}
	return words
}

// Unpack fills a plane with low where Pack saw 0, and high where it saw 1.
func Unpack(plane, words []float64, low, high float64) {
	active.unpack(plane[:PackedRows*len(words)], words, rowMasks[:], low, high)
}

func unpackGo(dst, words, masks []float64, low, high float64) {
	values := [2]float64{low, high}
	for row := 0; row < len(masks); row += 4 {
		a, b, c, d := fourRows(dst, row, len(words))
		for col, word := range words {
			bits := math.Float64bits(word) >> (uint(row) % PackedRows)
			a[col], b[col], c[col], d[col] = values[bits&1], values[bits>>1&1], values[bits>>2&1], values[bits>>3&1]
		}
	}
}
