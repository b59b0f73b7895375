package betamodel_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
)

// rows reads a pair table whose lines are separated by spaces.
func rows(directed bool, text string) *dyadic.Network {
	return check.Must(netio.ReadPairs(strings.NewReader(strings.ReplaceAll(text, " ", "\n")), netio.Format{Directed: directed}))
}

func TestFailures(t *testing.T) {
	type (
		beta = betamodel.Beta
		bt   = betamodel.BradleyTerry
	)
	link := dyadic.Column("link")
	pairs, played := testnet.Recipe{Nodes: 20, Seed: 1}.Draw().Network(), testnet.Recipe{Nodes: 20, Seed: 1, Directed: true}.Draw().Network()
	const cycle = "from,to,y,x a,b,1,0 b,c,1,0 c,a,1,0 "
	for name, c := range map[string]struct {
		model estimator
		net   *dyadic.Network
		kind  error
		words []string
	}{
		"directed data":      {beta{Outcome: link}, played, dyadic.ErrInput, []string{"BradleyTerry"}},
		"undirected data":    {bt{Outcome: link}, pairs, dyadic.ErrInput, []string{"directed"}},
		"asymmetric term":    {beta{Outcome: link, X: terms("sender(age)")}, pairs, dyadic.ErrInput, []string{"symmetric"}},
		"negative outcome":   {bt{Outcome: y, Family: betamodel.Poisson}, rows(true, cycle+"a,c,-1,0"), dyadic.ErrInput, []string{"negative", "line 5"}},
		"more than trials":   {bt{Outcome: y}, rows(true, cycle+"a,b,2,0"), dyadic.ErrInput, []string{"exceed", "line 5"}},
		"negative trials":    {bt{Trials: y}, rows(true, cycle+"a,b,-2,0"), dyadic.ErrInput, []string{"trials cannot"}},
		"fraction in Beta":   {beta{Outcome: y}, rows(false, cycle+"a,d,0.5,0"), dyadic.ErrInput, []string{"whole"}},
		"Gaussian trials":    {beta{Outcome: link, Trials: link, Family: betamodel.Gaussian}, pairs, dyadic.ErrInput, []string{"Trials"}},
		"infinite term":      {bt{X: terms("x")}, rows(true, cycle+"a,c,1,Inf"), dyadic.ErrInput, []string{"+Inf"}},
		"negative prior":     {bt{Prior: -1}, played, dyadic.ErrInput, []string{"prior"}},
		"unknown family":     {bt{Family: 9}, played, dyadic.ErrInput, []string{"Probit"}},
		"no row":             {bt{}, rows(true, "from,to a,a"), dyadic.ErrInput, []string{"no observed row"}},
		"no trial":           {bt{Trials: dyadic.Column("x")}, rows(true, cycle), dyadic.ErrInput, []string{"trial"}},
		"conflicting rows":   {beta{Outcome: y}, rows(false, cycle+"b,a,0,0"), dyadic.ErrInput, []string{"line 2", "line 5"}},
		"sum in Beta":        {beta{Outcome: link, X: terms("met, sum(age)")}, pairs, dyadic.ErrCollinear, []string{"sum(age)"}},
		"constant in Beta":   {beta{Outcome: link, X: terms("positive(distance)")}, pairs, dyadic.ErrCollinear, nil},
		"difference":         {bt{Outcome: link, X: terms("diff(age)")}, played, dyadic.ErrCollinear, []string{"diff(age)"}},
		"on dropped rows":    {bt{X: terms("x")}, rows(true, cycle+"a,d,1,1"), dyadic.ErrCollinear, []string{"zero on every row"}},
		"nothing kept":       {bt{}, rows(true, "from,to a,b b,c"), dyadic.ErrNoEstimate, []string{"Prior"}},
		"exact Gaussian":     {beta{Outcome: dyadic.Sum("age"), Family: betamodel.Gaussian}, pairs, dyadic.ErrNoEstimate, []string{"exact"}},
		"separation":         {beta{Outcome: link, X: terms("met, abs(link)")}, pairs, dyadic.ErrNoEstimate, []string{"by abs(link)"}},
		"separation, probit": {bt{Outcome: link, X: terms("abs(link)"), Family: betamodel.Probit}, played, dyadic.ErrNoEstimate, []string{"separation"}},
		"node with one row": {
			bt{Outcome: y, Family: betamodel.Gaussian, Method: betamodel.LogDet}, rows(true, cycle+"a,b,3,0 a,d,2,0"), dyadic.ErrNoEstimate, []string{"Trace"},
		},
		"iteration limit": {bt{Outcome: link, Options: dyadic.Options{MaxIterations: 1}}, played, dyadic.ErrNotConverged, []string{"MaxIterations"}},
	} {
		t.Run(name, func(t *testing.T) { check.Fails(t, check.Err(c.model.Fit(t.Context(), c.net)), c.kind, c.words...) })
	}

	fit := check.Must(beta{Outcome: link, X: terms("met"), Family: betamodel.Gaussian}.Fit(t.Context(), pairs))
	for word, err := range map[string]error{
		"met, sigma2": check.Err(fit.LRTest(t.Context(), "other", 0)),
		"positive":    check.Err(fit.LRTest(t.Context(), "sigma2", 0)),
		"0.95":        check.Err(fit.ProfileInterval(t.Context(), "met", 95)),
		"Top":         check.Err(fit.Ranking(t.Context(), betamodel.RankingOptions{Top: -1})),
		"empty":       check.Err(new(betamodel.Result).Effects(t.Context())),
	} {
		check.Fails(t, err, dyadic.ErrInput, word)
	}
}

func TestGroupsAndUnratedPlayers(t *testing.T) {
	net := rows(true, "from,to,games a,b,3 b,a,1 c,d,1 d,e,1 e,c,1 top,a,1 a,mid,1 mid,c,1 c,low,2 a,a,1 b,c,0 b,d,NA")
	fit := check.Must(betamodel.BradleyTerry{Trials: games}.Fit(t.Context(), net))
	check.Equal(t, "notes", map[dyadic.NoteKind]int{
		dyadic.NoteSelfLoops: 1, dyadic.NoteMissingValues: 1, betamodel.NoteNoTrials: 1, dyadic.NoteDisconnected: 2, betamodel.NoteUninformativeRows: 4,
	}, check.Counts(fit))
	check.Equal(t, "nodes without rows", []string{"top", "mid", "low"}, check.Note(fit, betamodel.NoteUninformativeRows).Nodes)
	check.Near(t, "ranking", &betamodel.Ranking{
		Groups: [][]betamodel.Rating{
			{{Rank: 1, Node: "c"}, {Rank: 1, Node: "d"}, {Rank: 1, Node: "e"}},
			{{Rank: 1, Node: "a", Value: math.Log(3) / 2}, {Rank: 2, Node: "b", Value: -math.Log(3) / 2}},
		},
		Above: [][]int{nil, {0}}, Highest: []string{"top"}, Lowest: []string{"low"}, Undetermined: []string{"mid"},
	}, check.Must(fit.Ranking(t.Context(), betamodel.RankingOptions{NoStdErr: true})), 1e-9)
	nan := math.NaN()
	check.NearWithNaNs(t, "predictions", []float64{0.75, 0.5, nan, nan, nan},
		check.Must(fit.PredictRows(t.Context(), rows(true, "from,to a,b e,d a,c top,a a,stranger"))), 1e-9)

	shrunk := check.Must(betamodel.BradleyTerry{Trials: games, Prior: 1}.Fit(t.Context(), net))
	ranking := check.Must(shrunk.Ranking(t.Context(), betamodel.RankingOptions{}))
	check.Equal(t, "one finite group", []int{1, 8}, []int{len(ranking.Groups), len(ranking.Groups[0])})
}

func TestWarnings(t *testing.T) {
	few := check.Must(betamodel.BradleyTerry{Outcome: y, X: terms("home")}.Fit(t.Context(), league(40, 300)))
	if check.Note(few, dyadic.NoteSparse).Count == 0 {
		t.Errorf("no warning of few games:\n%v", few)
	}
	m, net := draw(t, testnet.Recipe{Nodes: 30, Seed: 1}, betamodel.Poisson)
	check.Equal(t, "Poisson", nil, check.Counts(check.Must(m.Fit(t.Context(), net))))
	counts := check.Must(net.Numeric("y"))
	floats.Scale(10, counts)
	check.Equal(t, "overdispersed", map[dyadic.NoteKind]int{betamodel.NoteOverdispersed: net.Len()},
		check.Counts(check.Must(m.Fit(t.Context(), check.Must(net.With(dyadic.Numeric("y", counts)))))))
}

func TestOutlierHasAnEstimate(t *testing.T) {
	table := testnet.Recipe{Nodes: 60, Seed: 1, Effect: -0.5}.Draw()
	model := betamodel.Beta{Outcome: dyadic.Column("link"), X: testnet.Terms()}
	table.Rows[0].Distance, table.Rows[0].Link = 1e6, 0
	got := check.Must(model.Fit(t.Context(), table.Network()))
	table.Rows = table.Rows[1:]
	check.Near(t, "a pair that is certain adds nothing", check.Must(model.Fit(t.Context(), table.Network())).Coefficients().All(), got.Coefficients().All(), 1e-6)
}

func TestPredictAveragesTheGamesOfAPair(t *testing.T) {
	fit := check.Must(betamodel.BradleyTerry{Outcome: y, X: terms("home")}.Fit(t.Context(), league(6, 200)))
	fixtures := rows(true, "from,to,home p1,p2,1 p1,p2,0")
	byRow, byPair := check.Must(fit.PredictRows(t.Context(), fixtures)), check.Must(fit.Predict(t.Context(), fixtures))
	check.NearWithNaNs(t, "matrix", [][]float64{{0, (byRow[0] + byRow[1]) / 2}, {math.NaN(), 0}}, check.Rows(byPair), 1e-15)
}

func TestFitRecoversSimulatedParameters(t *testing.T) {
	within := func(name string, fit result, truth ...float64) {
		for k, e := range fit.Coefficients().All() {
			if math.Abs(e.Value-truth[k]) > 4*e.StdErr || e.StdErr > 0.2 {
				t.Errorf("%s: %+v, want %v", name, e, truth[k])
			}
		}
	}
	for _, comparisons := range []bool{false, true} {
		for _, family := range allFamilies {
			m, net := draw(t, testnet.Recipe{Nodes: 80, Seed: 9, Directed: comparisons}, family)
			within(family.String(), check.Must(either(m, comparisons).Fit(t.Context(), net)), -0.5, 0.5, 2)
		}
	}
	winnersFirst := betamodel.BradleyTerry{X: terms("home")}
	drawn := check.Must(winnersFirst.Simulate(t.Context(), league(30, 3000), dyadic.Parameters{Coefficients: map[string]float64{"home": 1}}, 1))
	fit := check.Must(winnersFirst.Fit(t.Context(), drawn))
	within("winners first", fit, 1)
	within("drawn from a fit", check.Must(winnersFirst.Fit(t.Context(), check.Must(fit.Simulate(t.Context(), drawn, 2)))), fit.Coefficients().All()[0].Value)
}

func TestPriorRatesALopsidedLeague(t *testing.T) {
	fit := check.Must(betamodel.BradleyTerry{Trials: dyadic.Column("w"), Prior: 1}.Fit(t.Context(), rows(true, "from,to,w a,b,41 b,c,1")))
	ranking := check.Must(fit.Ranking(t.Context(), betamodel.RankingOptions{}))
	check.Equal(t, "best", "a", ranking.Groups[0][0].Node)
}

func TestPoissonIgnoresTheOutcomesUnit(t *testing.T) {
	net := testnet.Recipe{Nodes: 20, Seed: 1}.Draw().Network()
	slope := func(unit float64) float64 {
		counts := check.Must(net.Numeric("link"))
		floats.Scale(unit, counts)
		model := betamodel.Beta{Outcome: y, X: terms("distance"), Family: betamodel.Poisson, Method: betamodel.MLE}
		return check.Must(model.Fit(t.Context(), check.Must(net.With(dyadic.Numeric("y", counts))))).Coefficients().All()[0].Value
	}
	check.Near(t, "slopes", []float64{slope(1), slope(1)}, []float64{slope(1e-9), slope(1e9)}, 1e-6)
}
