package family

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A distribution is a Scalar beside gonum's version of it, for one trial.
type distribution struct {
	scalar Scalar
	at     func(eta float64) density
	// outcomes are those of the trials of some rows.
	outcomes [][]float64
}

type density interface {
	LogProb(float64) float64
	Mean() float64
	Variance() float64
}

func eachDistribution(t *testing.T, test func(*testing.T, distribution)) {
	binary := [][]float64{{0}, {1}, {1, 0, 0}, {1, 1}}
	for _, d := range []distribution{
		{Logit{}, func(eta float64) density { return distuv.Bernoulli{P: 1 / (1 + math.Exp(-eta))} }, binary},
		{Probit{}, func(eta float64) density { return distuv.Bernoulli{P: distuv.UnitNormal.CDF(eta)} }, binary},
		{Poisson{}, func(eta float64) density { return distuv.Poisson{Lambda: math.Exp(eta)} }, [][]float64{{0}, {4}}},
		{Gaussian{}, func(eta float64) density { return distuv.Normal{Mu: eta, Sigma: 1} }, [][]float64{{-1.5}, {2}}},
	} {
		t.Run(fmt.Sprintf("%T", d.scalar), func(t *testing.T) { test(t, d) })
	}
}

// values are all that a Scalar says about one row.
type values struct {
	LogLik, Score     float64
	Curvature, Square [3]float64 // each with two derivatives
	Mean              [4]float64 // with three
	Skew              float64
}

func evaluate(s Scalar, eta, outcome, trials float64) (v values) {
	r := Rows{Eta: []float64{eta}, Outcome: []float64{outcome}, Count: []float64{min(1, trials)}, Trials: []float64{trials}, Unit: trials <= 1}
	p := vec.Zeros(11, 1)
	v.LogLik = s.Likelihood(p[0], p[1], r)
	s.Higher(Higher{[2][]float64(p[2:]), [3][]float64(p[4:])}, r)
	s.Response(Response(p[7:]), r)
	s.Third(p[10], Response(p[7:]), r.Eta)
	all := slices.Concat(p...)
	v.Score, v.Curvature, v.Square, v.Mean = all[0], [3]float64(all[1:]), [3]float64(all[4:]), [4]float64(all[7:])
	v.Skew = s.Skew(Response(p[7:]), r.Eta)[0]
	return v
}

func slope(f func(float64) float64, x float64) float64 {
	return fd.Derivative(f, x, &fd.Settings{Formula: fd.Central, Step: 1e-5})
}

// Each derivative is compared with a finite difference of the one before, and the first with gonum's distribution.
func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	eachDistribution(t, func(t *testing.T, d distribution) {
		for _, outcomes := range d.outcomes {
			at := func(eta float64) values {
				return evaluate(d.scalar, eta, stat.Mean(outcomes, nil), float64(len(outcomes)))
			}
			for _, eta := range []float64{-3, -0.4, 0, 1.7} {
				of := func(pick func(values) float64) float64 {
					return slope(func(eta float64) float64 { return pick(at(eta)) }, eta)
				}
				got, want := at(eta), values{LogLik: at(0).LogLik}
				for _, y := range outcomes {
					score := slope(func(eta float64) float64 { return d.at(eta).LogProb(y) }, eta)
					want.LogLik += d.at(eta).LogProb(y) - d.at(0).LogProb(y)
					want.Score, want.Square[0] = want.Score+score, want.Square[0]+score*score
				}
				want.Curvature[0], want.Mean[0] = -of(func(v values) float64 { return v.Score }), d.at(eta).Mean()
				for k := range 2 {
					want.Curvature[k+1], want.Square[k+1] = of(func(v values) float64 { return v.Curvature[k] }), of(func(v values) float64 { return v.Square[k] })
				}
				for k := range 3 {
					want.Mean[k+1] = of(func(v values) float64 { return v.Mean[k] })
				}
				want.Skew = want.Mean[1] * want.Mean[2] / d.at(eta).Variance()
				check.Near(t, fmt.Sprint(outcomes, " at ", eta), want, got, 1e-7)
				check.Near(t, "mean", want.Mean[0], d.scalar.Mean(eta), 1e-14)
			}
		}
	})
}

func TestRowThatDoesNotCountAddsNothing(t *testing.T) {
	eachDistribution(t, func(t *testing.T, d distribution) {
		for _, eta := range []float64{-1e4, 0.3, 1e4} {
			got := evaluate(d.scalar, eta, 1, 0)
			if !vec.Finite(append(got.Mean[:], got.Skew)...) {
				t.Errorf("at %v a weight of zero cannot clear %+v", eta, got)
			}
			check.Equal(t, fmt.Sprint("at ", eta), values{Mean: got.Mean, Skew: got.Skew}, got)
		}
	})
}

func TestPullsSayWhereTheLikelihoodVanishes(t *testing.T) {
	eachDistribution(t, func(t *testing.T, d distribution) {
		for _, outcomes := range d.outcomes {
			y := stat.Mean(outcomes, nil)
			vanishes := func(eta float64) bool { return evaluate(d.scalar, eta, y, float64(len(outcomes))).LogLik < -50 }
			up, down := d.scalar.Pulls(y)
			check.Equal(t, fmt.Sprint(outcomes), []bool{vanishes(-100), vanishes(100)}, []bool{up, down})
		}
	})
}

func TestDrawsHaveTheRightMoments(t *testing.T) {
	eachDistribution(t, func(t *testing.T, d distribution) {
		rng, want, draws := rand.New(rand.NewPCG(1, 2)), d.at(0.6), make([]float64, 20000)
		for _, outcomes := range d.outcomes {
			trials := float64(len(outcomes))
			for i := range draws {
				draws[i] = d.scalar.Draw(rng, want.Mean(), trials, 1)
			}
			mean, variance := stat.MeanVariance(draws, nil)
			check.Near(t, "mean and variance, as ratios", []float64{1, 1}, []float64{mean / trials / want.Mean(), variance / trials / want.Variance()}, 0.05)
		}
	})
}

// The left tail is a continued fraction, which must agree with erfc as far as that reaches.
func TestProbitTail(t *testing.T) {
	for _, eta := range []float64{-7.9, -8, -8.1, -15, -35} {
		got := logNormal(eta)
		want := [5]float64{math.Log(math.Erfc(-eta/math.Sqrt2) / 2)}
		for k := range 4 {
			want[k+1] = fd.Derivative(func(eta float64) float64 { return logNormal(eta)[k] }, eta, &fd.Settings{Formula: fd.Central, Step: 1e-3})
		}
		check.Near(t, fmt.Sprint("at ", eta), want, got, 1e-7)
	}
}
