package eigenreg

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/linalg"
)

// Additive effects give the residuals two opposite eigenvalues, whose ratio is at least this.
const nearlyAdditive = 0.85

var errNoEffects = errors.New("no further factor")

// A screening is the profile with one more factor: the leading eigenvector (principal component) of the residuals before it.
type screening struct {
	fit                *linearFit
	dominant, opposite linalg.Eigenpair
	edge               float64
}

func (s *screening) ratio() float64 { return math.Abs(s.opposite.Value / s.dominant.Value) }

// dominant works out the opposite end too only if it may be nearly as large.
func (reg *regression) dominant(ctx context.Context, m *matrix, start ...[]float64) (dominant, opposite linalg.Eigenpair, err error) {
	extremes, err := linalg.Lanczos{Enough: func(x linalg.Extremes) bool {
		dominant, opposite := x.Dominant()
		size := math.Abs(dominant.Value)
		return dominant.Residual <= 1e-10*size && (start != nil || math.Abs(opposite.Value)+opposite.Residual < 0.8*size)
	}}.Extremes(ctx, m, len(reg.data.nodes), start...)
	dominant, opposite = extremes.Dominant()
	return dominant, opposite, err
}

// screen adds a factor to a fit, unless noise alone could have produced its eigenvalue.
func (reg *regression) screen(ctx context.Context, from *linearFit) (*screening, error) {
	found := len(from.basis.vectors) - 1
	none := fail.NoEstimate("use Method OLS", "the residuals show no node effects")
	if none.Err = errNoEffects; found > 0 {
		none = fail.NoEstimate("use a lower Rank", "the residuals show only %s", phrase.Count(found, "factor"))
	}
	m, err := reg.form(ctx, from.residualField())
	if err != nil {
		return nil, err
	}
	if reg.data.exact(m.sumOfSquares) {
		return nil, none
	}
	s := &screening{}
	if s.dominant, s.opposite, err = reg.dominant(ctx, m); err != nil {
		return nil, err
	}
	if s.fit, err = reg.profile(ctx, append(slices.Clone(from.basis.vectors[1:]), s.dominant.Vector)...); err != nil {
		return nil, err
	}
	if m, err = reg.form(ctx, s.fit.residualField()); err != nil {
		return nil, err
	}
	if s.edge = m.edge(); math.Abs(s.dominant.Value) <= s.edge {
		return nil, none
	}
	return s, nil
}
