package kernel

// OuterSum fills the row-major matrix dst with row[i] + col[j].
func OuterSum(dst, row, col []float64) { active.outerSum(dst[:len(row)*len(col)], row, col) }

func outerSumGo(dst, row, col []float64) {
	for i := 0; i < len(row)-3; i += 4 {
		a, b, c, d := fourRows(dst, i, len(col))
		ra, rb, rc, rd := row[i], row[i+1], row[i+2], row[i+3]
		for j, v := range col {
			a[j], b[j], c[j], d[j] = ra+v, rb+v, rc+v, rd+v
		}
	}
	for i := len(row) &^ 3; i < len(row); i++ {
		affineGo(dst[i*len(col):][:len(col)], col, row[i], 1)
	}
}

// fourRows returns the rows of a row-major matrix from the i-th on. A loop over them reads what
// belongs to a column once for all four, and its sums do not wait for each other.
func fourRows(x []float64, i, cols int) (a, b, c, d []float64) {
	return x[i*cols:][:cols], x[(i+1)*cols:][:cols], x[(i+2)*cols:][:cols], x[(i+3)*cols:][:cols]
}

// Margins adds the row sums of the row-major matrix x to rowSum and its column
// sums to colSum. The two may be the same slice.
func Margins(rowSum, colSum, x []float64) {
	active.margins(rowSum, colSum, x[:len(rowSum)*len(colSum)])
}

func marginsGo(rowSum, colSum, x []float64) {
	for i := 0; i < len(rowSum)-3; i += 4 {
		a, b, c, d := fourRows(x, i, len(colSum))
		var sa, sb, sc, sd float64
		for j := range colSum {
			sa, sb, sc, sd = sa+a[j], sb+b[j], sc+c[j], sd+d[j]
			colSum[j] += (a[j] + b[j]) + (c[j] + d[j])
		}
		rowSum[i], rowSum[i+1], rowSum[i+2], rowSum[i+3] = rowSum[i]+sa, rowSum[i+1]+sb, rowSum[i+2]+sc, rowSum[i+3]+sd
	}
	for i := len(rowSum) &^ 3; i < len(rowSum); i++ {
		sum := 0.0
		for j, v := range x[i*len(colSum):][:len(colSum)] {
			sum += v
			colSum[j] += v
		}
		rowSum[i] += sum
	}
}

// Cross multiplies by the row-major matrix x from both sides in one reading:
// it adds x col to rowSum and x' row to colSum. Those two may be the same slice.
func Cross(rowSum, colSum, x, row, col []float64) {
	active.cross(rowSum, colSum, x[:len(rowSum)*len(colSum)], row[:len(rowSum)], col[:len(colSum)])
}

func crossGo(rowSum, colSum, x, row, col []float64) {
	for i := 0; i < len(row)-3; i += 4 {
		crossFourRows((*[4]float64)(rowSum[i:]), (*[4]float64)(row[i:]), colSum, x[i*len(col):], col)
	}
	for i := len(row) &^ 3; i < len(row); i++ {
		cells := x[i*len(col):][:len(col)]
		rowSum[i] += dotGo(cells, col)
		axpyGo(colSum, row[i], cells)
	}
}

// crossFourRows needs every register of amd64, so it stands alone and reads col[j] last.
func crossFourRows(rowSum, row *[4]float64, colSum, x, col []float64) {
	a, b, c, d := fourRows(x, 0, len(colSum))
	ra, rb, rc, rd, col := row[0], row[1], row[2], row[3], col[:len(colSum)]
	var sa, sb, sc, sd float64
	for j := range colSum {
		xa, xb, xc, xd := a[j], b[j], c[j], d[j]
		colSum[j] += xa*ra + xb*rb + xc*rc + xd*rd
		sa, sb, sc, sd = sa+xa*col[j], sb+xb*col[j], sc+xc*col[j], sd+xd*col[j]
	}
	rowSum[0], rowSum[1], rowSum[2], rowSum[3] = rowSum[0]+sa, rowSum[1]+sb, rowSum[2]+sc, rowSum[3]+sd
}

// The shape of the matrix that Block updates.
const (
	BlockRows = 8
	BlockCols = 24
)

// Block adds a' b to the BlockRows x BlockCols matrix c, whose rows are stride
// apart. Both a and b are row-major with depth rows, of BlockRows and of
// BlockCols numbers.
func Block(c []float64, stride int, a, b []float64, depth int) {
	active.block(c[:(BlockRows-1)*stride+BlockCols], stride, a[:depth*BlockRows], b[:depth*BlockCols], depth)
}

// blockGo adds four rows of b at a time to two rows of c. Their eight factors stay in registers, and no cell waits for another.
func blockGo(c []float64, stride int, a, b []float64, depth int) {
	for k := 0; k < depth-3; k += 4 {
		left, right := (*[4 * BlockRows]float64)(a[k*BlockRows:]), (*[4 * BlockCols]float64)(b[k*BlockCols:])
		for i := 0; i < BlockRows-1; i += 2 {
			upper, lower := (*[BlockCols]float64)(c[i*stride:]), (*[BlockCols]float64)(c[(i+1)*stride:])
			u0, u1, u2, u3 := left[i], left[i+BlockRows], left[i+2*BlockRows], left[i+3*BlockRows]
			l0, l1, l2, l3 := left[i+1], left[i+1+BlockRows], left[i+1+2*BlockRows], left[i+1+3*BlockRows]
			for j := range BlockCols {
				r0, r1, r2, r3 := right[j], right[j+BlockCols], right[j+2*BlockCols], right[j+3*BlockCols]
				upper[j] += u0*r0 + u1*r1 + u2*r2 + u3*r3
				lower[j] += l0*r0 + l1*r1 + l2*r2 + l3*r3
			}
		}
	}
	for k := depth &^ 3; k < depth; k++ {
		for i := range BlockRows {
			axpyGo(c[i*stride:][:BlockCols], a[k*BlockRows+i], b[k*BlockCols:])
		}
	}
}

// Transpose stores the transpose of the row-major matrix src in dst.
func Transpose(dst, src []float64, rows, cols int) {
	i := 0
	for ; i+4 <= rows; i += 4 {
		a, b, c, d := fourRows(src, i, cols)
		for j := range cols {
			out := (*[4]float64)(dst[j*rows+i:])
			out[0], out[1], out[2], out[3] = a[j], b[j], c[j], d[j]
		}
	}
	for ; i < rows; i++ {
		for j, v := range src[i*cols:][:cols] {
			dst[j*rows+i] = v
		}
	}
}
