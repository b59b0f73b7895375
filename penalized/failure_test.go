package penalized_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

func terms(text string) []dyadic.Term { return check.Must(dyadic.ParseTerms(text)) }

// altered is a directed or undirected table of 30 nodes with every row passed through change.
func altered(directed bool, change func(r *testnet.Row)) *testnet.Table {
	table := testnet.Recipe{Nodes: 30, Seed: 2, Directed: directed, Effect: -0.3, Mutual: 1}.Draw()
	for r := range table.Rows {
		if change != nil {
			change(&table.Rows[r])
		}
	}
	table.Rows = slices.DeleteFunc(table.Rows, func(r testnet.Row) bool { return r.From < 0 })
	return table
}

func silent(r *testnet.Row) {
	if r.From == 4 {
		r.Link = 0
	}
}

func splitInTwo(r *testnet.Row) {
	if r.From/15 != r.To/15 {
		r.From = -1
	}
}

func TestFailures(t *testing.T) {
	type (
		directed   = penalized.Directed
		reciprocal = penalized.Reciprocal
		undirected = penalized.Undirected
	)
	net, symmetric, boundary := altered(true, nil).Network(), altered(false, nil).Network(), altered(true, silent).Network()
	rng := rand.New(rand.NewPCG(1, 1))
	split := testnet.Graph(40, false, func(i, j int) bool { return j < 20 || i < 20 && rng.IntN(2) == 0 })
	tiny := dyadic.Func("tiny", func(from, _ string) float64 { return 1e-9 * float64(len(from)) })
	for name, c := range map[string]struct {
		model estimator
		net   *dyadic.Network
		kind  error
		words []string
	}{
		"nil network":        {directed{}, nil, dyadic.ErrInput, []string{"nil"}},
		"zero network":       {directed{}, &dyadic.Network{}, dyadic.ErrInput, nil},
		"no nodes":           {directed{}, testnet.Graph(0, true, nil), dyadic.ErrInput, []string{"no observed pair"}},
		"one node":           {undirected{}, testnet.Graph(1, false, nil), dyadic.ErrInput, []string{"no observed pair"}},
		"undirected data":    {reciprocal{Outcome: link}, symmetric, dyadic.ErrInput, []string{"penalized.Undirected"}},
		"directed data":      {undirected{Outcome: link}, net, dyadic.ErrInput, []string{"penalized.Directed"}},
		"outcome not 0/1":    {directed{Outcome: distance}, net, dyadic.ErrInput, []string{"positive(", "n0, n1", "row 0"}},
		"table, no outcome":  {directed{}, net, dyadic.ErrInput, []string{"Outcome"}},
		"unknown column":     {directed{Outcome: link, X: terms("dist")}, net, dyadic.ErrInput, []string{"dist", "distance"}},
		"empty term":         {directed{Outcome: link, X: make([]dyadic.Term, 1)}, net, dyadic.ErrInput, []string{"empty"}},
		"text as number":     {directed{Outcome: link, X: terms("absdiff(group)")}, net, dyadic.ErrInput, []string{"same(group)"}},
		"log of zero":        {directed{Outcome: link, X: terms("log(met)")}, net, dyadic.ErrInput, []string{"log(met)", "positive values"}},
		"log of negative":    {directed{Outcome: link, X: terms("log(diff(age))")}, net, dyadic.ErrInput, []string{"positive values"}},
		"asymmetric Z":       {reciprocal{Outcome: link, Z: terms("met")}, net, dyadic.ErrInput, []string{"mutual:met", "symmetric"}},
		"asymmetric X":       {undirected{Outcome: link, X: terms("diff(age)")}, symmetric, dyadic.ErrInput, []string{"symmetric"}},
		"asymmetric, small":  {undirected{Outcome: link, X: []dyadic.Term{tiny}}, symmetric, dyadic.ErrInput, []string{"symmetric"}},
		"unknown method":     {directed{Outcome: link, Method: 99}, net, dyadic.ErrInput, []string{"PL"}},
		"negative option":    {directed{Outcome: link, Options: dyadic.Options{Workers: -1}}, net, dyadic.ErrInput, []string{"Workers"}},
		"nothing in Z":       {reciprocal{Outcome: link, NoMutualConstant: true}, net, dyadic.ErrInput, []string{"NoMutualConstant"}},
		"unknown reference":  {directed{Outcome: link, Reference: "x"}, net, dyadic.ErrInput, []string{"not a node"}},
		"trimmed reference":  {directed{Outcome: link, Reference: "n4", Trim: true}, boundary, dyadic.ErrInput, []string{"trimmed"}},
		"reference, 2 parts": {directed{Outcome: link, Reference: "n1"}, altered(true, splitInTwo).Network(), dyadic.ErrInput, []string{"disconnected"}},
		"reference, no role": {directed{Outcome: link, Reference: "n1"}, altered(true, func(r *testnet.Row) {
			if r.To == 1 {
				r.Link = math.NaN()
			}
		}).Network(), dyadic.ErrInput, []string{"lacks an effect"}},
		"sender term":        {directed{Outcome: link, X: terms("met, sender(age)")}, net, dyadic.ErrCollinear, []string{"sender(age)"}},
		"diff term":          {reciprocal{Outcome: link, X: terms("diff(age)")}, net, dyadic.ErrCollinear, []string{"diff(age)"}},
		"constant term":      {undirected{Outcome: link, X: terms("positive(distance)")}, symmetric, dyadic.ErrCollinear, []string{"positive(distance)"}},
		"repeated term":      {directed{Outcome: link, X: terms("met, distance, abs(met)")}, net, dyadic.ErrCollinear, []string{"abs(met)", "terms before"}},
		"constant in Z":      {reciprocal{Outcome: link, Z: terms("positive(distance)")}, net, dyadic.ErrCollinear, []string{"mutual:positive(distance)"}},
		"MLE on boundary":    {directed{Outcome: link, Method: penalized.MLE}, boundary, dyadic.ErrNoEstimate, []string{"n4", "PL", "Trim"}},
		"EC on boundary":     {directed{Outcome: link, Method: penalized.EC}, boundary, dyadic.ErrNoEstimate, []string{"n4"}},
		"boundary reference": {directed{Outcome: link, Reference: "n4"}, boundary, dyadic.ErrNoEstimate, []string{"boundary"}},
		"all trimmed":        {undirected{Trim: true}, testnet.Graph(9, false, func(i, j int) bool { return i+j < 9 }), dyadic.ErrNoEstimate, []string{"Trim"}},
		"nothing returned":   {reciprocal{}, testnet.Graph(9, true, func(i, j int) bool { return j == (i+1)%9 }), dyadic.ErrNoEstimate, []string{"penalized.Directed"}},
		"all returned":       {reciprocal{}, testnet.Graph(9, true, func(i, j int) bool { return (i+j)%3 == 0 }), dyadic.ErrNoEstimate, []string{"undirected"}},
		"split graph":        {undirected{}, split, dyadic.ErrNoEstimate, []string{"degrees", "Firth"}},
		"separation": {
			directed{Outcome: link, X: terms("distance, met")}, altered(true, func(r *testnet.Row) { r.Link *= r.Met }).Network(),
			dyadic.ErrNoEstimate, []string{"separation) by met: (n0, n3)"},
		},
		"Conditional, reference": {directed{Outcome: link, X: terms("met"), Method: penalized.Conditional, Reference: "x"}, net, dyadic.ErrInput, []string{"not a node"}},
		"Conditional, no term":   {directed{Outcome: link, Method: penalized.Conditional}, net, dyadic.ErrInput, []string{"terms"}},
		"no comparison": {
			directed{Outcome: link, X: terms("met"), Method: penalized.Conditional}, altered(true, func(r *testnet.Row) { r.Link = float64(r.From % 2) }).Network(),
			dyadic.ErrNoEstimate, []string{"nothing to condition"},
		},
		"Conditional, separation": {
			directed{Outcome: link, X: terms("distance, met"), Method: penalized.Conditional}, altered(true, func(r *testnet.Row) { r.Link *= r.Met }).Network(),
			dyadic.ErrNoEstimate, []string{"by met", "Firth"},
		},
		"Firth too large": {directed{Method: penalized.Firth}, testnet.Sparse(1501, 2, true), dyadic.ErrTooLarge, []string{"3,002"}},
		"iteration limit": {directed{Outcome: link, Options: dyadic.Options{MaxIterations: 2}}, net, dyadic.ErrNotConverged, []string{"2 iterations"}},
	} {
		t.Run(name, func(t *testing.T) { check.Fails(t, check.Err(c.model.Fit(t.Context(), c.net)), c.kind, c.words...) })
	}
}

func TestErrorsCarryTheirFacts(t *testing.T) {
	net := altered(true, silent).Network()
	_, err := penalized.Directed{Outcome: link, Method: penalized.MLE}.Fit(t.Context(), net)
	check.Equal(t, "nodes", []string{"n4"}, check.Fails(t, err, dyadic.ErrNoEstimate).Nodes)
	_, err = penalized.Directed{Outcome: link, X: terms("met, sum(age)")}.Fit(t.Context(), net)
	check.Equal(t, "terms", []string{"sum(age)"}, check.Fails(t, err, dyadic.ErrCollinear).Terms)

	var empty penalized.Result
	check.Fails(t, check.Err(empty.APE(t.Context())), dyadic.ErrInput)
	check.Fails(t, check.Err(empty.Predict(t.Context(), net)), dyadic.ErrInput)
	check.Fails(t, check.Err(empty.Effects(t.Context())), dyadic.ErrInput)
}

// With no terms and equal degrees, PL adds half a link and half a gap for each effect.
func TestClosedForms(t *testing.T) {
	none, all := func(int, int) bool { return false }, func(int, int) bool { return true }
	for name, c := range map[string]struct {
		model estimator
		net   *dyadic.Network
		want  float64
	}{
		"two nodes":           {penalized.Undirected{}, testnet.Graph(2, false, all), (1 + 1.0) / (1 + 2)},
		"two nodes, directed": {penalized.Directed{}, testnet.Graph(2, true, none), 2.0 / (2 + 4)},
		"empty":               {penalized.Undirected{}, testnet.Graph(10, false, none), 5.0 / (45 + 10)},
		"complete":            {penalized.Directed{}, testnet.Graph(10, true, all), (90 + 10.0) / (90 + 20)},
		"ring, MLE":           {penalized.Directed{Method: penalized.MLE}, testnet.Graph(10, true, func(i, j int) bool { return j == (i+1)%10 }), 1.0 / 9},
	} {
		fit := check.Must(c.model.Fit(t.Context(), c.net))
		check.Near(t, name, c.want, check.Must(fit.Predict(t.Context(), c.net)).At(0, 1), 1e-9)
		check.Equal(t, name+" has no partial effects", 0, check.Must(fit.APE(t.Context())).Len())
	}
}

func TestMissingValuesAreUnlistedPairs(t *testing.T) {
	model := penalized.Reciprocal{Outcome: link, X: testnet.Terms()}
	holes := altered(true, func(r *testnet.Row) {
		if r.From == 2 && r.To == 3 {
			r.Link = math.NaN()
		} else if r.From == 9 && r.To == 5 {
			r.Met = math.NaN()
		}
	})
	holes.Group[7], holes.Age[8] = "", math.NaN() // no term uses age
	holes.Rows = append(holes.Rows, holes.Rows[0], testnet.Row{From: 1, To: 1})
	got := check.Must(model.Fit(t.Context(), holes.Network()))
	check.Equal(t, "notes", map[dyadic.NoteKind]int{
		dyadic.NoteSelfLoops: 1, dyadic.NoteRepeatedRows: 1, dyadic.NoteMissingValues: 2 + 2*29,
		dyadic.NoteHalfObserved: 2, dyadic.NoteUnobservedNodes: 1,
	}, check.Counts(got))
	check.Equal(t, "incomplete nodes", []string{"n7"}, check.Note(got, dyadic.NoteMissingValues).Nodes)
	check.Equal(t, "sample", []int{29, 29*28 - 4}, []int{got.Summary().Nodes, got.Summary().Pairs})

	unlisted := altered(true, func(r *testnet.Row) {
		if r.From == 2 && r.To == 3 || r.From == 9 && r.To == 5 || r.From == 7 || r.To == 7 {
			r.From = -1
		}
	})
	check.Near(t, "estimates", check.Everything(check.Must(model.Fit(t.Context(), unlisted.Network()))), check.Everything(got), 1e-9)
}

func TestWarnings(t *testing.T) {
	fit := func(m estimator, net *dyadic.Network) result { return check.Must(m.Fit(t.Context(), net)) }
	type notes = map[dyadic.NoteKind]int
	boundary := altered(true, silent).Network()
	check.Equal(t, "plain", notes{}, check.Counts(fit(penalized.Directed{Outcome: link}, altered(true, nil).Network())))
	check.Equal(t, "kept", []string{"n4"}, check.Note(fit(penalized.Directed{Outcome: link}, boundary), penalized.NoteBoundaryNodes).Nodes)
	check.Equal(t, "trimmed", notes{penalized.NoteTrimmed: 1}, check.Counts(fit(penalized.Directed{Outcome: link, Trim: true}, boundary)))
	ring := testnet.Graph(20, true, func(i, j int) bool { return j == (i+1)%20 })
	check.Equal(t, "sparse", notes{dyadic.NoteSparse: 20, penalized.NoteExcessLinks: 16}, check.Counts(fit(penalized.Directed{}, ring)))

	parts := altered(true, splitInTwo)
	apart := fit(penalized.Directed{Outcome: link, X: terms("same(group)")}, parts.Network())
	check.Equal(t, "disconnected", notes{dyadic.NoteDisconnected: 2}, check.Counts(apart))
	p := check.Must(apart.Predict(t.Context(), parts.Edges()))
	check.Equal(t, "unknown within and between", []bool{false, true}, []bool{math.IsNaN(p.At(0, 1)), math.IsNaN(p.At(0, 20))})

	bipartite := altered(false, func(r *testnet.Row) {
		if r.From%2 == r.To%2 {
			r.From = -1
		}
	})
	check.Equal(t, "bipartite", notes{dyadic.NoteDisconnected: 2}, check.Counts(fit(penalized.Undirected{Outcome: link, X: terms("met")}, bipartite.Network())))
}

// One wild value must not pass for separation, whichever way its link went.
func TestOutlierHasAnEstimate(t *testing.T) {
	for _, wild := range []float64{1e3, 1e5, 1e7} {
		for _, outcome := range []float64{0, 1} {
			table := testnet.Dense(60).Draw()
			table.Rows[7].Distance, table.Rows[7].Link = wild, outcome
			got := check.Must(penalized.Directed{Outcome: link, X: testnet.Terms()}.Fit(t.Context(), table.Network()))
			if outcome == 0 {
				table.Rows = slices.Delete(table.Rows, 7, 8)
				want := check.Must(penalized.Directed{Outcome: link, X: testnet.Terms()}.Fit(t.Context(), table.Network()))
				check.Near(t, "a pair that is certain adds nothing", want.Coefficients().All(), got.Coefficients().All(), 1e-7)
			}
		}
	}
}

func TestModelRoundTripsThroughJSON(t *testing.T) {
	var m penalized.Reciprocal
	check.Must(0, json.Unmarshal([]byte(`{"type": "penalized.Reciprocal", "method": "ec", "z": ["log(d)"], "nomutualconstant": true}`), &m))
	text := check.Must(json.Marshal(m))
	var back penalized.Reciprocal
	check.Must(0, json.Unmarshal(text, &back))
	if back.Method != penalized.EC || back.Z[0].String() != "log(d)" || !back.NoMutualConstant || back.Outcome != (dyadic.Term{}) {
		t.Errorf("got %+v from %s", back, text)
	}
	check.Fails(t, json.Unmarshal([]byte(`{"method": "OLS"}`), &m), dyadic.ErrInput, "PL, MLE, EC")
}

func TestBandOfPairsConverges(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"link", "x"}}
	for i := range 400 {
		for j := max(0, i-3); j <= min(399, i+3); j++ {
			b.Add(fmt.Sprint(i), fmt.Sprint(j), float64(rng.IntN(2)), rng.NormFloat64())
		}
	}
	fit := check.Must(penalized.Directed{Outcome: link, X: terms("x")}.Fit(t.Context(), check.Must(b.Build())))
	check.Near(t, "z-statistic of noise", []float64{0}, check.Zs(fit.Coefficients().All()), 4)
}

// Small networks often have an MLE that is barely finite.
func TestECNeverDiverges(t *testing.T) {
	refused := 0
	for seed := range uint64(600) {
		net := testnet.Recipe{Nodes: 10, Seed: seed, Effect: -0.2}.Draw().Network()
		model := penalized.Undirected{Outcome: link, X: testnet.Terms(), Method: penalized.MLE}
		mle, err := model.Fit(t.Context(), net)
		if err != nil {
			continue
		}
		model.Method = penalized.EC
		if ec, err := model.Fit(t.Context(), net); err != nil {
			check.Fails(t, err, dyadic.ErrNotConverged, "Method PL")
			refused++
		} else if ec.Summary().LogLik < mle.Summary().LogLik-30 {
			t.Errorf("seed %d:\n%v\n%v", seed, mle, ec)
		}
	}
	if refused == 0 {
		t.Error("no correction was refused, so the guard is not tested")
	}
}
