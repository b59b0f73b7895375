package design

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
)

// Merge says when nodes are interchangeable. A model of 0/1 links on an edge
// list, whose terms all come from node attributes, sees two such nodes only
// through sums, so one node of the grid can stand for a class of them. This is exact.
type Merge int

const (
	// Never keeps every node by itself.
	Never Merge = iota
	// EqualAttributes suits a model without node effects.
	EqualAttributes
	// EqualDegrees also asks for equal out-degrees and in-degrees, which give equal node effects.
	EqualDegrees
)

// Classes are the sets of nodes that the nodes of a grid stand for. A tile's
// outcome is then the share of links among the pairs of a cell, and a diagonal
// cell holds the pairs within a class, half of them on each side.
type Classes struct {
	Of     []int32 // the class of each node of the network; -1 if it is left out
	Counts []float64
	// Mutual lists the classes of each mutual dyad.
	Mutual [][2]int32

	first, second []int32   // two members, for errors
	within        []float64 // the links inside each class
	links         int
	missing       int
}

// Members returns two nodes of the network that make the pair of nodes i and j of the grid.
func (d *Design) Members(i, j int) (int, int) { return d.Classes.Pair(i, j) }

// Pair is Design.Members. Without classes it returns i and j.
func (c *Classes) Pair(i, j int) (int, int) {
	switch {
	case c == nil:
		return i, j
	case i == j:
		return int(c.first[i]), int(c.second[i])
	default:
		return int(c.first[i]), int(c.first[j])
	}
}

// Node returns the node of the grid for node i of the network, or -1. Without classes it is i.
func (c *Classes) Node(i int) int {
	if c == nil {
		return i
	}
	return int(c.Of[i])
}

// Size returns how many nodes of the network a node of the grid stands for. Without classes it is 1.
func (c *Classes) Size(node int) float64 {
	if c == nil {
		return 1
	}
	return c.Counts[node]
}

// GridNode is Classes.Node.
func (d *Design) GridNode(i int) int { return d.Classes.Node(i) }

// Count is Classes.Size.
func (d *Design) Count(node int) float64 { return d.Classes.Size(node) }

// ValueAt returns a term, as tiles hold it, for two nodes of the grid. It is for terms on node attributes.
func (d *Design) ValueAt(at Slot, i, j int) float64 {
	column := &d.Columns[1+at.Term]
	switch v := column.bound.At(i, j, -1); {
	case at.Code == 0:
		return (v - column.Centre) / column.Scale
	case v+1 != float64(at.Code):
		return 0
	case column.coding.Scaled:
		return d.ValueAt(Slot{Term: at.Term + 1}, i, j)
	}
	return 1
}

// merger finds classes. It keeps what does not change when nodes are excluded.
type merger struct {
	*Design
	attributes [][]float64
	unlinked   []bool  // by slot; nil if every row is a link
	foreseen   float64 // the cost of a series' pass
}

// newMerger returns nil unless the design is one that merging suits.
func (d *Design) newMerger() *merger {
	outcome := d.Columns[0].bound
	if !outcome.SlotAlone() || outcome.At(0, 0, -1) != 0 {
		if d.cause = "the outcome is not a column of the edge list"; d.Net.Selections != nil {
			d.cause = "Where leaves some pairs unobserved"
		}
		return nil
	}
	m := &merger{Design: d}
	seen, terms := map[*float64]bool{}, slices.Concat(d.spec.NodeTerms, d.spec.Terms)
	for k, b := range d.termBounds() {
		if b.NodeAttributes() == nil {
			d.blameTerm(terms[k], "depends on more than the attributes of two nodes")
			return nil
		}
		for _, values := range b.NodeAttributes() {
			if !seen[&values[0]] {
				seen[&values[0]], m.attributes = true, append(m.attributes, values)
			}
		}
	}
	for slot := range d.Net.Index.Slots() {
		switch y := outcome.At(0, 0, slot); {
		case y == 1:
			continue
		case y != 0:
			d.cause = "the outcome has missing values, or others than 0 and 1"
			return nil
		case m.unlinked == nil:
			m.unlinked = make([]bool, d.Net.Index.Slots())
		}
		m.unlinked[slot] = true
	}
	return m
}

func (m *merger) linked(slot int) bool { return m.unlinked == nil || !m.unlinked[slot] }

// shorten chooses the quickest way over all pairs of an edge list: a series, tiles of classes if that leaves at most
// half the pairs, or plain tiles. The choice changes the rounding, so the job's memory has no say in it.
func (d *Design) shorten(j *job.Job) error {
	const fewestNodes, bytesPerNode, bytesPerCell = 64, 100, 50
	n := d.Net.Nodes.Len()
	switch {
	case d.Net.PairTable:
		d.cause = "the network is a pair table, whose rows each have values of their own"
		return nil
	case d.spec.Merge == Never:
		d.cause = "every pair must be visited for " + cmp.Or(d.spec.Hindrance, "this model")
		return nil
	case n < fewestNodes:
		return nil
	}
	// The search for classes may find as many as there are nodes.
	search := 2.2 * bytesPerNode * float64(n)
	if err := j.Need(search); err != nil {
		return err
	}
	j.Release(search)
	m := d.newMerger()
	if m == nil {
		return nil
	}
	classes, tiled := m.classify(), n
	merges := classes.halvePairs(d.Net.Nodes)
	if merges {
		tiled = len(classes.Counts)
	}
	if err := m.separate(j, tiled); err != nil || d.Separable != nil || !merges {
		return err
	}
	slots, count := float64(d.Net.Index.Slots()), float64(len(classes.Counts))
	bytes := bytesPerNode*float64(n) + float64(len(m.unlinked)) + bytesPerCell*min(slots, count*count*float64(d.Sides)/2)
	if d.spec.WholeDyads {
		bytes += 4 * slots
	}
	if err := j.Need(bytes); err != nil {
		return err
	}
	d.merger = m
	return m.apply(classes)
}

// halvePairs reports whether the classes make at most half as many pairs as the nodes.
func (c *Classes) halvePairs(nodes *frame.Nodes) bool {
	share := 1.0
	for _, end := range frame.Ends {
		first, count := nodes.Span(end)
		low, _ := slices.BinarySearch(c.first, int32(first))
		high, _ := slices.BinarySearch(c.first, int32(first+count))
		share *= float64(high-low) / float64(count)
	}
	return share <= 0.5
}

func (m *merger) present(i int) bool {
	return (m.incomplete == nil || !m.incomplete[i]) && (m.excluded == nil || !m.excluded[i])
}

// returned reports whether j links to i.
func (m *merger) returned(i, j int) bool {
	back := m.Net.Index.Slot(j, i)
	return back >= 0 && m.linked(back)
}

// missingPairs counts those of the nodes that lack an attribute.
func (m *merger) missingPairs() int {
	if m.incomplete == nil {
		return 0
	}
	return m.Net.Pairs(nil) - m.Net.Pairs(func(i int) bool { return !m.incomplete[i] })
}

// eachLink visits the links between nodes that are present.
func (m *merger) eachLink(visit func(i, j int)) {
	index := m.Net.Index
	for i := range m.Net.Nodes.Len() {
		for slot := index.Start[i]; m.present(i) && slot < index.Start[i+1]; slot++ {
			if j := int(index.Second[slot]); m.linked(slot) && m.present(j) {
				visit(i, j)
			}
		}
	}
}

func (m *merger) classify() *Classes {
	n := m.Net.Nodes.Len()
	degrees := make([][2]uint32, n)
	if m.spec.Merge == EqualDegrees {
		m.eachLink(func(i, j int) {
			degrees[i][0]++
			degrees[j][m.Sides-1]++
		})
	}
	return m.group(n, func(key []byte, i int) []byte {
		if m.Net.Nodes.List[i] == m.spec.Apart {
			return key
		}
		key = binary.LittleEndian.AppendUint64(key, uint64(degrees[i][0])<<32|uint64(degrees[i][1]))
		return appendValues(append(key, byte(m.Net.Nodes.ModeOf(i))), m.attributes, i)
	})
}

func appendValues(key []byte, attributes [][]float64, i int) []byte {
	for _, values := range attributes {
		v := values[i]
		if v == 0 {
			// Minus zero is the same value.
			v = 0
		}
		key = binary.AppendUvarint(key, bits.ReverseBytes64(math.Float64bits(v)))
	}
	return key
}

// group makes a class of the nodes with each key. It returns nil if there are more than most.
func (m *merger) group(most int, appendKey func(key []byte, i int) []byte) *Classes {
	c, numbers := &Classes{Of: make([]int32, m.Net.Nodes.Len())}, map[string]int32{}
	var key []byte
	for i := range c.Of {
		if c.Of[i] = -1; !m.present(i) {
			continue
		}
		key = appendKey(key[:0], i)
		class, known := numbers[string(key)]
		if !known && len(c.Counts) == most {
			return nil
		}
		if !known {
			class = int32(len(c.Counts))
			numbers[string(key)] = class
			c.Counts, c.first, c.second = append(c.Counts, 0), append(c.first, int32(i)), append(c.second, 0)
		}
		c.Of[i], c.second[class] = class, int32(i)
		c.Counts[class]++
	}
	return c
}

// apply binds the design anew, to a network of classes whose column counts their links.
func (m *merger) apply(c *Classes) error {
	count := len(c.Counts)
	c.within, c.missing = make([]float64, count), m.missingPairs()
	cells := newTally(count, m.Net.Index.Slots())
	m.eachLink(func(i, j int) {
		a, b := c.Of[i], c.Of[j]
		if c.links++; i < j && m.spec.WholeDyads && m.returned(i, j) {
			c.Mutual = append(c.Mutual, [2]int32{a, b})
		}
		switch {
		case a == b:
			c.within[a]++
		case !m.Net.Directed && b < a:
			cells.add(b, a)
		default:
			cells.add(a, b)
		}
	})
	b := frame.NewBuilder(m.Net.Nodes.Subset(c.first), m.Net.Directed, false)
	var links []float64
	cells.each(func(i, j, times int) {
		b.Add(i, j)
		links = append(links, float64(times))
	})
	for row, i := range b.From {
		links[row] /= c.Counts[i] * c.Counts[b.To[row]]
	}
	net, fault := b.Finish(frame.NumericColumn("share", links))
	if fault != nil {
		return (*dyadic.Error)(fault)
	}
	m.Classes = c
	_, err := m.bindOn(net, dyadic.Column("share"))
	return err
}
