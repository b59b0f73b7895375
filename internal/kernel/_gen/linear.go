package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (g *generator) sliceKernels() {
	g.summing("dot", "x, y", 4, func(c cursor) (vec, vec) { return c.load("x"), c.load("y") })
	g.elementwise("mul", "dst, x, y", 4, func(c cursor) {
		c.store("dst", c.mul(c.load("x"), c.load("y")))
	})
	g.elementwise("mulAdd", "dst, x, y", 4, func(c cursor) {
		c.store("dst", c.fma(c.load("x"), c.load("y"), c.load("dst")))
	})
	g.kernel("axpy", "func(dst []float64, a float64, x []float64)", split("dst, x"), func(f *function) {
		a := f.scalar("a")
		f.each("dst", 4, func(c cursor) { c.store("dst", c.fma(a, c.stream("x"), c.load("dst"))) })
	})
	g.kernel("affine", "func(dst, x []float64, shift, scale float64)", split("dst, x"), func(f *function) {
		shift, scale := f.scalar("shift"), f.scalar("scale")
		f.each("dst", 4, func(c cursor) { c.store("dst", c.mul(c.add(c.load("x"), shift), scale)) })
	})
	g.kernel("extent", "func(x, weight []float64) (low, high, sum, fraction float64)", split("x, weight"), extent)
	const withinSlices = "sumX, sumY, weight, x, y"
	g.kernel("within", "func("+withinSlices+" []float64)", split(withinSlices), within)
}

func within(f *function) {
	// The total starts above zero, so that no weight at all gives a mean of zero.
	sum, total := f.num(0), f.num(1e-300)
	f.each("weight", 1, func(c cursor) {
		weight := c.load("weight")
		build.VFMADD231PD(weight, c.add(c.load("x"), c.load("y")), sum)
		build.VADDPD(weight, total, total)
	})
	ratio := f.fold(build.VADDPD, sum)
	build.VDIVSD(f.fold(build.VADDPD, total), ratio, ratio)
	mean := f.broadcast(ratio)
	f.each("weight", 1, func(c cursor) {
		t := c.mul(c.load("weight"), c.sub(c.add(c.load("x"), c.load("y")), mean))
		c.store("sumX", c.add(c.load("sumX"), t))
		c.store("sumY", c.add(c.load("sumY"), t))
	})
}

func extent(f *function) {
	low, high, sum, fraction := f.num(math.Inf(1)), f.num(math.Inf(-1)), f.num(0), f.num(0)
	zero, one, nan := f.num(0), f.num(1), f.num(math.NaN())
	f.each("x", 1, func(c cursor) {
		x, weight := c.load("x"), c.load("weight")
		counted := c.choose(zero, less, weight, x, nan)
		build.VMINPD(low, counted, low)
		build.VMAXPD(high, counted, high)
		build.VFMADD231PD(weight, x, sum)
		build.VFMADD231PD(weight, c.abs(c.mul(x, c.sub(one, x))), fraction)
	})
	f.result(0, build.VMINPD, low)
	f.result(1, build.VMAXPD, high)
	f.result(2, build.VADDPD, sum)
	f.result(3, build.VADDPD, fraction)
}

// eachRow runs body once for each row of the row-major matrices grids. The
// slices in perRow hold one number a row, and width names one that holds one a column.
func (f *function) eachRow(grids, width string, perRow []string, body func()) {
	stride := build.Load(build.Param(width).Len(), build.GP64())
	build.SHLQ(operand.U8(3), stride)
	f.repeat(build.Load(build.Param(perRow[0]).Len(), build.GP64()), func() {
		body()
		for _, grid := range split(grids) {
			build.ADDQ(stride, f.bases[grid])
		}
		for _, slice := range perRow {
			build.ADDQ(operand.U8(8), f.bases[slice])
		}
	})
}

func (f *function) head(slice string) operand.Mem { return operand.Mem{Base: f.bases[slice]} }

// eachBand is eachRow for the matrix x, whose width is that of colSum. It gives body the names of four rows at a time,
// and of one at the end. Their sums do not wait for each other, and share one reading and writing of colSum.
func (f *function) eachBand(perRow []string, body func(rows []string)) {
	stride := build.Load(build.Param("colSum").Len(), build.GP64())
	build.SHLQ(operand.U8(3), stride)
	band := func(count reg.Register, rows []string) {
		f.repeat(count, func() {
			below := func(row string) operand.Mem { return operand.Mem{Base: f.bases[row], Index: stride, Scale: 1} }
			for r, row := range rows[1:] {
				f.bases[row] = build.GP64()
				build.LEAQ(below(rows[r]), f.bases[row])
			}
			body(rows)
			build.LEAQ(below(rows[len(rows)-1]), f.bases["x"])
			for _, slice := range perRow {
				build.ADDQ(operand.U8(8*len(rows)), f.bases[slice])
			}
		})
	}
	count := build.Load(build.Param(perRow[0]).Len(), build.GP64())
	build.SHRQ(operand.U8(2), count)
	band(count, split("x, x1, x2, x3"))
	build.Load(build.Param(perRow[0]).Len(), count)
	build.ANDQ(operand.U8(3), count)
	band(count, split("x"))
}

// sumBand has add update a vector of each row's sum and one of colSum, all along the rows, and adds the former to rowSum.
func (f *function) sumBand(rows []string, add func(c cursor, r int, rowSum, colSum vec)) {
	var sums []vec
	for range rows {
		sums = append(sums, f.num(0))
	}
	f.each("colSum", 1, func(c cursor) {
		colSum := c.load("colSum")
		for r, sum := range sums {
			add(c, r, sum, colSum)
		}
		c.store("colSum", colSum)
	})
	for r, lanes := range sums {
		sum, cell := f.fold(build.VADDPD, lanes), f.head("rowSum").Offset(8*r)
		build.VADDSD(cell, sum, sum)
		build.VMOVSD(sum, cell)
	}
}

func (g *generator) gridKernels() {
	g.kernel("outerSum", "func(dst, row, col []float64)", split("dst, row, col"), func(f *function) {
		f.eachRow("dst", "col", split("row"), func() {
			row := f.broadcast(f.head("row"))
			f.each("col", 4, func(c cursor) { c.store("dst", c.add(row, c.load("col"))) })
		})
	})
	g.kernel("margins", "func(rowSum, colSum, x []float64)", split("rowSum, colSum, x"), func(f *function) {
		f.eachBand(split("rowSum"), func(rows []string) {
			f.sumBand(rows, func(c cursor, r int, rowSum, colSum vec) {
				x := c.load(rows[r])
				build.VADDPD(x, rowSum, rowSum)
				build.VADDPD(x, colSum, colSum)
			})
		})
	})
	g.kernel("unpack", "func(dst, words, masks []float64, low, high float64)", split("dst, words, masks"), func(f *function) {
		zero, low, high := f.num(0), f.scalar("low"), f.scalar("high")
		f.eachRow("dst", "words", split("masks"), func() {
			mask := f.broadcast(f.head("masks"))
			f.each("words", 4, func(c cursor) { c.store("dst", c.choose(zero, less, c.and(mask, c.load("words")), high, low)) })
		})
	})
	const crossSlices = "rowSum, colSum, x, row, col"
	g.kernel("cross", "func("+crossSlices+" []float64)", split(crossSlices), func(f *function) {
		f.eachBand(split("rowSum, row"), func(rows []string) {
			var factors []vec
			for r := range rows {
				factors = append(factors, f.broadcast(f.head("row").Offset(8*r)))
			}
			f.sumBand(rows, func(c cursor, r int, rowSum, colSum vec) {
				x := c.stream(rows[r])
				build.VFMADD231PD(x, c.load("col"), rowSum)
				build.VFMADD231PD(x, factors[r], colSum)
			})
		})
	})
	g.kernel("block", "func(c []float64, stride int, a, b []float64, depth int)", split("c, a, b"), block)
}

// The shape of kernel.Block. Three vectors by lanes rows fill the register
// file of either instruction set; AVX2 covers the block in four such parts.
const (
	blockRows = 8
	blockCols = 24
)

func block(f *function) {
	stride := build.Load(build.Param("stride"), build.GP64())
	build.SHLQ(operand.U8(3), stride)
	for row := 0; row < blockRows; row += f.lanes {
		for col := 0; col < blockCols; col += 3 * f.lanes {
			sums := f.blockPart(row, col)
			out := build.GP64()
			build.IMUL3Q(operand.U8(row), stride, out)
			build.ADDQ(f.bases["c"], out)
			for _, line := range sums {
				for v, sum := range line {
					cell := operand.Mem{Base: out, Disp: 8 * (col + v*f.lanes)}
					build.VADDPD(cell, sum, sum)
					build.VMOVUPD(sum, cell)
				}
				build.ADDQ(stride, out)
			}
		}
	}
}

func (f *function) blockPart(row, col int) [][3]vec {
	sums := make([][3]vec, f.lanes)
	for r := range sums {
		sums[r] = [3]vec{f.num(0), f.num(0), f.num(0)}
	}
	a, b := build.GP64(), build.GP64()
	build.MOVQ(f.bases["a"], a)
	build.MOVQ(f.bases["b"], b)
	f.repeat(build.Load(build.Param("depth"), build.GP64()), func() {
		var right [3]vec
		for v := range right {
			right[v] = f.fresh()
			build.VMOVUPD(operand.Mem{Base: b, Disp: 8 * (col + v*f.lanes)}, right[v])
		}
		for r, line := range sums {
			left := f.broadcast(operand.Mem{Base: a, Disp: 8 * (row + r)})
			for v, sum := range line {
				build.VFMADD231PD(left, right[v], sum)
			}
		}
		build.ADDQ(operand.U8(8*blockRows), a)
		build.ADDQ(operand.U32(8*blockCols), b)
	})
	return sums
}
