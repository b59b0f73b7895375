package design

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// EachRow visits pairs of nodes, perhaps repeatedly, and says whether each is a link, until visit returns false.
type EachRow func(visit func(i, j int, link bool) bool)

// TwoMode notes that the links of a one-mode network all run between two sides, beyond any chance, while pairs within
// a side count as absent links. The rows are the observed ones, and unlisted says whether any other pair is observed. It may be nil.
func (n *Notes) TwoMode(nodes *frame.Nodes, directed bool, rows EachRow, unlisted func(i, j int) bool) {
	if nodes.TwoMode() {
		return
	}
	sides := findSides(nodes.Len(), directed, rows)
	if sides == nil || !sides.observedWithin(rows, unlisted) {
		return
	}
	side := func(sign float64) []string {
		return nodes.Pick(func(i int) bool { return sides.Sizes[sides.Of[i]] > 1 && sides.Sign[i] == sign })
	}
	smaller, larger := side(-1), side(1)
	if len(larger) < len(smaller) {
		smaller, larger = larger, smaller
	}
	n.Add(dyadic.NoteTwoMode, len(smaller), smaller,
		"The network seems to have two modes: every link joins one of %s (%s) to one of %s others. Pairs within a mode count as absent links, which biases the estimates. "+
			"If they cannot be linked, read the data with Format.TwoMode, and use penalized.Directed or betamodel.Directed.",
		phrase.Count(len(smaller), "node"), phrase.List(smaller), phrase.Number(len(larger)))
}

// sides has a sign for each node, which differs at the two ends of every link.
type sides struct{ *groups.Groups }

// findSides returns nil unless the links have two sides, by so many coincidences that one mode would give them once in a million times.
func findSides(nodes int, directed bool, rows EachRow) *sides {
	const fewestCoincidences = 20
	finder, twoColoured := groups.NewFinder(nodes), true
	rows(func(i, j int, link bool) bool {
		if link {
			finder.Join(i, j, true)
			twoColoured = finder.TwoColoured(i)
		}
		return twoColoured
	})
	if !twoColoured {
		return nil
	}
	var dyads []uint64
	sends, receives := make([]bool, nodes), make([]bool, nodes)
	rows(func(i, j int, link bool) bool {
		if link {
			dyads, sends[i], receives[j] = append(dyads, uint64(min(i, j))<<32|uint64(max(i, j))), true, true
		}
		return true
	})
	slices.Sort(dyads)
	s, links, oneWay, linked := &sides{finder.Groups()}, len(slices.Compact(dyads)), directed, 0
	for i := range nodes {
		if oneWay = oneWay && (!sends[i] || !receives[i]); sends[i] || receives[i] {
			linked++
		}
	}
	// Each independent cycle is even by a chance of one half. By the same chance each further link of a node has the direction of its first.
	if cycles := links - nodes + len(s.Sizes); cycles >= fewestCoincidences || oneWay && 2*links-linked >= fewestCoincidences {
		return s
	}
	return nil
}

// observedWithin looks for an observed pair within a side. Of the unlisted ones it tries one for each node.
func (s *sides) observedWithin(rows EachRow, unlisted func(i, j int) bool) (found bool) {
	rows(func(i, j int, _ bool) bool {
		found = s.Of[i] == s.Of[j] && s.Sign[i] == s.Sign[j]
		return !found
	})
	latest := map[float64]int{}
	for j := 0; j < len(s.Of) && unlisted != nil && !found; j++ {
		side := s.Sign[j] * float64(1+s.Of[j])
		i, seen := latest[side]
		found, latest[side] = seen && unlisted(i, j), j
	}
	return found
}

// noteTwoMode takes any outcome other than 0 for a link.
func (d *Design) noteTwoMode(notes *Notes) {
	net, index := d.Net, d.Net.Index
	var unlisted func(i, j int) bool
	if !net.PairTable {
		unlisted = func(i, j int) bool { return d.outcome.At(i, j, index.Slot(i, j)) == 0 }
		if !d.outcome.FromRows() {
			return
		}
	}
	notes.TwoMode(net.Nodes, net.Directed, func(visit func(i, j int, link bool) bool) {
		for i := range net.Nodes.Len() {
			for slot := index.Start[i]; slot < index.Start[i+1]; slot++ {
				j := int(index.Second[slot])
				if y := d.outcome.At(i, j, slot); !math.IsNaN(y) && !visit(i, j, y != 0) {
					return
				}
			}
		}
	}, unlisted)
}

// eachRow is an EachRow.
func (l *List) eachRow(visit func(i, j int, link bool) bool) {
	for _, b := range l.blocks {
		for cell, i := range b.From {
			if !visit(l.levels.Node(int(i)), l.levels.Node(int(b.To[cell])), b.Outcome[0][cell] != 0) {
				return
			}
		}
	}
}
