package betamodel

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// rowData are the planes that a family reads. Binary outcomes are shares of
// the m trials; for the other families m is 1. It is 0 on a row that does not count.
type rowData struct {
	eta, y, m []float64
	single    bool // no row has more than one trial
}

// higher holds the derivatives in eta of the weight w, and the squared score o with its derivatives.
type higher struct {
	w1, w2, o, o1, o2 []float64
}

// response holds the mean F of one trial, and its first three derivatives in eta.
type response [4][]float64

type distribution interface {
	// likelihood returns the part of the log-likelihood that depends on eta, at
	// unit variance, and stores its derivative g and minus its second derivative w.
	likelihood(g, w []float64, r rowData) float64
	higher(h higher, r rowData)
	response(f response, eta []float64)
	// skew stores F' F'' over the variance of one trial.
	skew(dst []float64, f response, eta []float64)
	mean(eta float64) float64
	draw(rng *rand.Rand, mean, trials, variance float64) float64
}

var distributions = [...]distribution{Logit: logit{}, Probit: probit{}, Gaussian: gaussian{}, Poisson: poisson{}}

type binomial struct{}

func (binomial) draw(rng *rand.Rand, mean, trials, _ float64) float64 {
	switch {
	case trials == 1 && rng.Float64() < mean, mean == 1:
		return trials
	case trials <= 1 || mean == 0:
		return 0
	}
	return distuv.Binomial{N: trials, P: mean, Src: rng}.Rand()
}

type logit struct{ binomial }

func (logit) likelihood(g, w []float64, r rowData) float64 {
	if r.single {
		return kernel.UnitLogit(g, w, r.eta, r.y, r.m)
	}
	return kernel.Logit(g, w, r.eta, r.y, r.m)
}

func (logit) higher(h higher, r rowData) {
	kernel.Logistic(h.o, h.w2, h.w1, r.eta)
	n := len(r.m)
	ys, w1, w2, o, o1, o2 := r.y[:n], h.w1[:n], h.w2[:n], h.o[:n], h.o1[:n], h.o2[:n]
	for c, m := range r.m {
		p, f, f1, y := o[c], w2[c], w1[c], ys[c]
		miss := p - y
		w1[c], w2[c] = m*f1, m*f*(1-6*f)
		o[c], o1[c], o2[c] = m*(miss*miss+y*(1-y)), 2*m*f*miss, 2*m*(f1*miss+f*f)
	}
}

func (logit) response(f response, eta []float64) {
	kernel.Logistic(f[0], f[1], f[2], eta)
	kernel.Affine(f[3], f[1], -1.0/6, -6)
	kernel.Mul(f[3], f[3], f[1])
}

func (logit) skew(dst []float64, f response, _ []float64) { copy(dst, f[2]) }

func (logit) mean(eta float64) float64 {
	p, _ := kernel.Sigmoid(eta)
	return p
}

type probit struct{ binomial }

// logNormal returns log Phi(t) and its first four derivatives.
func logNormal(t float64) (a [5]float64) {
	var gap float64 // t + a1, which cancels in the left tail
	if t < -8 {
		for k := 24.0; k > 0; k-- {
			gap = k / (gap - t)
		}
		a[1] = gap - t
		a[0] = distuv.UnitNormal.LogProb(t) - math.Log(a[1])
	} else {
		cdf := distuv.UnitNormal.CDF(t)
		a[0], a[1] = math.Log(cdf), distuv.UnitNormal.Prob(t)/cdf
		gap = t + a[1]
	}
	a[2] = -a[1] * gap
	a[3] = -a[2]*(gap+a[1]) - a[1]
	a[4] = -a[3]*(gap+a[1]) - 2*a[2]*(1+a[2])
	return a
}

// eachOutcome visits the successes (side 1) and failures (side -1) of every row that has some.
func (probit) eachOutcome(r rowData, visit func(c int, count, side float64, a [5]float64)) {
	for c, m := range r.m {
		if count := m * r.y[c]; count > 0 {
			visit(c, count, 1, logNormal(r.eta[c]))
		}
		if count := m * (1 - r.y[c]); count > 0 {
			visit(c, count, -1, logNormal(-r.eta[c]))
		}
	}
}

func (p probit) likelihood(g, w []float64, r rowData) (sum float64) {
	clear(g)
	clear(w)
	p.eachOutcome(r, func(c int, count, side float64, a [5]float64) {
		sum += count * a[0]
		g[c] += count * side * a[1]
		w[c] -= count * a[2]
	})
	return sum
}

func (p probit) higher(h higher, r rowData) {
	for _, plane := range [...][]float64{h.w1, h.w2, h.o, h.o1, h.o2} {
		clear(plane)
	}
	p.eachOutcome(r, func(c int, count, side float64, a [5]float64) {
		h.w1[c] -= count * side * a[3]
		h.w2[c] -= count * a[4]
		h.o[c] += count * a[1] * a[1]
		h.o1[c] += 2 * count * side * a[1] * a[2]
		h.o2[c] += 2 * count * (a[2]*a[2] + a[1]*a[3])
	})
}

func (probit) response(f response, eta []float64) {
	for c, t := range eta {
		density := distuv.UnitNormal.Prob(t)
		f[0][c], f[1][c], f[2][c], f[3][c] = distuv.UnitNormal.CDF(t), density, -t*density, (t*t-1)*density
	}
}

func (probit) skew(dst []float64, _ response, eta []float64) {
	for c, t := range eta {
		dst[c] = -t * logNormal(t)[1] * logNormal(-t)[1]
	}
}

func (probit) mean(eta float64) float64 { return distuv.UnitNormal.CDF(eta) }

type gaussian struct{}

func (gaussian) likelihood(g, w []float64, r rowData) float64 {
	copy(w, r.m)
	copy(g, r.y)
	kernel.Axpy(g, -1, r.eta)
	kernel.Mul(g, g, r.m)
	return -kernel.Dot(g, g) / 2
}

func (d gaussian) higher(h higher, r rowData) {
	d.likelihood(h.o1, h.o2, r)
	clear(h.w1)
	clear(h.w2)
	kernel.Mul(h.o, h.o1, h.o1)
	kernel.Affine(h.o1, h.o1, 0, -2)
	kernel.Affine(h.o2, h.o2, 0, 2)
}

func (gaussian) response(f response, eta []float64) {
	for c, t := range eta {
		f[0][c], f[1][c], f[2][c], f[3][c] = t, 1, 0, 0
	}
}

func (gaussian) skew(dst []float64, _ response, _ []float64) { clear(dst) }

func (gaussian) mean(eta float64) float64 { return eta }

func (gaussian) draw(rng *rand.Rand, mean, _, variance float64) float64 {
	return mean + math.Sqrt(variance)*rng.NormFloat64()
}

type poisson struct{}

func (poisson) likelihood(g, w []float64, r rowData) float64 {
	kernel.Exp(w, r.eta)
	kernel.Mul(g, r.y, r.m)
	sum := kernel.Dot(g, r.eta) - kernel.Dot(w, r.m)
	kernel.Mul(w, w, r.m)
	kernel.Axpy(g, -1, w)
	return sum
}

func (d poisson) higher(h higher, r rowData) {
	d.likelihood(h.o, h.w1, r)
	for c, mu := range h.w1 {
		g := h.o[c]
		h.w2[c], h.o[c], h.o1[c], h.o2[c] = mu, g*g, -2*g*mu, 2*mu*(mu-g)
	}
}

func (poisson) response(f response, eta []float64) {
	kernel.Exp(f[0], eta)
	for _, derivative := range f[1:] {
		copy(derivative, f[0])
	}
}

func (poisson) skew(dst []float64, f response, _ []float64) { copy(dst, f[0]) }

func (poisson) mean(eta float64) float64 { return math.Exp(eta) }

func (poisson) draw(rng *rand.Rand, mean, _, _ float64) float64 {
	// Beyond this the noise is normal to the last digit, and gonum's rejection test loses its own.
	if mean > 1e12 {
		return math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
	}
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}
