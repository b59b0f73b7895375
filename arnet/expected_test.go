package arnet_test

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
)

type (
	result    = *arnet.Result
	estimator = dyadic.Estimator[*dyadic.Series, result]
)

func onSeries[M estimator](t *testing.T, c *expected.Case) (result, error) {
	return expected.DecodeModel[M](t, c).Fit(t.Context(), c.Data.Series(t))
}

// figure checks the keys "kind:argument".
func figure(get func(t *testing.T, c *expected.Case, fit result, argument string) float64) expected.Check[result] {
	return func(t *testing.T, c *expected.Case, fit result, want json.RawMessage) {
		c.CheckNumber(t, "value", get(t, c, fit, expected.Argument(t)), expected.Decode[float64](t, want))
	}
}

func local(role dyadic.Role) expected.Check[result] {
	return figure(func(t *testing.T, _ *expected.Case, fit result, node string) float64 {
		effect, ok := check.Must(fit.Effects(t.Context())).Get(role, node)
		check.Equal(t, "there is such an effect", true, ok)
		return effect.Value
	})
}

func forecast(score func(p mat.Matrix, later func() *dyadic.Network) float64) expected.Check[result] {
	return figure(func(t *testing.T, c *expected.Case, fit result, argument string) float64 {
		steps, whole := check.Must(strconv.Atoi(argument)), c.Data
		whole.Periods = nil
		return score(check.Must(fit.Forecast(t.Context(), c.Data.Series(t), steps))[steps-1], func() *dyadic.Network {
			return check.Must(whole.Series(t).Snapshot(c.Data.Periods[1] + steps - 1))
		})
	})
}

func diagnostic(get func(d *arnet.Diagnostics, at int) float64) expected.Check[result] {
	return figure(func(t *testing.T, c *expected.Case, _ result, argument string) float64 {
		return get(check.Must(arnet.Diagnose(t.Context(), c.Data.Series(t))), check.Must(strconv.Atoi(argument)))
	})
}

func TestExpected(t *testing.T) { suite(t).Run(t, "arnet") }

func TestExpectedDirected(t *testing.T) { suite(t).Run(t, "arnet-directed") }

// transitions is the sample size in the BIC.
func transitions(fit result) int {
	s := fit.Summary()
	return int(math.Round(math.Exp((s.BIC + 2*s.LogLik) / (s.AIC/2 + s.LogLik))))
}

func suite(t *testing.T) expected.Suite[result] {
	share := func(r arnet.Rate) float64 { return float64(r.Changes) / float64(r.Chances) }
	return expected.Suite[result]{
		Models: map[string]expected.Fitter[result]{
			"arnet.Model": onSeries[arnet.Model], "arnet.GlobalAR": onSeries[arnet.GlobalAR], "arnet.EdgewiseAR": onSeries[arnet.EdgewiseAR],
			"arnet.EdgewiseMean": onSeries[arnet.EdgewiseMean], "arnet.DegreeMean": onSeries[arnet.DegreeMean],
		},
		Extras: map[string]expected.Check[result]{
			"aic": expected.Number(func(fit result) float64 { return fit.Summary().AIC }),
			"bic": expected.Number(func(fit result) float64 { return fit.Summary().BIC }),
			"xi":  local(arnet.RoleXi), "eta": local(arnet.RoleEta), "nu": local(arnet.RoleNu),
			"xi_sender": local(arnet.RoleXiSender), "xi_receiver": local(arnet.RoleXiReceiver),
			"eta_sender": local(arnet.RoleEtaSender), "eta_receiver": local(arnet.RoleEtaReceiver),
			"transitions": expected.Exactly(transitions),
			"at_one":      expected.Exactly(func(fit result) int { return check.Counts(fit)[arnet.NoteAtOne] }),
			"jackknife": figure(func(t *testing.T, _ *expected.Case, fit result, name string) float64 {
				e, _ := check.Must(fit.Jackknife(t.Context())).Get(name)
				return e.Value
			}),
			"forecast_density": forecast(func(p mat.Matrix, _ func() *dyadic.Network) float64 {
				n, _ := p.Dims()
				known := slices.DeleteFunc(slices.Concat(check.Rows(p)...), math.IsNaN)
				return floats.Sum(known) / float64(len(known)-n)
			}),
			"auc": forecast(func(p mat.Matrix, later func() *dyadic.Network) float64 {
				return check.Must(gof.Evaluate(t.Context(), p, later(), dyadic.Term{})).AUC
			}),
			"density":          diagnostic(func(d *arnet.Diagnostics, t int) float64 { return d.Turnover.Density[t-1] }),
			"formed":           diagnostic(func(d *arnet.Diagnostics, t int) float64 { return d.Turnover.Formed[t-1] }),
			"dissolved":        diagnostic(func(d *arnet.Diagnostics, t int) float64 { return d.Turnover.Dissolved[t-1] }),
			"formation_rate":   diagnostic(func(d *arnet.Diagnostics, u int) float64 { return share(d.Formation[u]) }),
			"dissolution_rate": diagnostic(func(d *arnet.Diagnostics, v int) float64 { return share(d.Dissolution[v]) }),
		},
	}
}
