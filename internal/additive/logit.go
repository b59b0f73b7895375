package additive

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Logit returns the indices as those of a logit model of links.
func (x *Indices) Logit() simulate.Logit {
	return simulate.Logit{
		Index: x.At, Mutual: x.Mutual, Effects: x.byNode, Terms: x.terms, MutualTerms: x.mutualTerms, MutualConstant: x.mutualConstant,
	}
}

// byNode returns what each node adds to an index at either end, which is NaN if it has no effect.
// It returns nil if the effects of a pair are not that sum.
func (x *Indices) byNode() (from, to []float64) {
	p := x.parameters
	if p.Pairs != nil || p.Levels != nil {
		return nil, nil
	}
	last, sign := p.Model.Layout.Width()-1, p.Model.Layout.Sign()
	from, to = vec.Filled(len(x.known), math.NaN()), vec.Filled(len(x.known), math.NaN())
	firstA, firstB := -1, -1
	for i, node := range x.known {
		if node < 0 {
			continue
		}
		a, b := node, last*len(p.Nodes.List)+node
		if p.Positions != nil {
			a, b = p.Positions[0][node], p.Positions[last][node]
		}
		if a < 0 || b < 0 || !vec.Finite(p.Effects[a], p.Effects[b]) {
			continue
		}
		if firstA < 0 {
			firstA, firstB = a, b
		}
		if p.Groups != nil && !(p.Groups.Determines(a, firstB, sign) && p.Groups.Determines(firstA, b, sign)) {
			return nil, nil
		}
		from[i], to[i] = p.Effects[a], sign*p.Effects[b]
	}
	return from, to
}
