package penalized

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/linalg"
)

const mostFirthEffects = 3000

// firth is the log-likelihood plus half the log-determinant of the whole information, as an additive.Objective.
type firth struct {
	sums *additive.Sweeps
	job  *job.Job

	// At the latest point: the derivatives, the factor of the information on the effects, and what it leaves of the rest.
	latest     *additive.Derivatives
	effects    *additive.Factor
	eliminated *linalg.Eliminated
	profiled   *linalg.Cholesky
}

func (f *firth) Value(ctx context.Context, x []float64) (_ float64, err error) {
	if f.latest, err = f.sums.Derive(ctx, x, additive.Parts{Score: true, Border: true}); err != nil {
		return 0, err
	}
	if err := f.factor(ctx); errors.Is(err, linalg.ErrNotPositive) {
		return math.Inf(-1), nil
	} else if err != nil {
		return 0, err
	}
	return f.latest.LogLik + (f.effects.LogDet+f.profiled.LogDet())/2, nil
}

func (f *firth) factor(ctx context.Context) error {
	dense, err := f.sums.DenseInformation(ctx, f.latest.X)
	if err != nil {
		return err
	}
	if f.effects, err = f.sums.Sample().Factor(ctx, f.job, dense, 0); err != nil {
		return err
	}
	f.latest.Information.Inverse = f.effects
	if f.eliminated, err = f.latest.Eliminate(ctx); err != nil {
		return err
	}
	f.profiled, err = linalg.Dense{Workers: 1}.Cholesky(ctx, f.eliminated.Schur, nil)
	return err
}

func (f *firth) Precondition(ctx context.Context, v []float64) error {
	return f.eliminated.Solve(ctx, f.sums.Sample().Parts(v))
}

// Gradient takes the inverse of the whole information as noise.
func (f *firth) Gradient(ctx context.Context, dst []float64) error {
	whole, err := f.effects.Inverse(ctx)
	if err != nil {
		return err
	}
	covariance, err := f.profiled.Inverse(ctx)
	if err != nil {
		return err
	}
	directions := f.sums.Sample().Directions(covariance, f.eliminated.Response)
	skew, err := f.sums.Skew(ctx, f.latest.X, additive.Noise{Whole: whole, Directions: directions})
	floats.AddScaledTo(dst, f.latest.Score, 0.5, skew)
	return err
}
