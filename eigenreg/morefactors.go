package eigenreg

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// warnOfMoreFactors warns if the residuals have an eigenvalue beyond their edge. A few nodes with large residuals push that
// edge far out, so an eigenvalue beyond the edge of equal variances is put on trial: its factor is fitted.
func (reg *regression) warnOfMoreFactors(ctx context.Context, est *estimate, m *matrix) error {
	if reg.data.exact(m.sumOfSquares) {
		return nil
	}
	const margin = 1.05
	edge := m.edge()
	suspect := min(edge, margin*2*math.Sqrt(2*m.sumOfSquares/float64(len(reg.data.nodes))))
	size := func(x linalg.Extremes) float64 {
		dominant, _ := x.Dominant()
		return math.Abs(dominant.Value)
	}
	// After thirty products the eigenvalue of noise is known to half a percent.
	extremes, err := linalg.Lanczos{Tolerance: 1e-6, Enough: func(x linalg.Extremes) bool {
		return size(x) > edge || x.Products >= 28 && size(x) < 0.99*edge
	}}.Extremes(ctx, m, len(reg.data.nodes))
	if err != nil || size(extremes) <= suspect {
		return err
	}
	evidence := ""
	if dominant, _ := extremes.Dominant(); size(extremes) <= edge {
		if evidence = reg.tryFactor(ctx, est, dominant.Vector); evidence == "" {
			return ctx.Err()
		}
	}
	est.warn(NoteMoreFactors, "The residuals hold a further factor%s, so the intervals are not to be trusted. Try LeastSquares with Rank %d.", evidence, reg.spec.Rank+1)
	return nil
}

// tryFactor adds a factor to a fit, and if that lowers BIC, says what conclusion it changes. It is empty if there is none.
func (reg *regression) tryFactor(ctx context.Context, est *estimate, factor []float64) string {
	const mostSteps, significant, far = 15, 1.96, 2
	data, rank := reg.data, reg.spec.Rank+1
	richer, err := reg.profile(ctx, append(slices.Clone(est.fit.basis.vectors[1:]), factor)...)
	if err != nil || data.freedom(LeastSquares, rank) < 1 {
		return ""
	}
	// The last step serves, converged or not, and the steps are no part of the estimate.
	iterations := reg.job.Iterations
	richer, _ = reg.descend(ctx, richer, 0.01, mostSteps)
	reg.job.Iterations = iterations
	pairs := float64(data.pairs)
	gain := pairs*math.Log(est.sumSquares/richer.sumOfSquares()) - float64(len(data.nodes)-reg.spec.Rank)*math.Log(pairs)
	if !(gain > 0) {
		return ""
	}
	before, after := data.unscale(est.fit.coefficients(0)), data.unscale(richer.coefficients(0))
	covariance := vec.Sandwich(data.unscaling(), est.covariance)
	for k := 1; k < len(before); k++ {
		stdErr := math.Sqrt(covariance.At(k, k))
		from, to := before[k]/stdErr, after[k]/stdErr
		flips := (math.Abs(from) > significant) != (math.Abs(to) > significant)
		if move := math.Abs(to - from); move > far || flips && move > 1 {
			return fmt.Sprintf(", which moves %s from %.4g to %.4g, by %.1f standard errors", reg.spec.x[k-1].Name, before[k], after[k], move)
		}
	}
	return ""
}
