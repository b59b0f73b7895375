package betamodel

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// observed are the rows of a fit that have a trial, a weight and no missing value.
type observed struct {
	net       *frame.Network
	rows      design.Rows
	selection design.Selection
	survey    *design.Survey
	notes     design.Notes
}

// bind chooses a list of rows where they stand alone or have levels, and where tiles would be mostly empty or lack the diagonal.
func (s *spec) bind(ctx context.Context, j *job.Job, net *frame.Network, merge design.Merge) (o *observed, err error) {
	o = &observed{selection: design.Selection{Successes: s.hasOutcome()}}
	if o.net, err = s.extras.Attach(net); err != nil {
		return nil, err
	}
	m := s.model
	var columns []design.Term
	columns, o.selection.Extras = s.extras.After(m.Columns())
	if s.comparisons() || design.Sparse(net) || m.By != "" || m.SelfPairs || m.ByRow(net) && design.HasRepeats(net) {
		o.rows, err = design.NewList(ctx, j, o.net, design.Listing{Layout: m.Layout, Outcome: s.outcome, Terms: columns, By: m.By, SelfPairs: m.SelfPairs})
	} else {
		o.rows, err = design.Bind(j, o.net, design.Spec{Outcome: s.outcome, Terms: columns, Merge: merge, Hindrance: s.hindrance()})
	}
	return o, err
}

// observe checks and measures the rows.
func (s *spec) observe(ctx context.Context, o *observed, source design.Source) (err error) {
	if o.survey, err = source.Survey(ctx); err != nil {
		return err
	}
	if err := cmp.Or(o.survey.CheckObserved(), s.checkValues(ctx, o, source), s.findAmounts(ctx, source)); err != nil {
		return err
	}
	if o.notes = o.rows.Notes(o.survey); s.prior > 0 {
		// The prior rates them too.
		o.notes = slices.DeleteFunc(o.notes, func(n dyadic.Note) bool { return n.Kind == dyadic.NoteUnobservedNodes })
	}
	s.setUnits(source, o.survey, o.selection.Extras.Weights)
	if s.hasTrials() {
		unweighted := o.selection
		unweighted.Extras.Weights = 0
		err = o.dropEmpty(ctx, unweighted.Of(source), NoteNoTrials, "no trial", "Trials")
	}
	if s.hasWeights() && err == nil {
		err = o.dropEmpty(ctx, o.selection.Of(source), NoteNoWeight, "the weight 0", "Weights")
	}
	return err
}

// dropEmpty surveys the rows that have a trial, or a weight, and notes the others.
func (o *observed) dropEmpty(ctx context.Context, selected design.Source, kind dyadic.NoteKind, lacking, field string) (err error) {
	before := o.survey.Pairs
	if o.survey, err = selected.Survey(ctx); err != nil {
		return err
	}
	if o.survey.Pairs == 0 {
		return fail.Input("check "+field, "no row has a %s", strings.ToLower(strings.TrimSuffix(field, "s")))
	}
	o.notes.Add(kind, before-o.survey.Pairs, nil, "Dropped %s with %s.", phrase.Count(before-o.survey.Pairs, "row"), lacking)
	return nil
}

// A problem is a model with the rows that enter one likelihood.
type problem struct {
	spec   *spec
	sample *additive.Sample
	kept   *additive.Kept
	// constant is the part of the log-likelihood without a parameter.
	constant float64
	squares  float64 // the sum of the squares of Gaussian outcomes, and otherwise 0
}

// choose takes the observed rows that the effects alone cannot fit perfectly, if outcomes pull as given. Some may be dropped already.
func (s *spec) choose(ctx context.Context, j *job.Job, o *observed, source design.Source, pulls func(float64) (up, down bool), dropped []bool) (*problem, error) {
	sample := &additive.Sample{Model: s.model, Net: o.net, Rows: o.rows, Selection: o.selection, Survey: o.survey}
	sample.Selection.Dropped = dropped
	kept, err := additive.Keep(ctx, j, sample.Selection.Of(source), pulls)
	if err != nil {
		return nil, err
	}
	sample.Effects, sample.Selection.Labels = kept.Effects, kept.Labels
	if source = sample.Selection.Of(source); kept.Labels[0] != nil || dropped != nil {
		if sample.Survey, err = source.Survey(ctx); err != nil {
			return nil, err
		}
	}
	// Groups that no row joins, as the levels of a panel are, lose none, and passes need not look at their labels.
	if sample.Survey.Pairs == o.survey.Pairs {
		sample.Selection.Labels = [2][]int32{}
	}
	p := &problem{spec: s, sample: sample, kept: kept}
	return p, p.setConstant(ctx, source)
}

// roundoff bounds the noise in a Gaussian log-likelihood whose outcomes are far larger than its residuals.
func (p *problem) roundoff() float64 { return 1e-16 * p.squares }

// A fitter runs passes over the rows of a problem, one at a time.
type fitter struct {
	*problem
	job  *job.Job
	sums *additive.Sweeps
}

// reopen starts a fitter for a method of a result.
func (p *problem) reopen(ctx context.Context) (*fitter, error) {
	j, sums, err := p.sample.Reopen(ctx, p.spec.options, p.spec.needs())
	return &fitter{p, j, sums}, err
}
