package additive

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// Expand returns the model with all members of the terms that stand for several. CheckRank then drops the references.
func (m Model) Expand(net *frame.Network) (Model, error) { return m.withTerms(net, design.Expand) }

// ExpandGiven returns it with the members that have a given coefficient.
func (m Model) ExpandGiven(net *frame.Network, given dyadic.Parameters) (Model, error) {
	return m.withTerms(net, func(binder *frame.Binder, terms []design.Term) ([]design.Term, error) {
		return design.ExpandGiven(binder, terms, given)
	})
}

func (m Model) withTerms(net *frame.Network, expand func(*frame.Binder, []design.Term) ([]design.Term, error)) (_ Model, err error) {
	binder := frame.BindPairs(net)
	if m.ByRow(net) {
		binder = frame.BindRows(net)
	}
	if m.X, err = expand(binder, m.X); err == nil {
		m.Z, err = expand(binder, m.Z)
	}
	return m, err
}

// Columns lists what a source must hold for the terms.
func (m Model) Columns() []design.Term {
	columns, _ := design.Columns(m.Terms())
	return columns
}

// TermNotes tells of the dropped members, and of variables that several terms read.
func (m Model) TermNotes() (notes design.Notes) {
	notes.Members(m.Terms())
	notes.SharedVariables(m.X, m.Z)
	return notes
}

// byCoefficient lists the terms, with one for the mutual constant that has only a name.
func (m Model) byCoefficient() []design.Term {
	terms := append([]design.Term(nil), m.X...)
	if m.MutualConstant {
		terms = append(terms, design.Term{Name: design.MutualConstantName})
	}
	return append(terms, m.Z...)
}

// setSiblings tells each coefficient which others belong to its term.
func (m Model) setSiblings(coefficients []Coefficient) {
	terms := m.byCoefficient()
	for _, span := range design.Spans(terms) {
		for k := span.First; k < span.End; k++ {
			coefficients[k].Of, coefficients[k].Siblings = terms[k].Of, span
		}
	}
}

// dropReferences takes the dependent members out of the model and the coefficients.
// It does nothing if a whole term is dependent, and returns those that are.
func (s *Sample) dropReferences(ctx context.Context, residual, gram mat.Symmetric) ([]design.Dependent, error) {
	choice, err := design.Choose(ctx, s.Model.byCoefficient(), residual, gram, func(k int) bool { return s.Coefficients[k].Extent.Size() == 0 })
	if err != nil || choice.Absorbed != nil {
		return choice.Absorbed, err
	}
	all := s.Coefficients
	s.Model.X, s.Model.Z, s.Coefficients = nil, nil, nil
	for at, k := range choice.Kept {
		switch s.Coefficients = append(s.Coefficients, all[k]); {
		case !all[k].Mutual:
			s.Model.X = append(s.Model.X, choice.Terms[at])
		case !all[k].Constant():
			s.Model.Z = append(s.Model.Z, choice.Terms[at])
		}
	}
	s.Model.setSiblings(s.Coefficients)
	return nil, nil
}

// written returns the name of the term that the user wrote for coefficient k, and whether all that it stands for is 0 on every row.
func (s *Sample) written(k int) (name string, zero bool) {
	c, zero := s.Coefficients[k], true
	for _, sibling := range s.Coefficients[c.Siblings.First:c.Siblings.End] {
		zero = zero && sibling.Extent.Size() == 0
	}
	return s.Model.byCoefficient()[k].Written(), zero
}
