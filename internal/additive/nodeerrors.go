package additive

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// NodeEstimates are the effects for the terms as given, not centred.
type NodeEstimates struct {
	Values []float64 // orthogonal to the null directions

	response   [][]float64
	covariance *mat.SymDense
}

// NodeEstimates undoes the centring of the terms in the effects of a solution.
func (s *Sample) NodeEstimates(at *Solution) *NodeEstimates {
	theta, centred := s.Split(at.X)
	n := &NodeEstimates{Values: slices.Clone(centred), covariance: at.Covariance}
	for k, column := range at.Response {
		column = slices.Clone(column)
		floats.AddConst(s.centring(k)/2, column)
		floats.AddConst(-theta[k]*s.centring(k)/2, n.Values)
		s.Effects.balance(column)
		n.response = append(n.response, column)
	}
	s.Effects.balance(n.Values)
	return n
}

// Estimate returns effect e less the effect base, or by itself if that is -1. It adds
// the coefficients' uncertainty to own, the variance that it would have were they known.
func (n *NodeEstimates) Estimate(e, base int, own float64) dyadic.Estimate {
	value, slopes := n.Values[e], make([]float64, len(n.response))
	for k, response := range n.response {
		if slopes[k] = response[e]; base >= 0 {
			slopes[k] -= response[base]
		}
	}
	if base >= 0 {
		value -= n.Values[base]
	}
	return dyadic.Estimate{Value: value, StdErr: math.Sqrt(own + vec.Form(slopes, n.covariance, slopes))}
}

// BlockVariance approximates the own variance of effect e from its node's block alone.
func (s *Sample) BlockVariance(blocks *Blocks, e int) float64 {
	return s.Effects.Members(e) * blocks.Inverse.At(e, e)
}

// Rough costs of standard errors in nanoseconds, and the most that they may take.
const solvePerRow, inversePerCube, longestErrors = 30, 0.02, 1e12

// prefersDense reports whether a dense inverse of this time and memory serves better than so many solves. It fails if both take too long.
func (s *Sweeps) prefersDense(solves int, inverting, bytes float64) (bool, error) {
	// The two ways round differently, so the job's limit has no say. The default one allows mostBytes.
	const mostBytes = 3 << 30
	rows := s.sample.Survey.Pairs
	solving := solvePerRow * float64(solves) * min(float64(rows), s.geometry.Cells)
	dense := inverting < min(solving, longestErrors) && (bytes <= mostBytes || solving > longestErrors)
	if !dense && solving > longestErrors {
		return false, fail.New(dyadic.ErrTooLarge, "call Ranking with Top or NoStdErr",
			"standard errors for %s would each take a solve over %s", phrase.Count(solves, "node"), phrase.Count(rows, "row"))
	}
	return dense, nil
}

// ExactVariances returns the own variances of some effects at unit dispersion, in a vector over all.
// They are the diagonal of the inverse of the information on the effects, by solves or a dense inverse.
func (s *Sweeps) ExactVariances(ctx context.Context, j *job.Job, x []float64, effects []int) ([]float64, error) {
	n, bytes := len(s.sample.Effects.List), s.sample.DenseBytes(1+InverseMatrices)
	dense, err := s.prefersDense(len(effects), inversePerCube*math.Pow(float64(n), 3), bytes)
	if err != nil {
		return nil, err
	} else if !dense {
		return s.SolveVariances(ctx, x, effects)
	}
	if tooLarge, ok := errors.AsType[*dyadic.Error](j.Need(bytes)); ok {
		tooLarge.Remedy = "raise Options.MaxMemory, or call Ranking with a small Top or with NoStdErr"
		return nil, tooLarge
	}
	inverse, err := s.DenseInverse(ctx, j, x)
	if err != nil {
		return nil, err
	}
	variances := make([]float64, n)
	for _, e := range effects {
		variances[e] = inverse.At(e, e)
	}
	return variances, s.addWithinClasses(ctx, x, variances)
}

// SolveVariances is ExactVariances by one solve for each effect.
func (s *Sweeps) SolveVariances(ctx context.Context, x []float64, effects []int) ([]float64, error) {
	d, err := s.Derive(ctx, x, Parts{Products: true})
	if err == nil {
		err = d.Singular
	}
	if err != nil {
		return nil, err
	}
	d.Information.CG.Tolerance = 1e-6
	variances := make([]float64, len(s.sample.Effects.List))
	diagonal, err := d.Information.Diagonal(ctx, len(variances), effects)
	if err != nil {
		return nil, err
	}
	for at, e := range effects {
		variances[e] = diagonal[at]
	}
	return variances, s.addWithinClasses(ctx, x, variances)
}
