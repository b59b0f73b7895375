package lasso

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A basis is the QR factorisation of some independent columns, by Gram-Schmidt. Unlike the normal equations it survives an outlier.
type basis struct {
	units [][]float64 // the columns of Q
	parts [][]float64 // those of R
}

func newBasis(columns [][]float64) *basis {
	b := &basis{}
	for _, column := range columns {
		unit := slices.Clone(column)
		parts := b.remove(unit)
		length := floats.Norm(unit, 2)
		floats.Scale(1/length, unit)
		b.units, b.parts = append(b.units, unit), append(b.parts, append(parts, length))
	}
	return b
}

// remove turns v into its residual, and returns its parts along the units. The second round takes out what rounding left.
func (b *basis) remove(v []float64) []float64 {
	parts := make([]float64, len(b.units))
	for range 2 {
		for c, unit := range b.units {
			part := kernel.Dot(unit, v)
			kernel.Axpy(v, -part, unit)
			parts[c] += part
		}
	}
	return parts
}

// weights returns the rows of inverse(R) Q', whose products with a vector are its coefficients.
func (b *basis) weights() [][]float64 {
	rows := make([][]float64, len(b.units))
	for c, unit := range slices.Backward(b.units) {
		rows[c] = slices.Clone(unit)
		for later := c + 1; later < len(rows); later++ {
			kernel.Axpy(rows[c], -b.parts[later][c], rows[later])
		}
		floats.Scale(1/b.parts[c][c], rows[c])
	}
	return rows
}

// A regression is that of the effects on the levels and some node terms, by ordinary least squares.
type regression struct {
	*basis
	// coefficients are the constant and the node terms, and weights has a row for each.
	coefficients []int
	weights      [][]float64
	// shares is one less the mean leverage, by role.
	shares []float64
}

// levels returns the columns that are no terms. The last is the constant. In a directed network
// the first raises senders as it lowers receivers, which changes no index.
func (st *stages) levels() [][]float64 {
	constant := st.terms[0].values
	if st.data.spec.sides == 1 {
		return [][]float64{constant}
	}
	tilt := make([]float64, len(st.effects))
	for at, e := range st.effects {
		tilt[at] = float64(1 - 2*e.Role)
	}
	return [][]float64{tilt, constant}
}

func (st *stages) newRegression(nodeTerms []int) (*regression, error) {
	const leastFreedom = 10
	sides, columns := st.data.spec.sides, st.levels()
	for _, k := range nodeTerms {
		columns = append(columns, st.terms[k].values)
	}
	r := &regression{basis: newBasis(columns), coefficients: append([]int{0}, nodeTerms...), shares: make([]float64, sides)}
	r.weights = r.basis.weights()[sides-1:]
	rows, leverage := make([]float64, sides), make([]float64, len(st.effects))
	for _, unit := range r.units {
		kernel.MulAdd(leverage, unit, unit)
	}
	for at, e := range st.effects {
		rows[e.Role]++
		r.shares[e.Role] += 1 - leverage[at]
	}
	for role, freedom := range r.shares {
		if freedom < leastFreedom-1e-6 {
			return nil, fail.Input("use fewer terms of a single node, such as sender, receiver and sum, or leave NodeEffects off",
				"NodeEffects needs %d more nodes than terms in each role, and the %d effects in the role %q leave %.3g degrees of freedom",
				leastFreedom, int(rows[role]), st.data.spec.layout().Roles()[role], math.Floor(10*max(0, freedom)+1e-5)/10)
		}
	}
	floats.Div(r.shares, rows)
	return r, nil
}

// nodeLeverage notes each heavy-tailed node term of which up to three nodes, and at most a tenth of all, hold over half of the information.
func (st *stages) nodeLeverage(r *regression) (notes design.Notes) {
	labels := st.data.design.Net.Nodes.List
	for c, k := range r.coefficients {
		if !st.data.terms[k].tail.heavy() {
			continue
		}
		parts, order := make([]float64, len(labels)), vec.Indices(len(labels))
		for at, e := range st.effects {
			parts[e.Node] += r.weights[c][at] * r.weights[c][at]
		}
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(parts[j], parts[i]) })
		for count := 1; count <= min(3, len(order)/10); count++ {
			if floats.Sum(pick(parts, order[:count])) > floats.Sum(parts)/2 {
				name, nodes := st.data.spec.names()[k], pick(labels, order[:count])
				notes = append(notes, dyadic.Note{Kind: dyadic.NoteLeverage, Count: count, Nodes: nodes, Terms: []string{name}, Text: fmt.Sprintf(
					"The coefficient of %s rests on the extreme values of %s, which hold most of the information on it. Check those values, or use a logarithm of the term.",
					name, phrase.List(nodes))})
				break
			}
		}
	}
	return notes
}
