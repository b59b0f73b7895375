package dyadic_test

import (
	"testing"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

func TestOneModeModelsRefuseTwoModes(t *testing.T) {
	ctx, net, y, x := t.Context(), testnet.NewRectangle(1, 8, 8, 0).Network(), dyadic.Column("link"), terms("distance")
	for name, err := range map[string]error{
		"penalized.Reciprocal":   check.Err(penalized.Reciprocal{Outcome: y}.Fit(ctx, net)),
		"penalized.Undirected":   check.Err(penalized.Undirected{Outcome: y}.Fit(ctx, net)),
		"betamodel.Beta":         check.Err(betamodel.Beta{Outcome: y}.Fit(ctx, net)),
		"betamodel.BradleyTerry": check.Err(betamodel.BradleyTerry{Outcome: y}.Fit(ctx, net)),
		"lasso":                  check.Err(lasso.Model{Outcome: y, X: x}.Fit(ctx, net)),
		"eigenreg":               check.Err(eigenreg.Model{Outcome: y, X: x}.Fit(ctx, net)),
	} {
		check.Fails(t, err, dyadic.ErrInput, name, "two modes", "penalized.Directed")
	}
}

// misread returns the links between so many people and 9 events as a network of one mode, with any further links.
func misread(seed uint64, people int, directed bool, more ...dyadic.Pair) *dyadic.Network {
	r := testnet.NewRectangle(seed, people, 9, 0)
	b := dyadic.Builder{Directed: directed, Nodes: r.AsOneMode().Nodes()}
	for _, pair := range r.Edges().Rows() {
		b.Add(pair.From, "to"+pair.To)
	}
	for _, pair := range more {
		b.Add(pair.From, pair.To)
	}
	return check.Must(b.Build())
}

func TestTwoModesReadAsOneAreNoted(t *testing.T) {
	ctx, x, net := t.Context(), terms("same(group)"), misread(1, 20, false)
	undirected := func(net *dyadic.Network) dyadic.Result { return check.Must(penalized.Undirected{X: x}.Fit(ctx, net)) }
	series := check.Must(dyadic.NewSeries(nil, net, misread(2, 20, false), misread(3, 20, false), misread(4, 20, false)))
	for name, fit := range map[string]dyadic.Result{
		"Undirected": undirected(net),
		"merged":     undirected(misread(1, 300, false)),
		"Directed":   check.Must(penalized.Directed{X: x}.Fit(ctx, misread(1, 20, true))),
		"Beta":       check.Must(betamodel.Beta{X: x}.Fit(ctx, net)),
		"lasso":      check.Must(lasso.Model{X: x}.Fit(ctx, net)),
		"arnet":      check.Must(arnet.GlobalAR{}.Fit(ctx, series)),
	} {
		check.Equal(t, name, []string{"to0", "to1", "to2", "to3", "to4", "to5", "to6", "to7", "to8"}, check.Note(fit, dyadic.NoteTwoMode).Nodes)
	}
	across := dyadic.Func("across", func(from, to string) float64 { return map[bool]float64{true: 1}[(from[0] == 't') != (to[0] == 't')] })
	for name, fit := range map[string]dyadic.Result{
		"an odd cycle":      undirected(misread(1, 20, false, dyadic.Pair{From: "to0", To: "to1"})),
		"few cycles":        undirected(misread(1, 4, false)),
		"cross pairs alone": undirected(check.Must(net.Where(across))),
		"their table":       check.Must(penalized.Directed{Outcome: dyadic.Column("link")}.Fit(ctx, testnet.NewRectangle(1, 20, 9, 0).AsOneMode())),
		"two modes":         check.Must(penalized.Directed{}.Fit(ctx, testnet.NewRectangle(1, 20, 9, 0).Edges())),
	} {
		check.Equal(t, name, 0, check.Note(fit, dyadic.NoteTwoMode).Count)
	}
}
