package kernel

// implementation is one complete set of kernels.
type implementation struct {
	name string

	dot            func(x, y []float64) float64
	mul, mulAdd    func(dst, x, y []float64)
	axpy           func(dst []float64, a float64, x []float64)
	affine         func(dst, x []float64, shift, scale float64)
	extent         func(x, weight []float64) (low, high, sum, fraction float64)
	outerSum       func(dst, row, col []float64)
	margins        func(rowSum, colSum, x []float64)
	cross          func(rowSum, colSum, x, row, col []float64)
	block          func(c []float64, stride int, a, b []float64, depth int)
	exp, log       func(dst, x []float64)
	logistic       func(p, variance, skew, eta []float64)
	logit          func(score, variance, eta, y, weight []float64) float64
	addSkew        func(score, variance, y, row, col []float64)
	unpack         func(dst, words, masks []float64, low, high float64)
	dyadStates     func(p00, p10, p01, p11, out, in, mutual []float64)
	dyadLikelihood func(p00, p10, p01, p11, out, in, mutual, yOut, yIn, weight []float64) float64
	dyadScore      func(out, in, mutual, p00, p10, p01, p11, yOut, yIn, weight []float64)
	dyadCovariance func(v11, v12, v22, v13, v23, v33, p00, p10, p01, p11, weight []float64)
	dyadSkew       func(out, in, mutual, p00, p10, p01, p11, m11, m12, m22 []float64)
	addDyadSkew    func(out, in, mutual, p00, p10, p01, p11, m11, m12, m22 []float64)
	dyadMeans      func(out, in []float64, mutual float64) (logTotal, both float64)
	within         func(sumX, sumY, weight, x, y []float64)
	// The forms of logit and dyadLikelihood for weights of 0 and 1.
	logitUnit          func(score, variance, eta, y, weight []float64) float64
	dyadLikelihoodUnit func(p00, p10, p01, p11, out, in, mutual, yOut, yIn, weight []float64) float64
}

var portable = implementation{
	"Go", dotGo, mulGo, mulAddGo, axpyGo, affineGo, extentGo,
	outerSumGo, marginsGo, crossGo, blockGo, expGo, logGo, logisticGo, logitGo, addSkewGo, unpackGo,
	dyadStatesGo, dyadLikelihoodGo, dyadScoreGo, dyadCovarianceGo, dyadSkewGo, addDyadSkewGo, dyadMeansGo,
	withinGo, logitUnitGo, dyadLikelihoodUnitGo,
}

// supported lists what this CPU can run, fastest first.
var supported = append(accelerated(), portable)

var active = supported[0]

// Name says which implementation is in use: "AVX-512", "AVX2" or "Go".
func Name() string { return active.name }
