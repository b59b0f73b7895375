package betamodel

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/linalg"
)

// APE returns the average partial effect of each term on the probability of a success, or on the Gaussian or
// Poisson mean. The average is over all observed trials, with their weights, and rows that were dropped as
// perfectly fitted count as zeros. For a dummy, a term that is 0 or 1 on every row, it is the effect of a change
// from 0 to 1. For any other term it is the derivative. A dummy made by [dyadic.Factor], [dyadic.Bins] or
// [dyadic.Mix] is compared with the reference level, with the other dummies of its set at 0.
//
// The incidental parameter bias of the partial effects is removed, except under MLE, and except for amounts (see
// [Poisson]), which have no such bias. The standard errors are conditional on these nodes and covariates.
func (r *Result) APE(ctx context.Context) (*dyadic.Estimates, error) {
	switch {
	case r.parameters != nil && r.spec.model.PairEffects:
		return nil, noPairEffects("APE")
	case r.parameters != nil && len(r.spec.model.X) == 0:
		return dyadic.NewEstimates(nil, nil, nil)
	}
	return r.ape.Get(func() (*dyadic.Estimates, error) {
		if r.observed == nil {
			return nil, r.lacksData(saved.NoAPE())
		}
		return r.estimate.partialEffects(ctx, r.observed.survey.Weight)
	})
}

func (est *estimate) partialEffects(ctx context.Context, trials float64) (*dyadic.Estimates, error) {
	f, err := est.problem.reopen(ctx)
	if err != nil {
		return nil, err
	}
	how := additive.Averaging{Trials: trials / f.spec.units.outcome, BiasedEffects: f.spec.modifies() && !f.spec.amounts, Errors: f.spec.errors()}
	at, err := f.withBlocks(ctx, est.solution())
	if err == nil && how.BiasedEffects {
		how.Noise, err = f.noise(ctx, at, est.exact)
	}
	if err != nil {
		return nil, err
	}
	ape, err := additive.APE(ctx, f.sums, at, how)
	if e, impossible := f.sample.Impossible(ape); impossible && f.spec.binary() {
		return nil, fail.OnTerms(fail.NoEstimate("use Method MLE", "the data are so near separation that the corrected effect of %s is no change in a probability", e.Name), e.Name)
	}
	return ape, err
}

// withBlocks completes a solution for partial effects. A sandwich needs the plain information.
func (f *fitter) withBlocks(ctx context.Context, at *additive.Solution) (*additive.Solution, error) {
	if additive.IsSandwich(f.spec.errors()) {
		return additive.Solve(ctx, f.sums, at.X)
	}
	d, err := f.sums.Derive(ctx, at.X, additive.Parts{})
	if err != nil {
		return nil, err
	}
	at.Blocks = d.Blocks
	return at, d.Singular
}

// noise is the covariance of the effects. With weights q it is the sandwich S Z'diag(q w)Z S, where S inverts Sigma.
func (f *fitter) noise(ctx context.Context, at *additive.Solution, exact bool) (noise additive.Noise, err error) {
	if !exact {
		noise.Blocks, err = f.approximateNoise(ctx, at)
		return noise, err
	}
	if err := f.job.Need(f.sample.DenseBytes(1 + additive.InverseMatrices)); err != nil {
		return noise, err
	}
	if noise.Whole, err = f.sums.DenseInverse(ctx, f.job, at.X); err != nil || !f.spec.hasWeights() {
		return noise, err
	}
	eachSide := f.differentiate(&profiled{x: at.X})
	meat, err := f.sums.Assemble(ctx, 1, sidePlanes, func(w *additive.Worker, add additive.Adder) {
		for r := range eachSide(w) {
			add(0, r.side, r.scoreVariance())
		}
	})
	p := &products{dense: linalg.Dense{Workers: f.job.Workers}, err: err}
	noise.Whole = p.mul(ctx, p.mul(ctx, noise.Whole, meat[0]), noise.Whole)
	return noise, p.err
}

// approximateNoise has the same for the diagonals alone, less one effect for each singular group.
func (f *fitter) approximateNoise(ctx context.Context, at *additive.Solution) (*design.NodeBlocks, error) {
	g := f.sample.Effects.Groups
	sums, err := f.sweep(ctx, &profiled{x: at.X}, f.sums.Shape(0, 1), func(r *sideRows, sums sweep.Sums) {
		r.block.CollectAbs(r.side, f.sums.Vector(sums, 0), r.scoreVariance())
	})
	variances, totals, meats := f.sums.Gather(sums, 0), make([]float64, len(g.Sizes)), make([]float64, len(g.Sizes))
	for e, group := range g.Of {
		totals[group], meats[group] = totals[group]+at.Blocks.Matrix.At(e, e), meats[group]+variances[e]
	}
	for e, group := range g.Of {
		variances[e] *= f.sample.BlockVariance(at.Blocks, e) / at.Blocks.Matrix.At(e, e)
		variances[e] -= math.Abs(g.Sign[e]) * meats[group] / totals[group] / totals[group]
	}
	return &design.NodeBlocks{Diagonal: f.sample.Effects.Scatter(variances)}, err
}
