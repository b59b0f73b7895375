package gof

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/fail"
)

// An AmountScore says how well predicted means match counts, amounts or other numbers.
type AmountScore struct {
	// RMSE is the root of the mean squared error, and MAE the mean absolute error, both in the unit of the outcome.
	RMSE, MAE float64
	// R2 is 1 less the ratio of the sum of squared errors to the sum of squares about the mean outcome. A few large
	// amounts can decide it.
	R2 float64
	// Deviance is the mean Poisson deviance, which is the loss that PPML minimises, and DevianceR2 is R2 for that loss.
	// They are NaN if an outcome or a prediction is negative, and infinite if 0 was predicted for a positive outcome.
	Deviance, DevianceR2 float64
}

func (s *sheet) scoreAmounts(score *Score) error {
	if !slices.ContainsFunc(s.all, func(g scored) bool { return g.total != s.all[0].total }) {
		return fail.NoEstimate("score more pairs", "the %d predicted outcomes do not vary", len(s.all))
	}
	mean, count := 0.0, float64(len(s.all))
	for _, g := range s.all {
		mean += g.total / count
	}
	if mean > 1 && !slices.ContainsFunc(s.all, scored.improper) {
		return fail.Input("score links against an outcome that is 0 or 1, such as positive(x), or multiply the predictions by their trials",
			"the predictions look like probabilities, and the outcome has the mean %.4g", mean)
	}
	var squares, absolute, deviance, flatSquares, flatDeviance float64
	for _, g := range s.all {
		p, y := g.prediction, g.total
		squares, absolute, deviance = squares+(y-p)*(y-p), absolute+math.Abs(y-p), deviance+poissonDeviance(y, p)
		if flatSquares, flatDeviance = flatSquares+(y-mean)*(y-mean), flatDeviance+poissonDeviance(y, mean); y != 0 {
			score.Links++
		}
	}
	score.AUC, score.LogLoss, score.Brier = math.NaN(), math.NaN(), math.NaN()
	score.Amounts = &AmountScore{math.Sqrt(squares / count), absolute / count, 1 - squares/flatSquares, deviance / count, 1 - deviance/flatDeviance}
	score.calibrate(s.merged())
	return nil
}

func poissonDeviance(y, mean float64) float64 {
	switch {
	case y < 0 || mean < 0:
		return math.NaN()
	case y == 0:
		return 2 * mean
	}
	return 2 * (y*math.Log(y/mean) - y + mean)
}
