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
	nodes := p.boundaryNodes()
	notes.Add(NoteBoundaryNodes, len(nodes), nodes,
		"Kept %s with no link, or every link, in some direction; such an effect comes from the penalty alone: %s.",
		phrase.Count(len(nodes), "boundary node"), phrase.List(nodes))
	return notes
}

// cautions adds the notes that follow from the estimate.
func (p *problem) cautions(ctx context.Context, sums *additive.Sweeps, maximum *additive.Maximum, at *additive.Solution, notes design.Notes) (design.Notes, error) {
	if p.mayHideSeparation(at) {
		if err := sums.NoteSeparation(ctx, at, &notes); err != nil {
			return nil, err
		}
	}
	p.sample.NoteSeveralMaxima(maximum.Result, maximum.Lower, at, &notes)
	if err := sums.NoteLeverage(ctx, at, &notes); err != nil {
		return nil, err
	}
	err := sums.NotePull(ctx, at, &notes)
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

// noteSparse says what a penalty of about half a link for each effect does to a sparse network.
func (p *problem) noteSparse(estimates *dyadic.Estimates, curved bool, notes *design.Notes) {
	method, survey := p.spec.method, p.sample.Survey
	if !method.penalized() {
		return
	}
	perNode := survey.Total / float64(survey.Nodes)
	// The bias of the mutual constant does not fall with the nodes, as its standard error does.
	constant, mutual := estimates.Get(design.MutualConstantName)
	biased := mutual && survey.Mutual > 0 && 0.5/(perNode*perNode) > constant.StdErr/2
	sparse := float64(p.spec.model.Layout.Width())/2 > 0.2*perNode
	if !sparse && !biased {
		return
	}
	text := fmt.Sprintf("The network is sparse (%s on %s)", phrase.Count(int(survey.Total), "link"), phrase.Count(survey.Nodes, "node"))
	if sparse && !curved {
		text += ", so these standard errors, from the information, are likely too small"
	} else {
		text += ", so the penalty weighs on the estimates"
	}
	if biased {
		text += fmt.Sprintf(". It biases %s upwards, by over half its standard error; Method Conditional does not", design.MutualConstantName)
	}
	if method.alwaysFinite() {
		text += ". ProfileInterval is safer than a standard error"
	}
	notes.Add(dyadic.NoteSparse, survey.Nodes, nil, "%s.", text)
	if biased {
		(*notes)[len(*notes)-1].Terms = []string{design.MutualConstantName}
	}
}
