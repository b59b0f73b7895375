package penalized_test

import (
	"context"
	"errors"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/penalized"
)

type (
	result    = *penalized.Result
	estimator = dyadic.Estimator[*dyadic.Network, result]
)

var (
	link      = dyadic.Column("link")
	distance  = dyadic.Column("distance")
	sameGroup = dyadic.Same("group")
)

var _ interface {
	dyadic.Result
	dyadic.Predictor[*dyadic.Network]
	dyadic.Simulator[*dyadic.Network]
	dyadic.PartialEffects
	dyadic.NodeEffects
	dyadic.Profiler
} = result(nil)

func TestMain(m *testing.M) { check.Main(m) }

// drawFit draws a recipe for a network, and one of the models that suit it.
func drawFit(t *rapid.T, minNodes, maxNodes int) (testnet.Recipe, func(dyadic.Options) estimator) {
	recipe := testnet.Recipe{
		Nodes: rapid.IntRange(minNodes, maxNodes).Draw(t, "nodes"), Seed: rapid.Uint64().Draw(t, "seed"),
		Effect: -0.5, Mutual: 1, Unlisted: rapid.SampledFrom([]float64{0, 0.15}).Draw(t, "unlisted"),
	}
	kind := rapid.IntRange(0, 2).Draw(t, "model")
	method := rapid.SampledFrom([]penalized.Method{penalized.PL, penalized.MLE, penalized.EC}).Draw(t, "method")
	recipe.Directed = kind > 0
	return recipe, func(o dyadic.Options) estimator {
		m := penalized.Directed{Outcome: link, X: testnet.Terms(), Method: method, Trim: method != penalized.PL, Options: o}
		return []estimator{
			penalized.Undirected(m), m,
			penalized.Reciprocal{Outcome: link, X: m.X, Z: []dyadic.Term{distance}, Method: method, Trim: m.Trim, Options: o},
		}[kind]
	}
}

func TestZStatisticsIgnoreLabelsOrderAndUnits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		recipe, model := drawFit(t, 40, 70)
		recipe.Draw().CheckInvariance(t, func(net *dyadic.Network) []dyadic.Estimate {
			return check.Everything(check.Must(model(dyadic.Options{}).Fit(t.Context(), net)))
		})
	})
}

func TestWorkersAndMemoryChangeNoBit(t *testing.T) {
	check.Rapid(t, 12, func(t *rapid.T) {
		recipe, model := drawFit(t, 200, 330)
		net := recipe.Draw().Network()
		numbers := func(o dyadic.Options) []dyadic.Estimate {
			fit := check.Must(model(o).Fit(t.Context(), net))
			all := append(check.Everything(fit), dyadic.Estimate{Value: fit.Summary().LogLik})
			effects := check.Must(fit.Effects(t.Context()))
			return append(all, effects.All(effects.Roles()[0])...)
		}
		want := numbers(dyadic.Options{Workers: 1})
		check.Equal(t, "2 workers", want, numbers(dyadic.Options{Workers: 2}))
		check.Equal(t, "7 workers", want, numbers(dyadic.Options{Workers: 7}))
		tight := check.LeastMemory(func(o dyadic.Options) error { return check.Err(model(o).Fit(t.Context(), net)) })
		check.Equal(t, "no cache", want, numbers(tight))
	})
}

func TestTinyNetworksGiveNumbersOrTypedErrors(t *testing.T) {
	check.FiniteOrTyped(t, 1500, 0.08, func(t *rapid.T) (dyadic.Result, error) {
		table := testnet.Tiny(t)
		m := penalized.Directed{
			Outcome: link, X: testnet.Terms()[:rapid.IntRange(0, 3).Draw(t, "terms")], Trim: rapid.Bool().Draw(t, "trim"),
			Method: penalized.Method(rapid.IntRange(0, 4).Draw(t, "method")), Reference: rapid.SampledFrom([]string{"", "", "n0"}).Draw(t, "reference"),
		}
		var model estimator = m
		if !table.Directed {
			model = penalized.Undirected(m)
		} else if rapid.Bool().Draw(t, "mutual") {
			model = penalized.Reciprocal{Outcome: link, X: m.X, Trim: m.Trim, Method: m.Method, Reference: m.Reference}
		}
		return model.Fit(t.Context(), table.Network())
	})
}

func TestResultIsSafeForConcurrentUse(t *testing.T) {
	net := testnet.Dense(70).Draw().Network()
	model := penalized.Reciprocal{Outcome: link, X: testnet.Terms()}
	use := func(fit result) []float64 {
		simulated := check.Must(check.Must(fit.Simulate(t.Context(), net, 1)).Numeric("link"))
		return append(append(check.Values(check.Everything(fit)), simulated...), check.Must(fit.Predict(t.Context(), net)).At(1, 2))
	}
	want, fit := use(check.Must(model.Fit(t.Context(), net))), check.Must(model.Fit(t.Context(), net))
	got := make([][]float64, 4)
	var group sync.WaitGroup
	for g := range got {
		group.Go(func() { got[g] = use(fit) })
	}
	group.Wait()
	check.Equal(t, "results", [][]float64{want, want, want, want}, got)
}

func TestCancellation(t *testing.T) {
	net := testnet.Sparse(40000, 3, true)
	check.Cancels(t, func(ctx context.Context) error {
		return check.Err(penalized.Reciprocal{X: []dyadic.Term{dyadic.AbsDiff("age")}, Options: dyadic.Options{Workers: 4}}.Fit(ctx, net))
	})
}

func TestCancellationAtEveryStage(t *testing.T) {
	net := testnet.Dense(80).Draw().Network()
	for _, stage := range []dyadic.Stage{dyadic.StagePrepare, dyadic.StageEstimate, dyadic.StageInference} {
		ctx, cancel := context.WithCancel(t.Context())
		options := dyadic.Options{Progress: func(p dyadic.Progress) {
			if p.Stage == stage {
				cancel()
			}
		}}
		if _, err := (penalized.Directed{Outcome: link, X: testnet.Terms(), Options: options}).Fit(ctx, net); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled while %s: got %v", stage, err)
		}
		cancel()
	}
}

func TestProgressRisesToOne(t *testing.T) {
	var reports []dyadic.Progress
	options := dyadic.Options{Progress: func(p dyadic.Progress) { reports = append(reports, p) }}
	fit := check.Must(penalized.Directed{Outcome: link, Options: options}.Fit(t.Context(), testnet.Dense(50).Draw().Network()))
	iterations := fit.Summary().Iterations
	check.Equal(t, "reports", iterations+3, len(reports))
	check.Equal(t, "last report", dyadic.Progress{Stage: dyadic.StageDone, Iteration: iterations, Fraction: 1}, reports[len(reports)-1])
	for r := range reports[1:] {
		if reports[r+1].Fraction < reports[r].Fraction {
			t.Errorf("progress falls: %v", reports)
		}
	}
}

func TestTooLargeIsRefusedBeforeAllocating(t *testing.T) {
	net := testnet.Sparse(40000, 3, true)
	model := penalized.Reciprocal{X: []dyadic.Term{dyadic.AbsDiff("age")}, Options: dyadic.Options{MaxMemory: 8 << 20}}
	var err error
	if bytes := check.Allocated(func() { _, err = model.Fit(t.Context(), net) }); bytes > 1<<16 {
		t.Errorf("allocated %d bytes", bytes)
	}
	check.Fails(t, err, dyadic.ErrTooLarge, "MaxMemory", "8 MiB")
}

func TestFitStaysWithinMaxMemory(t *testing.T) {
	const limit = 8 << 20 // a cache of the 1,200,000 pairs would take several times this
	net := testnet.Sparse(1100, 20, true)
	before, peak := check.LiveBytes(), uint64(0)
	options := dyadic.Options{Workers: 2, MaxMemory: limit, Progress: func(dyadic.Progress) { peak = max(peak, check.LiveBytes()) }}
	check.Must(penalized.Directed{X: []dyadic.Term{dyadic.AbsDiff("age")}, Options: options}.Fit(t.Context(), net))
	if peak > before+limit {
		t.Errorf("the fit held %d bytes", peak-before)
	}
}
