package betamodel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// observed are the rows of a fit that have a trial and no missing value.
type observed struct {
	net       *frame.Network
	rows      design.Rows
	selection design.Selection
	survey    *design.Survey
	notes     design.Notes
}

// bind chooses a list of rows for games, and where tiles would be mostly empty.
func (s *spec) bind(ctx context.Context, j *job.Job, net *frame.Network, merge design.Merge) (design.Rows, error) {
	columns, _ := design.Columns(s.columns())
	if s.comparisons() || design.Sparse(net) {
		return design.NewList(ctx, j, net, s.model.Layout, s.outcome, columns)
	}
	return design.Bind(j, net, design.Spec{Outcome: s.outcome, Terms: columns, Merge: merge})
}

// observe checks and measures the rows.
func (s *spec) observe(ctx context.Context, net *frame.Network, rows design.Rows, source design.Source) (*observed, error) {
	listed, err := source.Survey(ctx)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(listed.CheckObserved(), s.checkOutcomes(ctx, net, source)); err != nil {
		return nil, err
	}
	o := &observed{net, rows, design.Selection{Trials: s.hasTrials(), Successes: s.hasOutcome()}, listed, rows.Notes(listed)}
	if s.prior > 0 {
		// The prior rates them too.
		o.notes = slices.DeleteFunc(o.notes, func(n dyadic.Note) bool { return n.Kind == dyadic.NoteUnobservedNodes })
	}
	if !s.hasTrials() {
		return o, nil
	}
	if o.survey, err = o.selection.Of(source).Survey(ctx); err != nil {
		return nil, err
	}
	if o.survey.Pairs == 0 {
		return nil, fail.Input("check Trials", "no row has a trial")
	}
	empty := listed.Pairs - o.survey.Pairs
	o.notes.Add(NoteNoTrials, empty, nil, "Dropped %s with no trial.", phrase.Count(empty, "row"))
	return o, nil
}

// checkOutcomes reports the first row whose outcome or trials the family does not allow.
func (s *spec) checkOutcomes(ctx context.Context, net *frame.Network, source design.Source) error {
	g := source.Geometry()
	if s.family == Gaussian || g.Classes != nil {
		return nil
	}
	var (
		mu      sync.Mutex
		first   = g.Blocks
		failure error
	)
	_, err := source.Sweep(ctx, sweep.Shape{}, func(_ int, b *design.Block, _ sweep.Sums) {
		if err := s.checkBlock(net, b); err != nil {
			mu.Lock()
			defer mu.Unlock()
			if b.Tile.Index < first {
				first, failure = b.Tile.Index, err
			}
		}
	})
	return cmp.Or(err, failure)
}

func (s *spec) checkBlock(net *frame.Network, b *design.Block) error {
	trials, bounded, whole := b.Ones, s.binary() && s.hasOutcome(), s.binary() && !s.comparisons()
	if s.hasTrials() {
		trials = b.Terms[len(b.Terms)-1][0]
	}
	for cell, y := range b.Outcome[0] {
		var remedy string
		term, value := s.outcome, y
		switch m := trials[cell]; {
		case m < 0:
			term, value, remedy = s.trials, m, "trials cannot be negative"
		case y < 0:
			remedy = "the outcome cannot be negative, except in the family Gaussian"
		case bounded && y > m:
			remedy = fmt.Sprintf("the outcome cannot exceed its %v trials: check Trials, or choose another Family", m)
		case whole && y != math.Floor(y):
			remedy = "the outcome must be a whole number of successes, or the Family another"
		default:
			continue
		}
		i, j := b.Pair(0, cell)
		row := net.Index.Row(i, j)
		if b.Rows != nil {
			row = int(b.Rows[cell])
		}
		return design.BadValue(net, design.OutcomeName(term), i, j, row, value, remedy)
	}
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

// choose takes the observed rows that the effects alone cannot fit perfectly, if outcomes pull as given.
func (s *spec) choose(ctx context.Context, j *job.Job, o *observed, source design.Source, pulls func(float64) (up, down bool)) (*problem, error) {
	kept, err := additive.Keep(ctx, j, o.selection.Of(source), pulls)
	if err != nil {
		return nil, err
	}
	sample := &additive.Sample{Model: s.model, Net: o.net, Rows: o.rows, Selection: o.selection, Survey: o.survey, Effects: kept.Effects}
	sample.Selection.Labels = kept.Labels
	if source = sample.Selection.Of(source); kept.Labels[0] != nil {
		if sample.Survey, err = source.Survey(ctx); err != nil {
			return nil, err
		}
	}
	p := &problem{spec: s, sample: sample, kept: kept}
	if s.binary() {
		return p, nil
	}
	sums, err := source.Sweep(ctx, sweep.Shape{Scalars: 1}, func(_ int, b *design.Block, sums sweep.Sums) {
		b.Each(0, func(cell, _, _ int) {
			if y := b.Outcome[0][cell]; s.family == Gaussian {
				sums.Scalars[0] += y * y
			} else {
				logFactorial, _ := math.Lgamma(y + 1)
				sums.Scalars[0] -= logFactorial
			}
		})
	})
	if p.constant = sums.Scalars[0]; s.family == Gaussian {
		p.squares, p.constant = sums.Scalars[0], -float64(sample.Survey.Pairs)/2*math.Log(2*math.Pi)
	}
	return p, err
}

// roundoff bounds the noise in a Gaussian log-likelihood whose outcomes are far larger than its residuals.
func (p *problem) roundoff() float64 { return 1e-16 * p.squares }

// scale is what the solver has coefficient k multiplied by. The variance comes last.
func (p *problem) scale(k int) float64 {
	if k == len(p.sample.Coefficients) {
		return 1
	}
	return p.sample.Coefficients[k].Scaling.Scale
}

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
