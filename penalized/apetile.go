package penalized

import (
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/link"
)

// apePlanes is how many planes an effectWorker adds to a worker's.
const apePlanes = 2*momentPlanes + 3 + 3 + 2

const momentPlanes = 2 + 6 + 3 + 4

// moments describe the link probabilities of a tile at some indices.
type moments struct {
	mean   [2][]float64     // the probability of each link
	v      kernel.Symmetric // its derivatives, without weights
	skew   kernel.Triple    // its second derivatives, summed against the worker's m
	states kernel.States
}

// An effectWorker adds a tile's part to the totals behind partial effects.
type effectWorker struct {
	*worker
	actual, flipped      moments
	altered, derivatives kernel.Triple
	sign, weighted       []float64
}

func newEffectWorker(w *worker) effectWorker {
	e, cells := effectWorker{worker: w}, w.Cells()
	free := w.free.TakeAll(cells, e.altered[:]).TakeAll(cells, e.derivatives[:]).Take(cells, &e.sign, &e.weighted)
	for _, m := range []*moments{&e.actual, &e.flipped} {
		free = free.TakeAll(cells, m.mean[:]).TakeAll(cells, m.v[:]).TakeAll(cells, m.skew[:]).TakeAll(cells, m.states[:])
	}
	for a := range w.Sides {
		if a == 0 || !w.mutual {
			e.measure(&e.actual, &w.Eta, a)
		}
	}
	return e
}

// measure sets the moments of one side's link; for dyads, those of both.
func (e *effectWorker) measure(m *moments, index *kernel.Triple, side int) {
	if !e.mutual {
		kernel.Logistic(m.mean[side], m.v[kernel.Entry(side, side)], m.skew[side], index[side])
		kernel.Mul(m.skew[side], m.skew[side], e.M[kernel.Entry(side, side)])
		return
	}
	kernel.DyadStates(&m.states, index)
	kernel.DyadCovariance(&m.v, &m.states, e.ones)
	kernel.DyadSkew(&m.skew, &m.states, &e.M)
	for a, mean := range m.mean {
		copy(mean, m.states[3])
		kernel.Axpy(mean, 1, m.states[1+a])
	}
}

func (e *effectWorker) add(t total, theta []float64, to tally) {
	for _, plane := range e.derivatives {
		clear(plane)
	}
	switch {
	case t.term >= 0:
		e.addContrast(t.term, theta[t.term], to)
	case !e.mutual:
		e.addPairSlopes(to)
	default:
		e.addDyadSlopes(t.mutual, to)
	}
	var derivatives kernel.Triple
	for a, index := range e.Eta {
		if index != nil {
			derivatives[a] = e.derivatives[a]
		}
	}
	e.pull(derivatives, to.scalars[thetaAt:], to.sums, to.vector)
}

// addContrast adds p(term at 1) - p(term at 0). One of the two is the actual
// probability, so only the term's other value needs an evaluation.
func (e *effectWorker) addContrast(k int, value float64, to tally) {
	c := &e.coefficients[k]
	for moved, term := range e.term(k) {
		if term == nil {
			continue
		}
		// sign is 1 - 2x, for x in the units of the data.
		kernel.Affine(e.sign, term, (c.centre-0.5)/c.scale, -2*c.scale)
		index := e.Eta
		index[moved] = e.altered[moved]
		copy(index[moved], e.Eta[moved])
		kernel.Axpy(index[moved], value/c.scale, e.sign)
		e.measure(&e.flipped, &index, moved)
		for side := range e.Sides {
			if side == moved || moved == link.MutualIndex {
				e.addChange(side, to)
				to.scalars[thetaAt+k] += kernel.Dot(e.Count[side], e.flipped.v[kernel.Entry(side, moved)]) / c.scale
			}
		}
	}
}

// addChange adds sign times the change from the actual to the flipped probability of one link.
func (e *effectWorker) addChange(side int, to tally) {
	change := func(flipped, actual []float64) []float64 {
		copy(e.Work[0], flipped)
		kernel.Axpy(e.Work[0], -1, actual)
		return e.Work[0]
	}
	kernel.Mul(e.weighted, e.sign, e.Count[side])
	to.scalars[valueAt] += kernel.Dot(e.weighted, change(e.flipped.mean[side], e.actual.mean[side]))
	to.scalars[traceAt] += kernel.Dot(e.sign, change(e.flipped.skew[side], e.actual.skew[side]))
	for a, plane := range e.derivatives {
		if entry := kernel.Entry(side, a); e.mutual || a == side {
			kernel.MulAdd(plane, e.weighted, change(e.flipped.v[entry], e.actual.v[entry]))
		}
	}
}

// addPairSlopes adds w = p(1-p), whose derivatives are w(1-2p) and w(1-6w).
func (e *effectWorker) addPairSlopes(to tally) {
	for side := range e.Sides {
		entry, factor := kernel.Entry(side, side), e.Work[0]
		w := e.actual.v[entry]
		kernel.Mul(e.weighted, w, e.Count[side])
		to.scalars[valueAt] += kernel.Dot(w, e.Count[side])
		kernel.Affine(factor, e.actual.mean[side], -0.5, -2)
		kernel.Mul(e.derivatives[side], e.weighted, factor)
		kernel.Affine(factor, w, -1.0/6, -6)
		kernel.Mul(factor, factor, w)
		to.scalars[traceAt] += kernel.Dot(factor, e.M[entry])
	}
}

// addDyadSlopes adds V11 + V22 = p(1-p) + r(1-r), or, for the terms of Z,
// V13 + V23 = s(2-p-r). The product rule gives their derivatives from those of p, r and s.
func (e *effectWorker) addDyadSlopes(mutual bool, to tally) {
	v, skew, states, d := &e.actual.v, &e.actual.skew, &e.actual.states, &e.derivatives
	var value, trace float64
	for c, weight := range e.Count[0] {
		v11, v12, v22, v13, v23, v33 := v[0][c], v[1][c], v[2][c], v[3][c], v[4][c], v[5][c]
		m11, m12, m22 := e.M[0][c], e.M[1][c], e.M[2][c]
		form := func(a1, a2, b1, b2 float64) float64 { return m11*a1*b1 + m12*(a1*b2+a2*b1) + m22*a2*b2 }
		if mutual {
			s, rest := states[3][c], 2*states[0][c]+states[1][c]+states[2][c]
			value += weight * (v13 + v23)
			trace += rest*skew[2][c] - s*(skew[0][c]+skew[1][c]) - 2*form(v13, v23, v11+v12, v12+v22)
			d[0][c], d[1][c], d[2][c] = weight*(rest*v13-s*(v11+v12)), weight*(rest*v23-s*(v12+v22)), weight*(rest*v33-s*(v13+v23))
			continue
		}
		out, in := 1-2*e.actual.mean[0][c], 1-2*e.actual.mean[1][c]
		value += weight * (v11 + v22)
		trace += out*skew[0][c] + in*skew[1][c] - 2*(form(v11, v12, v11, v12)+form(v12, v22, v12, v22))
		d[0][c], d[1][c], d[2][c] = weight*(out*v11+in*v12), weight*(out*v12+in*v22), weight*(out*v13+in*v23)
	}
	to.scalars[valueAt] += value
	to.scalars[traceAt] += trace
}
