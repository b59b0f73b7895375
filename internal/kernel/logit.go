package kernel

import "math"

// Sigmoid returns p = logistic(eta) and q = 1 - p, each to full relative precision.
func Sigmoid(eta float64) (p, q float64) {
	e := math.Exp(-math.Abs(eta))
	large := 1 / (1 + e)
	if eta < 0 {
		return e * large, large
	}
	return large, e * large
}

// Logistic stores p = logistic(eta) and its first two derivatives, p(1-p) and p(1-p)(1-2p).
func Logistic(p, variance, skew, eta []float64) {
	n := len(p)
	active.logistic(p, variance[:n], skew[:n], eta[:n])
}

func logisticGo(p, variance, skew, eta []float64) {
	for i := range p {
		yes, no := Sigmoid(eta[i])
		p[i], variance[i], skew[i] = yes, yes*no, yes*no*(no-yes)
	}
}

// Logit returns the weighted log-likelihood of shares y in [0, 1] at indices
// eta, and stores weight (y - p) and weight p(1-p).
func Logit(score, variance, eta, y, weight []float64) float64 {
	n := len(score)
	return active.logit(score, variance[:n], eta[:n], y[:n], weight[:n])
}

// UnitLogit is a quicker Logit for weights of 0 and 1.
func UnitLogit(score, variance, eta, y, weight []float64) float64 {
	n := len(score)
	return active.logitUnit(score, variance[:n], eta[:n], y[:n], weight[:n])
}

func logitGo(score, variance, eta, y, weight []float64) float64 {
	sum := 0.0
	for i := range score {
		p, q := Sigmoid(eta[i])
		score[i], variance[i] = weight[i]*residual(y[i], p, q), weight[i]*p*q
		sum += weight[i] * (y[i]*eta[i] - max(eta[i], 0) + math.Log(max(p, q)))
	}
	return sum
}

// AddSkew adds (row[i] + col[j]) p(1-p)(1-2p) / 2 to a row-major matrix of scores, given what UnitLogit stored.
func AddSkew(score, variance, y, row, col []float64) {
	n := len(row) * len(col)
	active.addSkew(score[:n], variance[:n], y[:n], row, col)
}

func addSkewGo(score, variance, y, row, col []float64) {
	for i, r := range row {
		for j, c := range col {
			at := i*len(col) + j
			score[at] += (r + c) * variance[at] * (0.5 - y[at] + score[at])
		}
	}
}

// residual is y - p without the loss of digits near p = 1.
func residual(y, p, q float64) float64 { return y*q - (1-y)*p }
