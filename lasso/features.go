package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Passes work on features (basis functions), of which some coefficients are sparse combinations.
// A vector over features has each trait as sender, each as receiver, the
// products of the first few traits, some columns of the design, and reciprocity.
// The constant is a last trait, of ones, as sender.
type features struct {
	chosen   []int // the coefficients
	traits   [][]float64
	products int
	columns  []int
	// held lists the traits that are not zero at each node, in order, and split how many of them have products.
	held    [][]holding
	split   []int
	weights [][]weight // by chosen coefficient
	extreme bool       // some term has extreme values
}

type holding struct {
	trait int
	value float64
}

type weight struct {
	feature int
	value   float64
}

func (f *features) receiverAt() int { return len(f.traits) }
func (f *features) productAt() int  { return 2 * len(f.traits) }
func (f *features) columnAt() int   { return f.productAt() + f.products }
func (f *features) mutualAt() int   { return f.columnAt() + len(f.columns) }
func (f *features) size() int       { return f.mutualAt() + 1 }
func (f *features) constantAt() int { return len(f.traits) - 1 }

func (data *observations) newFeatures(chosen []int) *features {
	f := &features{chosen: chosen}
	var traits []*trait
	for _, withProduct := range []bool{true, false} {
		f.products = len(traits)
		for _, k := range chosen {
			if t := data.terms[k]; t.trait != nil && (t.product != 0) == withProduct && !slices.Contains(traits, t.trait) {
				traits, f.traits = append(traits, t.trait), append(f.traits, t.trait.values)
			}
		}
	}
	f.traits = append(f.traits, vec.Filled(data.design.Grid.Nodes, 1))
	for _, k := range chosen {
		if data.terms[k].column > 0 {
			f.columns = append(f.columns, data.terms[k].column)
		}
	}
	for _, k := range chosen {
		t := data.terms[k]
		f.extreme = f.extreme || t.tail.extreme()
		at := slices.Index(traits, t.trait)
		weights := []weight{
			{f.constantAt(), t.offset - t.centre}, {at, t.sender}, {f.receiverAt() + at, t.receiver}, {f.productAt() + at, t.product},
			{f.columnAt() + slices.Index(f.columns, t.column), t.scale},
		}
		if k == 1 && data.spec.family.Mutual() {
			weights = []weight{{f.mutualAt(), 1}}
		}
		f.weights = append(f.weights, slices.DeleteFunc(weights, func(w weight) bool { return w.value == 0 }))
	}
	f.held, f.split = make([][]holding, data.design.Grid.Nodes), make([]int, data.design.Grid.Nodes)
	for trait, values := range f.traits {
		for i, v := range values {
			if v == 0 {
				continue
			}
			if f.held[i] = append(f.held[i], holding{trait, v}); trait < f.products {
				f.split[i]++
			}
		}
	}
	return f
}

// An index is the linear predictor: the weights on the features at some coefficients, with the traits summed for each node.
type index struct {
	weights          []float64
	sender, receiver []float64
}

func (f *features) index(theta []float64) index {
	x := index{make([]float64, f.size()), make([]float64, len(f.held)), make([]float64, len(f.held))}
	for k, weights := range f.weights {
		for _, w := range weights {
			x.weights[w.feature] += w.value * theta[k]
		}
	}
	for i, held := range f.held {
		for _, h := range held {
			x.sender[i] += h.value * x.weights[h.trait]
			x.receiver[i] += h.value * x.weights[f.receiverAt()+h.trait]
		}
	}
	return x
}

// bound is at least the magnitude of every u_ij and of rho.
func (f *features) bound(x index) float64 {
	shared := 0.0
	for i, held := range f.held {
		sum := 0.0
		for _, h := range held[:f.split[i]] {
			sum += math.Abs(x.weights[f.productAt()+h.trait])
		}
		shared = max(shared, sum)
	}
	// Standardised columns lie within -1 and 1.
	return max(math.Abs(x.weights[f.mutualAt()]),
		vec.MaxAbs(x.sender)+vec.MaxAbs(x.receiver)+shared+floats.Norm(x.weights[f.columnAt():f.mutualAt()], 1))
}

// A gradient is added up as sums by sender and by receiver, and a scalar for each further feature.
func (f *features) scalars() int { return f.size() - f.productAt() }

// overFeatures completes such a gradient.
func (f *features) overFeatures(scalars, bySender, byReceiver []float64) []float64 {
	v := make([]float64, f.productAt(), f.size())
	for trait, values := range f.traits {
		v[trait], v[f.receiverAt()+trait] = kernel.Dot(values, bySender), kernel.Dot(values, byReceiver)
	}
	return append(v, scalars[:f.scalars()]...)
}

func (f *features) overCoefficients(v []float64) []float64 {
	result := make([]float64, len(f.weights))
	for k, weights := range f.weights {
		for _, w := range weights {
			result[k] += w.value * v[w.feature]
		}
	}
	return result
}

func (f *features) matrixOverCoefficients(m *mat.SymDense) *mat.SymDense {
	return vec.SymOf(len(f.weights), func(a, b int) (sum float64) {
		for _, left := range f.weights[a] {
			for _, right := range f.weights[b] {
				sum += left.value * right.value * m.At(left.feature, right.feature)
			}
		}
		return sum
	})
}
