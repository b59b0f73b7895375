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
}

// NewTerm gives the zero Term for the zero dyadic.Term.
func NewTerm(term dyadic.Term) (saved Term) {
	t := frame.Open(term)
	if !t.Own() {
		return Term{Text: t.String()}
	}
	for ; t.Kind.Nests(); t = t.Inner {
		saved.Around = append(saved.Around, frame.KindNames[t.Kind])
	}
	saved.Own = t.Names[0]
	return saved
}

// NewTerms is NewTerm for each.
func NewTerms(terms []design.Term) (saved []Term) {
	for _, t := range terms {
		saved = append(saved, NewTerm(t.Term))
	}
	return saved
}

// An Opener turns saved terms into terms, and keeps the first error.
type Opener struct {
	Own []dyadic.Term // what the caller supplied
	Err error
}

var transforms = map[string]func(dyadic.Term) dyadic.Term{"log": dyadic.Log, "abs": dyadic.Abs, "positive": dyadic.Positive}

// Term takes the caller's term with or without its transforms.
func (o *Opener) Term(saved Term) (term dyadic.Term) {
	if saved.Own == "" {
		o.Err = cmp.Or(o.Err, term.UnmarshalText([]byte(saved.Text)))
		return term
	}
	at := slices.IndexFunc(o.Own, func(t dyadic.Term) bool { return frame.Open(t).Source().String() == saved.Own })
	if at < 0 {
		missing := fail.Input("pass it to Load, made by dyadic.Matrix or dyadic.Func", "the fit uses the caller's own term %q", saved.Own)
		o.Err = cmp.Or(o.Err, error(fail.OnTerms(missing, saved.Own)))
		return term
	}
	term = *frame.Wrap[dyadic.Term](frame.Open(o.Own[at]).Source())
	for _, name := range slices.Backward(saved.Around) {
		if transforms[name] == nil {
			o.Err = cmp.Or(o.Err, Damaged("terms"))
			break
		}
		term = transforms[name](term)
	}
	return term
}

// Terms is Term for each.
func (o *Opener) Terms(saved []Term) (terms []dyadic.Term) {
	for _, t := range saved {
		terms = append(terms, o.Term(t))
	}
	return terms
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
