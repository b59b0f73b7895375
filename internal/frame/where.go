package frame

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A selection is the pairs of an edge list that a term keeps, as the term was on the network that Where was given.
type selection struct {
	term   *Term
	binder *Binder
	keeps  *Bound // 1, 0, missing or not defined
	listed []bool // whether a row of each slot was kept; nil unless the term reads the rows
	// positions, if not nil, says where each node stands in the binder's network, or is -1.
	positions []int
}

// Selections say which pairs of an edge list are observed: those that all of them keep. No other pair has a row.
type Selections []selection

// Where returns n without the rows on which t is 0 or missing, and with such pairs unobserved.
func (n *Network) Where(t *Term) (*Network, *Fault) {
	s, fault := n.newSelection(t)
	if fault != nil {
		return nil, fault
	}
	var rows []int32
	own := t.Own()
	for row, from := range n.From {
		i, j, keeps := int(from), int(n.To[row]), 1.0
		// A caller's function is never asked about a self-loop.
		if i != j || !own {
			keeps = s.value(i, j, row)
		}
		if i != j && infinite(keeps) {
			fault := s.undefined(i, j)
			fault.Cause, fault.Rows, fault.Line = fault.Cause+" ("+n.Lines.Where(row)+")", []int{row}, n.Lines.Line(row)
			return nil, fault
		}
		if keeps == 0 {
			continue
		}
		if rows = append(rows, int32(row)); s.listed != nil && i != j {
			s.listed[n.Index.Slot(i, j)] = true
		}
	}
	b := n.pick(n.Nodes, rows, func(i int32) int32 { return i })
	// A term that is 0 wherever there is no row leaves a pair table.
	if n.PairTable || n.Nodes.Len() > 0 && s.keeps.zeroIfUnlisted() {
		b.PairTable, b.Selections = true, nil
	} else {
		b.Selections = append(slices.Clip(n.Selections), s)
	}
	return b.Finish()
}

// HidingRows returns a pair table without some of its rows.
func (n *Network) HidingRows(hidden func(row int) bool) (*Network, *Fault) {
	var rows []int32
	for row := range n.From {
		if !hidden(row) {
			rows = append(rows, int32(row))
		}
	}
	return n.pick(n.Nodes, rows, func(i int32) int32 { return i }).Finish()
}

func (n *Network) newSelection(t *Term) (selection, *Fault) {
	s := selection{term: t, binder: BindPairs(n)}
	s.binder.byRow = true
	t = n.standIn(t)
	bound, fault := s.binder.scalar(t, s.term)
	if fault != nil {
		return s, fault
	}
	keeps := &Term{Kind: Above, Args: []*Term{Call(Abs, t)}, Numbers: []float64{0}}
	if !n.Directed && !bound.Symmetric {
		keeps = Call(Times, keeps, Call(Reverse, keeps))
	}
	if s.keeps, fault = s.binder.scalar(keeps, s.term); fault == nil && s.keeps.FromRows() {
		s.listed = make([]bool, n.Index.Slots())
	}
	return s, fault
}

// zeroIfUnlisted reports whether a term of an edge list is known to be 0 on every pair without a row.
func (b *Bound) zeroIfUnlisted() bool {
	return b.reads&^readsSelection == readsSlot && b.At(0, 0, -1) == 0
}

// ListsOutcome reports whether the rows of an edge list are all the pairs on which a term can be other than 0.
func (n *Network) ListsOutcome(t *Term) bool {
	if t != nil && t.Kind == Times && slices.ContainsFunc(t.Args, n.ListsOutcome) {
		return true
	}
	bound, fault := BindPairs(n).Outcome(t)
	return fault == nil && bound.zeroIfUnlisted()
}

// value is 1 for a pair that is kept, 0 for one that is not, and infinite where the term is not defined.
func (s *selection) value(i, j, row int) float64 {
	if v := s.keeps.At(i, j, row); !math.IsNaN(v) && !s.binder.Skips(i, j) {
		return v
	}
	return 0
}

// at is value for nodes of the network that holds the selection.
func (s *selection) at(i, j int) float64 {
	if s.positions != nil {
		if i, j = s.positions[i], s.positions[j]; min(i, j) < 0 {
			return 0
		}
	}
	if s.listed != nil {
		if slot := s.binder.net.Index.Slot(i, j); slot >= 0 {
			return indicator(s.listed[slot])
		}
	}
	return s.value(i, j, -1)
}

func (s *selection) undefined(i, j int) *Fault {
	ends := s.binder.net.Ends(i, j)
	f := faultf("correct the value or mark it as missing, or remove such pairs by an earlier Where",
		"the term %s of Where is not finite for the pair %s, %s", s.term, ends[0], ends[1]).on(s.term)
	f.Nodes = ends
	return f
}

// Removes reports whether the pair from i to j is unobserved. One on which a term is not defined is left for Mask to refuse.
func (all Selections) Removes(i, j int) bool {
	for k := range all {
		if i != j && all[k].at(i, j) == 0 {
			return true
		}
	}
	return false
}

// Mask clears the weights, which must be 0 or 1, of the unobserved pairs on one side of a tile.
func (all Selections) Mask(weight []float64, side *Side) *Fault {
	for k := range all {
		if fault := all[k].mask(weight, side); fault != nil {
			return fault
		}
	}
	return nil
}

func (s *selection) mask(weight []float64, side *Side) *Fault {
	keeps := side.borrow()
	defer side.giveBack(keeps)
	if s.positions != nil || s.listed != nil || s.binder.Incomplete != nil {
		byPair(s.at).fill(keeps, side, weight)
	} else {
		s.keeps.Fill(keeps, side, weight)
	}
	if finite(kernel.Dot(keeps, keeps)) {
		// Cells of zero weight may hold anything, and must not become -0.
		absPlane(keeps, keeps, nil, nil)
		kernel.Mul(weight, weight, keeps)
		return nil
	}
	for cell, v := range keeps {
		if weight[cell] > 0 && infinite(v) {
			i, j := side.Pair(cell)
			if s.positions != nil {
				i, j = s.positions[i], s.positions[j]
			}
			return s.undefined(i, j)
		}
		weight[cell] *= indicator(v == 1)
	}
	return nil
}

// On returns the selections for other nodes, matched by label. No pair of a node that they do not know is observed.
func (all Selections) On(nodes *Nodes) Selections {
	moved := slices.Clone(all)
	for k, s := range moved {
		if moved[k].positions = nil; !nodes.equal(&s.binder.net.Nodes.Labels) {
			moved[k].positions = nodes.PositionsIn(&s.binder.net.Nodes.Labels)
		}
	}
	return moved
}

// Among returns the network among some nodes, which keep their order. With two modes they are of one, and the other stays whole.
func (n *Network) Among(end End, labels []string) (*Network, *Fault) {
	chosen, mode := slices.Repeat([]bool{true}, n.Nodes.Len()), n.Nodes.Mode(end)
	first, count := n.Nodes.Span(end)
	clear(chosen[first:][:count])
	for _, label := range labels {
		i, ok := mode.Position(label)
		if !ok {
			fault := mode.Unknown(label, n.Nodes.place(end, "the network"))
			if fault.Remedy = "spell it as the network does, or leave it out"; n.TwoMode() {
				fault.Remedy += "; Among chooses in the first mode, and AmongTo in the second"
			}
			return nil, fault
		}
		chosen[first+i] = true
	}
	var kept, rows []int32
	places := make([]int32, len(chosen))
	for i, yes := range chosen {
		if places[i] = int32(len(kept)); yes {
			kept = append(kept, int32(i))
		}
	}
	for row, i := range n.From {
		if chosen[i] && chosen[n.To[row]] {
			rows = append(rows, int32(row))
		}
	}
	nodes := n.Nodes.pick(kept)
	b := n.pick(nodes, rows, func(i int32) int32 { return places[i] })
	b.Selections = n.Selections.On(nodes)
	return b.Finish()
}

// pick starts a network with some rows of n, on nodes among which place finds those of n.
func (n *Network) pick(nodes *Nodes, rows []int32, place func(i int32) int32) *Builder {
	b := NewBuilder(nodes, n.Directed, n.PairTable)
	b.Remarks = n.Remarks
	for _, row := range rows {
		b.Add(int(place(n.From[row])), int(place(n.To[row])))
	}
	if b.Table, b.Joined = n.PickRows(rows), n.Joined; n.Presence != nil {
		b.Presence = PresenceOf(n.Presence.subset(rows).Values)
	}
	return b
}
