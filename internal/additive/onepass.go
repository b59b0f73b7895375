package additive

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// suitsOnePass reports that profiledCurvature applies, and is cheaper than a pass for each coefficient.
func (s *Sweeps) suitsOnePass() bool {
	return s.sample.dampedTerms == nil && s.sample.Model.curvesInOnePass()
}

func (m Model) curvesInOnePass() bool {
	const fewest = 2
	return len(m.Names()) >= fewest && m.Family == family.Independent{Scalar: family.Logit{}}
}

// profiledCurvature returns minus the Hessian of the penalised likelihood of independent links
// in the coefficients, when the effects follow them by their response, from one pass.
//
// Let w be a row's curvature and n the noise of its index. With the noise held, the result is the information for the
// weights w - n w″ / 2. The change of each block D adds the square of D′ / D over 2, and D′ is the information's border for the weights w′.
func (s *Sweeps) profiledCurvature(ctx context.Context, at *Solution, exempt int) (*mat.SymDense, error) {
	sample, k := s.sample, len(at.Response)
	p, noise, following := sample.Point(at.X), sample.BlockNoise(at.Blocks, exempt), make([]design.ByRole, k)
	for c, response := range at.Response {
		following[c] = sample.Effects.Scatter(floats.ScaleTo(make([]float64, len(response)), -1, response))
	}
	// Each of the two weights has a corner, a border with its spare vector, and a diagonal.
	batch, each := s.batchOf(following), k+2
	sums, err := s.Run(ctx, s.Shape(2*k*k, 2*each), 0, func(w *Worker, sums sweep.Sums) {
		b, planes := w.Block, &w.Planes
		add := func(part int, share float64) {
			s.addBorder(w, sums, sums.Scalars[part*k*k:][:k*k], part*each)
			for side := range b.Sides {
				plane := planes.Curvature[kernel.Entry(side, side)]
				kernel.Affine(plane, plane, 0, share)
				b.CollectAbs(side, s.Vector(sums, part*each+k+1), plane)
			}
			b.ExchangeAll(sums, part*each, &planes.Curvature, batch)
		}
		w.SetIndices(p)
		b.SpreadBlocks(&planes.Noise, *noise)
		for side, trials := range b.Trials[:b.Sides] {
			weights, third := planes.Curvature[kernel.Entry(side, side)], planes.Work[side]
			mean := family.Response{third, weights, planes.Score[side]}
			family.Logit{}.Response(mean, family.RowsOf(b, side, planes.Eta[side]))
			family.Logit{}.Third(third, mean, nil)
			kernel.Mul(third, third, planes.Noise[kernel.Entry(side, side)])
			kernel.Mul(weights, weights, trials)
			kernel.Axpy(weights, -0.5, third)
		}
		// The effects' part is halved, since it enters the quadratic form from both ends.
		add(0, 0.5)
		for side, trials := range b.Trials[:b.Sides] {
			kernel.Mul(planes.Curvature[kernel.Entry(side, side)], planes.Score[side], trials)
		}
		add(1, 1)
	})
	if err != nil {
		return nil, err
	}
	images := func(part int) (all [][]float64) {
		diagonal := s.Gather(sums, part*each+k+1)
		floats.Scale(-1, diagonal)
		for c, response := range at.Response {
			all = append(all, s.Gather(sums, part*each+c))
			kernel.MulAdd(all[c], diagonal, response)
		}
		return all
	}
	held, changes, weights := images(0), images(1), make([]float64, len(sample.Effects.List))
	for e, f := range sample.Effects.List {
		if f.Node != exempt {
			weights[e] = math.Sqrt(sample.Effects.Members(e)/2) / at.Blocks.Matrix.At(e, e)
		}
	}
	for _, change := range changes {
		kernel.Mul(change, change, weights)
	}
	return vec.SymOf(k, func(a, b int) float64 {
		return sums.Scalars[b*k+a] - kernel.Dot(held[a], at.Response[b]) - kernel.Dot(held[b], at.Response[a]) + kernel.Dot(changes[a], changes[b])
	}), nil
}

// profiledCovariance is the inverse of the curvature of the penalised likelihood when the effects follow by their response.
func (o *likelihood) profiledCovariance(ctx context.Context, h *hessian, at *Solution) (*mat.SymDense, error) {
	sweeps, ok := h.sums.(*Sweeps)
	if !ok || !sweeps.suitsOnePass() {
		along, err := o.curvatureAlong(ctx, h)
		if err != nil {
			return nil, err
		}
		return h.covariance(ctx, along)
	}
	curvature, err := sweeps.profiledCurvature(ctx, at, o.exempt)
	if err != nil {
		return nil, err
	}
	return linalg.Dense{Workers: 1}.Inverse(ctx, curvature)
}
