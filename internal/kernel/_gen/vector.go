package main

import (
	"math"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vec is a vector register. Operations leave their arguments intact and
// return a new one, so kernels read like formulas.
type vec = reg.VecVirtual

type generator struct {
	isa       string
	lanes     int
	labels    int
	constants []uint64
	offsets   map[uint64]int
}

func newGenerator(isa string, lanes int) *generator {
	g := &generator{isa: isa, lanes: lanes, offsets: map[uint64]int{}}
	// The table starts with a window of set and clear lanes; see tailMask.
	for i := range 2 * lanes {
		g.constants = append(g.constants, 0)
		if i < lanes {
			g.constants[i] = math.MaxUint64
		}
	}
	return g
}

func (g *generator) wide() bool { return g.lanes == 8 }

func (g *generator) table() operand.Mem {
	return operand.NewDataAddr(operand.NewStaticSymbol("constants"), 0)
}

func (g *generator) writeConstants() {
	build.GLOBL("constants", attr.RODATA|attr.NOPTR)
	for i, c := range g.constants {
		build.DATA(8*i, operand.U64(c))
	}
}

func (g *generator) fresh() vec {
	if g.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

func (g *generator) broadcast(from operand.Op) vec {
	v := g.fresh()
	build.VBROADCASTSD(from, v)
	return v
}

func (g *generator) constant(pattern uint64) operand.Mem {
	if _, ok := g.offsets[pattern]; !ok {
		g.offsets[pattern] = 8 * len(g.constants)
		g.constants = append(g.constants, pattern)
	}
	return g.table().Offset(g.offsets[pattern])
}

func (g *generator) bits(pattern uint64) vec { return g.broadcast(g.constant(pattern)) }

func (g *generator) num(x float64) vec { return g.bits(math.Float64bits(x)) }

func (g *generator) binary(instruction func(...operand.Op), a, b vec) vec {
	v := g.fresh()
	instruction(b, a, v)
	return v
}

func (g *generator) add(a, b vec) vec    { return g.binary(build.VADDPD, a, b) }
func (g *generator) sub(a, b vec) vec    { return g.binary(build.VSUBPD, a, b) }
func (g *generator) mul(a, b vec) vec    { return g.binary(build.VMULPD, a, b) }
func (g *generator) div(a, b vec) vec    { return g.binary(build.VDIVPD, a, b) }
func (g *generator) and(a, b vec) vec    { return g.binary(build.VANDPD, a, b) }
func (g *generator) or(a, b vec) vec     { return g.binary(build.VORPD, a, b) }
func (g *generator) addInt(a, b vec) vec { return g.binary(build.VPADDQ, a, b) }
func (g *generator) abs(a vec) vec       { return g.and(a, g.bits(math.MaxInt64)) }

// max and min return b when either argument is NaN.
func (g *generator) max(a, b vec) vec { return g.binary(build.VMAXPD, a, b) }
func (g *generator) min(a, b vec) vec { return g.binary(build.VMINPD, a, b) }

func (g *generator) shift(instruction func(...operand.Op), a vec, by uint8) vec {
	v := g.fresh()
	instruction(operand.U8(by), a, v)
	return v
}

func (g *generator) fused(instruction func(...operand.Op), a, b, c vec) vec {
	v := g.fresh()
	build.VMOVAPD(c, v)
	instruction(a, b, v)
	return v
}

// fma is c + a*b and fnma is c - a*b, each rounded once.
func (g *generator) fma(a, b, c vec) vec  { return g.fused(build.VFMADD231PD, a, b, c) }
func (g *generator) fnma(a, b, c vec) vec { return g.fused(build.VFNMADD231PD, a, b, c) }

// scaleAdd overwrites sum with sum*x + c.
func (g *generator) scaleAdd(sum, x vec, c float64) vec {
	if g.wide() {
		build.VFMADD213PD_BCST(g.constant(math.Float64bits(c)), x, sum)
	} else {
		build.VFMADD213PD(g.num(c), x, sum)
	}
	return sum
}

// polynomial evaluates an even number of coefficients, lowest degree first. It takes them four at a
// time (Estrin's scheme), since the kernels would spend most of their time waiting on Horner's one long chain.
func (g *generator) polynomial(x vec, coefficients []float64) (sum vec) {
	square := g.mul(x, x)
	fourth := g.mul(square, square)
	for _, c := range slices.Backward(slices.Collect(slices.Chunk(coefficients, 4))) {
		part := g.scaleAdd(g.num(c[1]), x, c[0])
		if len(c) == 4 {
			build.VFMADD231PD(g.scaleAdd(g.num(c[3]), x, c[2]), square, part)
		}
		if sum != nil {
			build.VFMADD231PD(sum, fourth, part)
		}
		sum = part
	}
	return sum
}

// comparison is a VCMPPD predicate. Both are false for NaN.
type comparison uint8

const (
	equal comparison = 0x00
	less  comparison = 0x11
)

// choose gives yes in the lanes where a compares to b as asked, and no elsewhere.
func (g *generator) choose(a vec, test comparison, b, yes, no vec) vec {
	v := g.fresh()
	if g.wide() {
		mask := build.K()
		build.VCMPPD(operand.U8(test), b, a, mask)
		build.VBLENDMPD(yes, no, mask, v)
		return v
	}
	mask := g.fresh()
	build.VCMPPD(operand.U8(test), b, a, mask)
	build.VBLENDVPD(mask, yes, no, v)
	return v
}

// fold combines all lanes of v into the lowest lane of the result.
func (g *generator) fold(instruction func(...operand.Op), v vec) vec {
	quad := v.AsY()
	if g.wide() {
		quad = build.YMM()
		build.VEXTRACTF64X4(operand.U8(1), v, quad)
		instruction(v.AsY(), quad, quad)
	}
	pair, swapped := build.XMM(), build.XMM()
	build.VEXTRACTF128(operand.U8(1), quad, pair)
	instruction(quad.(vec).AsX(), pair, pair)
	build.VUNPCKHPD(pair, pair, swapped)
	instruction(swapped, pair, pair)
	return pair
}
