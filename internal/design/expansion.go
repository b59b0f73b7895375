package design

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// An Expansion is a term that stands for several, its members. They are neighbours in a list of terms, and all point to it.
type Expansion struct {
	Name string
	// Guards are 0 on a pair that a fit can predict, and NaN on one with a level that it never saw.
	Guards []dyadic.Term

	// A loaded fit lacks the rest.
	source  *frame.Expansion
	prefix  string
	empty   []int  // the places of the members that are 0 on every pair of the fit
	columns []Term // the codes, and any scale, if these can stand in for the members
}

// Contrasts reports whether the members are the levels of one variable, so that they move together in a partial effect.
func (e *Expansion) Contrasts() bool { return e != nil && e.source.Partitions() }

// Written returns the name of the term that the user wrote: its own, or that of its expansion.
func (t Term) Written() string {
	if t.Of != nil {
		return t.Of.Name
	}
	return t.Name
}

// HasMembers reports whether any of the terms is a member of an expansion.
func HasMembers(terms []Term) bool {
	return slices.ContainsFunc(terms, func(t Term) bool { return t.Of != nil })
}

// A Span is a run of places in a list of terms or coefficients.
type Span struct{ First, End int }

// Spans cuts a list of terms into the members of each expansion, and single other terms.
func Spans(terms []Term) (spans []Span) {
	for k, t := range terms {
		if k == 0 || t.Of == nil || t.Of != terms[k-1].Of {
			spans = append(spans, Span{First: k})
		}
		spans[len(spans)-1].End = k + 1
	}
	return spans
}

// Expand puts all its members in the place of each term that stands for several.
// The binder says how the model reads the rows, and serves for nothing else.
func Expand(binder *frame.Binder, terms []Term) (members []Term, err error) {
	for _, t := range terms {
		if frame.Open(t.Term).Check() != nil || !frame.Open(t.Term).Expands() {
			members = append(members, t)
			continue
		}
		e, err := t.expand(binder)
		if err != nil {
			return nil, err
		}
		for place, member := range e.source.Members {
			members = append(members, Term{Term: *frame.Wrap[dyadic.Term](member), Name: e.memberName(place), Symmetric: t.Symmetric, Of: e, Place: place})
		}
	}
	return members, nil
}

func (e *Expansion) memberName(place int) string { return e.prefix + e.source.Members[place].String() }

func (t Term) expand(binder *frame.Binder) (*Expansion, error) {
	e := &Expansion{Name: t.Name, prefix: strings.TrimSuffix(t.Name, t.String())}
	needsSymmetry := t.Symmetric || !binder.Directed()
	var coded frame.Coded
	var fault *frame.Fault
	binder.InEitherOrder(t.Symmetric, func() {
		if e.source, fault = binder.Expand(frame.Open(t.Term)); fault == nil && e.source.Exclusive() && needsSymmetry {
			coded, fault = binder.Coded(e.source)
		}
	})
	if fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	// Where symmetry is needed and in doubt, it is the members that must be checked.
	symmetric := coded.Code != nil && coded.Code.Symmetric && (coded.Scale == nil || coded.Scale.Symmetric)
	if e.source.Exclusive() && (symmetric || !needsSymmetry) {
		code, scale := e.source.CodeTerms()
		column := Term{Term: *frame.Wrap[dyadic.Term](code), Name: t.Name, Symmetric: t.Symmetric, standsFor: e.source.Term}
		if e.columns = []Term{column}; scale != nil {
			column.Term = *frame.Wrap[dyadic.Term](scale)
			e.columns = append(e.columns, column)
		}
		e.columns[0].coding = Coding{Members: len(e.source.Members), Scaled: scale != nil}
	}
	return e, nil
}

// ExpandGiven is Expand for a model at given coefficients. It keeps the members that have one, so that the others
// are references. Unlike a prediction it refuses a level that the data lack, which can here only be a mistake.
func ExpandGiven(binder *frame.Binder, terms []Term, given dyadic.Parameters) (kept []Term, err error) {
	all, err := Expand(binder, terms)
	if err != nil {
		return nil, err
	}
	for _, span := range Spans(all) {
		members := all[span.First:span.End]
		first := members[0]
		if _, err := first.Bind(binder); err != nil {
			return nil, err
		}
		members = slices.DeleteFunc(members, func(t Term) bool { _, ok := given.Coefficients[t.Name]; return !ok && t.Of != nil })
		if len(members) == 0 {
			return nil, fail.OnTerms(fail.Input("give one for each member that is not a reference, under a name such as "+first.Name,
				"the parameters have no coefficient for any member of %s", first.Of.Name), first.Of.Name)
		}
		kept = append(kept, members...)
	}
	return kept, nil
}

// withExpansions returns a copy of terms with altered copies of their expansions.
func withExpansions(terms []Term, alter func(e *Expansion, members Span)) []Term {
	terms = slices.Clone(terms)
	for _, span := range Spans(terms) {
		if terms[span.First].Of == nil {
			continue
		}
		e := *terms[span.First].Of
		alter(&e, span)
		for k := span.First; k < span.End; k++ {
			terms[k].Of = &e
		}
	}
	return terms
}

// A Slot is where blocks hold a term.
type Slot struct {
	Term int // among a block's terms
	// Code, if not 0, says that this is a plane of codes, in which the member has that one.
	Code uint16
}

// Columns returns what a source must hold for some terms, and where each then is. The members of an
// expansion that exclude each other share one column of codes, and one more if they are not 0 or 1.
func Columns(terms []Term) (columns []Term, slots []Slot) {
	for _, span := range Spans(terms) {
		members := terms[span.First:span.End]
		shared := cmp.Or(members[0].Of, &Expansion{}).columns
		for _, t := range members {
			if shared != nil {
				slots = append(slots, Slot{len(columns), uint16(1 + t.Place)})
			} else {
				slots, columns = append(slots, Slot{Term: len(columns)}), append(columns, t)
			}
		}
		columns = append(columns, shared...)
	}
	return columns, slots
}
