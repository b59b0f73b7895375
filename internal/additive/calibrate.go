package additive

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/optim"
)

// A Calibration is a constant for the index of every link, and another for the mutual index.
type Calibration struct {
	Link, Mutual float64
}

// FittedLinks is the expected number of links at a solution of a logit. Every link is in the scores of two effects.
func (s *Sample) FittedLinks(at *Solution) float64 {
	_, effects := s.Split(at.Score)
	return s.Survey.Total - floats.Sum(effects)/2
}

// Calibrate maximises the likelihood of a logit in the constants, with the parameters held at x, so that
// it expects as many links and mutual dyads as there are. The sample must have dyads with each possible number of links.
func Calibrate(ctx context.Context, sums Sums, x []float64) (Calibration, error) {
	maximum, _, err := optim.MaximizeNewton(ctx, optim.Newton{}, optim.NewtonProblem[optim.NewtonStep]{
		Bounded: true,
		Evaluate: func(ctx context.Context, c []float64) (float64, optim.NewtonStep, error) {
			return calibrationStep(ctx, sums, x, Calibration{c[0], c[1]})
		},
		Step: func(_ context.Context, step optim.NewtonStep) (optim.NewtonStep, error) { return step, nil },
	}, make([]float64, 2))
	if err != nil {
		return Calibration{}, err
	}
	return Calibration{maximum.X[0], maximum.X[1]}, nil
}

// calibrationSums are the log-likelihood with its score and information in the constants, and the expected mutual dyads.
type calibrationSums [8]float64

// Their places. The constant of the links comes first.
const calibratedLogLikAt, calibratedScoreAt, calibratedInformationAt, expectedMutualAt = 0, 1, 3, 7

func (s *Sweeps) calibrating(ctx context.Context, x []float64, c Calibration) (*calibrationSums, error) {
	p, f := s.sample.Point(x), s.sample.Model.Family
	sums, err := s.Run(ctx, sweep.Shape{Scalars: len(calibrationSums{})}, 0, func(w *Worker, sums sweep.Sums) {
		w.SetIndices(p)
		ones := w.Block.Ones
		for a, constant := range [...]float64{c.Link, c.Link, c.Mutual} {
			kernel.Axpy(w.Planes.Eta[a], constant, ones)
		}
		sums.Scalars[calibratedLogLikAt] += f.Likelihood(&w.Planes, w.Block)
		for a, score := range w.Planes.Score {
			row := a / family.MutualIndex
			sums.Scalars[calibratedScoreAt+row] += kernel.Dot(score, ones)
			for b := range w.Planes.Score {
				sums.Scalars[calibratedInformationAt+2*row+b/family.MutualIndex] += kernel.Dot(w.Planes.Curvature[kernel.Entry(a, b)], ones)
			}
		}
		sums.Scalars[expectedMutualAt] += kernel.Dot(w.Planes.States[3], w.Block.Trials[0])
	})
	return (*calibrationSums)(sums.Scalars), err
}

// calibrationStep returns the log-likelihood at some constants, and Newton's step from them.
func calibrationStep(ctx context.Context, of Sums, x []float64, c Calibration) (float64, optim.NewtonStep, error) {
	sums, err := of.calibrating(ctx, x, c)
	if err != nil {
		return 0, optim.NewtonStep{}, err
	}
	s, logLik, g, h := of.Sample(), sums[calibratedLogLikAt], sums[calibratedScoreAt:][:2], sums[calibratedInformationAt:][:4]
	direction := []float64{g[0] / h[0], 0}
	if s.Model.Family.Mutual() {
		// Neither the blocks of classes nor a series know which links are mutual, but the survey does.
		excess := s.Survey.Mutual - sums[expectedMutualAt] - g[1]
		logLik, g[1] = logLik+excess*c.Mutual, g[1]+excess
		direction[1] = (g[1] - h[1]*direction[0]) / (h[3] - h[1]*h[1]/h[0])
		direction[0] -= h[1] / h[0] * direction[1]
	}
	return logLik, optim.NewtonStep{Direction: direction, Gain: kernel.Dot(direction, g), Rounding: 1e-15 * s.Survey.Trials}, nil
}

// Calibrated returns parameters with the constants added: half of one to each effect,
// and the other to the mutual constant, which a model of dyads without one gains.
func (p Parameters) Calibrated(c Calibration) *Parameters {
	p.Effects, p.Coefficients = slices.Clone(p.Effects), slices.Clone(p.Coefficients)
	floats.AddConst(c.Link/2, p.Effects)
	switch at := len(p.Model.X); {
	case p.Model.MutualConstant:
		p.Coefficients[at] += c.Mutual
	case p.Model.Family.Mutual():
		p.Coefficients, p.Model.MutualConstant = slices.Insert(p.Coefficients, at, c.Mutual), true
	}
	return &p
}
