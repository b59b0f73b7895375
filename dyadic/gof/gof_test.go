package gof_test

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

func TestMain(m *testing.M) { check.Main(m) }

func randomGraph(n int, directed bool, seed uint64) *dyadic.Network {
	rng := rand.New(rand.NewPCG(seed, 0))
	return testnet.Graph(n, directed, func(int, int) bool { return rng.IntN(3) == 0 })
}

// echo simulates the data themselves.
type echo struct{}

func (echo) Simulate(_ context.Context, net *dyadic.Network, _ uint64) (*dyadic.Network, error) {
	return net, nil
}

func TestStatisticsMatchMatrixAlgebra(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		n := rapid.IntRange(8, 20).Draw(rt, "nodes")
		net := randomGraph(n, rapid.Bool().Draw(rt, "directed"), rapid.Uint64().Draw(rt, "seed"))
		a := mat.DenseCopyOf(check.Must(net.Matrix(dyadic.Term{})))
		var paths, closed mat.Dense
		paths.Mul(a, a)
		closed.MulElem(&paths, a)
		c := check.Must(gof.Compare(t.Context(), echo{}, net, gof.CompareOptions{Draws: 2}))
		check.Near(rt, "transitivity", mat.Sum(&closed)/max(1, mat.Sum(&paths)-mat.Trace(&paths)), c.Transitivity.Points[0].Observed, 1e-14)
		if net.Directed() {
			check.Near(rt, "reciprocity", mat.Trace(&paths)/mat.Sum(a), c.Reciprocity.Points[0].Mean, 1e-14)
		}
		want, got := map[int]float64{}, map[int]float64{}
		for j := range n {
			want[int(mat.Sum(a.ColView(j)))]++
		}
		for _, p := range c.Degrees[len(c.Degrees)-1].Points {
			if p.Observed > 0 {
				got[p.X] = p.Observed
			}
		}
		check.Equal(rt, "in-degrees", want, got)
	})
}

func TestScoreMatchesAllComparisons(t *testing.T) {
	const n = 12
	net, predicted := randomGraph(n, true, 1), mat.NewDense(n, n, nil)
	predicted.Apply(func(i, j int, _ float64) float64 { return float64((7*i+j)%5) / 5 }, predicted)
	predicted.Set(0, 1, math.NaN())
	var links, gaps []float64
	var squares, wins float64
	for i, row := range check.Rows(check.Must(net.Matrix(dyadic.Term{}))) {
		for j, y := range row {
			if p := predicted.At(i, j); i != j && !math.IsNaN(p) {
				squares += (y - p) * (y - p)
				group := map[float64]*[]float64{0: &gaps, 1: &links}[y]
				*group = append(*group, p)
			}
		}
	}
	for _, p := range links {
		for _, q := range gaps {
			wins += float64(cmp.Compare(p, q)+1) / 2
		}
	}
	s := check.Must(gof.Evaluate(t.Context(), predicted, net, dyadic.Term{}))
	check.Near(t, "AUC and Brier", []float64{wins / float64(len(links)*len(gaps)), squares / float64(s.Pairs)}, []float64{s.AUC, s.Brier}, 1e-14)
	check.Equal(t, "counts", []int{n*(n-1) - 1, 1, 5}, []int{s.Pairs, s.Unpredicted, len(s.Calibration)})
	check.Equal(t, "impossible links leave the loss finite", true, s.Impossible > 0 && s.LogLoss < 28)
}

// With random links node effects fit only noise, which must help in the sample and not out of it.
func TestHeldOutPairsAreUnseen(t *testing.T) {
	edges := randomGraph(40, true, 2)
	table := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"y"}, Nodes: edges.Nodes()}
	labels := edges.Nodes().Labels()
	for i, row := range check.Rows(check.Must(edges.Matrix(dyadic.Term{}))) {
		for j, y := range row {
			table.Add(labels[i], labels[j], y)
		}
	}
	fit := check.Must(penalized.Directed{}.Fit(t.Context(), edges))
	within := check.Must(gof.Evaluate(t.Context(), check.Must(fit.Predict(t.Context(), edges)), edges, dyadic.Term{}))
	heldOut := check.Must(gof.CrossValidate(t.Context(), penalized.Directed{}, edges, gof.FoldOptions{}))
	if within.AUC < 0.6 || math.Abs(heldOut.AUC-0.5) > 0.05 {
		t.Errorf("the AUC is %v in the sample and %v out of it", within.AUC, heldOut.AUC)
	}
	y := dyadic.Column("y")
	asTable := check.Must(gof.CrossValidate(t.Context(), penalized.Directed{Outcome: y}, check.Must(table.Build()), gof.FoldOptions{}))
	check.Near(t, "as a pair table", heldOut.LogLoss, asTable.LogLoss, 1e-8)
}

func TestOtherModelsOfLinks(t *testing.T) {
	ctx, net := t.Context(), randomGraph(30, false, 3)
	locals := map[dyadic.Role][]float64{arnet.RoleXi: vec.Filled(30, 0.8), arnet.RoleEta: vec.Filled(30, 0.8)}
	series := check.Must(arnet.Model{}.SimulateSteady(ctx, net.Nodes(), 20, dyadic.Parameters{Coefficients: map[string]float64{"a": 5, "b": 5}, Effects: locals}, 1))
	for _, c := range []*gof.Comparison{
		check.Must(gof.Compare(ctx, check.Must(betamodel.Beta{}.Fit(ctx, net)), net, gof.CompareOptions{})),
		check.Must(gof.Compare(ctx, check.Must(lasso.Model{}.Fit(ctx, net)), net, gof.CompareOptions{})),
		check.Must(gof.Compare(ctx, check.Must(arnet.Model{}.Fit(ctx, series)), series, gof.CompareOptions{})),
	} {
		if c.Links.Points[0].PValue < 0.2 || c.Transitivity.Points[0].PValue < 0.02 {
			t.Errorf("a true model is rejected:\n%v", c)
		}
	}
	check.Equal(t, "scored pairs", 435, check.Must(gof.CrossValidate(ctx, betamodel.Beta{}, net, gof.FoldOptions{})).Pairs)
	check.Fails(t, check.Err(gof.CrossValidate(ctx, lasso.Model{}, net, gof.FoldOptions{Folds: 1})), dyadic.ErrInput, "Folds")
	check.Fails(t, check.Err(gof.Compare(ctx, echo{}, (*dyadic.Network)(nil), gof.CompareOptions{})), dyadic.ErrInput)
}

func TestTheFitSaysWhatCounts(t *testing.T) {
	ctx, net := t.Context(), randomGraph(30, true, 4)
	strong := make([]float64, net.Len())
	for row, pair := range net.Rows() {
		if first := net.Nodes().Labels()[0]; pair.From != first && pair.To != first {
			strong[row] = float64(min(1, row%5))
		}
	}
	net = check.Must(net.With(dyadic.Numeric("strong", strong)))
	fit := check.Must(penalized.Directed{Outcome: dyadic.Column("strong"), Trim: true}.Fit(ctx, net))
	c, nodes := check.Must(gof.Compare(ctx, fit, net, gof.CompareOptions{Draws: 3})), 0.0
	for _, p := range c.Degrees[0].Points {
		nodes += p.Observed
	}
	check.Equal(t, "links and nodes", []float64{floats.Sum(strong), 29}, []float64{c.Links.Points[0].Observed, nodes})
	check.Fails(t, check.Err(gof.Compare(ctx, (*penalized.Result)(nil), net, gof.CompareOptions{})), dyadic.ErrInput, "nil")
}
