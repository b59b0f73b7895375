package betamodel_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// dummies is a Poisson fit with a column for every effect, by Newton's method with a pseudo-inverse.
type dummies struct {
	rows            flows
	effects         [][]int // the columns of each row's
	z               *mat.Dense
	theta, mu, g, w []float64
	residuals       *mat.Dense // of the terms
	logLik          float64
	rank            int
}

func pseudoSolve(a, b mat.Matrix) (solution *mat.Dense, rank int) {
	var svd mat.SVD
	svd.Factorize(a, mat.SVDThin)
	solution, rank = &mat.Dense{}, svd.Rank(1e-11)
	svd.SolveTo(solution, b, rank)
	return solution, rank
}

func (d *dummies) weighted(m mat.Matrix) *mat.Dense {
	var scaled mat.Dense
	scaled.Apply(func(r, _ int, v float64) float64 { return v * math.Sqrt(d.w[r]) }, m)
	return &scaled
}

func fitDummies(rows flows, m betamodel.Directed) *dummies {
	n, columns := len(rows), map[[3]int]int{}
	d := &dummies{rows: rows, mu: make([]float64, n), g: make([]float64, n), w: make([]float64, n)}
	x, eta := mat.NewDense(n, 2, nil), make([]float64, n)
	for r, f := range rows {
		year := f.year * min(1, len(m.By))
		keys := [][3]int{{0, f.from, year}, {1, f.to, year}, {2, f.from, f.to}}
		d.effects = append(d.effects, nil)
		for _, key := range keys[:map[bool]int{false: 2, true: 3}[m.PairEffects]] {
			if _, known := columns[key]; !known {
				columns[key] = len(columns)
			}
			d.effects[r] = append(d.effects[r], columns[key])
		}
		if x.SetRow(r, []float64{f.x, f.deal}); m.Offset != (dyadic.Term{}) {
			eta[r] = f.offset
		}
	}
	d.z, d.theta = mat.NewDense(n, len(columns), nil), make([]float64, 2)
	for r, own := range d.effects {
		for _, e := range own {
			d.z.Set(r, e, 1)
		}
	}
	var all mat.Dense
	all.Augment(x, d.z)
	for size := 1.0; size > 1e-9; {
		d.evaluate(eta, m.Weights != dyadic.Term{})
		var step *mat.Dense
		var move mat.Dense
		step, d.rank = pseudoSolve(d.weighted(&all), d.weighted(mat.NewVecDense(n, floats.DivTo(make([]float64, n), d.g, d.w))))
		move.Mul(&all, step)
		size = mat.Norm(&move, math.Inf(1))
		floats.AddScaled(eta, 1/max(1, size), move.RawMatrix().Data)
		floats.AddScaled(d.theta, 1/max(1, size), step.RawMatrix().Data[:2])
	}
	d.evaluate(eta, m.Weights != dyadic.Term{})
	response, _ := pseudoSolve(d.weighted(d.z), d.weighted(x))
	d.residuals = &mat.Dense{}
	d.residuals.Mul(d.z, response)
	d.residuals.Sub(x, d.residuals)
	return d
}

func (d *dummies) evaluate(eta []float64, weighted bool) {
	d.logLik = 0
	for r, f := range d.rows {
		q := map[bool]float64{false: 1, true: f.q}[weighted]
		logFactorial, _ := math.Lgamma(f.y + 1)
		d.mu[r] = math.Exp(eta[r])
		d.g[r], d.w[r], d.logLik = q*(f.y-d.mu[r]), q*d.mu[r], d.logLik+q*(f.y*eta[r]-d.mu[r]-logFactorial)
	}
}

func (d *dummies) information(rows []int) *mat.Dense {
	sum := mat.NewDense(2, 2, nil)
	for _, r := range rows {
		sum.RankOne(sum, d.w[r], d.residuals.RowView(r), d.residuals.RowView(r))
	}
	return sum
}

// stdErrs follows the formulas of the sandwich, cluster by cluster.
func (d *dummies) stdErrs(e dyadic.Errors) []float64 {
	clusters, all, totals := map[[2]int][]int{}, []int{}, map[int]float64{}
	for r, f := range d.rows {
		key := map[dyadic.ErrorKind][2]int{dyadic.Robust: {r}, dyadic.Dyad: {min(f.from, f.to), max(f.from, f.to)}, dyadic.Cluster: {int(f.g)}}[e.Kind]
		clusters[key], all = append(clusters[key], r), append(all, r)
		for _, effect := range d.effects[r] {
			totals[effect] += d.w[r]
		}
	}
	covariance := mat.NewDense(2, 2, nil)
	if e.Kind == dyadic.Model {
		check.Must(0, covariance.Inverse(d.information(all)))
		clusters = nil
	}
	for _, rows := range clusters {
		scores, own := map[int]float64{}, map[int]float64{}
		for _, r := range rows {
			for _, effect := range d.effects[r] {
				scores[effect], own[effect] = scores[effect]+d.g[r], own[effect]+d.w[r]
			}
		}
		u, bread := mat.NewVecDense(2, nil), d.information(all)
		for _, r := range rows {
			g := d.g[r]
			for _, effect := range d.effects[r] {
				if rest := totals[effect] - own[effect]; !e.Uncorrected && rest > 1e-8*totals[effect] {
					g += d.w[r] * scores[effect] / rest
				}
			}
			u.AddScaledVec(u, g, d.residuals.RowView(r))
		}
		if !e.Uncorrected {
			bread.Sub(bread, d.information(rows))
		}
		check.Must(0, u.SolveVec(bread, u))
		covariance.RankOne(covariance, 1, u, u)
	}
	return []float64{math.Sqrt(covariance.At(0, 0)), math.Sqrt(covariance.At(1, 1))}
}

func TestPPMLMatchesDummyVariables(t *testing.T) {
	extras := func(m betamodel.Directed) betamodel.Directed {
		m.Offset, m.Weights = dyadic.Column("offset"), dyadic.Column("q")
		return m
	}
	for name, c := range map[string]struct {
		recipe flowRecipe
		model  betamodel.Directed
	}{
		"tiles":             {flowRecipe{nodes: 9, zeros: 0.1, unlisted: 0.1}, gravity},
		"weighted tiles":    {flowRecipe{nodes: 9, zeros: 0.1}, extras(gravity)},
		"repeats":           {flowRecipe{nodes: 6, repeats: 3, unlisted: 0.2}, extras(gravity)},
		"self pairs":        {flowRecipe{nodes: 7, repeats: 2, self: true}, gravityWith(func(m *betamodel.Directed) { m.SelfPairs = true })},
		"by year":           {flowRecipe{nodes: 6, years: 3, unlisted: 0.1}, gravityWith(func(m *betamodel.Directed) { m.By = "year" })},
		"three-way":         {flowRecipe{nodes: 6, years: 3}, panel},
		"long three-way":    {flowRecipe{nodes: 4, years: 9}, panel},
		"ragged three-way":  {flowRecipe{nodes: 5, years: 3, repeats: 2, unlisted: 0.3}, extras(panel)},
		"three-way at home": {flowRecipe{nodes: 5, years: 4, self: true}, gravityWith(func(m *betamodel.Directed) { *m = panel; m.SelfPairs = true })},
	} {
		c.recipe.spread, c.model.Method = 1, betamodel.MLE
		rows := c.recipe.draw()
		want, net := fitDummies(rows, c.model), rows.network()
		for _, c.model.Errors = range []dyadic.Errors{
			{Kind: dyadic.Model}, {Kind: dyadic.Robust}, {Kind: dyadic.Dyad}, {Kind: dyadic.Dyad, Uncorrected: true}, {Kind: dyadic.Cluster, Column: "g"},
		} {
			what, fit := fmt.Sprint(name, c.model.Errors), check.Must(c.model.Fit(t.Context(), net))
			check.Near(t, what+" estimates", want.theta, check.Values(fit.Coefficients().All()), 1e-8)
			check.Near(t, what+" errors", want.stdErrs(c.model.Errors), check.StdErrs(fit.Coefficients().All()), 1e-6)
			check.Near(t, what+" means", want.mu, check.Must(fit.PredictRows(t.Context(), net)), 1e-7)
			check.Near(t, what+" criteria", []float64{want.logLik, 2*float64(want.rank) - 2*want.logLik}, []float64{fit.Summary().LogLik, fit.Summary().AIC}, 1e-9)
		}
	}
}

// The correction as written, with pseudo-inverses.
func TestThreeWayCorrectionMatchesItsFormula(t *testing.T) {
	const nodes, years = 6, 3
	rows := flowRecipe{nodes: nodes, years: years, repeats: 2, spread: 1, unlisted: 0.3, seed: 5}.draw()
	d := fitDummies(rows, panel)
	means, scores, shifts := mat.NewDense(nodes*nodes, years, nil), mat.NewDense(nodes*nodes, years, nil), mat.NewDense(nodes*nodes, years, nil)
	var all []int
	for r, f := range rows {
		means.RawRowView(f.from*nodes + f.to)[f.year] += d.w[r]
		scores.RawRowView(f.from*nodes + f.to)[f.year] += d.g[r]
		all = append(all, r)
	}
	for e := range 2 * nodes {
		information, omega := mat.NewDense(years, years, nil), mat.NewDense(years, years, nil)
		var pairs []int
		for other := range nodes {
			if p := []int{e*nodes + other, other*nodes + e - nodes}[e/nodes]; mat.Sum(means.RowView(p)) > 0 {
				information.Add(information, mat.NewDiagDense(years, means.RawRowView(p)))
				information.RankOne(information, -1/mat.Sum(means.RowView(p)), means.RowView(p), means.RowView(p))
				omega.RankOne(omega, 1, scores.RowView(p), scores.RowView(p))
				pairs = append(pairs, p)
			}
		}
		k, _ := pseudoSolve(information, mat.NewDiagDense(years, []float64{1, 1, 1}))
		omega.Product(k, omega, k)
		for _, p := range pairs {
			for year := range years {
				shifts.RawRowView(p)[year] += mat.Dot(k.RowView(year), scores.RowView(p)) - mat.Dot(omega.RowView(year), means.RowView(p))/mat.Sum(means.RowView(p))
			}
		}
	}
	step := mat.NewVecDense(2, nil)
	for r, f := range rows {
		step.AddScaledVec(step, d.w[r]*shifts.At(f.from*nodes+f.to, f.year), d.residuals.RowView(r))
	}
	check.Must(0, step.SolveVec(d.information(all), step))
	floats.Add(d.theta, step.RawVector().Data)
	fit := check.Must(panel.Fit(t.Context(), rows.network()))
	check.Near(t, "estimates", d.theta, check.Values(fit.Coefficients().All()), 1e-7)
	check.Near(t, "errors", d.stdErrs(dyadic.Errors{Kind: dyadic.Dyad}), check.StdErrs(fit.Coefficients().All()), 1e-6)
	if mat.Norm(step, 2) < 1e-3 {
		t.Errorf("the correction %v is too small to test", step)
	}
}
