package frame

import (
	"math"
	"slices"
)

// A Bound is a term on a network. Its value is NaN only where something is
// missing. One that is not defined, such as 0/0 or the logarithm of a negative
// number, is infinite, so that it is refused and not dropped. Pairs of
// incomplete nodes are for the caller to leave out.
type Bound struct {
	Symmetric bool // known to be equal in both directions, whatever the data
	MayMiss   bool // may be NaN on an observed pair of complete nodes

	evaluator
	reads      inputs
	attributes [][]float64
}

// inputs is the set of things that a value depends on.
type inputs uint8

const (
	readsSlot     inputs = 1 << iota // the pair's row
	readsOtherRow                    // the row of the reverse pair
	readsNodes
	readsPair      // any other function of the two nodes
	readsSelection // whether Where removed an unlisted pair
)

// An evaluator holds functions, not an interface, so that a simple term costs one call for a pair.
type evaluator struct {
	at   valueAt
	fill func(plane []float64, s *Side, weight []float64)
}

type valueAt func(i, j, slot int) float64

// FromRows reports whether the value depends on the rows, so that At needs the pair's slot.
func (b *Bound) FromRows() bool { return b.reads&(readsSlot|readsOtherRow) != 0 }

// SlotAlone reports whether the value depends on a pair's slot and not on its nodes.
func (b *Bound) SlotAlone() bool { return b.reads == readsSlot }

// NodeAttributes returns vectors over the nodes that decide the value, and nil if anything else enters.
func (b *Bound) NodeAttributes() [][]float64 {
	if b.reads != readsNodes {
		return nil
	}
	return b.attributes
}

// At returns the value for the pair from i to j, whose slot is -1 if it is not listed.
func (b *Bound) At(i, j, slot int) float64 { return b.at(i, j, slot) }

// Fill stores the values on one side of a tile. Those in cells of zero weight mean nothing.
func (b *Bound) Fill(plane []float64, s *Side, weight []float64) { b.fill(plane, s, weight) }

// derive returns the Bound of values that are computed from those of args, pair by pair.
func derive(values evaluator, args ...*Bound) *Bound {
	b := &Bound{Symmetric: true, evaluator: values}
	for _, arg := range args {
		b.Symmetric, b.MayMiss, b.reads = b.Symmetric && arg.Symmetric, b.MayMiss || arg.MayMiss, b.reads|arg.reads
		b.attributes = slices.Concat(b.attributes, arg.attributes)
	}
	return b
}

func constant(v float64) evaluator {
	return evaluator{func(_, _, _ int) float64 { return v }, func(plane []float64, _ *Side, _ []float64) { fillWith(plane, v) }}
}

// byPair is any function of two different nodes.
type byPair func(i, j int) float64

func (f byPair) fill(plane []float64, s *Side, weight []float64) {
	for cell, w := range weight {
		if w > 0 {
			plane[cell] = f(s.Pair(cell))
		}
	}
}

func (f byPair) evaluator(reversed bool) evaluator {
	if reversed {
		return byPair(func(i, j int) float64 { return f(j, i) }).evaluator(false)
	}
	return evaluator{func(i, j, _ int) float64 { return f(i, j) }, f.fill}
}

// bySlot is a column of the network's own rows.
type bySlot struct {
	values   []float64 // nil is 1 everywhere
	unlisted float64
	index    *Index
	// selections may make an unlisted pair of an edge list unobserved.
	selections Selections
}

func (c *bySlot) valueAt() valueAt {
	values, unlisted := c.values, c.unlisted
	listed := func(_, _, slot int) float64 {
		switch {
		case slot < 0:
			return unlisted
		case values == nil:
			return 1
		}
		return values[slot]
	}
	if c.selections == nil {
		return listed
	}
	return func(i, j, slot int) float64 {
		if slot < 0 && c.selections.Removes(i, j) {
			return math.NaN()
		}
		return listed(i, j, slot)
	}
}

func (c *bySlot) fill(plane []float64, s *Side, _ []float64) {
	// An undirected index has only the forward side, which serves for both.
	if s.Reverse && !c.index.directed {
		s = s.opposite(c.index)
	}
	s.Scatter(plane, c.values)
}

// byOtherSlot is a column in the row of the reverse pair.
type byOtherSlot struct {
	column  *bySlot
	forward valueAt
}

func (c *byOtherSlot) at(i, j, _ int) float64 { return c.forward(j, i, c.column.index.Slot(j, i)) }

func (c *byOtherSlot) fill(plane []float64, s *Side, weight []float64) {
	if c.column.selections != nil {
		byPair(func(i, j int) float64 { return c.at(i, j, -1) }).fill(plane, s, weight)
		return
	}
	other := s.opposite(c.column.index)
	other.Scatter(plane, c.column.values)
	if c.column.unlisted == 0 || other.Listed == len(plane) {
		return
	}
	listed := s.borrow()
	defer s.giveBack(listed)
	other.Scatter(listed, nil)
	for cell, mark := range listed {
		if mark == 0 {
			plane[cell] = c.column.unlisted
		}
	}
}

// lookup maps the codes of a category, which count from 0, through a table.
type lookup struct {
	codes *Bound
	table []float64
}

func (l *lookup) at(i, j, slot int) float64 { return lookUp(l.table, l.codes.At(i, j, slot)) }

func (l *lookup) fill(plane []float64, s *Side, weight []float64) {
	l.codes.Fill(plane, s, weight)
	for cell, code := range plane {
		plane[cell] = lookUp(l.table, code)
	}
}

// lookUp gives NaN for a missing code, and for whatever a cell of zero weight may hold.
func lookUp(table []float64, code float64) float64 {
	if code >= 0 && code < float64(len(table)) {
		return table[int(code)]
	}
	return math.NaN()
}
