package penalized

import (
	"context"
	"errors"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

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
		return fail.New(dyadic.ErrTooLarge, "use Method BlockFirth", "Firth is limited to %s effects, and there are %s", phrase.Number(mostFirthEffects), phrase.Number(effects))
	}
	if method.alwaysFinite() {
		return nil
	}
	if nodes := p.sample.BoundaryNodes(); nodes != nil && (method == MLE || method == EC) {
		return fail.OnNodes(fail.NoEstimate("use Method PL, which keeps them, or Trim, which drops them",
			"the MLE is infinite for %s with no link, or every link, in some direction: %s",
			phrase.Count(len(nodes), "boundary node"), phrase.List(nodes)), nodes...)
	}
	if p.reference >= 0 && additive.Boundary(survey, p.reference) {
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

// suggestFirth adds the method that is always finite to a remedy.
func (p *problem) suggestFirth(err *dyadic.Error) error {
	err.Remedy += "; Method BlockFirth is always finite"
	return err
}

// explain names what moves most on the way to infinity, if that is the error.
func (p *problem) explain(ctx context.Context, sums additive.Sums, failure error) error {
	runaway, ok := errors.AsType[*additive.Runaway](failure)
	if !ok {
		return failure
	}
	if p.sample.HeavyTailed() {
		sums = sums.Exact().Damped()
	}
	pairs, interrupted := additive.FindSeparated(ctx, sums, runaway.Cause.Direction, false)
	if interrupted != nil {
		return interrupted
	}
	err := pairs.By(runaway.Terms)
	if nodes := runaway.Nodes; runaway.Terms == nil {
		remedy := "leave out the pairs within and between these groups that are all links or all gaps"
		if p.spec.method != PL {
			remedy = "try Method PL, or " + remedy
		}
		count, list := "some pairs", ""
		if pairs.Count > 0 {
			count, list = phrase.Count(pairs.Count, "pair"), "; the pairs are "+design.PairList(pairs.First, pairs.Count)
		}
		err = fail.OnNodes(fail.NoEstimate(remedy, "the degrees alone decide %s (separation), so effects grow without bound, fastest for %s%s",
			count, phrase.List(nodes), list), nodes...)
	}
	err.Err = runaway.Cause
	return p.suggestFirth(err)
}
