package eigenreg

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

func (reg *regression) fitOLS(ctx context.Context, fit *linearFit) (*estimate, error) {
	est, _, err := reg.newEstimate(ctx, fit, OLS)
	if err != nil {
		return nil, err
	}
	est.intercept = fit.fitted().At(0, 0)
	est.pi = fit.coefficients(est.intercept)
	columns := fit.basis.regressors()
	bread, err := linalg.Dense{Workers: 1}.Inverse(ctx, fit.basis.gramOf(columns))
	if err != nil {
		return nil, err
	}
	var z []field
	for _, c := range columns {
		z = append(z, fit.basis.fieldOf(c))
	}
	own, byNode, err := reg.scores(ctx, fit.residualField(), z)
	if err != nil {
		return nil, err
	}
	// The sums by node count each pair's own square twice.
	twice := vec.SymOf(len(z), func(a, b int) float64 { return kernel.Dot(byNode[a], byNode[b]) })
	meat := vec.SymOf(len(z), func(a, b int) float64 { return twice.At(a, b) - own.At(a, b) })
	if _, err := (linalg.Dense{Workers: 1}).Cholesky(ctx, meat, nil); err != nil {
		if meat = twice; !reg.data.exact(est.sumSquares) {
			est.warn(NoteConservative, "The dyadic-robust covariance is not positive definite, so a larger one stands in for it.")
		}
	}
	est.covariance = vec.Sandwich(bread, meat)
	return est, ctx.Err()
}

func (reg *regression) fitAdditive(ctx context.Context, ols *linearFit) (*estimate, error) {
	p, columns := reg.newProjector(ols.basis, [][]float64{{1}}), ols.basis.slopes()
	within, err := p.regress(ctx, ols.basis.unit(0), columns)
	if err != nil {
		return nil, err
	}
	n, k := float64(len(reg.data.nodes)), len(columns)
	effects, levels := within.effects, make([]float64, k)
	for a, response := range within.normal.Response {
		levels[a] = 2 * floats.Sum(response) / n
	}
	pi := append([]float64{2 * floats.Sum(effects) / n}, within.slopes...)
	floats.AddConst(-pi[0]/2, effects)
	fitted, err := reg.basisAt(ctx, effects)
	if err != nil {
		return nil, err
	}
	fit := &linearFit{fitted, fitted.residualAt(pi)}
	fit.residual[fitted.entry(0, 1)] = -1
	est, _, err := reg.newEstimate(ctx, fit, Additive)
	if err != nil {
		return nil, err
	}
	est.pi, est.intercept, est.effects = pi, pi[0], [][]float64{effects}

	// The constant is the sum of (q_i + q_j) y_ij, less the slopes times their terms' levels.
	q, err := within.normal.Matrix.SolveLarge(ctx, vec.Filled(len(reg.data.nodes), 2/n))
	if err != nil {
		return nil, err
	}
	bread, meat := mat.NewDense(k+1, k+1, nil), vec.Sym(k+1)
	bread.Set(0, 0, 1)
	meat.SetSym(0, 0, 2*floats.Sum(q[0])/n)
	for a := range k {
		bread.Set(0, 1+a, -kernel.Dot(levels, mat.Row(nil, a, within.inverse)))
		for b := range k {
			bread.Set(1+a, 1+b, within.inverse.At(a, b))
			meat.SetSym(1+a, 1+b, within.normal.Schur.At(a, b))
		}
	}
	floats.Scale(-1, q[0])
	return est, reg.setCovariance(ctx, est, bread, meat, func(a int) field {
		if a == 0 {
			return p.projected(make(column, len(ols.residual)), q[0])
		}
		return p.projected(columns[a-1], within.normal.Response[a-1])
	})
}
