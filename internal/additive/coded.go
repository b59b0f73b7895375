package additive

import (
	"context"
	"slices"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/linalg"
)

// The members of a coded expansion share one plane of codes. This file has the
// arithmetic that serves all of them in one reading, given the first of their coefficients.

// A coder is a worker's scratch for it.
type coder struct {
	weights                design.Table[float64]
	offsets, rows, columns design.Table[int]
	tally                  design.Tally
	planes                 sweep.Planes
}

// The planes of a coder. A member takes one for each side.
const (
	scaledAt = iota
	productAt
	memberAt
	coderPlanes = memberAt + 2
)

func (w *Worker) coderPlane(at int) []float64 { return w.coder.planes.Plane(at, w.Block.Cells()) }

// members returns the codes of a coefficient's term in one index, if it enters that.
func (w *Worker) members(c *Coefficient, index int) (_ design.Members, enters bool) {
	if c.Mutual != (index == family.MutualIndex) || !c.Mutual && index >= w.Block.Sides {
		return design.Members{}, false
	}
	return w.Block.Members(c.Term, index%family.MutualIndex), true
}

// member builds the planes of one member.
func (w *Worker) member(c *Coefficient) (term kernel.Triple) {
	for a := range term {
		if m, enters := w.members(c, a); enters {
			term[a] = w.coderPlane(memberAt + a%family.MutualIndex)
			m.Fill(term[a], c.Code)
		}
	}
	return term
}

// addMembers adds the members, times their entries of theta, to the planes of eta that are not nil.
func (w *Worker) addMembers(eta *kernel.Triple, c *Coefficient, theta []float64) {
	weights := &w.coder.weights
	clear(weights[:1+w.Block.Codes[c.Term].Members])
	for k := c.Siblings.First; k < c.Siblings.End; k++ {
		weights[w.sample.Coefficients[k].Code] = theta[k]
	}
	for a, plane := range eta {
		if m, enters := w.members(c, a); enters && plane != nil {
			m.AddTo(plane, weights)
		}
	}
}

// pullMembers adds to theta the product of a plane with each member in one index.
func (w *Worker) pullMembers(index int, plane []float64, c *Coefficient, theta []float64) {
	if m, enters := w.members(c, index); enters {
		w.addByMember(c, m, m.Times(plane, w.coderPlane(productAt)), theta, 1)
	}
}

// addByMember adds the sum of plane over the rows of coefficient k to sums[k*stride].
func (w *Worker) addByMember(c *Coefficient, m design.Members, plane, sums []float64, stride int) {
	w.coder.tally.Sum(m, plane)
	for k := c.Siblings.First; k < c.Siblings.End; k++ {
		sums[k*stride] += w.coder.tally.Of(w.sample.Coefficients[k].Code)
	}
}

// setPlaces gives the code of coefficient k the entry k*stride, and any other code the entry none.
func (w *Worker) setPlaces(table *design.Table[int], c *Coefficient, stride, none int) {
	for code := range 1 + w.Block.Codes[c.Term].Members {
		table[code] = none
	}
	for k := c.Siblings.First; k < c.Siblings.End; k++ {
		table[w.sample.Coefficients[k].Code] = k * stride
	}
}

// borderMembers adds the members' part of the information. The corner is square and row-major, and counts on and
// below its diagonal. The border has a vector for each coefficient, and a last one for the rows of no member.
func (w *Worker) borderMembers(c *Coefficient, corner, border []float64) {
	all, b := w.sample.Coefficients, w.Block
	k := len(all)
	length := len(border) / (k + 1)
	w.setPlaces(&w.coder.offsets, c, length, k*length)
	for a := range w.Planes.Eta {
		m, enters := w.members(c, a)
		for index := 0; enters && index < len(w.Planes.Eta); index++ {
			curvature := w.Planes.Curvature[kernel.Entry(a, index)]
			if curvature == nil {
				continue
			}
			weighted := m.Times(curvature, w.coderPlane(scaledAt))
			if index != family.MutualIndex {
				b.CollectByCode(index, border, length/b.Layout.Width(), &w.coder.offsets, m.Codes, weighted)
			}
			for l := 0; l <= c.Siblings.First; l = all[l].next(l) {
				if all[l].Code != 0 {
					w.crossMembers(c, m, &all[l], index, index == a, weighted, corner)
				} else if term := w.Term(l)[index]; term != nil {
					product := w.coderPlane(productAt)
					kernel.Mul(product, weighted, term)
					w.addByMember(c, m, product, corner[l:], k)
				}
			}
		}
	}
}

// crossMembers adds to the corner the sums of weighted against the members of a term, which may be the same, in one index.
func (w *Worker) crossMembers(c *Coefficient, m design.Members, other *Coefficient, index int, sameIndex bool, weighted, corner []float64) {
	theirs, enters := w.members(other, index)
	if !enters {
		return
	}
	product, k := theirs.Times(weighted, w.coderPlane(productAt)), len(w.sample.Coefficients)
	if other == c && sameIndex {
		w.addByMember(c, m, product, corner, k+1)
		return
	}
	// A row in which either has no member gets a negative place.
	rows, columns := &w.coder.rows, &w.coder.columns
	w.setPlaces(rows, c, k, -k*k)
	w.setPlaces(columns, other, 1, -k*k)
	for cell, code := range m.Codes {
		if at := rows[code] + columns[theirs.Codes[cell]]; at >= 0 {
			corner[at] += product[cell]
		}
	}
}

// batchOf packs vectors only for a coded sample or for many terms, so that any other rounds as it would with few.
func (s *Sweeps) batchOf(vectors []design.ByRole) *design.Batch {
	batch := &design.Batch{Vectors: vectors}
	if s.geometry.Tiled && (s.geometry.Coded() || len(s.sample.Coefficients) >= manyTerms) {
		batch.Pack(s.geometry.Layout)
	}
	return batch
}

func (s *Sample) coded() bool {
	return slices.ContainsFunc(s.Coefficients, func(c Coefficient) bool { return c.Code != 0 })
}

// cheapInverse is roughInverse, unless there are coded terms. The effects explain so much of some sums
// of members that it would double the iterations. A step or two of conjugate gradients costs less.
func (s *Sample) cheapInverse(ctx context.Context, d *Derivatives) (*linalg.Eliminated, error) {
	if loose := d.Information; s.coded() {
		loose.CG.Tolerance, loose.CG.MaxIterations = 0.1, 4
		if e, err := loose.Eliminate(ctx, nil); err == nil {
			e.Matrix.Inverse = loose.CG.Preconditioner
			return e, nil
		}
	}
	return roughInverse(ctx, d)
}
