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
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Fit estimates the model on an undirected network. Every method but OLS first
// drops the nodes that have no more pairs than there are factors.
func (m Model) Fit(ctx context.Context, network *dyadic.Network) (*Result, error) {
	return result.Fit(ctx, m.Options, m.advice(), func(j *job.Job) (*Result, error) {
		m.Options = job.Later(m.Options)
		s := m.spec()
		net, err := s.open(network)
		if err != nil {
			return nil, err
		}
		if s.x, err = design.Expand(frame.BindPairs(net), s.x); err != nil {
			return nil, err
		}
		s.unchosen = s.x
		reg, ols, err := s.prepare(ctx, j, net, s.Method)
		if err != nil {
			return nil, err
		}
		if err := reg.spec.checkStart(); err != nil {
			return nil, err
		}
		est, err := reg.estimate(ctx, ols)
		if err != nil {
			return nil, err
		}
		return newResult(est, j.Iterations)
	})
}

func (m Model) advice() fail.Advice {
	if m.Method == TwoStep || m.Method == Iterated {
		return "use Method LeastSquares, or give another Start"
	}
	return "look for extreme values in the outcome and the terms, or use a lower Rank or Method Additive"
}

// bytes estimates the memory that a call needs without its caches.
func (s *spec) bytes(workers, nodes int) float64 {
	k, p := len(s.x)+3, s.Rank+1
	// Lanczos may keep some hundred vectors; each of three live bases has its products.
	vectors := float64(min(nodes, 400) + 3*p*(k+p*p) + 12*k*p*p)
	return 8*vectors*float64(nodes) + design.Bytes(workers, nodes, len(s.x), workerPlanes(len(s.x)), sweep.Shape{Scalars: k * k, Vectors: k * p * p})
}

// prepare chooses the pairs for a method, and fits OLS to it.
func (s *spec) prepare(ctx context.Context, j *job.Job, net *frame.Network, method Method) (*regression, *linearFit, error) {
	workers := design.Workers(j, net.Nodes.Len())
	if err := j.Need(s.bytes(workers, net.Nodes.Len())); err != nil {
		return nil, nil, err
	}
	d, err := design.Bind(j, net, design.Spec{Outcome: s.Outcome, Terms: s.x})
	if err != nil {
		return nil, nil, err
	}
	sweeper := d.NewSweeper(j, workers)
	sweeper.CacheIfRoom(j)
	data := &observations{spec: s, design: d, ols: make([]float64, len(s.x)), mixes: make([][]float64, 1+len(s.x))}
	if err := data.choosePairs(ctx, sweeper, method); err != nil {
		return nil, nil, err
	}
	reg := data.newRegression(j, sweeper)
	if err := reg.measureGram(ctx); err != nil {
		return nil, nil, err
	}
	if err := reg.untangle(ctx); err != nil {
		return nil, nil, err
	}
	outcome, terms := d.Columns[0], withoutFirst(data.gram)
	data.tss = data.gram.At(0, 0)
	data.squares = data.tss + float64(data.pairs)*(outcome.Centre/outcome.Scale)*(outcome.Centre/outcome.Scale)
	choice, err := design.Choose(ctx, s.x, terms, terms, func(k int) bool { return terms.At(k, k) == 0 && d.Columns[1+k].Centre == 0 })
	switch {
	case err != nil:
		return nil, nil, err
	case choice.Absorbed != nil:
		return nil, nil, fail.Collinear(s.x[choice.Absorbed[0].Term].Written(), "the constant and the terms before it", "remove it or one of those")
	case len(choice.Terms) < len(s.x):
		return reg.prepareAgain(ctx, choice.Terms, method)
	}
	data.spec = s.withTerms(choice.Terms)
	reg.spec = data.spec
	leverage, err := reg.leverage(ctx)
	if err != nil {
		return nil, nil, err
	}
	data.notes = append(data.notes, leverage...)
	if data.ols, err = regressFirst(ctx, data.gram, 0); err != nil {
		return nil, nil, err
	}
	if err := reg.measureGram(ctx); err != nil {
		return nil, nil, err
	}
	ols, err := reg.profile(ctx)
	return reg, ols, err
}

func (reg *regression) estimate(ctx context.Context, ols *linearFit) (*estimate, error) {
	switch {
	case reg.spec.Method == OLS:
		return reg.fitOLS(ctx, ols)
	case reg.spec.Method == Additive:
		return reg.chooseAndFitAdditive(ctx, ols)
	case reg.spec.Method == Auto && reg.spec.Rank == 1:
		return reg.auto(ctx, ols)
	}
	return reg.fitFactors(ctx, ols)
}

// leastInteraction is the t-statistic against additivity below which effects count as additive.
const leastInteraction = 4

func (reg *regression) fitFactors(ctx context.Context, ols *linearFit) (*estimate, error) {
	screened, err := reg.screen(ctx, ols)
	if err != nil {
		return nil, err
	}
	fit := reg.fitLeastSquares
	if reg.spec.Method == TwoStep || reg.spec.Method == Iterated {
		fit = reg.fitSteps
	}
	est, residuals, err := fit(ctx, screened)
	if err != nil {
		return nil, err
	}
	if est.method == LeastSquares && !(est.zeta >= leastInteraction) {
		est.warn(NoteAdditive, "The node effects look additive (t = %.1f for an interaction). The slopes stand, but the constant and the factors mean nothing.", est.zeta)
	} else if reg.spec.Method == Auto {
		est.warn(NoteInteraction, "Auto chose LeastSquares: the residuals of OLS show node effects (an eigenvalue %.3g times what noise gives), and they interact (t = %.3g).",
			math.Abs(screened.dominant.Value)/screened.edge, est.zeta)
	}
	return est, reg.warnOfMoreFactors(ctx, est, residuals)
}

func (reg *regression) auto(ctx context.Context, ols *linearFit) (*estimate, error) {
	est, err := reg.fitFactors(ctx, ols)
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
		if est, err = reg.chooseAndFitAdditive(ctx, ols); err == nil {
			est.warn(kind, "Auto chose Additive: %s.", why)
		}
		absorbed, ok := errors.AsType[*dyadic.Error](err)
		if !ok || !errors.Is(err, dyadic.ErrCollinear) {
			return est, err
		}
		why += ", but Additive would absorb " + phrase.List(absorbed.Terms)
	}
	if reg.sweeper == nil || slices.ContainsFunc(reg.data.notes, func(n dyadic.Note) bool { return n.Kind == NoteFewPairs }) {
		// OLS keeps those nodes.
		if reg, ols, err = reg.prepareAgain(ctx, reg.spec.unchosen, OLS); err != nil {
			return nil, err
		}
	}
	if est, err = reg.fitOLS(ctx, ols); err == nil {
		est.warn(kind, "Auto chose OLS: %s.", why)
	}
	return est, err
}
