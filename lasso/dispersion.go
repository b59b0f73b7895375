package lasso

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A dispersion compares the degrees with those that a fit without node effects expects.
type dispersion struct {
	ratio   float64 // of the squared residuals of the degrees to their variances
	freedom float64 // ratio times this is about chi-square if the model holds
}

func (lk *likelihood) dispersion(ctx context.Context, theta []float64) (dispersion, error) {
	d, x, layout := lk.data.design, lk.features.index(theta), lk.spec.layout()
	// The sums are minus the expected degrees, their variances, and the covariance of a node's two.
	coupling := 2 * layout.Width()
	sums, err := lk.sweeper.Run(ctx, sweep.Shape{Vectors: coupling + 1}, func(id int, t *design.Tile, sums sweep.Sums) {
		w := lk.workerOn(id, t)
		w.moments(x)
		blocks := design.NodeBlocks{Diagonal: layout.Vector(sums, 1)}
		if lk.spec.family.Mutual() {
			blocks.Coupling = sums.Vector(coupling)
		}
		w.block.CollectBlocks(blocks, &w.planes.Curvature)
		for side := range lk.spec.sides {
			w.block.Collect(side, layout.Vector(sums, 0), w.planes.Score[side])
		}
	})
	if err != nil {
		return dispersion{}, err
	}
	links := d.NodeLinks(lk.data.survey)
	var squares, variance, spread float64
	for i := range d.Net.Nodes.Len() {
		node := d.GridNode(i)
		for role := 0; node >= 0 && role < layout.Width(); role++ {
			members := d.Count(node)
			residual := links[role][i] + layout.Vector(sums, 0)[role][node]/members
			own, shared := layout.Vector(sums, 1)[role][node]/members, sums.Vector(coupling)[node]/members
			squares, variance, spread = squares+residual*residual, variance+own, spread+own*own+shared*shared
		}
	}
	return dispersion{squares / variance, variance * variance / spread}, nil
}

// noteDegrees tests a result of the likelihood's coefficients.
func (lk *likelihood) noteDegrees(ctx context.Context, r *Result) error {
	d, err := lk.dispersion(ctx, r.estimate.theta)
	r.addDispersion(d)
	return err
}

func (r *Result) addDispersion(d dispersion) {
	r.dispersion, r.fit.Facts.Notes = d, append(r.fit.Facts.Notes, d.note(r.fit.Facts.Nodes)...)
}

// note asks for an excess that is both clear and large enough to matter.
func (d dispersion) note(nodes int) (notes design.Notes) {
	const leastRatio, level = 1.2, 0.01
	if d.ratio > leastRatio && d.freedom > 0 && !math.IsInf(d.ratio*d.freedom, 0) && (distuv.ChiSquared{K: d.freedom}).Survival(d.freedom*d.ratio) < level {
		notes.Add(NoteDegreeDifferences, nodes, nil, "The degrees vary %.1f times as much as this model allows. The standard errors of node terms, such as sender, "+
			"receiver and sum, are therefore about %.1f times too small, and such a term can be selected or look significant though it does nothing. Set NodeEffects.",
			d.ratio, math.Sqrt(d.ratio))
	}
	return notes
}
