package frame

import (
	"slices"

	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A Side is one direction of the pairs of a tile, with the slots of the listed ones.
type Side struct {
	sweep.Tile
	Reverse bool // the cell (i, j) holds the pair from j to i
	Listed  int

	second []int32
	spans  [][2]int // the slots for each first node

	// Terms compute in these.
	spare [][]float64
	other *Side
}

// opposite locates the other direction of the tile. It is valid until the next call.
func (s *Side) opposite(x *Index) *Side {
	if s.other == nil {
		s.other = &Side{}
	}
	x.Locate(s.other, s.Tile, !s.Reverse)
	return s.other
}

// borrow returns a plane to compute in, for giveBack to take.
func (s *Side) borrow() []float64 {
	var plane []float64
	if last := len(s.spare) - 1; last >= 0 {
		plane, s.spare = s.spare[last], s.spare[:last]
	}
	return slices.Grow(plane[:0], s.Cells())[:s.Cells()]
}

func (s *Side) giveBack(plane []float64) { s.spare = append(s.spare, plane) }

// Locate points s at one direction of a tile. It reuses the memory of s.
func (x *Index) Locate(s *Side, t sweep.Tile, reverse bool) {
	*s = Side{Tile: t, Reverse: reverse, second: x.Second, spans: s.spans[:0], spare: s.spare, other: s.other}
	if reverse {
		t.Row, t.Rows, t.Col, t.Cols = t.Col, t.Cols, t.Row, t.Rows
	}
	for i := t.Row; i < t.Row+t.Rows; i++ {
		span := [2]int{x.seek(i, t.Col), x.seek(i, t.Col+t.Cols)}
		s.spans, s.Listed = append(s.spans, span), s.Listed+span[1]-span[0]
	}
}

// Pair returns the nodes of a cell, from and to.
func (s *Side) Pair(cell int) (from, to int) {
	from, to = s.Tile.Pair(cell)
	if s.Reverse {
		return to, from
	}
	return from, to
}

// Scatter fills a plane with values[slot] on listed pairs, or with 1 if values is nil, and with 0 elsewhere.
func (s *Side) Scatter(plane, values []float64) {
	if s.Listed < len(plane) {
		clear(plane)
	}
	lineStep, step, origin := s.Cols, 1, s.Col
	if s.Reverse {
		lineStep, step, origin = 1, s.Cols, s.Row
	}
	for line, span := range s.spans {
		base, second := line*lineStep-origin*step, s.second[span[0]:span[1]]
		if values == nil {
			for _, j := range second {
				plane[base+int(j)*step] = 1
			}
			continue
		}
		switch listed := values[span[0]:span[1]]; {
		case s.Listed < len(plane):
			for k, v := range listed {
				plane[base+int(second[k])*step] = v
			}
		case !s.Reverse:
			copy(plane[line*lineStep:], listed)
		default:
			for k, v := range listed {
				plane[line+k*step] = v
			}
		}
	}
}
