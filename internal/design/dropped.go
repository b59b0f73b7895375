package design

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// dropped says which pairs a survey lost first, and which columns lacked a value. A nil one records nothing.
type dropped struct {
	missing, halves TopPairs
	lacks           []bool // by column
}

func newDropped(columns int) *dropped { return &dropped{lacks: make([]bool, columns)} }

// addFirst is Add for pairs of equal weight.
func (t *TopPairs) addFirst(i, j int) {
	if len(t.pairs) < shownPairs || i <= t.pairs[shownPairs-1].i {
		t.Add(i, j, 0)
	}
}

func (d *dropped) addValue(column int, s *frame.Side, cell int) {
	if d != nil {
		d.lacks[column] = true
		d.missing.addFirst(s.Pair(cell))
	}
}

// addNodes records the pairs of a side that are about to go with their incomplete nodes.
func (d *dropped) addNodes(weight []float64, s *frame.Side, incomplete []bool) {
	if d == nil || !slices.Contains(incomplete[s.Row:][:s.Rows], true) && !slices.Contains(incomplete[s.Col:][:s.Cols], true) {
		return
	}
	for cell, w := range weight {
		if i, j := s.Pair(cell); w > 0 && (incomplete[i] || incomplete[j]) {
			d.missing.addFirst(i, j)
		}
	}
}

// addHalves records the pairs of a tile whose reverse is unobserved.
func (d *dropped) addHalves(t *Tile) {
	for cell := 0; d != nil && cell < t.Cells(); cell++ {
		switch out, in := t.Count[0][cell], t.Count[1][cell]; {
		case out > in:
			d.halves.addFirst(t.Pair(cell))
		case in > out:
			i, j := t.Pair(cell)
			d.halves.addFirst(j, i)
		}
	}
}

// record has the loaders record what they drop, until the function that it returns collects that.
func (s *Sweeper) record() (collect func() *dropped) {
	for _, l := range s.loaders {
		l.dropped = newDropped(len(s.Columns))
	}
	return func() *dropped {
		all := newDropped(len(s.Columns))
		for _, l := range s.loaders {
			all.missing, all.halves = MergeTopPairs([]TopPairs{all.missing, l.dropped.missing}), MergeTopPairs([]TopPairs{all.halves, l.dropped.halves})
			for c, lacks := range l.dropped.lacks {
				all.lacks[c] = all.lacks[c] || lacks
			}
			l.dropped = nil
		}
		if s.Classes != nil {
			all.missing = firstIncomplete(s.Net, s.incomplete)
		}
		return all
	}
}

// firstIncomplete is for a network in which every pair of complete nodes is observed.
func firstIncomplete(net *frame.Network, incomplete []bool) (first TopPairs) {
	if !slices.Contains(incomplete, true) {
		return first
	}
	for i := 0; i < len(incomplete) && len(first.pairs) < shownPairs; i++ {
		for j, end := net.Partners(i); j < end; j++ {
			if i != j && (incomplete[i] || incomplete[j]) {
				first.addFirst(i, j)
			}
		}
	}
	return first
}

// lacking names the columns that lost a pair. A pair is lost to its first missing column, so the later ones are tried on those shown.
func (d *Design) lacking(lost *dropped) (names []string) {
	for c, column := range d.Columns {
		if lost.lacks[c] || d.Classes == nil && column.bound.MayMiss && slices.ContainsFunc(lost.missing.pairs, func(p weighedPair) bool {
			complete := d.incomplete == nil || !d.incomplete[p.i] && !d.incomplete[p.j]
			return complete && math.IsNaN(column.bound.At(p.i, p.j, d.index.Slot(p.i, p.j)))
		}) {
			names = append(names, column.Name)
		}
	}
	return names
}

// missing notes the pairs or rows lost to missing values in some columns, and the nodes that lack an attribute.
func (n *Notes) missing(net *frame.Network, count int, unit string, columns []string, first TopPairs, incomplete []bool) {
	if count == 0 {
		return
	}
	note := dyadic.Note{Kind: dyadic.NoteMissingValues, Count: count, Terms: columns, Pairs: first.Labels(net)}
	note.Text = "Dropped " + phrase.Count(count, unit) + " with a missing value of " + phrase.List(columns) + ": " + PairList(note.Pairs, count) + "."
	if note.Nodes = net.Nodes.Pick(func(i int) bool { return incomplete != nil && incomplete[i] }); note.Nodes != nil {
		note.Text += " An attribute is missing for: " + phrase.List(note.Nodes) + "."
	}
	*n = append(*n, note)
}

// noteHalves notes the dyads lost for having one direction. The other lacks the outcome, or one of the columns that lost a pair.
func (d *Design) noteHalves(notes *Notes, count int, lacking []string, first TopPairs) {
	if count == 0 {
		return
	}
	if outcome := d.Columns[0].Name; frame.Open(d.spec.Outcome) != nil && !slices.Contains(lacking, outcome) {
		lacking = append([]string{outcome}, lacking...)
	}
	note := dyadic.Note{Kind: dyadic.NoteHalfObserved, Count: count, Terms: lacking, Pairs: first.Labels(d.Net)}
	if note.Text = "Dropped " + phrase.Count(count, "dyad") + " observed in one direction only: " + PairList(note.Pairs, count) + "."; lacking != nil {
		note.Text += " The other has no row, or no value of " + phrase.List(lacking) + "."
	}
	*notes = append(*notes, note)
}
