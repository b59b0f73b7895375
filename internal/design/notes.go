package design

import (
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// Notes collects what a fit has to tell.
type Notes []dyadic.Note

// Add appends a note, unless its count is zero.
func (n *Notes) Add(kind dyadic.NoteKind, count int, nodes []string, format string, args ...any) {
	if count > 0 {
		*n = append(*n, dyadic.Note{Kind: kind, Count: count, Nodes: nodes, Text: fmt.Sprintf(format, args...)})
	}
}

// SelfLoops notes the rows that join a node to itself.
func (n *Notes) SelfLoops(net *frame.Network) {
	n.Add(dyadic.NoteSelfLoops, net.Index.SelfLoops, nil, "Dropped %s.", phrase.Count(net.Index.SelfLoops, "self-loop"))
}

// Repeats notes the rows that were merged with another.
func (n *Notes) Repeats(net *frame.Network) {
	repeats := net.Rows() - net.Index.SelfLoops - net.Index.Slots()
	n.Add(dyadic.NoteRepeatedRows, repeats, nil, "Merged %s with an earlier row of the same pair.", phrase.Count(repeats, "row"))
}

// LinkColumns warns of columns that may have been meant to say which rows are links.
func (n *Notes) LinkColumns(names []string) {
	if len(names) > 0 {
		*n = append(*n, dyadic.Note{Kind: dyadic.NoteLinkColumn, Count: len(names), Terms: slices.Clone(names), Text: fmt.Sprintf(
			"Took every row as a link, even where a column of ones is 0 or missing: %s. If it says which rows are links, name it in netio.Format.Link.", phrase.List(names))})
	}
}

// Reading passes on the doubts about how the data were read.
func (n *Notes) Reading(remarks []string) {
	for _, remark := range remarks {
		n.Add(dyadic.NoteReading, 1, nil, "%s", remark)
	}
}

// impliedLinks is LinkColumns for a model whose outcome may be that a pair has a row.
func (n *Notes) impliedLinks(net *frame.Network, outcome dyadic.Term) {
	if frame.Open(outcome) == nil {
		n.LinkColumns(net.LinkLike())
	}
}

// Unobserved notes the nodes that are in no observed pair.
func (n *Notes) Unobserved(net *frame.Network, observed func(i int) bool) {
	nodes := net.Nodes.Pick(func(i int) bool { return !observed(i) })
	n.Add(dyadic.NoteUnobservedNodes, len(nodes), nodes, "Left out %s with no observed pair: %s.", phrase.Count(len(nodes), "node"), phrase.List(nodes))
}

// Notes says what was dropped or merged on the way from the rows to the surveyed pairs.
func (d *Design) Notes(s *Survey) Notes {
	var notes Notes
	notes.Reading(d.remarks)
	notes.SelfLoops(d.Net)
	notes.Repeats(d.Net)
	notes.impliedLinks(d.Net, d.spec.Outcome)
	if lost := s.dropped; lost != nil {
		notes.missing(d.Net, s.Missing, "pair", append(d.lacking(lost), d.gappy...), lost.missing, d.incomplete)
		d.noteHalves(&notes, s.Halves, d.lacking(lost), lost.halves)
	}
	notes.Unobserved(d.Net, s.Has)
	d.noteTwoMode(&notes)
	return notes
}

// CheckObserved refuses a survey that found no pair.
func (s *Survey) CheckObserved() error {
	switch {
	case s.Pairs > 0:
		return nil
	case s.Halves > 0:
		return fail.Input("list both directions of each pair, or use a model without reciprocity", "no dyad is observed in both directions")
	case s.Missing > 0:
		return fail.Input("leave out the terms that are missing", "every pair has a missing value")
	}
	return fail.Input("a model needs pairs of different nodes", "the network has no observed pair")
}
