package frame

import (
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/mat"
)

// A Term is a named value for each pair, or, as the argument of a function of
// two nodes, for each node. A nil *Term is "the pair is listed".
type Term struct {
	Kind    Kind
	Name    string // of the column or attribute, or the caller's for a matrix or function
	Args    []*Term
	Numbers []float64 // the constants that follow the arguments
	Levels  []string  // or these

	Func   func(from, to string) float64
	Matrix *mat.Dense
	Nodes  *Nodes // of Matrix
}

// Named returns the term for a column or an attribute.
func Named(name string) *Term { return &Term{Kind: FromColumn, Name: name} }

// Call returns a function of some terms.
func Call(kind Kind, args ...*Term) *Term { return &Term{Kind: kind, Args: args} }

// Column returns the name of a term that is a plain column or attribute.
func (t *Term) Column() (name string, ok bool) {
	if t == nil || t.Kind != FromColumn {
		return "", false
	}
	return t.Name, true
}

// Source returns what is inside any Log, Abs and Positive around t, or nil if there is nothing.
func (t *Term) Source() *Term {
	for t != nil && t.Kind.Nests() {
		t = t.Args[0]
	}
	return t
}

// All yields t and every term within it, in the order of the text form.
func (t *Term) All() iter.Seq[*Term] {
	return func(yield func(*Term) bool) { t.walk(yield) }
}

func (t *Term) walk(yield func(*Term) bool) bool {
	return t == nil || yield(t) && !slices.ContainsFunc(t.Args, func(arg *Term) bool { return !arg.walk(yield) })
}

func (t *Term) contains(match func(*Term) bool) bool {
	return !t.walk(func(part *Term) bool { return !match(part) })
}

// Own reports whether any values come from the caller's matrix or function.
func (t *Term) Own() bool { return t.contains(func(part *Term) bool { return part.Kind.Own() }) }

// Expands reports whether t stands for several scalar terms.
func (t *Term) Expands() bool {
	return t.contains(func(part *Term) bool { return part.op().expand != nil })
}

// Reads reports whether t reads a column of the rows, in any case of its name.
func (t *Term) Reads(column string) bool {
	if t == nil || t.op().ofNodes() {
		return false
	}
	return t.Kind == FromColumn && strings.EqualFold(t.Name, column) || slices.ContainsFunc(t.Args, func(arg *Term) bool { return arg.Reads(column) })
}

// A Variable is a column, a node attribute, or a matrix or function of the caller's.
type Variable struct {
	Name    string
	OfNodes bool
}

// Variables lists what t reads, each once. A name that is a number counts as that number.
func (t *Term) Variables() []Variable { return t.variables(nil, false) }

func (t *Term) variables(found []Variable, ofNodes bool) []Variable {
	if t == nil {
		return found
	}
	if _, number := readNumber(t.Name); t.Args == nil && !number && !slices.Contains(found, Variable{t.Name, ofNodes}) {
		return append(found, Variable{t.Name, ofNodes})
	}
	for _, arg := range t.Args {
		found = arg.variables(found, ofNodes || t.op().ofNodes())
	}
	return found
}

func (t *Term) op() *operator { return &operators[t.Kind] }

// String is the text form.
func (t *Term) String() string { return t.text(func(name string) string { return name }) }

// DrawnName names a new column for the draws of an outcome. It is a text form of t, but never the name of the column that t is.
func (t *Term) DrawnName() string {
	if _, plain := t.Column(); plain {
		return "column(" + t.String() + ")"
	}
	return t.String()
}

// Parsable is the text form with the caller's own terms written as columns, so that it can be read back.
func (t *Term) Parsable() string { return t.text(quote) }

func (t *Term) text(own func(name string) string) string {
	switch {
	case t == nil:
		return ""
	case t.Kind.Own():
		return own(t.Name)
	case t.Kind == FromColumn || t.Kind == Number:
		return quote(t.Name)
	}
	var parts []string
	for _, arg := range t.Args {
		parts = append(parts, arg.text(own))
	}
	for _, number := range t.Numbers {
		parts = append(parts, Spell(number))
	}
	for _, level := range t.Levels {
		parts = append(parts, strconv.Quote(level))
	}
	return t.Kind.String() + "(" + strings.Join(parts, ",") + ")"
}

// quote leaves a name bare if it would be read back as itself.
func quote(name string) string {
	special := func(r rune) bool {
		return strings.ContainsRune(",()[]{}\"'`", r) || !unicode.IsPrint(r) || r == unicode.ReplacementChar
	}
	if name == "" || name != strings.TrimSpace(name) || strings.ContainsFunc(name, special) {
		return strconv.Quote(name)
	}
	return name
}

// Spell writes the shortest text that reads back as v, with an exponent only for extreme sizes.
func Spell(v float64) string {
	switch size := math.Abs(v); {
	case size == 0:
		return "0"
	case size < 1e-6 || size >= 1e21:
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// readNumber reads a finite Go number.
func readNumber(text string) (float64, bool) {
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil && finite(v)
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
