package additive

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// Derive implements Sums.
func (s *Sweeps) Derive(ctx context.Context, x []float64, want Parts) (*Derivatives, error) {
	x = slices.Clone(x)
	sums, err := s.sumAt(ctx, x, want)
	if err != nil {
		return nil, err
	}
	d := s.conclude(x, sums, s.Information)
	excess, ridge := s.sample.mutualExcess, s.sample.Ridge
	d.LogLik += kernel.Dot(excess, x)
	kernel.Axpy(d.Score[:len(excess)], 1, excess)
	if _, lambda := s.sample.Split(x); ridge > 0 {
		d.LogLik -= ridge * kernel.Dot(lambda, lambda) / 2
		kernel.Axpy(d.Score[len(sums.theta):], -ridge, lambda)
	}
	return d, nil
}

// Gram implements Sums.
func (s *Sweeps) Gram(ctx context.Context) (linalg.Bordered, error) {
	s = s.Damped()
	sums, err := s.sumUnweighted(ctx)
	if err != nil {
		return linalg.Bordered{}, err
	}
	d := s.conclude(nil, sums, s.Information)
	return d.Information, d.Singular
}

// derivativeSums are Derivatives as a pass leaves them, by role and node.
type derivativeSums struct {
	logLik        float64
	theta, corner []float64 // the corner is row-major, and counts on and below its diagonal
	score         design.ByRole
	blocks        design.NodeBlocks
	border        []design.ByRole
	extremes      Extremes
}

func (s *Sweeps) sumAt(ctx context.Context, x []float64, want Parts) (*derivativeSums, error) {
	p, f := s.sample.Point(x), s.sample.Model.Family
	return s.derive(ctx, x, want, func(w *Worker) float64 {
		if want.Penalty == nil {
			return w.Evaluate(p)
		}
		w.SetIndices(p)
		return f.Penalized(&w.Planes, w.Block, *want.Penalty)
	})
}

func (s *Sweeps) sumUnweighted(ctx context.Context) (*derivativeSums, error) {
	return s.derive(ctx, nil, Parts{Border: true}, func(w *Worker) float64 { w.unweighted(); return 0 })
}

// The vectors of derive's pass. The columns of the border follow, and last the coupling of the blocks.
const (
	diagonalAt = iota
	scoreAt
	borderAt
)

// derive adds up what evaluate leaves in a worker's Score and Curvature. A nil x stands for unit weights.
func (s *Sweeps) derive(ctx context.Context, x []float64, want Parts, evaluate func(*Worker) (logLik float64)) (*derivativeSums, error) {
	k, border := len(s.sample.Coefficients), 0
	if want.Border {
		border = k
	}
	vectors := borderAt + border
	if want.Border && s.geometry.Coded() {
		vectors++
	}
	// The scalars are the log-likelihood, the score, and the rows of the corner.
	shape, blocks := s.withCoupling(s.Shape(1+k+border*border, vectors))
	extremes := slices.Repeat([]Extremes{{Lightest: math.Inf(1)}}, len(s.workers))
	sums, err := s.runKeeping(ctx, shape, 0, x, want.Products, func(w *Worker, sums sweep.Sums) {
		sums.Scalars[0] += evaluate(w)
		if want.Score {
			w.pull(w.Planes.Score, sums.Scalars[1:1+k], s.Vector(sums, scoreAt))
		}
		w.Block.CollectBlocks(blocks(sums, diagonalAt), &w.Planes.Curvature)
		if want.Border {
			s.addBorder(w, sums, sums.Scalars[1+k:], borderAt)
		}
		for side := 0; want.Extremes && side < w.Block.Sides; side++ {
			light, heavy, _, _ := kernel.Extent(w.Planes.Curvature[kernel.Entry(side, side)], w.Block.Trials[side])
			low, high, _, _ := kernel.Extent(w.Planes.Eta[side], w.Block.Trials[side])
			extremes[w.ID].widen(Extremes{light, heavy, max(-low, high)})
		}
	})
	if err != nil {
		return nil, err
	}
	d := &derivativeSums{
		logLik: sums.Scalars[0], theta: sums.Scalars[1 : 1+k], corner: sums.Scalars[1+k:],
		score: s.Vector(sums, scoreAt), blocks: blocks(sums, diagonalAt), extremes: extremes[0],
	}
	for _, own := range extremes {
		d.extremes.widen(own)
	}
	for c := range border {
		d.border = append(d.border, s.Vector(sums, borderAt+c))
	}
	return d, nil
}

// conclude puts the sums at x in the order of the parameters.
func (s *Sweeps) conclude(x []float64, sums *derivativeSums, information func([]float64, *Blocks) linalg.Bordered) *Derivatives {
	d := &Derivatives{X: x, LogLik: sums.logLik, Score: s.gradient(sums.theta, sums.score), Extremes: sums.extremes}
	if d.Blocks, d.Singular = s.sample.newBlocks(sums.blocks); d.Singular == nil {
		d.Information = information(x, d.Blocks)
	}
	d.Information.C = vec.SymOf(len(sums.border), func(a, b int) float64 { return sums.corner[b*len(sums.border)+a] })
	for _, column := range sums.border {
		d.Information.B = append(d.Information.B, s.sample.Effects.Gather(column))
	}
	return d
}

// addBorder adds the coefficients' part of the information, for a worker's Curvature, to the lower triangle of the
// row-major corner and to the vectors from first on. Coded terms need one more vector, whose sums mean nothing.
func (s *Sweeps) addBorder(w *Worker, sums sweep.Sums, corner []float64, first int) {
	all, width := s.sample.Coefficients, s.geometry.Layout.Width()
	for c, k := s.borderRun(w, sums, corner, first), len(all); c < k; {
		if all[c].Code != 0 && !s.sample.Model.PairEffects {
			w.borderMembers(&all[c], corner, sums.Vectors(first*width, (first+k+1)*width))
			c = all[c].Siblings.End
			continue
		}
		// The members of a coded term are pulled all at once, so their row may pass the diagonal.
		w.pull(w.weightedTerm(c), corner[c*k:][:all[c].next(c)], s.Vector(sums, first+c))
		c++
	}
}

// withCoupling makes room in a shape for the coupling of one set of blocks, and says where to find those whose diagonal is vector v.
func (s *Sweeps) withCoupling(shape sweep.Shape) (_ sweep.Shape, blocks func(sums sweep.Sums, v int) design.NodeBlocks) {
	mutual, last := s.sample.Model.Family.Mutual(), shape.Vectors
	if mutual {
		shape.Vectors++
	}
	return shape, func(sums sweep.Sums, v int) design.NodeBlocks {
		if mutual {
			return design.NodeBlocks{Diagonal: s.Vector(sums, v), Coupling: sums.Vector(last)}
		}
		return design.NodeBlocks{Diagonal: s.Vector(sums, v)}
	}
}

func (e *Extremes) widen(other Extremes) {
	*e = Extremes{min(e.Lightest, other.Lightest), max(e.Heaviest, other.Heaviest), max(e.Farthest, other.Farthest)}
}

// Information implements Sums. A nil x stands for unit weights.
func (s *Sweeps) Information(x []float64, blocks *Blocks) linalg.Bordered {
	if s.sample.Model.PairEffects {
		return s.withinPairs(x, blocks)
	}
	return s.informationBy(blocks, func(ctx context.Context, vectors []design.ByRole) (sweep.Sums, error) {
		return s.exchange(ctx, x, vectors)
	})
}

// exchange multiplies some vectors by the entries of the information at x that join two nodes.
func (s *Sweeps) exchange(ctx context.Context, x []float64, vectors []design.ByRole) (sweep.Sums, error) {
	batch := s.batchOf(vectors)
	return s.eachCurvature(ctx, s.Shape(0, len(vectors)), x, func(_ int, b *design.Block, curvature *kernel.Symmetric, sums sweep.Sums) {
		b.ExchangeAll(sums, 0, curvature, batch)
	})
}

// informationBy joins such products to the blocks.
func (s *Sweeps) informationBy(blocks *Blocks, exchange func(context.Context, []design.ByRole) (sweep.Sums, error)) linalg.Bordered {
	effects := s.sample.Effects
	var vectors []design.ByRole
	product := func(ctx context.Context, dst, src [][]float64) error {
		vectors = effects.scatterAll(vectors, src)
		sums, err := exchange(ctx, vectors[:len(src)])
		if err = cmp.Or(err, blocks.Matrix.Apply(ctx, dst, src)); err != nil {
			return err
		}
		for c := range dst {
			effects.addTo(dst[c], s.geometry.Layout.Sign(), s.Vector(sums, c))
		}
		return nil
	}
	return linalg.Bordered{
		A:  linalg.OperatorFunc(product),
		CG: linalg.CG{Preconditioner: s.sample.approximateInverse(blocks), Project: effects.Groups.Project},
	}
}

// A curvatureCache keeps the weights of the information on the effects, for the point that last had them computed.
type curvatureCache struct {
	at      []float64 // nil if it holds nothing
	of      *Sample   // which may be the damped one
	planes  int
	memory  *job.Cache
	byBlock []kernel.Symmetric
}

func (c *curvatureCache) store(b *design.Block, curvature *kernel.Symmetric) {
	kept, free := &c.byBlock[b.Tile.Index], sweep.Planes{}
	if kept[0] == nil {
		free = sweep.NewPlanes(c.planes, b.Cells())
	}
	for entry, plane := range curvature[:kernel.Entry(0, family.MutualIndex)] {
		if plane != nil && kept[entry] == nil {
			free = free.Take(b.Cells(), &kept[entry])
		}
		copy(kept[entry], plane)
	}
}

// runKeeping is Run for a visit that leaves the curvature at x, which it stores if asked to and there is room.
func (s *Sweeps) runKeeping(ctx context.Context, shape sweep.Shape, free int, x []float64, keep bool, visit func(*Worker, sweep.Sums)) (sweep.Sums, error) {
	if !keep || s.cache == nil || x == nil {
		return s.Run(ctx, shape, free, visit)
	}
	s.cache.at = nil
	sums, err := s.Run(ctx, shape, free, func(w *Worker, sums sweep.Sums) {
		visit(w, sums)
		s.cache.store(w.Block, &w.Planes.Curvature)
	})
	if err == nil {
		s.cache.at, s.cache.of = slices.Clone(x), s.sample
	}
	return sums, err
}

// cached reports whether the cache has the curvature at x.
func (s *Sweeps) cached(x []float64) bool {
	return x != nil && s.cache != nil && s.cache.of == s.sample && slices.Equal(s.cache.at, x)
}

// eachCurvature visits the blocks with their curvature at x, from the cache if that has it.
func (s *Sweeps) eachCurvature(ctx context.Context, shape sweep.Shape, x []float64, visit func(worker int, b *design.Block, curvature *kernel.Symmetric, sums sweep.Sums)) (sweep.Sums, error) {
	if s.cached(x) {
		return s.source.SweepBare(ctx, shape, func(worker int, b *design.Block, sums sweep.Sums) {
			if kept := &s.cache.byBlock[b.Tile.Index]; kept[0] != nil {
				visit(worker, b, kept, sums)
			}
		})
	}
	var p Point
	if x != nil {
		p = s.sample.Point(x)
	}
	return s.runKeeping(ctx, shape, 0, x, true, func(w *Worker, sums sweep.Sums) {
		if x == nil {
			w.unweighted()
		} else {
			w.Evaluate(p)
		}
		visit(w.ID, w.Block, &w.Planes.Curvature, sums)
	})
}

// CheckRank regresses each term, unweighted, on the effects and the terms before it.
// It takes the dependent members of expansions out of the sample's model and coefficients.
func CheckRank(ctx context.Context, sums Sums) error {
	coefficients := sums.Sample().Coefficients
	if len(coefficients) == 0 {
		return nil
	}
	gram, err := sums.Gram(ctx)
	if err != nil {
		return err
	}
	// The error of a Schur complement is the square of that of its solves.
	gram.CG.Tolerance = 1e-8
	residual, err := gram.Eliminate(ctx, nil)
	if err != nil {
		return err
	}
	squares, paired := gram.C, sums.Sample().Model.PairEffects
	if paired {
		squares = sums.Sample().plainSquares()
	}
	dependents, err := sums.Sample().dropReferences(ctx, residual.Schur, squares)
	if len(dependents) == 0 {
		return err
	}
	switch name, zero := sums.Sample().written(dependents[0].Term); {
	case coefficients[dependents[0].Term].Mutual:
		return fail.Collinear(name, "what comes before it in Z", "remove it")
	case zero:
		return fail.OnTerms(fail.New(dyadic.ErrCollinear, "remove it", "%s is zero on every row that carries information", name), name)
	case paired && dependents[0].Alone:
		return fail.Collinear(name, "the effects of pairs, senders and receivers", "remove it, or PairEffects: a term must change between the levels of By, and differently for the pairs of one node")
	default:
		return fail.Absorbed(name, dependents[0].Alone)
	}
}
