package gof

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/simulate"
)

// recognize finds out whether a target is a coefficient or a partial effect of the fit, and applies what is known of those.
func (t *target) recognize(ctx context.Context, fit dyadic.Result, traits simulate.Traits) {
	coefficient, named := fit.Coefficients().Get(t.Name)
	if !named {
		return
	}
	separation, _ := fit.Summary().Note(dyadic.NoteSeparation)
	t.selectable, t.betweenNodes, t.separated = traits.Selects, slices.Contains(traits.BetweenNodes, t.Name), slices.Contains(separation.Terms, t.Name)
	if partial, ok := fit.(dyadic.PartialEffects); ok && coefficient.Value != t.Value {
		// A fit without partial effects cannot have given this value as one.
		if effects, err := partial.APE(ctx); err == nil {
			if effect, ok := effects.Get(t.Name); ok && effect.Value == t.Value {
				t.truth = math.NaN()
			}
		}
	}
	if truth, ok := traits.DrawnAt[t.Name]; ok && coefficient.Value == t.Value {
		t.truth = truth
	}
}

// checkCounts refuses outcomes that Poisson draws would not resemble. The spread of the refits would depend on their unit.
func checkCounts(ctx context.Context, fit dyadic.Result, net *dyadic.Network) error {
	const remedy = "use the fit's own standard errors, with Errors of the kind Dyad or Node, which allow any variance"
	s, outcome := &sheet{}, outcomeOf(fit)
	if alone, ok := takesRows(fit, frame.Open(net)); ok {
		means, err := alone.PredictRows(ctx, net)
		if err == nil {
			err = s.addRows(ctx, means, frame.Open(net), outcome)
		}
		if err != nil {
			return err
		}
	} else if predictor, ok := fit.(dyadic.Predictor[*dyadic.Network]); ok {
		means, err := predictor.Predict(ctx, net)
		if err != nil {
			return err
		}
		meanAt := frame.Open(net).Nodes.Entries(means)
		if err := eachObserved(ctx, net, outcome, func(i, j int, y float64) { s.add(meanAt(i, j), y) }); err != nil {
			return err
		}
	}
	var pearson, rows float64
	for _, g := range s.all {
		if g.total != math.Floor(g.total) {
			return fail.Input(remedy, "the bootstrap draws Poisson counts, and an outcome of %.6g is an amount, whose distribution the model does not give", g.total)
		}
		if g.prediction > 0 {
			pearson, rows = pearson+(g.total-g.prediction)*(g.total-g.prediction)/g.prediction, rows+1
		}
	}
	if pearson > 2*rows {
		return fail.Input(remedy, "the bootstrap draws Poisson counts, and the outcomes vary %.3g times as much as those do", pearson/rows)
	}
	return nil
}

// whereObserved leaves out what has no outcome in the data. Simulate would draw it, and a refit would then know more than the fit did.
func whereObserved(ctx context.Context, fit dyadic.Result, network *dyadic.Network) (*dyadic.Network, error) {
	net, outcome := frame.Open(network), outcomeOf(fit)
	if _, missing := fit.Summary().Note(dyadic.NoteMissingValues); !missing && net.Presence == nil {
		return network, nil
	}
	_, alone := takesRows(fit, net)
	var valueAt func(row int) float64
	if alone {
		var err error
		if valueAt, err = byRow(ctx, net, outcome); err != nil {
			return nil, err
		}
	} else {
		values, err := network.Matrix(outcome)
		if err != nil {
			return nil, err
		}
		if !net.PairTable {
			return network.Where(dyadic.Func("observed", func(from, to string) float64 {
				i, _ := network.Nodes().Index(from)
				j, _ := network.ToNodes().Index(to)
				return 1 + 0*values.At(i, j) // NaN stays
			}))
		}
		atPair := net.Nodes.Entries(values)
		valueAt = func(row int) float64 { return atPair(int(net.From[row]), int(net.To[row])) }
	}
	rest, fault := net.HidingRows(func(row int) bool { return math.IsNaN(valueAt(row)) })
	if fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	return frame.Wrap[dyadic.Network](rest), nil
}
