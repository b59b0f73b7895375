// Package family holds the distributions of outcomes given their indices (linear
// predictors). Its methods take whole planes, so that a block costs one indirect call.
package family

import (
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// MutualIndex is the position of the index of reciprocity, after those of the two sides.
const MutualIndex = 2

// A Family is the distribution of the outcomes in one cell of a block: Independent or Dyad.
// Its methods work at the indices in Eta.
type Family interface {
	// Mutual reports that the two links of a dyad depend on each other, through a third index.
	Mutual() bool
	// Likelihood sets Score and Curvature. It returns the part of the log-likelihood
	// that depends on the indices, at unit variance.
	Likelihood(p *Planes, b *design.Block) float64
	// Skew sets Score to the third cumulants of the outcomes summed against Noise, which for
	// a logit is the derivative of trace(Noise Curvature). It overwrites Work and Curvature.
	Skew(p *Planes, b *design.Block)
	// Penalized is Likelihood with half of Skew added to the score, for the noise that the given blocks cause.
	Penalized(p *Planes, b *design.Block, noise design.NodeBlocks) float64
	// Moments sets m at the indices eta, for the outcomes that depend on the index moved, or for all if that is -1.
	Moments(m *Moments, eta *kernel.Triple, moved int, p *Planes, b *design.Block)
	// Slopes sums, over the trials, the derivative of each mean in its own index, or else in the mutual one.
	// It also returns the Hessian of that sum against Noise, and stores its derivatives in the indices.
	Slopes(derivatives *kernel.Triple, m *Moments, mutual bool, p *Planes, b *design.Block) (sum, trace float64)
}

// Planes hold the arithmetic of one block. A plane that is always zero is nil.
type Planes struct {
	// Eta holds the indices, and Score the derivatives of the log-likelihood in them.
	Eta, Score, Work kernel.Triple
	// Curvature is minus its second derivatives: for a logit, the covariance of the links and their product.
	Curvature kernel.Symmetric
	// Noise is the covariance of the indices of the two sides that comes from the effects' being estimated, times the trials.
	Noise  kernel.Symmetric
	States kernel.States
}

// PlaneCount is how many planes Lay takes.
func PlaneCount(f Family, sides int) int {
	if f.Mutual() {
		return 3*3 + 6 + 3 + 4
	}
	return 5 * sides
}

// Lay takes planes for a block, and returns those that remain.
func (p *Planes) Lay(free sweep.Planes, f Family, b *design.Block) sweep.Planes {
	indices, cells := b.Sides, b.Cells()
	p.Curvature = kernel.Symmetric{}
	if f.Mutual() {
		indices = 3
		free = free.TakeAll(cells, p.Curvature[:]).TakeAll(cells, p.Noise[:3]).TakeAll(cells, p.States[:])
	} else {
		for side := range indices {
			free = free.Take(cells, &p.Curvature[kernel.Entry(side, side)], &p.Noise[kernel.Entry(side, side)])
		}
	}
	return free.TakeAll(cells, p.Eta[:indices]).TakeAll(cells, p.Score[:indices]).TakeAll(cells, p.Work[:indices])
}

// Unweighted points Curvature at the weights of an ordinary regression.
func (p *Planes) Unweighted(b *design.Block) {
	p.Curvature = kernel.Symmetric{}
	for a, index := range p.Eta {
		if index != nil {
			p.Curvature[kernel.Entry(a, a)] = b.Count[a%MutualIndex]
		}
	}
}

// TimesCurvature returns Curvature times a triple, in the planes of Work.
func (p *Planes) TimesCurvature(x kernel.Triple) (product kernel.Triple) {
	for a := range product {
		for b, plane := range x {
			switch v := p.Curvature[kernel.Entry(a, b)]; {
			case v == nil || plane == nil:
			case product[a] == nil:
				product[a] = p.Work[a]
				kernel.Mul(product[a], v, plane)
			default:
				kernel.MulAdd(product[a], v, plane)
			}
		}
	}
	return product
}

// Moments describe the expected outcome of one trial on each side.
type Moments struct {
	Mean design.Sides
	// Slope holds its derivatives in the indices, and Bias its second derivatives summed against Noise.
	Slope kernel.Symmetric
	Bias  kernel.Triple

	bend   design.Sides // the second derivatives, for Independent
	states kernel.States
}

// MomentPlanes is how many planes Moments take.
func MomentPlanes(f Family, sides int) int {
	if f.Mutual() {
		return 2 + 6 + 3 + 4
	}
	return 4 * sides
}

// Lay takes planes for a block, and returns those that remain.
func (m *Moments) Lay(free sweep.Planes, f Family, b *design.Block) sweep.Planes {
	cells := b.Cells()
	if f.Mutual() {
		return free.TakeAll(cells, m.Mean[:]).TakeAll(cells, m.Slope[:]).TakeAll(cells, m.Bias[:]).TakeAll(cells, m.states[:])
	}
	for side := range b.Sides {
		free = free.Take(cells, &m.Mean[side], &m.Slope[kernel.Entry(side, side)], &m.Bias[side], &m.bend[side])
	}
	return free
}
