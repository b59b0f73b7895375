package design

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// shownPairs is how many pairs a note or an error shows.
const shownPairs = 5

// TopPairs keeps the few heaviest of the pairs that it is given, and of equal ones the first in the
// order of the nodes. So it does not matter how a pass shares the pairs among its workers. The zero value is empty.
type TopPairs struct {
	pairs []weighedPair
}

type weighedPair struct {
	i, j   int
	weight float64
}

func (p weighedPair) compare(q weighedPair) int {
	return cmp.Or(cmp.Compare(q.weight, p.weight), p.i-q.i, p.j-q.j)
}

// Add offers the pair from node i of the network to node j.
func (t *TopPairs) Add(i, j int, weight float64) {
	if len(t.pairs) == shownPairs && weight < t.pairs[shownPairs-1].weight {
		return
	}
	p := weighedPair{i, j, weight}
	// Rows of one pair that are merely listed, at a weight of 0 or 1, show once.
	if at, found := slices.BinarySearchFunc(t.pairs, p, weighedPair.compare); at < shownPairs && (!found || weight != 0 && weight != 1) {
		t.pairs = slices.Insert(t.pairs[:min(len(t.pairs), shownPairs-1)], at, p)
	}
}

// MergeTopPairs joins those of several workers.
func MergeTopPairs(byWorker []TopPairs) TopPairs {
	var all TopPairs
	for _, own := range byWorker {
		for _, p := range own.pairs {
			all.Add(p.i, p.j, p.weight)
		}
	}
	return all
}

// Labels returns the pairs, heaviest first.
func (t TopPairs) Labels(net *frame.Network) (pairs []dyadic.Pair) {
	for _, p := range t.pairs {
		pairs = append(pairs, dyadic.Pair{From: net.Nodes.List[p.i], To: net.Nodes.List[p.j]})
	}
	return pairs
}

// PairList writes the first of so many pairs.
func PairList(pairs []dyadic.Pair, count int) string {
	var texts []string
	for _, p := range pairs {
		texts = append(texts, "("+p.From+", "+p.To+")")
	}
	if count > len(pairs) {
		return strings.Join(texts, ", ") + " and " + phrase.Number(count-len(pairs)) + " more"
	}
	return strings.Join(texts, ", ")
}

// Leverage notes that a few pairs hold over half of the information on the coefficient of a heavy-tailed
// term, if they do. The weights of top are the pairs' parts of the total.
func (n *Notes) Leverage(net *frame.Network, term string, top TopPairs, total float64) {
	held := 0.0
	for at, p := range top.pairs {
		if held += p.weight; held <= total/2 {
			continue
		}
		pairs := top.Labels(net)[:at+1]
		*n = append(*n, dyadic.Note{Kind: dyadic.NoteLeverage, Count: len(pairs), Terms: []string{term}, Pairs: pairs, Text: fmt.Sprintf(
			"The coefficient of %s rests on %s with extreme values, which hold %.0f%% of the information on it: %s. Check those values, or use a logarithm of the term.",
			term, phrase.Count(len(pairs), "pair"), 100*min(held/total, 1), PairList(pairs, 0))})
		return
	}
}
