package frame

import (
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/mat"
)

// Kind says how a term gets its value.
type Kind uint8

// The kinds of term.
const (
	FromColumn Kind = iota
	Sender
	Receiver
	Sum
	Product
	Diff
	AbsDiff
	Same
	Gaussian
	Log
	Abs
	Positive
	FromMatrix
	FromFunc
)

// KindNames are the constructors that have a text form, by Kind.
var KindNames = []string{
	"column", "sender", "receiver", "sum", "product", "diff", "absdiff", "same", "gaussian", "log", "abs", "positive",
}

// Nests reports whether the kind transforms another term.
func (k Kind) Nests() bool { return k == Log || k == Abs || k == Positive }

// A Term is a named value for each pair. A nil *Term is "the pair is listed".
type Term struct {
	Kind  Kind
	Names []string // the column, the attributes, or the caller's name
	Inner *Term

	Func   func(from, to string) float64
	Matrix *mat.Dense
	Nodes  *Nodes // of Matrix
}

// Source returns the innermost term, or nil if there is none.
func (t *Term) Source() *Term {
	for t != nil && t.Kind.Nests() {
		t = t.Inner
	}
	return t
}

// Own reports whether the values come from the caller's matrix or function.
func (t *Term) Own() bool {
	source := t.Source()
	return source != nil && source.Kind >= FromMatrix
}

// String is the text form.
func (t *Term) String() string {
	switch {
	case t == nil:
		return ""
	case t.Kind.Nests():
		return KindNames[t.Kind] + "(" + t.Inner.String() + ")"
	case t.Kind >= FromMatrix:
		return t.Names[0]
	case t.Kind == FromColumn:
		return quote(t.Names[0])
	}
	quoted := make([]string, len(t.Names))
	for i, name := range t.Names {
		quoted[i] = quote(name)
	}
	return KindNames[t.Kind] + "(" + strings.Join(quoted, ",") + ")"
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
