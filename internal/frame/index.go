package frame

import (
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/dyadnet/dyadnet/internal/sweep"
)

// An Index sorts the distinct listed pairs by their first node and then their
// second. Undirected pairs have i < j, and self-loops are left out. A pair's
// place in that order is its slot.
type Index struct {
	Start     []int   // the slots of node i are Start[i] to Start[i+1]
	Second    []int32 // the second node in each slot
	SelfLoops int

	directed bool
	rows     []int32 // the rows in slot order; nil if that is their own order
	first    []int32 // where each slot starts in rows; nil if no pair is repeated
}

func newIndex(net *Network) *Index {
	x := &Index{Start: make([]int, net.Nodes.Len()+1), directed: net.Directed}
	if x.adoptSorted(net) {
		return x
	}
	entries := x.byFirst(net)
	x.SelfLoops = net.Rows() - len(entries)
	x.rows, x.Second = make([]int32, len(entries)), make([]int32, 0, len(entries))
	from := 0
	for i := range net.Nodes.Len() {
		own := entries[from:x.Start[i+1]]
		for at, entry := range own {
			x.rows[from+at] = int32(entry)
			if at == 0 || entry>>32 != own[at-1]>>32 {
				if x.Second = append(x.Second, int32(entry>>32)); x.first != nil {
					x.first = append(x.first, int32(from+at))
				}
			} else if x.first == nil {
				x.first = make([]int32, len(x.Second), len(entries))
				for slot := range x.first {
					x.first[slot] = int32(slot)
				}
			}
		}
		from, x.Start[i+1] = from+len(own), len(x.Second)
	}
	return x
}

// byFirst sorts the rows, and sets Start to the groups of each first node. An entry is the second node above the row.
func (x *Index) byFirst(net *Network) []uint64 {
	ends := func(row int) (int32, int32) {
		i, j := net.From[row], net.To[row]
		if net.Directed {
			return i, j
		}
		return min(i, j), max(i, j)
	}
	next := make([]int32, net.Nodes.Len())
	for row := range net.From {
		if i, j := ends(row); i != j {
			next[i]++
		}
	}
	for i, count := range next {
		next[i], x.Start[i+1] = int32(x.Start[i]), x.Start[i]+int(count)
	}
	entries := make([]uint64, x.Start[len(next)])
	for row := range net.From {
		if i, j := ends(row); i != j {
			entries[next[i]] = uint64(j)<<32 | uint64(row)
			next[i]++
		}
	}
	x.sortGroups(entries)
	return entries
}

func (x *Index) sortGroups(entries []uint64) {
	nodes, tasks := len(x.Start)-1, 1+len(entries)>>16
	_ = sweep.Each(context.Background(), runtime.GOMAXPROCS(0), tasks, func(_, task int) error { // nothing here can fail
		for i := task * nodes / tasks; i < (task+1)*nodes/tasks; i++ {
			slices.Sort(entries[x.Start[i]:x.Start[i+1]])
		}
		return nil
	})
}

// adoptSorted indexes rows that are already distinct and in order, without copying them.
func (x *Index) adoptSorted(net *Network) bool {
	last := int64(-1)
	for row, i := range net.From {
		j := net.To[row]
		key := int64(i)<<32 | int64(j)
		if key <= last || i == j || !net.Directed && j < i {
			return false
		}
		last = key
	}
	for _, i := range net.From {
		x.Start[i+1]++
	}
	accumulate(x.Start)
	x.Second = net.To
	return true
}

func accumulate(counts []int) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

// CountingSort sorts src into dst, stably, by keys below n. It returns where each key starts, and the end.
func CountingSort(dst, src []int32, n int, key func(int32) int32) []int {
	start := make([]int, n+2)
	for _, item := range src {
		start[key(item)+2]++
	}
	accumulate(start)
	for _, item := range src {
		next := &start[key(item)+1]
		dst[*next] = item
		*next++
	}
	return start[:n+1]
}

// Slots is the number of distinct listed pairs.
func (x *Index) Slots() int { return len(x.Second) }

// InOrder reports whether slots are rows, so that columns serve without a copy.
func (x *Index) InOrder() bool { return x.rows == nil }

// Slot returns the slot of a pair, or -1 if it is not listed.
func (x *Index) Slot(i, j int) int {
	if !x.directed && j < i {
		i, j = j, i
	}
	if slot := x.seek(i, j); slot < x.Start[i+1] && int(x.Second[slot]) == j {
		return slot
	}
	return -1
}

// seek returns the first slot of node i whose second node is at least j.
func (x *Index) seek(i, j int) int {
	list, nodes := x.Second[x.Start[i]:x.Start[i+1]], len(x.Start)-1
	if len(list) <= 16 {
		// Counting has no branch to mispredict.
		below := 0
		for _, second := range list {
			below += int(uint32(second-int32(j)) >> 31)
		}
		return x.Start[i] + below
	}
	// Second nodes are distinct, which leaves little to search in a nearly complete list.
	lo, hi := max(0, len(list)-(nodes-j)), min(j, len(list))
	at, _ := slices.BinarySearch(list[lo:hi], int32(j))
	return x.Start[i] + lo + at
}

// Row returns the first row that lists a pair, or -1.
func (x *Index) Row(i, j int) int {
	if slot := x.Slot(i, j); slot >= 0 {
		return int(x.Rows(slot)[0])
	}
	return -1
}

// Rows returns the rows that list a slot's pair, in their order.
func (x *Index) Rows(slot int) []int32 {
	switch {
	case x.InOrder():
		return []int32{int32(slot)}
	case x.first == nil:
		return x.rows[slot : slot+1]
	case slot+1 == len(x.first):
		return x.rows[x.first[slot]:]
	}
	return x.rows[x.first[slot]:x.first[slot+1]]
}

// merge gives a column a value for each slot. Repeated rows must agree; their
// midpoint, which no order of rows can change, stands for them.
func (n *Network) merge(c *Column) ([]float64, *Fault) {
	x := n.Index
	if x.InOrder() {
		return c.Values, nil
	}
	merged := make([]float64, x.Slots())
	for slot := range merged {
		rows := x.Rows(slot)
		low, high, missing := rows[0], rows[0], false
		for _, row := range rows {
			v := c.Values[row]
			missing = missing || math.IsNaN(v)
			if v < c.Values[low] || math.IsNaN(c.Values[low]) {
				low = row
			}
			if v > c.Values[high] || math.IsNaN(c.Values[high]) {
				high = row
			}
		}
		a, b := c.Values[low], c.Values[high]
		switch {
		case a < b && (math.IsInf(b-a, 1) || b-a > 1e-6*max(-a, b)):
			return nil, n.conflict(c, int(min(low, high)), int(max(low, high)))
		case missing:
			merged[slot] = math.NaN()
		case a < b:
			merged[slot] = a + (b-a)/2
		default:
			merged[slot] = a
		}
	}
	return merged, nil
}

func (n *Network) conflict(c *Column, first, second int) *Fault {
	ends := n.Ends(int(n.From[first]), int(n.To[first]))
	remedy := "keep one of the rows"
	if n.From[first] != n.From[second] {
		remedy += ", or read the network as directed"
	}
	f := faultf(remedy, "the pair %s, %s is listed with %s = %v in %s and %v in %s",
		ends[0], ends[1], c.Name, c.Values[first], n.Lines.Where(first), c.Values[second], n.Lines.Where(second))
	f.Nodes, f.Rows, f.Line = ends, []int{first, second}, n.Lines.Line(second)
	return f
}

// A Side is one direction of the pairs of a tile, with the slots of the listed ones.
type Side struct {
	sweep.Tile
	Reverse bool // the cell (i, j) holds the pair from j to i
	Listed  int

	second []int32
	spans  [][2]int // the slots for each first node
}

// Locate points s at one direction of a tile. It reuses the memory of s.
func (x *Index) Locate(s *Side, t sweep.Tile, reverse bool) {
	*s = Side{Tile: t, Reverse: reverse, second: x.Second, spans: s.spans[:0]}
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
