package main

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/penalized"
)

var logistic = distuv.Logistic{S: 1}

func (o outcomes) covers(name string, interval dyadic.Interval, truth float64) {
	o[name] = indicator(interval.Lower <= truth && truth <= interval.Upper)
}

func intervalTables() []table {
	return []table{{
		title: "intervals: ratings",
		about: "Coverage of 95% intervals in `BradleyTerry`, for 12 players with standard normal ratings and a home advantage of 0.3. The players meet at random in matches. " +
			"The games of a match are independent, or their shocks have the correlation 0.7. The gap and the chance are those of the first two players. " +
			"The ranks count as covered only if all 12 are.",
		designs: []design{
			ratingDesign("360 single games, `Model`", 360, 1, dyadic.Errors{}, true),
			ratingDesign("360 single games, `Robust`", 360, 1, dyadic.Errors{Kind: dyadic.Robust}, true),
			ratingDesign("180 matches of 4, `Model`", 180, 4, dyadic.Errors{}, false),
			ratingDesign("180 matches of 4, `Cluster`", 180, 4, dyadic.Errors{Kind: dyadic.Cluster, Column: "match"}, true),
		},
	}, {
		title: "intervals: links",
		about: "Coverage of the 95% interval of `PredictInterval` for one link among 40 nodes, under `PL`. The term is product(z) with the coefficient 1, and so is the mutual constant. " +
			"The effects have the standard deviation 0.3, and the mean -0.5, or -1.5 in the sparse design.",
		designs: []design{
			linkIntervalDesign("Undirected", penalized.Undirected{X: alike, Options: alone}, -0.5),
			linkIntervalDesign("Directed, `Dyad`", penalized.Directed{X: alike, Errors: dyadic.Errors{Kind: dyadic.Dyad}, Options: alone}, -0.5),
			linkIntervalDesign("Reciprocal", penalized.Reciprocal{X: alike, Options: alone}, -0.5),
			linkIntervalDesign("Directed, sparse", penalized.Directed{X: alike, Options: alone}, -1.5),
		},
	}}
}

// coverage is a figure that must reach about 95% if the errors suit the design.
func coverage(name string, checked bool) figure {
	f := figure{column: name, outcome: name, statistic: share}
	if checked {
		f.reference = quote{text: ".950"}
	}
	return f
}

func ratingDesign(name string, matches, games int, errors dyadic.Errors, suited bool) design {
	const players, home = 12, 0.3
	shared, own := math.Sqrt(0.7), math.Sqrt(0.3)
	model := betamodel.BradleyTerry{Outcome: dyadic.Column("won"), X: []dyadic.Term{dyadic.Column("home")}, Errors: errors, Options: alone}
	d := design{name: name, runs: 500, figures: []figure{coverage("gap", suited), coverage("chance of a win", suited), coverage("all ranks", false)}}
	d.replicate = func(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
		strength := draws(players, rng.NormFloat64)
		b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"won", "home", "match"}}
		for match := range matches {
			i, form := rng.IntN(players), shared*rng.NormFloat64()
			j := (i + 1 + rng.IntN(players-1)) % players
			for range games {
				won := distuv.UnitNormal.CDF(form+own*rng.NormFloat64()) < logistic.CDF(strength[i]-strength[j]+home)
				b.Add(strconv.Itoa(i), strconv.Itoa(j), indicator(won), 1, float64(match))
			}
		}
		net, err := b.Build()
		if err != nil {
			return err
		}
		fit, err := model.Fit(ctx, net)
		if err != nil {
			return unlessNoEstimate(err)
		}
		gap, err := fit.Contrast(ctx, "0", "1")
		if err != nil {
			return unlessNoEstimate(err)
		}
		o.covers("gap", gap.Interval(0.95), strength[0]-strength[1])
		next := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"home"}}
		next.Add("0", "1", 1)
		if net, err = next.Build(); err != nil {
			return err
		}
		chance, err := fit.PredictInterval(ctx, net, "0", "1", 0.95)
		if err != nil {
			return err
		}
		o.covers("chance of a win", chance, logistic.CDF(strength[0]-strength[1]+home))
		return o.coversRanks(ctx, fit, strength)
	}
	if errors.Kind == dyadic.Cluster {
		d.quickRuns = 200
		d.figures[1] = d.figures[1].differs("This interval is conservative, as the small-sample correction is with about 30 clusters a player.", quote{})
	}
	return d
}

// coversRanks records nothing unless all players are in one group.
func (o outcomes) coversRanks(ctx context.Context, fit *betamodel.Result, strength []float64) error {
	ranking, err := fit.Ranking(ctx, betamodel.RankingOptions{RankIntervals: true})
	if err != nil || len(ranking.Groups[0]) < len(strength) {
		return err
	}
	o["all ranks"] = 1
	for _, rating := range ranking.Groups[0] {
		i, err := strconv.Atoi(rating.Node)
		if err != nil {
			return err
		}
		rank := 1
		for _, other := range strength {
			rank += int(indicator(other > strength[i]))
		}
		o["all ranks"] *= indicator(rating.Ranks.Best <= rank && rank <= rating.Ranks.Worst)
	}
	return nil
}

func linkIntervalDesign(name string, model linkModel, level float64) design {
	const n = 40
	_, undirected := model.(penalized.Undirected)
	_, mutual := model.(penalized.Reciprocal)
	d := design{name: name, runs: 400, figures: []figure{coverage("the fit", level > -1), coverage("the calibrated fit", level > -1)}}
	d.replicate = func(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
		effect := func() float64 { return level + 0.3*rng.NormFloat64() }
		z, sends, receives := traits(rng, n), draws(n, effect), draws(n, effect)
		truth := dyadic.Parameters{
			Coefficients: map[string]float64{"product(z)": 1},
			Effects:      map[dyadic.Role][]float64{dyadic.RoleSender: sends, dyadic.RoleReceiver: receives},
		}
		if undirected {
			receives, truth.Effects = sends, map[dyadic.Role][]float64{dyadic.RoleNode: sends}
		}
		index, back := sends[0]+receives[1]+z[0]*z[1], sends[1]+receives[0]+z[0]*z[1]
		if mutual {
			// A link back multiplies the odds by e, and these are the chances that there is none.
			truth.Coefficients["mutual:(constant)"] = 1
			index += math.Log(logistic.CDF(-back) / logistic.CDF(-back-1))
		}
		net, err := unlinked(n, !undirected, dyadic.Numeric("z", z))
		if err == nil {
			net, err = model.Simulate(ctx, net, truth, rng.Uint64())
		}
		if err != nil {
			return err
		}
		fit, err := model.Fit(ctx, net)
		if err != nil {
			return unlessNoEstimate(err)
		}
		calibrated, err := fit.Calibrated(ctx)
		if err != nil {
			return unlessNoEstimate(err)
		}
		for name, r := range map[string]*penalized.Result{"the fit": fit, "the calibrated fit": calibrated} {
			interval, err := r.PredictInterval(ctx, net, "0", "1", 0.95)
			if err != nil {
				return unlessNoEstimate(err)
			}
			o.covers(name, interval, logistic.CDF(index))
		}
		return nil
	}
	return d
}
