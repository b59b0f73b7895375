package frame

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A Bound is a term on a network. Its value is NaN only where something is
// missing; the logarithm of a negative number is -Inf, so that it is refused
// and not dropped. Pairs of incomplete nodes are for the caller to leave out.
type Bound struct {
	Kind       Kind
	Symmetric  bool        // known to be equal in both directions, whatever the data
	MayMiss    bool        // may be NaN on an observed pair of complete nodes
	Attributes [][]float64 // of a node term

	inner    *Bound
	values   []float64 // by slot; nil is 1 everywhere
	unlisted float64
	own      func(i, j int) float64
}

// FromRows reports whether the value depends on a pair's slot.
func (b *Bound) FromRows() bool {
	return b.Kind == FromColumn || b.inner != nil && b.inner.FromRows()
}

// NodeAttributes returns the attributes that a node term reads, and nil for any other.
func (b *Bound) NodeAttributes() [][]float64 {
	if b.inner != nil {
		return b.inner.NodeAttributes()
	}
	return b.Attributes
}

// At returns the value for the pair from i to j, whose slot is -1 if it is not listed.
func (b *Bound) At(i, j, slot int) float64 {
	switch b.Kind {
	case FromColumn:
		if slot < 0 {
			return b.unlisted
		}
		if b.values == nil {
			return 1
		}
		return b.values[slot]
	case FromMatrix, FromFunc:
		return b.own(i, j)
	case Log:
		return math.Log(max(b.inner.At(i, j, slot), 0))
	case Abs:
		return math.Abs(b.inner.At(i, j, slot))
	case Positive:
		return positive(b.inner.At(i, j, slot))
	case Same:
		for _, x := range b.Attributes {
			if x[i] != x[j] {
				return 0
			}
		}
		return 1
	case Gaussian:
		sum := 0.0
		for _, x := range b.Attributes {
			sum += (x[i] - x[j]) * (x[i] - x[j])
		}
		return math.Exp(-sum)
	case Product:
		return b.Attributes[0][i] * b.Attributes[0][j]
	case AbsDiff:
		return math.Abs(b.Attributes[0][i] - b.Attributes[0][j])
	default:
		from, to := b.Kind.Slopes()
		return from*b.Attributes[0][i] + to*b.Attributes[0][j]
	}
}

// Slopes returns f and t for a term that is f x_i + t x_j, and two zeros for any other.
func (k Kind) Slopes() (from, to float64) {
	switch k {
	case Sender:
		return 1, 0
	case Receiver:
		return 0, 1
	case Sum:
		return 1, 1
	case Diff:
		return 1, -1
	default:
		return 0, 0
	}
}

func positive(v float64) float64 {
	if math.IsNaN(v) {
		return v
	}
	return indicator(v > 0)
}

// indicator compiles to a conditional move, which random data cannot mispredict.
func indicator(yes bool) float64 {
	var bits uint64
	if yes {
		bits = 0x3ff << 52
	}
	return math.Float64frombits(bits)
}

// Fill stores the values on one side of a tile. Those in cells of zero weight mean nothing.
func (b *Bound) Fill(plane []float64, s *Side, weight []float64) {
	switch b.Kind {
	case FromColumn:
		s.Scatter(plane, b.values)
	case FromMatrix, FromFunc:
		for cell, w := range weight {
			if w > 0 {
				plane[cell] = b.own(s.Pair(cell))
			}
		}
	case Log, Abs, Positive:
		b.inner.Fill(plane, s, weight)
		b.transform(plane)
	default:
		for row := range s.Rows {
			b.fillRow(plane[row*s.Cols:][:s.Cols], s, s.Row+row)
		}
		if b.Kind == Gaussian {
			kernel.Exp(plane, plane)
		}
	}
}

func (b *Bound) transform(plane []float64) {
	switch b.Kind {
	case Log:
		for c, v := range plane {
			if v < 0 {
				plane[c] = 0
			}
		}
		kernel.Log(plane, plane)
	case Abs:
		abs(plane)
	default:
		for c, v := range plane {
			plane[c] = positive(v)
		}
	}
}

func abs(values []float64) {
	for c, v := range values {
		values[c] = math.Abs(v)
	}
}

// fillRow stores a node term for node i and the tile's columns; for Gaussian, its logarithm.
func (b *Bound) fillRow(dst []float64, s *Side, i int) {
	own, others := b.Attributes[0][i], s.AtCols(b.Attributes[0])
	switch b.Kind {
	case Same:
		for c, other := range others {
			dst[c] = indicator(other == own)
		}
		for _, x := range b.Attributes[1:] {
			for c, other := range s.AtCols(x) {
				dst[c] *= indicator(other == x[i])
			}
		}
	case Gaussian:
		clear(dst)
		for _, x := range b.Attributes {
			for c, other := range s.AtCols(x) {
				dst[c] -= (other - x[i]) * (other - x[i])
			}
		}
	case Product:
		kernel.Affine(dst, others, 0, own)
	case AbsDiff:
		kernel.Affine(dst, others, -own, 1)
		abs(dst)
	default:
		ownSlope, otherSlope := b.Kind.Slopes()
		if s.Reverse {
			ownSlope, otherSlope = otherSlope, ownSlope
		}
		kernel.Affine(dst, others, 0, otherSlope)
		kernel.Affine(dst, dst, ownSlope*own, 1)
	}
}
