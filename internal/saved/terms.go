package saved

import (
	"cmp"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/groups"
)

// A Term is a text form, or the name of a caller's own term with the transforms around it, outermost first.
type Term struct {
	Text   string   `json:"text,omitempty"`
	Own    string   `json:"own,omitempty"`
	Around []string `json:"around,omitempty"`
	// OwnParts says which calls and names of Text, counted from 0 in their order, are names of the caller's own terms.
	OwnParts []int `json:"ownParts,omitempty"`
	// Expansion is set on the first member of one.
	Expansion *Expansion `json:"expansion,omitempty"`
}

// An Expansion counts the terms that are its members. A pair on which one of its guards is NaN has no prediction.
type Expansion struct {
	Members int    `json:"members"`
	Guards  []Term `json:"guards,omitempty"`
}

// NewTerm gives the zero Term for the zero dyadic.Term.
func NewTerm(term dyadic.Term) (saved Term) {
	t := frame.Open(term)
	if source := t.Source(); source != nil && source.Kind.Own() {
		for ; t != source; t = t.Args[0] {
			saved.Around = append(saved.Around, t.Kind.String())
		}
		saved.Own = source.Name
		return saved
	}
	for at, part := range slices.Collect(t.All()) {
		if part.Kind.Own() {
			saved.OwnParts = append(saved.OwnParts, at)
		}
	}
	saved.Text = t.Parsable()
	return saved
}

// NewTerms is NewTerm for each.
func NewTerms(terms []design.Term) (saved []Term) {
	for _, t := range terms {
		saved = append(saved, NewTerm(t.Term))
	}
	for _, span := range design.Spans(terms) {
		if of := terms[span.First].Of; of != nil {
			e := &Expansion{Members: span.End - span.First}
			for _, guard := range of.Guards {
				e.Guards = append(e.Guards, NewTerm(guard))
			}
			saved[span.First].Expansion = e
		}
	}
	return saved
}

// An Opener turns saved terms into terms, and keeps the first error.
type Opener struct {
	Own []dyadic.Term // what the caller supplied
	Err error
}

var transforms = map[string]func(dyadic.Term) dyadic.Term{"log": dyadic.Log, "abs": dyadic.Abs, "positive": dyadic.Positive}

// Term finds the caller's own terms alone, or within any that were supplied.
func (o *Opener) Term(saved Term) (term dyadic.Term) {
	if saved.Own == "" {
		return o.parse(saved)
	}
	term = *frame.Wrap[dyadic.Term](o.supplied(saved.Own))
	for _, name := range slices.Backward(saved.Around) {
		if transforms[name] == nil {
			o.Err = cmp.Or(o.Err, Damaged("terms"))
			break
		}
		term = transforms[name](term)
	}
	return term
}

func (o *Opener) parse(saved Term) dyadic.Term {
	if saved.Text == "" {
		return dyadic.Term{}
	}
	t, fault := frame.ParseSaved(saved.Text)
	if fault != nil {
		o.Err = cmp.Or(o.Err, error((*dyadic.Error)(fault)))
		return dyadic.Term{}
	}
	parts := slices.Collect(t.All())
	for _, at := range saved.OwnParts {
		if at < 0 || at >= len(parts) || parts[at].Kind != frame.FromColumn {
			o.Err = cmp.Or(o.Err, Damaged("terms"))
		} else if own := o.supplied(parts[at].Name); own != nil {
			*parts[at] = *own
		}
	}
	return *frame.Wrap[dyadic.Term](t)
}

// supplied returns the caller's term of a name, or nil. A column of that name may take its place.
func (o *Opener) supplied(name string) *frame.Term {
	for _, term := range o.Own {
		if source := frame.Open(term).Source(); source != nil && source.String() == name {
			return source
		}
		for part := range frame.Open(term).All() {
			if part.Kind.Own() && part.Name == name {
				return part
			}
		}
	}
	missing := fail.Input("pass it to Load, made by dyadic.Matrix or dyadic.Func", "the fit uses the caller's own term %q", name)
	o.Err = cmp.Or(o.Err, error(fail.OnTerms(missing, name)))
	return nil
}

// Terms is Term for each.
func (o *Opener) Terms(saved []Term) (terms []dyadic.Term) {
	for _, t := range saved {
		terms = append(terms, o.Term(t))
	}
	return terms
}

// Expansions gives back their expansions to the terms that were opened from saved ones. It returns the first error so far.
func (o *Opener) Expansions(terms []design.Term, saved []Term) error {
	for first, t := range saved {
		if t.Expansion == nil {
			continue
		}
		if t.Expansion.Members < 1 || t.Expansion.Members > len(terms)-first || terms[first].Of != nil {
			return cmp.Or(o.Err, Damaged("terms"))
		}
		e := &design.Expansion{Guards: o.Terms(t.Expansion.Guards)}
		for k := range t.Expansion.Members {
			terms[first+k].Of = e
		}
	}
	return o.Err
}

// Groups say which sums of effects the data determine.
type Groups struct {
	Of   []int32 `json:"of"`
	Sign Numbers `json:"sign"`
}

// NewGroups gives nil for nil.
func NewGroups(g *groups.Groups) *Groups {
	if g == nil {
		return nil
	}
	return &Groups{g.Of, g.Sign}
}

// Open returns groups that can tell what is determined, and whether they cover so many effects.
func (g *Groups) Open(effects int) (opened *groups.Groups, ok bool) {
	if g == nil {
		return nil, true
	}
	return &groups.Groups{Of: g.Of, Sign: g.Sign}, len(g.Of) == effects && len(g.Sign) == effects
}
