package lasso

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// withSums puts sum(x) in the place of sender(x) and receiver(x), where there are both, and names those sums.
// In an undirected network the two must have one coefficient.
func withSums(x []dyadic.Term) (terms []dyadic.Term, sums []string) {
	as := func(kind frame.Kind, t *frame.Term) dyadic.Term {
		other := *t
		other.Kind = kind
		return *frame.Wrap[dyadic.Term](&other)
	}
	given := map[string]bool{}
	for _, t := range x {
		given[t.String()] = true
	}
	for _, t := range x {
		switch raw := frame.Open(t); {
		case raw == nil || raw.Kind != frame.Sender && raw.Kind != frame.Receiver,
			!given[as(frame.Sender, raw).String()] || !given[as(frame.Receiver, raw).String()]:
			terms = append(terms, t)
		case raw.Kind == frame.Sender:
			sum := as(frame.Sum, raw)
			if sums = append(sums, sum.String()); !given[sum.String()] {
				terms = append(terms, sum)
			}
		}
	}
	return terms, sums
}

// readingNotes tells how the terms were read where the caller may have meant something else.
func (s *spec) readingNotes(net *frame.Network) (notes design.Notes) {
	if s.sums != nil {
		notes = append(notes, dyadic.Note{Kind: NoteSummedTerms, Count: len(s.sums), Terms: s.sums, Text: "The network is undirected, so the sender and " +
			"receiver terms of an attribute became one: " + phrase.List(s.sums) + "."})
	}
	var codes, terms []string
	for _, t := range s.x {
		for _, v := range frame.Open(t.Term).Variables() {
			if name, standardized := strings.CutSuffix(v.Name, standardSuffix); standardized && v.OfNodes && likeCodes(net.Nodes.Find(name)) {
				if terms = append(terms, t.Name); !slices.Contains(codes, name) {
					codes = append(codes, name)
				}
			}
		}
	}
	if codes != nil {
		notes = append(notes, dyadic.Note{Kind: NoteCodesAsAmounts, Count: len(codes), Terms: slices.Compact(terms), Text: fmt.Sprintf(
			"Took %s with only a few whole values as amounts: %s. Mark any that are codes of categories with Nodes.AsCategorical, before Candidates.",
			phrase.Count(len(codes), "attribute"), phrase.List(codes))})
	}
	return notes
}

// likeCodes reports whether an attribute has three to ten whole numbers, each on three nodes on average. With two, the coding makes no difference.
func likeCodes(c *frame.Column) bool {
	const mostLevels = 10
	if c == nil || c.Codes != nil {
		return false
	}
	var levels []float64
	for _, v := range c.Values {
		if math.IsNaN(v) || slices.Contains(levels, v) {
			continue
		}
		if levels = append(levels, v); v != math.Floor(v) || len(levels) > mostLevels {
			return false
		}
	}
	return len(levels) > 2 && len(c.Values) >= 3*len(levels)
}
