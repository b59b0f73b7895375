package eigenreg

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Fit estimates the model on an undirected network. Every method but OLS first
// drops the nodes that have no more pairs than there are factors.
func (m Model) Fit(ctx context.Context, network *dyadic.Network) (*Result, error) {
	j, err := job.New(ctx, m.Options)
	if err != nil {
		return nil, err
	}
	m.Options = job.Later(m.Options)
	s := m.spec()
	net, err := s.open(network)
	if err != nil {
		return nil, err
	}
	j.Report(dyadic.StagePrepare, 0, 0)
	e, ols, err := s.prepare(ctx, j, net, s.Method)
	if err != nil {
		return nil, fail.Solver(err)
	}
	est, err := e.estimate(ctx, ols)
	if err != nil {
		return nil, fail.Solver(err)
	}
	r, err := newResult(est, e.iterations)
	if err == nil {
		j.Report(dyadic.StageDone, e.iterations, 1)
	}
	return r, err
}

// bytes estimates the memory that a call needs without its caches.
func (s *spec) bytes(workers, nodes int) float64 {
	k, p := len(s.x)+3, s.Rank+1
	// Lanczos may keep some hundred vectors; each of three live bases has its products.
	vectors := float64(min(nodes, 400) + 3*p*(k+p*p) + 12*k*p*p)
	return 8*vectors*float64(nodes) + design.Bytes(workers, nodes, len(s.x), workerPlanes(len(s.x)), sweep.Shape{Scalars: k * k, Vectors: k * p * p})
}

// prepare chooses the sample for a method, and fits OLS to it.
func (s *spec) prepare(ctx context.Context, j *job.Job, net *frame.Network, method Method) (*engine, *state, error) {
	workers := design.Workers(j, net.Nodes.Len())
	if err := j.Need(s.bytes(workers, net.Nodes.Len())); err != nil {
		return nil, nil, err
	}
	d, err := design.Bind(j, net, design.Spec{Outcome: s.Outcome, Terms: s.x})
	if err != nil {
		return nil, nil, err
	}
	sweeper := d.NewSweeper(workers)
	sweeper.CacheIfRoom(j)
	sm := &sample{spec: s, Design: d, ols: make([]float64, len(s.x))}
	if err := sm.choosePairs(ctx, sweeper, method); err != nil {
		return nil, nil, err
	}
	e := sm.newEngine(j, sweeper)
	if err := e.measureGram(ctx); err != nil {
		return nil, nil, err
	}
	outcome, terms := d.Columns[0], withoutFirst(e.gram)
	e.tss = e.gram.At(0, 0)
	e.squares = e.tss + float64(e.pairs)*(outcome.Centre/outcome.Scale)*(outcome.Centre/outcome.Scale)
	if at, _, _ := design.FirstDependent(ctx, terms, terms); at >= 0 {
		return nil, nil, fail.Collinear(s.x[at].Name, "the constant and the terms before it", "remove it or one of those")
	}
	if e.ols, err = regressFirst(ctx, e.gram, 0); err != nil {
		return nil, nil, err
	}
	if err := e.measureGram(ctx); err != nil {
		return nil, nil, err
	}
	ols, err := e.profile(ctx)
	return e, ols, err
}

func (s *sample) choosePairs(ctx context.Context, sweeper *design.Sweeper, method Method) error {
	all, err := sweeper.Survey(ctx)
	if err != nil {
		return err
	}
	if err := s.CheckObserved(all); err != nil {
		return err
	}
	survey, err := sweeper.Peel(ctx, all, func(survey *design.Survey, i int) bool {
		return method != OLS && survey.Has(i) && survey.Degrees[0][i] <= float64(s.Rank)
	})
	if err != nil {
		return err
	}
	s.notes, s.pairs = s.Notes(all), survey.Pairs
	few := s.Net.Nodes.Pick(func(i int) bool { return all.Has(i) && !survey.Has(i) })
	s.notes.Add(NoteFewPairs, len(few), few, "Dropped %s with no more pairs than factors: %s.", phrase.Count(len(few), "node"), phrase.List(few))
	positions := make([]int, s.Grid.Nodes)
	for i := range positions {
		if positions[i] = len(s.nodes); survey.Has(i) {
			s.nodes = append(s.nodes, i)
		}
	}
	if s.pairs == 0 || s.freedom(method, s.Rank) < 1 {
		remedy := "use fewer terms or more pairs"
		if method != OLS {
			remedy += ", a lower Rank or Method OLS"
		}
		return fail.Input(remedy, "no degree of freedom is left by %s on %s",
			phrase.Count(s.pairs, "usable pair"), phrase.Count(len(s.nodes), "node"))
	}
	for c, extent := range survey.Extents {
		sweeper.Standardize(c, design.NewScaling(extent.Mean, extent.High-extent.Low))
	}
	if method == OLS || s.complete() {
		return nil
	}
	finder, identified := groups.NewFinder(len(s.nodes)), false
	err = sweeper.EachPair(ctx, func(i, j int) bool {
		finder.Join(positions[i], positions[j], true)
		_, identified = finder.Connected()
		return !identified
	})
	switch {
	case err != nil:
		return err
	case !identified:
		return fail.Input("fit each connected part by itself, or use Method OLS", "the observed pairs are disconnected or bipartite, so node effects are not determined")
	case method == TwoStep || method == Iterated:
		return fail.Input("use Method LeastSquares", "%v needs every pair, and %s are missing", method, phrase.Number(len(s.nodes)*(len(s.nodes)-1)/2-s.pairs))
	}
	return nil
}

func (e *engine) estimate(ctx context.Context, ols *state) (*estimate, error) {
	switch {
	case e.Method == OLS:
		return e.fitOLS(ctx, ols)
	case e.Method == Additive:
		return e.fitAdditive(ctx, ols)
	case e.Method == Auto && e.Rank == 1:
		return e.auto(ctx, ols)
	}
	return e.fitFactors(ctx, ols)
}

// leastInteraction is the t-statistic against additivity below which effects count as additive.
const leastInteraction = 4

func (e *engine) fitFactors(ctx context.Context, ols *state) (*estimate, error) {
	screened, err := e.screen(ctx, ols)
	if err != nil {
		return nil, err
	}
	fit := e.fitLeastSquares
	if e.Method == TwoStep || e.Method == Iterated {
		fit = e.fitSteps
	}
	est, residuals, err := fit(ctx, screened)
	if err != nil {
		return nil, err
	}
	if est.method == LeastSquares && !(est.zeta >= leastInteraction) {
		est.warn(NoteAdditive, "The node effects look additive (t = %.1f for an interaction). The slopes stand, but the constant and the factors mean nothing.", est.zeta)
	} else if e.Method == Auto {
		est.warn(NoteInteraction, "Auto chose LeastSquares: the residuals of OLS show node effects (an eigenvalue %.3g times what noise gives), and they interact (t = %.3g).",
			math.Abs(screened.dominant.Value)/screened.edge, est.zeta)
	}
	more, err := e.moreFactors(ctx, residuals)
	if more {
		est.warn(NoteMoreFactors, "The residuals hold a further factor, so the intervals are not to be trusted. Try LeastSquares with Rank %d.", e.Rank+1)
	}
	return est, err
}

func (e *engine) auto(ctx context.Context, ols *state) (*estimate, error) {
	est, err := e.fitFactors(ctx, ols)
	kind, why := NoteAdditive, "the node effects look additive"
	switch failure, typed := errors.AsType[*dyadic.Error](fail.Solver(err)); {
	case err == nil && est.zeta >= leastInteraction, err != nil && !typed, errors.Is(err, dyadic.ErrInput):
		return est, err
	case errors.Is(err, errNoEffects):
		kind, why = NoteNoEffects, failure.Cause
	case err != nil && !errors.Is(err, errAdditiveEffects):
		kind, why = NoteFallback, "LeastSquares failed: "+failure.Cause
	default:
		if err == nil {
			why += fmt.Sprintf(" (t = %.1f for an interaction)", est.zeta)
		}
		if est, err = e.fitAdditive(ctx, ols); err == nil {
			est.warn(kind, "Auto chose Additive: %s.", why)
		}
		absorbed, ok := errors.AsType[*dyadic.Error](err)
		if !ok || !errors.Is(err, dyadic.ErrCollinear) {
			return est, err
		}
		why += ", but Additive would absorb " + phrase.List(absorbed.Terms)
	}
	if slices.ContainsFunc(e.notes, func(n dyadic.Note) bool { return n.Kind == NoteFewPairs }) {
		// OLS keeps those nodes. The caches of the first sample go before those of the second come.
		e.job.ReleaseAll()
		e.sweeper, e.kept = nil, nil
		if e, ols, err = e.prepare(ctx, e.job, e.Net, OLS); err != nil {
			return nil, err
		}
	}
	if est, err = e.fitOLS(ctx, ols); err == nil {
		est.warn(kind, "Auto chose OLS: %s.", why)
	}
	return est, err
}
