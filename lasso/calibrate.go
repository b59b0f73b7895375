package lasso

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/saved"
)

// The notes on the level of predictions under NodeEffects. They equal those of package penalized.
const (
	// NoteExcessLinks warns that the fit predicts over 5% more links than were observed, and counts the excess. See
	// [Result.Calibrated].
	NoteExcessLinks dyadic.NoteKind = "ExcessLinks"
	// NoteCalibrated marks a result of [Result.Calibrated], and counts the constants that calibration added.
	NoteCalibrated dyadic.NoteKind = "Calibrated"
)

// Calibrated returns a result that predicts as many links as were observed, and with reciprocity as many mutual
// dyads. Under [Model.NodeEffects] the penalty that keeps the node effects finite adds up to about one expected
// link for each node, so in a sparse network the fit itself predicts far too many.
//
// The new result and its refit predict and simulate with one constant added to the linear predictor of every
// link, and another to that of reciprocity. The constants maximise the likelihood with all other parameters held
// fixed. All the estimates are those of r, which is left as it is, and the new result can be saved.
//
// A result that is already calibrated returns itself, and so does one without NodeEffects, which has no such
// penalty. Any other loaded fit fails with [dyadic.ErrNoData].
func (r *Result) Calibrated(ctx context.Context) (*Result, error) {
	switch {
	case r.parameters == nil:
		return nil, fail.NotFitted()
	case !r.parameters.spec.NodeEffects || r.parameters.calibration != nil:
		return r, nil
	case r.pairs == nil:
		return nil, saved.NoData("Calibrated", "call it before Save, and save its result")
	}
	sums, err := r.pairs.reopen(ctx, r.data.spec.Options)
	if err != nil {
		return nil, err
	}
	// The constants are finite, since a fit has passed checkExistence.
	constants, err := additive.Calibrate(ctx, sums, r.pairs.at.X)
	if err != nil {
		return nil, fail.Solver(err)
	}
	return r.withCalibration(constants), nil
}

func (r *Result) withCalibration(constants additive.Calibration) *Result {
	p := *r.parameters
	p.calibration = &constants
	calibrated := &Result{
		fit: r.fit, selection: r.selection, parameters: &p, data: r.data, estimate: r.estimate, path: r.path,
		between: r.between, normal: r.normal, pairs: r.pairs, pairTerms: r.pairTerms,
	}
	calibrated.ape.Store(r.ape.Load())
	calibrated.fit.Facts.Notes = constants.Noted(r.fit.Facts.Notes, NoteExcessLinks, NoteCalibrated, p.spec.family.Mutual())
	if r.refit != nil {
		calibrated.refit = r.refit.withCalibration(constants)
	}
	return calibrated
}
