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
	both := out + in + mutual
	top := max(0, out, in, both)
	a, b, c, d := math.Exp(-top), math.Exp(out-top), math.Exp(in-top), math.Exp(both-top)
	total := (a + b) + (c + d)
	return [4]float64{a / total, b / total, c / total, d / total}
}

// DyadStates stores the state probabilities at the given indices.
func DyadStates(p *States, index *Triple) {
	n := len(p[0])
	active.dyadStates(p[0], p[1][:n], p[2][:n], p[3][:n], index[0][:n], index[1][:n], index[2][:n])
}

func dyadStatesGo(p00, p10, p01, p11, out, in, mutual []float64) {
	n := len(p00)
	p10, p01, p11, out, in, mutual = p10[:n], p01[:n], p11[:n], out[:n], in[:n], mutual[:n]
	for i := range p11 {
		p11[i] = out[i] + in[i] + mutual[i]
	}
	expGo(p10, out)
	expGo(p01, in)
	expGo(p11, p11)
	for i := range p00 {
		a, b, c := p10[i], p01[i], p11[i]
		if total := (1 + a) + (b + c); total < hugeOdds {
			inverse := 1 / total
			p00[i], p10[i], p01[i], p11[i] = inverse, a*inverse, b*inverse, c*inverse
		} else {
			p := Dyad(out[i], in[i], mutual[i])
			p00[i], p10[i], p01[i], p11[i] = p[0], p[1], p[2], p[3]
		}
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
	dyadStatesGo(p00, p10, p01, p11, out, in, mutual)
	return againstLikeliest(out[:len(p00)], in, mutual, yOut, yIn, weight) + logLikeliest(p00, p10, p01, p11, weight, false)
}

func dyadLikelihoodUnitGo(p00, p10, p01, p11, out, in, mutual, yOut, yIn, weight []float64) float64 {
	dyadStatesGo(p00, p10, p01, p11, out, in, mutual)
	return againstLikeliest(out[:len(p00)], in, mutual, yOut, yIn, weight) + logLikeliest(p00, p10, p01, p11, weight, true)
}

// againstLikeliest returns the log-likelihood of the links, less that of each dyad's likeliest state.
func againstLikeliest(out, in, mutual, yOut, yIn, weight []float64) (sum float64) {
	n := len(out)
	in, mutual, yOut, yIn, weight = in[:n], mutual[:n], yOut[:n], yIn[:n], weight[:n]
	for i := range out {
		top := fromOrdered(max(0, ordered(out[i]), ordered(in[i]), ordered(out[i]+in[i]+mutual[i])))
		sum += weight[i] * (yOut[i]*(out[i]+yIn[i]*mutual[i]) + yIn[i]*in[i] - top)
	}
	return sum
}

// logLikeliest returns the log-likelihood of each dyad's likeliest state.
func logLikeliest(p00, p10, p01, p11, weight []float64, unit bool) (sum float64) {
	var buffer [batch]float64
	for at := 0; at < len(p00); at += batch {
		n := min(batch, len(p00)-at)
		likeliest, a, b, c, d := buffer[:n], p00[at:][:n], p10[at:][:n], p01[at:][:n], p11[at:][:n]
		for i := range likeliest {
			likeliest[i] = fromOrdered(max(ordered(a[i]), ordered(b[i]), ordered(c[i]), ordered(d[i])))
		}
		sum += weightedLogs(likeliest, weight[at:], unit)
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
	n := len(out)
	in, mutual, yOut, yIn, weight = in[:n], mutual[:n], yOut[:n], yIn[:n], weight[:n]
	p00, p10, p01, p11 = p00[:n], p10[:n], p01[:n], p11[:n]
	for i, w := range weight {
		none, onlyOut, onlyIn, both, sent, received := p00[i], p10[i], p01[i], p11[i], yOut[i], yIn[i]
		out[i] = w * residual(sent, onlyOut+both, none+onlyIn)
		in[i] = w * residual(received, onlyIn+both, none+onlyOut)
		mutual[i] = w * residual(sent*received, both, none+onlyIn+onlyOut)
	}
}

// DyadCovariance stores weight Cov(t).
func DyadCovariance(v *Symmetric, p *States, weight []float64) {
	n := len(v[0])
	active.dyadCovariance(v[0], v[1][:n], v[2][:n], v[3][:n], v[4][:n], v[5][:n],
		p[0][:n], p[1][:n], p[2][:n], p[3][:n], weight[:n])
}

func dyadCovarianceGo(v11, v12, v22, v13, v23, v33, p00, p10, p01, p11, weight []float64) {
	n := len(v11)
	v12, v22, v13, v23, v33 = v12[:n], v22[:n], v13[:n], v23[:n], v33[:n]
	p00, p10, p01, p11 = p00[:n], p10[:n], p01[:n], p11[:n]
	for i, w := range weight[:n] {
		none, onlyOut, onlyIn, both := p00[i], p10[i], p01[i], p11[i]
		notOut, notIn := none+onlyIn, none+onlyOut
		v11[i] = w * (onlyOut + both) * notOut
		v12[i] = w * (none*both - onlyOut*onlyIn)
		v22[i] = w * (onlyIn + both) * notIn
		v13[i], v23[i], v33[i] = w*both*notOut, w*both*notIn, w*both*(notOut+onlyOut)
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
	for _, skew := range [][]float64{out, in[:len(out)], mutual[:len(out)]} {
		clear(skew)
	}
	addScaledDyadSkew(1, out, in, mutual, p00, p10, p01, p11, m11, m12, m22)
}

func addScaledDyadSkew(scale float64, out, in, mutual, p00, p10, p01, p11, m11, m12, m22 []float64) {
	n := len(out)
	in, mutual, m11, m12, m22 = in[:n], mutual[:n], m11[:n], m12[:n], m22[:n]
	p00, p10, p01, p11 = p00[:n], p10[:n], p01[:n], p11[:n]
	for i, both := range p11 {
		p, notP, r, notR := p10[i]+both, p00[i]+p01[i], p01[i]+both, p00[i]+p10[i]
		u, v, v12 := notP-p, notR-r, p00[i]*both-p10[i]*p01[i]
		mu, mv, twice := m11[i]*u, m22[i]*v, 2*m12[i]
		out[i] += scale * (mu*notP*p + v12*(twice*u+mv))
		in[i] += scale * (mv*notR*r + v12*(twice*v+mu))
		mutual[i] += scale * both * (mu*notP + mv*notR + twice*(notP*notR-v12))
	}
}

// AddDyadSkew adds half of what DyadSkew stores to a score.
func AddDyadSkew(score *Triple, p *States, m *Symmetric) {
	n := len(score[0])
	active.addDyadSkew(score[0], score[1][:n], score[2][:n],
		p[0][:n], p[1][:n], p[2][:n], p[3][:n], m[0][:n], m[1][:n], m[2][:n])
}

func addDyadSkewGo(out, in, mutual, p00, p10, p01, p11, m11, m12, m22 []float64) {
	addScaledDyadSkew(0.5, out, in, mutual, p00, p10, p01, p11, m11, m12, m22)
}

// DyadMeans is the quick way to the expected links. It takes the exponentials of
// the three indices, each below 1e100, and overwrites the first two with the
// probabilities of their links. It returns the sums of the log of the denominator
// and of the probability of both links. Odds of zero leave a link out.
func DyadMeans(out, in []float64, mutual float64) (logTotal, both float64) {
	return active.dyadMeans(out, in[:len(out)], mutual)
}

func dyadMeansGo(out, in []float64, mutual float64) (logTotal, both float64) {
	in = in[:len(out)]
	product := 1.0
	for i, a := range out {
		b := in[i]
		ab := a * mutual * b
		total := 1 + a + b + ab
		inverse := 1 / total
		out[i], in[i], both = (a+ab)*inverse, (b+ab)*inverse, both+ab*inverse
		// The totals share a logarithm for as long as their product is finite.
		if next := product * total; next <= math.MaxFloat64 {
			product = next
		} else {
			logTotal, product = logTotal+math.Log(product), total
		}
	}
	return logTotal + math.Log(product), both
}
