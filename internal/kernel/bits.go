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
	var patterns [16][4]float64
	for bits := range patterns {
		for row := range 4 {
			patterns[bits][row] = [2]float64{low, high}[bits>>row&1]
		}
	}
	for row := 0; row < len(masks); row += 4 {
		unpackFourRows(dst[row*len(words):], words, uint(row), &patterns)
	}
}

func unpackFourRows(dst, words []float64, row uint, patterns *[16][4]float64) {
	a, b, c, d := fourRows(dst, 0, len(words))
	row %= PackedRows
	for col := range words {
		cells := &patterns[math.Float64bits(words[col])>>row%16]
		a[col] = cells[0]
		b[col] = cells[1]
		c[col] = cells[2]
		d[col] = cells[3]
	}
}
