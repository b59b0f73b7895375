package link

import (
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// MutualIndex is the position of the index of reciprocity, after those of the two links.
const MutualIndex = 2

// A Law says what a cell of a tile is: one link, two independent ones, or a dyad with four states.
type Law struct {
	Sides  int
	Mutual bool
}

// PlaneCount is how many Planes take.
func (l Law) PlaneCount() int {
	if l.Mutual {
		return 3*3 + 6 + 3 + 4
	}
	return 5 * l.Sides
}

// Planes hold the arithmetic of one tile. A plane that is always zero is nil.
type Planes struct {
	Law Law
	// Eta holds the indices.
	Eta, Score, Work kernel.Triple
	// V is the covariance of the links and their product, and M any weights on its entries for the links.
	V, M   kernel.Symmetric
	States kernel.States
}

// Lay takes planes for so many cells, and returns those that remain.
func (c *Planes) Lay(free sweep.Planes, cells int) sweep.Planes {
	indices := c.Law.Sides
	c.V = kernel.Symmetric{}
	if c.Law.Mutual {
		indices = 3
		free = free.TakeAll(cells, c.V[:]).TakeAll(cells, c.M[:3]).TakeAll(cells, c.States[:])
	} else {
		for a := range indices {
			free = free.Take(cells, &c.V[kernel.Entry(a, a)], &c.M[kernel.Entry(a, a)])
		}
	}
	return free.TakeAll(cells, c.Eta[:indices]).TakeAll(cells, c.Score[:indices]).TakeAll(cells, c.Work[:indices])
}

// Likelihood returns the log-likelihood of y on the pairs of a tile at the indices, and sets Score and V.
func (c *Planes) Likelihood(y design.Sides, t *design.Tile) (logLik float64) {
	weight, logit := t.Count, kernel.UnitLogit
	if t.Counted {
		logit = kernel.Logit
	}
	if c.Law.Mutual {
		logLik = kernel.DyadLikelihood(&c.States, &c.Eta, y[0], y[1], weight[0], !t.Counted)
		kernel.DyadScore(&c.Score, &c.States, y[0], y[1], weight[0])
		kernel.DyadCovariance(&c.V, &c.States, weight[0])
		return logLik
	}
	for a := range c.Law.Sides {
		logLik += logit(c.Score[a], c.V[kernel.Entry(a, a)], c.Eta[a], y[a], weight[a])
	}
	return logLik
}

// Unweighted points V at the weights of an ordinary regression.
func (c *Planes) Unweighted(weight design.Sides) {
	c.V = kernel.Symmetric{}
	for a := range c.Law.Sides {
		c.V[kernel.Entry(a, a)] = weight[a]
	}
	if c.Law.Mutual {
		c.V[kernel.Entry(MutualIndex, MutualIndex)] = weight[0]
	}
}

// Skew sets Score to the derivatives of trace(M V) in the indices. It overwrites Work and V.
func (c *Planes) Skew() {
	if c.Law.Mutual {
		kernel.DyadStates(&c.States, &c.Eta)
		kernel.DyadSkew(&c.Score, &c.States, &c.M)
		return
	}
	for a := range c.Law.Sides {
		kernel.Logistic(c.Work[a], c.V[kernel.Entry(a, a)], c.Score[a], c.Eta[a])
		kernel.Mul(c.Score[a], c.Score[a], c.M[kernel.Entry(a, a)])
	}
}

// TimesV returns V times a triple, in the planes of Work.
func (c *Planes) TimesV(x kernel.Triple) (product kernel.Triple) {
	for a := range product {
		for b, plane := range x {
			switch v := c.V[kernel.Entry(a, b)]; {
			case v == nil || plane == nil:
			case product[a] == nil:
				product[a] = c.Work[a]
				kernel.Mul(product[a], v, plane)
			default:
				kernel.MulAdd(product[a], v, plane)
			}
		}
	}
	return product
}
