package design

import (
	"context"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Choice is what the rank check leaves of some terms.
type Choice struct {
	// Terms lack the members that are references or empty. Kept has their places among those checked.
	Terms []Term
	Kept  []int
	// Absorbed lists, by those places, the scalar terms that are dependent, and the first
	// member of each expansion of which all are. None of these is dropped.
	Absorbed []Dependent
}

// Choose finds the reference levels by the rank check of [Dependents]. It takes the terms in order and
// the members of an expansion from last to first, and drops each member that is dependent. Of such
// a member, empty must say whether it is 0 on every pair; it may be nil if that is already known.
func Choose(ctx context.Context, terms []Term, residual, gram mat.Symmetric, empty func(k int) bool) (Choice, error) {
	order, spans := vec.Indices(len(terms)), Spans(terms)
	for _, span := range spans {
		slices.Reverse(order[span.First:span.End])
	}
	found, err := dependents(ctx, residual, gram, order, func(k int) bool { return terms[k].Of != nil })
	if err != nil {
		return Choice{}, err
	}
	dependent, alone := make([]bool, len(terms)), make([]bool, len(terms))
	for _, d := range found {
		dependent[d.Term], alone[d.Term] = true, d.Alone
	}
	var c Choice
	for _, span := range spans {
		if members := dependent[span.First:span.End]; !slices.Contains(members, false) {
			c.Absorbed = append(c.Absorbed, Dependent{span.First, !slices.Contains(alone[span.First:span.End], false)})
			clear(members)
		}
	}
	guarded := withExpansions(terms, func(e *Expansion, members Span) {
		for k := members.First; empty != nil && k < members.End; k++ {
			if dependent[k] && empty(k) {
				e.empty = append(slices.Clip(e.empty), terms[k].Place)
			}
		}
		e.Guards = nil
		for _, guard := range e.source.Guards(e.empty) {
			e.Guards = append(e.Guards, *frame.Wrap[dyadic.Term](guard))
		}
	})
	for k, t := range guarded {
		if !dependent[k] {
			c.Terms, c.Kept = append(c.Terms, t), append(c.Kept, k)
		}
	}
	return c, nil
}

// Members notes what the expansions among a fit's terms have lost to Choose.
func (n *Notes) Members(terms []Term) {
	var dropped, sentences []string
	for _, span := range Spans(terms) {
		e := terms[span.First].Of
		if e == nil {
			continue
		}
		var references, empty []string
		for place := range e.source.Members {
			if slices.ContainsFunc(terms[span.First:span.End], func(t Term) bool { return t.Place == place }) {
				continue
			}
			name := e.memberName(place)
			if dropped = append(dropped, name); slices.Contains(e.empty, place) {
				empty = append(empty, name)
			} else {
				references = append(references, name)
			}
		}
		if references != nil {
			sentences = append(sentences, "Left out "+phrase.Count(len(references), "member")+" of "+e.Name+" as the reference: "+phrase.List(references)+".")
		}
		if empty != nil {
			sentences = append(sentences, "Left out "+phrase.Count(len(empty), "member")+" of "+e.Name+" for being 0 on every pair of the fit: "+phrase.List(empty)+".")
		}
	}
	if dropped != nil {
		*n = append(*n, dyadic.Note{Kind: dyadic.NoteDroppedMembers, Count: len(dropped), Terms: dropped, Text: strings.Join(sentences, " ")})
	}
}

// SharedVariables notes the columns and attributes that enter several terms of one index. An expansion counts as one term.
func (n *Notes) SharedVariables(indices ...[]Term) {
	var variables, names []string
	for _, terms := range indices {
		spans, readers := Spans(terms), map[frame.Variable]int{}
		for _, span := range spans {
			for _, v := range frame.Open(terms[span.First].Term).Variables() {
				readers[v]++
			}
		}
		for _, span := range spans {
			t := terms[span.First]
			shared := slices.DeleteFunc(frame.Open(t.Term).Variables(), func(v frame.Variable) bool { return readers[v] < 2 })
			if len(shared) > 0 {
				names = append(names, t.Written())
			}
			for _, v := range shared {
				if !slices.Contains(variables, v.Name) {
					variables = append(variables, v.Name)
				}
			}
		}
	}
	if names != nil {
		*n = append(*n, dyadic.Note{Kind: dyadic.NoteSharedVariables, Count: len(variables), Terms: names, Text: "Several terms read " + phrase.List(variables) +
			". A partial effect moves one term and holds the others; for the effect of a variable, use Predict on altered data."})
	}
}
