package lasso

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Result is a fitted model. It keeps the network it was fitted on, and is safe for concurrent use.
type Result struct {
	fit        result.Description
	selection  Selection
	refit      *Result
	parameters *parameters
	data       *observations
	estimate   estimate
	path       *path
	ape        atomic.Pointer[dyadic.Estimates]
	dispersion dispersion // only without NodeEffects

	// These are nil without NodeEffects, and all but the first in a loaded fit.
	between   *mat.SymDense
	normal    *normalPath
	pairs     *pairFit
	pairTerms []string // selected or not
}

// A Selection says what the lasso chose. Under MLE only Terms, DF and NodeTerms are set.
type Selection struct {
	Terms          []string // those with a coefficient, in order
	Lambda         float64
	CriterionValue float64
	DF             int // the coefficients that are not held at zero
	// Weights has the weight in the penalty of each penalised coefficient, which is one over the absolute value of
	// its first-stage estimate. Terms set aside as collinear have none.
	Weights map[string]float64
	// NodeTerms are the candidates, selected or not, that fixed effects would absorb, as they would Sender. The
	// second stage estimates these from the differences between nodes. Terms set aside as collinear are not listed,
	// and the list is nil without NodeEffects.
	NodeTerms []string
}

// Coefficients returns all coefficients, with 0 and a NaN standard error for
// those that were not selected. The others are shrunk towards zero, so take
// intervals from [Result.Refit].
func (r *Result) Coefficients() *dyadic.Estimates { return r.fit.Estimates }

// Summary describes the sample and the fit. AIC and BIC count the selected coefficients, and BIC takes the
// number of dyads as the sample size. Under NodeEffects the log-likelihood is that of the refit, and AIC and BIC
// count the parameters of its first stage: the terms that vary by pair, and the free node effects.
func (r *Result) Summary() dyadic.Summary { return r.fit.Summary() }

// Outcome returns the term that the fit explains.
func (r *Result) Outcome() (outcome dyadic.Term) {
	if r.parameters != nil {
		outcome = r.parameters.spec.Outcome
	}
	return outcome
}

// String returns the table of the selected coefficients, with what was fitted, what was dropped and why.
func (r *Result) String() string { return r.fit.String() }

// Selection returns what was selected, and how.
func (r *Result) Selection() Selection {
	s := r.selection
	s.Terms, s.Weights, s.NodeTerms = slices.Clone(s.Terms), maps.Clone(s.Weights), slices.Clone(s.NodeTerms)
	return s
}

// Refit returns the post-lasso estimate: the MLE on the selected terms and the constants, without shrinkage.
// There is none if those terms predict some links perfectly, or if the result is an MLE itself. Under
// NodeEffects the refit repeats both stages on the selected terms, and a lasso always has one.
func (r *Result) Refit() (*Result, bool) { return r.refit, r.refit != nil }

// Path returns the regularisation path: the lasso's solution at every penalty of the form 10^(k/20), from where
// the first term enters down to 0.1. Its field Chosen marks the point nearest the fit's penalty. On a large
// network Fit solves only the few penalties that the criterion could choose, so Path takes some ten times as
// long. Under NodeEffects the path needs no pass over the pairs, and its points have a NaN for LogLik.
func (r *Result) Path(ctx context.Context) (dyadic.Path, error) {
	if r.data == nil && r.parameters != nil {
		return dyadic.Path{}, saved.NoData("Path", "")
	}
	if r.path == nil {
		return dyadic.Path{}, fail.Input("fit with Method Adaptive", "this result has no path")
	}
	points, err := r.solvePath(ctx)
	if err != nil {
		return dyadic.Path{}, fail.Solver(err)
	}
	path := dyadic.Path{Names: r.data.spec.names()}
	gap := func(at int) float64 { return math.Abs(math.Log(r.path.lambdas[at] / r.selection.Lambda)) }
	for at, point := range points {
		point.Values = r.data.uncentred(r.data.kept, point.Values)
		if path.Points = append(path.Points, *point); gap(at) < gap(path.Chosen) {
			path.Chosen = at
		}
	}
	return path, nil
}

func (r *Result) solvePath(ctx context.Context) ([]*dyadic.PathPoint, error) {
	if r.normal != nil {
		return r.normal.points(ctx, r.path.lambdas)
	}
	lk, err := r.data.reopen(ctx, r.data.kept, true)
	if err != nil {
		return nil, err
	}
	all, err := lk.solveAll(ctx, r.path, 1e-12)
	return all.points, err
}

// reopen starts a job and a likelihood for a method of a result.
func (data *observations) reopen(ctx context.Context, chosen []int, cache bool) (*likelihood, error) {
	j, err := job.New(ctx, data.spec.Options)
	if err != nil {
		return nil, err
	}
	sweeper, err := data.newSweeper(j)
	if err == nil && cache {
		sweeper.CacheIfRoom(j)
		_, err = sweeper.Survey(ctx)
	}
	if err != nil {
		return nil, err
	}
	if !data.hasExtremes() {
		sweeper.SkipOutcome()
	}
	return data.newLikelihood(j, sweeper, chosen), nil
}

// uncentring returns the gradient of each of the user's coefficients in the chosen ones, or nil if it is held at zero.
func (data *observations) uncentring(chosen []int) [][]float64 {
	rows := make([][]float64, len(data.terms))
	for at, k := range chosen {
		rows[k] = make([]float64, len(chosen))
		if rows[k][at] = 1; rows[0] != nil {
			rows[0][at] -= data.terms[k].centre
		}
	}
	return rows
}

func (data *observations) uncentred(chosen []int, theta []float64) []float64 {
	values := make([]float64, len(data.terms))
	for at, k := range chosen {
		values[k] = theta[at]
		values[0] -= theta[at] * data.terms[k].centre
	}
	return values
}

// withGaps returns estimates with the given gradients in the active coefficients, by the delta method.
// A nil gradient leaves no standard error.
func (est estimate) withGaps(names []string, values []float64, gradients [][]float64) (*dyadic.Estimates, error) {
	turned := make([][]float64, len(gradients))
	for k, gradient := range gradients {
		if gradient != nil {
			turned[k] = make([]float64, len(gradient))
			mat.NewVecDense(len(gradient), turned[k]).MulVec(est.covariance, mat.NewVecDense(len(gradient), gradient))
		}
		if variance := kernel.Dot(turned[k], gradient); !vec.Finite(values[k], variance) || variance < 0 {
			return nil, result.Diverged(names[k], values[k], variance)
		}
	}
	return dyadic.NewEstimates(names, values, vec.SymOf(len(names), func(a, b int) float64 {
		if gradients[a] == nil || gradients[b] == nil {
			return math.NaN()
		}
		return kernel.Dot(gradients[a], turned[b])
	}))
}
