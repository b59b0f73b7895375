package kernel

import "math"

// The dyad kernels describe the two links between i and j. The states
// (g_ij, g_ji) = 00, 10, 01, 11 have weights 1, exp(out), exp(in) and
// exp(out + in + mutual); t = (g_ij, g_ji, g_ij g_ji) is their statistic.

// States holds the probabilities of the states 00, 10, 01 and 11.
type States [4][]float64

// Triple holds one slice for each of the indices out, in and mutual.
type Triple [3][]float64

// Symmetric holds the upper triangle of a symmetric 3 x 3 matrix by columns:
// the entries 11, 12, 22, 13, 23, 33.
type Symmetric [6][]float64

// Entry is the position of row a and column b, counted from 0, in a Symmetric.
func Entry(a, b int) int {
	a, b = min(a, b), max(a, b)
	return b*(b+1)/2 + a
}

// Dyad returns the state probabilities of one dyad.
func Dyad(out, in, mutual float64) [4]float64 {
	p, _, _ := dyadGo(out, in, mutual)
	return p
}

func dyadGo(out, in, mutual float64) (p [4]float64, top, total float64) {
	both := out + in + mutual
	top = max(0, out, in, both)
	a, b, c, d := math.Exp(-top), math.Exp(out-top), math.Exp(in-top), math.Exp(both-top)
	total = (a + b) + (c + d)
	return [4]float64{a / total, b / total, c / total, d / total}, top, total
}

// DyadStates stores the state probabilities at the given indices.
func DyadStates(p *States, index *Triple) {
	n := len(p[0])
	active.dyadStates(p[0], p[1][:n], p[2][:n], p[3][:n], index[0][:n], index[1][:n], index[2][:n])
}

func dyadStatesGo(p00, p10, p01, p11, out, in, mutual []float64) {
	for i := range p00 {
		p, _, _ := dyadGo(out[i], in[i], mutual[i])
		p00[i], p10[i], p01[i], p11[i] = p[0], p[1], p[2], p[3]
	}
}

// DyadLikelihood is DyadStates, and returns the weighted log-likelihood of the
// links. It is quicker if unit says that all weights are 0 or 1.
func DyadLikelihood(p *States, index *Triple, yOut, yIn, weight []float64, unit bool) float64 {
	n, run := len(p[0]), active.dyadLikelihood
	if unit {
		run = active.dyadLikelihoodUnit
	}
	return run(p[0], p[1][:n], p[2][:n], p[3][:n],
		index[0][:n], index[1][:n], index[2][:n], yOut[:n], yIn[:n], weight[:n])
}

func dyadLikelihoodGo(p00, p10, p01, p11, out, in, mutual, yOut, yIn, weight []float64) float64 {
	sum := 0.0
	for i := range p00 {
		p, top, total := dyadGo(out[i], in[i], mutual[i])
		p00[i], p10[i], p01[i], p11[i] = p[0], p[1], p[2], p[3]
		sum += weight[i] * (yOut[i]*(out[i]+yIn[i]*mutual[i]) + yIn[i]*in[i] - top - math.Log(total))
	}
	return sum
}

// DyadScore stores weight (t - E t).
func DyadScore(score *Triple, p *States, yOut, yIn, weight []float64) {
	n := len(score[0])
	active.dyadScore(score[0], score[1][:n], score[2][:n],
		p[0][:n], p[1][:n], p[2][:n], p[3][:n], yOut[:n], yIn[:n], weight[:n])
}

func dyadScoreGo(out, in, mutual, p00, p10, p01, p11, yOut, yIn, weight []float64) {
	for i := range out {
		out[i] = weight[i] * residual(yOut[i], p10[i]+p11[i], p00[i]+p01[i])
		in[i] = weight[i] * residual(yIn[i], p01[i]+p11[i], p00[i]+p10[i])
		mutual[i] = weight[i] * residual(yOut[i]*yIn[i], p11[i], p00[i]+p01[i]+p10[i])
	}
}

// DyadCovariance stores weight Cov(t).
func DyadCovariance(v *Symmetric, p *States, weight []float64) {
	n := len(v[0])
	active.dyadCovariance(v[0], v[1][:n], v[2][:n], v[3][:n], v[4][:n], v[5][:n],
		p[0][:n], p[1][:n], p[2][:n], p[3][:n], weight[:n])
}

func dyadCovarianceGo(v11, v12, v22, v13, v23, v33, p00, p10, p01, p11, weight []float64) {
	for i := range v11 {
		notOut, notIn, w := p00[i]+p01[i], p00[i]+p10[i], weight[i]
		v11[i] = w * (p10[i] + p11[i]) * notOut
		v12[i] = w * (p00[i]*p11[i] - p10[i]*p01[i])
		v22[i] = w * (p01[i] + p11[i]) * notIn
		v13[i], v23[i], v33[i] = w*p11[i]*notOut, w*p11[i]*notIn, w*p11[i]*(notOut+p10[i])
	}
}

// DyadSkew stores the derivatives, in the three indices, of
// m11 V11 + 2 m12 V12 + m22 V22 with V = Cov(t) and m held fixed. Only the
// first three entries of m are read.
func DyadSkew(skew *Triple, p *States, m *Symmetric) {
	n := len(skew[0])
	active.dyadSkew(skew[0], skew[1][:n], skew[2][:n],
		p[0][:n], p[1][:n], p[2][:n], p[3][:n], m[0][:n], m[1][:n], m[2][:n])
}

func dyadSkewGo(out, in, mutual, p00, p10, p01, p11, m11, m12, m22 []float64) {
	for i := range out {
		out[i], in[i], mutual[i] = skewOfDyad(p00[i], p10[i], p01[i], p11[i], m11[i], m12[i], m22[i])
	}
}

func skewOfDyad(p00, p10, p01, p11, m11, m12, m22 float64) (out, in, mutual float64) {
	p, notP, r, notR := p10+p11, p00+p01, p01+p11, p00+p10
	u, v, v12 := notP-p, notR-r, p00*p11-p10*p01
	out = m11*p*notP*u + v12*(2*m12*u+m22*v)
	in = m22*r*notR*v + v12*(2*m12*v+m11*u)
	return out, in, p11 * (m11*notP*u + m22*notR*v + 2*m12*(notP*notR-v12))
}

// AddDyadSkew adds half of what DyadSkew stores to a score.
func AddDyadSkew(score *Triple, p *States, m *Symmetric) {
	n := len(score[0])
	active.addDyadSkew(score[0], score[1][:n], score[2][:n],
		p[0][:n], p[1][:n], p[2][:n], p[3][:n], m[0][:n], m[1][:n], m[2][:n])
}

func addDyadSkewGo(out, in, mutual, p00, p10, p01, p11, m11, m12, m22 []float64) {
	for i := range out {
		a, b, c := skewOfDyad(p00[i], p10[i], p01[i], p11[i], m11[i], m12[i], m22[i])
		out[i], in[i], mutual[i] = out[i]+a/2, in[i]+b/2, mutual[i]+c/2
	}
}

// DyadMeans is the quick way to the expected links. It takes the exponentials of
// the three indices, each below 1e100, and overwrites the first two with the
// probabilities of their links. It returns the sums of the log of the denominator
// and of the probability of both links. Odds of zero leave a link out.
func DyadMeans(out, in []float64, mutual float64) (logTotal, both float64) {
	return active.dyadMeans(out, in[:len(out)], mutual)
}

func dyadMeansGo(out, in []float64, mutual float64) (logTotal, both float64) {
	for i, a := range out {
		b := in[i]
		ab := a * mutual * b
		total := 1 + a + b + ab
		out[i], in[i] = (a+ab)/total, (b+ab)/total
		logTotal, both = logTotal+math.Log(total), both+ab/total
	}
	return logTotal, both
}
