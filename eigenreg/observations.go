package eigenreg

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// observations are the pairs of a fit. Their data columns are the OLS
// residual and then the terms, all centred and scaled, so that sums of squares
// taken from their Gram matrix keep their digits. Vectors over nodes hold only those in the fit.
type observations struct {
	spec   *spec
	design *design.Design
	pairs  int
	nodes  []int     // in the network
	ols    []float64 // the slopes that the first data column has lost
	// mixes has the weights on the design's columns of each data column that is a term less a part of earlier ones, and otherwise nil.
	mixes   [][]float64
	extents []design.Extent
	gram    *mat.SymDense
	// tss is the sum of squares of the outcome about its mean, and squares that about zero.
	tss, squares float64
	notes        design.Notes
}

// width counts the data columns.
func (data *observations) width() int { return len(data.design.Columns) }

func (data *observations) complete() bool { return data.pairs == len(data.nodes)*(len(data.nodes)-1)/2 }

func (data *observations) exact(sumOfSquares float64) bool { return sumOfSquares <= 1e-20*data.squares }

func (data *observations) expand(vectors ...[]float64) [][]float64 {
	if len(data.nodes) == data.design.Grid.Nodes {
		return vectors
	}
	full := vec.Zeros(len(vectors), data.design.Grid.Nodes)
	for c, v := range vectors {
		for at, i := range data.nodes {
			full[c][i] = v[at]
		}
	}
	return full
}

// collect returns count vectors of sums from first on.
func (data *observations) collect(sums sweep.Sums, first, count int) [][]float64 {
	vectors := vec.Zeros(count, len(data.nodes))
	for c, v := range vectors {
		for at, i := range data.nodes {
			v[at] = sums.Vector(first + c)[i]
		}
	}
	return vectors
}

// A field is a dyadic variable, with a number for each observed pair: a weighted sum of the outcome and
// the terms, plus a sum of products left_i right_j over nodes of the network.
type field struct {
	data        []float64
	left, right [][]float64
}

// field takes weights on the data columns.
func (data *observations) field(weights []float64) field {
	f := field{data: make([]float64, data.width())}
	copy(f.data, weights)
	kernel.Axpy(f.data[1:], -f.data[0], data.ols)
	return field{data: data.unmixed(f.data)}
}

// plus adds scale left_i right_j.
func (data *observations) plus(f field, scale float64, left, right []float64) field {
	both := data.expand(floats.ScaleTo(make([]float64, len(left)), scale, left), right)
	return field{f.data, append(slices.Clip(f.left), both[0]), append(slices.Clip(f.right), both[1])}
}

func (f field) fill(plane []float64, t *design.Tile) {
	clear(plane)
	for k, left := range f.left {
		right := t.AtCols(f.right[k])
		for row, value := range t.AtRows(left) {
			kernel.Axpy(plane[row*t.Cols:][:t.Cols], value, right)
		}
	}
	if !t.Full && len(f.left) > 0 {
		kernel.Mul(plane, plane, t.Count[0])
	}
	for c, weight := range f.data {
		if weight != 0 {
			kernel.Axpy(plane, weight, t.Values[c][0])
		}
	}
}

func (data *observations) choosePairs(ctx context.Context, sweeper *design.Sweeper, method Method) error {
	all, err := sweeper.Survey(ctx)
	if err != nil {
		return err
	}
	if err := all.CheckObserved(); err != nil {
		return err
	}
	survey, err := sweeper.Peel(ctx, all, func(survey *design.Survey, i int) bool {
		return method != OLS && survey.Has(i) && survey.Degrees[0][i] <= float64(data.spec.Rank)
	})
	if err != nil {
		return err
	}
	data.notes, data.pairs = data.design.Notes(all), survey.Pairs
	few := data.design.Net.Nodes.Pick(func(i int) bool { return all.Has(i) && !survey.Has(i) })
	data.notes.Add(NoteFewPairs, len(few), few, "Dropped %s with no more pairs than factors: %s.", phrase.Count(len(few), "node"), phrase.List(few))
	positions := make([]int, data.design.Grid.Nodes)
	for i := range positions {
		if positions[i] = len(data.nodes); survey.Has(i) {
			data.nodes = append(data.nodes, i)
		}
	}
	if data.pairs == 0 || data.freedom(method, data.spec.Rank) < 1 {
		remedy := "use fewer terms or more pairs"
		if method != OLS {
			remedy += ", a lower Rank or Method OLS"
		}
		return fail.Input(remedy, "no degree of freedom is left by %s on %s",
			phrase.Count(data.pairs, "usable pair"), phrase.Count(len(data.nodes), "node"))
	}
	data.extents = survey.Extents
	for c, extent := range survey.Extents {
		sweeper.Standardize(c, design.NewScaling(extent.Mean, extent.High-extent.Low))
	}
	if method == OLS || data.complete() {
		return nil
	}
	finder, identified := groups.NewFinder(len(data.nodes)), false
	err = sweeper.EachPair(ctx, func(i, j int) bool {
		finder.Join(positions[i], positions[j], true)
		_, identified = finder.Connected()
		return !identified
	})
	switch {
	case err != nil:
		return err
	case !identified:
		return fail.Input("fit each connected part by itself, or use Method OLS", "the observed pairs are disconnected or bipartite, so node effects are not determined")
	case method == TwoStep || method == Iterated:
		return fail.Input("use Method LeastSquares", "%v needs every pair, and %s are missing", method, phrase.Number(len(data.nodes)*(len(data.nodes)-1)/2-data.pairs))
	}
	return nil
}
