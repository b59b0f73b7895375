package penalized

import (
	"fmt"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/optim"
)

// boundary reports whether the outcomes of one of the effects of a node of the grid are all 0 or all 1.
func boundary(s *design.Survey, node int) bool {
	for role, degree := range s.Degrees {
		if links := s.Sums[role][node]; degree[node] > 0 && (links == 0 || links == degree[node]) {
			return true
		}
	}
	return false
}

func (p *problem) boundaryNodes() []string {
	survey := p.sample.Survey
	return p.sample.Net.Nodes.Pick(func(i int) bool { return survey.Has(i) && boundary(survey, survey.Classes.Node(i)) })
}

// extraNullDirections reports that the effects can move without changing an index in more ways than the usual one, in which senders' rise as receivers' fall.
func (p *problem) extraNullDirections() bool {
	return p.sample.Effects.Groups.Singular > p.spec.model.Layout.Width()-1
}

// findReference returns the reference node in the grid, or -1. The survey is the one before trimming.
func (p *problem) findReference(untrimmed *design.Survey) (int, error) {
	s, label := p.sample, p.spec.reference
	if label == "" {
		return -1, nil
	}
	i, known := s.Net.Nodes.Position(label)
	var fault string
	switch {
	case !known:
		fault = "is not a node"
	case p.spec.method == Conditional:
		return -1, nil
	case untrimmed.Has(i) && !s.Survey.Has(i):
		fault = "was trimmed"
	case s.Effects.Of(0, i) < 0 || s.Effects.Of(s.Model.Layout.Width()-1, i) < 0:
		fault = "lacks an effect, having no observed pair in some direction"
	case p.extraNullDirections():
		fault = "cannot anchor all effects, since the observed pairs are disconnected or bipartite"
	default:
		return s.Survey.Classes.Node(i), nil
	}
	return -1, fail.OnNodes(fail.Input("choose another, or leave Reference empty", "the reference %q %s", label, fault), label)
}

// checkExistence refuses the samples that are known, without iterating, to have no estimate.
func (p *problem) checkExistence() error {
	method, survey := p.spec.method, p.sample.Survey
	if effects := p.sample.Effects.Count(); method == Firth && effects > mostFirthEffects {
		return fail.New(dyadic.ErrTooLarge, "use Method PL", "Firth is limited to %s effects, and there are %s", phrase.Number(mostFirthEffects), phrase.Number(effects))
	}
	if method == Firth {
		return nil
	}
	if nodes := p.boundaryNodes(); nodes != nil && (method == MLE || method == EC) {
		return fail.OnNodes(fail.NoEstimate("use Method PL, which keeps them, or Trim, which drops them",
			"the MLE is infinite for %s with no link, or every link, in some direction: %s",
			phrase.Count(len(nodes), "boundary node"), phrase.List(nodes)), nodes...)
	}
	if p.reference >= 0 && boundary(survey, p.reference) {
		return fail.OnNodes(fail.NoEstimate("choose another, or leave Reference empty",
			"the reference %q is a boundary node, whose effects are infinite without the penalty", p.spec.reference), p.spec.reference)
	}
	const constant = design.MutualConstantName
	if p.spec.model.MutualConstant && survey.Mutual == 0 {
		return p.suggestFirth(fail.OnTerms(fail.NoEstimate("use penalized.Directed", "no link is returned, so %s is minus infinity", constant), constant))
	}
	if p.spec.model.MutualConstant && survey.Total == 2*survey.Mutual {
		return p.suggestFirth(fail.OnTerms(fail.NoEstimate("read the network as undirected and use penalized.Undirected",
			"every link is returned, so %s is infinite", constant), constant))
	}
	return nil
}

// suggestFirth adds the method that is always finite to a remedy, if the sample is small enough for it.
func (p *problem) suggestFirth(err *dyadic.Error) error {
	if p.sample.Effects.Count() <= mostFirthEffects {
		err.Remedy += "; Method Firth is always finite"
	}
	return err
}

// noMaximum names what moves most on the way to infinity.
func (p *problem) noMaximum(runaway *additive.Runaway) error {
	if p.spec.method == Firth {
		return fmt.Errorf("%w: the objective is too flat", optim.ErrNotConverged)
	}
	err := fail.Separation(runaway.Terms)
	if nodes := runaway.Nodes; runaway.Terms == nil {
		remedy := "leave out the pairs within and between these groups that are all links or all gaps"
		if p.spec.method != PL {
			remedy = "try Method PL, or " + remedy
		}
		err = fail.OnNodes(fail.NoEstimate(remedy, "the degrees alone decide some links, so effects grow without bound, fastest for %s", phrase.List(nodes)), nodes...)
	}
	err.Err = runaway.Cause
	return p.suggestFirth(err)
}

// notes reports the drops and the reasons for caution. The survey is the one before trimming.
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
	if method != PL && method != Firth {
		return notes
	}
	nodes := p.boundaryNodes()
	notes.Add(NoteBoundaryNodes, len(nodes), nodes,
		"Kept %s with no link, or every link, in some direction; such an effect comes from the penalty alone: %s.",
		phrase.Count(len(nodes), "boundary node"), phrase.List(nodes))
	// The penalty adds about half a link for each effect.
	if added := float64(survey.Nodes*p.spec.model.Layout.Width()) / 2; method == PL && added > 0.2*survey.Total {
		notes.Add(dyadic.NoteSparse, survey.Nodes, nil, "The network is sparse (%s on %s), so the standard errors are likely too small.",
			phrase.Count(int(survey.Total), "link"), phrase.Count(survey.Nodes, "node"))
	}
	return notes
}
