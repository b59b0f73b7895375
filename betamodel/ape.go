package betamodel

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/saved"
)

// APE returns the average partial effect of each term on the probability of a
// success, or on the Gaussian or Poisson mean, over all observed trials. Dropped
// rows count as zeros. A term that is 0 or 1 on every row goes from 0 to 1; any
// other gives a slope.
// A member of [dyadic.Factor], [dyadic.Bins] or [dyadic.Mix] is compared with the reference, with the other members at 0.
//
// Except under MLE, the bias due to the noise in the node effects is removed.
// The standard errors are for the effect given these nodes and covariates.
func (r *Result) APE(ctx context.Context) (*dyadic.Estimates, error) {
	if r.parameters != nil && len(r.spec.model.X) == 0 {
		return dyadic.NewEstimates(nil, nil, nil)
	}
	return r.ape.Get(func() (*dyadic.Estimates, error) {
		if r.observed == nil {
			return nil, r.lacksData(saved.NoAPE())
		}
		return r.estimate.partialEffects(ctx, r.observed.survey.Trials)
	})
}

func (est *estimate) partialEffects(ctx context.Context, trials float64) (*dyadic.Estimates, error) {
	f, err := est.problem.reopen(ctx)
	if err != nil {
		return nil, err
	}
	at := est.solution()
	d, err := f.sums.Derive(ctx, at.X, additive.Parts{})
	if err != nil {
		return nil, err
	}
	if at.Blocks = d.Blocks; d.Singular != nil {
		return nil, d.Singular
	}
	how := additive.Averaging{Trials: trials, BiasedEffects: f.spec.method != MLE}
	if est.exact {
		if err := f.job.Need(f.sample.DenseBytes(1 + additive.InverseMatrices)); err != nil {
			return nil, err
		}
		if how.Noise.Whole, err = f.sums.DenseInverse(ctx, f.job, at.X); err != nil {
			return nil, err
		}
	} else if how.BiasedEffects {
		how.Noise.Blocks = f.approximateNoise(d.Blocks)
	}
	ape, err := additive.APE(ctx, f.sums, at, how)
	if e, impossible := f.sample.Impossible(ape); impossible && f.spec.binary() {
		return nil, fail.OnTerms(fail.NoEstimate("use Method MLE", "the data are so near separation that the corrected effect of %s is no change in a probability", e.Name), e.Name)
	}
	return ape, err
}

// approximateNoise has the inverse of the diagonal of Sigma, less one effect for each singular group.
func (f *fitter) approximateNoise(blocks *additive.Blocks) *design.NodeBlocks {
	g := f.sample.Effects.Groups
	variances, totals := make([]float64, len(g.Of)), make([]float64, len(g.Sizes))
	for e, group := range g.Of {
		totals[group] += blocks.Matrix.At(e, e)
	}
	for e, group := range g.Of {
		variances[e] = f.sample.BlockVariance(blocks, e) - math.Abs(g.Sign[e])/totals[group]
	}
	return &design.NodeBlocks{Diagonal: f.sample.Effects.Scatter(variances)}
}
