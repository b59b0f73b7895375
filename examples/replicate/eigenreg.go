package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
)

// eigenDesign has y = 1 + x + gamma (A_i + A_j) + A_i A_j + V, so the factor is A + gamma and the constant 1 - gamma^2.
func eigenDesign(number int, x dyadic.Term, gamma float64, row string) design {
	const n = 100
	methods := []eigenreg.Method{eigenreg.OLS, eigenreg.TwoStep, eigenreg.LeastSquares, eigenreg.Auto}
	d := design{name: fmt.Sprint("design ", number), runs: 1000, quickRuns: 100 * int(indicator(number == 4))}
	d.replicate = func(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
		net, err := unlinked(n, false, dyadic.Numeric("x", draws(n, rng.Float64)))
		if err != nil {
			return err
		}
		m := eigenreg.Model{Outcome: dyadic.Column("y"), X: []dyadic.Term{x}, Options: alone}
		net, err = m.Simulate(ctx, net, dyadic.Parameters{
			Coefficients: map[string]float64{"(constant)": 1 - gamma*gamma, x.String(): 1, "sigma2": 1, "delta1": 1},
			Effects:      map[dyadic.Role][]float64{eigenreg.RoleFactor(1): draws(n, func() float64 { return rng.NormFloat64() + gamma })},
		}, rng.Uint64())
		for k := 0; k < len(methods) && unlessNoEstimate(err) == nil; k++ {
			var fit *eigenreg.Result
			m.Method = methods[k]
			if fit, err = m.Fit(ctx, net); err == nil {
				o.estimate(m.Method.String()+" constant", fit.Coefficients().All()[0], 1-gamma*gamma)
				o.estimate(m.Method.String()+" slope", fit.Coefficients().All()[1], 1)
			}
		}
		return unlessNoEstimate(err)
	}
	q := quotes(400, row)
	for k, method := range methods {
		name, q := method.String(), q[3*min(k, 2):]
		d.figures = append(d.figures,
			figure{column: name + ", sd of the slope", outcome: name + " slope", statistic: deviation, reference: q[0]},
			figure{column: name + ", coverage of the slope", outcome: name + " slope covers", statistic: share, reference: q[1]})
		if method != eigenreg.OLS {
			d.figures = append(d.figures, figure{column: name + ", coverage of the constant", outcome: name + " constant covers", statistic: share, reference: q[2]})
		}
	}
	return d
}

func eigenTables() []table {
	return []table{{
		title: "eigenreg: designs 1 to 4", about: "n = 100. The paper shows only histograms, so all targets come from an independent implementation.",
		designs: []design{
			eigenDesign(1, dyadic.Sum("x"), 0, ".051 .94 - .037 .94 .95 .037 .94 .95"), eigenDesign(2, dyadic.Product("x"), 0, ".086 .94 - .067 .95 .94 .067 .95 .94"),
			eigenDesign(3, dyadic.Sum("x"), 1, ".350 .92 - .052 .95 .95 .052 .95 .95"), eigenDesign(4, dyadic.Product("x"), 1, ".640 .93 - .085 .97 .95 .085 .97 .95"),
		},
	}}
}
