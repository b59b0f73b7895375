package additive

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/multipole"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// With e1 and e2 the odds of a dyad's two links and e3 those of both, a polynomial
// for log(1 + e1 + e2 + e3) with the coefficients b is the sum over s, t and h of
//
//	b_m m! / (s! t! h!) e1^s e2^t e3^h,  m = s + t + h.
//
// Each is the exponential of s+h, t+h and h times the three indices, so a derivative only multiplies it by one of those.
// Independent links have just the powers of e1 and those of e2, and an undirected network those of e1.

const mutualIndex = family.MutualIndex

// multiples are those of the three indices in an exponent.
type multiples [3]float64

// A monomial stands for the terms of the series that share their factors for the two nodes and for the distance.
type monomial struct {
	out, in  float64 // the multiples of the indices from i to j, and back
	mirrored bool    // another monomial has the two swapped
	order    int
	slope    float64 // in the distance
	powers   []mutualPower
}

type mutualPower struct {
	mutual, coefficient float64
}

// share is how often a monomial counts in a sum over all ordered pairs. It stands in for its mirror image.
func (m monomial) share() int {
	if !m.mirrored {
		return 1
	}
	return 1 + cmp.Compare(m.out, m.in)
}

// A separableTerm is a coefficient's term as a value for the types of the nodes, plus a multiple of their distance.
type separableTerm struct {
	tables [3][]float64 // by index; nil for one that it does not enter
	slope  float64
}

// first is the first index that it enters.
func (t separableTerm) first() int {
	return slices.IndexFunc(t.tables[:], func(table []float64) bool { return table != nil })
}

// derivative returns that of an exponent in the term's coefficient, as a constant and a multiple of the distance.
func (t separableTerm) derivative(n multiples, cell int) (constant, slope float64) {
	for index, table := range t.tables {
		if table != nil {
			constant, slope = constant+n[index]*table[cell], slope+n[index]*t.slope
		}
	}
	return constant, slope
}

// A summand is a function of a dyad: the series with each of its terms weighted, for some values of the model's terms.
type summand struct {
	weight func(multiples) float64
	terms  []separableTerm
	tables [3][]float64 // what the types add to each index
}

// An expansion is the series at one point.
type expansion struct {
	part       *seriesPart
	sample     *Sample
	unweighted bool // it has only a monomial for each index, all equal to 1
	theta      []float64
	// effects are in the order of the tree. They hold lift, the most that the types add to a link's index.
	effects design.ByRole
	lift    float64
	// distance is the term that all slopes refer to, and reach its greatest size.
	distance  design.Slot
	reach     float64
	slopes    [3]float64 // by index
	plain     summand
	monomials []monomial
}

// expandAt takes a nil x for unit weights.
func (p *seriesPart) expandAt(x []float64) *expansion {
	// The check of the rank may have dropped coefficients.
	s, near := p.series, p.near.sample
	near.Model, near.Coefficients = s.sample.Model, s.sample.Coefficients
	e := &expansion{part: p, sample: s.sample, unweighted: x == nil}
	if x == nil {
		x = make([]float64, near.Len())
	}
	at := near.Point(x)
	e.theta, e.effects = at.Theta, at.Effects
	terms := e.separateTerms()
	e.lift = slices.Max(e.newSummand(terms, nil).tables[0])
	e.plain = e.newSummand(terms, func(multiples) float64 { return 1 })
	if near.Model.Layout == design.Sum {
		floats.AddConst(e.lift/2, e.effects[0])
		return e
	}
	// Senders and receivers of one height should be equally active.
	tilt := (floats.LogSumExp(e.effects[1]) - floats.LogSumExp(e.effects[0])) / 2
	floats.AddConst(e.lift/2+tilt, e.effects[0])
	floats.AddConst(e.lift/2-tilt, e.effects[1])
	return e
}

// separateTerms also sets the distance and the slopes in it.
func (e *expansion) separateTerms() (terms []separableTerm) {
	types := e.part.of.Tree.Classes
	var units design.Scaling
	for k, c := range e.sample.Coefficients {
		var t separableTerm
		table := vec.Filled(types*types, 1)
		if !c.Constant() {
			table = e.part.of.Table(c.Slot)
		}
		if table == nil {
			if units.Scale == 0 {
				e.distance, units = c.Slot, c.Scaling
				e.reach = max(c.Extent.High-units.Centre, units.Centre-c.Extent.Low) / units.Scale
			}
			table, t.slope = vec.Filled(types*types, (units.Centre-c.Scaling.Centre)/c.Scaling.Scale), units.Scale/c.Scaling.Scale
		}
		if c.Mutual {
			t.tables[mutualIndex] = table
		} else {
			t.tables = [3][]float64{table, make([]float64, len(table))}
			kernel.Transpose(t.tables[1], table, types, types)
		}
		e.slopes[t.first()] += e.theta[k] * t.slope
		terms = append(terms, t)
	}
	return terms
}

func (e *expansion) newSummand(terms []separableTerm, weight func(multiples) float64) summand {
	s, types := summand{weight: weight, terms: terms}, e.part.of.Tree.Classes
	for index, start := range [3]float64{-e.lift, -e.lift, 0} {
		s.tables[index] = vec.Filled(types*types, start)
		for k, t := range terms {
			if t.tables[index] != nil {
				kernel.Axpy(s.tables[index], e.theta[k], t.tables[index])
			}
		}
	}
	return s
}

// unweighted is a height that makes no hub, and a series of the first order alone.
const unweighted = -20

// heights returns a function of each node's effects.
func (e *expansion) heights(of func(sender, receiver float64) float64) []float64 {
	heights := vec.Filled(len(e.effects[0]), unweighted)
	for i := 0; !e.unweighted && i < len(heights); i++ {
		heights[i] = of(e.effects[0][i], e.effects[1][i])
	}
	return heights
}

// request bounds the odds in some summands.
func (e *expansion) request(summands []summand) *multipole.Request {
	s, mutual := e.part.series, e.sample.Model.Family.Mutual()
	r := s.design.NewRequest(e.distance)
	r.Refinement = s.sample.refinement
	r.Bounds = []multipole.Bound{
		{Heights: e.heights(func(sender, receiver float64) float64 { return max(sender, receiver) }), Slope: e.slopes[0], Offset: math.Inf(-1)},
		{Slope: 2*e.slopes[0] + e.slopes[mutualIndex], Offset: math.Inf(-1)},
	}
	link, both := &r.Bounds[0].Offset, &r.Bounds[1].Offset
	for _, f := range summands {
		for cell, out := range f.tables[0] {
			in := f.tables[1][cell]
			*link, *both = max(*link, out, in), max(*both, out+in+f.tables[mutualIndex][cell])
		}
	}
	if !mutual {
		r.Bounds = r.Bounds[:1]
		return r
	}
	// Where most links are returned, a node's two effects lie far apart, and only their sum says how high a mutual dyad's odds are.
	r.Bounds[1].Heights = e.heights(func(sender, receiver float64) float64 { return sender + receiver })
	// The series is in the sum of three odds.
	*link, *both = *link+math.Log(3), *both+math.Log(3)
	return r
}

// setMonomials lists those of a polynomial, with equal slopes together.
func (e *expansion) setMonomials(coefficients []float64) {
	model, order := e.sample.Model, len(coefficients)
	directed, mutual := model.Layout == design.SenderReceiver, model.Family.Mutual()
	sloped := slices.ContainsFunc(e.plain.terms, func(t separableTerm) bool { return t.slope != 0 && t.first() == mutualIndex })
	factorial := func(n int) float64 { return math.Gamma(float64(n + 1)) }
	if e.monomials = nil; e.unweighted && mutual {
		e.monomials = []monomial{{order: 1, powers: []mutualPower{{1, 1}}}}
	}
	for links := 1; links <= 2*order; links++ {
		for in := 0; in <= links; in++ {
			out, first := links-in, len(e.monomials)
			if in > 0 && !directed || min(out, in) > 0 && !mutual || e.unweighted && links > 1 {
				continue
			}
			for both := min(out, in); both >= 0 && links-both <= order; both-- {
				m := links - both
				if sloped || len(e.monomials) == first {
					slope := float64(links)*e.slopes[0] + float64(both)*e.slopes[mutualIndex]
					e.monomials = append(e.monomials, monomial{out: float64(out), in: float64(in), mirrored: directed && out != in, order: m, slope: slope})
				}
				coefficient := coefficients[m-1] * factorial(m) / (factorial(out-both) * factorial(in-both) * factorial(both))
				last := &e.monomials[len(e.monomials)-1]
				last.powers = append(last.powers, mutualPower{float64(both), coefficient})
			}
		}
	}
}

// eachCell visits the terms of a monomial for each pair of types, with their factor in a summand.
func (m monomial) eachCell(f summand, visit func(n multiples, cell int, factor float64)) {
	for _, p := range m.powers {
		n := multiples{m.out, m.in, p.mutual}
		weight := p.coefficient * f.weight(n)
		for cell := 0; weight != 0 && cell < len(f.tables[0]); cell++ {
			visit(n, cell, weight*math.Exp(n[0]*f.tables[0][cell]+n[1]*f.tables[1][cell]+n[2]*f.tables[2][cell]))
		}
	}
}

// factors returns those of a monomial in the sum of some summands, by pair of types.
func (m monomial) factors(summands ...summand) []float64 {
	table := make([]float64, len(summands[0].tables[0]))
	for _, f := range summands {
		m.eachCell(f, func(_ multiples, cell int, factor float64) { table[cell] += factor })
	}
	return table
}

// eachTotal is eachCell with the sums over the far dyads, times the powers of the distance that the field has tallied.
func (e *expansion) eachTotal(m monomial, field *multipole.Field, f summand, visit func(n multiples, cell int, totals [3]float64)) {
	if field.Totals == nil {
		return
	}
	cells, share := len(f.tables[0]), float64(m.share())/2
	m.eachCell(f, func(n multiples, cell int, factor float64) {
		var totals [3]float64
		for power := range len(field.Totals) / cells {
			totals[power] = share * factor * field.Totals[power*cells+cell]
		}
		visit(n, cell, totals)
	})
}

// nodeFactors stores exp(sender a + receiver c) for some nodes.
func (e *expansion) nodeFactors(dst []float64, nodes []int32, sender, receiver float64) {
	a, c := e.effects[0], e.effects[1]
	for at, i := range nodes {
		dst[at] = sender*a[i] + receiver*c[i]
	}
	kernel.Exp(dst, dst)
}

// newField sums a monomial over j. Its reader finds the factors of i in Free[0].
func (e *expansion) newField(m monomial, powers int, read func(*multipole.Reading)) *multipole.Field {
	return &multipole.Field{
		Slope: m.slope, Order: m.order, Powers: powers,
		Charge: func(q []float64, nodes []int32) { e.nodeFactors(q, nodes, m.in, m.out) },
		Read: func(r *multipole.Reading) {
			e.nodeFactors(r.Free[0], r.Points, m.out, m.in)
			read(r)
		},
	}
}

// newFields returns one for each monomial, with so many powers. Those that have a share tally them.
func (e *expansion) newFields(powers func(monomial) int, read func(at int, r *multipole.Reading)) (fields []*multipole.Field) {
	for at, m := range e.monomials {
		field := e.newField(m, powers(m), func(r *multipole.Reading) {
			if m.share() > 0 {
				r.Tally(r.Free[0])
			}
			read(at, r)
		})
		if fields = append(fields, field); m.share() > 0 {
			field.Totals = make([]float64, field.Powers*len(e.plain.tables[0]))
		}
	}
	return fields
}

func (e *expansion) sum(ctx context.Context, fields []*multipole.Field) error {
	return e.part.series.summer.Sum(ctx, e.part.patches.Plan, fields)
}

// values returns a monomial summed over j at the nodes of a reading, given its factors by pair of types. It is nil if those are zero.
func (e *expansion) values(r *multipole.Reading, power int, factors []float64) []float64 {
	types := e.part.of.Tree.Classes
	if factors = factors[r.Class*types:][:types]; vec.MaxAbs(factors) == 0 {
		return nil
	}
	r.At(r.Free[1], power, factors)
	kernel.Mul(r.Free[1], r.Free[1], r.Free[0])
	return r.Free[1]
}

// addAt adds a multiple of some values at their nodes.
func addAt(sum []float64, nodes []int32, multiple float64, values []float64) {
	for at := 0; multiple != 0 && at < len(values); at++ {
		sum[nodes[at]] += multiple * values[at]
	}
}

// pull adds a multiple of the derivatives of some values of the monomial in the effects of i.
func (m monomial) pull(sum design.ByRole, nodes []int32, multiple float64, values []float64) {
	addAt(sum[0], nodes, multiple*m.out, values)
	addAt(sum[1], nodes, multiple*m.in, values)
}

// timesNoise multiplies values by the variance of sender a + receiver c at their nodes.
func timesNoise(values []float64, nodes []int32, noise *design.NodeBlocks, sender, receiver float64) {
	for at := range values {
		i := nodes[at]
		variance := sender*sender*noise.Diagonal[0][i] + receiver*receiver*noise.Diagonal[1][i]
		if noise.Coupling != nil {
			variance += 2 * sender * receiver * noise.Coupling[i]
		}
		values[at] *= variance
	}
}
