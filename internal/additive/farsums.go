package additive

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/multipole"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// This file adds the far dyads to each pass of a Series.

// addGradient adds a multiple of the derivatives of a tallied monomial in the coefficients.
func (f summand) addGradient(theta []float64, multiple float64, n multiples, cell int, totals [3]float64) {
	for k, t := range f.terms {
		constant, slope := t.derivative(n, cell)
		theta[k] += multiple * (constant*totals[0] + slope*totals[1])
	}
}

// addHessian adds its second derivatives to the lower triangle of a row-major corner.
func (f summand) addHessian(corner []float64, n multiples, cell int, totals [3]float64) {
	for k, t := range f.terms {
		constant, slope := t.derivative(n, cell)
		for l := 0; l <= k && (constant != 0 || slope != 0); l++ {
			a, b := f.terms[l].derivative(n, cell)
			corner[k*len(f.terms)+l] += constant*a*totals[0] + (constant*b+slope*a)*totals[1] + slope*b*totals[2]
		}
	}
}

// borderFactors returns those of a monomial's derivative in each coefficient, by power of the distance.
func (e *expansion) borderFactors(m monomial) [2][][]float64 {
	k, cells := len(e.theta), len(e.plain.tables[0])
	factors := [2][][]float64{vec.Zeros(k, cells), vec.Zeros(k, cells)}
	m.eachCell(e.plain, func(n multiples, cell int, factor float64) {
		for k, t := range e.plain.terms {
			constant, slope := t.derivative(n, cell)
			factors[0][k][cell] += factor * constant
			factors[1][k][cell] += factor * slope
		}
	})
	return factors
}

func (e *expansion) addDerivatives(ctx context.Context, sums *derivativeSums, want Parts) error {
	factors, border := make([][]float64, len(e.monomials)), make([][2][][]float64, len(e.monomials))
	for at, m := range e.monomials {
		if factors[at] = m.factors(e.plain); want.Border {
			border[at] = e.borderFactors(m)
		}
	}
	powers := func(m monomial) int {
		if want.Border {
			return 2 + min(m.share(), 1)
		}
		return 1 + min(m.share(), 1)
	}
	fields := e.newFields(powers, func(at int, r *multipole.Reading) {
		m := e.monomials[at]
		values := e.values(r, 0, factors[at])
		m.pull(sums.score, r.Points, -1, values)
		addAt(sums.blocks.Diagonal[0], r.Points, m.out*m.out, values)
		addAt(sums.blocks.Diagonal[1], r.Points, m.in*m.in, values)
		addAt(sums.blocks.Coupling, r.Points, m.out*m.in, values)
		for power, columns := range border[at] {
			for k, column := range columns {
				m.pull(sums.border[k], r.Points, 1, e.values(r, power, column))
			}
		}
	})
	err := e.sum(ctx, fields)
	for at, m := range e.monomials {
		e.eachTotal(m, fields[at], e.plain, func(n multiples, cell int, totals [3]float64) {
			sums.logLik -= totals[0]
			if e.plain.addGradient(sums.theta, -1, n, cell, totals); want.Border {
				e.plain.addHessian(sums.corner, n, cell, totals)
			}
		})
	}
	return err
}

// addExchanges adds the products of some vectors with the entries of the information that join two nodes.
func (e *expansion) addExchanges(ctx context.Context, sums sweep.Sums, vectors []design.ByRole) error {
	var fields []*multipole.Field
	for _, m := range e.monomials {
		factors := m.factors(e.plain)
		for c, v := range vectors {
			sum := e.part.near.Vector(sums, c)
			field := e.newField(m, 1, func(r *multipole.Reading) { m.pull(sum, r.Points, 1, e.values(r, 0, factors)) })
			field.Charge = func(q []float64, nodes []int32) {
				e.nodeFactors(q, nodes, m.in, m.out)
				for at, j := range nodes {
					q[at] *= m.in*v[0][j] + m.out*v[1][j]
				}
			}
			fields = append(fields, field)
		}
	}
	return e.sum(ctx, fields)
}

// addSkew adds a multiple of Skew. Each monomial has one field for the noise of i and one for that of j.
func (e *expansion) addSkew(ctx context.Context, theta []float64, effects design.ByRole, multiple float64, noise *design.NodeBlocks) error {
	var fields []*multipole.Field
	for _, m := range e.monomials {
		factors := m.factors(e.plain)
		pull := func(r *multipole.Reading) { m.pull(effects, r.Points, multiple, e.values(r, 0, factors)) }
		own := e.newField(m, 2, func(r *multipole.Reading) {
			timesNoise(r.Free[0], r.Points, noise, m.out, m.in)
			r.Tally(r.Free[0])
			pull(r)
		})
		own.Totals = make([]float64, 2*len(factors))
		theirs := e.newField(m, 1, pull)
		theirs.Charge = func(q []float64, nodes []int32) {
			e.nodeFactors(q, nodes, m.in, m.out)
			timesNoise(q, nodes, noise, m.in, m.out)
		}
		fields = append(fields, own, theirs)
	}
	err := e.sum(ctx, fields)
	for at, m := range e.monomials {
		// Over all ordered pairs and monomials, the noise of i alone counts each dyad once.
		m.mirrored = false
		e.eachTotal(m, fields[2*at], e.plain, func(n multiples, cell int, totals [3]float64) {
			e.plain.addGradient(theta, 2*multiple, n, cell, totals)
		})
	}
	return err
}

// summandsOf returns those that add up to a total.
func (e *expansion) summandsOf(total Total) []summand {
	switch k := total.Contrast; {
	case total.Among != design.Span{}:
		return e.meansAt(total.Among, k, 1)
	case k >= 0:
		alone := design.Span{First: k, End: k + 1}
		return append(e.meansAt(alone, k, 1), e.meansAt(alone, -1, -1)...)
	case total.Mutual:
		return []summand{e.newSummand(e.plain.terms, func(n multiples) float64 { return (n[0] + n[1]) * n[mutualIndex] })}
	}
	return []summand{e.newSummand(e.plain.terms, func(n multiples) float64 { return n[0]*n[0] + n[1]*n[1] })}
}

// meansAt returns the means, with a sign, when some terms are at 0 but for the term one, which may be -1. Terms of X change for one side at a time.
func (e *expansion) meansAt(span design.Span, one int, sign float64) (summands []summand) {
	for index, table := range e.plain.terms[span.First].tables {
		if table == nil || index == 1 && e.sample.Model.Layout == design.Sum {
			continue
		}
		terms := slices.Clone(e.plain.terms)
		for k := span.First; k < span.End; k++ {
			units, value := e.sample.Coefficients[k].Scaling, 0.0
			if k == one {
				value = 1
			}
			terms[k].tables[index] = vec.Filled(len(table), (value-units.Centre)/units.Scale)
		}
		summands = append(summands, e.newSummand(terms, func(n multiples) float64 {
			if index == mutualIndex {
				return sign * (n[0] + n[1])
			}
			return sign * n[index]
		}))
	}
	return summands
}

func (e *expansion) addTotals(ctx context.Context, tallies []Tally, summands [][]summand, noise *design.NodeBlocks) error {
	p, factors := e.part, make([][][]float64, len(tallies))
	gradients, traces := make([]design.ByRole, len(tallies)), vec.Zeros(len(tallies), p.of.Tree.Len())
	for t := range tallies {
		gradients[t] = p.newVector()
		for _, m := range e.monomials {
			factors[t] = append(factors[t], m.factors(summands[t]...))
		}
	}
	fields := e.newFields(func(m monomial) int { return 1 + min(m.share(), 1) }, func(at int, r *multipole.Reading) {
		for t := range tallies {
			m, values := e.monomials[at], e.values(r, 0, factors[t][at])
			if m.pull(gradients[t], r.Points, 1, values); noise != nil {
				timesNoise(values, r.Points, noise, m.out, m.in)
				addAt(traces[t], r.Points, 1, values)
			}
		}
	})
	err := e.sum(ctx, fields)
	for t := range tallies {
		tally := &tallies[t]
		tally.Trace += floats.Sum(traces[t])
		p.near.sample.Effects.addTo(tally.Gradient[len(e.theta):], 1, gradients[t])
		for at, m := range e.monomials {
			for _, f := range summands[t] {
				e.eachTotal(m, fields[at], f, func(n multiples, cell int, totals [3]float64) {
					tally.Value += totals[0]
					f.addGradient(tally.Gradient, 1, n, cell, totals)
				})
			}
		}
	}
	return err
}

func (e *expansion) addCalibration(ctx context.Context, sums *calibrationSums) error {
	fields := e.newFields(func(monomial) int { return 1 }, func(int, *multipole.Reading) {})
	err := e.sum(ctx, fields)
	for at, m := range e.monomials {
		e.eachTotal(m, fields[at], e.plain, func(n multiples, _ int, totals [3]float64) {
			links, both := n[0]+n[1], n[mutualIndex]
			kernel.Axpy(sums[:], totals[0], []float64{-1, -links, -both, links * links, links * both, links * both, both * both, both})
		})
	}
	return err
}
