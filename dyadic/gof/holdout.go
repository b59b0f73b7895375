package gof

import (
	"cmp"
	"context"
	"fmt"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/simulate"
)

// mostScoredNodes keeps the held-out pairs of an edge list, which each take a row, within a few gigabytes.
const mostScoredNodes = 10_000

// FoldOptions say how to hold pairs out. The zero value is the default.
type FoldOptions struct {
	Folds int // the default is 5
	Seed  uint64
	// ByRow assigns single rows of a pair table to the folds, and not whole dyads, so a fit sees the other periods
	// of a held-out pair, and its reverse. It is for the games of betamodel.BradleyTerry, and for
	// betamodel.Directed, which under PairEffects cannot predict a pair that it never saw.
	ByRow bool
}

// CrossValidate measures how well a model predicts out of sample. It assigns the dyads at random to folds,
// keeping both directions of each together. It then fits the model with one fold unobserved at a time, and
// scores each pair by the fit that did not see it, calibrated if it can be.
//
// For betamodel.Directed the rows of a pair table are scored one by one. Successes in several trials are scored
// as amounts, and weights play no part in a score. The games of a betamodel.BradleyTerry are scored by
// [EvaluateGames], or in the families Gaussian and Poisson as amounts. Any other edge list may have up to 10,000
// nodes, or with two modes 100 million pairs.
func CrossValidate[R interface {
	dyadic.Result
	dyadic.Predictor[*dyadic.Network]
}](ctx context.Context, model dyadic.Estimator[*dyadic.Network, R], net *dyadic.Network, o FoldOptions) (*Score, error) {
	folds, n := cmp.Or(o.Folds, 5), net.Nodes().Len()
	data, err := design.OpenAnyMode(net, "", net.Directed(), "")
	traits := simulate.TraitsOf(model)
	switch {
	case err != nil:
		return nil, err
	case model == nil || folds < 2:
		return nil, fail.Input("pass a model, and at least two folds", "the model is nil, or Folds is %d", o.Folds)
	case traits.Games:
		// An unlisted pair has not played, so it takes no row.
	case o.ByRow && !data.PairTable:
		return nil, fail.Input("leave ByRow out, or read a pair table", "the rows of an edge list leave out its zeros")
	case data.TwoMode() && !data.PairTable && data.Pairs(nil) > mostScoredNodes*mostScoredNodes:
		return nil, fail.New(dyadic.ErrTooLarge, "check a part of the network", "the edge list has %d pairs, and the limit is %d", data.Pairs(nil), mostScoredNodes*mostScoredNodes)
	case !data.TwoMode() && !data.PairTable && n > mostScoredNodes:
		return nil, fail.New(dyadic.ErrTooLarge, "check a part of the network", "the edge list has %d nodes, and the limit is %d", n, mostScoredNodes)
	}
	o.Folds = folds
	held := heldOut{dealing: dealing{o, data, traits.Games}, wins: traits.Wins}
	var outcome, trials dyadic.Term
	for fold := range folds {
		rest, fault := held.without(fold)
		if fault != nil {
			return nil, (*dyadic.Error)(fault)
		}
		fit, err := model.Fit(ctx, frame.Wrap[dyadic.Network](rest))
		if err == nil {
			fit, err = calibrated(ctx, fit)
		}
		if err != nil {
			return nil, fmt.Errorf("without fold %d of %d: %w", fold+1, folds, err)
		}
		if !traits.Games && fit.Summary().Model == gamesModel {
			return nil, errWrappedGames()
		}
		if err := held.predict(ctx, fit, fold); err != nil {
			return nil, err
		}
		outcome, trials = outcomeOf(fit), trialsOf(fit)
	}
	return held.score(ctx, outcome, trials)
}
