package additive

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Separated describes the rows that a direction to infinity predicts perfectly.
type Separated struct {
	Count int
	First []dyadic.Pair
	// Listed says that a pair may have several rows.
	Listed bool
}

// FindSeparated finds the rows whose indices a direction moves, unless that would take far longer than the fit. With
// sparing, it leaves out those of effects whose outcomes are all 0 or all 1, which run off by themselves.
func FindSeparated(ctx context.Context, of Sums, direction []float64, sparing bool) (Separated, error) {
	const mostPairs = 2e8
	s := of.Exact()
	if of != s && s.sample.Net.Pairs(nil) > mostPairs {
		return Separated{}, nil
	}
	reach, err := s.Reach(ctx, direction, nil)
	if err != nil {
		return Separated{}, err
	}
	survey, last := s.sample.Survey, s.geometry.Layout.Width()-1
	boundary := func(role, node int) bool {
		return sparing && (survey.Sums[role][node] == 0 || survey.Sums[role][node] == survey.Degrees[role][node])
	}
	p, first := s.sample.Point(direction), make([]design.TopPairs, len(s.workers))
	sums, err := s.Run(ctx, sweep.Shape{Scalars: 1}, 0, func(w *Worker, sums sweep.Sums) {
		w.setIndices(&w.Planes.Eta, p)
		moves := func(a, cell int) bool { return w.Planes.Eta[a] != nil && math.Abs(w.Planes.Eta[a][cell]) > 1e-3*reach }
		for side := range w.Block.Sides {
			w.Block.Each(side, func(cell, i, j int) {
				if (moves(side, cell) || moves(family.MutualIndex, cell)) && !boundary(0, i) && !boundary(last, j) {
					sums.Scalars[0] += w.Block.Count[side][cell]
					i, j = survey.Members(i, j)
					first[w.ID].Add(i, j, 1)
				}
			})
		}
	})
	return Separated{int(sums.Scalars[0]), design.MergeTopPairs(first).Labels(s.sample.Net), s.sample.Model.AsListed && !s.geometry.Tiled}, err
}

// By is the error for separation by some terms.
func (s Separated) By(terms []string) *dyadic.Error {
	err := fail.Separation(terms)
	if unit := map[bool]string{false: "pair", true: "row"}[s.Listed]; s.Count > 0 {
		err.Cause = fmt.Sprintf("the outcome of %s is perfectly predicted (separation) by %s: %s",
			phrase.Count(s.Count, unit), phrase.List(terms), design.PairList(s.First, s.Count))
	}
	return err
}

// NoteSeparation notes the coefficients of a penalised logit that the plain likelihood would send to infinity.
// It climbs that likelihood until it is flat, and takes those on which no information is then left.
func NoteSeparation(ctx context.Context, sums Sums, estimate *Solution, notes *design.Notes) (err error) {
	if series, ok := sums.(*Series); ok && series.excludesSeparation(ctx) {
		return nil
	}
	from := estimate
	if damped := sums.Exact().Damped(); damped != sums.Exact() {
		sums = damped
		if from, err = Solve(ctx, sums, damped.sample.Start()); err != nil {
			return err
		}
	}
	reached, err := Climb{Sums: sums, Objective: Likelihood(sums)}.From(ctx, sums.Sample().boundaryAhead(from.X))
	if err == nil && reached.Value < -math.Ln2 || ctx.Err() != nil {
		return ctx.Err()
	}
	runaway, flat := errors.AsType[*Runaway](err)
	terms, known := unbounded(ctx, sums, from, reached.X)
	if !known && flat {
		terms = runaway.Terms
	}
	if terms == nil {
		return ctx.Err()
	}
	pairs := Separated{}
	if flat {
		if pairs, err = FindSeparated(ctx, sums, runaway.Cause.Direction, true); err != nil {
			return err
		}
	}
	text := "The data send the coefficient of " + phrase.List(terms) + " to infinity (separation). Its value comes from the penalty alone, and even its sign may mislead."
	if len(terms) > 1 {
		text = "The data set no bound to the coefficients of " + phrase.List(terms) + " (separation). Their values come from the penalty alone."
	}
	if pairs.Count > 0 {
		text += fmt.Sprintf(" That concerns %s: %s.", phrase.Count(pairs.Count, "pair"), design.PairList(pairs.First, pairs.Count))
	}
	*notes = append(*notes, dyadic.Note{Kind: dyadic.NoteSeparation, Count: len(terms), Terms: terms, Pairs: pairs.First, Text: text})
	return nil
}

// boundaryAhead moves the effects whose outcomes are all 0 or all 1 most of their way to infinity, which a climb takes dozens of steps to do.
func (s *Sample) boundaryAhead(x []float64) []float64 {
	const far = 25
	if s.Model.Family.Mutual() {
		// The mutual index must be seen to run off with them.
		return x
	}
	x = slices.Clone(x)
	_, lambda := s.Split(x)
	for e, f := range s.Effects.List {
		switch s.Survey.Sums[f.Role][f.Node] {
		case 0:
			lambda[e] -= far
		case s.Survey.Degrees[f.Role][f.Node]:
			lambda[e] += far
		}
	}
	return x
}

// unbounded names the coefficients that have lost their information between a solution and the end of a
// climb to infinity. Where rounding hides the information at the end, it looks at points on the way.
func unbounded(ctx context.Context, s Sums, from *Solution, end []float64) (terms []string, known bool) {
	const lost, mostRetreats = 1e3, 12
	if predictsAll(ctx, s, end) {
		// Every direction near that one separates too.
		return s.Sample().Model.Names(), true
	}
	way, reported := vec.Moved(end, -1, from.X), s.Sample().Reported()
	for retreat := 0; retreat < mostRetreats && ctx.Err() == nil; retreat++ {
		far, err := Solve(ctx, s, vec.Moved(from.X, math.Pow(4, -float64(retreat)), way))
		if err != nil {
			continue
		}
		for k, c := range s.Sample().Coefficients {
			if row := reported[k][:len(far.Response)]; vec.Form(row, far.Covariance, row) > lost*vec.Form(row, from.Covariance, row) {
				terms = append(terms, c.Name)
			}
		}
		return terms, retreat == 0 || terms != nil
	}
	return nil, false
}

// predictsAll reports that links have a likelihood above one half at x. Each outcome
// is then more likely than not, which proves that x separates them completely.
func predictsAll(ctx context.Context, sums Sums, x []float64) bool {
	d, err := sums.Derive(ctx, x, Parts{})
	return err == nil && d.LogLik > -math.Ln2
}

// NoteLeverage notes each heavy-tailed term whose coefficient a few extreme pairs carry. A pair's part of the
// information is its curvature times the square of the term, less what the effects and the other terms explain.
func (s *Sweeps) NoteLeverage(ctx context.Context, at *Solution, notes *design.Notes) error {
	p := s.sample.Point(at.X)
	for k, c := range s.sample.Coefficients {
		if !c.Extent.HeavyTailed {
			continue
		}
		residual, top := s.sample.Point(s.sample.following(mat.Row(nil, k, at.Covariance), at.Response)), make([]design.TopPairs, len(s.workers))
		sums, err := s.Run(ctx, sweep.Shape{Scalars: 1}, 0, func(w *Worker, sums sweep.Sums) {
			w.Evaluate(p)
			sums.Scalars[0] += w.addLeverage(k, residual, &top[w.ID])
		})
		if err != nil {
			return err
		}
		notes.Leverage(s.sample.Net, c.Name, design.MergeTopPairs(top), sums.Scalars[0])
	}
	return nil
}

// addLeverage offers the rows on which term k is extreme to top, and returns the information of all.
func (w *Worker) addLeverage(k int, residual Point, top *design.TopPairs) (total float64) {
	b, parts, mutual := w.Block, &w.Planes.Score, w.sample.Model.Family.Mutual()
	w.setChanges(parts, residual)
	for a, weighted := range w.Planes.TimesCurvature(*parts) {
		total += kernel.Dot(weighted, parts[a])
		kernel.Mul(parts[a], parts[a], weighted)
	}
	term, bound := w.Term(k), w.sample.Coefficients[k].bound(bulkSpreads/2)
	extreme := func(a, cell int) bool { return term[a] != nil && math.Abs(term[a][cell]) > bound }
	for side := range b.Sides {
		b.Each(side, func(cell, i, j int) {
			part, offered := parts[side][cell], extreme(side, cell)
			if mutual {
				// A dyad counts once, under its first extreme direction.
				first := extreme(0, cell) || extreme(family.MutualIndex, cell)
				part, offered = parts[0][cell]+parts[1][cell]+parts[2][cell], side == 0 && first || offered && !first
			}
			if offered {
				i, j = w.sample.Survey.Members(i, j)
				top.Add(i, j, part/b.Count[side][cell])
			}
		})
	}
	return total
}
