package additive

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// clusterScores are the meat of a sandwich for the effects, kept cluster by cluster so that it serves any number of combinations.
type clusterScores struct {
	runs []clusterRun
	// moves says how the coefficients change with each entry of an influence. It is nil if the clusters have
	// no influences, and the coefficients' covariance is added as that of a separate estimate.
	moves [][]float64
	// unseen is the variance of each effect's score that the clusters do not show.
	unseen []float64
}

// A clusterRun holds some clusters, one after another.
type clusterRun struct {
	sizes      []int32 // how many scores each has
	scores     []effectScore
	influences []float64
}

// An effectScore is one cluster's part of the score of an effect, and its share of the information on it.
type effectScore struct {
	effect int32
	share  float32
	score  float64
}

const effectScoreBytes = 16

// scoreClusters visits every row once. Two cases keep the coefficients apart. Under a ridge they come from another
// fit. And the rows of a node cannot be the cluster for its own effect, so under the kind Node the effects take dyads.
func (s *Sweeps) scoreClusters(ctx context.Context, at *Solution, errors dyadic.Errors, curved *mat.SymDense) (*clusterScores, error) {
	all := &clusterScores{runs: make([]clusterRun, s.geometry.Blocks)}
	var directions [][]float64
	if s.sample.Ridge == 0 && errors.Kind != dyadic.Node && len(at.Response) > 0 {
		plain, err := Solve(ctx, s, at.X)
		if err != nil {
			return nil, err
		}
		directions = s.sample.whitened(plain.Covariance, plain.Response)
		if all.moves, err = s.sample.coefficientMoves(ctx, directions, plain.Covariance, curved); err != nil {
			return nil, err
		}
	}
	k, byColumn := len(directions), errors.Kind == dyadic.Cluster
	perRow := 2*effectScoreBytes + 4 + 8*k
	if byColumn {
		perRow += 2 * (scoredRowBytes + 8*k)
	}
	if err := s.job.Need(float64(s.sample.Survey.Pairs) * float64(perRow)); err != nil {
		return nil, err
	}
	w := s.sandwichAlong(at, errors, directions, k)
	scratch, stored := make([]scoredRows, len(s.workers)), make([]scoredRows, s.geometry.Blocks)
	_, err := s.Run(ctx, sweep.Shape{}, s.geometry.Sides*k, func(worker *Worker, _ sweep.Sums) {
		block := worker.Block.Tile.Index
		if byColumn {
			w.score(worker, &stored[block])
			return
		}
		w.score(worker, &scratch[worker.ID])
		all.runs[block] = w.clusters[worker.ID].run(&scratch[worker.ID], errors.Kind)
	})
	if err != nil {
		return nil, err
	}
	if byColumn {
		all.runs = []clusterRun{w.clusters[0].run(byCluster(stored, k), errors.Kind)}
	}
	return all, all.setUnseen(s.sample, at, errors)
}

// coefficientMoves returns the coefficients' part of some directions, with the bread that CurvedCovariance takes.
func (s *Sample) coefficientMoves(ctx context.Context, directions [][]float64, plain, curved *mat.SymDense) ([][]float64, error) {
	widening, err := widen(ctx, plain, curved)
	moves := make([][]float64, len(directions))
	for a, direction := range directions {
		if moves[a], _ = s.Split(direction); widening != nil {
			var wider mat.VecDense
			wider.MulVec(widening.T(), mat.NewVecDense(len(moves), moves[a]))
			moves[a] = wider.RawVector().Data
		}
	}
	return moves, err
}

// run sums up the clusters of some rows, in which those of each are neighbours.
func (c *cluster) run(all *scoredRows, kind dyadic.ErrorKind) clusterRun {
	k := c.coefficients
	run := clusterRun{scores: make([]effectScore, 0, 2*len(all.rows))}
	for rest, slopes := all.rows, all.slopes; len(rest) > 0; {
		rows, before := rest[:firstCluster(rest, kind)], len(run.scores)
		c.setScores(rows)
		score, own := c.ownScore, c.ownInformation
		for r, row := range rows {
			score[row.from], own[row.from] = score[row.from]+c.scores[r], own[row.from]+row.curvature
			score[row.to], own[row.to] = score[row.to]+c.sign*c.scores[r], own[row.to]+row.curvature
		}
		for _, row := range rows {
			for _, e := range [...]int32{row.from, row.to} {
				if score[e] != 0 || own[e] != 0 {
					run.scores = append(run.scores, effectScore{e, float32(own[e] / c.information[e]), score[e]})
				}
				score[e], own[e] = 0, 0
			}
		}
		influence, _ := c.addScores(rows, slopes[:len(rows)*k])
		run.sizes, run.influences = append(run.sizes, int32(len(run.scores)-before)), append(run.influences, influence...)
		rest, slopes = rest[len(rows):], slopes[len(rows)*k:]
	}
	return run
}

func (c *clusterScores) each(visit func(scores []effectScore, influence []float64)) {
	for _, run := range c.runs {
		scores, influences := run.scores, run.influences
		for _, size := range run.sizes {
			visit(scores[:size], influences[:len(c.moves)])
			scores, influences = scores[size:], influences[len(c.moves):]
		}
	}
}

// setUnseen counts a prior as one more cluster for each effect, so that under a true model the sandwich is the posterior's covariance.
//
// A cluster with most of the rows' information on an effect draws that effect to itself, and its score hides its noise. Unless the
// sandwich is uncorrected, such an effect's score gets at least the variance that the other effects have for so much information.
func (c *clusterScores) setUnseen(s *Sample, at *Solution, errors dyadic.Errors) error {
	const most = 0.5 + 1e-6
	n := len(s.Effects.List)
	squares, hidden := make([]float64, n), make([]bool, n)
	information := func(e int) float64 { return at.Blocks.Matrix.At(e, e) - s.Ridge }
	c.each(func(scores []effectScore, _ []float64) {
		for _, own := range scores {
			e := int(own.effect)
			squares[e] += own.score * own.score
			hidden[e] = hidden[e] || float64(own.share)*(information(e)+s.Ridge) > most*information(e)
		}
	})
	var seenSquares, seenInformation [2]float64
	for e, f := range s.Effects.List {
		if !hidden[e] {
			seenSquares[f.Role] += squares[e]
			seenInformation[f.Role] += information(e)
		}
	}
	c.unseen = vec.Filled(n, s.Ridge*at.Dispersion)
	for e, f := range s.Effects.List {
		if !(seenSquares[f.Role] > 1e-20*seenInformation[f.Role]) {
			return fail.NoEstimate("use smaller clusters, such as those of the kind Dyad, or errors of the kind Model",
				"errors of the kind %v cannot measure the noise in the %s effects, since each has most of its information in one cluster, or no residual",
				errors.Kind, s.Model.Layout.Roles()[f.Role])
		}
		if hidden[e] && !errors.Uncorrected {
			c.unseen[e] += max(0, information(e)*seenSquares[f.Role]/seenInformation[f.Role]-squares[e])
		}
	}
	return nil
}

// variance is that of a combination with these slopes, whose weights on the effects have been multiplied by the inverse of their information.
func (c *clusterScores) variance(slopes, solved []float64) float64 {
	loadings := make([]float64, len(c.moves))
	for a, move := range c.moves {
		loadings[a] = kernel.Dot(move, slopes)
	}
	variance := kernel.Dot(c.unseen, vec.Product(solved, solved))
	c.each(func(scores []effectScore, influence []float64) {
		change := shortDot(loadings, influence)
		for _, own := range scores {
			change += own.score * solved[own.effect]
		}
		variance += change * change
	})
	return variance
}

// meat returns the sum of the clusters' outer products, over the effects and then the entries of an influence.
func (c *clusterScores) meat() *mat.Dense {
	n := len(c.unseen)
	meat := mat.NewDense(n+len(c.moves), n+len(c.moves), nil)
	for e, variance := range c.unseen {
		meat.Set(e, e, variance)
	}
	var entries []effectScore
	c.each(func(scores []effectScore, influence []float64) {
		entries = append(entries[:0], scores...)
		for a, value := range influence {
			entries = append(entries, effectScore{effect: int32(n + a), score: value})
		}
		for _, a := range entries {
			row := meat.RawRowView(int(a.effect))
			for _, b := range entries {
				row[b.effect] += a.score * b.score
			}
		}
	})
	return meat
}
