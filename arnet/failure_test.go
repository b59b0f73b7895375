package arnet_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
)

var _ interface {
	dyadic.Result
	dyadic.Predictor[*dyadic.Series]
	dyadic.Simulator[*dyadic.Series]
	dyadic.NodeEffects
	dyadic.PartialEffects
} = result(nil)

// written reads snapshots such as "0-1 2-3".
func written(nodes int, snapshots ...string) *dyadic.Series {
	text := "time,from,to\n"
	for t, links := range snapshots {
		for link := range strings.FieldsSeq(links) {
			text += fmt.Sprintf("%d,n%s\n", t, strings.Replace(link, "-", ",n", 1))
		}
	}
	return check.Must(netio.ReadSeries(strings.NewReader(text), netio.Format{Nodes: numbered(nodes)}))
}

type broken struct{ ownTransitivity }

func (broken) LogFactor(arnet.Side, []float64, []float64, []float64, [][]float64) float64 {
	return math.NaN()
}

func TestFailures(t *testing.T) {
	type m = arnet.Model
	series := draw(t, arnet.Transitivity, 20, 30, 0.8, 0.9, 10, 10)
	directed := check.Must(dyadic.NewSeries(nil, slices.Repeat([]*dyadic.Network{testnet.Graph(5, true, func(i, j int) bool { return i < j })}, 2)...))
	for name, c := range map[string]struct {
		model  estimator
		series *dyadic.Series
		kind   error
		word   string
	}{
		"nil":              {m{}, nil, dyadic.ErrInput, "2 snapshots"},
		"directed":         {m{Method: arnet.Moments}, directed, dyadic.ErrInput, "directed"},
		"too short":        {m{Dynamics: arnet.Persistence}, check.Must(series.Window(0, 3)), dyadic.ErrInput, "4 snapshots"},
		"three nodes":      {m{}, written(3, "0-1", "1-2"), dyadic.ErrInput, "4 nodes"},
		"Logistic method":  {m{Dynamics: arnet.Logistic, Method: arnet.Moments}, series, dyadic.ErrInput, "Joint"},
		"tau":              {m{Method: arnet.Projected, TauGlobal: 5}, series, dyadic.ErrInput, "tau"},
		"negative start":   {m{StartXi: -1}, series, dyadic.ErrInput, "positive"},
		"unknown dynamics": {m{Dynamics: arnet.Builtin(9)}, series, dyadic.ErrInput, "Transitivity"},
		"not finite":       {m{Dynamics: broken{}}, series, dyadic.ErrInput, "not finite"},
		"nothing forms":    {m{}, written(4, "0-1 1-2", "0-1"), dyadic.ErrNoEstimate, "forms"},
		"nothing ends":     {m{Dynamics: arnet.Logistic}, written(4, "0-1", "0-1 1-2"), dyadic.ErrNoEstimate, "dissolves"},
		"no row":           {arnet.GlobalAR{}, written(4, "0-0", "0-1"), dyadic.ErrNoEstimate, "with a link"},
		"no triangle":      {m{}, written(6, "0-1", "2-3", "4-5", "0-2", "1-2"), dyadic.ErrCollinear, "a is absorbed"},
		"Logistic rank":    {m{Dynamics: arnet.Logistic}, written(6, "0-1", "2-3", "4-5"), dyadic.ErrCollinear, "form:U"},
		"separation":       {m{Dynamics: arnet.Logistic}, written(6, "0-1 1-2", "0-2 3-4", "0-1 0-2", "1-2 0-5"), dyadic.ErrNoEstimate, "separation"},
		"logistic limit":   {m{Dynamics: arnet.Logistic, Options: dyadic.Options{MaxIterations: 2}}, series, dyadic.ErrNotConverged, "MaxIterations"},
		"iteration limit":  {m{Options: dyadic.Options{MaxIterations: 3}}, series, dyadic.ErrNotConverged, "MaxIterations"},
		"memory":           {m{Options: dyadic.Options{MaxMemory: 40000}}, series, dyadic.ErrTooLarge, "MaxMemory"},
	} {
		t.Run(name, func(t *testing.T) { check.Fails(t, check.Err(c.model.Fit(t.Context(), c.series)), c.kind, c.word) })
	}
	fit := check.Must(m{Method: arnet.Initial}.Fit(t.Context(), series))
	for word, err := range map[string]error{
		"Joint":      check.Err(fit.Jackknife(t.Context())),
		"0 steps":    check.Err(fit.Forecast(t.Context(), series, 0)),
		"n20":        check.Err(fit.Simulate(t.Context(), written(21, "0-1", "1-2"), 1)),
		"both roles": check.Err(m{}.Simulate(t.Context(), series, dyadic.Parameters{Coefficients: map[string]float64{"a": 1, "b": 1}}, 1)),
	} {
		check.Fails(t, err, dyadic.ErrInput, word)
	}
	p := check.Must(fit.Predict(t.Context(), written(21, "0-1")))
	check.Equal(t, "a known and a new node", []bool{false, true}, []bool{math.IsNaN(p.At(0, 1)), math.IsNaN(p.At(0, 20))})
}

// links spells the snapshots of a series for written.
func links(series *dyadic.Series) (snapshots []string) {
	for t := range series.Len() {
		var text strings.Builder
		for _, pair := range check.Must(series.Snapshot(t)).Rows() {
			fmt.Fprintf(&text, "%s-%s ", pair.From[1:], pair.To[1:])
		}
		snapshots = append(snapshots, text.String())
	}
	return snapshots
}

func TestWarnings(t *testing.T) {
	long := draw(t, arnet.Transitivity, 20, 150, 0.7, 0.7, 5, 5)
	kinds := func(m arnet.Model, series *dyadic.Series) map[dyadic.NoteKind]int {
		return check.Counts(check.Must(m.Fit(t.Context(), series)))
	}
	check.Equal(t, "plain", nil, kinds(arnet.Model{}, long))

	// Node 20 is never linked, and 21 and 22 only to each other.
	snapshots := links(long)
	snapshots[3], snapshots[5], snapshots[6] = "", snapshots[5]+"21-22 22-21 4-4", snapshots[6]+"21-22"
	odd := check.Must(arnet.Model{}.Fit(t.Context(), written(23, snapshots...)))
	check.Equal(t, "odd", map[dyadic.NoteKind]int{
		arnet.NoteEmptyPeriods: 1, dyadic.NoteSelfLoops: 1, dyadic.NoteRepeatedRows: 1, arnet.NoteFixedNodes: 1, arnet.NoteWeakNodes: 2,
	}, check.Counts(odd))
	all := everything(t, odd)
	check.EqualWithNaNs(t, "locals of the isolate", []float64{0, math.NaN()}, []float64{all[2+20].Value, all[2+23+20].Value})

	short := draw(t, arnet.Transitivity, 40, 8, 0.8, 1, 10, 15)
	for kind, got := range map[dyadic.NoteKind]map[dyadic.NoteKind]int{
		arnet.NoteShortSeries:     kinds(arnet.Model{}, short),
		arnet.NoteAtOne:           kinds(arnet.Model{}, short),
		arnet.NoteAboveOne:        kinds(arnet.Model{Method: arnet.Moments}, short),
		arnet.NotePreferJoint:     kinds(arnet.Model{Method: arnet.Projected}, long),
		arnet.NoteNoRoot:          kinds(arnet.Model{Method: arnet.Projected}, short),
		arnet.NoteForecastOnly:    kinds(arnet.Model{Dynamics: arnet.Degree}, long),
		arnet.NoteNegativeGlobals: kinds(arnet.Model{}, draw(t, arnet.Transitivity, 20, 100, 0.7, 0.7, -3, 2)),
	} {
		if got[kind] == 0 {
			t.Errorf("no note %s among %v", kind, got)
		}
	}
}

func TestWorkersChangeNoBit(t *testing.T) {
	series := draw(t, arnet.Transitivity, 70, 25, 0.8, 0.9, 10, 10)
	for _, method := range []arnet.Method{arnet.Joint, arnet.Projected} {
		numbers := func(workers int) ([]dyadic.Estimate, []string) {
			fit := check.Must(arnet.Model{Method: method, Options: dyadic.Options{Workers: workers}}.Fit(t.Context(), series))
			return everything(t, fit), links(check.Must(fit.Simulate(t.Context(), series, 3)))
		}
		want, wantLinks := numbers(1)
		got, gotLinks := numbers(7)
		check.Equal(t, method.String(), want, got)
		check.Equal(t, "draws", wantLinks, gotLinks)
	}
}

func TestTinySeriesGiveNumbersOrTypedErrors(t *testing.T) {
	check.FiniteOrTyped(t, 400, 0.28, func(t *rapid.T) (dyadic.Result, error) {
		recipe := testnet.Recipe{Nodes: 12 - rapid.IntRange(0, 10).Draw(t, "fewer nodes"), Seed: rapid.Uint64().Draw(t, "seed")}
		var snapshots []*dyadic.Network
		for _, recipe.Effect = range rapid.SliceOfN(rapid.SampledFrom([]float64{-0.5, -1, -2, -30, 30}), 1, 9).Draw(t, "densities") {
			recipe.Seed++
			snapshots = append(snapshots, recipe.Draw().Edges())
		}
		series := check.Must(dyadic.NewSeries(nil, snapshots...))
		m := arnet.Model{Dynamics: rapid.SampledFrom(builtins).Draw(t, "dynamics"), Method: rapid.SampledFrom(allMethods).Draw(t, "method")}
		model := rapid.SampledFrom([]estimator{m, m, m, m, arnet.GlobalAR{}, arnet.EdgewiseAR{}, arnet.EdgewiseMean{}, arnet.DegreeMean{}}).Draw(t, "model")
		fit, err := model.Fit(t.Context(), series)
		if err == nil && !vec.Finite(mat.Sum(check.Must(fit.Forecast(t.Context(), series, 2))[1]), fit.Summary().LogLik) {
			t.Fatalf("not finite:\n%v", fit)
		}
		return fit, err
	})
}

func TestCancellation(t *testing.T) {
	series := check.Must(dyadic.NewSeries(nil, slices.Repeat([]*dyadic.Network{testnet.Sparse(2000, 5, false)}, 100)...))
	check.Cancels(t, func(ctx context.Context) error { return check.Err(arnet.Model{}.Fit(ctx, series)) })
}

func TestModelRoundTripsThroughJSON(t *testing.T) {
	for _, want := range []arnet.Model{{}, {Dynamics: arnet.Persistence, Method: arnet.Projected, TauLocalGrid: []float64{0.1}}} {
		var got arnet.Model
		check.Must(0, json.Unmarshal(check.Must(json.Marshal(want)), &got))
		check.Equal(t, "model", want, got)
	}
}

func TestProjectedExplainsEachMissingStandardError(t *testing.T) {
	all := expected.Data{Reader: "series", File: "conference.csv", Time: "slot", Nodes: "conference_nodes.csv"}.Series(t)
	fit := check.Must(arnet.Model{Dynamics: arnet.Persistence, Method: arnet.Projected}.Fit(t.Context(), check.Must(all.Window(2, 7))))
	noted := check.Note(fit, arnet.NoteNoStdErr).Nodes
	check.Equal(t, "some are noted", true, len(noted) > 0)
	for _, e := range check.Must(fit.Effects(t.Context())).All(arnet.RoleXi) {
		if e.Value > 0 && !(e.StdErr > 0) && !slices.Contains(noted, e.Name) {
			t.Errorf("%+v has no note", e)
		}
	}
}

func TestPointersToBuiltinsAreBuiltins(t *testing.T) {
	series, logistic := expected.Data{Reader: "series", File: "email.csv", Time: "week"}.Series(t), arnet.Logistic
	series = check.Must(series.Window(0, 6))
	fit := func(d arnet.Dynamics) string {
		return check.Must(arnet.Model{Dynamics: d}.Fit(t.Context(), series)).String()
	}
	check.Equal(t, "fits", []string{fit(logistic), fit(nil)}, []string{fit(&logistic), fit((*arnet.Builtin)(nil))})
}

func TestLogisticCountsIterations(t *testing.T) {
	reported := 0
	m := arnet.Model{Dynamics: arnet.Logistic, Options: dyadic.Options{Progress: func(p dyadic.Progress) {
		if p.Stage == dyadic.StageEstimate {
			reported++
		}
	}}}
	got := check.Must(m.Fit(t.Context(), draw(t, arnet.Transitivity, 20, 30, 0.8, 0.9, 10, 10))).Summary().Iterations
	if got < 4 || got != reported {
		t.Errorf("%d iterations, and %d reported", got, reported)
	}
}
