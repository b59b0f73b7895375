package frame

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// MatchName returns the position of a name, or else of the only one that differs from it in case, or -1.
func MatchName(names []string, name string) int {
	if at := slices.Index(names, name); at >= 0 {
		return at
	}
	folds := func(other string) bool { return strings.EqualFold(other, name) }
	if at := slices.IndexFunc(names, folds); at >= 0 && !slices.ContainsFunc(names[at+1:], folds) {
		return at
	}
	return -1
}

// skeleton removes what often differs between two spellings of one id.
func skeleton(label string) string {
	return strings.TrimLeft(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, strings.TrimSuffix(label, ".0")), "0")
}

func oneEditApart(a, b []rune) bool {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return len(a) <= 1 && len(b) <= 1 || len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
}

// Unknown reports a label that is not among l, which are those of the named place, with any near match.
func (l *Labels) Unknown(label, place string) *Fault {
	bare := skeleton(label)
	at := slices.IndexFunc(l.List, func(other string) bool { return skeleton(other) == bare })
	// Among short labels, or numbers, nearly all are one edit apart.
	if runes := []rune(bare); at < 0 && len(runes) > 2 && strings.ContainsFunc(bare, unicode.IsLetter) {
		at = slices.IndexFunc(l.List, func(other string) bool { return oneEditApart(runes, []rune(skeleton(other))) })
	}
	f := faultf("add it there or remove the row", "node %.80q is not in %s", label, place)
	if f.Nodes = []string{label}; at >= 0 {
		f.Cause += fmt.Sprintf(", which has %.80q", l.List[at])
		f.Remedy = "spell it alike in both, or " + f.Remedy
	}
	return f
}
