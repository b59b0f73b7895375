package family

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// binomial is what Logit and Probit have in common: the outcome is a share of successes.
type binomial struct{}

func (binomial) Pulls(share float64) (up, down bool) { return share > 0, share < 1 }

func (binomial) Draw(rng *rand.Rand, mean, trials, _ float64) float64 {
	switch {
	case trials == 1 && rng.Float64() < mean, mean == 1:
		return trials
	case trials <= 1 || mean == 0:
		return 0
	}
	return distuv.Binomial{N: trials, P: mean, Src: rng}.Rand()
}

// Logit is the Scalar whose trials succeed with probability logistic(eta).
type Logit struct{ binomial }

// Likelihood implements Scalar.
func (Logit) Likelihood(score, curvature []float64, r Rows) float64 {
	if r.Unit {
		return kernel.UnitLogit(score, curvature, r.Eta, r.Outcome, r.Trials)
	}
	return kernel.Logit(score, curvature, r.Eta, r.Outcome, r.Trials)
}

// Higher implements Scalar.
func (Logit) Higher(h Higher, r Rows) {
	kernel.Logistic(h.Square[0], h.Curvature[1], h.Curvature[0], r.Eta)
	n := len(r.Trials)
	ys, w1, w2, o, o1, o2 := r.Outcome[:n], h.Curvature[0][:n], h.Curvature[1][:n], h.Square[0][:n], h.Square[1][:n], h.Square[2][:n]
	for c, m := range r.Trials {
		p, f, f1, y := o[c], w2[c], w1[c], ys[c]
		miss := p - y
		w1[c], w2[c] = m*f1, m*f*(1-6*f)
		o[c], o1[c], o2[c] = m*(miss*miss+y*(1-y)), 2*m*f*miss, 2*m*(f1*miss+f*f)
	}
	r.reweigh(h.Square[:])
}

// Response implements Scalar.
func (Logit) Response(f Response, r Rows) { kernel.Logistic(f[0], f[1], f[2], r.Eta) }

// Third implements Scalar.
func (Logit) Third(dst []float64, f Response, _ []float64) {
	kernel.Affine(dst, f[1], -1.0/6, -6)
	kernel.Mul(dst, dst, f[1])
}

// Skew implements Scalar.
func (Logit) Skew(f Response, _ []float64) []float64 { return f[2] }

// Mean implements Scalar.
func (Logit) Mean(eta float64) float64 {
	p, _ := kernel.Sigmoid(eta)
	return p
}

// Probit is the Scalar whose trials succeed with probability Phi(eta).
type Probit struct{ binomial }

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

// eachOutcome visits the successes (sign 1) and failures (sign -1) of every row that has some.
func (Probit) eachOutcome(r Rows, visit func(c int, count, sign float64, a [5]float64)) {
	for c, m := range r.Trials {
		if count := m * r.Outcome[c]; count > 0 {
			visit(c, count, 1, logNormal(r.Eta[c]))
		}
		if count := m * (1 - r.Outcome[c]); count > 0 {
			visit(c, count, -1, logNormal(-r.Eta[c]))
		}
	}
}

// Likelihood implements Scalar.
func (p Probit) Likelihood(score, curvature []float64, r Rows) (sum float64) {
	clear(score)
	clear(curvature)
	p.eachOutcome(r, func(c int, count, sign float64, a [5]float64) {
		sum += count * a[0]
		score[c] += count * sign * a[1]
		curvature[c] -= count * a[2]
	})
	return sum
}

// Higher implements Scalar.
func (p Probit) Higher(h Higher, r Rows) {
	for _, plane := range [...][]float64{h.Curvature[0], h.Curvature[1], h.Square[0], h.Square[1], h.Square[2]} {
		clear(plane)
	}
	p.eachOutcome(r, func(c int, count, sign float64, a [5]float64) {
		h.Curvature[0][c] -= count * sign * a[3]
		h.Curvature[1][c] -= count * a[4]
		h.Square[0][c] += count * a[1] * a[1]
		h.Square[1][c] += 2 * count * sign * a[1] * a[2]
		h.Square[2][c] += 2 * count * (a[2]*a[2] + a[1]*a[3])
	})
	r.reweigh(h.Square[:])
}

// Response implements Scalar.
func (Probit) Response(f Response, r Rows) {
	for c, t := range r.Eta {
		density := distuv.UnitNormal.Prob(t)
		f[0][c], f[1][c], f[2][c] = distuv.UnitNormal.CDF(t), density, -t*density
	}
}

// Third implements Scalar.
func (Probit) Third(dst []float64, f Response, eta []float64) {
	for c, t := range eta {
		dst[c] = (t*t - 1) * f[1][c]
	}
}

// Skew implements Scalar.
func (Probit) Skew(f Response, eta []float64) []float64 {
	for c, t := range eta {
		f[2][c] = -t * logNormal(t)[1] * logNormal(-t)[1]
	}
	return f[2]
}

// Mean implements Scalar.
func (Probit) Mean(eta float64) float64 { return distuv.UnitNormal.CDF(eta) }
