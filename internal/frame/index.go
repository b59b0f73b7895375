package frame

import (
	"math"
	"slices"
	"sync"
)

// An Index sorts the distinct listed pairs by their first node and then their
// second. Undirected pairs have i < j, and self-loops are left out. A pair's
// place in that order is its slot.
type Index struct {
	Start     []int   // the slots of node i are Start[i] to Start[i+1]
	Second    []int32 // the second node in each slot
	SelfLoops int

	directed bool
	order    *rowOrder // nil if slots are rows
}

// A rowOrder makes its listing on demand for a network without columns, which seldom needs it.
type rowOrder struct {
	once    sync.Once
	source  *Network // nil if the listing came with the index
	listing listing
}

func (o *rowOrder) get() listing {
	o.once.Do(func() {
		if o.source != nil {
			o.listing = (&Index{Start: make([]int, o.source.Nodes.Len()+1)}).sort(o.source, true, 0)
		}
	})
	return o.listing
}

// A listing says which rows list each slot's pair.
type listing struct {
	rows  []int32 // in slot order
	first []int32 // where each slot starts in rows; nil if no pair is repeated
}

func (l listing) of(slot int) []int32 {
	switch {
	case l.first == nil:
		return l.rows[slot : slot+1]
	case slot+1 == len(l.first):
		return l.rows[l.first[slot]:]
	}
	return l.rows[l.first[slot]:l.first[slot+1]]
}

// Slots is the number of distinct listed pairs.
func (x *Index) Slots() int { return len(x.Second) }

// InOrder reports whether slots are rows, so that columns serve without a copy.
func (x *Index) InOrder() bool { return x.order == nil }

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
	if x.InOrder() {
		return []int32{int32(slot)}
	}
	return x.order.get().of(slot)
}

// merge gives a column a value for each slot. Repeated rows must agree; their
// midpoint, which no order of rows can change, stands for them.
func (n *Network) merge(c *Column) ([]float64, *Fault) {
	x := n.Index
	if x.InOrder() {
		return c.Values, nil
	}
	merged, listed := make([]float64, x.Slots()), x.order.get()
	for slot := range merged {
		rows := listed.of(slot)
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
		case a < b && (c.Levels != nil || math.IsInf(b-a, 1) || b-a > 1e-6*max(-a, b)):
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
	remedy += "; if the rows are periods or products of a panel, give them to betamodel.Directed as a directed pair table"
	f := faultf(remedy, "the pair %s, %s is listed with %s = %v in %s and %v in %s",
		ends[0], ends[1], c.Name, c.show(first), n.Lines.Where(first), c.show(second), n.Lines.Where(second))
	f.Nodes, f.Rows, f.Line = ends, []int{first, second}, n.Lines.Line(second)
	return f
}
