package penalized

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/saved"
)

// APE returns the average partial effect of each term on the probability of a link, averaged over the pairs of
// the fit. For a dummy, a term that is 0 or 1 on all those pairs, it is the effect of a change from 0 to 1. For
// any other term it is the derivative. A term of X changes in one direction of a dyad alone, and a term of Z for
// the whole dyad. A dummy made by [dyadic.Factor], [dyadic.Bins] or [dyadic.Mix] is compared with the reference
// level, with the other dummies of its set at 0.
//
// Except under MLE, the incidental parameter bias of the partial effects is removed. The standard errors are
// conditional on these nodes and covariates, and are not those for a population of networks. The first call
// computes the effects, at about half the cost of the fit.
func (r *Result) APE(ctx context.Context) (*dyadic.Estimates, error) {
	return r.ape.Get(func() (*dyadic.Estimates, error) {
		switch {
		case r.parameters == nil:
			return nil, r.needSample()
		case r.problem == nil:
			return nil, saved.NoAPE()
		}
		return r.problem.partialEffects(ctx, r.solution)
	})
}

func (p *problem) partialEffects(ctx context.Context, at *additive.Solution) (*dyadic.Estimates, error) {
	needs := p.spec.needs()
	needs.Cache = false
	_, sums, err := p.reopen(ctx, needs)
	if err != nil {
		return nil, err
	}
	how := additive.Averaging{Trials: float64(p.sample.Survey.Pairs), Errors: p.spec.errors}
	if p.spec.method != MLE {
		how.Noise.Blocks = p.sample.BlockNoise(at.Blocks, p.reference)
	}
	ape, err := additive.APE(ctx, sums, at, how)
	if e, impossible := p.sample.Impossible(ape); impossible {
		return nil, fail.OnTerms(fail.New(dyadic.ErrNotConverged, "the network is too small or sparse for it: use Method MLE with Trim",
			"the bias correction takes the effect of %s on a probability to %.3g", e.Name, e.Value), e.Name)
	}
	return ape, err
}
