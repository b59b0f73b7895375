package eigenreg

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

func (e *engine) fitOLS(ctx context.Context, s *state) (*estimate, error) {
	est, _, err := e.newEstimate(ctx, s, OLS)
	if err != nil {
		return nil, err
	}
	est.intercept = s.fitted().At(0, 0)
	est.pi = s.coefficients(est.intercept)
	columns := append([]column{s.constant()}, s.slopes()...)
	bread, err := linalg.Dense{Workers: 1}.Inverse(ctx, s.gramOf(columns))
	if err != nil {
		return nil, err
	}
	var z []field
	for _, c := range columns {
		z = append(z, s.fieldOf(c))
	}
	own, byNode, err := e.scores(ctx, s.fieldOf(s.residual), z)
	if err != nil {
		return nil, err
	}
	// The sums by node count each pair's own square twice.
	twice := vec.SymOf(len(z), func(a, b int) float64 { return kernel.Dot(byNode[a], byNode[b]) })
	meat := vec.SymOf(len(z), func(a, b int) float64 { return twice.At(a, b) - own.At(a, b) })
	if _, err := (linalg.Dense{Workers: 1}).Cholesky(ctx, meat, nil); err != nil {
		if meat = twice; !e.exact(est.sumSquares) {
			est.warn(NoteConservative, "The dyadic-robust covariance is not positive definite, so a larger one stands in for it.")
		}
	}
	est.covariance = sandwich(bread, meat)
	return est, ctx.Err()
}

func (e *engine) fitAdditive(ctx context.Context, ols *state) (*estimate, error) {
	p, columns := e.newProjector(ols.basis, [][]float64{{1}}), append([]column{ols.unit(0)}, ols.slopes()...)
	d, gram, err := p.project(ctx, columns)
	if err != nil {
		return nil, err
	}
	inverse, err := e.invertChecked(ctx, withoutFirst(gram), ols.gramOf(columns[1:]))
	if err != nil {
		return nil, err
	}
	slopes, err := regressFirst(ctx, gram, 0)
	if err != nil {
		return nil, err
	}
	n, k := float64(len(e.nodes)), len(slopes)
	effects, levels := d[0], make([]float64, k)
	for a, slope := range slopes {
		kernel.Axpy(effects, -slope, d[1+a])
		levels[a] = 2 * floats.Sum(d[1+a]) / n
	}
	pi := append([]float64{2 * floats.Sum(effects) / n}, slopes...)
	floats.AddConst(-pi[0]/2, effects)
	fitted, err := e.basisAt(ctx, effects)
	if err != nil {
		return nil, err
	}
	s := &state{fitted, fitted.residualAt(pi)}
	s.residual[s.entry(0, 1)] = -1
	est, _, err := e.newEstimate(ctx, s, Additive)
	if err != nil {
		return nil, err
	}
	est.pi, est.intercept, est.effects = pi, pi[0], [][]float64{effects}

	// The constant is the sum of (q_i + q_j) y_ij, less the slopes times their terms' levels.
	q := vec.Zeros(1, len(e.nodes))
	if _, err := p.cg().Solve(ctx, p, q, [][]float64{vec.Filled(len(e.nodes), 2/n)}); err != nil {
		return nil, err
	}
	bread, meat := mat.NewDense(k+1, k+1, nil), vec.Sym(k+1)
	bread.Set(0, 0, 1)
	meat.SetSym(0, 0, 2*floats.Sum(q[0])/n)
	for a := range k {
		bread.Set(0, 1+a, -kernel.Dot(levels, mat.Row(nil, a, inverse)))
		for b := range k {
			bread.Set(1+a, 1+b, inverse.At(a, b))
			meat.SetSym(1+a, 1+b, gram.At(1+a, 1+b))
		}
	}
	floats.Scale(-1, q[0])
	return est, e.setCovariance(ctx, est, bread, meat, func(a int) field {
		if a == 0 {
			return p.residualField(make(column, len(columns[0])), q[0])
		}
		return p.residualField(columns[a], d[a])
	})
}
