package lasso_test

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

func savedFit(fit result) *bytes.Buffer {
	var file bytes.Buffer
	check.Must(0, fit.Save(&file))
	return &file
}

func TestCalibratedExpectsTheObservedLinks(t *testing.T) {
	for _, c := range []struct{ directed, noReciprocity bool }{{true, false}, {true, true}, {false, false}} {
		net := testnet.Recipe{Nodes: 60, Seed: 1, Directed: c.directed, Effect: -1.5, Mutual: 2}.Draw().Edges()
		m := lasso.Model{X: terms("same(group), sum(factor(group))"), NodeEffects: true, NoReciprocity: c.noReciprocity, Lambda: 0.01}
		predictions := func(fit result) [][]float64 { return check.Rows(check.Must(fit.Predict(t.Context(), net))) }
		fit, first := check.Must(m.Fit(t.Context(), net)), firstStage(t.Context(), m, m.X[:1], net)
		calibrated := check.Must(fit.Calibrated(t.Context()))
		want := predictions(calibrated)

		var excess, left float64
		y, before := check.Must(net.Matrix(dyadic.Term{})), predictions(fit)
		for i := range want {
			for j := range want {
				if i < j || i > j && c.directed {
					excess, left = excess+before[i][j]-y.At(i, j), left+want[i][j]-y.At(i, j)
				}
			}
		}
		check.Equal(t, "the excess is large", true, excess > 10)
		check.Equal(t, "the excess", int(math.Round(excess)), check.Note(fit, lasso.NoteExcessLinks).Count)
		check.Near(t, "the excess that is left", 0, left, 1e-6)
		check.Equal(t, "the note goes", 0, check.Note(calibrated, lasso.NoteExcessLinks).Count)

		peer := check.Must(first.Calibrated(t.Context()))
		check.Near(t, "predictions", check.Rows(check.Must(peer.Predict(t.Context(), net))), want, 1e-6)
		check.Equal(t, "the note", check.Note(peer, penalized.NoteCalibrated), check.Note(calibrated, lasso.NoteCalibrated))
		check.EqualWithNaNs(t, "estimates", unnamed(fit), unnamed(calibrated))

		refit, _ := calibrated.Refit()
		for _, same := range []result{refit, check.Must(lasso.Load(savedFit(refit))), check.Must(lasso.Load(savedFit(calibrated)))} {
			check.Equal(t, "refit and loaded fits", want, predictions(same))
			check.Equal(t, "calibrated twice", true, same == check.Must(same.Calibrated(t.Context())))
		}
		check.Fails(t, check.Err(check.Must(lasso.Load(savedFit(fit))).Calibrated(t.Context())), dyadic.ErrNoData, "before Save")
	}
}

func TestCalibratedWithoutNodeEffects(t *testing.T) {
	fit := check.Must(lasso.Model{Outcome: link, X: terms("met")}.Fit(t.Context(), testnet.Dense(20).Draw().Network()))
	check.Equal(t, "the fit itself", true, fit == check.Must(fit.Calibrated(t.Context())))
	check.Fails(t, check.Err(new(lasso.Result).Calibrated(t.Context())), dyadic.ErrInput)
}

// A release that knows no node effects ignores their field, so the rest must not make a fit.
func TestAFileIsRefusedByAReaderThatIgnoresNodeEffects(t *testing.T) {
	for _, x := range [][]dyadic.Term{nil, terms("met")} {
		fit := check.Must(lasso.Model{Outcome: link, X: x, NodeEffects: true}.Fit(t.Context(), testnet.Dense(20).Draw().Network()))
		check.Equal(t, "table", fit.String(), check.Must(lasso.Load(savedFit(fit))).String())
		var file, parameters map[string]json.RawMessage
		check.Must(0, json.Unmarshal(savedFit(fit).Bytes(), &file))
		check.Must(0, json.Unmarshal(file["parameters"], &parameters))
		delete(parameters, "nodeEffects")
		file["parameters"] = check.Must(json.Marshal(parameters))
		check.Fails(t, check.Err(lasso.Load(bytes.NewReader(check.Must(json.Marshal(file))))), dyadic.ErrInput, "damaged")
	}
}

func TestARefitIsNotCalledALasso(t *testing.T) {
	net := testnet.Dense(20).Draw().Network()
	for _, effects := range []bool{false, true} {
		fit := check.Must(lasso.Model{Outcome: link, X: terms("met"), NodeEffects: effects}.Fit(t.Context(), net))
		refit, _ := fit.Refit()
		words := refit.Summary().Specification
		check.Equal(t, "fixed effects", effects, words.FixedEffects != nil)
		heading, _, _ := strings.Cut(refit.String(), "\n")
		if text := heading + words.Model + words.Method; strings.Contains(text, "lasso") {
			t.Errorf("the refit is described as %q", text)
		}
	}
}
