package eigenreg

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A Result is a fitted regression. It keeps the network it was fitted on, and is safe for concurrent use.
type Result struct {
	fit        result.Description
	effects    *dyadic.Effects
	parameters *parameters
	intercept  float64
	delta      []int
	data       *observations
	residual   field
}

// Coefficients returns the constant and the slopes.
func (r *Result) Coefficients() *dyadic.Estimates { return r.fit.Estimates }

// Summary describes the sample and the fit. Its Method is the one that was used, never Auto. LogLik assumes
// normal, homoskedastic errors.
func (r *Result) Summary() dyadic.Summary { return r.fit.Summary() }

// Outcome returns the term that the fit explains.
func (r *Result) Outcome() (outcome dyadic.Term) {
	if r.parameters != nil {
		outcome = r.parameters.spec.Outcome
	}
	return outcome
}

// String returns the regression table, with what was fitted, what was dropped and why.
func (r *Result) String() string { return r.fit.String() }

// Sigma2 returns the estimated variance of the errors: the sum of squared residuals divided by its degrees of
// freedom.
func (r *Result) Sigma2() float64 {
	if r.parameters == nil {
		return math.NaN()
	}
	return r.parameters.variance
}

// Intercept returns the intercept of the model written with centred effects,
// x'pi + gamma (A_i + A_j) + delta A_i A_j. It is the constant plus delta times the
// squared mean of U, and stays meaningful when the effects are additive.
func (r *Result) Intercept() float64 { return r.intercept }

// Delta returns the sign, 1 or -1, of each factor. OLS and Additive have none.
func (r *Result) Delta() []int { return slices.Clone(r.delta) }

// Effects returns the factors, in the roles [RoleFactor](1), [RoleFactor](2), ..., or the
// effects of Additive in the role [dyadic.RoleNode]. Factors are orthogonal, ordered
// by length, and have positive sums. A dropped node has NaN, and so has every standard error.
func (r *Result) Effects(context.Context) (*dyadic.Effects, error) {
	if r.effects == nil {
		return nil, fail.NotFitted()
	}
	return r.effects, nil
}

// APE returns the slopes, which in a linear model are the partial effects.
func (r *Result) APE(context.Context) (*dyadic.Estimates, error) {
	if r.parameters == nil {
		return nil, fail.NotFitted()
	}
	var values []float64
	for _, slope := range r.fit.Estimates.All()[1:] {
		values = append(values, slope.Value)
	}
	return dyadic.NewEstimates(design.Names(r.parameters.spec.x), values, withoutFirst(r.fit.Estimates.Covariance()))
}

// Spectrum returns the lowest and the highest eigenvalues of the matrix of residuals, count of each, to about
// six digits. An eigenvalue that exceeds [dyadic.Spectrum.Edge] in absolute value points to a further factor.
func (r *Result) Spectrum(ctx context.Context, count int) (dyadic.Spectrum, error) {
	data := r.data
	if r.parameters == nil {
		return dyadic.Spectrum{}, fail.NotFitted()
	}
	if data == nil {
		return dyadic.Spectrum{}, saved.NoData("Spectrum", "")
	}
	if count < 1 || 2*count > len(data.nodes) {
		return dyadic.Spectrum{}, fail.Input("ask for at least one, and at most half the nodes", "cannot give %d eigenvalues at each end", count)
	}
	j, err := job.New(ctx, data.spec.Options)
	if err != nil {
		return dyadic.Spectrum{}, err
	}
	workers, n := design.Workers(j, data.design.Grid.Nodes), float64(len(data.nodes))
	if err := j.Need(data.spec.bytes(workers, data.design.Grid.Nodes) + 8*n*min(n, 200*float64(count))); err != nil {
		return dyadic.Spectrum{}, err
	}
	m, err := data.newRegression(j, data.design.NewSweeper(j, workers)).form(ctx, r.residual)
	if err != nil {
		return dyadic.Spectrum{}, err
	}
	// An eigenvalue is far more exact than its vector.
	extremes, err := linalg.Lanczos{Count: count, Tolerance: 1e-4}.Extremes(ctx, m, len(data.nodes))
	if err != nil {
		return dyadic.Spectrum{}, fail.Solver(err)
	}
	unit := data.design.Columns[0].Scale
	spectrum := dyadic.Spectrum{Edge: unit * m.edge()}
	for c := range count {
		spectrum.Low, spectrum.High = append(spectrum.Low, unit*extremes.Low[c].Value), append(spectrum.High, unit*extremes.High[c].Value)
	}
	return spectrum, nil
}

// rawConstant is the weights on pi that give the constant for uncentred terms.
func (data *observations) rawConstant() []float64 {
	weights := []float64{1}
	for _, c := range data.design.Columns[1:] {
		weights = append(weights, -c.Centre/c.Scale)
	}
	return data.throughMixes(weights)
}

// throughMixes turns a linear form in the coefficients of the design's columns into one in pi.
func (data *observations) throughMixes(form []float64) []float64 {
	inPi := slices.Clone(form)
	for c, mix := range data.mixes {
		if mix != nil {
			inPi[c] = kernel.Dot(mix, form)
		}
	}
	return inPi
}

// unscaling is the linear part of the map from pi to the user's coefficients.
func (data *observations) unscaling() *mat.Dense {
	m := mat.NewDense(data.width(), data.width(), nil)
	m.SetRow(0, data.rawConstant())
	for k, c := range data.design.Columns[1:] {
		m.Set(1+k, 1+k, 1/c.Scale)
		m.SetRow(1+k, data.throughMixes(m.RawRowView(1+k)))
	}
	m.Scale(data.design.Columns[0].Scale, m)
	return m
}

func (data *observations) unscale(pi []float64) []float64 {
	total, m := slices.Clone(pi), data.unscaling()
	floats.Add(total[1:], data.ols)
	raw := make([]float64, len(pi))
	for k := range raw {
		raw[k] = kernel.Dot(m.RawRowView(k), total)
	}
	raw[0] += data.design.Columns[0].Centre
	return raw
}

// start returns Start as a pi.
func (data *observations) start() []float64 {
	outcome, pi := data.design.Columns[0], slices.Clone(data.spec.Start)
	for k, c := range data.design.Columns[1:] {
		pi[0] += data.spec.Start[1+k] * c.Centre
		pi[1+k] = data.spec.Start[1+k] * c.Scale / outcome.Scale
	}
	pi = data.mixed(pi)
	floats.Sub(pi[1:], data.ols)
	pi[0] = (pi[0] - outcome.Centre) / outcome.Scale
	return pi
}

func newResult(est *estimate, iterations int) (*Result, error) {
	data, unit := est.fit.basis.data, est.fit.basis.data.design.Columns[0].Scale
	r := &Result{data: data, residual: est.fit.residualField(), delta: est.delta}
	r.intercept = data.unscale(est.fit.coefficients(est.intercept))[0]
	var err error
	if r.fit.Estimates, err = result.Estimates(data.spec.names(), data.unscale(est.pi), vec.Sandwich(data.unscaling(), est.covariance)); err != nil {
		return nil, err
	}
	// Predictions keep the form in (1, A), which has no large parts that cancel.
	form := est.fit.fitted()
	fitted := data.unscale(est.fit.coefficients(form.At(0, 0)))
	form.ScaleSym(unit, form)
	form.SetSym(0, 0, fitted[0])
	r.parameters = &parameters{spec: data.spec, slopes: fitted[1:], form: form, variance: unit * unit * est.variance(), nodes: &data.design.Net.Nodes.Labels}
	for _, b := range est.fit.basis.vectors[1:] {
		r.parameters.traits = append(r.parameters.traits, data.onAllNodes(1, b))
	}
	byRole := map[dyadic.Role][]dyadic.Estimate{}
	for k, effect := range est.effects {
		role, scale := RoleFactor(k+1), math.Sqrt(unit)
		if est.method == Additive {
			role, scale = dyadic.RoleNode, unit
		}
		for i, value := range data.onAllNodes(scale, effect) {
			byRole[role] = append(byRole[role], dyadic.Estimate{Name: data.design.Net.Nodes.List[i], Value: value, StdErr: math.NaN()})
		}
	}
	r.describe(est, iterations)
	r.effects, err = dyadic.NewEffects(byRole)
	return r, err
}

// onAllNodes scales a vector, and gives it NaN at the nodes outside the fit.
func (data *observations) onAllNodes(scale float64, v []float64) []float64 {
	all := vec.Filled(data.design.Grid.Nodes, math.NaN())
	for at, i := range data.nodes {
		all[i] = scale * v[at]
	}
	return all
}

var methodWords = [...]string{
	LeastSquares: "least squares over the coefficients and the factors",
	TwoStep:      "two steps on the eigenvalue objective",
	Iterated:     "steps on the eigenvalue objective until they settle",
	OLS:          "ordinary least squares, ignoring the node effects",
	Additive:     "least squares with an additive effect for each node",
}

func (r *Result) describe(est *estimate, iterations int) {
	data, f, pairs := r.data, &r.fit, float64(r.data.pairs)
	f.Facts = dyadic.Summary{
		Model: modelName, Method: est.method.String(), Nodes: len(data.nodes), Pairs: data.pairs, Iterations: iterations,
		Notes: slices.Concat(data.notes, data.spec.termNotes(), est.warnings),
	}
	// An exact fit has no finite likelihood, so its variance counts as the least that rounding allows.
	variance := max(r.Sigma2()*float64(est.df)/pairs, math.SmallestNonzeroFloat64)
	f.SetLikelihood(-pairs/2*(math.Log(2*math.Pi)+math.Log(variance)+1), data.pairs-est.df+1, data.pairs)
	f.Title, f.Outcome, f.Method = "linear regression on undirected pairs", design.OutcomeName(data.spec.Outcome), methodWords[est.method]
	if len(est.delta) > 0 {
		f.Title += fmt.Sprintf(" with %s, delta = %+d", phrase.Count(len(est.delta), "interactive factor"), est.delta)
		if !data.spec.NoBiasCorrection && (data.spec.Robust || est.method != LeastSquares) {
			f.Method += ", bias-corrected"
		}
	}
	f.Sample = fmt.Sprintf("%s, %s; error variance %.4g", phrase.Count(len(data.nodes), "node"), phrase.Count(data.pairs, "pair"), r.Sigma2())
	spec := &f.Facts.Specification
	*spec = result.Specify(f.Facts, "")
	if spec.Rank = len(est.delta); spec.Rank > 0 {
		spec.FixedEffects = []string{result.InteractiveEffects}
	} else if est.method == Additive {
		spec.FixedEffects = result.NodeEffects(false, "")
	}
	switch {
	case est.method == OLS:
		f.Errors, spec.Errors.Kind = "dyadic-robust: pairs with a common node may be correlated", dyadic.Node
	case data.spec.Robust:
		f.Errors, spec.Errors.Kind = "robust, for independent errors with unequal variances", dyadic.Robust
	default:
		f.Errors = "classical, for independent errors with one variance"
	}
}
