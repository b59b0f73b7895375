package frame

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A run is the pairs of one node with the nodes from first on.
type run struct {
	term        *twoNodes
	node, first int
	inward      bool // the one node receives
}

// of returns the values of vector v for the one node, and for as many others as dst is long.
func (r run) of(v int, dst []float64) (own float64, others []float64) {
	return r.term.x[v][r.node], r.term.x[v][r.first:][:len(dst)]
}

func fillWith(dst []float64, value float64) {
	clear(dst)
	kernel.Affine(dst, dst, value, 1)
}

func senderRow(dst []float64, r run) {
	if own, others := r.of(0, dst); r.inward {
		copy(dst, others)
	} else {
		fillWith(dst, own)
	}
}

func receiverRow(dst []float64, r run) {
	r.inward = !r.inward
	senderRow(dst, r)
}

func sumRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	kernel.Affine(dst, others, own, 1)
}

func diffRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	if r.inward {
		kernel.Affine(dst, others, -own, 1)
		return
	}
	// In one step a tie would be -0.
	kernel.Affine(dst, others, 0, -1)
	kernel.Affine(dst, dst, own, 1)
}

func productRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	kernel.Affine(dst, others, 0, own)
}

func absDiffRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	for c, other := range others {
		dst[c] = math.Abs(other - own)
	}
}

func minRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	for c, other := range others {
		dst[c] = min(own, other)
	}
}

func maxRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	for c, other := range others {
		dst[c] = max(own, other)
	}
}

func sameRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	for c, other := range others {
		dst[c] = indicator(other == own)
	}
	for v := 1; v < len(r.term.x); v++ {
		own, others = r.of(v, dst)
		for c, other := range others {
			dst[c] *= indicator(other == own)
		}
	}
}

func negativeSquaresRow(dst []float64, r run) {
	clear(dst)
	for v := range r.term.x {
		own, others := r.of(v, dst)
		for c, other := range others {
			dst[c] -= (other - own) * (other - own)
		}
	}
}

func rootOfNegative(dst, x []float64) {
	for c, v := range x {
		dst[c] = math.Sqrt(math.Abs(v))
	}
}

func levelPairRow(dst []float64, r run) {
	own, other := r.term.x[0], r.term.x[1]
	if r.inward {
		own, other = other, own
	}
	kernel.Affine(dst, other[r.first:], 0, own[r.node])
}

func eitherOrderRow(dst []float64, r run) {
	kernel.Affine(dst, r.term.x[1][r.first:], 0, r.term.x[0][r.node])
	kernel.Axpy(dst, r.term.x[1][r.node], r.term.x[0][r.first:])
}

func eachCodeRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	for c, other := range others {
		dst[c] = indicator(other == own)*(own+1) - 1
	}
}

func mixCodeRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	if !r.inward {
		kernel.Affine(dst, others, own*r.term.numbers[0], 1)
		return
	}
	kernel.Affine(dst, others, 0, r.term.numbers[0])
	kernel.Affine(dst, dst, own, 1)
}

func unorderedCodeRow(dst []float64, r run) {
	own, others := r.of(0, dst)
	levels := r.term.numbers[0]
	for c, other := range others {
		low := (own + other - math.Abs(own-other)) / 2
		dst[c] = low*(levels-(low+3)/2) + own + other
	}
}
