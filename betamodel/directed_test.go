package betamodel_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/penalized"
)

// A flow is a row of a panel.
type flow struct {
	from, to, year           int
	y, x, deal, offset, q, g float64 // g is a cluster
}

type flows []flow

// A flowRecipe draws amounts with the coefficients 0.5 and -0.3.
type flowRecipe struct {
	nodes, years, repeats int
	seed                  uint64
	spread                float64 // of the effects
	zeros, unlisted       float64
	self                  bool
}

func (r flowRecipe) draw() (rows flows) {
	rng := rand.New(rand.NewPCG(r.seed, 3))
	sizes := make([]float64, 2*r.nodes)
	for e := range sizes {
		sizes[e] = r.spread * rng.NormFloat64()
	}
	for at := range r.nodes * r.nodes * max(1, r.years) * max(1, r.repeats) {
		f := flow{from: at % r.nodes, to: at / r.nodes % r.nodes, year: at / r.nodes / r.nodes % max(1, r.years), x: rng.NormFloat64(), deal: float64(rng.IntN(2))}
		f.offset, f.q, f.g = rng.Float64(), 1+3*rng.Float64(), float64(rng.IntN(7))
		if rng.Float64() >= r.zeros {
			f.y = math.Exp(sizes[f.from]+sizes[r.nodes+f.to]+0.5*f.x-0.3*f.deal) * rng.ExpFloat64()
		}
		if rng.Float64() >= r.unlisted && (r.self || f.from != f.to) {
			rows = append(rows, f)
		}
	}
	return rows
}

func (rows flows) network() *dyadic.Network {
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"year", "y", "x", "deal", "offset", "q", "g"}}
	for _, f := range rows {
		b.Add(fmt.Sprint("n", f.from), fmt.Sprint("n", f.to), float64(f.year), f.y, f.x, f.deal, f.offset, f.q, f.g)
	}
	return check.Must(b.Build())
}

func (rows flows) with(change func(*flow)) flows {
	rows = slices.Clone(rows)
	for r := range rows {
		change(&rows[r])
	}
	return rows
}

var gravity = betamodel.Directed{Outcome: y, X: terms("x, deal"), Family: betamodel.Poisson}

func gravityWith(change func(*betamodel.Directed)) betamodel.Directed {
	m := gravity
	change(&m)
	return m
}

var panel = gravityWith(func(m *betamodel.Directed) { m.By, m.PairEffects = "year", true })

// A directed model is Beta on the graph whose nodes are the sender and the receiver effects.
func TestDirectedIsBetaOnItsEffects(t *testing.T) {
	for _, family := range []betamodel.Family{betamodel.Logit, betamodel.Probit, betamodel.Gaussian} {
		rows := flowRecipe{nodes: 14, spread: 0.5, unlisted: 0.1}.draw()
		if family != betamodel.Gaussian {
			rows = rows.with(func(f *flow) { f.y = float64(min(1, int(1.5*f.y)*min(1, f.from))) })
		}
		b := dyadic.Builder{Shape: dyadic.PairTable, Columns: []string{"y", "x", "deal", "offset", "q"}}
		for _, f := range rows {
			b.Add(fmt.Sprint("s", f.from), fmt.Sprint("r", f.to), f.y, f.x, f.deal, f.offset, f.q)
		}
		apart := check.Must(b.Build())
		for _, m := range []betamodel.Directed{
			{}, {Method: betamodel.LogDet}, {Method: betamodel.MLE, Offset: dyadic.Column("offset")},
			{Weights: dyadic.Column("q"), Errors: dyadic.Errors{Kind: dyadic.Robust}},
		} {
			m.Outcome, m.X, m.Family = y, gravity.X, family
			beta := betamodel.Beta{Outcome: y, X: m.X, Family: family, Method: m.Method, Offset: m.Offset, Weights: m.Weights, Errors: m.Errors}
			want, got := check.Must(beta.Fit(t.Context(), apart)), check.Must(m.Fit(t.Context(), rows.network()))
			what := fmt.Sprint(family, m.Method, m.Errors)
			check.Near(t, what, want.Coefficients().All(), got.Coefficients().All(), 1e-7)
			check.Near(t, what+" APE", check.Must(want.APE(t.Context())).All(), check.Must(got.APE(t.Context())).All(), 1e-7)
			effect, _ := check.Must(want.Effects(t.Context())).Get(dyadic.RoleNode, "r3")
			own, _ := check.Must(got.Effects(t.Context())).Get(dyadic.RoleReceiver, "n3")
			if m.Weights != (dyadic.Term{}) {
				// Directed gives weighted effects no sandwich.
				effect.StdErr = math.NaN()
			}
			check.NearWithNaNs(t, what+" effect", []float64{effect.Value, effect.StdErr}, []float64{own.Value, own.StdErr}, 1e-7)
		}
	}
}

func TestWeightedDerivativesMatchFiniteDifferences(t *testing.T) {
	for _, family := range allFamilies[:3] {
		rows := flowRecipe{nodes: 10, spread: 0.3}.draw().with(func(f *flow) { f.y, f.q = float64(min(1, int(1.5*f.y))), f.q/2.5 })
		fit := check.Must(betamodel.Directed{Outcome: y, X: gravity.X, Family: family, Weights: dyadic.Column("q")}.Fit(t.Context(), rows.network()))
		checkDerivatives(t, family.String()+" exact", fit)
		checkDerivatives(t, family.String()+" approximate", fit.Approximate(t.Context()))
	}
}

func TestUnitsChangeNoZ(t *testing.T) {
	zs := func(m estimator, net *dyadic.Network) []float64 {
		fit := check.Must(m.Fit(t.Context(), net))
		ape, _ := fit.APE(t.Context())
		return check.Zs(slices.Concat(fit.Coefficients().All()[:2], ape.All()))
	}
	rows := flowRecipe{nodes: 12, years: 3, spread: 3, zeros: 0.2}.draw()
	weighted := gravityWith(func(m *betamodel.Directed) { m.Weights, m.Errors.Kind = dyadic.Column("q"), dyadic.Node })
	undirected := func(rows flows) *dyadic.Network {
		b := dyadic.Builder{Shape: dyadic.PairTable, Columns: []string{"y", "x", "deal"}}
		for _, f := range rows {
			if f.year == 0 && f.from < f.to {
				b.Add(fmt.Sprint(f.from), fmt.Sprint(f.to), f.y, f.x, f.deal)
			}
		}
		return check.Must(b.Build())
	}
	beta := betamodel.Beta{Outcome: y, X: gravity.X, Family: betamodel.Poisson}
	for _, unit := range []float64{1e9, 1e-9} {
		scaled := rows.with(func(f *flow) { f.y, f.q = f.y*unit, f.q/unit })
		for _, m := range []betamodel.Directed{gravity, weighted, panel} {
			check.Near(t, fmt.Sprint(unit, m.Errors, m.By), zs(m, rows.network()), zs(m, scaled.network()), 1e-7)
		}
		check.Near(t, "Beta", zs(beta, undirected(rows)), zs(beta, undirected(scaled)), 1e-7)
	}
	thousands := rows.with(func(f *flow) { f.y = 1000 * math.Round(100*f.y) })
	check.Near(t, "whole thousands", zs(beta, undirected(thousands.with(func(f *flow) { f.y /= 1e5 }))), zs(beta, undirected(thousands)), 1e-7)
}

// The totals of the nodes span twenty orders of magnitude here, and each must still be matched.
func TestVeryUnequalNodes(t *testing.T) {
	for seed := range uint64(4) {
		rows := flowRecipe{nodes: 20, years: 3, spread: 7, zeros: 0.2, seed: seed}.draw()
		for _, m := range []betamodel.Directed{gravity, panel} {
			net := rows.network()
			fit, err := m.Fit(t.Context(), net)
			if err != nil {
				t.Errorf("seed %d, by %q: %v", seed, m.By, err)
				continue
			}
			observed, fitted := make([]float64, 20), make([]float64, 20)
			for r, mean := range check.Must(fit.PredictRows(t.Context(), net)) {
				if observed[rows[r].from] += rows[r].y; !math.IsNaN(mean) {
					fitted[rows[r].from] += mean
				}
			}
			floats.Div(fitted, observed)
			check.Near(t, "totals", slices.Repeat([]float64{1}, 20), fitted, 1e-5)
		}
	}
}

func TestSeparatedZeros(t *testing.T) {
	rows := flowRecipe{nodes: 7, years: 3, spread: 1}.draw()
	embargo := rows.with(func(f *flow) {
		if f.deal = 0; f.from+f.to+f.year == 5 {
			f.deal, f.y = 1, 0
		}
	})
	for _, m := range []betamodel.Directed{gravity, panel} {
		check.Equal(t, "terms", []string{"deal"}, check.Fails(t, check.Err(m.Fit(t.Context(), embargo.network())), dyadic.ErrNoEstimate, "separation", "14 rows").Terms)
	}
	// Node 0 sends to node 1 alone at first, and to the others alone later. No two kinds of effect fit its zeros, but three do.
	silent := func(f flow) bool { return f.from == 0 && (f.to == 1) != (f.year == 0) }
	rows = slices.DeleteFunc(rows, func(f flow) bool { return silent(f) && f.year == 0 }).with(func(f *flow) {
		if silent(*f) || f.from == 2 && f.to == 3 {
			f.y = 0
		}
	})
	fit := check.Must(panel.Fit(t.Context(), rows.network()))
	check.Equal(t, "dropped", 2+3, check.Note(fit, betamodel.NoteUninformativeRows).Count)
	for r, mean := range check.Must(fit.PredictRows(t.Context(), rows.network())) {
		check.Equal(t, fmt.Sprint("no prediction for ", rows[r]), rows[r].y == 0, math.IsNaN(mean))
	}
	rest := check.Must(panel.Fit(t.Context(), slices.DeleteFunc(rows, func(f flow) bool { return f.y == 0 }).network()))
	check.Near(t, "estimates", rest.Coefficients().All(), fit.Coefficients().All(), 1e-7)
}

func TestSelfPairsOfAnEdgeList(t *testing.T) {
	rows := flowRecipe{nodes: 8, spread: 0.5, zeros: 0.3, self: true}.draw().with(func(f *flow) { f.y = math.Ceil(3 * f.y) })
	table := rows.network()
	b := dyadic.Builder{Directed: true, Nodes: table.Nodes(), Columns: []string{"count"}}
	for _, f := range rows {
		if f.y > 0 {
			b.Add(fmt.Sprint("n", f.from), fmt.Sprint("n", f.to), f.y)
		}
	}
	edges := check.Must(check.Must(b.Build()).Join(table))
	m := gravityWith(func(m *betamodel.Directed) { m.SelfPairs = true })
	want := check.Must(m.Fit(t.Context(), table))
	m.Outcome = dyadic.Column("count")
	got := check.Must(m.Fit(t.Context(), edges))
	check.Near(t, "estimates", want.Coefficients().All(), got.Coefficients().All(), 1e-9)
	check.Near(t, "predictions", check.Rows(check.Must(want.Predict(t.Context(), table))), check.Rows(check.Must(got.Predict(t.Context(), edges))), 1e-9)
	loops := 0
	for _, pair := range check.Must(got.Simulate(t.Context(), edges, 1)).Rows() {
		if pair.From == pair.To {
			loops++
		}
	}
	if loops == 0 {
		t.Error("no pair of a node with itself was drawn")
	}
}

func TestPanelsSaveAndLoad(t *testing.T) {
	net := flowRecipe{nodes: 8, years: 3, spread: 1, zeros: 0.2, unlisted: 0.2, self: true}.draw().network()
	unseen := flowRecipe{nodes: 8, years: 4}.draw().network()
	for _, m := range []betamodel.Directed{gravity, panel, gravityWith(func(m *betamodel.Directed) {
		m.By, m.SelfPairs, m.Offset, m.Weights = "year", true, dyadic.Column("offset"), dyadic.Column("q")
	})} {
		var file bytes.Buffer
		fit := check.Must(m.Fit(t.Context(), net))
		check.Must(0, fit.Save(&file))
		loaded := check.Must(betamodel.Load(&file))
		check.Equal(t, "table", fit.String(), loaded.String())
		means := check.Must(fit.PredictRows(t.Context(), unseen))
		check.EqualWithNaNs(t, "predictions", means, check.Must(loaded.PredictRows(t.Context(), unseen)))
		check.Equal(t, "no prediction for a new year", m.By != "", math.IsNaN(means[len(means)-1]))
		drawn := func(fit result) []float64 {
			return check.Must(check.Must(fit.Simulate(t.Context(), net, 1)).Numeric("y"))
		}
		check.EqualWithNaNs(t, "draws", drawn(fit), drawn(loaded))
	}
}

func TestFlowsHaveEqualBits(t *testing.T) {
	net := flowRecipe{nodes: 45, years: 10, spread: 1, zeros: 0.3, unlisted: 0.1}.draw().network()
	for _, m := range []betamodel.Directed{panel, gravityWith(func(m *betamodel.Directed) { m.Errors = dyadic.Errors{Kind: dyadic.Cluster, Column: "g"} })} {
		var files [2]bytes.Buffer
		for at := range files {
			m.Options.Workers = 1 + 2*at
			check.Must(0, check.Must(m.Fit(t.Context(), net)).Save(&files[at]))
		}
		check.Equal(t, "equal files", true, files[0].String() == files[1].String())
	}
}

// The offset of a term's own estimate leaves the others as they were.
func TestPenalizedOffsetAndSandwich(t *testing.T) {
	rows := flowRecipe{nodes: 20, spread: 0.3}.draw().with(func(f *flow) { f.y = float64(min(1, int(1.5*f.y))) })
	net := rows.network()
	for _, errors := range []dyadic.Errors{{Kind: dyadic.Robust}, {Kind: dyadic.Node}, {Kind: dyadic.Cluster, Column: "g"}} {
		want := check.Must(betamodel.Directed{Outcome: y, X: gravity.X, Method: betamodel.MLE, Offset: dyadic.Column("offset"), Errors: errors}.Fit(t.Context(), net))
		got := check.Must(penalized.Directed{Outcome: y, X: gravity.X, Method: penalized.MLE, Offset: dyadic.Column("offset"), Errors: errors}.Fit(t.Context(), net))
		check.Near(t, "estimates", want.Coefficients().All(), got.Coefficients().All(), 1e-6)
		check.Near(t, "APE", check.Must(want.APE(t.Context())).All(), check.Must(got.APE(t.Context())).All(), 1e-6)
		check.Fails(t, check.Err(got.LRTest(t.Context(), "x", 0)), dyadic.ErrInput, "Wald")
	}
	for _, method := range []penalized.Method{penalized.PL, penalized.Firth, penalized.BlockFirth} {
		m := penalized.Directed{Outcome: y, X: gravity.X, Method: method}
		plain := check.Must(m.Fit(t.Context(), net))
		m.Offset = terms("plus(times(x,2),30)")[0]
		var file bytes.Buffer
		check.Must(0, check.Must(m.Fit(t.Context(), net)).Save(&file))
		shifted := check.Must(penalized.Load(&file))
		want := plain.Coefficients().All()
		want[0].Value -= 2
		check.Near(t, method.String(), want, shifted.Coefficients().All(), 1e-5)
		check.Near(t, "predictions", check.Rows(check.Must(plain.Predict(t.Context(), net))), check.Rows(check.Must(shifted.Predict(t.Context(), net))), 1e-6)
	}
}

func TestFlowsRefuseAndNote(t *testing.T) {
	rows := flowRecipe{nodes: 6, years: 2, spread: 1}.draw()
	net, q := rows.network(), dyadic.Column("q")
	b := dyadic.Builder{Directed: true, Columns: []string{"y", "year"}}
	b.Add("a", "b", 1, 1)
	for words, c := range map[string]struct {
		change func(*betamodel.Directed)
		net    *dyadic.Network
	}{
		"unit of a Poisson": {func(m *betamodel.Directed) { m.Method = betamodel.LogDet }, net},
		"scale of Weights":  {func(m *betamodel.Directed) { m.Family, m.Method, m.Weights = betamodel.Gaussian, betamodel.LogDet, q }, net},
		"set By":            {func(m *betamodel.Directed) { m.PairEffects = true }, net},
		"need a column":     {func(m *betamodel.Directed) { m.Errors.Kind = dyadic.Cluster }, net},
		"use no column":     {func(m *betamodel.Directed) { m.Errors.Column = "g" }, net},
		`"from" or "to"`:    {func(m *betamodel.Directed) { m.Errors = dyadic.Errors{Kind: dyadic.Cluster, Column: "origin"} }, net},
		"an edge list":      {func(m *betamodel.Directed) { m.X, m.By = nil, "year" }, check.Must(b.Build())},
		"weights cannot":    {func(m *betamodel.Directed) { m.Weights = dyadic.Column("x") }, net},
		"log(deal) is -Inf": {func(m *betamodel.Directed) { m.Offset = terms("log(deal)")[0] }, net},
		"two clusters":      {func(m *betamodel.Directed) { m.Errors = dyadic.Errors{Kind: dyadic.Cluster, Column: "g"} }, rows.with(func(f *flow) { f.g = 1 }).network()},
	} {
		check.Fails(t, check.Err(gravityWith(c.change).Fit(t.Context(), c.net)), dyadic.ErrInput, words)
	}
	constant := rows.with(func(f *flow) { f.deal = 0.1 * float64(f.from*f.to) }).network()
	check.Fails(t, check.Err(panel.Fit(t.Context(), constant)), dyadic.ErrCollinear, "deal", "effects of pairs")
	check.Fails(t, check.Err(gravity.Fit(t.Context(), rows.with(func(f *flow) { f.y = 3 }).network())), dyadic.ErrNoEstimate, "exact")
	check.Fails(t, check.Err(gravityWith(func(m *betamodel.Directed) { m.Offset = terms("times(offset,1e4)")[0] }).Fit(t.Context(), net)), dyadic.ErrNotConverged, "Offset")
	bySender := func(column string, rows flows) []dyadic.Estimate {
		m := gravityWith(func(m *betamodel.Directed) { m.Errors = dyadic.Errors{Kind: dyadic.Cluster, Column: column} })
		return check.Must(m.Fit(t.Context(), rows.network())).Coefficients().All()
	}
	check.Near(t, "clusters of senders", bySender("g", rows.with(func(f *flow) { f.g = float64(f.from) })), bySender("from", rows), 1e-10)
	fit := check.Must(panel.Fit(t.Context(), net))
	for _, err := range []error{
		check.Err(fit.APE(t.Context())), check.Err(fit.Effects(t.Context())), check.Err(fit.LRTest(t.Context(), "x", 0)), check.Err(fit.Ranking(t.Context(), betamodel.RankingOptions{})),
	} {
		check.Fails(t, err, dyadic.ErrInput)
	}

	rows[0].q, rows[1].q, rows[2].g = 0, math.NaN(), math.NaN()
	rows = rows.with(func(f *flow) { f.deal = float64(min(1, max(0, 1-int(f.g)))) })
	m := gravityWith(func(m *betamodel.Directed) {
		m.By, m.Weights, m.Errors = "year", q, dyadic.Errors{Kind: dyadic.Cluster, Column: "g"}
	})
	net = check.Must(rows.network().With(dyadic.Numeric("year", append([]float64{0, 0, 0, math.NaN()}, check.Must(net.Numeric("year"))[4:]...))))
	check.Equal(t, "notes", map[dyadic.NoteKind]int{dyadic.NoteMissingValues: 3, betamodel.NoteNoWeight: 1, dyadic.NoteFewClusters: 7}, check.Counts(check.Must(m.Fit(t.Context(), net))))
	lone := rows.with(func(f *flow) { f.deal = 0 })
	lone[9].deal = 1
	check.Equal(t, "decisive", []dyadic.Pair{{From: "n1", To: "n5"}}, check.Note(check.Must(gravity.Fit(t.Context(), lone.network())), dyadic.NoteDecisiveClusters).Pairs)
}
