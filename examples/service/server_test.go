package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

var roomy = limits{deadline: time.Minute, memory: 1 << 28, body: 1 << 20, stored: 1 << 20, jobs: 8}

func request(method, path string, body io.Reader) *http.Request {
	r := httptest.NewRequestWithContext(context.Background(), method, "http://localhost"+path, body)
	r.Header.Set("Content-Type", "application/json")
	return r
}

func serve(h http.Handler, r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func post(h http.Handler, path, body string) *httptest.ResponseRecorder {
	return serve(h, request(http.MethodPost, path, strings.NewReader(body)))
}

func parse[T any](w *httptest.ResponseRecorder) (body T) {
	return *check.Must(&body, json.Unmarshal(w.Body.Bytes(), &body))
}

func pairsJSON(net *dyadic.Network) string {
	var text strings.Builder
	check.Must(0, netio.WriteNetwork(&text, net))
	return `"format": {"Directed": true}, "pairs": ` + string(check.Must(json.Marshal(text.String())))
}

func TestConcurrentFitsPredictAsTheLibraryDoes(t *testing.T) {
	h := newServer(roomy)
	var clients sync.WaitGroup
	for seed := range uint64(roomy.jobs) {
		clients.Go(func() {
			net := testnet.Recipe{Nodes: 20, Seed: seed, Directed: true}.Draw().Network()
			fit := check.Must(penalized.Directed{Outcome: dyadic.Column("link"), X: []dyadic.Term{dyadic.Times(dyadic.Is("met", "1"), dyadic.Sqrt(dyadic.Column("distance")))}}.Fit(t.Context(), net))
			predicted := check.Must(fit.Predict(t.Context(), net))
			path := "/fits/" + parse[fitResponse](post(h, "/fits", `{"model": "penalized.Directed", "spec": {"Outcome": "link", "X": ["times(is(met,\"1\"),sqrt(distance))"]}, `+pairsJSON(net)+"}")).ID
			got := parse[[]prediction](post(h, path+"/predictions", "{"+pairsJSON(net)+"}"))
			check.Equal(t, "predictions", net.Len(), len(got))
			i, _ := net.Nodes().Index(got[7].From)
			j, _ := net.Nodes().Index(got[7].To)
			check.Near(t, "prediction", predicted.At(i, j), *got[7].Value, 1e-7)
			check.Equal(t, "saved fit", fit.String(), check.Must(penalized.Load(serve(h, request(http.MethodGet, path, nil)).Body)).String())
			serve(h, request(http.MethodDelete, path, nil))
			check.Equal(t, "deleted", http.StatusNotFound, serve(h, request(http.MethodGet, path, nil)).Code)
		})
	}
	clients.Wait()
}

const league = `{"model": "betamodel.BradleyTerry", "spec": {"Prior": 1}, "format": {"Directed": true}, "edges": "from,to\nAnn,Bo\nBo,Cy\n"}`

func TestStatusCodes(t *testing.T) {
	changed := func(old, replacement string) string { return strings.Replace(league, old, replacement, 1) }
	for name, c := range map[string]struct {
		tighten func(*limits)
		body    string
		code    int
	}{
		"fitted":          {nil, league, http.StatusCreated},
		"unknown model":   {nil, changed("Bradley", ""), http.StatusBadRequest},
		"unknown field":   {nil, changed("Prior", "Prio"), http.StatusBadRequest},
		"bad CSV":         {nil, changed("Bo,Cy", "Bo"), http.StatusBadRequest},
		"Windows-1252":    {nil, changed("Ann", "J\xf6rg"), http.StatusBadRequest},
		"half an escape":  {nil, changed("Ann", `J\udcf6rg`), http.StatusBadRequest},
		"whole escapes":   {nil, changed("Ann", `\ud83d\ude00\\udcf6`), http.StatusCreated},
		"byte-order mark": {nil, "\ufeff" + league, http.StatusCreated},
		"no estimate":     {nil, changed(`"Prior": 1`, ""), http.StatusUnprocessableEntity},
		"memory":          {func(l *limits) { l.memory = 1 }, changed(`"Prior": 1`, `"Prior": 1, "Options": {"MaxMemory": 1000000000}`), http.StatusRequestEntityTooLarge},
		"body":            {func(l *limits) { l.body = 10 }, league, http.StatusRequestEntityTooLarge},
		"deadline":        {func(l *limits) { l.deadline = 0 }, league, http.StatusGatewayTimeout},
		"store":           {func(l *limits) { l.stored = 10 }, league, http.StatusInsufficientStorage},
	} {
		l := roomy
		if c.tighten != nil {
			c.tighten(&l)
		}
		check.Equal(t, name, c.code, post(newServer(l), "/fits", c.body).Code)
	}
	foreign, form := request(http.MethodPost, "/fits", nil), request(http.MethodPost, "/fits", nil)
	foreign.Host = "example.invalid"
	form.Header.Del("Content-Type")
	check.Equal(t, "refusals", []int{http.StatusForbidden, http.StatusUnsupportedMediaType}, []int{serve(newServer(roomy), foreign).Code, serve(newServer(roomy), form).Code})
}

func TestFitsAtOnceAreLimited(t *testing.T) {
	l := roomy
	l.jobs = 1
	h, done := newServer(l), make(chan int)
	body, slow := io.Pipe()
	go func() { done <- serve(h, request(http.MethodPost, "/fits", body)).Code }()
	check.Must(io.WriteString(slow, league[:1]))
	check.Equal(t, "the second", http.StatusTooManyRequests, post(h, "/fits", league).Code)
	check.Must(io.WriteString(slow, league[1:]))
	check.Equal(t, "the first", http.StatusCreated, <-done)
}

func TestListensOnLoopback(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	printed, out := io.Pipe()
	done := make(chan error)
	go func() { done <- run(ctx, []string{"-port", "0"}, out) }()
	address := strings.Fields(check.Must(bufio.NewReader(printed).ReadString('\n')))[2]
	r := check.Must(http.NewRequestWithContext(ctx, http.MethodPost, address+"/fits", strings.NewReader(league)))
	r.Header.Set("Content-Type", "application/json")
	response := check.Must(http.DefaultClient.Do(r))
	check.Must(0, response.Body.Close())
	check.Equal(t, "response", "http://127.0.0.1 201 Created", address[:16]+" "+response.Status)
	stop()
	check.Must(0, <-done)
}

func TestGamesOfOnePairKeepTheirOwnTerms(t *testing.T) {
	h, games := newServer(roomy), pairsJSON(testnet.Recipe{Nodes: 20, Seed: 1, Directed: true}.Draw().Network())
	id := parse[fitResponse](post(h, "/fits", `{"model": "betamodel.BradleyTerry", "spec": {"Outcome": "link", "X": ["met"], "Prior": 1}, `+games+"}")).ID
	got := parse[[]prediction](post(h, "/fits/"+id+"/predictions", `{"format": {"Directed": true}, "pairs": "from,to,met\nn0,n1,0\nn0,n1,1"}`))
	check.Equal(t, "they differ", true, *got[0].Value != *got[1].Value)
}

func TestALevelThatTheFitNeverSawHasNoPrediction(t *testing.T) {
	h, games := newServer(roomy), pairsJSON(testnet.Recipe{Nodes: 20, Seed: 1, Directed: true}.Draw().Network())
	id := parse[fitResponse](post(h, "/fits", `{"model": "penalized.Directed", "spec": {"Outcome": "link", "X": ["factor(met)"]}, `+games+"}")).ID
	got := parse[[]prediction](post(h, "/fits/"+id+"/predictions", `{"format": {"Directed": true}, "pairs": "from,to,met\nn0,n1,0\nn0,n2,1\nn0,n3,2"}`))
	check.Equal(t, "predicted", []bool{true, true, false}, []bool{got[0].Value != nil, got[1].Value != nil, got[2].Value != nil})
}

func TestAForecastNeedsAQuery(t *testing.T) {
	series := `"series": ` + string(check.Must(json.Marshal("from,to,time\n"+wandering())))
	h := newServer(roomy)
	path := "/fits/" + parse[fitResponse](post(h, "/fits", `{"model": "arnet.Model", "spec": {"Dynamics": "Logistic"}, `+series+"}")).ID + "/predictions"
	check.Equal(t, "without one", http.StatusBadRequest, post(h, path, "{"+series+"}").Code)
	got := parse[[]prediction](post(h, path, "{"+series+`, "query": [{"from": "0", "to": "1"}]}`))
	check.Equal(t, "a probability", true, len(got) == 1 && *got[0].Value > 0 && *got[0].Value < 1)
}

// wandering lists random links among 12 nodes in 10 periods.
func wandering() string {
	var rows strings.Builder
	rng := rand.New(rand.NewPCG(1, 1))
	for row := range 250 {
		fmt.Fprintf(&rows, "%d,%d,%d\n", rng.IntN(12), rng.IntN(12), row%10)
	}
	return rows.String()
}

func TestAMistakenTermIsNotBlamedOnTheJSON(t *testing.T) {
	w := post(newServer(roomy), "/fits", `{"model": "penalized.Directed", "spec": {"X": ["mixx(a)"]}}`)
	check.Equal(t, "status", http.StatusBadRequest, w.Code)
	if text := w.Body.String(); strings.Contains(text, "JSON") || !strings.Contains(text, "the nearest is mix(x)") {
		t.Error(text)
	}
}

func TestTheFormatAppliesToTheNodes(t *testing.T) {
	for _, fields := range []string{
		`"format": {"Decimal": ",", "Encoding": "Windows1252"}, "edges": "from;to\nZoë;b", "nodes": "id;x\nZoë;1,250\nb;2,500"`,
		`"format": {"Decimal": ",", "Separator": "|", "Skip": 1, "Header": "NoHeader"}, "edges": "title\nZoë|b", "nodes": "id;x\nZoë;1,250\nb;2,500"`,
		`"format": {"Decimal": ","}, "nodeFormat": {"Decimal": "."}, "edges": "from;to\nZoë;b", "nodes": "id;x\nZoë;1.250\nb;2.500"`,
	} {
		var data tables
		check.Must(0, decode(strings.NewReader("{"+fields+"}"), &data))
		check.Equal(t, fields, []float64{1.25, 2.5}, check.Must(check.Must(data.network()).Nodes().Numeric("x")))
	}
}

func TestPredictionsFindTheSecondMode(t *testing.T) {
	const data = `"format": {"TwoMode": true}, "pairs": "from,to,y\n1,2,1\n1,1,3\n2,2,2\n2,1,6"}`
	h := newServer(roomy)
	id := parse[fitResponse](post(h, "/fits", `{"model": "betamodel.Directed", "spec": {"Outcome": "y", "Family": "Poisson", "Method": "MLE"}, `+data)).ID
	check.Near(t, "from 1 to 2", 1, *parse[[]prediction](post(h, "/fits/"+id+"/predictions", "{"+data))[0].Value, 1e-6)
}
