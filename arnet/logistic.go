package arnet

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

func (lk *likelihood) fitLogistic(ctx context.Context, r *Result) (err error) {
	var theta []float64
	covariance, logLik := vec.Sym(6), 0.0
	for s, set := range lk.sets {
		regression := newLogit(set)
		beta, own, err := regression.fit(ctx, lk.panel.job, 0.45*float64(s+1))
		if err != nil {
			return err
		}
		theta, logLik = append(theta, beta...), logLik+regression.reportedLogLik(beta)
		covariance.SliceSym(3*s, 3*s+3).(*mat.SymDense).CopySym(own)
	}
	r.process = &dynamicProcess{dynamics: Logistic, theta: theta}
	r.fit.SetLikelihood(logLik, len(theta), r.transitions)
	r.fit.Estimates, err = result.Estimates(Logistic.Globals(), theta, covariance)
	return err
}

// A logit is the logistic regression of one risk set's events on 1, U and V, with one row for each state.
type logit struct {
	names          []string
	x              [][]float64 // by term
	events, trials []float64
}

func newLogit(set *riskSet) *logit {
	count := len(set.states.statistics)
	l := &logit{Logistic.Globals()[3*set.change:][:3], vec.Zeros(3, count), set.stateEvents, make([]float64, count)}
	for state, statistics := range set.states.statistics {
		l.x[0][state], l.x[1][state], l.x[2][state] = 1, statistics[0], statistics[1]
	}
	for _, p := range set.pairs {
		for _, r := range p.rows {
			l.trials[r.state] += float64(r.events + r.rest)
		}
	}
	return l
}

func (l *logit) gram(weights []float64) *mat.SymDense {
	return vec.SymOf(len(l.x), func(a, b int) float64 { return kernel.Dot(vec.Product(l.x[a], l.x[b]), weights) })
}

// fit reports progress towards a fraction of the work.
func (l *logit) fit(ctx context.Context, j *job.Job, fraction float64) (beta []float64, covariance *mat.SymDense, err error) {
	if at, _, _ := design.FirstDependent(ctx, l.gram(l.trials), l.gram(l.trials)); at >= 0 {
		return nil, nil, fail.Collinear(l.names[at], "the terms before it", "give a longer series, or use GlobalAR")
	}
	type byState struct{ score, variance []float64 }
	count := len(l.trials)
	shares := floats.DivTo(make([]float64, count), l.events, l.trials)
	newton := optim.Newton{Tolerance: 1e-9, MaxIterations: j.MaxIterations, Progress: func(optim.Step) { j.Iterate(fraction) }}
	best, last, err := optim.MaximizeNewton(ctx, newton, optim.NewtonProblem[byState]{
		Evaluate: func(_ context.Context, beta []float64) (float64, byState, error) {
			at := byState{make([]float64, count), make([]float64, count)}
			return kernel.Logit(at.score, at.variance, vec.Combine(beta, l.x), shares, l.trials), at, nil
		},
		Step: func(ctx context.Context, at byState) (optim.NewtonStep, error) {
			factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, l.gram(at.variance), nil)
			if err != nil {
				return optim.NewtonStep{}, err
			}
			step := []float64{kernel.Dot(l.x[0], at.score), kernel.Dot(l.x[1], at.score), kernel.Dot(l.x[2], at.score)}
			err = factor.Solve(step)
			move := vec.Combine(step, l.x)
			return optim.NewtonStep{Direction: step, Gain: kernel.Dot(move, at.score), Size: vec.MaxAbs(move)}, err
		},
	}, make([]float64, len(l.x)))
	if errors.Is(err, optim.ErrNoMaximum) || errors.Is(err, linalg.ErrNotPositive) {
		err = fail.OnTerms(fail.NoEstimate("give a longer series, or use GlobalAR",
			"some changes are perfectly predicted (separation) by %s", phrase.List(l.names)), l.names...)
	}
	if err != nil {
		return nil, nil, err
	}
	covariance, err = linalg.Dense{Workers: 1}.Inverse(ctx, l.gram(last.variance))
	return best.X, covariance, err
}

// reportedLogLik has the floor on probabilities that [Result.Summary] describes.
func (l *logit) reportedLogLik(beta []float64) (logLik float64) {
	for state, eta := range vec.Combine(beta, l.x) {
		p, q := kernel.Sigmoid(eta)
		logLik += l.events[state]*math.Log(max(p, math.SmallestNonzeroFloat64)) + (l.trials[state]-l.events[state])*math.Log(max(q, leastProbability))
	}
	return logLik
}
