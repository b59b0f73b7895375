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
	fit    *linearFit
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

func (data *observations) freedom(method Method, rank int) int {
	df, n := data.pairs-data.width(), len(data.nodes)
	switch method {
	case OLS:
		return df
	case Additive:
		return df - n + 1
	default:
		return df - n*rank + rank*(rank-1)/2
	}
}

// coefficients returns the given constant with the slopes of a fit.
func (fit *linearFit) coefficients(constant float64) []float64 {
	pi := floats.ScaleTo(make([]float64, fit.basis.data.width()), -1, fit.residual[:fit.basis.data.width()])
	pi[0] = constant
	return pi
}

// residualAt returns y - x'pi.
func (bs *basis) residualAt(pi []float64) column {
	c := bs.unit(0)
	kernel.Axpy(c[1:len(pi)], -1, pi[1:])
	c[bs.entry(0, 0)] = -pi[0]
	return c
}

// newEstimate measures the residuals of a fit, and returns their matrix.
func (reg *regression) newEstimate(ctx context.Context, fit *linearFit, method Method) (*estimate, *matrix, error) {
	m, err := reg.form(ctx, fit.residualField())
	return &estimate{fit: fit, method: method, sumSquares: m.sumOfSquares, df: reg.data.freedom(method, reg.spec.Rank)}, m, err
}

// invertChecked inverts the Gram matrix of the last so many of the constant and the
// terms after a projection, and names one that has too little left of its sum of squares before.
func (data *observations) invertChecked(ctx context.Context, after, before *mat.SymDense) (*mat.SymDense, error) {
	at, alone, err := design.FirstDependent(ctx, after, before)
	if at >= 0 {
		return nil, data.blameOutliers(fail.Absorbed(data.spec.names()[data.width()-after.SymmetricDim()+at], alone), data.width()-after.SymmetricDim()+at)
	}
	if err != nil {
		return nil, err
	}
	return linalg.Dense{Workers: 1}.Inverse(ctx, after)
}

// setCovariance is for coefficients that are bread times the sums of z e, where the z have the given Gram matrix.
func (reg *regression) setCovariance(ctx context.Context, est *estimate, bread mat.Matrix, gram *mat.SymDense, z func(a int) field) error {
	meat, scale := gram, est.variance()
	if reg.spec.Robust {
		fields := make([]field, reg.data.width())
		for a := range fields {
			fields[a] = z(a)
		}
		var err error
		if meat, _, err = reg.scores(ctx, est.fit.residualField(), fields); err != nil {
			return err
		}
		scale = float64(reg.data.pairs) / float64(est.df)
	}
	est.covariance = vec.Sandwich(bread, meat)
	est.covariance.ScaleSym(scale, est.covariance)
	return nil
}
