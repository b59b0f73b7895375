package saved_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

type result interface {
	dyadic.Result
	dyadic.Saver
	fmt.Stringer
}

// A model hides the types of its data and its result.
type model struct {
	fit     func(context.Context) (result, error)
	load    func(io.Reader) (result, error)
	predict func(context.Context, result) (mat.Matrix, error)
}

func newModel[D any, R interface {
	result
	dyadic.Predictor[D]
}](m dyadic.Estimator[D, R], load func(io.Reader) (R, error), data D) model {
	return model{
		func(ctx context.Context) (result, error) { return m.Fit(ctx, data) },
		func(r io.Reader) (result, error) { return load(r) },
		func(ctx context.Context, r result) (mat.Matrix, error) { return r.(R).Predict(ctx, data) },
	}
}

func text(name string) io.Reader {
	return bytes.NewReader(check.Must(os.ReadFile(filepath.Join("testdata", name))))
}

var (
	nodes      = check.Must(netio.ReadNodes(text("nodes.csv"), "id"))
	directed   = check.Must(netio.ReadPairs(text("directed.csv"), netio.Format{Directed: true, Nodes: nodes}))
	undirected = check.Must(netio.ReadPairs(text("undirected.csv"), netio.Format{Nodes: nodes}))
	series     = check.Must(netio.ReadSeries(text("series.csv"), netio.Format{Nodes: nodes}))
	arcs       = check.Must(netio.ReadSeries(text("arcs.csv"), netio.Format{Nodes: nodes, Directed: true, Link: "tie"}))
	link, x    = dyadic.Column("link"), check.Must(dyadic.ParseTerms("x, absdiff(age)"))
	letters    = dyadic.Func("letters", func(from, to string) float64 { return 1 + float64((from[0]^to[0])%5) })
)

func terms(text string) []dyadic.Term { return check.Must(dyadic.ParseTerms(text)) }

// banded puts the nodes in two bands by turns, but for any last ones that are given.
func banded(net *dyadic.Network, last ...int) *dyadic.Network {
	bands := slices.Repeat([]int{0, 1}, nodes.Len()/2)
	copy(bands[len(bands)-len(last):], last)
	return check.Must(net.WithNodes(check.Must(nodes.With(dyadic.Numeric("band", bands)))))
}

var flow, twoMode = dyadic.Column("flow"), flows(1, true)

// flows has a row for each ordered pair, self-pairs included, in each of some years.
func flows(years int, twoMode bool) *dyadic.Network {
	b, row := dyadic.Builder{Directed: true, TwoMode: twoMode, Shape: dyadic.PairTable, Columns: []string{"flow", "link", "x", "year"}}, 0
	for year := range years {
		for _, from := range nodes.Labels() {
			for _, to := range nodes.Labels() {
				row++
				b.Add(from, to, float64(row*row%23), float64(row*row%23%2), float64(row*row%17)/8, float64(2000+year))
			}
		}
	}
	return check.Must(b.Build())
}

// byRows is a model of a panel, which predicts its rows.
func byRows(estimator betamodel.Directed) model {
	panel := flows(3, false)
	m := newModel(estimator, with(betamodel.Load), panel)
	m.predict = func(ctx context.Context, r result) (mat.Matrix, error) {
		rows, err := r.(*betamodel.Result).PredictRows(ctx, panel)
		if err != nil {
			return nil, err
		}
		return mat.NewDense(nodes.Len(), len(rows)/nodes.Len(), rows), nil
	}
	return m
}

func calibrated(estimator penalized.Reciprocal) model {
	m := newModel(estimator, with(penalized.Load), directed)
	m.fit = func(ctx context.Context) (result, error) {
		return check.Must(estimator.Fit(ctx, directed)).Calibrated(ctx)
	}
	return m
}

type ownDynamics struct{ arnet.Builtin }

func (ownDynamics) String() string { return "mine" }

func with[O, R any](load func(io.Reader, ...O) (R, error), own ...O) func(io.Reader) (R, error) {
	return func(r io.Reader) (R, error) { return load(r, own...) }
}

var models = map[string]model{
	"reciprocal":    newModel(penalized.Reciprocal{Outcome: link, X: x, Z: []dyadic.Term{dyadic.Log(letters)}}, with(penalized.Load, letters), directed),
	"directed":      newModel(penalized.Directed{Outcome: link, X: x, Reference: "b", Trim: true}, with(penalized.Load), directed),
	"undirected":    newModel(penalized.Undirected{Outcome: link, X: x}, with(penalized.Load), undirected),
	"beta":          newModel(betamodel.Beta{Outcome: link, X: x, Family: betamodel.Probit}, with(betamodel.Load), undirected),
	"bradleyterry":  newModel(betamodel.BradleyTerry{Outcome: link, X: x[:1]}, with(betamodel.Load), directed),
	"eigenreg":      newModel(eigenreg.Model{Outcome: dyadic.Column("y"), X: x, Method: eigenreg.LeastSquares}, with(eigenreg.Load), undirected),
	"lasso":         newModel(lasso.Model{Outcome: link, X: x}, with(lasso.Load), directed),
	"lasso-effects": newModel(lasso.Model{Outcome: link, X: terms("x, absdiff(age), receiver(age)"), NodeEffects: true, Lambda: 0.01}, with(lasso.Load), directed),
	"expansions":    newModel(penalized.Reciprocal{Outcome: link, X: terms("x, mix(band)"), Z: terms("bins(absdiff(age),10,90)")}, with(penalized.Load), banded(directed)),
	"calibrated":    calibrated(penalized.Reciprocal{Outcome: link, X: x, Method: penalized.BlockFirth}),
	"arnet":         newModel(arnet.Model{}, with(arnet.Load), series),
	"logistic":      newModel(arnet.Model{Dynamics: arnet.Logistic}, with(arnet.Load), series),
	"owndynamics":   newModel(arnet.Model{Dynamics: ownDynamics{}}, with[arnet.Dynamics](arnet.Load, ownDynamics{}), series),
	"globalar":      newModel(arnet.GlobalAR{}, with(arnet.Load), series),
	"edgewisear":    newModel(arnet.EdgewiseAR{}, with(arnet.Load), series),
	"edgewisemean":  newModel(arnet.EdgewiseMean{}, with(arnet.Load), series),
	"degreemean":    newModel(arnet.DegreeMean{}, with(arnet.Load), series),
}

// These are the fits that a reader of version 1 would misread.
var version2 = map[string]model{
	"offset":                newModel(penalized.Directed{Outcome: link, X: x[1:], Offset: x[0]}, with(penalized.Load), directed),
	"two-mode":              newModel(penalized.Directed{Outcome: link, X: x[:1]}, with(penalized.Load), twoMode),
	"two-mode-counts":       newModel(betamodel.Directed{Outcome: flow, X: x[:1], Family: betamodel.Poisson}, with(betamodel.Load), twoMode),
	"weighted":              newModel(betamodel.Beta{Outcome: link, X: x[1:], Offset: x[0], Weights: terms("exp(y)")[0]}, with(betamodel.Load), undirected),
	"self-pairs":            newModel(betamodel.Directed{Outcome: flow, X: x[:1], Family: betamodel.Poisson, SelfPairs: true}, with(betamodel.Load), flows(1, false)),
	"panel":                 byRows(betamodel.Directed{Outcome: flow, X: x[:1], Family: betamodel.Poisson, By: "year"}),
	"three-way":             byRows(betamodel.Directed{Outcome: flow, X: x[:1], Family: betamodel.Poisson, By: "year", PairEffects: true}),
	"arnet-directed":        newModel(arnet.Model{X: terms("absdiff(age), bins(absdiff(age),10,90)")}, with(arnet.Load), arcs),
	"arnet-terms":           newModel(arnet.Model{X: []dyadic.Term{dyadic.Log(letters)}}, with(arnet.LoadWithTerms, letters), series),
	"logistic-directed":     newModel(arnet.Model{Dynamics: arnet.Logistic, X: terms("receiver(age)")}, with(arnet.Load), arcs),
	"logistic-terms":        newModel(arnet.Model{Dynamics: arnet.Logistic, X: terms("sum(age)")}, with(arnet.Load), series),
	"globalar-directed":     newModel(arnet.GlobalAR{}, with(arnet.Load), arcs),
	"edgewisear-directed":   newModel(arnet.EdgewiseAR{}, with(arnet.Load), arcs),
	"edgewisemean-directed": newModel(arnet.EdgewiseMean{}, with(arnet.Load), arcs),
	"degreemean-directed":   newModel(arnet.DegreeMean{}, with(arnet.Load), arcs),
}

func allModels() map[string]model {
	all := maps.Clone(models)
	maps.Copy(all, version2)
	return all
}

func save(r result) []byte {
	var file bytes.Buffer
	return check.Must(&file, r.Save(&file)).Bytes()
}

// everything lists what a result says. It has NaNs, so it is compared as text.
func (m model) everything(ctx context.Context, r result) string {
	all := fmt.Sprint(r, r.Summary(), r.Coefficients().All(), check.Rows(r.Coefficients().Covariance()), check.Rows(check.Must(m.predict(ctx, r))))
	if bytes.Contains(save(r), []byte(`"pairs":{`)) {
		// A fit with effects of pairs has neither partial effects nor effects of nodes.
		return all
	}
	if r, ok := r.(dyadic.PartialEffects); ok {
		all += fmt.Sprint(check.Must(r.APE(ctx)).All())
	}
	if r, ok := r.(dyadic.NodeEffects); ok {
		for _, role := range check.Must(r.Effects(ctx)).Roles() {
			all += fmt.Sprint(role, check.Must(r.Effects(ctx)).All(role))
		}
	}
	switch r := r.(type) {
	case *betamodel.Result:
		if r.Summary().Model != "betamodel.Directed" {
			all += check.Must(r.Ranking(ctx, betamodel.RankingOptions{})).String()
		}
	case *eigenreg.Result:
		all += fmt.Sprint(r.Sigma2(), r.Intercept(), r.Delta())
	case *lasso.Result:
		refit, _ := r.Refit()
		between, _ := r.EffectCovariance()
		all += fmt.Sprint(r.Selection(), refit, refit.Selection(), between)
	}
	return all
}

func TestLoadedFitsSayTheSame(t *testing.T) {
	for name, m := range allModels() {
		t.Run(name, func(t *testing.T) {
			fit := check.Must(m.fit(t.Context()))
			want, file := m.everything(t.Context(), fit), save(fit)
			loaded := check.Must(m.load(bytes.NewReader(file)))
			check.Equal(t, "everything", want, m.everything(t.Context(), loaded))
			check.Equal(t, "saved again", string(file), string(save(loaded)))
			check.Fails(t, check.Err(m.load(bytes.NewReader(file[:len(file)-2]))), dyadic.ErrInput, "cut short")
		})
	}
}

// The files of a released version are never written again.
func TestVersion1StillOpens(t *testing.T) {
	var predictions map[string][]saved.Numbers
	check.Must(0, json.NewDecoder(text("version1/predictions.json")).Decode(&predictions))
	check.Must(0, json.NewDecoder(text("version1/expansions-predictions.json")).Decode(&predictions))
	check.Must(0, json.NewDecoder(text("version1/lasso-effects-predictions.json")).Decode(&predictions))
	check.Must(0, json.NewDecoder(text("version1/calibrated-predictions.json")).Decode(&predictions))
	for name, m := range models {
		t.Run(name, func(t *testing.T) {
			file := check.Must(io.ReadAll(text("version1/" + name + ".json")))
			loaded := check.Must(m.load(bytes.NewReader(file)))
			check.NearWithNaNs(t, "predictions", []float64(slices.Concat(predictions[name]...)), slices.Concat(check.Rows(check.Must(m.predict(t.Context(), loaded)))...), 1e-12)
			check.Equal(t, "nothing is lost", string(file), string(save(loaded)))
		})
	}
}

func TestVersion2StillOpens(t *testing.T) {
	for name, m := range version2 {
		t.Run(name, func(t *testing.T) {
			var predictions []saved.Numbers
			check.Must(0, json.NewDecoder(text("version2/"+name+"-predictions.json")).Decode(&predictions))
			file := check.Must(io.ReadAll(text("version2/" + name + ".json")))
			loaded := check.Must(m.load(bytes.NewReader(file)))
			check.NearWithNaNs(t, "predictions", []float64(slices.Concat(predictions...)), slices.Concat(check.Rows(check.Must(m.predict(t.Context(), loaded)))...), 1e-12)
			check.Equal(t, "nothing is lost", string(file), string(save(loaded)))
			check.Equal(t, "a new fit asks for the version", true, bytes.Contains(save(check.Must(m.fit(t.Context()))), []byte(`"version":2,`)))
		})
	}
}

func TestASavedExpansionKeepsItsGuards(t *testing.T) {
	file := string(check.Must(io.ReadAll(text("version1/expansions.json"))))
	p := check.Must(check.Must(penalized.Load(strings.NewReader(file))).Predict(t.Context(), banded(directed, 2)))
	check.Equal(t, "NaN", []bool{false, true}, []bool{math.IsNaN(p.At(0, 1)), math.IsNaN(p.At(0, nodes.Len()-1))})
	check.Fails(t, check.Err(penalized.Load(strings.NewReader(strings.Replace(file, `"members":1`, `"members":9`, 1)))), dyadic.ErrInput, "damaged")
}

func TestRefusals(t *testing.T) {
	ctx := t.Context()
	file := func(name string) io.Reader { return bytes.NewReader(save(check.Must(models[name].fit(ctx)))) }
	newer := strings.NewReader(`{"format":"dyadnet fit","version":3,"model":"lasso.Model","summary":7}`)
	for word, err := range map[string]error{
		"version 3": check.Err(lasso.Load(newer)), "not a saved fit": check.Err(lasso.Load(strings.NewReader("[1]"))),
		"of arnet.Model": check.Err(lasso.Load(file("arnet"))), `"letters"`: check.Err(penalized.Load(file("reciprocal"))),
		`"mine"`: check.Err(arnet.Load(file("owndynamics"))), "empty": new(eigenreg.Result).Save(io.Discard),
	} {
		check.Fails(t, err, dyadic.ErrInput, word)
	}
	links, beta, selected := check.Must(penalized.Load(file("directed"))), check.Must(betamodel.Load(file("beta"))), check.Must(lasso.Load(file("lasso")))
	for _, err := range []error{
		check.Err(links.APE(ctx)), check.Err(links.LRTest(ctx, "x", 0)), check.Err(beta.APE(ctx)), check.Err(beta.ProfileInterval(ctx, "x", 0.95)),
		check.Err(selected.APE(ctx)), check.Err(selected.Path(ctx)),
		check.Err(check.Must(eigenreg.Load(file("eigenreg"))).Spectrum(ctx, 1)), check.Err(check.Must(arnet.Load(file("arnet"))).Jackknife(ctx)),
	} {
		check.Fails(t, err, dyadic.ErrNoData)
	}
	conditional := check.Must(penalized.Directed{Outcome: link, X: x, Method: penalized.Conditional}.Fit(ctx, directed))
	check.Equal(t, "Conditional", conditional.String(), check.Must(penalized.Load(bytes.NewReader(save(conditional)))).String())
}

func FuzzLoad(f *testing.F) {
	for name := range models {
		f.Add(name, check.Must(io.ReadAll(text("version1/"+name+".json"))))
	}
	for name := range version2 {
		f.Add(name, check.Must(io.ReadAll(text("version2/"+name+".json"))))
	}
	f.Fuzz(func(t *testing.T, name string, file []byte) {
		m, ok := allModels()[name]
		if !ok {
			return
		}
		loaded, err := m.load(bytes.NewReader(file))
		var predicted mat.Matrix
		if err == nil && loaded.String() != "" {
			if predicted, err = m.predict(t.Context(), loaded); err == nil {
				check.Equal(t, "rows", nodes.Len(), len(check.Rows(predicted)))
			}
		}
		if _, typed := errors.AsType[*dyadic.Error](err); err != nil && !typed {
			t.Errorf("the error has no type: %v", err)
		}
	})
}
