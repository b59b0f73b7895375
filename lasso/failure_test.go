package lasso_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
)

var _ interface {
	dyadic.Result
	dyadic.Predictor[*dyadic.Network]
	dyadic.Simulator[*dyadic.Network]
	dyadic.PartialEffects
	dyadic.NodeEffects
} = result(nil)

func TestFailures(t *testing.T) {
	type m = lasso.Model
	net, symmetric := withTraits(testnet.Dense(30).Draw().Network()), testnet.Recipe{Nodes: 30}.Draw().Network()
	merging := withTraits(testnet.Dense(200).Draw().Edges())
	for name, c := range map[string]struct {
		model m
		net   *dyadic.Network
		kind  error
		word  string
	}{
		"nil network":        {m{}, nil, dyadic.ErrInput, "nil"},
		"outcome":            {m{Outcome: dyadic.Column("distance")}, net, dyadic.ErrInput, "0 or 1"},
		"no pair":            {m{}, testnet.Graph(1, true, nil), dyadic.ErrInput, "no observed pair"},
		"infinite":           {m{Outcome: link, X: terms("log(sender(rare))")}, net, dyadic.ErrInput, "for node"},
		"infinite, merged":   {m{X: terms("log(absdiff(rare))")}, merging, dyadic.ErrInput, "positive values"},
		"text":               {m{Outcome: link, X: terms("sender(group)")}, net, dyadic.ErrInput, "text"},
		"asymmetric":         {m{Outcome: link, X: terms("sender(age)")}, symmetric, dyadic.ErrInput, "symmetric"},
		"negative lambda":    {m{Outcome: link, Lambda: -1}, net, dyadic.ErrInput, "Lambda"},
		"lambda NaN":         {m{Outcome: link, Lambda: math.NaN()}, net, dyadic.ErrInput, "Lambda"},
		"aliased":            {m{Outcome: link, X: terms("sender(age), receiver(age), sum(age)"), Method: lasso.MLE}, net, dyadic.ErrCollinear, "sum(age)"},
		"no link":            {m{}, testnet.Graph(5, false, func(int, int) bool { return false }), dyadic.ErrNoEstimate, "no link"},
		"no gap":             {m{}, testnet.Graph(5, false, func(int, int) bool { return true }), dyadic.ErrNoEstimate, "every dyad"},
		"nothing returned":   {m{}, testnet.Graph(9, true, func(i, j int) bool { return j == i+1 }), dyadic.ErrNoEstimate, "NoReciprocity"},
		"all returned":       {m{}, testnet.Graph(9, true, func(i, j int) bool { return i+j == 7 }), dyadic.ErrNoEstimate, "undirected"},
		"separation":         {m{Outcome: link, X: terms("met, abs(link)"), Method: lasso.MLE}, net, dyadic.ErrNoEstimate, "abs(link)"},
		"iteration limit":    {m{Outcome: link, X: terms("met"), Options: dyadic.Options{MaxIterations: 1}}, net, dyadic.ErrNotConverged, "MaxIterations"},
		"all, with effects":  {m{Outcome: link, NodeEffects: true, PenalizeAll: true}, net, dyadic.ErrInput, "PenalizeAll"},
		"few nodes":          {m{Outcome: link, X: terms("sender(age)"), NodeEffects: true}, testnet.Dense(11).Draw().Network(), dyadic.ErrInput, "9 degrees of freedom"},
		"disconnected":       {m{Outcome: link, NodeEffects: true}, check.Must(net.Where(dyadic.Same("group"))), dyadic.ErrInput, "disconnected"},
		"bipartite":          {m{Outcome: link, NodeEffects: true}, check.Must(withTraits(symmetric).Where(dyadic.AbsDiff("rare"))), dyadic.ErrInput, "bipartite"},
		"aliased node term":  {m{Outcome: link, X: terms("sender(age), receiver(age), diff(age)"), Method: lasso.MLE, NodeEffects: true}, net, dyadic.ErrCollinear, "diff(age)"},
		"aliased pair term":  {m{Outcome: link, X: terms("same(rare), product(rare)"), Method: lasso.MLE, NodeEffects: true}, net, dyadic.ErrCollinear, "product(rare)"},
		"memory for effects": {m{Outcome: link, NodeEffects: true, Options: dyadic.Options{MaxMemory: 1000}}, net, dyadic.ErrTooLarge, "MaxMemory"},
		"too many":           {m{Outcome: link, X: make([]dyadic.Term, 1999)}, net, dyadic.ErrTooLarge, "2000"},
		"too little memory":  {m{Outcome: link, Options: dyadic.Options{MaxMemory: 1000}}, net, dyadic.ErrTooLarge, "MaxMemory"},
	} {
		t.Run(name, func(t *testing.T) { check.Fails(t, check.Err(c.model.Fit(t.Context(), c.net)), c.kind, c.word) })
	}
}

func TestWarnings(t *testing.T) {
	table := testnet.Dense(30).Draw()
	table.Age = make([]float64, 30)
	table.Age[4], table.Rows = 1, table.Rows[1:]
	fit := func(text string, lambda float64) result {
		return check.Must(lasso.Model{Outcome: link, X: terms(text), Lambda: lambda}.Fit(t.Context(), table.Network()))
	}
	// One node alone has the attribute.
	aliased := fit("met, sender(age), receiver(age), same(age), product(age), positive(distance)", 0)
	check.Equal(t, "aliased", []string{"same(age)", "product(age)", "positive(distance)"}, check.Note(aliased, lasso.NoteAliased).Terms)
	check.Equal(t, "nothing", map[dyadic.NoteKind]int{dyadic.NoteHalfObserved: 1, lasso.NoteNothingSelected: 1, lasso.NoteDegreeDifferences: 30}, check.Counts(fit("met", 1e6)))
	check.Equal(t, "separated", map[dyadic.NoteKind]int{dyadic.NoteHalfObserved: 1, lasso.NoteNoRefit: 1}, check.Counts(fit("abs(link)", 0)))
}

func TestCandidates(t *testing.T) {
	nan := math.NaN()
	nodes := check.Must(dyadic.NewNodes([]string{"a", "b", "c", "d"}, dyadic.Numeric("age", []float64{10, 20, 30, nan}),
		dyadic.Categorical("town", []string{"y", "X", "z", ""}), dyadic.Numeric("flag", []int{0, 1, 1, 0}), dyadic.Numeric("flat", []int{7, 7, 7, 7})))
	coded, got, err := lasso.Candidates(nodes)
	check.Equal(t, "terms", "[sender(age_z) sender(town=y) sender(town=z) sender(flag) sender(flat_z) "+
		"receiver(age_z) receiver(town=y) receiver(town=z) receiver(flag) receiver(flat_z) gaussian(age_z) same(town) same(flag) gaussian(flat_z)]", fmt.Sprint(check.Must(got, err)))
	for name, want := range map[string][]float64{"age_z": {-1, 0, 1, nan}, "town=z": {0, 0, 1, nan}, "flat_z": {0, 0, 0, 0}} {
		check.EqualWithNaNs(t, name, want, check.Must(coded.Numeric(name)))
	}
	normed, got, err := lasso.Coding{Norm: true}.Candidates(nodes, []string{"age", "town", "flag"})
	check.Equal(t, "grouped", "[sender(age_town_flag_norm) receiver(age_town_flag_norm) gaussian(age_z) same(town,flag)]", fmt.Sprint(check.Must(got, err)))
	check.NearWithNaNs(t, "norm", []float64{math.Sqrt2, 1, math.Sqrt(3), nan}, check.Must(normed.Numeric("age_town_flag_norm")), 1e-15)

	third := func(_ *dyadic.Nodes, _ []dyadic.Term, err error) error { return err }
	check.Fails(t, third(lasso.Candidates(nil)), dyadic.ErrInput, "no attribute")
	check.Fails(t, third(lasso.Candidates(nodes, []string{"height"})), dyadic.ErrInput, "height")
	check.Fails(t, third(lasso.Candidates(nodes, nil)), dyadic.ErrInput, "empty")
	check.Fails(t, third(lasso.Candidates(coded)), dyadic.ErrInput, "age_z")
}

func TestZStatisticsIgnoreLabelsOrderAndUnits(t *testing.T) {
	check.Rapid(t, 30, func(t *rapid.T) {
		table := testnet.Recipe{Nodes: 50, Seed: rapid.Uint64().Draw(t, "seed"), Directed: rapid.Bool().Draw(t, "directed"), Effect: -0.5, Unlisted: 0.1}.Draw()
		m := lasso.Model{Outcome: link, X: append(testnet.Terms(), dyadic.Sum("age")), Method: lasso.Method(rapid.IntRange(0, 1).Draw(t, "method"))}
		table.CheckInvariance(t, func(net *dyadic.Network) []dyadic.Estimate {
			return check.Everything(check.Must(m.Fit(t.Context(), net)))
		})
	})
}

func TestWorkersAndMemoryChangeNoBit(t *testing.T) {
	net := withTraits(testnet.Dense(300).Draw().Network())
	fit := func(o dyadic.Options) (result, error) {
		return lasso.Model{Outcome: link, X: terms(candidates[true]), Options: o}.Fit(t.Context(), net)
	}
	want := check.Everything(check.Must(fit(dyadic.Options{Workers: 1})))
	for _, o := range []dyadic.Options{{Workers: 7}, check.LeastMemory(func(o dyadic.Options) error { return check.Err(fit(o)) })} {
		check.EqualWithNaNs(t, fmt.Sprintf("%+v", o), want, check.Everything(check.Must(fit(o))))
	}
}

func TestTinyNetworksGiveNumbersOrTypedErrors(t *testing.T) {
	check.FiniteOrTyped(t, 700, 0.15, func(t *rapid.T) (dyadic.Result, error) {
		return lasso.Model{
			Outcome: link, X: terms("distance, met, same(group), sum(age)")[:rapid.IntRange(0, 4).Draw(t, "terms")],
			Method: lasso.Method(rapid.IntRange(0, 1).Draw(t, "method")), NoReciprocity: rapid.Bool().Draw(t, "independent"), PenalizeAll: rapid.Bool().Draw(t, "all"),
		}.Fit(t.Context(), testnet.Tiny(t).Network())
	})
}

func TestCancellation(t *testing.T) {
	net := testnet.Sparse(40000, 3, true)
	check.Cancels(t, func(ctx context.Context) error { return check.Err(lasso.Model{X: terms("absdiff(age)")}.Fit(ctx, net)) })
}

// This network is large enough for the screen, and for curvature from a sample of tiles.
func TestFindsTheTrueTerms(t *testing.T) {
	m, net, truth := manyTraits(t, lasso.Model{}, 2100, 12)
	fit := check.Must(m.Fit(t.Context(), net))
	check.Equal(t, "terms", truth, fit.Selection().Terms)
	refit, _ := fit.Refit()
	p, dyads := check.Must(refit.Predict(t.Context(), net)), check.Must(refit.PredictDyads(t.Context(), net))
	check.Near(t, "probability", p.At(1, 2), dyads.Out.At(1, 2)+dyads.Mutual.At(1, 2), 1e-15)
	check.Near(t, "expected links", float64(net.Len()), mat.Sum(p), 1e-8)
}

func TestOverlappingGroupsGiveEachTermOnce(t *testing.T) {
	nodes := testnet.Recipe{Nodes: 20, Seed: 1}.Draw().Nodes()
	_, x, err := lasso.Candidates(nodes, []string{"age"}, []string{"age"})
	check.Equal(t, "terms", "[sender(age_z) receiver(age_z) gaussian(age_z)] <nil>", fmt.Sprint(x, err))
}

func TestPenalizeAllNamesATermWithAHugeOffset(t *testing.T) {
	net := testnet.Recipe{Nodes: 40, Seed: 1, Directed: true}.Draw().Edges()
	born := check.Must(net.Nodes().Numeric("age"))
	floats.AddConst(1.7e9, born)
	net = check.Must(net.WithNodes(check.Must(net.Nodes().With(dyadic.Numeric("born", born)))))
	check.Fails(t, check.Err(lasso.Model{X: terms("sender(born), same(group)"), PenalizeAll: true}.Fit(t.Context(), net)), dyadic.ErrNotConverged, "sender(born)", "its mean")
}
