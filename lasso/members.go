package lasso

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// dropReferences takes the dependent members of expansions out of the terms, and returns the Gram matrix of the rest.
func (data *observations) dropReferences(ctx context.Context, gram *mat.SymDense) (*mat.SymDense, error) {
	s, constants := data.spec, data.spec.constants()
	if !design.HasMembers(s.x) {
		return gram, nil
	}
	ofTerms := func(m *mat.SymDense) mat.Symmetric { return m.SliceSym(constants, len(data.terms)) }
	choice, err := design.Choose(ctx, s.x, ofTerms(centredGram(gram)), ofTerms(gram), func(x int) bool {
		// The Gram matrix is of each term less its offset.
		k, offset := constants+x, data.terms[constants+x].offset
		return gram.At(k, k)+2*offset*gram.At(0, k)+offset*offset*float64(data.survey.Pairs) == 0
	})
	if err != nil {
		return nil, err
	}
	kept, terms := vec.Indices(constants), slices.Clone(data.terms[:constants])
	for _, x := range choice.Kept {
		kept, terms = append(kept, constants+x), append(terms, data.terms[constants+x])
	}
	s.x, data.terms = choice.Terms, terms
	data.notes.Members(s.x)
	return vec.SymOf(len(kept), func(a, b int) float64 { return gram.At(kept[a], kept[b]) }), nil
}

// termNotes tells of the variables that several of the active terms read.
func (s *spec) termNotes(active []int) (notes design.Notes) {
	var terms []design.Term
	for _, k := range active {
		if k >= s.constants() {
			terms = append(terms, s.x[k-s.constants()])
		}
	}
	notes.SharedVariables(terms)
	return notes
}

// movedWith lists the places among the chosen coefficients of the one at a place, and of those
// that are at 0 in its contrast: the other levels of its factor.
func (lk *likelihood) movedWith(at int) (places []int) {
	chosen, constants := lk.features.chosen, lk.spec.constants()
	of := lk.spec.x[chosen[at]-constants].Of
	for other, k := range chosen {
		if other == at || k >= constants && of.Contrasts() && lk.spec.x[k-constants].Of == of {
			places = append(places, other)
		}
	}
	return places
}
