package penalized

import (
	"context"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/saved"
)

// The notes on the level of predictions.
const (
	// NoteExcessLinks warns that the fit predicts over 5% more links than were observed, and counts the excess. See
	// [Result.Calibrated].
	NoteExcessLinks dyadic.NoteKind = "ExcessLinks"
	// NoteCalibrated marks a result of [Result.Calibrated], and counts the constants that calibration added.
	NoteCalibrated dyadic.NoteKind = "Calibrated"
)

// Calibrated returns a result that predicts as many links as were observed, and for Reciprocal as many mutual
// dyads. The penalty adds about one expected link for each node, so in a sparse network the fit itself predicts
// far too many.
//
// The new result predicts and simulates with one constant added to the linear predictor of every link, and
// another to that of reciprocity. The constants maximise the likelihood with all other parameters held fixed.
// Its coefficients, fixed effects, partial effects and tests are those of r, and it can be saved. The call takes
// about five passes over the pairs, and leaves r as it is.
//
// A result that is already calibrated returns itself. Any other loaded fit fails with [dyadic.ErrNoData], and a
// fit by Conditional, which predicts nothing, fails with [dyadic.ErrInput]. The error is [dyadic.ErrNoEstimate]
// if a constant would be infinite, as when there is no link.
func (r *Result) Calibrated(ctx context.Context) (*Result, error) {
	switch _, calibrated := r.fit.Facts.Note(NoteCalibrated); {
	case calibrated:
		return r, nil
	case r.parameters == nil:
		return nil, r.needSample()
	case r.problem == nil:
		return nil, saved.NoData("Calibrated", "call it before Save, and save its result")
	}
	constants, err := r.problem.calibrate(ctx, r.solution)
	if err != nil {
		return nil, fail.Solver(err)
	}
	calibrated := &Result{
		fit: r.fit, spec: r.spec, parameters: r.parameters.Calibrated(constants),
		effects: r.effects, problem: r.problem, solution: r.solution, inference: r.inference, objective: r.objective,
	}
	calibrated.ape.Set(r.ape.Known())
	calibrated.fit.Facts.Notes = constants.Noted(r.Summary().Notes, NoteExcessLinks, NoteCalibrated, r.spec.variant.mutual)
	return calibrated, nil
}

func (p *problem) calibrate(ctx context.Context, at *additive.Solution) (additive.Calibration, error) {
	if lacking := p.lackingState(); lacking != "" {
		return additive.Calibration{}, fail.NoEstimate("predict with the fit as it is", "the calibration is infinite, since there is no %s", lacking)
	}
	needs := p.spec.needs()
	needs.Cache = false
	_, sums, err := p.reopen(ctx, needs)
	if err != nil {
		return additive.Calibration{}, err
	}
	return additive.Calibrate(ctx, sums, at.X)
}

// lackingState names a kind of pair or dyad that calibration needs and the sample lacks, if there is one.
func (p *problem) lackingState() string {
	s, dyads := p.sample.Survey, p.spec.variant.mutual
	switch {
	case s.Total == 0:
		return "link"
	case s.Total == float64(s.Pairs):
		return "pair without a link"
	case dyads && s.Mutual == 0:
		return "mutual dyad"
	case dyads && s.Total == 2*s.Mutual:
		return "one-way dyad"
	case dyads && s.Total-s.Mutual == float64(s.Pairs/2):
		return "dyad without a link"
	}
	return ""
}

// noteExcessLinks warns of predictions that are too high, where Calibrated can mend them.
func (p *problem) noteExcessLinks(notes *design.Notes, at *additive.Solution) {
	if p.lackingState() == "" {
		p.sample.NoteExcessLinks(NoteExcessLinks, at, notes)
	}
}
