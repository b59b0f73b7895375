package eigenreg

import (
	"context"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
)

func (s *spec) withTerms(x []design.Term) *spec {
	other := *s
	other.x = x
	return &other
}

// prepareAgain ends a regression, and prepares one on other terms or for another method. The caches of the first go before those of the second come.
func (reg *regression) prepareAgain(ctx context.Context, x []design.Term, method Method) (*regression, *linearFit, error) {
	reg.job.ReleaseAll()
	reg.sweeper, reg.job.Iterations = nil, 0
	return reg.spec.withTerms(x).prepare(ctx, reg.job, reg.data.design.Net, method)
}

// chooseAndFitAdditive first drops the members of expansions that additive effects span.
// If they span a whole term, it fails and leaves the regression as it was.
func (reg *regression) chooseAndFitAdditive(ctx context.Context, ols *linearFit) (*estimate, error) {
	x, columns := reg.spec.x, ols.basis.slopes()
	if !design.HasMembers(x) {
		return reg.fitAdditive(ctx, ols)
	}
	within, err := reg.newProjector(ols.basis, [][]float64{{1}}).normal(columns).Eliminate(ctx, nil)
	if err != nil {
		return nil, err
	}
	choice, err := design.Choose(ctx, x, within.Schur, ols.basis.gramOf(columns), nil)
	switch {
	case err != nil:
	case choice.Absorbed != nil:
		err = fail.Absorbed(x[choice.Absorbed[0].Term].Written(), choice.Absorbed[0].Alone)
	case len(choice.Terms) < len(x):
		reg, ols, err = reg.prepareAgain(ctx, choice.Terms, Additive)
	}
	if err != nil {
		return nil, err
	}
	return reg.fitAdditive(ctx, ols)
}

func (s *spec) termNotes() (notes design.Notes) {
	notes.Members(s.x)
	notes.SharedVariables(s.x)
	return notes
}
