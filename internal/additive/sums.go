package additive

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// Sums is all that a solver may ask of the rows of a sample. It runs one call at a time.
type Sums interface {
	Sample() *Sample
	// Exact returns the sums that visit every row, which have further passes.
	Exact() *Sweeps
	// Derive returns the log-likelihood at x, less any ridge, with some of its derivatives.
	Derive(ctx context.Context, x []float64, want Parts) (*Derivatives, error)
	// Information is the large part of the information at x, given its blocks.
	Information(x []float64, blocks *Blocks) linalg.Bordered
	// Gram is the information of an unweighted regression on the effects and the terms, with the rows of extreme values damped.
	Gram(ctx context.Context) (linalg.Bordered, error)
	// Skew returns the third cumulants of the score summed against some noise. For a
	// logit that is the gradient of trace(noise information), with the noise held.
	Skew(ctx context.Context, x []float64, noise Noise) ([]float64, error)
	// Totals adds up what partial effects follow from.
	Totals(ctx context.Context, x []float64, noise Noise, totals []Total) ([]Tally, error)
	// Sandwich is Covariance for errors of such a kind. The nodes must not be merged, nor the family be Dyad.
	Sandwich(ctx context.Context, at *Solution, errors dyadic.Errors, gradients [][]float64) (*mat.SymDense, design.Notes, error)
	// Reach returns the greatest change that a step makes to an index. If from is not nil, an index
	// that is beyond CertainIndex there counts in proportion to its size, or one outlier would hold every step back.
	Reach(ctx context.Context, step, from []float64) (float64, error)

	// calibrating is for a logit with some constants added to the indices at x.
	calibrating(ctx context.Context, x []float64, c Calibration) (*calibrationSums, error)
}

// CertainIndex is the size of an index beyond which a binary outcome is certain, or a mean negligible.
const CertainIndex = 40

// Parts says what Derive adds up beside the log-likelihood and the blocks.
type Parts struct {
	Score, Border, Extremes bool
	// Products says that products with the information will follow, so that its weights are worth keeping.
	Products bool
	// Penalty, if not nil, adds half of Skew for this noise to the score. It is not for a damped sample.
	Penalty *design.NodeBlocks
}

// Derivatives are the log-likelihood at a point, with its gradient and minus its Hessian.
type Derivatives struct {
	X      []float64
	LogLik float64
	Score  []float64
	// Blocks is nil, and Information lacks its large part, if Singular says that a block is not positive definite.
	Blocks      *Blocks
	Singular    error
	Information linalg.Bordered
	Extremes    Extremes
}

// Extremes are the least and greatest curvature of a row, and the greatest size of an index.
type Extremes struct {
	Lightest, Heaviest, Farthest float64
}

// Blocks are the entries of the information that belong to a single node: one for
// each effect, or a 2 x 2 block for each node if the links of a dyad depend on each other.
type Blocks struct {
	Matrix, Inverse *linalg.BlockDiagonal
	LogDets         []float64 // by block
}

// Noise is the covariance of the estimated parameters, or the part of it that matters. The zero value is none.
type Noise struct {
	// Blocks has the variances of single nodes' effects, and Whole instead the covariance of all effects.
	Blocks *design.NodeBlocks
	Whole  *mat.Dense
	// Directions add their outer products.
	Directions []Point
}

// A Total is a sum over the trials from which partial effects follow.
type Total struct {
	// Contrast is a 0/1 coefficient, for the change in the mean as its term goes from 0 to 1.
	// It is -1 for the derivative of the mean in its index, or else in the mutual index.
	Contrast int
	Mutual   bool
	// Among, if not empty, holds the members of an expansion. The total is then the mean with all at 0, but for any Contrast, which is at 1.
	Among design.Span
}

// A Tally is the value of a Total, the trace of its Hessian in the effects against their noise, and its gradient.
type Tally struct {
	Value, Trace float64
	Gradient     []float64
}

// BlockNoise lays out the inverses of the blocks, as the noise of single nodes. The node exempt, which may be -1, has none.
func (s *Sample) BlockNoise(b *Blocks, exempt int) *design.NodeBlocks {
	nodes := len(s.Effects.positions[0])
	noise := &design.NodeBlocks{Diagonal: s.Model.Layout.NewVector(nodes)}
	if s.Model.Family.Mutual() {
		noise.Coupling = make([]float64, nodes)
	}
	for e, f := range s.Effects.List {
		if f.Node == exempt {
			continue
		}
		// The block of a class is the sum of those of its nodes.
		noise.Diagonal[f.Role][f.Node] = s.Effects.Members(e) * b.Inverse.At(e, e)
		if noise.Coupling != nil && f.Role == 0 {
			noise.Coupling[f.Node] = s.Effects.Members(e) * b.Inverse.At(e, e+1)
		}
	}
	return noise
}

// newBlocks adds the ridge to what a pass collected.
func (s *Sample) newBlocks(sums design.NodeBlocks) (*Blocks, error) {
	diagonal, coupling := s.Effects.Gather(sums.Diagonal), []float64(nil)
	floats.AddConst(s.Ridge, diagonal)
	for e := 0; sums.Coupling != nil && e < len(diagonal); e += 2 {
		coupling = append(coupling, sums.Coupling[s.Effects.List[e].Node])
	}
	matrix, err := linalg.NewBlockDiagonal(diagonal, coupling)
	if err != nil {
		return nil, err
	}
	inverse, logDets, err := matrix.InverseByBlock()
	if err != nil {
		return nil, err
	}
	return &Blocks{matrix, inverse, logDets}, nil
}

// approximateInverse returns E - 1 1' / (2 1'D1), where E is the inverse of the blocks D. Where two effects
// add up, the information on the effects is 2D along the vector of ones, and elsewhere it is close to D.
func (s *Sample) approximateInverse(b *Blocks) linalg.Operator {
	if s.Model.Layout == design.Difference {
		return b.Inverse
	}
	n, total := len(s.Effects.List), 0.0
	for i := range n {
		if total += b.Matrix.At(i, i); i%2 == 1 && s.Model.Family.Mutual() {
			total += 2 * b.Matrix.At(i-1, i)
		}
	}
	return linalg.LowRank{Base: b.Inverse, U: [][]float64{vec.Filled(n, 1)}, Core: mat.NewSymDense(1, []float64{-0.5 / total})}
}
