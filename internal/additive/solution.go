package additive

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A Solution is an estimate in the solver's units, with the inverse of the information there by parts.
type Solution struct {
	X      []float64
	LogLik float64
	Score  []float64 // of the log-likelihood; Solve sets it
	Blocks *Blocks
	// Response is how far the effects fall as each coefficient rises.
	Response   [][]float64
	Covariance *mat.SymDense // of the coefficients
	// Dispersion takes the inverse of the information to a covariance. It is the variance of
	// a Gaussian outcome, and otherwise 1 unless the solver has outcomes or weights in units of its own.
	Dispersion float64
}

// Solve returns the solution at x, whose covariance is that of the information with the effects profiled out.
func Solve(ctx context.Context, sums Sums, x []float64) (*Solution, error) {
	d, err := sums.Derive(ctx, x, Parts{Score: true, Border: true, Products: true})
	if err != nil {
		return nil, err
	}
	eliminated, err := d.Eliminate(ctx)
	if err != nil {
		return nil, err
	}
	if err := sums.Sample().CheckPrecision(ctx, eliminated); err != nil {
		return nil, err
	}
	covariance, err := linalg.Dense{Workers: 1}.Inverse(ctx, eliminated.Schur)
	return &Solution{X: d.X, LogLik: d.LogLik, Score: d.Score, Blocks: d.Blocks, Response: eliminated.Response, Covariance: covariance, Dispersion: 1}, err
}

// Eliminate takes the effects out of the information.
func (d *Derivatives) Eliminate(ctx context.Context) (*linalg.Eliminated, error) {
	if d.Singular != nil {
		return nil, d.Singular
	}
	return d.Information.Eliminate(ctx, nil)
}

func (at *Solution) eliminated(sums Sums) *linalg.Eliminated {
	return &linalg.Eliminated{Matrix: sums.Information(at.X, at.Blocks), Response: at.Response}
}

// TimesCovariance multiplies v, in place, by the covariance of all parameters at unit dispersion.
func TimesCovariance(ctx context.Context, sums Sums, at *Solution, v []float64) (err error) {
	eliminated := at.eliminated(sums)
	if eliminated.Schur, err = (linalg.Dense{Workers: 1}).Inverse(ctx, at.Covariance); err != nil {
		return err
	}
	return eliminated.Solve(ctx, sums.Sample().Parts(v))
}

// DeltaMethod returns the covariance of functions of the parameters, given their gradients.
func DeltaMethod(ctx context.Context, sums Sums, at *Solution, gradients [][]float64) (*mat.SymDense, error) {
	parts := make([]linalg.Parts, len(gradients))
	for a, gradient := range gradients {
		parts[a] = sums.Sample().Parts(gradient)
	}
	border := vec.SymOf(len(at.Response), func(a, b int) float64 { return at.Covariance.At(a, b) / at.Dispersion })
	unit, err := at.eliminated(sums).Covariance(ctx, parts, border)
	if err != nil {
		return nil, err
	}
	return vec.SymOf(len(parts), func(a, b int) float64 { return at.Dispersion * unit.At(a, b) }), nil
}

// Reported returns each coefficient in the units of the data, as weights on the solver's parameters.
func (s *Sample) Reported() [][]float64 {
	rows := vec.Zeros(len(s.Coefficients), s.Len())
	for k, c := range s.Coefficients {
		rows[k][k] = 1 / c.Scaling.Scale
		if c.Mutual && s.Model.MutualConstant && !c.Constant() {
			rows[len(s.Model.X)][k] = -c.Scaling.Centre / c.Scaling.Scale
		}
	}
	return rows
}

// Level returns, in the same way, the index of a row from a node of the grid to itself with all terms at zero.
func (s *Sample) Level(node int) []float64 {
	row := make([]float64, s.Len())
	theta, lambda := s.Split(row)
	from, to := s.Effects.OfRow(node, node)
	lambda[from]++
	lambda[to]++
	for k := range theta {
		theta[k] = -s.centring(k)
	}
	return row
}

// centring is what a unit of the solver's coefficient k takes from the index of every row by its term's being centred.
func (s *Sample) centring(k int) float64 {
	if c := s.Coefficients[k]; !c.Mutual {
		return c.Scaling.Centre / c.Scaling.Scale
	}
	return 0
}

// Directions returns parameter vectors whose outer products add up to the noise that
// is due to the coefficients, given their covariance and the effects' response to them.
func (s *Sample) Directions(covariance *mat.SymDense, response [][]float64) (directions []Point) {
	for _, x := range s.whitened(covariance, response) {
		directions = append(directions, s.Point(x))
	}
	return directions
}

// whitened is Directions as plain vectors.
func (s *Sample) whitened(covariance *mat.SymDense, response [][]float64) (directions [][]float64) {
	rest := vec.SymOf(len(response), covariance.At)
	for k := range response {
		theta := mat.Row(nil, k, rest)
		clear(theta[:k])
		floats.Scale(1/math.Sqrt(theta[k]), theta)
		rest.SymRankOne(rest, -1, mat.NewVecDense(len(theta), theta))
		directions = append(directions, s.following(theta, response))
	}
	return directions
}

// following returns the change in all parameters when the coefficients change by theta, and the effects respond.
func (s *Sample) following(theta []float64, response [][]float64) []float64 {
	x := make([]float64, s.Len())
	lambda := x[copy(x, theta):]
	for k, column := range response {
		kernel.Axpy(lambda, -theta[k], column)
	}
	return x
}
