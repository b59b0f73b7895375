package additive_test

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
)

// A dummyRow is one index of a regression with a dummy for every effect.
type dummyRow struct {
	slopes           []float64 // of the coefficients, and then of the effects
	curvature, score float64
	cluster          [2]int
}

// dummies is the dense reference for the noise of a fit.
type dummies struct {
	k, effects int
	rows       []dummyRow
	extra      *mat.Dense // further information
	prior      float64
}

func (d *dummies) slopes(x []float64, a, b int, sign float64) []float64 {
	slopes := make([]float64, d.k+d.effects)
	copy(slopes, x)
	slopes[d.k+a]++
	slopes[d.k+b] += sign
	return slopes
}

func column(v []float64) *mat.VecDense { return mat.NewVecDense(len(v), v) }

func addOuter(m *mat.Dense, times float64, u, v []float64) {
	for a, x := range u {
		for b := 0; x != 0 && b < len(v); b++ {
			m.Set(a, b, m.At(a, b)+times*x*v[b])
		}
	}
}

func (d *dummies) information() *mat.Dense {
	h := mat.NewDense(d.k+d.effects, d.k+d.effects, nil)
	if d.extra != nil {
		h.Copy(d.extra)
	}
	for _, r := range d.rows {
		addOuter(h, r.curvature, r.slopes, r.slopes)
	}
	for e := range d.effects {
		h.Set(d.k+e, d.k+e, h.At(d.k+e, d.k+e)+d.prior)
	}
	return h
}

func inverseBySVD(m mat.Matrix) *mat.Dense {
	n, _ := m.Dims()
	var svd mat.SVD
	var inverse mat.Dense
	svd.Factorize(m, mat.SVDThin)
	identity := mat.NewDiagDense(n, nil)
	for a := range n {
		identity.SetDiag(a, 1)
	}
	svd.SolveTo(&inverse, identity, svd.Rank(1e-11))
	return &inverse
}

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

func (d *dummies) meat() *mat.Dense {
	n, sums := d.k+d.effects, map[[2]int]*mat.VecDense{}
	for _, r := range d.rows {
		if sums[r.cluster] == nil {
			sums[r.cluster] = mat.NewVecDense(n, nil)
		}
		sums[r.cluster].AddScaledVec(sums[r.cluster], r.score, column(r.slopes))
	}
	meat := mat.NewDense(n, n, nil)
	for _, sum := range sums {
		meat.RankOne(meat, 1, sum, sum)
	}
	for e := d.k; e < n; e++ {
		meat.Set(e, e, meat.At(e, e)+d.prior)
	}
	return meat
}

// sandwich is the textbook covariance of all parameters.
func (d *dummies) sandwich() *mat.Dense {
	bread := inverseBySVD(d.information())
	return product(bread, d.meat(), bread)
}

// given is the covariance of all parameters if the coefficients have the reported one, and the effects follow them.
func (d *dummies) given(coefficients *dyadic.Estimates, robust bool) *mat.Dense {
	h, k, n := d.information(), d.k, d.k+d.effects
	inverse := inverseBySVD(h.Slice(k, n, k, n))
	all, own := mat.NewDense(n, n, nil), inverse
	if robust {
		own = product(inverse, d.meat().Slice(k, n, k, n), inverse)
	}
	if all.Slice(k, n, k, n).(*mat.Dense).Copy(own); k == 0 {
		return all
	}
	follow, reported := mat.NewDense(n, k, nil), mat.NewDense(k, k, nil)
	follow.Slice(k, n, 0, k).(*mat.Dense).Scale(-1, product(inverse, h.Slice(k, n, 0, k)))
	for a := range k {
		follow.Set(a, a, 1)
	}
	reported.Copy(coefficients.Covariance())
	all.Add(all, product(follow, reported, follow.T()))
	return all
}

func stdErr(covariance mat.Matrix, gradient []float64) float64 {
	return math.Sqrt(mat.Inner(column(gradient), covariance, column(gradient)))
}

func logit(p float64) float64 { return math.Log(p / (1 - p)) }

// onLink is what a test compares of a 90% interval: its centre and its standard error on the scale of the index.
func onLink(interval dyadic.Interval, link func(float64) float64) []float64 {
	lower, upper := link(interval.Lower), link(interval.Upper)
	return []float64{(lower + upper) / 2, (upper - lower) / 2 / 1.6448536269514722}
}
