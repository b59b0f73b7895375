package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// function is a kernel being written.
type function struct {
	*generator
	bases map[string]reg.Register
}

// kernel writes one function. The named slices are those that body reads or writes.
func (g *generator) kernel(name, signature string, slices []string, body func(f *function)) {
	build.TEXT(name+g.isa, attr.NOSPLIT, signature)
	build.Pragma("noescape")
	f := &function{g, map[string]reg.Register{}}
	for _, slice := range slices {
		f.bases[slice] = build.Load(build.Param(slice).Base(), build.GP64())
	}
	body(f)
	build.VZEROUPPER()
	build.RET()
}

func (g *generator) label(name string) string {
	g.labels++
	return fmt.Sprintf("%s%d", name, g.labels)
}

func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

func (f *function) scalar(name string) vec { return f.broadcast(address(build.Param(name))) }

// result folds the lanes of v into the i-th result.
func (f *function) result(i int, instruction func(...operand.Op), v vec) {
	build.VMOVSD(f.fold(instruction, v), address(build.ReturnIndex(i)))
}

// cursor addresses one vector's worth of every slice. In the tail it has a
// mask: lanes past the end load as zero and are not stored.
type cursor struct {
	*function
	index reg.Register
	copy  int // which copy of an unrolled body this is
	mask  reg.Register
}

func (c cursor) at(slice string) operand.Mem {
	return operand.Mem{Base: c.bases[slice], Index: c.index, Scale: 8, Disp: 8 * c.lanes * c.copy}
}

func (c cursor) load(slice string) vec {
	v := c.fresh()
	switch {
	case c.mask == nil:
		build.VMOVUPD(c.at(slice), v)
	case c.wide():
		build.VMOVUPD_Z(c.at(slice), c.mask, v)
	default:
		build.VMASKMOVPD(c.at(slice), c.mask, v)
	}
	return v
}

// stream is load for a slice that is likely to come from main memory. It asks for what lies a little further on.
func (c cursor) stream(slice string) vec {
	const ahead, line = 4096, 64 // bytes
	if at := c.at(slice); c.mask == nil && at.Disp%line == 0 {
		build.PREFETCHT0(at.Offset(ahead))
	}
	return c.load(slice)
}

func (c cursor) store(slice string, v vec) {
	switch {
	case c.mask == nil:
		build.VMOVUPD(v, c.at(slice))
	case c.wide():
		build.VMOVUPD(v, c.mask, c.at(slice))
	default:
		build.VMASKMOVPD(v, c.mask, c.at(slice))
	}
}

// each runs body along the length of a slice: unroll vectors at a time, then
// single vectors, then a masked tail.
func (f *function) each(slice string, unroll int, body func(c cursor)) {
	index := build.GP64()
	left := build.Load(build.Param(slice).Len(), build.GP64())
	build.XORQ(index, index)
	if unroll > 1 {
		f.wholeVectors(index, left, unroll, body)
	}
	f.wholeVectors(index, left, 1, body)
	done := f.label("done")
	build.TESTQ(left, left)
	build.JZ(operand.LabelRef(done))
	body(cursor{function: f, index: index, mask: f.tailMask(left)})
	build.Label(done)
}

func (f *function) wholeVectors(index, left reg.Register, unroll int, body func(c cursor)) {
	loop, end, step := f.label("loop"), f.label("end"), operand.U8(unroll*f.lanes)
	build.CMPQ(left, step)
	build.JLT(operand.LabelRef(end))
	build.Label(loop)
	for u := range unroll {
		body(cursor{function: f, index: index, copy: u})
	}
	build.ADDQ(step, index)
	build.SUBQ(step, left)
	build.CMPQ(left, step)
	build.JGE(operand.LabelRef(loop))
	build.Label(end)
}

// tailMask selects the first count lanes, by reading the table's window of
// set and clear lanes that far before its middle. It overwrites count.
func (f *function) tailMask(count reg.Register) reg.Register {
	window, lanes := build.GP64(), f.fresh()
	build.LEAQ(f.table(), window)
	build.NEGQ(count)
	build.VMOVUPD(operand.Mem{Base: window, Index: count, Scale: 8, Disp: 8 * f.lanes}, lanes)
	if !f.wide() {
		return lanes
	}
	mask := build.K()
	build.VPMOVQ2M(lanes, mask)
	return mask
}

// repeat runs body count times and overwrites count.
func (f *function) repeat(count reg.Register, body func()) {
	loop, end := f.label("repeat"), f.label("end")
	build.TESTQ(count, count)
	build.JZ(operand.LabelRef(end))
	build.Label(loop)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(loop))
	build.Label(end)
}

// elementwise writes a kernel whose arguments are all slices of one length. It has a loop for each body.
func (g *generator) elementwise(name, slices string, unroll int, bodies ...func(c cursor)) {
	names := split(slices)
	g.kernel(name, "func("+slices+" []float64)", names, func(f *function) {
		for _, body := range bodies {
			f.each(names[0], unroll, body)
		}
	})
}

// summing is elementwise for a kernel that returns the sum of the products
// that body yields. One factor must be zero where all inputs are.
func (g *generator) summing(name, slices string, unroll int, body func(c cursor) (a, b vec)) {
	names := split(slices)
	g.kernel(name, "func("+slices+" []float64) float64", names, func(f *function) {
		sums := make([]vec, unroll)
		for u := range sums {
			sums[u] = f.num(0)
		}
		f.each(names[0], unroll, func(c cursor) {
			a, b := body(c)
			build.VFMADD231PD(a, b, sums[c.copy])
		})
		for _, sum := range sums[1:] {
			build.VADDPD(sum, sums[0], sums[0])
		}
		f.result(0, build.VADDPD, sums[0])
	})
}

func split(names string) []string { return strings.Split(names, ", ") }
