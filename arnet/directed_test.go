package arnet_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
)

var directedRoles = []dyadic.Role{arnet.RoleXiSender, arnet.RoleXiReceiver, arnet.RoleEtaSender, arnet.RoleEtaReceiver}

func parsed(text string) []dyadic.Term { return check.Must(dyadic.ParseTerms(text)) }

func age(i int) float64 { return float64(20 + i*7%31) }

// people have a team and an age. The last has no height.
func people(n int) *dyadic.Nodes {
	teams, ages, heights := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		teams[i], ages[i], heights[i] = float64(i%3), age(i), float64(i*i%7)
	}
	heights[n-1] = math.NaN()
	return check.Must(numbered(n).With(dyadic.Numeric("team", teams), dyadic.Numeric("age", ages), dyadic.Numeric("height", heights)))
}

// steady draws a directed series if the coefficients have reciprocity.
func steady(t testing.TB, m arnet.Model, nodes, length int, coefficients map[string]float64) *dyadic.Series {
	p, roles := dyadic.Parameters{Coefficients: coefficients, Effects: map[dyadic.Role][]float64{}}, []dyadic.Role{arnet.RoleXi, arnet.RoleEta}
	if _, ok := coefficients["form:R"]; ok {
		roles = directedRoles
	}
	for k := 0; k < len(roles) && m.Dynamics != arnet.Logistic; k++ {
		p.Effects[roles[k]] = vec.Filled(nodes, []float64{0.7, 0.8}[2*k/len(roles)])
	}
	return check.Must(m.SimulateSteady(t.Context(), people(nodes), length, p, 1))
}

// matrices has NaN for the unobserved pairs.
func matrices(series *dyadic.Series) (all [][][]float64) {
	for t := range series.Len() {
		all = append(all, check.Rows(check.Must(check.Must(series.Snapshot(t)).Matrix(dyadic.Term{}))))
	}
	return all
}

// tabled reads matrices as the rows of a file with a column of links.
func tabled(nodes *dyadic.Nodes, directed bool, all [][][]float64) *dyadic.Series {
	var text strings.Builder
	text.WriteString("time,from,to,tie\n")
	for t, links := range all {
		for i, row := range links {
			for j, link := range row {
				if i < j || directed && i > j {
					fmt.Fprintf(&text, "%d,n%d,n%d,%s\n", t+1, i, j, strings.Replace(fmt.Sprint(link), "NaN", "NA", 1))
				}
			}
		}
	}
	return check.Must(netio.ReadSeries(strings.NewReader(text.String()), netio.Format{Nodes: nodes, Directed: directed, Link: "tie"}))
}

// holed hides a share of the pairs, and node 0 in the first three periods.
func holed(series *dyadic.Series, share float64) *dyadic.Series {
	rng, all := rand.New(rand.NewPCG(3, 4)), matrices(series)
	for t, links := range all {
		for i, row := range links {
			for j := range row {
				if rng.Float64() < share {
					row[j] = math.NaN()
				} else if t < 3 && i*j == 0 {
					row[j] = 0
				}
			}
		}
	}
	return check.Must(tabled(series.Nodes(), series.Directed(), all).WithPresence([]dyadic.Spell{{Node: "n0", First: "4"}}))
}

func TestDirectedFitRecoversSimulatedParameters(t *testing.T) {
	for dynamics, truth := range map[arnet.Builtin]map[string]float64{
		arnet.Transitivity: {"a": 4, "b": 3, "form:R": 0.5, "form:same(team)": 0.3, "dissolve:R": -0.4, "dissolve:same(team)": -0.2},
		arnet.Logistic: {
			"form:(constant)": -2, "form:U": 2, "form:V": -1, "form:R": 1, "form:same(team)": 0.5,
			"dissolve:(constant)": -1, "dissolve:U": -2, "dissolve:V": 1, "dissolve:R": -0.5, "dissolve:same(team)": 0,
		},
	} {
		model := arnet.Model{Dynamics: dynamics, X: parsed("same(team)")}
		series := steady(t, model, 18, 300, truth)
		fit := check.Must(model.Fit(t.Context(), series))
		again := check.Must(model.Fit(t.Context(), check.Must(fit.Simulate(t.Context(), series, 2)))).Coefficients().All()
		corrected := check.Must(fit.Jackknife(t.Context())).All()
		check.Equal(t, "coefficients", len(truth), len(again))
		for k, e := range fit.Coefficients().All() {
			if math.Abs(corrected[k].Value-truth[e.Name]) > 4*e.StdErr || math.Abs(again[k].Value-e.Value) > 4*e.StdErr || again[k].Value == e.Value {
				t.Errorf("%v: %+v and %+v for %v, and %+v in a draw from it", dynamics, e, corrected[k], truth[e.Name], again[k])
			}
		}
	}
}

var plainTruth = map[string]float64{"a": 2, "b": 1, "form:R": 0.4, "dissolve:R": -0.3}

func TestSimulationKeepsTheMaskAndCopiesWhatItCannotDraw(t *testing.T) {
	series := holed(steady(t, arnet.Model{}, 12, 20, plainTruth), 0.1)
	fit := check.Must(arnet.Model{X: parsed("absdiff(height)")}.Fit(t.Context(), series))
	given, drawn, changed := matrices(series), matrices(check.Must(fit.Simulate(t.Context(), series, 1))), 0
	for at, links := range given {
		for i, row := range links {
			for j, link := range row {
				switch {
				case at == 0 || i == 11 || j == 11 || math.IsNaN(link+given[at-1][i][j]):
					check.EqualWithNaNs(t, "a pair without a row", link, drawn[at][i][j])
				case math.IsNaN(drawn[at][i][j]):
					t.Fatalf("the pair %d, %d is hidden at %d", i, j, at)
				case link != drawn[at][i][j]:
					changed++
				}
			}
		}
	}
	check.Equal(t, "the rest is drawn", true, changed > 100)
	comparison := check.Must(gof.Compare(t.Context(), fit, series, gof.CompareOptions{Draws: 30}))
	for _, band := range []dyadic.Band{comparison.Links, comparison.Reciprocity} {
		check.Near(t, band.Name, 1, band.Points[0].Mean/band.Points[0].Observed, 0.1)
	}
	note := check.Note(fit, dyadic.NoteMissingValues)
	check.Equal(t, "what is missing", [][]string{{"height"}, {"n11"}}, [][]string{note.Terms, note.Nodes})
	check.Equal(t, "lost and used", 12*11*19, note.Count+transitions(fit))
	check.Equal(t, "the warning on U and V", true, strings.Contains(note.Text, "U and V"))
	p := check.Must(fit.Predict(t.Context(), series))
	for i, row := range given[19] {
		for j, link := range row {
			check.Equal(t, "no forecast", i != j && (math.IsNaN(link) || i == 11 || j == 11), math.IsNaN(p.At(i, j)))
		}
	}
}

func TestAnUnobservedPeriodCostsItsTwoSteps(t *testing.T) {
	all := matrices(steady(t, arnet.Model{}, 10, 9, plainTruth))
	all[4] = vec.Zeros(10, 10)
	gapped := check.Must(tabled(people(10), true, all).WithUnobservedPeriods("5"))
	fit := check.Must(arnet.GlobalAR{}.Fit(t.Context(), gapped))
	check.Equal(t, "notes", map[dyadic.NoteKind]int{dyadic.NoteMissingValues: 2 * 90}, check.Counts(fit))
	check.Equal(t, "transitions", 6*90, transitions(check.Must(arnet.Model{}.Fit(t.Context(), gapped))))
	turnover := check.Must(arnet.Diagnose(t.Context(), gapped)).Turnover
	for at, formed := range turnover.Formed {
		check.Equal(t, "no share", []bool{at == 4, at == 0 || at == 4 || at == 5}, []bool{math.IsNaN(turnover.Density[at]), math.IsNaN(formed)})
	}
	check.Fails(t, check.Err(arnet.EdgewiseMean{}.Fit(t.Context(), check.Must(gapped.Window(3, 6)))), dyadic.ErrInput, "two periods in a row")
}

func TestDirectedBaselinesAreSharesOfWhatIsObserved(t *testing.T) {
	nan, none := math.NaN(), make([]float64, 4)
	series := tabled(numbered(4), true, [][][]float64{
		{{0, 1, 0, nan}, {0, 0, 1, 0}, none, none},
		{{0, 1, 1, nan}, {1, 0, nan, 0}, none, none},
		{{0, 0, 1, 1}, {1, 0, 1, nan}, none, none},
	})
	// Of 15 chances to form and 4 to dissolve, 2 and 1 are taken.
	for name, c := range map[string]struct {
		model estimator
		want  []float64 // for 0 to 1, 1 to 0, 0 to 3, 2 to 0 and 1 to 3
	}{
		"GlobalAR":     {arnet.GlobalAR{}, []float64{2.0 / 15, 0.75, 0.75, 2.0 / 15, nan}},
		"EdgewiseAR":   {arnet.EdgewiseAR{}, []float64{2.0 / 15, 1, 0.75, 0, nan}},
		"EdgewiseMean": {arnet.EdgewiseMean{}, []float64{0.5, 1, 5.0 / 19, 0, nan}},
	} {
		fit := check.Must(c.model.Fit(t.Context(), series))
		p := check.Must(fit.Predict(t.Context(), series))
		check.NearWithNaNs(t, name, c.want, []float64{p.At(0, 1), p.At(1, 0), p.At(0, 3), p.At(2, 0), p.At(1, 3)}, 1e-12)
		check.Equal(t, "pairs and transitions", []int{10, 19}, []int{fit.Summary().Pairs, transitions(fit)})
	}
	d := check.Must(arnet.Diagnose(t.Context(), series))
	check.NearWithNaNs(t, "turnover", []float64{2.0 / 11, 3.0 / 10, 4.0 / 11, nan, 2.0 / 10, 0, nan, 0, 1.0 / 9},
		slices.Concat(d.Turnover.Density, d.Turnover.Formed, d.Turnover.Dissolved), 1e-12)
	check.Equal(t, "formation by the paths of two links", []arnet.Rate{{Chances: 14, Changes: 1}, {Chances: 1, Changes: 1}}, d.Formation)
}

func TestDirectedDegreeMeanIsTheLeadingSingularPair(t *testing.T) {
	series := steady(t, arnet.Model{}, 9, 12, plainTruth)
	predicted := func(m estimator) mat.Matrix {
		return check.Must(check.Must(m.Fit(t.Context(), series)).Predict(t.Context(), series))
	}
	var svd mat.SVD
	var u, v, want mat.Dense
	svd.Factorize(predicted(arnet.EdgewiseMean{}), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	want.Outer(svd.Values(nil)[0], u.ColView(0), v.ColView(0))
	for i := range 9 {
		want.Set(i, i, 0)
	}
	check.Near(t, "probabilities", check.Rows(&want), check.Rows(predicted(arnet.DegreeMean{})), 1e-10)
}

func TestExtensionsAreRefusedWithTheirCause(t *testing.T) {
	type m = arnet.Model
	directed, plain := steady(t, m{}, 12, 20, plainTruth), steady(t, m{}, 12, 20, map[string]float64{"a": 2, "b": 1})
	own := func(name string, value func(from, to string) float64) []dyadic.Term {
		return []dyadic.Term{dyadic.Func(name, value)}
	}
	never := matrices(directed)
	for _, links := range never {
		links[1][2], links[3][4] = 0, 0
	}
	apart := own("apart", func(from, to string) float64 { return map[string]float64{"n1n2": 1, "n3n4": 1}[from+to] })
	for name, c := range map[string]struct {
		model  m
		series *dyadic.Series
		kind   error
		word   string
	}{
		"own dynamics":     {m{Dynamics: ownTransitivity{}}, directed, dyadic.ErrInput, "directed"},
		"Degree":           {m{Dynamics: arnet.Degree}, holed(plain, 0.1), dyadic.ErrInput, "unobserved"},
		"Projected":        {m{Method: arnet.Projected, X: parsed("same(team)")}, plain, dyadic.ErrInput, "terms"},
		"asymmetric":       {m{X: parsed("sender(age)")}, plain, dyadic.ErrInput, "symmetric"},
		"unknown":          {m{X: parsed("same(tema)")}, plain, dyadic.ErrInput, "tema"},
		"infinite":         {m{X: parsed("log(same(team))")}, directed, dyadic.ErrInput, "logarithm"},
		"named R":          {m{X: own("R", func(_, _ string) float64 { return 1 })}, directed, dyadic.ErrInput, "rename"},
		"all missing":      {m{X: own("gone", func(_, _ string) float64 { return math.NaN() })}, directed, dyadic.ErrInput, "gone"},
		"far from zero":    {m{X: parsed("plus(same(team),1e7)")}, directed, dyadic.ErrInput, "subtract"},
		"receiver":         {m{X: parsed("receiver(age)")}, directed, dyadic.ErrCollinear, "form:receiver(age)"},
		"sum":              {m{X: parsed("sum(age)")}, plain, dyadic.ErrCollinear, "form:sum(age)"},
		"twice":            {m{X: parsed("same(team), plus(same(team),2)")}, directed, dyadic.ErrCollinear, "before it"},
		"constant":         {m{Dynamics: arnet.Logistic, X: own("tenth", func(_, _ string) float64 { return 0.1 })}, directed, dyadic.ErrCollinear, "form:tenth"},
		"separation":       {m{Dynamics: arnet.Logistic, X: apart}, tabled(people(12), true, never), dyadic.ErrNoEstimate, "form:apart"},
		"memory for terms": {m{X: parsed("same(team)"), Options: dyadic.Options{MaxMemory: 60000}}, directed, dyadic.ErrTooLarge, "MaxMemory"},
	} {
		t.Run(name, func(t *testing.T) { check.Fails(t, check.Err(c.model.Fit(t.Context(), c.series)), c.kind, c.word) })
	}
	persistence := check.Must(m{Dynamics: arnet.Persistence}.Fit(t.Context(), plain))
	for word, err := range map[string]error{
		"read it as undirected": check.Err(check.Must(arnet.EdgewiseAR{}.Fit(t.Context(), plain)).Predict(t.Context(), directed)),
		"read it as directed":   check.Err(check.Must(m{}.Fit(t.Context(), directed)).Simulate(t.Context(), plain, 1)),
		"unobserved pairs":      check.Err(persistence.Predict(t.Context(), holed(plain, 0.1))),
		"four roles":            check.Err(m{}.Simulate(t.Context(), directed, dyadic.Parameters{Coefficients: plainTruth}, 1)),
	} {
		check.Fails(t, err, dyadic.ErrInput, word)
	}
}

func TestTermsMayBeJoinedOrTheCallersOwn(t *testing.T) {
	series := steady(t, arnet.Model{}, 12, 20, plainTruth)
	table := "from,to,gap\n"
	gaps := map[string]float64{}
	for pair := range 12 * 12 {
		from, to := fmt.Sprint("n", pair/12), fmt.Sprint("n", pair%12)
		gaps[from+to] = math.Abs(age(pair/12) - age(pair%12))
		table += fmt.Sprintf("%s,%s,%v\n", from, to, gaps[from+to])
	}
	series = check.Must(series.Join(check.Must(netio.ReadPairs(strings.NewReader(table), netio.Format{Directed: true}))))
	own := dyadic.Func("mine", func(from, to string) float64 { return gaps[from+to] })
	want := check.Must(arnet.Model{X: parsed("absdiff(age)")}.Fit(t.Context(), series))
	for _, term := range []dyadic.Term{dyadic.Column("gap"), own} {
		var file bytes.Buffer
		check.Must(0, check.Must(arnet.Model{X: []dyadic.Term{term}}.Fit(t.Context(), series)).Save(&file))
		got := check.Must(arnet.LoadWithTerms(bytes.NewReader(file.Bytes()), own))
		check.Equal(t, "coefficients", check.Values(want.Coefficients().All()), check.Values(got.Coefficients().All()))
		check.Equal(t, "forecasts", check.Rows(check.Must(want.Predict(t.Context(), series))), check.Rows(check.Must(got.Predict(t.Context(), series))))
		if term.String() == "mine" {
			check.Fails(t, check.Err(arnet.Load(&file)), dyadic.ErrInput, "LoadWithTerms")
		}
	}
}

func TestWorkersChangeNoBitOfADirectedFit(t *testing.T) {
	series := holed(steady(t, arnet.Model{}, 66, 5, plainTruth), 0.05)
	for _, dynamics := range []arnet.Builtin{arnet.Transitivity, arnet.Logistic} {
		numbers := func(workers int) []dyadic.Estimate {
			fit := check.Must(arnet.Model{Dynamics: dynamics, X: parsed("absdiff(age)"), Options: dyadic.Options{Workers: workers}}.Fit(t.Context(), series))
			return append(fit.Coefficients().All(), check.Must(fit.APE(t.Context())).All()...)
		}
		check.Equal(t, dynamics.String(), numbers(1), numbers(5))
	}
}

func TestTinyIncompleteSeriesGiveNumbersOrTypedErrors(t *testing.T) {
	check.FiniteOrTyped(t, 120, 0.25, func(t *rapid.T) (dyadic.Result, error) {
		n, rng := rapid.IntRange(4, 10).Draw(t, "nodes"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		density, hidden := rapid.SampledFrom([]float64{0.4, 0.1, 0.9}).Draw(t, "density"), rapid.SampledFrom([]float64{0.1, 0, 0.7}).Draw(t, "hidden")
		var all [][][]float64
		for range 7 - rapid.IntRange(0, 5).Draw(t, "fewer periods") {
			all = append(all, vec.Zeros(n, n))
			for pair := range n * n {
				if link := &all[len(all)-1][pair/n][pair%n]; rng.Float64() < hidden {
					*link = math.NaN()
				} else if rng.Float64() < density {
					*link = 1
				}
			}
		}
		series := tabled(people(n), rapid.Bool().Draw(t, "directed"), all)
		x := parsed(rapid.SampledFrom([]string{"same(team)", "absdiff(height)", "mix(team), absdiff(age)"}).Draw(t, "terms"))
		fit, err := rapid.SampledFrom([]estimator{
			arnet.Model{}, arnet.Model{X: x}, arnet.Model{Dynamics: arnet.Logistic, X: x}, arnet.GlobalAR{}, arnet.EdgewiseAR{}, arnet.EdgewiseMean{}, arnet.DegreeMean{},
		}).Draw(t, "model").Fit(t.Context(), series)
		if err != nil {
			return fit, err
		}
		check.Must(fit.Simulate(t.Context(), series, 1))
		for _, p := range slices.Concat(check.Rows(check.Must(fit.Forecast(t.Context(), series, 2))[1])...) {
			if p < 0 || p > 1+1e-12 {
				t.Fatalf("a probability of %v:\n%v", p, fit)
			}
		}
		return fit, nil
	})
}
