package kernel

// OuterSum fills the row-major matrix dst with row[i] + col[j].
func OuterSum(dst, row, col []float64) { active.outerSum(dst[:len(row)*len(col)], row, col) }

func outerSumGo(dst, row, col []float64) {
	for i, r := range row {
		affineGo(dst[i*len(col):][:len(col)], col, r, 1)
	}
}

// Margins adds the row sums of the row-major matrix x to rowSum and its column
// sums to colSum. The two may be the same slice.
func Margins(rowSum, colSum, x []float64) {
	active.margins(rowSum, colSum, x[:len(rowSum)*len(colSum)])
}

func marginsGo(rowSum, colSum, x []float64) {
	for i := range rowSum {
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
	for i, r := range row {
		sum := 0.0
		for j, v := range x[i*len(colSum):][:len(colSum)] {
			sum += v * col[j]
			colSum[j] += v * r
		}
		rowSum[i] += sum
	}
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

func blockGo(c []float64, stride int, a, b []float64, depth int) {
	for i := 0; i < BlockRows; i += 2 {
		for j := 0; j < BlockCols; j += 3 {
			var s00, s01, s02, s10, s11, s12 float64
			for k := range depth {
				left, right := (*[2]float64)(a[k*BlockRows+i:]), (*[3]float64)(b[k*BlockCols+j:])
				s00, s01, s02 = s00+left[0]*right[0], s01+left[0]*right[1], s02+left[0]*right[2]
				s10, s11, s12 = s10+left[1]*right[0], s11+left[1]*right[1], s12+left[1]*right[2]
			}
			upper, lower := c[i*stride+j:], c[(i+1)*stride+j:]
			upper[0], upper[1], upper[2] = upper[0]+s00, upper[1]+s01, upper[2]+s02
			lower[0], lower[1], lower[2] = lower[0]+s10, lower[1]+s11, lower[2]+s12
		}
	}
}

// Transpose stores the transpose of the row-major matrix src in dst.
func Transpose(dst, src []float64, rows, cols int) {
	i := 0
	for ; i+4 <= rows; i += 4 {
		a, b, c, d := src[i*cols:][:cols], src[(i+1)*cols:][:cols], src[(i+2)*cols:][:cols], src[(i+3)*cols:][:cols]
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
