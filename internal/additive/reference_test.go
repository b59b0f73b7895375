package additive_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/family"
)

// A textbook is a scalar family in its usual formulas, for one trial.
type textbook struct {
	name                  string
	scalar                family.Scalar
	mean, slope, variance func(eta float64) float64
	logLik                func(y, mean float64) float64
}

func logistic(t float64) float64 { return 1 / (1 + math.Exp(-t)) }

func bernoulli(y, p float64) float64 { return y*math.Log(p) + (1-y)*math.Log(1-p) }

func logisticSlope(t float64) float64 { return logistic(t) * logistic(-t) }

func one(float64) float64 { return 1 }

var textbooks = []textbook{
	{"Logit", family.Logit{}, logistic, logisticSlope, logisticSlope, bernoulli},
	{
		"Probit", family.Probit{}, distuv.UnitNormal.CDF, distuv.UnitNormal.Prob,
		func(t float64) float64 { return distuv.UnitNormal.CDF(t) * distuv.UnitNormal.CDF(-t) }, bernoulli,
	},
	{"Poisson", family.Poisson{}, math.Exp, math.Exp, math.Exp, func(y, mu float64) float64 { return y*math.Log(mu) - mu }},
	{"Gaussian", family.Gaussian{}, func(t float64) float64 { return t }, one, one, func(y, mu float64) float64 { return -(y - mu) * (y - mu) / 2 }},
}

// An entry is a cell of the design matrix, with a dummy variable for each effect.
type entry struct {
	at    int
	value float64
}

// A unit is an independent observation: a row with one index, or a dyad with three.
type unit struct {
	indices  [][]entry
	outcomes []float64 // for a trial, by side
	trials   float64
	met      []float64 // the 0/1 term that enters each index, in the units of the data
}

// A reference has the sums of a sample unit by unit, with derivatives by finite differences.
type reference struct {
	book   textbook // zero for dyads
	sample *additive.Sample
	units  []unit
}

// statistics lists the two links and their product in each state of a dyad.
var statistics = [4][3]float64{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 1}}

// states returns the probabilities of the states, and their statistics less the means.
func states(eta []float64) (p [4]float64, centred [4][3]float64, mean [3]float64) {
	odds := [4]float64{1, math.Exp(eta[0]), math.Exp(eta[1]), math.Exp(eta[0] + eta[1] + eta[2])}
	for s, t := range statistics {
		p[s] = odds[s] / (odds[0] + odds[1] + odds[2] + odds[3])
		for a := range t {
			mean[a] += p[s] * t[a]
		}
	}
	for s, t := range statistics {
		centred[s] = [3]float64{t[0] - mean[0], t[1] - mean[1], t[2] - mean[2]}
	}
	return p, centred, mean
}

func (u unit) eta(x []float64) []float64 {
	eta := make([]float64, len(u.indices))
	for a, index := range u.indices {
		for _, e := range index {
			eta[a] += e.value * x[e.at]
		}
	}
	return eta
}

// pull adds Z' slopes to a gradient.
func (u unit) pull(gradient, slopes []float64) {
	for a, index := range u.indices {
		for _, e := range index {
			gradient[e.at] += e.value * slopes[a]
		}
	}
}

// products visits the terms of Z' M Z for any M over the indices.
func (u unit) products(visit func(a, b, row, col int, product float64)) {
	for a, left := range u.indices {
		for b, right := range u.indices {
			for _, l := range left {
				for _, r := range right {
					visit(a, b, l.at, r.at, l.value*r.value)
				}
			}
		}
	}
}

// noise is the covariance of the indices, given that of the parameters.
func (u unit) noise(covariance mat.Matrix) (m [3][3]float64) {
	u.products(func(a, b, row, col int, product float64) { m[a][b] += product * covariance.At(row, col) })
	return m
}

func gradientOf(f func([]float64) float64, x []float64) []float64 {
	return fd.Gradient(nil, f, x, &fd.Settings{Formula: fd.Central, Step: 1e-5})
}

func hessianOf(f func([]float64) float64, x []float64) *mat.SymDense {
	var h mat.SymDense
	fd.Hessian(&h, f, x, &fd.Settings{Formula: fd.Central, Step: 2e-4})
	return &h
}

func (r *reference) logLik(u unit, eta []float64) float64 {
	if len(eta) == 1 {
		return u.trials * r.book.logLik(u.outcomes[0], r.book.mean(eta[0]))
	}
	p, _, _ := states(eta)
	return math.Log(p[int(u.outcomes[0]+2*u.outcomes[1])])
}

func (r *reference) mean(eta []float64, side int) float64 {
	if len(eta) == 1 {
		return r.book.mean(eta[0])
	}
	_, _, mean := states(eta)
	return mean[side]
}

// slope is the derivative of the mean of one side in an index.
func (r *reference) slope(eta []float64, side, index int) (sum float64) {
	if len(eta) == 1 {
		return r.book.slope(eta[0])
	}
	p, centred, _ := states(eta)
	for s, e := range centred {
		sum += p[s] * e[side] * e[index]
	}
	return sum
}

func (r *reference) derive(x []float64) (logLik float64, score []float64, information *mat.Dense) {
	score, information = make([]float64, len(x)), mat.NewDense(len(x), len(x), nil)
	for _, u := range r.units {
		f, eta := func(eta []float64) float64 { return r.logLik(u, eta) }, u.eta(x)
		logLik += f(eta)
		u.pull(score, gradientOf(f, eta))
		h := hessianOf(f, eta)
		u.products(func(a, b, row, col int, product float64) { information.RawRowView(row)[col] -= product * h.At(a, b) })
	}
	return logLik, score, information
}

func (r *reference) gram() *mat.Dense {
	gram := mat.NewDense(r.sample.Len(), r.sample.Len(), nil)
	for _, u := range r.units {
		u.products(func(a, b, row, col int, product float64) {
			if a == b {
				gram.RawRowView(row)[col] += product
			}
		})
	}
	return gram
}

func (r *reference) skew(x []float64, covariance mat.Matrix) []float64 {
	skew := make([]float64, len(x))
	for _, u := range r.units {
		eta, m, slopes := u.eta(x), u.noise(covariance), make([]float64, len(u.indices))
		if len(eta) == 1 {
			bend := fd.Derivative(r.book.slope, eta[0], &fd.Settings{Formula: fd.Central})
			slopes[0] = u.trials * m[0][0] * r.book.slope(eta[0]) * bend / r.book.variance(eta[0])
		} else {
			slopes = gradientOf(func(eta []float64) (trace float64) {
				for c := range 9 {
					trace += m[c/3][c%3] * r.slope(eta, c/3, c%3)
				}
				return trace
			}, eta)
		}
		u.pull(skew, slopes)
	}
	return skew
}

// total is a unit's part of a total, as a function of its indices and then the coefficient of the contrast.
func (r *reference) total(u unit, total additive.Total) func([]float64) float64 {
	return func(at []float64) (sum float64) {
		eta, coefficient := at[:len(u.indices)], at[len(u.indices)]
		for side := range u.outcomes {
			moved := side
			if total.Mutual {
				moved = family.MutualIndex
			}
			if total.Contrast < 0 {
				sum += r.slope(eta, side, moved)
				continue
			}
			with := func(value float64) float64 {
				eta := slices.Clone(eta)
				eta[moved] += (value - u.met[moved]) * coefficient / r.sample.Coefficients[total.Contrast].Scaling.Scale
				return r.mean(eta, side)
			}
			sum += with(1) - with(0)
		}
		return u.trials * sum
	}
}

func (r *reference) tally(x []float64, covariance mat.Matrix, total additive.Total) additive.Tally {
	tally, k := additive.Tally{Gradient: make([]float64, len(x))}, max(total.Contrast, 0)
	for _, u := range r.units {
		f, at, n := r.total(u, total), append(u.eta(x), x[k]), len(u.indices)
		slopes, h, m := gradientOf(f, at), hessianOf(f, at), u.noise(covariance)
		tally.Value += f(at)
		u.pull(tally.Gradient, slopes)
		tally.Gradient[k] += slopes[n]
		for c := range n * n {
			tally.Trace += h.At(c/n, c%n) * m[c/n][c%n]
		}
	}
	return tally
}
