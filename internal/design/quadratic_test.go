package design_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/multipole"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

// ring links each node to the next two. The nodes have two continuous attributes and a group.
func ring(n int, directed bool) *dyadic.Network {
	rng := rand.New(rand.NewPCG(1, 1))
	labels, group, age, wage := make([]string, n), make([]int, n), make([]float64, n), make([]float64, n)
	for i := range n {
		labels[i], group[i], age[i], wage[i] = fmt.Sprint(i), rng.IntN(3), rng.Float64(), rng.Float64()
	}
	nodes := check.Must(dyadic.NewNodes(labels, dyadic.Numeric("group", group), dyadic.Numeric("age", age), dyadic.Numeric("wage", wage)))
	b := dyadic.Builder{Directed: directed, Nodes: nodes}
	for link := range 2 * n {
		b.Add(labels[link/2], labels[(link/2+1+link%2)%n])
	}
	return check.Must(b.Build())
}

type fitting func(context.Context, dyadic.Options) error

// reportsUntil cancels a fit at the first report that ends the watch, and checks what every report promises.
func reportsUntil(t *testing.T, fit fitting, ends func(dyadic.Progress) bool) (reports []dyadic.Progress) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := fit(ctx, dyadic.Options{Workers: 3, Progress: func(p dyadic.Progress) {
		if ctx.Err() != nil {
			return
		}
		if !strings.Contains(string(debug.Stack()), "testing.tRunner") || len(reports) > 0 && p.Fraction < reports[len(reports)-1].Fraction {
			t.Errorf("%+v comes from another goroutine, or its fraction fell", p)
		}
		if reports = append(reports, p); ends(p) {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("the fit ended with %v, after %+v", err, reports)
	}
	return reports
}

func directedFit(m penalized.Directed, net *dyadic.Network) fitting {
	return func(ctx context.Context, o dyadic.Options) error {
		m.Options = o
		return check.Err(m.Fit(ctx, net))
	}
}

func TestQuadraticFitsSayWhy(t *testing.T) {
	const n = 7200
	net, undirected := ring(n, true), ring(n, false)
	x := check.Must(dyadic.ParseTerms("same(group), absdiff(age), absdiff(wage)"))
	own := dyadic.Func("own", func(from, to string) float64 { return float64(len(from) * len(to)) })
	for name, c := range map[string]struct {
		fit         fitting
		sides       int
		term, cause string
	}{
		"two distances": {directedFit(penalized.Directed{X: x}, net), 2, "absdiff(wage)", "too many values"},
		"function":      {directedFit(penalized.Directed{X: []dyadic.Term{x[0], own}}, net), 2, own.String(), "more than the attributes"},
		"method":        {directedFit(penalized.Directed{X: x[:2], Method: penalized.BlockFirth}, net), 2, "absdiff(age)", "BlockFirth"},
		"errors":        {directedFit(penalized.Directed{X: x[:2], Errors: dyadic.Errors{Kind: dyadic.Robust}}, net), 2, "", "sandwich errors"},
		"offset":        {directedFit(penalized.Directed{X: x[:1], Offset: x[1]}, net), 2, "absdiff(age)", "Offset"},
		"where":         {directedFit(penalized.Directed{X: x[1:2]}, check.Must(net.Where(x[0]))), 2, "", "Where"},
		"betamodel": {func(ctx context.Context, o dyadic.Options) error {
			return check.Err(betamodel.Beta{Family: betamodel.Probit, Options: o}.Fit(ctx, undirected))
		}, 1, "", "Probit"},
		"lasso": {func(ctx context.Context, o dyadic.Options) error {
			return check.Err(lasso.Model{X: x[:2], Options: o}.Fit(ctx, net))
		}, 2, "absdiff(age)", "no series for this model"},
		"eigenreg": {func(ctx context.Context, o dyadic.Options) error {
			return check.Err(eigenreg.Model{Outcome: x[2], X: x[:2], Options: o}.Fit(ctx, undirected))
		}, 1, "", "this model"},
	} {
		t.Run(name, func(t *testing.T) {
			reports := reportsUntil(t, c.fit, func(p dyadic.Progress) bool { return p.Pairs > 0 || p.Stage != dyadic.StagePrepare })
			got := reports[len(reports)-1]
			check.Equal(t, "the report", dyadic.Progress{
				Stage: dyadic.StagePrepare, Fraction: min(got.Fraction, 0.01), Pairs: n * (n - 1) / 2 * c.sides, Term: c.term, Cause: got.Cause,
			}, got)
			if !strings.Contains(got.Cause, c.cause) || !strings.Contains(got.Cause, c.term) {
				t.Errorf("the cause is %q", got.Cause)
			}
		})
	}
}

func TestTrimmingEverythingVisitsNoPair(t *testing.T) {
	const n = 5100
	nodes := ring(n, true).Nodes()
	b := dyadic.Builder{Directed: true, Nodes: nodes}
	for i := 1; i < n; i++ {
		b.Add(fmt.Sprint(i), fmt.Sprint(i/2))
	}
	fit := directedFit(penalized.Directed{X: []dyadic.Term{dyadic.AbsDiff("age")}, Trim: true}, check.Must(b.Build()))
	check.Fails(t, fit(t.Context(), dyadic.Options{Progress: func(p dyadic.Progress) {
		if p.Pairs > 0 {
			t.Fatalf("got the report %+v", p)
		}
	}}), dyadic.ErrNoEstimate, "leaves no pair")
}

func TestSeriesSaysOnceWhenItTurnsQuadratic(t *testing.T) {
	var pairs []int
	j := check.Must(job.New(t.Context(), dyadic.Options{Progress: func(p dyadic.Progress) {
		if strings.Contains(p.Cause, "high odds") {
			pairs = append(pairs, p.Pairs)
		}
	}}))
	x := design.Terms([]dyadic.Term{dyadic.AbsDiff("age")}, "", false)
	d := check.Must(design.Bind(j, frame.Open(ring(7200, true)), design.Spec{Binary: true, Terms: x, Merge: design.EqualDegrees, Separate: true}))
	for _, cost := range []float64{1e7, 3e7, 4e7} {
		d.Separable.Announce(j, &multipole.Plan{Cost: cost})
	}
	check.Equal(t, "the pairs reported", []int{3e7}, pairs)
}

func TestProgressMovesWhilePreparing(t *testing.T) {
	net, x := ring(5100, true), check.Must(dyadic.ParseTerms("absdiff(age), absdiff(wage)"))
	// The survey by tiles ends at 0.025, and that for a series at 0.03. The rank check follows.
	ends := func(p dyadic.Progress) bool { return p.Fraction > 0.03 }
	tiled := reportsUntil(t, directedFit(penalized.Directed{X: x}, net), ends)
	if last := tiled[len(tiled)-1]; len(tiled) < 10 || last.Stage != dyadic.StagePrepare || last.Pairs == 0 {
		t.Errorf("tiles report %+v", tiled)
	}
	series := reportsUntil(t, directedFit(penalized.Directed{X: x[:1]}, net), ends)
	if last := series[len(series)-1]; last.Stage != dyadic.StagePrepare || last.Pairs != 0 {
		t.Errorf("a series reports %+v", series)
	}
}
