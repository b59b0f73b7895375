package family

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A Scalar is the distribution of a single outcome, as in a generalised linear model: Logit, Probit, Gaussian or Poisson.
type Scalar interface {
	// Likelihood returns the part of the log-likelihood that depends on eta, at unit
	// variance, and stores its derivative and minus its second derivative.
	Likelihood(score, curvature []float64, r Rows) float64
	Higher(h Higher, r Rows)
	Response(f Response, r Rows)
	// Third stores the third derivative of the mean.
	Third(dst []float64, f Response, eta []float64)
	// Skew returns F' F'' over the variance of one trial, in the last plane of f.
	Skew(f Response, eta []float64) []float64
	// Pulls says whether a row with this outcome would be less likely if its index fell, and if it rose, without bound.
	Pulls(outcome float64) (up, down bool)
	// Mean is the expected outcome of one trial.
	Mean(eta float64) float64
	Draw(rng *rand.Rand, mean, trials, variance float64) float64
}

// Rows are one side of a design.Block, with their indices. A Scalar may set an index to zero where Count is.
type Rows struct {
	Eta, Outcome, Count, Trials []float64
	Weight                      []float64 // a factor of Trials; nil if it is 1
	Unit                        bool
}

// reweigh multiplies planes that hold the weight once by it again, since a squared score holds its square.
func (r Rows) reweigh(planes [][]float64) {
	for _, plane := range planes {
		if r.Weight != nil {
			kernel.Mul(plane, plane, r.Weight)
		}
	}
}

// Higher holds the derivatives in eta that a modified likelihood needs.
type Higher struct {
	Curvature [2][]float64 // the first and second derivatives of the curvature
	Square    [3][]float64 // the sum of the squared scores of a row's trials, and its first two derivatives
}

// Response holds the mean F of one trial (the inverse link), and its first two derivatives in eta.
type Response [3][]float64

// Gaussian is the Scalar with mean eta.
type Gaussian struct{}

// Likelihood implements Scalar.
func (Gaussian) Likelihood(score, curvature []float64, r Rows) float64 {
	residuals := curvature
	copy(residuals, r.Outcome)
	kernel.Axpy(residuals, -1, r.Eta)
	kernel.Mul(score, residuals, r.Trials)
	squares := kernel.Dot(score, residuals)
	copy(curvature, r.Trials)
	return -squares / 2
}

// Higher implements Scalar.
func (g Gaussian) Higher(h Higher, r Rows) {
	score, curvature := h.Square[1], h.Square[2]
	g.Likelihood(score, curvature, r)
	clear(h.Curvature[0])
	clear(h.Curvature[1])
	kernel.Mul(h.Square[0], score, score)
	kernel.Affine(h.Square[1], score, 0, -2)
	kernel.Affine(h.Square[2], curvature, 0, 2)
	r.reweigh(h.Square[1:])
}

// Response implements Scalar.
func (Gaussian) Response(f Response, r Rows) {
	for c, t := range r.Eta {
		f[0][c], f[1][c], f[2][c] = t, 1, 0
	}
}

// Third implements Scalar.
func (Gaussian) Third(dst []float64, _ Response, _ []float64) { clear(dst) }

// Skew implements Scalar.
func (Gaussian) Skew(f Response, _ []float64) []float64 { return f[2] }

// Pulls implements Scalar.
func (Gaussian) Pulls(float64) (up, down bool) { return true, true }

// Mean implements Scalar.
func (Gaussian) Mean(eta float64) float64 { return eta }

// Draw implements Scalar.
func (Gaussian) Draw(rng *rand.Rand, mean, _, variance float64) float64 {
	return mean + math.Sqrt(variance)*rng.NormFloat64()
}

// Poisson is the Scalar with mean exp(eta). Its rows have one trial each, which may have a weight.
type Poisson struct{}

// means first clears the index of a row that does not count, whose mean could overflow.
func (Poisson) means(dst []float64, r Rows) {
	kernel.Mul(r.Eta, r.Eta, r.Count)
	kernel.Exp(dst, r.Eta)
}

// Likelihood implements Scalar.
func (p Poisson) Likelihood(score, curvature []float64, r Rows) float64 {
	p.means(curvature, r)
	kernel.Mul(score, r.Outcome, r.Trials)
	sum := kernel.Dot(score, r.Eta) - kernel.Dot(curvature, r.Trials)
	kernel.Mul(curvature, curvature, r.Trials)
	kernel.Axpy(score, -1, curvature)
	return sum
}

// Higher implements Scalar.
func (p Poisson) Higher(h Higher, r Rows) {
	p.Likelihood(h.Square[0], h.Curvature[0], r)
	for c, mu := range h.Curvature[0] {
		g := h.Square[0][c]
		h.Curvature[1][c], h.Square[0][c], h.Square[1][c], h.Square[2][c] = mu, g*g, -2*g*mu, 2*mu*(mu-g)
	}
}

// Response implements Scalar.
func (p Poisson) Response(f Response, r Rows) {
	p.means(f[0], r)
	copy(f[1], f[0])
	copy(f[2], f[0])
}

// Third implements Scalar.
func (Poisson) Third(dst []float64, f Response, _ []float64) { copy(dst, f[0]) }

// Skew implements Scalar.
func (Poisson) Skew(f Response, _ []float64) []float64 { return f[2] }

// Pulls implements Scalar.
func (Poisson) Pulls(outcome float64) (up, down bool) { return outcome > 0, true }

// Mean implements Scalar.
func (Poisson) Mean(eta float64) float64 { return math.Exp(eta) }

// Draw implements Scalar.
func (Poisson) Draw(rng *rand.Rand, mean, _, _ float64) float64 {
	// Beyond this the noise is normal to the last digit, and gonum's rejection test loses its own.
	if mean > 1e12 {
		return math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
	}
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}
