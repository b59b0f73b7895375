package eigenreg

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// An estimate is the outcome of one method, in the units of the data columns.
type estimate struct {
	*state
	method Method
	// pi holds the constant and the slopes of the first data column.
	pi         []float64
	covariance *mat.SymDense
	intercept  float64
	delta      []int
	effects    [][]float64 // the factors, or the additive effect
	sumSquares float64
	df         int
	zeta       float64 // the t-statistic against additivity
	warnings   design.Notes
}

func (est *estimate) variance() float64 { return est.sumSquares / float64(est.df) }

func (est *estimate) warn(kind dyadic.NoteKind, format string, args ...any) {
	est.warnings.Add(kind, 1, nil, format, args...)
}

func (s *sample) freedom(method Method, rank int) int {
	df, n := s.pairs-len(s.Columns), len(s.nodes)
	switch method {
	case OLS:
		return df
	case Additive:
		return df - n + 1
	default:
		return df - n*rank + rank*(rank-1)/2
	}
}

// coefficients returns the given constant with the slopes of a state.
func (s *state) coefficients(constant float64) []float64 {
	pi := floats.ScaleTo(make([]float64, len(s.Columns)), -1, s.residual[:len(s.Columns)])
	pi[0] = constant
	return pi
}

// residualAt returns y - x'pi.
func (s *basis) residualAt(pi []float64) column {
	c := s.unit(0)
	kernel.Axpy(c[1:len(pi)], -1, pi[1:])
	c[s.entry(0, 0)] = -pi[0]
	return c
}

// newEstimate measures the residuals of a state. Their matrix is valid until the engine forms another.
func (e *engine) newEstimate(ctx context.Context, s *state, method Method) (*estimate, *matrix, error) {
	m, err := e.form(ctx, s.fieldOf(s.residual))
	return &estimate{state: s, method: method, sumSquares: m.sumOfSquares, df: e.freedom(method, e.Rank)}, m, err
}

// invertChecked inverts the Gram matrix of the last so many of the constant and the
// terms after a projection, and names one that has too little left of its sum of squares before.
func (s *sample) invertChecked(ctx context.Context, after, before *mat.SymDense) (*mat.SymDense, error) {
	at, alone, err := design.FirstDependent(ctx, after, before)
	if at >= 0 {
		return nil, fail.Absorbed(s.names()[len(s.Columns)-after.SymmetricDim()+at], alone)
	}
	if err != nil {
		return nil, err
	}
	return linalg.Dense{Workers: 1}.Inverse(ctx, after)
}

// sandwich returns bread meat bread'.
func sandwich(bread mat.Matrix, meat *mat.SymDense) *mat.SymDense {
	k, _ := bread.Dims()
	return vec.SymOf(k, func(a, b int) float64 { return vec.Form(mat.Row(nil, a, bread), meat, mat.Row(nil, b, bread)) })
}

// setCovariance is for coefficients that are bread times the sums of z e, where the z have the given Gram matrix.
func (e *engine) setCovariance(ctx context.Context, est *estimate, bread mat.Matrix, gram *mat.SymDense, z func(a int) field) error {
	meat, scale := gram, est.variance()
	if e.Robust {
		fields := make([]field, len(e.Columns))
		for a := range fields {
			fields[a] = z(a)
		}
		var err error
		if meat, _, err = e.scores(ctx, est.fieldOf(est.residual), fields); err != nil {
			return err
		}
		scale = float64(e.pairs) / float64(est.df)
	}
	est.covariance = sandwich(bread, meat)
	est.covariance.ScaleSym(scale, est.covariance)
	return nil
}
