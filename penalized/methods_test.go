package penalized_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/penalized"
)

// eachComparison goes through all ordered quadruples, so it meets a directed comparison twice and an undirected one four times.
func eachComparison(y [][]float64, visit func(i, j, k, l int)) {
	n := len(y)
	for q := range n * n * n * n {
		i, j, k, l := q%n, q/n%n, q/n/n%n, q/n/n/n
		if i != l && k != j && y[i][j] == 1 && y[k][l] == 1 && y[i][l] == 0 && y[k][j] == 0 {
			visit(i, j, k, l)
		}
	}
}

func TestConditionalIsALogitOverQuadruples(t *testing.T) {
	for _, directed := range []bool{true, false} {
		net := testnet.Recipe{Nodes: 16, Seed: 3, Directed: directed, Effect: -0.4, Unlisted: 0.1}.Draw().Network()
		fit := check.Must(denseCase{directed: directed, reference: "n3"}.model(penalized.Conditional).Fit(t.Context(), net))
		beta, meetings := check.Values(fit.Coefficients().All()), map[bool]float64{true: 2, false: 4}[directed]
		var x []mat.Matrix
		for _, term := range testnet.Terms() {
			x = append(x, check.Must(net.Matrix(term)))
		}
		count, score, information, byPair := 0.0, make([]float64, 3), vec.Sym(3), vec.Zeros(16*16, 3)
		eachComparison(check.Rows(check.Must(net.Matrix(link))), func(i, j, k, l int) {
			d := make([]float64, 3)
			for a, m := range x {
				d[a] = m.At(i, j) + m.At(k, l) - m.At(i, l) - m.At(k, j)
			}
			q := 1 / (1 + math.Exp(floats.Dot(d, beta)))
			count += 1 / meetings
			floats.AddScaled(score, q, d)
			information.SymRankOne(information, q*(1-q)/meetings, mat.NewVecDense(3, d))
			for _, p := range [][2]int{{i, j}, {k, l}, {i, l}, {k, j}} {
				if !directed {
					slices.Sort(p[:])
				}
				floats.AddScaled(byPair[16*p[0]+p[1]], q/meetings, d)
			}
		})
		var bread, want mat.Dense
		scores := mat.NewDense(16*16, 3, slices.Concat(byPair...))
		check.Must(0, bread.Inverse(information))
		want.Product(&bread, scores.T(), scores, &bread)
		check.Equal(t, "comparisons", int(count), check.Note(fit, penalized.NoteComparisons).Count)
		check.Near(t, "score", make([]float64, 3), score, 1e-9)
		check.Near(t, "covariance", check.Rows(&want), check.Rows(fit.Coefficients().Covariance()), 1e-7)
		check.Fails(t, check.Err(fit.APE(t.Context())), dyadic.ErrInput, "only coefficients")
		check.Fails(t, check.Err(fit.Predict(t.Context(), net)), dyadic.ErrInput, "only coefficients")
	}
}

func TestFirthIsFiniteWherePLIsNot(t *testing.T) {
	separated := altered(true, func(r *testnet.Row) { r.Link *= r.Met }).Network()
	for name, c := range map[string]struct {
		model estimator
		net   *dyadic.Network
	}{
		"separation":       {penalized.Directed{Outcome: link, X: terms("met"), Method: penalized.Firth}, separated},
		"nothing returned": {penalized.Reciprocal{Method: penalized.Firth}, testnet.Graph(9, true, func(i, j int) bool { return j == i+1 })},
		"disconnected":     {penalized.Reciprocal{Outcome: link, Method: penalized.Firth}, altered(true, splitInTwo).Network()},
	} {
		if all := check.Must(c.model.Fit(t.Context(), c.net)).Coefficients().All(); vec.MaxAbs(check.StdErrs(all)) > 3 {
			t.Errorf("%s: %v", name, all)
		}
	}
}

func TestLikelihoodRatios(t *testing.T) {
	net := altered(true, nil).Network()
	// Under MLE, holding a coefficient at zero is leaving its term out.
	full := check.Must(penalized.Reciprocal{Outcome: link, X: terms("met"), Z: terms("distance"), Method: penalized.MLE}.Fit(t.Context(), net))
	for name, smaller := range map[string]penalized.Reciprocal{
		"met": {Z: terms("distance")}, "mutual:distance": {X: terms("met")}, "mutual:(constant)": {X: terms("met"), Z: terms("distance"), NoMutualConstant: true},
	} {
		smaller.Outcome, smaller.Method = link, penalized.MLE
		want := 2 * (full.Summary().LogLik - check.Must(smaller.Fit(t.Context(), net)).Summary().LogLik)
		check.Near(t, name, want, check.Must(full.LRTest(t.Context(), name, 0)).Statistic, 1e-9)
	}
	for _, method := range []penalized.Method{penalized.PL, penalized.Firth} {
		fit := check.Must(penalized.Reciprocal{Outcome: link, X: terms("met"), Method: method, Reference: "n2"}.Fit(t.Context(), net))
		for _, c := range fit.Coefficients().All() {
			interval := check.Must(fit.ProfileInterval(t.Context(), c.Name, 0.9))
			check.Near(t, "against Wald", c.Interval(0.9), interval, c.StdErr/4)
			for null, want := range map[float64]float64{interval.Lower: 0.1, interval.Upper: 0.1, c.Value: 1} {
				check.Near(t, "p-value", want, check.Must(fit.LRTest(t.Context(), c.Name, null)).PValue(), 1e-5)
			}
		}
	}
	corrected := check.Must(penalized.Directed{Outcome: link, X: terms("met"), Method: penalized.EC}.Fit(t.Context(), net))
	check.Fails(t, check.Err(corrected.LRTest(t.Context(), "met", 0)), dyadic.ErrInput, "EC")
}

// A term that is a function cannot merge nodes, so it gives the plain fit.
func TestEqualNodesMergeExactly(t *testing.T) {
	for _, directed := range []bool{true, false} {
		net := testnet.Sparse(900, 4, directed)
		group := check.Must(net.Nodes().Numeric("group"))
		group[5] = math.NaN()
		net = check.Must(net.WithNodes(check.Must(net.Nodes().With(dyadic.Numeric("group", group), dyadic.Numeric("rank", check.Must(net.Nodes().Numeric("group")))))))
		x := terms("same(group), absdiff(rank)")
		plainX := []dyadic.Term{x[0], dyadic.Matrix("absdiff(rank)", check.Must(net.Matrix(x[1])), net.Nodes())}
		for _, m := range []penalized.Directed{{}, {Reference: "n8"}, {Method: penalized.EC, Trim: true}} {
			fit := func(x []dyadic.Term, mutual bool) result {
				m.X = x
				var model estimator = m
				if !directed {
					model = penalized.Undirected(m)
				} else if mutual {
					model = penalized.Reciprocal{X: x, Z: x[:1], Method: m.Method, Trim: m.Trim, Reference: m.Reference}
				}
				return check.Must(model.Fit(t.Context(), net))
			}
			for _, mutual := range slices.Compact([]bool{false, directed}) {
				compareMerged(t, fmt.Sprint(directed, mutual, m.Method, m.Reference), fit(plainX, mutual), fit(x, mutual), net)
			}
		}
	}
}

func compareMerged(t *testing.T, name string, plain, merged result, net *dyadic.Network) {
	check.Equal(t, name+" merged", []bool{false, true}, []bool{plain.Merged(), merged.Merged()})
	check.Near(t, name, check.Everything(plain), check.Everything(merged), 1e-7)
	want, got := plain.Summary(), merged.Summary()
	want.Iterations = got.Iterations
	check.Near(t, name+" summary", want, got, 1e-9)
	for _, role := range check.Must(plain.Effects(t.Context())).Roles() {
		check.Near(t, name+" effects", check.Must(plain.Effects(t.Context())).All(role), check.Must(merged.Effects(t.Context())).All(role), 1e-6)
	}
	// The pairs are within one class, and between two.
	effects, seen := check.Must(merged.Effects(t.Context())), map[float64]string{}
	for _, e := range effects.All(effects.Roles()[0]) {
		if twin, ok := seen[e.Value]; ok {
			for _, to := range []string{twin, "n8"} {
				check.Near(t, name+" interval", 1.0, check.Must(plain.PredictInterval(t.Context(), net, e.Name, to, 0.95)).Upper/
					check.Must(merged.PredictInterval(t.Context(), net, e.Name, to, 0.95)).Upper, 1e-6)
			}
			seen = nil
			break
		}
		seen[e.Value] = e.Name
	}
	check.Equal(t, "a class was found", true, seen == nil)
	check.NearWithNaNs(t, name+" predictions", mat.Row(nil, 8, check.Must(plain.Predict(t.Context(), net))), mat.Row(nil, 8, check.Must(merged.Predict(t.Context(), net))), 1e-8)
}
