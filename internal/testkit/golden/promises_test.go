package golden

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/optim"
	"github.com/dyadnet/dyadnet/penalized"
)

func TestEveryModelTreatsAnUnknownFieldAlike(t *testing.T) {
	const text = `{"type": "any", "Options": {"Workers": 2, "Threads": 2}}`
	for _, model := range []any{
		&penalized.Reciprocal{}, &penalized.Directed{}, &penalized.Undirected{}, &betamodel.Beta{}, &betamodel.BradleyTerry{},
		&eigenreg.Model{}, &lasso.Model{}, &arnet.Model{}, &arnet.GlobalAR{},
	} {
		if err := json.Unmarshal([]byte(text), model); err != nil {
			t.Errorf("%T: %v", model, err)
		}
		strict := json.NewDecoder(strings.NewReader(text))
		strict.DisallowUnknownFields()
		if err := strict.Decode(model); err == nil || !strings.Contains(err.Error(), "unknown field") {
			t.Errorf("%T under a strict decoder: %v", model, err)
		}
	}
}

func TestNotConvergedGivesTheGradientAndAdviceThatFits(t *testing.T) {
	ctx, link, x, once := t.Context(), dyadic.Column("link"), testnet.Terms(), dyadic.Options{MaxIterations: 1}
	net := testnet.Recipe{Nodes: 40, Seed: 1}.Draw().Network()
	var waves []*dyadic.Network
	for seed := range uint64(8) {
		waves = append(waves, testnet.Recipe{Nodes: 20, Seed: seed, Effect: -0.5}.Draw().Edges())
	}
	series, games := check.Must(dyadic.NewSeries(nil, waves...)), testnet.Dense(30).Draw().Edges()
	for _, c := range []struct {
		err    error
		advice string
	}{
		{check.Err(penalized.Undirected{Outcome: link, X: x, Method: penalized.MLE, Options: once}.Fit(ctx, net)), "Method PL"},
		{check.Err(betamodel.Beta{Outcome: link, X: x, Options: once}.Fit(ctx, net)), "terms"},
		{check.Err(betamodel.BradleyTerry{Options: once}.Fit(ctx, games)), "Prior"},
		{check.Err(lasso.Model{Outcome: link, X: x, Options: once}.Fit(ctx, net)), "logarithm"},
		{check.Err(eigenreg.Model{Outcome: dyadic.Column("distance"), Method: eigenreg.LeastSquares, Options: once}.Fit(ctx, net)), "Rank"},
		{check.Err(arnet.Model{Options: once}.Fit(ctx, series)), "longer series"},
		{check.Err(arnet.Model{Dynamics: arnet.Logistic, Options: once}.Fit(ctx, series)), "longer series"},
	} {
		check.Fails(t, c.err, dyadic.ErrNotConverged, "gradient of size", "MaxIterations", c.advice)
		if stopped, ok := errors.AsType[*optim.NotConvergedError](c.err); !ok || !(stopped.Gradient > 0) {
			t.Errorf("no gradient in %v", c.err)
		}
	}
	if fit := check.Must(arnet.Model{Dynamics: arnet.Logistic}.Fit(ctx, series)); fit.Summary().Iterations < 4 {
		t.Errorf("Logistic counted %d steps", fit.Summary().Iterations)
	}
}

func TestMoreMemoryNeverFailsAndChangesNoBit(t *testing.T) {
	rng, ctx, x := rand.New(rand.NewPCG(1, 1)), t.Context(), []dyadic.Term{dyadic.Same("g")}
	draw := func(n int) *dyadic.Network {
		net, g := testnet.Graph(n, false, func(i, j int) bool { return rng.Float64() < 0.5-0.1*float64((i+j)%2) }), make([]int, n)
		for i := range g {
			g[i] = i % 2
		}
		return check.Must(net.WithNodes(check.Must(net.Nodes().With(dyadic.Numeric("g", g)))))
	}
	large, small := draw(700), draw(130)
	for name, c := range map[string]struct {
		call   func(dyadic.Options) ([]dyadic.Estimate, error)
		enough int64
	}{
		"merged nodes": {func(o dyadic.Options) ([]dyadic.Estimate, error) {
			fit, err := penalized.Undirected{X: x, Options: o}.Fit(ctx, large)
			if err != nil {
				return nil, err
			}
			return fit.Coefficients().All(), nil
		}, 5 << 20},
		"dense matrices after the caches": {func(o dyadic.Options) ([]dyadic.Estimate, error) {
			fit, err := betamodel.Beta{X: x, Options: o}.Fit(ctx, small)
			if err != nil {
				return nil, err
			}
			effects, err := fit.Effects(ctx)
			return effects.All(dyadic.RoleNode), err
		}, 8 << 20},
	} {
		want, ran := check.Must(c.call(dyadic.Options{})), false
		for limit := c.enough / 8; limit <= c.enough; limit += c.enough / 32 {
			got, err := c.call(dyadic.Options{Workers: 1, MaxMemory: limit})
			if ran = ran || err == nil; ran {
				check.Equal(t, name, want, check.Must(got, err))
			} else {
				check.Fails(t, err, dyadic.ErrTooLarge)
			}
		}
		check.Equal(t, name+" ran", true, ran)
	}
}

func TestDroppedPairsAreNamed(t *testing.T) {
	ctx, link, x, nan := t.Context(), dyadic.Column("link"), testnet.Terms(), math.NaN()
	pair := func(from, to string) dyadic.Pair { return dyadic.Pair{From: from, To: to} }
	table := testnet.Recipe{Nodes: 150, Seed: 1, Directed: true, Effect: -0.5}.Draw()
	for at, row := range table.Rows {
		if row.From%20 == 3 && row.To == 140 {
			table.Rows[at].Distance, table.Rows[at].Met = nan, nan
		}
	}
	first := []dyadic.Pair{pair("n3", "n140"), pair("n23", "n140"), pair("n43", "n140"), pair("n63", "n140"), pair("n83", "n140")}
	want := dyadic.Note{Kind: dyadic.NoteMissingValues, Count: 8, Terms: []string{"distance", "met"}, Pairs: first}
	want.Text = "Dropped 8 pairs with a missing value of distance, met: (n3, n140), (n23, n140), (n43, n140), (n63, n140), (n83, n140) and 3 more."
	for _, workers := range []int{1, 3} {
		fit := check.Must(lasso.Model{Outcome: link, X: x, Method: lasso.MLE, Options: dyadic.Options{Workers: workers}}.Fit(ctx, table.Network()))
		check.Equal(t, "tiles", want, check.Note(fit, dyadic.NoteMissingValues))
		check.Equal(t, "halves", []dyadic.Pair{pair("n140", "n3"), pair("n140", "n23")}, check.Note(fit, dyadic.NoteHalfObserved).Pairs[:2])
	}
	want.Text = strings.Replace(want.Text, "pairs", "rows", 1)
	games := check.Must(betamodel.BradleyTerry{Outcome: link, X: x, Method: betamodel.MLE}.Fit(ctx, table.Network()))
	check.Equal(t, "list", want, check.Note(games, dyadic.NoteMissingValues))

	table = testnet.Recipe{Nodes: 150, Seed: 1, Effect: -0.5}.Draw()
	table.Group[100] = ""
	merged := check.Note(check.Must(lasso.Model{X: x[2:]}.Fit(ctx, table.Edges())), dyadic.NoteMissingValues)
	check.Equal(t, "attribute", []any{[]string{"group"}, pair("n4", "n100")}, []any{merged.Terms, merged.Pairs[4]})
	check.Equal(t, "classes", merged, check.Note(check.Must(lasso.Model{Outcome: link, X: x[2:]}.Fit(ctx, table.Network())), dyadic.NoteMissingValues))
}
