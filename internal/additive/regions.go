package additive

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/linalg"
)

// Where most links are short, the senders of a region can rise and its receivers fall at little cost: only the links that leave
// or enter the region resist. Solvers that see one node at a time find those directions slowly. The information along
// them is about the Laplacian of the observed links between regions, whose inverse this file builds into a preconditioner.

// regions are the boxes of a tree at about one size.
type regions struct {
	of        []int32 // by effect
	signs     []float64
	crossing  []float64 // the diagonal of the Laplacian
	laplacian *linalg.Cholesky
}

func newRegions(ctx context.Context, d *design.Separable, sample *Sample) (*regions, error) {
	const fewestNodes, aboutCount = 32, 300
	tree, effects, count, end := d.Tree, sample.Effects, 0, 0
	r := &regions{of: make([]int32, len(effects.List)), signs: effects.Groups.Sign}
	for _, b := range tree.Boxes {
		if b.First < end || !b.Leaf() && b.Len() > max(fewestNodes, tree.Len()/aboutCount) {
			continue
		}
		for _, i := range tree.IDs[b.First:b.End] {
			from, to := effects.OfRow(int(i), int(i))
			r.of[from], r.of[to] = int32(count), int32(count)
		}
		count, end = count+1, b.End
	}
	// One further link at each region keeps the matrix regular.
	laplacian := make([]float64, count*count)
	for a := range count {
		laplacian[a*count+a] = 1
	}
	d.EachLink(func(i, j int) {
		if sample.Model.Family.Mutual() && d.Linked(j, i) {
			// One link of the dyad rises as much as the other falls.
			return
		}
		from, to := effects.OfRow(i, j)
		a, b := int(r.of[from]), int(r.of[to])
		laplacian[a*count+a]++
		laplacian[b*count+b]++
		laplacian[a*count+b]--
		laplacian[b*count+a]--
	})
	for a := range count {
		r.crossing = append(r.crossing, laplacian[a*count+a])
	}
	var err error
	r.laplacian, err = linalg.Dense{Workers: 1}.Cholesky(ctx, mat.NewSymDense(count, laplacian), nil)
	return r, err
}

// improve returns an approximate inverse in which that along the regions' directions takes the place of what the blocks give there.
func (r *regions) improve(base linalg.Operator, blocks *Blocks) linalg.Operator {
	own := make([]float64, len(r.crossing))
	for e, region := range r.of {
		if own[region] += blocks.Matrix.At(e, e); e%2 == 1 {
			own[region] -= 2 * blocks.Matrix.At(e-1, e)
		}
	}
	return linalg.OperatorFunc(func(ctx context.Context, dst, src [][]float64) error {
		err := base.Apply(ctx, dst, src)
		for c, v := range src {
			along := make([]float64, len(own))
			for e, region := range r.of {
				along[region] += r.signs[e] * v[e]
			}
			step := slices.Clone(along)
			err = cmp.Or(err, r.laplacian.Solve(step))
			for region := range step {
				// Taking away no more than this keeps the result positive definite.
				step[region] -= along[region] / max(own[region], r.crossing[region])
			}
			for e, region := range r.of {
				dst[c][e] += r.signs[e] * step[region]
			}
		}
		return err
	})
}
