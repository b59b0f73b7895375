package penalized

import (
	"context"
	"fmt"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// notes reports what was dropped, and what is amiss with the sample. The survey is the one before trimming.
func (p *problem) notes(untrimmed *design.Survey) design.Notes {
	method, survey := p.spec.method, p.sample.Survey
	notes := p.sample.Rows.Notes(untrimmed)
	trimmed := p.sample.Net.Nodes.Pick(func(i int) bool { return untrimmed.Has(i) && !survey.Has(i) })
	notes.Add(NoteTrimmed, len(trimmed), trimmed, "Trimmed %s and %s: %s. The results describe the rest.",
		phrase.Count(len(trimmed), "node"), phrase.Count(untrimmed.Pairs-survey.Pairs, "pair"), phrase.List(trimmed))
	if method == Conditional {
		return notes
	}
	if len(p.spec.model.X) > 0 {
		notes.FewTrials(p.sample.Net.Nodes, survey)
	}
	if count := len(p.sample.Effects.Groups.Sizes); count > 1 || p.extraNullDirections() {
		text := fmt.Sprintf("The observed pairs split the effects into %d groups, which cannot be compared.", count)
		if count == 1 {
			text, count = "The observed pairs form a bipartite graph, whose two sides cannot be compared.", 2
		}
		notes.Add(dyadic.NoteDisconnected, count, nil, "%s Predictions that would need it are NaN.", text)
	}
	if !method.penalized() {
		return notes
	}
	p.sample.NoteBoundaryNodes(NoteBoundaryNodes, &notes)
	return notes
}

// cautions adds the notes that follow from the estimate.
func (p *problem) cautions(ctx context.Context, sums additive.Sums, maximum *additive.Maximum, at *additive.Solution, notes design.Notes) (design.Notes, error) {
	if p.mayHideSeparation(at) {
		if err := additive.NoteSeparation(ctx, sums, at, &notes); err != nil {
			return nil, err
		}
	}
	p.sample.NoteSeveralMaxima(maximum.Result, maximum.Lower, at, &notes)
	if err := sums.Exact().NoteLeverage(ctx, at, &notes); err != nil {
		return nil, err
	}
	err := sums.Exact().NotePull(ctx, at, &notes)
	return notes, err
}

// mayHideSeparation reports whether the penalty could be all that keeps a coefficient finite. That of PL
// can be so only through a node that has both links and gaps, and yet only the information that the penalty
// itself gives it: that of half a link and half a gap.
func (p *problem) mayHideSeparation(at *additive.Solution) bool {
	s := p.sample
	if p.spec.method != PL || len(s.Coefficients) == 0 {
		return p.spec.method.alwaysFinite() && len(s.Coefficients) > 0
	}
	for e, f := range s.Effects.List {
		if links := s.Survey.Sums[f.Role][f.Node]; links > 0 && links < s.Survey.Degrees[f.Role][f.Node] && at.Blocks.Matrix.At(e, e) < 1.15*s.Effects.Members(e) {
			return true
		}
	}
	return false
}

func (p *problem) noteSparse(estimates *dyadic.Estimates, curved bool, notes *design.Notes) {
	advice := additive.SparseAdvice{Curved: curved, Unbiased: "Method Conditional"}
	if p.spec.method.alwaysFinite() {
		advice.More = "ProfileInterval is safer than a standard error"
	}
	if p.spec.method.penalized() {
		p.sample.NoteSparse(estimates, advice, notes)
	}
}
