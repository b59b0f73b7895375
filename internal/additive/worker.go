package additive

import (
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A Worker does the arithmetic of one block at a time.
type Worker struct {
	ID     int
	Block  *design.Block
	Planes family.Planes
	Free   sweep.Planes // the planes that a pass asked for

	sample     *Sample
	storage    sweep.Planes
	damping    []float64 // nil unless the sample is damped
	saturating bool      // indices of dyads may be huge
	coder      *coder    // nil if no term is coded
	packer     packer
}

// Term returns the derivatives of the indices in coefficient k.
// Those of a member of a coded expansion are built, and serve until the next call for such a member.
func (w *Worker) Term(k int) kernel.Triple {
	switch c := &w.sample.Coefficients[k]; {
	case c.Constant():
		return kernel.Triple{family.MutualIndex: w.Block.Ones}
	case c.Code != 0:
		return w.member(c)
	case c.Mutual:
		return kernel.Triple{family.MutualIndex: w.Block.Terms[c.Term][0]}
	default:
		return kernel.Triple{w.Block.Terms[c.Term][0], w.Block.Terms[c.Term][1]}
	}
}

// SetIndices sets Eta to the indices at a point.
func (w *Worker) SetIndices(p Point) {
	switch w.setLevels(&w.Planes.Eta, p); {
	case w.saturating:
		w.saturate()
	case w.sample.Model.PairEffects:
		w.addPairEffects(nil)
	}
}

// setLevels is setIndices with the offset.
func (w *Worker) setLevels(eta *kernel.Triple, p Point) {
	w.setIndices(eta, p)
	for side, offset := range w.Block.Offset[:w.Block.Sides] {
		if offset != nil && w.damping != nil {
			kernel.MulAdd(eta[side], offset, w.damping)
		} else if offset != nil {
			kernel.Axpy(eta[side], 1, offset)
		}
	}
}

// setIndices sets planes to the part of the indices that is linear in the parameters.
func (w *Worker) setIndices(eta *kernel.Triple, p Point) {
	for side := range w.Block.Sides {
		w.Block.Spread(side, eta[side], p.Effects)
	}
	clear(eta[family.MutualIndex])
	w.addTerms(eta, p.Theta, design.Span{End: len(p.Theta)})
	w.damp(eta[:], 1)
}

// addTerms adds the terms of some coefficients, times those, to the planes of eta that are not nil.
func (w *Worker) addTerms(eta *kernel.Triple, theta []float64, span design.Span) {
	all := w.sample.Coefficients
	for k := span.First; k < span.End; k = all[k].next(k) {
		if all[k].Code != 0 {
			w.addMembers(eta, &all[k], theta)
			continue
		}
		for a, plane := range w.Term(k) {
			if plane != nil && eta[a] != nil && theta[k] != 0 {
				kernel.Axpy(eta[a], theta[k], plane)
			}
		}
	}
}

// Evaluate sets Eta, Score and Curvature at a point, and returns the log-likelihood.
func (w *Worker) Evaluate(p Point) float64 {
	w.SetIndices(p)
	logLik := w.sample.Model.Family.Likelihood(&w.Planes, w.Block)
	w.damp(w.Planes.Score[:], 1)
	w.damp(w.Planes.Curvature[:], 2)
	return logLik
}

// pull is the chain rule: it turns derivatives in the indices into derivatives in the
// parameters. It adds them to effects, and to theta for as many coefficients as that has.
func (w *Worker) pull(derivatives kernel.Triple, theta []float64, effects design.ByRole) {
	for a, plane := range derivatives {
		if plane != nil {
			w.pullIndex(a, plane, theta, effects, design.Span{})
		}
	}
}

// pullIndex is pull for one index, in which the coefficients of a span have no part.
func (w *Worker) pullIndex(a int, plane, theta []float64, effects design.ByRole, without design.Span) {
	if a != family.MutualIndex {
		w.Block.Collect(a, effects, plane)
	}
	all := w.sample.Coefficients
	for k := 0; k < len(theta); k = all[k].next(k) {
		switch {
		case without.First <= k && k < without.End:
		case all[k].Code != 0:
			w.pullMembers(a, plane, &all[k], theta)
		default:
			if term := w.Term(k)[a]; term != nil {
				theta[k] += kernel.Dot(plane, term)
			}
		}
	}
}

// SetForms sets plane to scale z'mz on the rows of one side, for a matrix m over the effects.
func (w *Worker) SetForms(side int, plane []float64, m *mat.Dense, scale float64) {
	effects := w.sample.Effects
	data, n, twice := m.RawMatrix().Data, len(effects.List), 2*w.Block.Layout.Sign()
	clear(plane)
	w.Block.Each(side, func(cell, i, j int) {
		a, b := effects.OfRow(i, j)
		plane[cell] = scale * (data[a*n+a] + data[b*n+b] + twice*data[a*n+b])
	})
}

// noisePlanes is how many free planes setNoise takes.
const noisePlanes = 3

// setNoise sets Noise, and returns it with the entries of the mutual index if there are directions. It overwrites Work and Score.
func (w *Worker) setNoise(noise Noise) *kernel.Symmetric {
	b, m := w.Block, &w.Planes.Noise
	switch {
	case noise.Blocks != nil:
		b.SpreadBlocks(m, *noise.Blocks)
	case noise.Whole != nil:
		w.setWholeNoise(noise.Whole)
	default:
		for _, plane := range m {
			clear(plane)
		}
	}
	if w.damp(m[:], 2); noise.Directions == nil {
		return m
	}
	all, along := *m, &w.Planes.Work
	if w.sample.Model.Family.Mutual() {
		w.Free.TakeAll(b.Cells(), all[3:])
		for _, plane := range all[3:] {
			clear(plane)
		}
	}
	w.eachDirection(along, noise.Directions, func() {
		for a, index := range along {
			if index == nil {
				continue
			}
			weighted := index
			if !b.Full {
				weighted = w.Planes.Score[a]
				kernel.Mul(weighted, index, b.Trials[a%family.MutualIndex])
			}
			for other := range a + 1 {
				if plane := all[kernel.Entry(a, other)]; plane != nil {
					kernel.MulAdd(plane, weighted, along[other])
				}
			}
		}
	})
	return &all
}

func (w *Worker) setWholeNoise(whole *mat.Dense) {
	b, effects := w.Block, w.sample.Effects
	for side, trials := range b.Trials[:b.Sides] {
		plane := w.Planes.Noise[kernel.Entry(side, side)]
		w.SetForms(side, plane, whole, 1)
		kernel.Mul(plane, plane, trials)
	}
	if plane := w.Planes.Noise[kernel.Entry(0, 1)]; plane != nil {
		data, n := whole.RawMatrix().Data, len(effects.List)
		clear(plane)
		b.Each(0, func(cell, i, j int) {
			out, in := effects.OfRow(i, j)
			backOut, backIn := effects.OfRow(j, i)
			plane[cell] = b.Trials[0][cell] * (data[out*n+backOut] + data[out*n+backIn] + data[in*n+backOut] + data[in*n+backIn])
		})
	}
}
