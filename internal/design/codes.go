package design

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A Coding says that a column stands for the members of an expansion, of which at most one is other than 0 on any row.
type Coding struct {
	Members int // 0 for an ordinary column
	// Scaled says that the next column has the value of that member. Otherwise it is 1.
	Scaled bool
}

// Codes are such a column in a block: 1 more than the place of each row's member, or 0 for none.
// Those of unobserved rows mean nothing. The column's planes of numbers are not to be read.
type Codes struct {
	Coding
	Sides [2][]uint16
}

// codeLimit is a power of two above every code, so that a mask can take the place of a bounds check.
const codeLimit = 2048

var _ [codeLimit - 1 - frame.MostMembers]struct{}

// A Table has an entry for each code.
type Table[T any] [codeLimit]T

// A Tally is scratch for sums by code. Neighbouring rows often have one code, and four sums keep them from waiting for each other.
type Tally Table[[4]float64]

// encode turns places into codes. The survey refuses any that are not defined.
func encode(codes []uint16, places []float64) {
	for cell, place := range places[:len(codes)] {
		codes[cell] = uint16(int32(place)+1) % codeLimit
	}
}

// encode sets the codes of a loaded tile.
func (l *loader) encode() {
	t := &l.tile
	for c, column := range l.Columns {
		if column.coding.Members == 0 {
			continue
		}
		if t.Codes == nil {
			t.Codes = make([]Codes, len(l.Columns)-1)
		}
		if l.codes[c][0] == nil {
			l.codes[c] = [2][]uint16{make([]uint16, l.Grid.MaxCells()), make([]uint16, l.Grid.MaxCells())}
		}
		codes := Codes{Coding: column.coding}
		for side := range l.Sides {
			if codes.Sides[side] = codes.Sides[0]; side == 0 || !column.shared {
				codes.Sides[side] = l.codes[c][side][:t.Cells()]
				encode(codes.Sides[side], t.Values[c][side])
			}
		}
		t.Codes[c-1] = codes
	}
}

// keepCodes copies the codes of a tile into memory of their own.
func (l *loader) keepCodes(t *Tile) (kept []Codes) {
	for term, codes := range t.Codes {
		own := Codes{Coding: codes.Coding}
		for side := range l.Sides {
			if own.Sides[side] = own.Sides[0]; side == 0 || !l.Columns[1+term].shared {
				own.Sides[side] = append([]uint16(nil), codes.Sides[side]...)
			}
		}
		kept = append(kept, own)
	}
	return kept
}

// encode puts codes in the place of the numbers of a block of listed rows.
func (b *Block) encode(terms []Term) {
	for term, t := range terms {
		if t.coding.Members == 0 {
			continue
		}
		if b.Codes == nil {
			b.Codes = make([]Codes, len(terms))
		}
		b.Codes[term] = Codes{t.coding, [2][]uint16{make([]uint16, b.Cells())}}
		encode(b.Codes[term].Sides[0], b.Terms[term][0])
		b.Terms[term] = Sides{}
	}
}

// Members is one side of a coded term of a block.
type Members struct {
	Codes []uint16
	Scale []float64 // nil if it is 1
	Count int       // of the codes, 0 included
}

// Members returns one side of a coded term.
func (b *Block) Members(term, side int) Members {
	codes := &b.Codes[term]
	m := Members{Codes: codes.Sides[side], Count: 1 + codes.Members}
	if codes.Scaled {
		m.Scale = b.Terms[term+1][side]
	}
	return m
}

// Fill sets plane to the values of one member.
func (m Members) Fill(plane []float64, code uint16) {
	one := math.Float64bits(1)
	for cell, own := range m.Codes {
		bits := one
		if own != code {
			bits = 0
		}
		plane[cell] = math.Float64frombits(bits)
	}
	if m.Scale != nil {
		kernel.Mul(plane, plane, m.Scale)
	}
}

// AddTo adds each member, times its weight, to plane.
func (m Members) AddTo(plane []float64, weights *Table[float64]) {
	plane, _ = plane[:len(m.Codes)], weights[0]
	if m.Scale == nil {
		for cell, code := range m.Codes {
			plane[cell] += weights[code%codeLimit]
		}
		return
	}
	scale := m.Scale[:len(m.Codes)]
	for cell, code := range m.Codes {
		plane[cell] += weights[code%codeLimit] * scale[cell]
	}
}

// Times returns plane times the scale. It may use work.
func (m Members) Times(plane, work []float64) []float64 {
	if m.Scale == nil {
		return plane
	}
	kernel.Mul(work, plane, m.Scale)
	return work
}

// Sum sets the tally to the sums of plane by code. The scale does not enter.
func (t *Tally) Sum(m Members, plane []float64) {
	clear(t[:m.Count])
	codes := m.Codes
	for ; len(codes) >= 4 && len(plane) >= 4; codes, plane = codes[4:], plane[4:] {
		t[codes[0]%codeLimit][0] += plane[0]
		t[codes[1]%codeLimit][1] += plane[1]
		t[codes[2]%codeLimit][2] += plane[2]
		t[codes[3]%codeLimit][3] += plane[3]
	}
	for cell, code := range codes {
		t[code][0] += plane[cell]
	}
}

// Of returns the sum for one code.
func (t *Tally) Of(code uint16) float64 {
	parts := &t[code]
	return (parts[0] + parts[1]) + (parts[2] + parts[3])
}

// CollectByCode is Collect for the rows of each code apart. Those of a code add to the
// vector that starts at its offset in sums, and has its roles one after the other.
func (b *Block) CollectByCode(side int, sums []float64, nodes int, offsets *Table[int], codes []uint16, plane []float64) {
	from, to, sign := 0, (b.Layout.Width()-1)*nodes, b.Layout.Sign()
	for cell, i := range b.From {
		at := offsets[codes[cell]%codeLimit]
		sums[at+from+int(i)] += plane[cell]
		sums[at+to+int(b.To[cell])] += sign * plane[cell]
	}
	if side == 1 {
		from, to = to, from
	}
	t := b.Tile
	for row := range t.Rows {
		atRow, atCols, line := sums[from+t.Row+row:], sums[to+t.Col:], plane[row*t.Cols:][:t.Cols]
		for col, code := range codes[row*t.Cols:][:t.Cols] {
			at, v := offsets[code%codeLimit], line[col]
			atRow[at] += v
			atCols[at+col] += v
		}
	}
}

// Coded reports whether any term is.
func (g Geometry) Coded() bool {
	return slices.ContainsFunc(g.Codings, func(c Coding) bool { return c.Members > 0 })
}
