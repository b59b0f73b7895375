package arnet

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// logitTerms counts the constant, U and V, which come before z on each side of Logistic.
const logitTerms = 3

func (lk *likelihood) fitLogistic(ctx context.Context, r *Result) error {
	var coefficients, effects independent
	logLik := 0.0
	for s, set := range lk.sets {
		l, err := lk.newLogit(ctx, set)
		if err != nil {
			return err
		}
		beta, covariance, err := l.fit(ctx, lk.panel.job, 0.45*float64(s+1))
		if err != nil {
			return err
		}
		own, err := l.reportedLogLik(ctx, beta)
		if err != nil {
			return err
		}
		values, gradients, err := set.partialEffects(beta[logitTerms:], logitTerms, func(at setting) (total, error) { return l.total(ctx, beta, at) })
		if err != nil {
			return err
		}
		effects.add(values, gradients, covariance)
		coefficients.add(nil, set.toDataUnits(), covariance)
		for _, row := range set.toDataUnits() {
			coefficients.values = append(coefficients.values, floats.Dot(row, beta))
		}
		logLik += own
	}
	fitted := lk.newProcess(coefficients.values)
	r.process = fitted
	r.fit.SetLikelihood(logLik, len(coefficients.values), lk.sample.transitions)
	var err error
	if r.fit.Estimates, err = result.Estimates(lk.names(), coefficients.values, coefficients.covariance()); err == nil && len(effects.values) > 0 {
		r.ape, err = result.Estimates(lk.slopeNames(), effects.values, effects.covariance())
	}
	return err
}

// toDataUnits returns the rows of the matrix that takes the coefficients of a logit from standardized variables to the data's.
func (set *riskSet) toDataUnits() [][]float64 {
	factors := units(logitTerms, set)
	rows := vec.Zeros(len(factors), len(factors))
	for k, factor := range factors {
		if rows[k][k] = factor; k >= logitTerms {
			rows[0][k] = -set.variables[k-logitTerms].Centre * factor
		}
	}
	return rows
}

// independent collects the estimates of the two logits, which do not covary.
type independent struct {
	values []float64
	blocks []*mat.SymDense
}

// add takes functions of one logit's coefficients, with their gradients.
func (e *independent) add(values []float64, gradients [][]float64, covariance *mat.SymDense) {
	e.values = append(e.values, values...)
	if len(gradients) > 0 {
		e.blocks = append(e.blocks, vec.Sandwich(mat.NewDense(len(gradients), len(gradients[0]), slices.Concat(gradients...)), covariance))
	}
}

func (e *independent) covariance() *mat.SymDense {
	whole, first := vec.Sym(len(e.values)), 0
	for _, block := range e.blocks {
		whole.SliceSym(first, first+block.SymmetricDim()).(*mat.SymDense).CopySym(block)
		first += block.SymmetricDim()
	}
	return whole
}

// A logit is the logistic regression of one risk set's events on 1, U, V and z.
type logit struct {
	names []string
	// sum adds up so many sums over all rows.
	sum func(ctx context.Context, size int, visit func(rows *logitRows, sums []float64)) ([]float64, error)
}

// newLogit checks the rank, and drops the reference levels.
func (lk *likelihood) newLogit(ctx context.Context, set *riskSet) (*logit, error) {
	leading := Logistic.Globals()[logitTerms*set.change:][:logitTerms]
	open := func() *logit {
		names := slices.Concat(leading, set.z.names())
		if set.z.len() == 0 {
			return &logit{names, set.rowsByState().sum}
		}
		return &logit{names, lk.rowsByPair(set)}
	}
	l := open()
	k := len(l.names)
	sums, err := l.sum(ctx, k*k, func(rows *logitRows, sums []float64) { rows.addGram(sums, rows.trials) })
	if err != nil {
		return nil, err
	}
	gram := mat.NewSymDense(k, sums)
	name, _, err := set.dropReferences(ctx, leading, gram, gram)
	switch {
	case slices.Contains(leading, name), set.z.directed && name == set.z.names()[0]:
		err = fail.Collinear(name, "the terms before it", "give a longer series, or use GlobalAR")
	case name != "":
		err = fail.Collinear(name, "the terms before it", "remove it or one of those")
	}
	return open(), err
}

// fit reports progress towards a fraction of the work.
func (l *logit) fit(ctx context.Context, j *job.Job, fraction float64) (beta []float64, covariance *mat.SymDense, err error) {
	type derivatives struct {
		score       []float64
		information *mat.SymDense
	}
	k := len(l.names)
	newton := optim.Newton{Tolerance: 1e-9, MaxIterations: j.MaxIterations, Progress: func(optim.Step) { j.Iterate(fraction) }}
	best, last, err := optim.MaximizeNewton(ctx, newton, optim.NewtonProblem[derivatives]{
		Evaluate: func(ctx context.Context, beta []float64) (float64, derivatives, error) {
			sums, err := l.sum(ctx, 1+k+k*k, func(rows *logitRows, sums []float64) {
				score, variance := rows.scratch[0], rows.scratch[1]
				sums[0] += kernel.Logit(score, variance, rows.index(beta), rows.shares, rows.trials)
				rows.addProducts(sums[1:], score)
				rows.addGram(sums[1+k:], variance)
			})
			return sums[0], derivatives{sums[1 : 1+k], mat.NewSymDense(k, sums[1+k:])}, err
		},
		Step: func(ctx context.Context, at derivatives) (optim.NewtonStep, error) {
			factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, at.information, nil)
			step := slices.Clone(at.score)
			if err == nil {
				err = factor.Solve(step)
			}
			if err != nil {
				return optim.NewtonStep{}, err
			}
			size, err := l.largest(ctx, step)
			return optim.NewtonStep{Direction: step, Gain: kernel.Dot(step, at.score), Size: size}, err
		},
	}, make([]float64, k))
	if errors.Is(err, optim.ErrNoMaximum) || errors.Is(err, linalg.ErrNotPositive) {
		remedy := "give a longer series, or use GlobalAR"
		if k > logitTerms {
			remedy = "leave out any term that decides them, " + remedy
		}
		err = fail.OnTerms(fail.NoEstimate(remedy, "some changes are perfectly predicted (separation) by %s", phrase.List(l.names)), l.names...)
	}
	if err != nil {
		return nil, nil, err
	}
	covariance, err = linalg.Dense{Workers: 1}.Inverse(ctx, last.information)
	return best.X, covariance, err
}

// largest is the most that a step moves the index of a row.
func (l *logit) largest(ctx context.Context, step []float64) (size float64, err error) {
	var mu sync.Mutex
	_, err = l.sum(ctx, 1, func(rows *logitRows, _ []float64) {
		own := vec.MaxAbs(rows.index(step))
		mu.Lock()
		defer mu.Unlock()
		size = max(size, own)
	})
	return size, err
}

// reportedLogLik has the floor on probabilities that [Result.Summary] describes.
func (l *logit) reportedLogLik(ctx context.Context, beta []float64) (float64, error) {
	sums, err := l.sum(ctx, 1, func(rows *logitRows, sums []float64) {
		for at, eta := range rows.index(beta) {
			p, q := kernel.Sigmoid(eta)
			sums[0] += rows.trials[at] * (rows.shares[at]*math.Log(max(p, math.SmallestNonzeroFloat64)) + (1-rows.shares[at])*math.Log(max(q, leastProbability)))
		}
	})
	return sums[0], err
}

// total has its gradient in the logit's coefficients.
func (l *logit) total(ctx context.Context, beta []float64, at setting) (total, error) {
	sums, err := l.sum(ctx, 1+len(beta), func(rows *logitRows, sums []float64) {
		for k, value := range at.values {
			column := rows.x[logitTerms+at.first+k]
			for row := range column {
				column[row] = value
			}
		}
		level, slope := rows.scratch[0], rows.scratch[1]
		if kernel.Logistic(level, slope, rows.scratch[2], rows.index(beta)); at.values == nil {
			level, slope = slope, rows.scratch[2]
		}
		sums[0] += kernel.Dot(level, rows.trials)
		floats.Mul(slope, rows.trials)
		rows.addProducts(sums[1:], slope)
	})
	return total{sums[0], sums[1:]}, err
}
