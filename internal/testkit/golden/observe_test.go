package golden

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

// data is a network or a series.
type data interface{ Nodes() *dyadic.Nodes }

// observe fits a model, and records all that the fit can do.
func observe[D data, R dyadic.Result](r *record, model dyadic.Estimator[D, R], d D) {
	typed, err := model.Fit(r.ctx, d)
	if !r.ok("fit", err) {
		return
	}
	fit := dyadic.Result(typed)
	r.summary(fit.Summary())
	r.estimates("coefficient", fit.Coefficients())
	if p, can := fit.(dyadic.PartialEffects); can {
		if ape, err := p.APE(r.ctx); r.ok("ape", err) {
			r.estimates("ape", ape)
		}
	}
	var roles []dyadic.Role
	if p, can := fit.(dyadic.NodeEffects); can {
		if effects, err := p.Effects(r.ctx); r.ok("effects", err) {
			r.effects(effects)
			roles = effects.Roles()
		}
	}
	if p, can := fit.(dyadic.Profiler); can {
		for _, e := range fit.Coefficients().All() {
			if test, err := p.LRTest(r.ctx, e.Name, 0.1); r.ok("lrtest "+e.Name, err) {
				r.numbers("lrtest "+e.Name, test.Statistic, float64(test.DF))
			}
		}
	}
	if m, err := fit.(dyadic.Predictor[D]).Predict(r.ctx, d); r.ok("predict", err) {
		r.matrix("predict", m)
	}
	r.particulars(fit, d)
	if drawn, err := fit.(dyadic.Simulator[D]).Simulate(r.ctx, d, 7); r.ok("draws", err) {
		draws(r, "draws", drawn)
	}
	if m, can := model.(interface {
		Simulate(context.Context, D, dyadic.Parameters, uint64) (D, error)
	}); can {
		if drawn, err := m.Simulate(r.ctx, d, given(fit, roles, d.Nodes().Len()), 8); r.ok("draws given", err) {
			draws(r, "draws given", drawn)
		}
	}
	r.save(fit.(dyadic.Saver))
}

// given makes parameters that take only their names from a fit.
func given(fit dyadic.Result, roles []dyadic.Role, nodes int) dyadic.Parameters {
	p := dyadic.Parameters{Coefficients: map[string]float64{}, Effects: map[dyadic.Role][]float64{}}
	for k, e := range fit.Coefficients().All() {
		p.Coefficients[e.Name] = 0.5 / float64(1+k)
	}
	if _, is := fit.(*penalized.Result); is {
		delete(p.Coefficients, "(constant)") // only a fit with a Reference has it
	}
	if regression, is := fit.(*eigenreg.Result); is {
		p.Coefficients["sigma2"], p.Coefficients["delta1"] = 0.25, -1
		for k := 2; k <= len(regression.Delta()); k++ {
			p.Coefficients[fmt.Sprint("delta", k)] = 1
		}
	}
	// Large networks must stay sparse, and the locals of arnet between 0 and 1.
	lowest := -float64(nodes) / 400
	if _, is := fit.(*arnet.Result); is {
		lowest = 0.25
	}
	for k, role := range roles {
		for i := range nodes {
			p.Effects[role] = append(p.Effects[role], lowest+float64((i+2*k)%5)/8)
		}
	}
	return p
}

// particulars records what only some models have.
func (r *record) particulars(fit dyadic.Result, d data) {
	if p, can := fit.(interface {
		PredictDyads(context.Context, *dyadic.Network) (dyadic.Dyads, error)
	}); can {
		if dyads, err := p.PredictDyads(r.ctx, d.(*dyadic.Network)); r.ok("predict dyads", err) {
			r.matrix("predict mutual", dyads.Mutual)
			r.matrix("predict out", dyads.Out)
		}
	}
	switch fit := fit.(type) {
	case *betamodel.Result:
		if rows, err := fit.PredictRows(r.ctx, d.(*dyadic.Network)); r.ok("predict rows", err) {
			r.vector("predict rows", rows)
		}
		r.ranking(fit)
	case *lasso.Result:
		r.selection(fit)
	case *eigenreg.Result:
		r.numbers("intercept", fit.Intercept())
		r.numbers("sigma2", fit.Sigma2())
		r.words("delta", fmt.Sprint(fit.Delta()))
	case *arnet.Result:
		if steps, err := fit.Forecast(r.ctx, d.(*dyadic.Series), 2); r.ok("forecast", err) {
			r.matrix("forecast", steps[1])
		}
		if e, err := fit.Jackknife(r.ctx); r.ok("jackknife", err) {
			r.estimates("jackknife", e)
		}
	}
}

func (r *record) ranking(fit *betamodel.Result) {
	ranking, err := fit.Ranking(r.ctx, betamodel.RankingOptions{})
	if !r.ok("ranking", err) {
		return
	}
	for g, group := range ranking.Groups {
		// Rounding decides the order of nodes that share a rank.
		slices.SortFunc(group, func(a, b betamodel.Rating) int { return cmp.Or(a.Rank-b.Rank, cmp.Compare(a.Node, b.Node)) })
		var places []string
		for _, rating := range group[:min(3, len(group))] {
			places = append(places, fmt.Sprint(rating.Rank, "=", rating.Node))
		}
		r.words(fmt.Sprint("ranking ", g), places...)
		top := group[0]
		r.numbers(fmt.Sprint("ranking ", g, " top"), top.Value, top.StdErr, top.Interval.Lower, top.Interval.Upper)
	}
	if len(ranking.Highest)+len(ranking.Lowest)+len(ranking.Undetermined) > 0 {
		r.words("ranking unrated", "highest", list(ranking.Highest), "lowest", list(ranking.Lowest), "undetermined", list(ranking.Undetermined))
	}
}

func (r *record) selection(fit *lasso.Result) {
	s := fit.Selection()
	r.words("selection", fmt.Sprint(s.Terms, " df ", s.DF))
	r.numbers("selection lambda", s.Lambda)
	r.numbers("selection criterion", s.CriterionValue)
	var pilots []float64
	for _, name := range slices.Sorted(maps.Keys(s.Weights)) {
		pilots = append(pilots, 1/s.Weights[name])
	}
	r.numbers("selection pilots", pilots...)
	if path, err := fit.Path(r.ctx); r.ok("path", err) {
		r.words("path", fmt.Sprint(path.Chosen, " of ", len(path.Points)))
		r.numbers("path middle", path.Points[len(path.Points)/2].Values...)
	}
	if refit, has := fit.Refit(); has {
		r.estimates("refit", refit.Coefficients())
	}
}
