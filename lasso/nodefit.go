package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A nodeFit is the second stage, with the estimate that both stages make.
type nodeFit struct {
	estimate   estimate
	pairs      *pairFit
	regression *regression

	residuals []float64
	// responses are how far the effects fall as each coefficient of the first stage rises.
	responses [][]float64
	// noise is the covariance of the estimated effects given the true ones, and total adds that of the true ones, between.
	noise, total nodeBlocks
	between      *mat.SymDense
}

// nodeBlocks is a matrix over the effects that joins only those of one node.
type nodeBlocks struct {
	diagonal []float64
	next     []float64 // joins an effect to the one after it
}

func (m nodeBlocks) times(v []float64) []float64 {
	product, last := vec.Product(m.diagonal, v), len(v)-1
	kernel.MulAdd(product[:last], m.next[:last], v[1:])
	kernel.MulAdd(product[1:], m.next[:last], v[:last])
	return product
}

// paired reports whether an effect and the next are those of one node.
func (st *stages) paired(at int) bool {
	return at+1 < len(st.effects) && st.effects[at+1].Node == st.effects[at].Node
}

func (st *stages) fitNodes(r *regression, pairs *pairFit, chosen []int) *nodeFit {
	sample, f := pairs.sample, &nodeFit{pairs: pairs, regression: r}
	theta, lambda := sample.Split(pairs.at.X)
	effects := st.byEffect(sample, lambda, 1)
	f.residuals = slices.Clone(effects)
	r.remove(f.residuals)
	for _, response := range pairs.at.Response {
		f.responses = append(f.responses, st.byEffect(sample, response, 1))
	}
	information := st.setNoise(f)
	st.setBetween(f)

	// A coefficient is its weights times the effects, or one of the first stage. slopes are its derivatives in the latter.
	values, slopes := make([]float64, len(chosen)), vec.Zeros(len(chosen), len(theta))
	weights, spread := make([][]float64, len(chosen)), make([][]float64, len(chosen))
	for c, k := range r.coefficients {
		at := slices.Index(chosen, k)
		values[at], weights[at], spread[at] = kernel.Dot(r.weights[c], effects), r.weights[c], f.total.times(r.weights[c])
		for place, response := range f.responses {
			slopes[at][place] = -kernel.Dot(r.weights[c], response)
		}
	}
	for place, c := range sample.Coefficients {
		k := pairs.coefficient(place)
		at := slices.Index(chosen, k)
		values[at], slopes[at][place] = theta[place]/c.Scaling.Scale, 1/c.Scaling.Scale
	}
	turned := pairs.timesCovariance(slopes)
	covariance := vec.SymOf(len(chosen), func(a, b int) float64 {
		if weights[a] == nil || weights[b] == nil {
			return kernel.Dot(slopes[a], turned[b])
		}
		return kernel.Dot(slopes[a], turned[b]) + kernel.Dot(weights[a], spread[b])
	})
	// The blocks count each pair at both its ends, so they overstate the noise in the common level.
	covariance.SetSym(0, 0, covariance.At(0, 0)-2/information)
	f.estimate = estimate{chosen, values, pairs.at.LogLik, covariance}
	st.recentre(f)
	return f
}

// recentre takes the constant from the centres of the first stage's sample to those of the model, which differ after narrow.
func (st *stages) recentre(f *nodeFit) {
	est := &f.estimate
	shift := make([]float64, len(est.active))
	shift[0] = 1
	for place, k := range f.pairs.terms {
		shift[slices.Index(est.active, k)] = st.data.terms[k].centre - f.pairs.sample.Coefficients[place].Scaling.Centre
	}
	variance := vec.Form(shift, est.covariance, shift)
	for at := 1; at < len(shift); at++ {
		est.covariance.SetSym(0, at, kernel.Dot(shift, mat.Row(nil, at, est.covariance)))
	}
	est.theta[0] = kernel.Dot(shift, est.theta)
	est.covariance.SetSym(0, 0, variance)
}

// timesCovariance multiplies vectors by the covariance of the coefficients of the first stage.
func (f *pairFit) timesCovariance(vectors [][]float64) [][]float64 {
	k := len(f.sample.Coefficients)
	products := vec.Zeros(len(vectors), k)
	for place := range k {
		row := mat.Row(nil, place, f.at.Covariance)
		for at, v := range vectors {
			products[at][place] = kernel.Dot(row, v)
		}
	}
	return products
}

// setNoise takes the inverse of each node's block of the information, and returns the sum of all entries of those blocks.
func (st *stages) setNoise(f *nodeFit) (information float64) {
	sample, blocks := f.pairs.sample, f.pairs.at.Blocks
	f.noise = nodeBlocks{make([]float64, len(st.effects)), make([]float64, len(st.effects))}
	for at, effect := range st.effects {
		e := sample.Effects.Of(effect.Role, effect.Node)
		// The block of a class is the sum of those of its nodes.
		members := sample.Effects.Members(e)
		f.noise.diagonal[at], information = members*blocks.Inverse.At(e, e), information+blocks.Matrix.At(e, e)/members
		if sample.Model.Family.Mutual() && st.paired(at) {
			f.noise.next[at], information = members*blocks.Inverse.At(e, e+1), information+2*blocks.Matrix.At(e, e+1)/members
		}
	}
	return information
}

// setBetween estimates the covariance of the true effects as that of the residuals less the noise.
func (st *stages) setBetween(f *nodeFit) {
	var sums, counts [3]float64
	shares, e := f.regression.shares, f.residuals
	for at, effect := range st.effects {
		own := kernel.Entry(effect.Role, effect.Role)
		sums[own] += e[at]*e[at]/shares[effect.Role] - f.noise.diagonal[at]
		if counts[own]++; st.paired(at) {
			sums[kernel.Entry(0, 1)] += e[at]*e[at+1]/math.Sqrt(shares[0]*shares[1]) - f.noise.next[at]
			counts[kernel.Entry(0, 1)]++
		}
	}
	f.between = withoutNegatives(vec.SymOf(len(shares), func(a, b int) float64 { return sums[kernel.Entry(a, b)] / max(1, counts[kernel.Entry(a, b)]) }))
	f.total = nodeBlocks{slices.Clone(f.noise.diagonal), slices.Clone(f.noise.next)}
	for at, effect := range st.effects {
		if f.total.diagonal[at] += f.between.At(effect.Role, effect.Role); st.paired(at) {
			f.total.next[at] += f.between.At(0, 1)
		}
	}
}

// withoutNegatives sets the negative eigenvalues of a matrix of order 1 or 2 to zero.
func withoutNegatives(m *mat.SymDense) *mat.SymDense {
	n := m.SymmetricDim()
	middle, radius := mat.Trace(m)/float64(n), 0.0
	if n == 2 {
		radius = math.Hypot(m.At(0, 0)-middle, m.At(0, 1))
	}
	switch low, high := middle-radius, middle+radius; {
	case high <= 0:
		return vec.Sym(n)
	case low < 0:
		return vec.SymOf(n, func(a, b int) float64 {
			if a == b {
				return max(0, m.At(a, a)-low) * high / (high - low)
			}
			return m.At(a, b) * high / (high - low)
		})
	}
	return m
}

// unobserved returns what the terms leave of the effects. With H the hat matrix, its error has the covariance
// noise - H noise - noise H + H total H, plus what comes from the coefficients of the first stage.
func (st *stages) unobserved(f *nodeFit) (*dyadic.Effects, error) {
	units, variances := f.regression.units, slices.Clone(f.noise.diagonal)
	for _, unit := range units {
		spread, part := f.total.times(unit), vec.Combine([]float64{-2}, [][]float64{f.noise.times(unit)})
		for _, other := range units {
			kernel.Axpy(part, kernel.Dot(other, spread), other)
		}
		kernel.MulAdd(variances, unit, part)
	}
	var left [][]float64
	for _, response := range f.responses {
		left = append(left, slices.Clone(response))
		f.regression.remove(left[len(left)-1])
	}
	for place, response := range left {
		kernel.MulAdd(variances, response, vec.Combine(mat.Row(nil, place, f.pairs.at.Covariance), left))
	}
	byRole, roles := map[dyadic.Role][]dyadic.Estimate{}, st.data.spec.layout().Roles()
	for at, e := range st.effects {
		byRole[roles[e.Role]] = append(byRole[roles[e.Role]], dyadic.Estimate{
			Name: st.data.design.Net.Nodes.List[e.Node], Value: f.residuals[at], StdErr: math.Sqrt(max(0, variances[at])),
		})
	}
	return dyadic.NewEffects(byRole)
}
