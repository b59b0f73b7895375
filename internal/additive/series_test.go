package additive_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/internal/vec"
)

type separableCase struct {
	nodes              int
	undirected, mutual bool
	x, z               string
	where              string // if not empty, keeps only the links on which this term is not 0
	// slopes are the first coefficients, in the units of the data.
	slopes []float64
}

func (c separableCase) network() *dyadic.Network {
	all := testnet.Spatial(c.nodes, !c.undirected)
	if c.where == "" {
		return all
	}
	b := dyadic.Builder{Directed: !c.undirected, Nodes: all.Nodes()}
	for _, pair := range check.Must(all.Where(check.Must(dyadic.ParseTerm(c.where)))).Rows() {
		b.Add(pair.From, pair.To)
	}
	return check.Must(b.Build())
}

// series returns one for the case, after the check of the rank, and a point with its slopes.
func (c separableCase) series(t *testing.T) (*additive.Series, []float64) {
	t.Helper()
	ctx, net := t.Context(), frame.Open(c.network())
	model := additive.Model{
		Layout: design.SenderReceiver, Family: family.OfLinks(c.mutual), MutualConstant: c.mutual,
		X: design.Terms(check.Must(dyadic.ParseTerms(c.x)), "", false), Z: design.Terms(check.Must(dyadic.ParseTerms(c.z)), design.MutualPrefix, true),
	}
	if model = check.Must(model.Expand(net)); c.undirected {
		model.Layout = design.Sum
	}
	j := check.Must(job.New(ctx, dyadic.Options{}))
	d := check.Must(design.Bind(j, net, design.Spec{Binary: true, Terms: model.Columns(), WholeDyads: c.mutual, Merge: design.EqualDegrees, Separate: true}))
	sweeper := check.Must(d.SweeperFor(j, design.Needs{}))
	survey := check.Must(sweeper.Survey(ctx))
	sample := &additive.Sample{Model: model, Net: net, Rows: d, Survey: survey, Effects: check.Must(additive.AllEffects(ctx, sweeper, survey))}
	sample.Coefficients = model.Standardize(sweeper, survey)
	series, ok := check.Must(additive.BySweeps(j, sample, sweeper).Quickest(ctx)).(*additive.Series)
	if !ok {
		t.Fatalf("the design is not separable; the obstacle is %q", d.Obstacle)
	}
	if err := additive.CheckRank(ctx, series); err != nil {
		t.Fatal(err)
	}
	x := sample.Start()
	for k, coefficient := range sample.Coefficients {
		if x[k] = 0.1 * float64(k); k < len(c.slopes) {
			x[k] = c.slopes[k] * coefficient.Scaling.Scale
		}
	}
	// A steep slope needs low effects, or every pair of neighbours is a link.
	for e := len(sample.Coefficients); e < len(x); e++ {
		x[e] -= max(0, c.slopes[0]*(sample.Coefficients[0].Extent.Low-sample.Coefficients[0].Extent.Median)-8) / 2
	}
	return series, x
}

// allSums lists the results of every pass at x. In the largest networks it takes only the first, which shows how the pairs are divided.
func allSums(ctx context.Context, sums additive.Sums, x []float64) map[string][]float64 {
	s, rng := sums.Sample(), rand.New(rand.NewPCG(1, 1))
	d := check.Must(sums.Derive(ctx, x, additive.Parts{Score: true, Border: true}))
	all := map[string][]float64{
		"log-likelihood": {d.LogLik}, "blocks": d.Blocks.LogDets,
		"border": slices.Concat(d.Information.B...), "corner": slices.Concat(check.Rows(d.Information.C)...),
	}
	split := func(name string, gradient []float64) {
		theta, lambda := s.Split(gradient)
		all[name+" in the coefficients"], all[name+" in the effects"] = append(all[name+" in the coefficients"], theta...), append(all[name+" in the effects"], lambda...)
	}
	if split("score", d.Score); s.Survey.Nodes > 5000 {
		return all
	}
	noise, v := additive.Noise{Blocks: s.BlockNoise(d.Blocks, -1)}, vec.Zeros(2, len(s.Effects.List))
	for e := range v[0] {
		v[0][e] = rng.NormFloat64()
	}
	check.Must(0, d.Information.A.Apply(ctx, v[1:], v[:1]))
	gram := check.Must(sums.Gram(ctx))
	all["product"], all["Gram's border"], all["Gram's corner"] = v[1], slices.Concat(gram.B...), slices.Concat(check.Rows(gram.C)...)
	split("skew", check.Must(sums.Skew(ctx, x, noise)))
	last, totals := len(s.Coefficients)-1, []additive.Total{{Contrast: -1}, {Contrast: 1}}
	if s.Coefficients[1].Of.Contrasts() {
		totals[1].Among = s.Coefficients[1].Siblings
	}
	if s.Coefficients[last].Mutual {
		totals = append(totals, additive.Total{Contrast: -1, Mutual: true}, additive.Total{Contrast: last})
	}
	for _, tally := range check.Must(sums.Totals(ctx, x, noise, totals)) {
		all["totals"], all["traces"] = append(all["totals"], tally.Value), append(all["traces"], tally.Trace)
		split("totals", tally.Gradient)
	}
	return all
}

func TestLargeSeriesAgreesWithTiles(t *testing.T) {
	for name, c := range map[string]separableCase{
		"hubs":                  {nodes: 2200, x: "absdiff(age), same(group)", slopes: []float64{-0.05, 1}},
		"steep":                 {nodes: 2200, x: "absdiff(age), same(group)", slopes: []float64{-0.7, 1}},
		"coincident":            {nodes: 2200, x: "absdiff(years), same(group), above(sum(is(major,\"1\")),1.5), times(same(major),same(group))", slopes: []float64{-0.1}},
		"one dominant group":    {nodes: 2200, undirected: true, x: "log1p(absdiff(gappy)), same(major)", slopes: []float64{-1, -6}},
		"many groups":           {nodes: 3000, x: "absdiff(age), same(school), same(major)", slopes: []float64{-0.05, 2}},
		"many groups of dyads":  {nodes: 6000, mutual: true, x: "absdiff(age), same(school)", z: "same(school)", slopes: []float64{-0.05, -2, 3}},
		"factor":                {nodes: 2200, x: "absdiff(age), mix(group)", slopes: []float64{0.02}},
		"dyads":                 {nodes: 4000, mutual: true, x: "absdiff(age), same(major)", z: "absdiff(age), same(major)", slopes: []float64{-0.05, -1, 3, 0.02}},
		"plane":                 {nodes: 7000, undirected: true, x: "log(euclid(x,y)), same(major)", slopes: []float64{-1.5, 1}},
		"sphere":                {nodes: 7000, undirected: true, x: "log(km(lat,lon)), same(major)", slopes: []float64{-1, 1}},
		"coincident in a plane": {nodes: 7000, undirected: true, x: "log(plus(euclid(blockX,blockY),1)), same(group)", slopes: []float64{-1, 1}},
	} {
		t.Run(name, func(t *testing.T) {
			series, x := c.series(t)
			want, got := allSums(t.Context(), series.Exact(), x), allSums(t.Context(), series, x)
			// Seven proxies a side in the plane err by up to 5.8^-7.
			within := map[bool]float64{true: 1e-6, false: 5e-6}[strings.Contains(c.x, "absdiff")]
			for what, values := range want {
				worst := vec.MaxAbs(vec.Moved(values, -1, got[what])) / vec.MaxAbs(values)
				if !(worst < within) || math.IsNaN(vec.MaxAbs(got[what])) {
					t.Errorf("the %s is off by %.2g of its largest value", what, worst)
				}
			}
		})
	}
}

func TestLargeMutualOddsMakeNoHubsOfOpposedEffects(t *testing.T) {
	series, x := separableCase{nodes: 4000, mutual: true, x: "absdiff(age), same(major)", slopes: []float64{-0.05, 0, 8}}.series(t)
	_, lambda := series.Sample().Split(x)
	cost := func(gap float64) float64 {
		for e, f := range series.Sample().Effects.List {
			lambda[e] = -4.5 + gap*float64((f.Node+f.Role)%2*2-1)
		}
		check.Must(series.Derive(t.Context(), x, additive.Parts{}))
		return series.Cost()
	}
	if level, opposed := cost(0), cost(1.5); opposed > 2*level {
		t.Errorf("a pass costs %.3g, and %.3g with the same mutual odds", opposed, level)
	}
}

func TestLargeSeriesGivesWayAfterTwoFailedChecks(t *testing.T) {
	series, x := separableCase{nodes: 2200, undirected: true, x: "absdiff(age)", slopes: []float64{-0.05}}.series(t)
	// The point is no maximum, which the check cannot tell from an error of the series.
	at, notes := check.Must(additive.Solve(t.Context(), series, x)), design.Notes(nil)
	for _, want := range []additive.Sums{series, series.Exact()} {
		if got := check.Must(series.Check(t.Context(), additive.Search{Objective: additive.Likelihood}, at, "", &notes)); got != want || notes != nil {
			t.Fatalf("got %T and the notes %v, want %T", got, notes, want)
		}
	}
	if later := check.Must(series.Exact().Quickest(t.Context())); later != series.Exact() {
		t.Errorf("later calls would take a %T", later)
	}
}

func TestLargeSwapsExcludeOnlyWhatIsNotSeparated(t *testing.T) {
	for where, want := range map[string]bool{"": true, "same(group)": false, "above(absdiff(age),3)": true, "absdiff(group)": false} {
		series, _ := separableCase{nodes: 4000, mutual: true, x: "absdiff(age), same(group)", where: where, slopes: []float64{0}}.series(t)
		if got := series.ExcludesSeparation(t.Context()); got != want {
			t.Errorf("with links where %q: got %v", where, got)
		}
	}
}
