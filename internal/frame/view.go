package frame

import "gonum.org/v1/gonum/mat"

// A View is a matrix over pairs whose entries are computed when they are asked for. It is square unless Labels.View made it.
type View struct {
	Order int // the number of nodes
	Entry func(i, j int) float64

	// With two modes the second has no row, and the first no column.
	withoutRow, withoutColumn int
}

// View returns the matrix with a row for each node that a pair may run from, and a column for each that it may run to.
// The arguments of entry are positions in the whole list.
func (l *Labels) View(entry func(i, j int) float64) *View {
	n := len(l.List)
	return &View{n, entry, n - len(l.Mode(FromEnd).List), n - len(l.Mode(ToEnd).List)}
}

// Entries is the reverse of View: it reads such a matrix by positions in the whole list.
func (l *Labels) Entries(m mat.Matrix) func(i, j int) float64 {
	first, _ := l.Span(ToEnd)
	return func(i, j int) float64 { return m.At(i, j-first) }
}

// At implements mat.Matrix, and so panics out of range.
func (v *View) At(i, j int) float64 {
	if rows, cols := v.Dims(); uint(i) >= uint(rows) || uint(j) >= uint(cols) {
		panic(mat.ErrIndexOutOfRange)
	}
	return v.Entry(i, v.withoutColumn+j)
}

// Dims implements mat.Matrix.
func (v *View) Dims() (rows, cols int) { return v.Order - v.withoutRow, v.Order - v.withoutColumn }

// T implements mat.Matrix.
func (v *View) T() mat.Matrix { return mat.Transpose{Matrix: v} }
