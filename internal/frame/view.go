package frame

import "gonum.org/v1/gonum/mat"

// A View is a square matrix whose entries are computed when they are asked for.
type View struct {
	Order int
	Entry func(i, j int) float64
}

// At implements mat.Matrix, and so panics out of range.
func (v *View) At(i, j int) float64 {
	if uint(i) >= uint(v.Order) || uint(j) >= uint(v.Order) {
		panic(mat.ErrIndexOutOfRange)
	}
	return v.Entry(i, j)
}

// Dims implements mat.Matrix.
func (v *View) Dims() (rows, cols int) { return v.Order, v.Order }

// T implements mat.Matrix.
func (v *View) T() mat.Matrix { return mat.Transpose{Matrix: v} }
