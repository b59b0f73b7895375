package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
)

func quoted(text string) string { return string(check.Must(json.Marshal(text))) }

// fitted returns the path of a new fit.
func fitted(t *testing.T, h http.Handler, body string) string {
	t.Helper()
	w := post(h, "/fits", body)
	if w.Code != http.StatusCreated {
		t.Fatal(w.Body)
	}
	return "/fits/" + parse[fitResponse](w).ID
}

// values returns predictions, with NaN for null.
func values(t *testing.T, h http.Handler, path, body string) (all []float64) {
	t.Helper()
	w := post(h, path+"/predictions", body)
	if w.Code != http.StatusOK {
		t.Fatal(w.Body)
	}
	for _, p := range parse[[]prediction](w) {
		if all = append(all, math.NaN()); p.Value != nil {
			all[len(all)-1] = *p.Value
		}
	}
	return all
}

func TestTheNodeTableIsKept(t *testing.T) {
	net, h := testnet.Recipe{Nodes: 30, Seed: 1, Directed: true, Effect: -1}.Draw().Network(), newServer(roomy)
	var nodes strings.Builder
	check.Must(0, netio.WriteNodes(&nodes, net.Nodes()))
	model := lasso.Model{Outcome: dyadic.Column("link"), X: []dyadic.Term{dyadic.Same("group"), dyadic.AbsDiff("age")}, NodeEffects: true}
	want := check.Must(check.Must(check.Must(model.Fit(t.Context(), net)).Calibrated(t.Context())).Predict(t.Context(), net)).At(0, 1)
	body := `{"model": "lasso.Model", "calibrated": true, "spec": ` + string(check.Must(json.Marshal(model))) + `, "nodes": ` + quoted(nodes.String()) + ", " + pairsJSON(net) + "}"
	path := fitted(t, h, body)
	const query = `"query": [{"from": "n0", "to": "n1"}]`
	check.Near(t, "a query alone", []float64{want}, values(t, h, path, "{"+query+"}"), 1e-7)
	check.Near(t, "rows alone", []float64{want}, values(t, h, path, `{"edges": "from,to\nn0,n1"}`), 1e-7)
	inGroup := func(group string) float64 {
		return values(t, h, path, `{"nodes": "id,group,age\nn0,g0,30\nn1,`+group+`,30", `+query+"}")[0]
	}
	check.Equal(t, "the request's own table wins", true, inGroup("g0") > inGroup("g1"))
	w := post(h, path+"/predictions", `{"edges": "from,to\nn0,stranger"}`)
	check.Equal(t, w.Body.String(), true, w.Code == http.StatusBadRequest && strings.Contains(w.Body.String(), "stranger"))
	check.Equal(t, "nothing", http.StatusBadRequest, post(h, path+"/predictions", "{}").Code)

	tight := roomy
	tight.stored = int64(serve(h, request(http.MethodGet, path, nil)).Body.Len() + 100)
	check.Equal(t, "the table counts as stored", http.StatusInsufficientStorage, post(newServer(tight), "/fits", body).Code)
}

func TestANewNodeNeedsNoTableThatNoTermReads(t *testing.T) {
	h := newServer(roomy)
	path := fitted(t, h, strings.Replace(league, `"edges"`, `"nodes": "id,age\nAnn,1\nBo,2\nCy,3", "edges"`, 1))
	got := values(t, h, path, `{"edges": "from,to\nAnn,Cy\nAnn,Di"}`)
	check.Equal(t, "predictions", true, got[0] > 0.5 && math.IsNaN(got[1]))
}

func TestTwoModesKeepBothTables(t *testing.T) {
	rows, rng := "from,to,y\n", rand.New(rand.NewPCG(1, 1))
	for pair := range 12 {
		rows += fmt.Sprintf("%d,%d,%d\n", pair/3, pair%3, 1+rng.IntN(20))
	}
	h := newServer(roomy)
	path := fitted(t, h, `{"model": "betamodel.Directed", "spec": {"Outcome": "y", "X": ["times(sender(a),receiver(b))"], "Family": "Poisson", "Method": "MLE"},
		"nodes": "id,a\n0,1\n1,2\n2,4\n3,3", "toNodes": "id,b\n0,0\n1,1\n2,3", "pairs": `+quoted(rows)+"}")
	byRow := values(t, h, path, `{"pairs": `+quoted(rows)+"}")
	check.Near(t, "from 1 to 1", byRow[4:5], values(t, h, path, `{"query": [{"from": "1", "to": "1"}]}`), 1e-12)
}

func TestAPanelIsPredictedByRow(t *testing.T) {
	rows, rng := "from,to,year,x,y\n", rand.New(rand.NewPCG(1, 1))
	for row := range 4 * 36 {
		if i, j := row%6, row/6%6; i != j {
			rows += fmt.Sprintf("c%d,c%d,%d,%.2f,%.2f\n", i, j, 2000+row/36, rng.Float64(), 1+9*rng.Float64())
		}
	}
	const spec = `{"Outcome": "y", "X": ["x", "pow(x,2)"], "Family": "Poisson", "By": "year", "PairEffects": true, "Errors": {"Kind": "Node"}}`
	var model betamodel.Directed
	check.Must(0, json.Unmarshal([]byte(spec), &model))
	net, h := check.Must(netio.ReadPairs(strings.NewReader(rows), netio.Format{Directed: true})), newServer(roomy)
	fit := check.Must(model.Fit(t.Context(), check.Must(net.Where(dyadic.Above(dyadic.Column("year"), 2000)))))
	path := fitted(t, h, `{"model": "betamodel.Directed", "spec": `+spec+`, "format": {"Directed": true}, "where": "above(year,2000)", "pairs": `+quoted(rows)+"}")
	check.NearWithNaNs(t, "rows", check.Must(fit.PredictRows(t.Context(), net)), values(t, h, path, `{"pairs": `+quoted(rows)+"}"), 1e-9)
	check.Equal(t, "no ranking", http.StatusBadRequest, serve(h, request(http.MethodGet, path+"/ranking", nil)).Code)
}

func TestADirectedSeriesKeepsItsJoinedTable(t *testing.T) {
	rows, km := "from,to,time\n"+wandering(), "from,to,km\n"
	for i := range 12 {
		for j := range i {
			km += fmt.Sprintf("%d,%d,%d\n", i, j, (i*j)%7)
		}
	}
	series := check.Must(netio.ReadSeries(strings.NewReader(rows), netio.Format{Directed: true}))
	series = check.Must(series.Join(check.Must(netio.ReadPairs(strings.NewReader(km), netio.Format{}))))
	fit := check.Must(arnet.Model{Dynamics: arnet.Logistic, X: []dyadic.Term{dyadic.Column("km")}}.Fit(t.Context(), series))
	i, _ := series.Nodes().Index("2")
	j, _ := series.Nodes().Index("3")
	h, data := newServer(roomy), `"series": `+quoted(rows)
	body := `{"model": "arnet.Model", "spec": {"Dynamics": "Logistic", "X": ["km"]}, "format": {"Directed": true}, "joinFormat": {}, "join": ` + quoted(km) + ", " + data
	got := values(t, h, fitted(t, h, body+"}"), "{"+data+`, "query": [{"from": "2", "to": "3"}]}`)
	check.Near(t, "forecast", []float64{check.Must(fit.Predict(t.Context(), series)).At(i, j)}, got, 1e-7)
	for _, extra := range []string{`"presence": "id,first,last\n2,8,9"`, `"unobservedPeriods": ["3"]`, `"where": "km"`, `"calibrated": true`, `"ranking": {}`} {
		check.Equal(t, extra, http.StatusBadRequest, post(h, "/fits", body+", "+extra+"}").Code)
	}
}

func TestRankings(t *testing.T) {
	games := check.Must(netio.ReadEdges(strings.NewReader("from,to\nAnn,Bo\nBo,Cy\n"), netio.Format{Directed: true}))
	fit, h := check.Must(betamodel.BradleyTerry{Prior: 1}.Fit(t.Context(), games)), newServer(roomy)
	want := func(options string) betamodel.Ranking {
		var o betamodel.RankingOptions
		check.Must(0, decode(strings.NewReader(options), &o))
		return *check.Must(fit.Ranking(t.Context(), o))
	}
	get := func(path string) betamodel.Ranking {
		r := request(http.MethodGet, path+"/ranking", nil)
		r.Header.Del("Content-Type")
		return parse[betamodel.Ranking](serve(h, r))
	}
	const rescaled, anchored = `{"Top": 2, "Elo": true, "Base": 1500}`, `{"Anchor": "Bo", "RankIntervals": true}`
	path := fitted(t, h, league)
	check.Near(t, "the default", want("{}"), get(path), 1e-9)
	check.Near(t, "other options", want(rescaled), parse[betamodel.Ranking](post(h, path+"/ranking", rescaled)), 1e-9)
	check.Equal(t, "refusals", []int{http.StatusConflict, http.StatusBadRequest, http.StatusNotFound},
		[]int{post(h, path+"/ranking", anchored).Code, post(h, path+"/ranking", `{"Top": -1}`).Code, post(h, "/fits/none/ranking", "{}").Code})
	check.Near(t, "asked for with the fit", want(anchored), get(fitted(t, h, strings.Replace(league, `"edges"`, `"ranking": `+anchored+`, "edges"`, 1))), 1e-9)
}
