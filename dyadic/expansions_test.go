package dyadic_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

var link = dyadic.Column("link")

func terms(text string) []dyadic.Term { return check.Must(dyadic.ParseTerms(text)) }

// levelled returns a pair table whose attribute age and symmetric column zone have the levels 0, 1 and 2.
func levelled(r testnet.Recipe) *dyadic.Network {
	drawn := r.Draw()
	for i := range drawn.Age {
		drawn.Age[i] = float64(i % 3)
	}
	zones, trials := make([]int, len(drawn.Rows)), make([]int, len(drawn.Rows))
	for at, row := range drawn.Rows {
		zones[at], trials[at] = int(1000*row.Distance)%3, 1+(row.From+row.To)%2
	}
	return check.Must(drawn.Network().With(dyadic.Numeric("zone", zones), dyadic.Numeric("trials", trials)))
}

// An expanding is a model on a network, with its terms left open.
type expanding struct {
	name string
	net  *dyadic.Network
	fit  func(net *dyadic.Network, x []dyadic.Term) (fitted, error)
	load func(r io.Reader) (fitted, error)
}

func expandingOf[M dyadic.Estimator[*dyadic.Network, R], R fitted](name string, net *dyadic.Network, load func(io.Reader, ...dyadic.Term) (R, error), model func(x []dyadic.Term) M) expanding {
	return expanding{
		name, net,
		func(net *dyadic.Network, x []dyadic.Term) (fitted, error) {
			return model(x).Fit(context.Background(), net)
		},
		func(r io.Reader) (fitted, error) { return load(r) },
	}
}

func expandingModels() (all []expanding) {
	directed, undirected := levelled(testnet.Recipe{Nodes: 45, Seed: 3, Directed: true, Mutual: 0.5, Unlisted: 0.03}), levelled(testnet.Recipe{Nodes: 50, Seed: 4})
	for _, method := range []penalized.Method{penalized.PL, penalized.MLE, penalized.EC, penalized.Firth, penalized.Conditional} {
		all = append(all, expandingOf("Directed "+method.String(), directed, penalized.Load, func(x []dyadic.Term) penalized.Directed {
			return penalized.Directed{Outcome: link, X: x, Method: method}
		}))
	}
	for _, method := range []penalized.Method{penalized.PL, penalized.MLE} {
		all = append(all, expandingOf("Reciprocal "+method.String(), directed, penalized.Load, func(x []dyadic.Term) penalized.Reciprocal {
			return penalized.Reciprocal{Outcome: link, X: x, Method: method, Reference: "n1"}
		}), expandingOf("Z "+method.String(), directed, penalized.Load, func(z []dyadic.Term) penalized.Reciprocal {
			return penalized.Reciprocal{Outcome: link, X: terms("each(group)"), Z: z, Method: method}
		}))
	}
	for _, method := range []eigenreg.Method{eigenreg.OLS, eigenreg.Additive, eigenreg.Auto} {
		all = append(all, expandingOf("eigenreg "+method.String(), undirected, eigenreg.Load, func(x []dyadic.Term) eigenreg.Model {
			return eigenreg.Model{Outcome: link, X: x, Method: method}
		}))
	}
	for _, method := range []lasso.Method{lasso.Adaptive, lasso.MLE} {
		all = append(all, expandingOf("lasso "+method.String(), directed, lasso.Load, func(x []dyadic.Term) lasso.Model {
			return lasso.Model{Outcome: link, X: x, Method: method, Lambda: 1e-3}
		}))
	}
	return append(all,
		expandingOf("Undirected", undirected, penalized.Load, func(x []dyadic.Term) penalized.Undirected { return penalized.Undirected{Outcome: link, X: x} }),
		expandingOf("Beta", undirected, betamodel.Load, func(x []dyadic.Term) betamodel.Beta {
			return betamodel.Beta{Outcome: link, Trials: term("trials"), X: x}
		}),
		expandingOf("Beta on a list", levelled(testnet.Recipe{Nodes: 150, Seed: 5, Unlisted: 0.9}), betamodel.Load, func(x []dyadic.Term) betamodel.Beta {
			return betamodel.Beta{Outcome: link, X: x, Family: betamodel.Gaussian}
		}),
		expandingOf("BradleyTerry MLE", directed, betamodel.Load, func(x []dyadic.Term) betamodel.BradleyTerry {
			return betamodel.BradleyTerry{Outcome: link, X: x, Method: betamodel.MLE}
		}),
	)
}

// written returns the names of the coefficients that come from a model's open terms.
func (m expanding) written(fit fitted) (names []string) {
	for _, e := range fit.Coefficients().All() {
		name, mutual := strings.CutPrefix(e.Name, design.MutualPrefix)
		if name != design.ConstantName && name != "sigma2" && mutual == strings.HasPrefix(m.name, "Z ") {
			names = append(names, name)
		}
	}
	return names
}

func (m expanding) predicts() bool { return !strings.HasSuffix(m.name, "Conditional") }

func apeOf(t *testing.T, fit fitted) *dyadic.Estimates {
	return check.Must(fit.(dyadic.PartialEffects).APE(t.Context()))
}

func TestExpansionsAreTheirMembers(t *testing.T) {
	for _, m := range expandingModels() {
		t.Run(m.name, func(t *testing.T) {
			for text, oneAtATime := range map[string]bool{
				"distance, mix(age), factor(zone)":                        false,
				"each(age), bins(distance,0.3,0.6)":                       false,
				"times(distance,factor(zone)), times(each(age),distance)": true,
			} {
				if strings.HasPrefix(m.name, "Z ") {
					// Dyads are too few for all at once.
					text = text[:strings.LastIndex(text, ", ")]
				}
				text += ", sqrt(distance)"
				fit := check.Must(m.fit(m.net, terms(text)))
				byHand := check.Must(m.fit(m.net, terms(strings.Join(m.written(fit), ","))))
				sameFit(t, text, byHand, fit)
				if !m.predicts() {
					continue
				}
				if oneAtATime {
					check.Near(t, text+": APE", apeOf(t, byHand).All(), apeOf(t, fit).All(), 1e-6)
				}
				var file bytes.Buffer
				check.Must(0, fit.Save(&file))
				loaded := check.Must(m.load(&file))
				const rows = 6
				predicted := predictions(t, fit, m.net)[:rows]
				check.NearWithNaNs(t, text+": predictions", predictions(t, byHand, m.net)[:rows], predicted, 1e-6)
				check.EqualWithNaNs(t, text+": loaded", predicted, predictions(t, loaded, m.net)[:rows])
				draws := func(fit fitted) [][]float64 {
					return check.Rows(check.Must(check.Must(fit.Simulate(t.Context(), m.net, 1)).Matrix(link)))[:rows]
				}
				check.NearWithNaNs(t, text+": draws", draws(byHand), draws(loaded), 1e-6)
			}
		})
	}
}

func TestReferencesComeFromTheRankCheck(t *testing.T) {
	models := map[string]expanding{}
	for _, m := range expandingModels() {
		models[m.name] = m
	}
	for _, c := range []struct{ model, text, want string }{
		{"Directed PL", "factor(zone)", "is(zone,1) is(zone,2)"},
		{"Directed PL", `factor(zone,"2")`, "is(zone,0) is(zone,1)"},
		{"Directed PL", "mix(age)", "pair(age,1,1) pair(age,1,2) pair(age,2,1) pair(age,2,2)"},
		{"Directed PL", "same(age), each(age)", "same(age) both(age,1) both(age,2)"},
		{"Directed PL", "bins(distance,0.5,2)", "within(distance,0.5,2)"},
		{"Directed PL", "times(distance,factor(met))", "times(distance,is(met,0)) times(distance,is(met,1))"},
		{"Z PL", "mix(age)", "pair(age,0,1) pair(age,0,2) pair(age,1,1) pair(age,1,2) pair(age,2,2)"},
		{"BradleyTerry MLE", "factor(zone)", "is(zone,0) is(zone,1) is(zone,2)"},
		{"BradleyTerry MLE", "mix(age)", "pair(age,0,0) pair(age,1,0) pair(age,1,1) pair(age,1,2) pair(age,2,0) pair(age,2,1) pair(age,2,2)"},
		{"Beta", "mix(age)", "pair(age,1,1) pair(age,1,2) pair(age,2,2)"},
		{"eigenreg OLS", "mix(age)", "pair(age,0,1) pair(age,0,2) pair(age,1,1) pair(age,1,2) pair(age,2,2)"},
		{"eigenreg Additive", "mix(age)", "pair(age,1,1) pair(age,1,2) pair(age,2,2)"},
		{"lasso MLE", "sender(factor(age)), sum(factor(age))", "sender(is(age,1)) sender(is(age,2)) sum(is(age,1)) sum(is(age,2))"},
	} {
		m := models[c.model]
		got := strings.Join(m.written(check.Must(m.fit(m.net, terms(c.text)))), " ")
		check.Equal(t, c.model+": "+c.text, c.want, strings.ReplaceAll(got, `"`, ""))
	}
	for _, c := range []struct{ model, text, blamed string }{
		{"Directed PL", "sender(factor(age))", "sender(factor(age))"},
		{"Directed PL", "mix(age), same(age)", "same(age)"},
		{"Directed PL", "bins(distance,5,6)", "bins(distance,5,6)"},
		{"Z PL", "mix(age), each(age)", "mutual:each(age)"},
		{"Beta", "sum(factor(age))", "sum(factor(age))"},
		{"eigenreg OLS", "mix(age), each(age)", "each(age)"},
		{"eigenreg Additive", "sum(factor(age))", "sum(factor(age))"},
		{"lasso MLE", "mix(age), each(age)", "each(age)"},
	} {
		m := models[c.model]
		check.Equal(t, c.model+": "+c.text, []string{c.blamed}, check.Fails(t, check.Err(m.fit(m.net, terms(c.text))), dyadic.ErrCollinear).Terms)
	}
	for _, name := range []string{"Directed PL", "Beta", "eigenreg Additive", "lasso MLE"} {
		m := models[name]
		fit := check.Must(m.fit(m.net, terms("factor(zone), bins(distance,0.5,2), distance")))
		check.Equal(t, name+": dropped", []string{`is(zone,"0")`, "above(distance,2)"}, check.Note(fit, dyadic.NoteDroppedMembers).Terms)
		check.Equal(t, name+": shared", []string{"bins(distance,0.5,2)", "distance"}, check.Note(fit, dyadic.NoteSharedVariables).Terms)
		check.Equal(t, name+": Wald", 2, check.Must(fit.Coefficients().Wald("factor(zone)")).DF)
	}
}

func withZone(net *dyadic.Network, zone int) *dyadic.Network {
	return check.Must(net.With(dyadic.Numeric("zone", slices.Repeat([]int{zone}, net.Len()))))
}

func TestTheEffectOfALevelIsItsContrastWithTheReference(t *testing.T) {
	for _, m := range expandingModels() {
		if !m.predicts() || strings.HasPrefix(m.name, "BradleyTerry") || m.name == "lasso Adaptive" {
			continue
		}
		t.Run(m.name, func(t *testing.T) {
			prefix := ""
			if strings.HasPrefix(m.name, "Z ") {
				prefix = design.MutualPrefix
			}
			level := func(ape *dyadic.Estimates, zone int) (int, dyadic.Estimate) {
				at := slices.IndexFunc(ape.All(), func(e dyadic.Estimate) bool { return e.Name == fmt.Sprintf(`%sis(zone,"%d")`, prefix, zone) })
				return at, ape.All()[at]
			}
			// Under another reference, the contrasts are differences of these.
			fit := check.Must(m.fit(m.net, terms("distance, factor(zone)")))
			ape, other := apeOf(t, fit), apeOf(t, check.Must(m.fit(m.net, terms(`distance, factor(zone,"1")`))))
			a, one := level(ape, 1)
			b, two := level(ape, 2)
			_, got := level(other, 2)
			spread := math.Sqrt(one.StdErr*one.StdErr + two.StdErr*two.StdErr - 2*ape.Covariance().At(a, b))
			check.Near(t, "2 against 1", []float64{two.Value - one.Value, spread}, []float64{got.Value, got.StdErr}, 1e-6)
			// With two levels there is no other to set to 0.
			scalar := apeOf(t, check.Must(m.fit(m.net, terms("distance, above(distance,0.4)"))))
			check.Near(t, "two levels", scalar.All(), apeOf(t, check.Must(m.fit(m.net, terms("distance, bins(distance,0.4)")))).All(), 1e-6)
			if m.name != "Directed MLE" && m.name != "Z MLE" && m.name != "lasso MLE" {
				return
			}
			var change mat.Dense
			change.Sub(check.Must(fit.Predict(t.Context(), withZone(m.net, 2))), check.Must(fit.Predict(t.Context(), withZone(m.net, 0))))
			sum, links := 0.0, check.Must(m.net.Matrix(link))
			for i, row := range check.Rows(&change) {
				for j, v := range row {
					if i != j && !math.IsNaN(v+links.At(i, j)) {
						sum += v
					}
				}
			}
			check.Near(t, "by Predict", sum/float64(fit.Summary().Pairs), two.Value, 1e-9)
		})
	}
}

func TestALevelThatTheFitNeverSawPredictsNaN(t *testing.T) {
	for _, m := range expandingModels() {
		if !m.predicts() || strings.HasSuffix(m.name, "MLE") {
			continue
		}
		fit := check.Must(m.fit(m.net, terms("factor(zone), bins(distance,0.5,2)")))
		var file bytes.Buffer
		check.Must(0, fit.Save(&file))
		far := check.Must(m.net.With(dyadic.Numeric("distance", slices.Repeat([]int{3}, m.net.Len()))))
		for _, fit := range []fitted{fit, check.Must(m.load(&file))} {
			known := func(net *dyadic.Network) bool {
				return slices.ContainsFunc(predictions(t, fit, net)[0][1:], func(p float64) bool { return !math.IsNaN(p) })
			}
			check.Equal(t, m.name, []bool{true, false, false}, []bool{known(withZone(m.net, 0)), known(withZone(m.net, 7)), known(far)})
		}
	}
}
