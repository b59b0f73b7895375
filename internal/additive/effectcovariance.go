package additive

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// An EffectCovariance is that of all effects, with the uncertainty of the coefficients. Any merged nodes must be undirected.
type EffectCovariance struct {
	sample     *Sample
	dispersion float64
	positions  []int // by place
	dense      *mat.Dense
	within     []float64 // the variance of a member about the mean of its class
}

// Gap returns the variance of the effect at a place less that at base, or by itself if that is -1.
func (c *EffectCovariance) Gap(place, base int) float64 {
	if base < 0 {
		return max(0, c.at(place, place))
	}
	return max(0, c.at(place, place)+c.at(base, base)-2*c.at(place, base))
}

func (c *EffectCovariance) at(a, b int) float64 {
	covariance := c.dispersion * c.sample.LevelCovariance(a, b)
	e, f := c.positions[a], c.positions[b]
	switch {
	case e < 0 || f < 0:
		return covariance
	case a == b:
		covariance += c.within[e]
	case e == f:
		covariance -= c.within[e] / (c.sample.Effects.Members(e) - 1)
	}
	return covariance + c.dense.At(e, f)
}

// denseCost returns the rough time in nanoseconds of EffectCovariance, and its memory.
func (u *Uncertainty) denseCost() (time, bytes float64) {
	time = inversePerCube * math.Pow(float64(len(u.sample.Effects.List)), 3)
	if u.clusters != nil {
		return 5 * time, u.sample.DenseBytes(4 + InverseMatrices)
	}
	return time, u.sample.DenseBytes(1 + InverseMatrices)
}

// EffectCovariance takes a dense inverse, the first time that it is called.
func (u *Uncertainty) EffectCovariance(ctx context.Context) (*EffectCovariance, error) {
	if u.all != nil {
		return u.all, nil
	}
	const remedy = "call Ranking without RankIntervals, and with a small Top"
	s, n := u.sample, len(u.sample.Effects.List)
	time, bytes := u.denseCost()
	if time > longestErrors {
		return nil, fail.New(dyadic.ErrTooLarge, remedy, "the covariance of %s would take a dense inverse", phrase.Count(n, "effect"))
	}
	if tooLarge, ok := errors.AsType[*dyadic.Error](u.job.Need(bytes)); ok {
		tooLarge.Remedy = "raise Options.MaxMemory, or " + remedy
		return nil, tooLarge
	}
	c := &EffectCovariance{sample: s, dispersion: u.at.Dispersion, positions: make([]int, s.Places()), within: make([]float64, n)}
	for place := range c.positions {
		_, c.positions[place] = s.AtPlace(place)
	}
	var err error
	if c.dense, err = u.denseCovariance(ctx); err != nil {
		return nil, err
	}
	if err := u.sums.Exact().addWithinClasses(ctx, u.at.X, c.within); err != nil {
		return nil, err
	}
	floats.Scale(c.dispersion, c.within)
	u.all = c
	return c, nil
}

func (u *Uncertainty) denseCovariance(ctx context.Context) (*mat.Dense, error) {
	covariance, err := u.sums.Exact().DenseInverse(ctx, u.job, u.at.X)
	if err != nil {
		return nil, err
	}
	if u.clusters == nil {
		covariance.Scale(u.at.Dispersion, covariance)
	} else if covariance, err = u.denseSandwich(ctx, covariance); err != nil || u.clusters.moves != nil {
		return covariance, err
	}
	for a, response := range u.response {
		spread := vec.Combine(mat.Row(nil, a, u.at.Covariance), u.response)
		for e, slope := range response {
			kernel.Axpy(covariance.RawRowView(e), slope, spread)
		}
	}
	return covariance, nil
}

func (u *Uncertainty) denseSandwich(ctx context.Context, inverse *mat.Dense) (*mat.Dense, error) {
	n, dense := len(u.sample.Effects.List), linalg.Dense{Workers: u.job.Workers}
	bread := mat.NewDense(n, n+len(u.clusters.moves), nil)
	bread.Copy(inverse)
	for a, move := range u.clusters.moves {
		fall := vec.Combine(move, u.response)
		bread.SetCol(n+a, floats.ScaleTo(fall, -1, fall))
	}
	half, err := dense.Mul(ctx, bread, u.clusters.meat())
	if err != nil {
		return nil, err
	}
	return dense.Mul(ctx, half, bread.T())
}

// EffectVariances returns those of the effects at some places, each less that at its base unless this is -1.
// It takes solves or EffectCovariance, whichever is quicker.
func (u *Uncertainty) EffectVariances(ctx context.Context, places, bases []int) ([]float64, error) {
	inverting, bytes := u.denseCost()
	dense, err := u.sums.Exact().prefersDense(len(places), inverting, bytes)
	if u.all == nil && !dense {
		if err != nil {
			return nil, err
		}
		gaps := make([]Combination, len(places))
		for at, place := range places {
			if place != bases[at] {
				gaps[at] = Gap(place, bases[at])
			}
		}
		return u.Variances(ctx, gaps...)
	}
	all, err := u.EffectCovariance(ctx)
	if err != nil {
		return nil, err
	}
	variances := make([]float64, len(places))
	for at, place := range places {
		variances[at] = all.Gap(place, bases[at])
	}
	return variances, nil
}
