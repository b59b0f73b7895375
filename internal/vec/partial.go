package vec

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// A PartialSym is a symmetric matrix that is NaN outside some rows and their columns, and takes room for those alone.
type PartialSym struct {
	// Place is the row of Known for each row of the whole, or -1.
	Place []int
	Known *mat.SymDense
}

// At returns an entry.
func (p *PartialSym) At(a, b int) float64 {
	if min(p.Place[a], p.Place[b]) < 0 {
		return math.NaN()
	}
	return p.Known.At(p.Place[a], p.Place[b])
}

// SymmetricDim returns the order.
func (p *PartialSym) SymmetricDim() int { return len(p.Place) }

// Dims returns the order twice.
func (p *PartialSym) Dims() (rows, columns int) { return len(p.Place), len(p.Place) }

// T returns the matrix itself.
func (p *PartialSym) T() mat.Matrix { return p }
