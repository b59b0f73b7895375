package kernel

import "math"

// Odds above hugeOdds may be infinite, or have an inverse so small that it loses digits.
const hugeOdds = 1e300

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
	variance, skew = variance[:len(p)], skew[:len(p)]
	expGo(p, eta)
	for i, odds := range p {
		yes, no := odds/(1+odds), 1/(1+odds)
		if odds > hugeOdds {
			yes = 1
		}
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
	return logitInBatches(score, variance, eta, y, weight, false)
}

func logitUnitGo(score, variance, eta, y, weight []float64) float64 {
	return logitInBatches(score, variance, eta, y, weight, true)
}

// logitInBatches splits the log-likelihood in two parts of one sign, so that no digits cancel.
func logitInBatches(score, variance, eta, y, weight []float64, unit bool) (sum float64) {
	var buffer [batch]float64
	for i := 0; i < len(score); i += batch {
		likeliest := buffer[:min(batch, len(score)-i)]
		expGo(likeliest, eta[i:])
		sum += logitOfOdds(likeliest, score[i:], variance[i:], eta[i:], y[i:], weight[i:])
		sum += weightedLogs(likeliest, weight[i:], unit)
	}
	return sum
}

// logitOfOdds overwrites the odds with the probability of the likelier outcome,
// and returns the log-likelihood less that of those outcomes.
func logitOfOdds(odds, score, variance, eta, y, weight []float64) (sum float64) {
	n := len(odds)
	score, variance, eta, y, weight = score[:n], variance[:n], eta[:n], y[:n], weight[:n]
	for i, e := range odds {
		share, w, q := y[i], weight[i], 1/(1+e)
		p := e * q
		if e > hugeOdds {
			p = 1
		}
		odds[i], score[i], variance[i] = fromOrdered(max(ordered(p), ordered(q))), w*residual(share, p, q), w*p*q
		sum += w * (share*eta[i] - fromOrdered(max(0, ordered(eta[i]))))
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
		at, n := i*len(col), len(col)
		score, variance, y := score[at:][:n], variance[at:][:n], y[at:][:n]
		for j, c := range col {
			score[j] += (r + c) * variance[j] * (0.5 - y[j] + score[j])
		}
	}
}

// residual is y - p without the loss of digits near p = 1.
func residual(y, p, q float64) float64 { return y*q - (1-y)*p }
