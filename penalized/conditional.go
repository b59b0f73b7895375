package penalized

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

const mostComparisons = 1e10

func (p *problem) estimateConditional(ctx context.Context, j *job.Job, sums *additive.Sweeps, notes design.Notes) (*Result, error) {
	c, err := newComparisons(ctx, j, sums)
	if err != nil {
		return nil, err
	}
	count, err := c.count(ctx)
	switch count /= c.repeats(); {
	case err != nil:
		return nil, err
	case count == 0:
		return nil, p.suggestFirth(fail.NoEstimate("use Method PL", "no two links could swap their receivers, so there is nothing to condition on"))
	case count > mostComparisons:
		return nil, fail.New(dyadic.ErrTooLarge, "use Method PL", "Conditional is limited to 1e10 comparisons, and there are %.3g", count)
	}
	notes.Add(NoteComparisons, int(count), nil, "The estimate rests on %s of two links whose receivers could be swapped.", phrase.Count(int(count), "comparison"))
	solver := &conditionalSolver{comparisons: c, problem: p, job: j, count: count}
	fit, tempered, err := solver.maximize(ctx)
	if err != nil {
		return nil, err
	}
	j.Report(dyadic.StageInference, j.Iterations, 0.85)
	covariance, leverage, err := c.covariance(ctx, fit.X, fit.Curvature, tempered)
	if err != nil {
		return nil, err
	}
	rows, values := p.sample.Reported(), make([]float64, len(fit.X))
	for a, row := range rows {
		rows[a] = vec.Product(row[:len(values)], c.reach)
		values[a] = kernel.Dot(rows[a], fit.X)
	}
	r, unit := &Result{fit: p.describe(j.Iterations, append(notes, leverage...))}, "pair"
	if r.fit.Facts.Specification.Errors.Kind = dyadic.Robust; p.spec.variant.mutual {
		unit, r.fit.Facts.Specification.Errors.Kind = "dyad", dyadic.Dyad
	}
	r.fit.SetLikelihood(math.NaN(), 0, 1)
	if r.fit.Errors = "sandwich, allowing comparisons with a common " + unit + " to be correlated"; leverage != nil {
		r.fit.Errors += ", and widened where a coefficient rests on extreme values"
	}
	r.fit.Estimates, err = result.Estimates(p.spec.model.Names(), values, vec.SymOf(len(rows), func(a, b int) float64 {
		return vec.Form(rows[a], covariance, rows[b])
	}))
	return r, err
}

// covariance is the sandwich at the estimate beta, with notes on the coefficients that a few extreme pairs carry.
// Such pairs draw the fit to themselves, so their scores do not show their noise, and the sandwich is far too
// small. The variance of such a coefficient therefore includes its squared distance from the tempered estimate.
func (c *comparisons) covariance(ctx context.Context, beta []float64, information *mat.SymDense, tempered []float64) (*mat.SymDense, design.Notes, error) {
	bread, err := inverseAtAnyScale(ctx, information)
	if err != nil {
		return nil, nil, err
	}
	scores, err := c.scores(ctx, beta)
	if err != nil {
		return nil, nil, err
	}
	covariance := vec.Sandwich(bread, scores.meat)
	covariance.ScaleSym(c.repeats(), covariance)
	var notes design.Notes
	for a, coefficient := range c.sample.Coefficients {
		before, top, net := len(notes), scores.top[a], c.sample.Net
		notes.Leverage(net, coefficient.Name, top, scores.information[a])
		// The comparisons of a pair are alike, so a sound sandwich exceeds the variance that independent ones would give.
		if len(notes) == before && coefficient.Extent.HeavyTailed && covariance.At(a, a) < bread.At(a, a) {
			pairs := top.Labels(net)
			notes = append(notes, dyadic.Note{
				Kind: dyadic.NoteLeverage, Count: len(pairs), Terms: []string{coefficient.Name}, Pairs: pairs,
				Text: "The coefficient of " + coefficient.Name + " rests on pairs with extreme values, such as " +
					design.PairList(pairs, 0) + ". Check those values, or use a logarithm of the term.",
			})
		}
		if distance := tempered[a] - beta[a]; len(notes) > before {
			covariance.SetSym(a, a, covariance.At(a, a)+distance*distance)
		}
	}
	return covariance, notes, nil
}

// inverseAtAnyScale inverts a matrix whose diagonal may span many orders of magnitude.
func inverseAtAnyScale(ctx context.Context, m *mat.SymDense) (*mat.SymDense, error) {
	rescale := func(of *mat.SymDense) *mat.SymDense {
		return vec.SymOf(m.SymmetricDim(), func(a, b int) float64 { return of.At(a, b) / math.Sqrt(m.At(a, a)) / math.Sqrt(m.At(b, b)) })
	}
	inverse, err := linalg.Dense{Workers: 1}.Inverse(ctx, rescale(m))
	if err != nil {
		return nil, err
	}
	return rescale(inverse), nil
}

// pairScores are what the pairs contribute to a conditional fit.
type pairScores struct {
	// meat is the sum of y y' over the ordered pairs, or under reciprocity the dyads, where y adds up q x over their comparisons.
	meat *mat.SymDense
	// For each heavy-tailed term, the information that the pairs hold on it, and those that hold most.
	information []float64
	top         []design.TopPairs
}

func (c *comparisons) scores(ctx context.Context, beta []float64) (pairScores, error) {
	k, n := len(beta), c.receivers
	heavy := slices.ContainsFunc(c.sample.Coefficients, func(c additive.Coefficient) bool { return c.Extent.HeavyTailed })
	var byDyad [][]float64
	if c.sample.Model.Family.Mutual() {
		byDyad = vec.Zeros(k, n*n)
	}
	tops := make([][]design.TopPairs, k)
	for a := range tops {
		tops[a] = make([]design.TopPairs, len(c.batches))
	}
	addProducts := func(sums []float64, y [][]float64) {
		for a := range k {
			for b := a; b < k; b++ {
				sums[a*k+b] += kernel.Dot(y[a], y[b])
			}
		}
	}
	sums, err := c.byPair(ctx, k*k+k, func(b *batch, add func(int, []float64)) {
		if b.evaluate(beta); heavy {
			add(k, b.w)
		}
		for a, x := range b.x {
			kernel.Mul(b.w[:b.count], b.q, x)
			add(a, b.w)
		}
	}, func(worker, i int, totals [][]float64, sums []float64) {
		if byDyad == nil {
			addProducts(sums, totals)
		}
		for a, y := range byDyad {
			copy(y[i*n:], totals[a])
		}
		for a, x := range c.x {
			for j := c.firstReceiver(i); j < n && c.sample.Coefficients[a].Extent.HeavyTailed; j++ {
				if held := totals[k][j] * x[i*n+j] * x[i*n+j]; held > 0 {
					sums[k*k+a] += held
					from, to := c.pair(i, j)
					tops[a][worker].Add(from, to, held)
				}
			}
		}
	})
	if err != nil {
		return pairScores{}, err
	}
	if byDyad != nil {
		for _, y := range byDyad {
			foldDirections(y, n)
		}
		addProducts(sums, byDyad)
	}
	scores := pairScores{meat: mat.NewSymDense(k, sums[:k*k]), information: sums[k*k:]}
	for _, byWorker := range tops {
		scores.top = append(scores.top, design.MergeTopPairs(byWorker))
	}
	return scores, nil
}

// foldDirections adds the lower triangle of a matrix of order n to the upper, and clears it.
func foldDirections(y []float64, n int) {
	for i := range n {
		for j := range i {
			y[j*n+i], y[i*n+j] = y[j*n+i]+y[i*n+j], 0
		}
	}
}
