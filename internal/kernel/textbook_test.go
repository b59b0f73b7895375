package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// textbook takes one cell at a time, with the standard library's exp and log.
// It checks the twins on every processor, also where there is no assembly.
var textbook = implementation{
	name: "textbook",
	dot: func(x, y []float64) float64 {
		return sumOver(x, func(i int) float64 { return x[i] * y[i] })
	},
	mul:    func(dst, x, y []float64) { fill(dst, func(i int) float64 { return x[i] * y[i] }) },
	mulAdd: func(dst, x, y []float64) { fill(dst, func(i int) float64 { return dst[i] + x[i]*y[i] }) },
	axpy: func(dst []float64, a float64, x []float64) {
		fill(dst, func(i int) float64 { return dst[i] + a*x[i] })
	},
	affine: func(dst, x []float64, shift, scale float64) {
		fill(dst, func(i int) float64 { return (x[i] + shift) * scale })
	},
	exp: func(dst, x []float64) { fill(dst, func(i int) float64 { return math.Exp(x[i]) }) },
	log: func(dst, x []float64) { fill(dst, func(i int) float64 { return math.Log(x[i]) }) },
	outerSum: func(dst, row, col []float64) {
		fill(dst, func(i int) float64 { return row[i/len(col)] + col[i%len(col)] })
	},
	margins: func(rowSum, colSum, x []float64) {
		ones := slices.Repeat([]float64{1}, len(x))
		textbookCross(rowSum, colSum, x, ones, ones)
	},
	cross: textbookCross,
	block: func(c []float64, stride int, a, b []float64, depth int) {
		for i, left := range a[:depth*BlockRows] {
			for j := range BlockCols {
				c[i%BlockRows*stride+j] += left * b[i/BlockRows*BlockCols+j]
			}
		}
	},
	logistic: func(p, variance, skew, eta []float64) {
		for i := range p {
			yes, no := Sigmoid(eta[i])
			p[i], variance[i], skew[i] = yes, yes*no, yes*no*(no-yes)
		}
	},
	logit: textbookLogit, logitUnit: textbookLogit,
	dyadStates: func(p00, p10, p01, p11, out, in, mutual []float64) {
		textbookDyads(p00, p10, p01, p11, out, in, mutual, out, out, out)
	},
	dyadLikelihood: textbookDyads, dyadLikelihoodUnit: textbookDyads,
	dyadMeans: func(out, in []float64, mutual float64) (logTotal, both float64) {
		for i, a := range out {
			b := in[i]
			total := 1 + a + b + a*b*mutual
			out[i], in[i] = a*(1+b*mutual)/total, b*(1+a*mutual)/total
			logTotal, both = logTotal+math.Log(total), both+a*b*mutual/total
		}
		return logTotal, both
	},
	// These twins are as plain as can be, or are checked by finite differences.
	extent: extentGo, within: withinGo,
	dyadScore: dyadScoreGo, dyadCovariance: dyadCovarianceGo, dyadSkew: dyadSkewGo, addDyadSkew: addDyadSkewGo,
}

func fill(dst []float64, at func(i int) float64) {
	for i := range dst {
		dst[i] = at(i)
	}
}

func sumOver(x []float64, at func(i int) float64) (sum float64) {
	for i := range x {
		sum += at(i)
	}
	return sum
}

func textbookCross(rowSum, colSum, x, row, col []float64) {
	for at, v := range x {
		i, j := at/len(colSum), at%len(colSum)
		rowSum[i] += v * col[j]
		colSum[j] += v * row[i]
	}
}

func textbookLogit(score, variance, eta, y, weight []float64) float64 {
	return sumOver(score, func(i int) float64 {
		p, q := Sigmoid(eta[i])
		score[i], variance[i] = weight[i]*(y[i]*q-(1-y[i])*p), weight[i]*p*q
		return weight[i] * (y[i]*eta[i] - max(eta[i], 0) + math.Log(max(p, q)))
	})
}

func textbookDyads(p00, p10, p01, p11, out, in, mutual, yOut, yIn, weight []float64) float64 {
	return sumOver(p00, func(i int) float64 {
		p, top := Dyad(out[i], in[i], mutual[i]), max(0, out[i], in[i], out[i]+in[i]+mutual[i])
		p00[i], p10[i], p01[i], p11[i] = p[0], p[1], p[2], p[3]
		return weight[i] * (yOut[i]*(out[i]+yIn[i]*mutual[i]) + yIn[i]*in[i] - top + math.Log(slices.Max(p[:])))
	})
}

// The other comparisons allow an absolute error, which would hide the loss of a small probability.
func TestProbabilitiesKeepTheirDigitsAtAnyIndex(t *testing.T) {
	const n = 1000
	rng, inf := rand.New(rand.NewPCG(9, 10)), math.Inf(1)
	eta := draw(rng, 'x', n, []float64{37, -37, 300, -300, 689.9, -689.9, 700, -700, 709.9, -720, 800, 1e300, -1e300, inf, -inf})
	y, weight := draw(rng, 'y', n, nil), draw(rng, 'y', n, nil)
	// Whole indices keep the sums of a dyad exact.
	whole := make([]float64, n+2)
	fill(whole, func(i int) float64 { return math.Round(eta[i%n]) })
	results := func(k implementation) (s [9][]float64) {
		for i := range s {
			s[i] = make([]float64, n)
		}
		k.logistic(s[0], s[1], s[2], eta)
		k.logitUnit(s[2], s[3], eta, y, weight)
		k.dyadStates(s[4], s[5], s[6], s[7], whole[:n], whole[1:][:n], whole[2:])
		k.exp(s[8], whole[:n])
		return s
	}
	want := results(textbook)
	for _, k := range supported {
		if diff := cmp.Diff(want, results(k), cmpopts.EquateApprox(2e-15, 1e-307), cmpopts.EquateNaNs()); diff != "" {
			t.Errorf("%s:\n%s", k.name, diff)
		}
	}
}
