package additive

import (
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
)

// A scoredRow is what a sandwich needs of a row.
type scoredRow struct {
	i, j             int32 // its nodes in the network
	from, to         int32 // the positions of their effects
	cluster          int32 // under the kind Cluster
	score, curvature float64
	pairInformation  float64 // that on its pair's effect, if there is one
}

const scoredRowBytes = 48

func (r *scoredRow) sharesCluster(other *scoredRow, kind dyadic.ErrorKind) bool {
	if kind == dyadic.Cluster {
		return r.cluster == other.cluster
	}
	return kind != dyadic.Robust && (r.i == other.i && r.j == other.j || r.i == other.j && r.j == other.i)
}

// firstCluster counts the rows of the first cluster, among some in which those of each are neighbours.
func firstCluster(rows []scoredRow, kind dyadic.ErrorKind) int {
	end := 1
	for end < len(rows) && rows[0].sharesCluster(&rows[end], kind) {
		end++
	}
	return end
}

// scoredRows have, row after row, the slopes of their indices in the directions of a sandwich.
type scoredRows struct {
	rows   []scoredRow
	slopes []float64
}

// A cluster is one worker's scratch for the influence of a cluster: how far the estimate would move without it.
type cluster struct {
	coefficients int
	sign         float64 // of a row's second effect
	corrected    bool
	information  []float64 // on each effect
	// The cluster's part of each effect's score and information. They are zero between clusters.
	ownScore, ownInformation []float64

	sum, scores, gram, work, right []float64
	decisive                       design.TopPairs
}

// nearlyAll is the share of some information beyond which a cluster is taken to hold it all.
const nearlyAll = 1 - 1e-8

func newCluster(s *Sample, information []float64, k, directions int, errors dyadic.Errors) *cluster {
	return &cluster{
		coefficients: k, sign: s.Model.Layout.Sign(), corrected: !errors.Uncorrected, information: information,
		ownScore: make([]float64, len(information)), ownInformation: make([]float64, len(information)),
		sum: make([]float64, directions), gram: make([]float64, k*k), work: make([]float64, k*k), right: make([]float64, k),
	}
}

// influence returns that of some rows, which serves until the next call. A decisive cluster holds
// most of the information on some combination of the coefficients, and draws the fit so near that its scores hide its noise.
func (c *cluster) influence(rows []scoredRow, slopes []float64) (_ []float64, decisive bool) {
	c.setScores(rows)
	return c.addScores(rows, slopes)
}

// setScores finds the scores that some rows would have if the effects were fitted without them, or under no correction their own.
func (c *cluster) setScores(rows []scoredRow) {
	c.scores = c.scores[:0]
	for r := range rows {
		c.scores = append(c.scores, rows[r].score)
	}
	if c.corrected {
		c.undoNodeEffects(rows)
		c.undoPairEffects(rows)
	}
}

// addScores is the rest of influence. It overwrites the scores.
func (c *cluster) addScores(rows []scoredRow, slopes []float64) (_ []float64, decisive bool) {
	u := c.sum
	clear(u)
	for r, score := range c.scores {
		for a, slope := range slopes[r*len(u):][:len(u)] {
			u[a] += score * slope
		}
	}
	return u, c.undoCoefficients(rows, slopes)
}

// regained is how far an effect would move if a cluster with this score and information on it were left out.
func regained(score, own, all float64) float64 {
	if own >= nearlyAll*all {
		return 0
	}
	return score / (all - own)
}

// undoNodeEffects gives the scores back what the cluster took from them by drawing its nodes' effects to itself.
func (c *cluster) undoNodeEffects(rows []scoredRow) {
	score, own := c.ownScore, c.ownInformation
	for r := range rows {
		row := &rows[r]
		score[row.from], own[row.from] = score[row.from]+row.score, own[row.from]+row.curvature
		score[row.to], own[row.to] = score[row.to]+c.sign*row.score, own[row.to]+row.curvature
	}
	for r := range rows {
		from, to := rows[r].from, rows[r].to
		c.scores[r] += rows[r].curvature * (regained(score[from], own[from], c.information[from]) + c.sign*regained(score[to], own[to], c.information[to]))
	}
	for r := range rows {
		from, to := rows[r].from, rows[r].to
		score[from], own[from], score[to], own[to] = 0, 0, 0, 0
	}
}

// undoPairEffects does the same for the effects of pairs, whose rows are neighbours.
func (c *cluster) undoPairEffects(rows []scoredRow) {
	for first, end := 0, 0; first < len(rows) && rows[first].pairInformation > 0; first = end {
		var score, own float64
		for ; end < len(rows) && rows[end].i == rows[first].i && rows[end].j == rows[first].j; end++ {
			score, own = score+rows[end].score, own+rows[end].curvature
		}
		for r, move := first, regained(score, own, rows[first].pairInformation); r < end && move != 0; r++ {
			c.scores[r] += rows[r].curvature * move
		}
	}
}

// undoCoefficients multiplies the sum by inverse(1 - A'A), where A'A is the cluster's information on the coefficients.
// For few rows it solves with AA', by Woodbury's identity.
func (c *cluster) undoCoefficients(rows []scoredRow, slopes []float64) (decisive bool) {
	k, stride := c.coefficients, len(c.sum)
	u, slopesOf := c.sum[:k], func(r int) []float64 { return slopes[r*stride:][:k] }
	if len(rows) >= k {
		clear(c.gram)
		for r := range rows {
			for a, slope := range slopesOf(r) {
				weighted, line := rows[r].curvature*slope, c.gram[a*k:][:a+1]
				for b, other := range slopesOf(r)[:len(line)] {
					line[b] += weighted * other
				}
			}
		}
		decisive, _ = c.solveRemainder(u)
		return decisive
	}
	right, roots := c.right[:len(rows)], c.scores
	for r := range rows {
		roots[r] = math.Sqrt(rows[r].curvature)
		right[r] = roots[r] * shortDot(slopesOf(r), u)
		for other := range r + 1 {
			c.gram[r*len(rows)+other] = roots[r] * roots[other] * shortDot(slopesOf(r), slopesOf(other))
		}
	}
	decisive, solved := c.solveRemainder(right)
	for r := 0; solved && r < len(rows); r++ {
		for a, slope := range slopesOf(r) {
			u[a] += right[r] * roots[r] * slope
		}
	}
	return decisive
}

// solveRemainder multiplies v by inverse(1 - gram), if the sandwich is corrected and no eigenvalue of gram reaches nearlyAll.
func (c *cluster) solveRemainder(v []float64) (decisive, solved bool) {
	const most = 0.5
	n, trace := len(v), 0.0
	for a := range n {
		trace += c.gram[a*n+a]
	}
	decisive = trace >= most && !c.factorRemainder(n, most)
	if !c.corrected || decisive && !c.factorRemainder(n, nearlyAll) || !c.factorRemainder(n, 1) {
		return decisive, false
	}
	for a := range n {
		v[a] = (v[a] - shortDot(c.work[a*n:][:a], v)) / c.work[a*n+a]
	}
	for a := n - 1; a >= 0; a-- {
		v[a] /= c.work[a*n+a]
		for b := range a {
			v[b] -= c.work[a*n+b] * v[a]
		}
	}
	return decisive, true
}

// factorRemainder sets work to the Cholesky factor of whole times the identity, less gram, if
// there is one. It runs once for every cluster, so unlike package linalg it allocates nothing.
func (c *cluster) factorRemainder(n int, whole float64) bool {
	for a := range n {
		row := c.work[a*n:][:a+1]
		for b := range a {
			row[b] = (-c.gram[a*n+b] - shortDot(row[:b], c.work[b*n:])) / c.work[b*n+b]
		}
		pivot := whole - c.gram[a*n+a] - shortDot(row[:a], row)
		if !(pivot > 0) {
			return false
		}
		row[a] = math.Sqrt(pivot)
	}
	return true
}

// shortDot is for vectors too short to repay the call of a kernel.
func shortDot(x, y []float64) (sum float64) {
	for at, v := range y[:len(x)] {
		sum += x[at] * v
	}
	return sum
}
