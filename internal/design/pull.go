package design

import (
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// HasLeverage reports whether a note already names the pairs that carry a term.
func (n Notes) HasLeverage(term string) bool {
	return slices.ContainsFunc(n, func(note dyadic.Note) bool {
		return note.Kind == dyadic.NoteLeverage && slices.Contains(note.Terms, term)
	})
}

// Pull notes that a few pairs pull the coefficient of a heavy-tailed term towards zero by over two standard
// errors, if they do. Such a pair has an outcome that the fit finds all but impossible, so it holds no information,
// and Leverage misses it. The weights of top are the pairs' scores, and deviation is that of the whole score.
func (n *Notes) Pull(net *frame.Network, term string, top TopPairs, deviation float64) {
	const together, each = 2, 0.4
	count, pull := 0, 0.0
	for ; count < len(top.pairs) && top.pairs[count].weight > each*deviation; count++ {
		pull += top.pairs[count].weight / deviation
	}
	if pull <= together {
		return
	}
	pairs := top.Labels(net)[:count]
	*n = append(*n, dyadic.Note{Kind: dyadic.NoteLeverage, Count: count, Terms: []string{term}, Pairs: pairs, Text: fmt.Sprintf(
		"The coefficient of %s is pulled towards zero, by roughly %.0f standard errors, by %s with extreme values and an outcome against the rest: %s. Check those values, or use a logarithm of the term.",
		term, pull, phrase.Count(count, "pair"), PairList(pairs, 0))})
}
