package arnet

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// regress fits the logistic regression of one side's events on 1, U and V, with one row for each state.
func (s *side) regress(ctx context.Context) (beta []float64, covariance *mat.SymDense, logLik float64, err error) {
	count := len(s.statistics)
	x, trials := [][]float64{vec.Filled(count, 1), make([]float64, count), make([]float64, count)}, make([]float64, count)
	for state, statistics := range s.statistics {
		x[1][state], x[2][state] = statistics[0], statistics[1]
	}
	for _, p := range s.pairs {
		for _, r := range p.rows {
			trials[r.state] += float64(r.events + r.rest)
		}
	}
	shares, eta, score, weights := floats.DivTo(make([]float64, count), s.stateEvents, trials), make([]float64, count), make([]float64, count), make([]float64, count)
	gram := func(weights []float64) *mat.SymDense {
		return vec.SymOf(3, func(a, b int) float64 { return kernel.Dot(floats.MulTo(make([]float64, count), x[a], x[b]), weights) })
	}
	names := Logistic.Globals()[3*s.Side:][:3]
	if at, _, _ := design.FirstDependent(ctx, gram(trials), gram(trials)); at >= 0 {
		return nil, nil, 0, fail.Collinear(names[at], "the terms before it", "give a longer series, or use GlobalAR")
	}
	beta = make([]float64, 3)
	for range 50 {
		kernel.Logit(score, weights, eta, shares, trials)
		if covariance, err = (linalg.Dense{Workers: 1}).Inverse(ctx, gram(weights)); err != nil {
			break
		}
		gradient, move := []float64{kernel.Dot(x[0], score), kernel.Dot(x[1], score), kernel.Dot(x[2], score)}, make([]float64, count)
		for a := range beta {
			step := kernel.Dot(mat.Row(nil, a, covariance), gradient)
			beta[a] += step
			kernel.Axpy(move, step, x[a])
		}
		if floats.Add(eta, move); vec.MaxAbs(move) < 1e-9 {
			for state, events := range s.stateEvents {
				p, q := kernel.Sigmoid(eta[state])
				logLik += events*math.Log(max(p, math.SmallestNonzeroFloat64)) + (trials[state]-events)*math.Log(max(q, leastProbability))
			}
			return beta, covariance, logLik, nil
		}
	}
	return nil, nil, 0, cmp.Or[error](ctx.Err(), fail.OnTerms(fail.NoEstimate("give a longer series, or use GlobalAR",
		"some changes are perfectly predicted (separation) by %s", phrase.List(names)), names...))
}
