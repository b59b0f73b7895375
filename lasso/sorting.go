package lasso

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A sortedTerm is a coefficient of a model with node effects. A node term is one that the effects
// absorb: its centre plus a value for the sender and one for the receiver. Any other is a pair term.
type sortedTerm struct {
	place  int       // of a pair term, among the coefficients of the sample
	values []float64 // of a node term or the constant, by effect; nil for a pair term
	empty  bool      // it is 0 on every pair
}

// ofOneNodeEach reports whether the form of a term shows it to be a node term, so that it needs no plane in the tiles.
func ofOneNodeEach(t design.Term, net *frame.Network) bool {
	raw := frame.Open(t.Term)
	return foldable(raw, net) && raw.Kind != frame.Same && raw.Kind != frame.Product
}

// sortTerms tells node terms from pair terms, drops the references of expansions, and sets aside what is aliased.
func (st *stages) sortTerms(ctx context.Context) error {
	data, sums := st.data, additive.BySweeps(st.job, st.sample, st.sweeper)
	defer sums.Close(st.job)
	pairs, err := sums.Gram(ctx)
	if err != nil {
		return err
	}
	// The solves give the values of the node terms.
	pairs.CG.Tolerance = 1e-11
	fitted, err := pairs.Eliminate(ctx, nil)
	if err != nil {
		return err
	}
	data.terms, st.terms = make([]term, data.spec.constants()), []sortedTerm{{values: vec.Filled(len(st.effects), 0.5)}, {}}[:data.spec.constants()]
	f, bounds, place := folder{data.design, data.survey, map[string]*trait{}}, data.design.NodeTerms, 0
	for _, t := range data.spec.x {
		if ofOneNodeEach(t, data.design.Net) {
			own, err := f.fold(t, bounds[0])
			if err != nil {
				return err
			}
			st.addFolded(own)
			bounds = bounds[1:]
			continue
		}
		absorbed, err := design.Dependents(ctx, fitted.Schur, pairs.C, []int{place})
		if err != nil {
			return err
		}
		st.addColumn(place, absorbed != nil, fitted.Response[place])
		place++
	}
	return st.checkRank(ctx, fitted.Schur, pairs.C)
}

func (st *stages) addFolded(t term) {
	slopes, values := [2]float64{t.sender, t.receiver}, make([]float64, len(st.effects))
	low, high := vec.Filled(2, math.Inf(1)), vec.Filled(2, math.Inf(-1))
	for at, e := range st.effects {
		values[at] = slopes[e.Role] * t.trait.values[st.data.design.GridNode(e.Node)]
		low[e.Role], high[e.Role] = min(low[e.Role], values[at]), max(high[e.Role], values[at])
	}
	last := st.data.spec.sides - 1
	st.terms = append(st.terms, sortedTerm{values: values, empty: t.offset+low[0]+low[last] == 0 && t.offset+high[0]+high[last] == 0})
	st.data.terms = append(st.data.terms, term{centre: t.offset, tail: t.tail})
}

// addColumn takes the term's regression on the effects of the sample.
func (st *stages) addColumn(place int, absorbed bool, fitted []float64) {
	c := st.sample.Coefficients[place]
	t := sortedTerm{place: place, empty: c.Extent.Size() == 0}
	if absorbed {
		t.values = st.byEffect(st.sample, fitted, c.Scaling.Scale)
	}
	st.terms, st.data.terms = append(st.terms, t), append(st.data.terms, term{centre: c.Scaling.Centre, tail: newTail(c.Extent)})
}

// checkRank judges the pair terms beside the effects, and the node terms beside the constant.
func (st *stages) checkRank(ctx context.Context, pairResidual, pairGram mat.Symmetric) error {
	data, constants := st.data, st.data.spec.constants()
	terms, columns := st.terms[constants:], st.bulkColumns()
	squares, level := make([]float64, len(terms)), newBasis(columns[:data.spec.sides])
	columns = columns[data.spec.sides:]
	for k, column := range columns {
		if column != nil {
			squares[k] = kernel.Dot(column, column)
			level.remove(column)
		}
	}
	residual, gram := vec.Sym(len(terms)), vec.Sym(len(terms))
	for a, t := range terms {
		if gram.SetSym(a, a, squares[a]); t.values == nil {
			gram.SetSym(a, a, pairGram.At(t.place, t.place))
		}
		for b, other := range terms[:a+1] {
			if t.values == nil && other.values == nil {
				residual.SetSym(a, b, pairResidual.At(t.place, other.place))
			} else if t.values != nil && other.values != nil {
				residual.SetSym(a, b, kernel.Dot(columns[a], columns[b]))
			}
		}
	}
	choice, err := design.Choose(ctx, data.spec.x, residual, gram, func(x int) bool { return terms[x].empty })
	if err != nil {
		return err
	}
	dependents, err := design.Dependents(ctx, residual, gram, choice.Kept)
	for at := range dependents {
		dependents[at].Term = constants + slices.Index(choice.Kept, dependents[at].Term)
	}
	data.spec.x = choice.Terms
	data.terms = append(data.terms[:constants:constants], pick(data.terms[constants:], choice.Kept)...)
	st.terms = append(st.terms[:constants:constants], pick(terms, choice.Kept)...)
	data.notes.Members(data.spec.x)
	return cmp.Or(err, data.setAside(dependents))
}

// bulkColumns returns the levels, and then a copy of the values of each term, or nil for a pair term.
// The rows with extreme values are scaled down to the bulk, which keeps the rank.
func (st *stages) bulkColumns() [][]float64 {
	shrink, columns := vec.Filled(len(st.effects), 1), st.levels()
	for k := st.data.spec.constants(); k < len(st.terms); k++ {
		values, tail := st.terms[k].values, st.data.terms[k].tail
		for at := 0; tail.heavy() && at < len(values); at++ {
			shrink[at] = min(shrink[at], tail.edge()/math.Abs(values[at]))
		}
		columns = append(columns, values)
	}
	for at, column := range columns {
		if column != nil {
			columns[at] = vec.Product(column, shrink)
		}
	}
	return columns
}

func pick[T any](all []T, places []int) []T {
	picked := make([]T, len(places))
	for at, place := range places {
		picked[at] = all[place]
	}
	return picked
}
