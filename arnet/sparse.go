package arnet

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// sparse is a symmetric matrix by rows. For a local it is an arrow: a few full rows, and a diagonal.
type sparse [][]entry

type entry struct {
	column int
	value  float64
}

// hessian turns derivatives in the logs of the locals into the Hessian in the locals themselves.
func (p point) hessian(both [2]*derivatives) sparse {
	m := make(sparse, p.localAt(2))
	set := func(a, b int, value float64) {
		if value == 0 {
			return
		}
		if m[a] = append(m[a], entry{b, value}); a != b {
			m[b] = append(m[b], entry{a, value})
		}
	}
	curvature := globalsOnly(both).curvature
	for a := range p.theta {
		for b := range a + 1 {
			set(a, b, -curvature.At(a, b))
		}
	}
	for s, d := range both {
		first, local, diagonal := p.localAt(Side(s)), p.hazards[s].local, slices.Clone(d.inX)
		for at, pair := range d.pairs {
			set(first+pair.i, first+pair.j, -d.weights[at]/(local[pair.i]*local[pair.j]))
			diagonal[pair.i], diagonal[pair.j] = diagonal[pair.i]+d.weights[at], diagonal[pair.j]+d.weights[at]
		}
		for i, own := range local {
			set(first+i, first+i, -diagonal[i]/(own*own))
			for a := range p.theta {
				set(a, first+i, -d.thetaX[a][i]/own)
			}
		}
	}
	return m
}

func (m sparse) form(x, y []float64) (sum float64) {
	for i, row := range m {
		for _, e := range row {
			sum += x[i] * e.value * y[e.column]
		}
	}
	return sum
}

func (m sparse) DoRowNonZero(i int, visit func(i, j int, v float64)) {
	for _, e := range m[i] {
		visit(i, e.column, e.value)
	}
}

func (m sparse) At(i, j int) float64 {
	if at := slices.IndexFunc(m[i], func(e entry) bool { return e.column == j }); at >= 0 {
		return m[i][at].value
	}
	return 0
}

func (m sparse) Dims() (rows, cols int) { return len(m), len(m) }
func (m sparse) SymmetricDim() int      { return len(m) }
func (m sparse) T() mat.Matrix          { return m }
