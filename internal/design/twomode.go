package design

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// ByMode counts the nodes of each mode that are in an observed pair.
func (s *Survey) ByMode(nodes *frame.Nodes) (counts [2]int) {
	for i := range nodes.Len() {
		if s.Has(i) {
			counts[nodes.ModeOf(i)]++
		}
	}
	return counts
}

// NodeWords counts the nodes of a sample in a printed fit.
func (s *Survey) NodeWords(nodes *frame.Nodes) string {
	if !nodes.TwoMode() {
		return phrase.Count(s.Nodes, "node")
	}
	counts := s.ByMode(nodes)
	return phrase.Number(counts[frame.FromEnd]) + " by " + phrase.Count(counts[frame.ToEnd], "node") + " in two modes"
}

// FewTrials warns that the nodes of the larger mode have too few binary trials for their effects' bias to be removed. What is left
// of it falls with their number m, and the standard errors with the root of all N. The rule of thumb is N > m^4/4.
func (n *Notes) FewTrials(nodes *frame.Nodes, s *Survey) {
	if !nodes.TwoMode() {
		return
	}
	var effects [2]int
	for role, degrees := range s.Degrees {
		for node, degree := range degrees {
			if degree > 0 {
				effects[role] += int(s.Classes.Size(node))
			}
		}
	}
	larger := slices.Max(effects[:])
	if each := s.Trials / float64(larger); s.Trials > math.Pow(each, 4)/4 {
		n.Add(dyadic.NoteSparse, larger, nil, "The %s of the larger mode have only %.3g observations each, so the coefficients may be biased by much of "+
			"a standard error. penalized.Directed with Method Conditional has no such bias.", phrase.Count(larger, "effect"), each)
	}
}
