package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/dyadic"
)

// The coefficients of x, which is continuous, and of the dummy d.
const slopeOfX, slopeOfD = 0.5, 0.5

// A law turns an index, the term x and a standard normal shock into an outcome. It also gives the slope of the mean in the index.
type law func(rng *rand.Rand, eta, x, shock float64) (y, slope float64)

// lognormal has the mean exp(eta), and a variance that depends on that mean and on x.
func lognormal(variance func(mu, x float64) float64) law {
	return func(_ *rand.Rand, eta, x, shock float64) (y, slope float64) {
		mu := math.Exp(eta)
		spread := math.Log1p(variance(mu, x) / mu / mu)
		return mu * math.Exp(math.Sqrt(spread)*shock-spread/2), mu
	}
}

func meanToThe(power float64) law {
	return lognormal(func(mu, _ float64) float64 { return math.Pow(mu, power) })
}

// overdispersed counts are negative binomial, and ignore the shock.
func overdispersed(rng *rand.Rand, eta, _, _ float64) (y, slope float64) {
	mu := math.Exp(eta - 1)
	return distuv.Poisson{Lambda: mu * rng.ExpFloat64(), Src: rng}.Rand(), mu
}

// linkThreshold makes the density about 0.4.
const linkThreshold = 0.6

func logitLinks(_ *rand.Rand, eta, _, shock float64) (y, slope float64) {
	p := 1 / (1 + math.Exp(linkThreshold-eta))
	return indicator(distuv.UnitNormal.CDF(shock) < p), p * (1 - p)
}

// A flowWorld draws one row for each pair. Both directions share their terms, and their shocks are correlated.
type flowWorld struct {
	nodes       int
	toNodes     int // if not 0, the size of a second mode
	law         law
	spread      float64 // the standard deviation of the effects
	correlation float64
	undirected  bool
	games       bool // the receiver's effect is minus its effect as a sender
}

// flowClusters is the number of groups into which the dyads are dealt at random.
const flowClusters = 40

// draw also returns the true partial effect of x, given these nodes.
func (w flowWorld) draw(rng *rand.Rand) (net *dyadic.Network, partialEffect float64, err error) {
	effect := func() float64 { return w.spread * rng.NormFloat64() }
	sends, receives := draws(w.nodes, effect), draws(max(w.nodes, w.toNodes), effect)
	for i, own := range sends {
		if w.undirected {
			receives[i] = own
		} else if w.games {
			receives[i] = -own
		}
	}
	table := dyadic.Builder{Directed: !w.undirected, TwoMode: w.toNodes > 0, Shape: dyadic.PairTable, Columns: []string{"y", "x", "d", "group"}}
	var slopes, rows float64
	for i := range w.nodes {
		partners := i
		if w.toNodes > 0 {
			partners = w.toNodes
		}
		for j := range partners {
			x, d, group := rng.NormFloat64(), indicator(rng.Float64() < 0.3), float64(rng.IntN(flowClusters))
			add := func(from, to int, shock float64) {
				y, slope := w.law(rng, sends[from]+receives[to]+slopeOfX*x+slopeOfD*d, x, shock)
				table.Add(strconv.Itoa(from), strconv.Itoa(to), y, x, d, group)
				slopes, rows = slopes+slope, rows+1
			}
			shock := rng.NormFloat64()
			if add(i, j, shock); !w.undirected && w.toNodes == 0 {
				add(j, i, follow(rng, shock, w.correlation))
			}
		}
	}
	net, err = table.Build()
	return net, slopeOfX * slopes / rows, err
}

// follow draws a standard normal that has a given correlation with another.
func follow(rng *rand.Rand, last, correlation float64) float64 {
	return correlation*last + math.Sqrt(1-correlation*correlation)*rng.NormFloat64()
}

var flowTerms = []dyadic.Term{dyadic.Column("x"), dyadic.Column("d")}

type flowFit interface {
	Coefficients() *dyadic.Estimates
	APE(context.Context) (*dyadic.Estimates, error)
}

// A flowModel fits y on flowTerms, with some kind of errors.
type flowModel func(context.Context, *dyadic.Network, dyadic.Errors) (flowFit, error)

// errorKinds are the rows of a table of coverage. The corrected sandwiches also serve partial effects.
var errorKinds = []struct {
	name string
	dyadic.Errors
}{
	{"`Model`", dyadic.Errors{Kind: dyadic.Model}},
	{"uncorrected `Dyad`", dyadic.Errors{Kind: dyadic.Dyad, Uncorrected: true}},
	{"`Dyad`", dyadic.Errors{Kind: dyadic.Dyad}},
	{"`Node`", dyadic.Errors{Kind: dyadic.Node}},
	{"`Cluster`", dyadic.Errors{Kind: dyadic.Cluster, Column: "group"}},
}

func corrected(e dyadic.Errors) bool { return e.Kind != dyadic.Model && !e.Uncorrected }

// coverageDesign holds the corrected Dyad errors of the coefficients to the nominal level, and reports the rest.
func coverageDesign(name string, w flowWorld, model flowModel, runs int) design {
	d := design{name: name, runs: runs, replicate: func(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
		net, partialEffect, err := w.draw(rng)
		if err != nil {
			return err
		}
		for _, kind := range errorKinds {
			fit, err := model(ctx, net, kind.Errors)
			if err != nil {
				return unlessNoEstimate(err)
			}
			all := fit.Coefficients().All()
			o.estimate("x, "+kind.name, all[0], slopeOfX)
			if o.estimate("d, "+kind.name, all[1], slopeOfD); !corrected(kind.Errors) {
				continue
			}
			if ape, err := fit.APE(ctx); err == nil {
				o.estimate("APE of x, "+kind.name, ape.All()[0], partialEffect)
			} else if unlessNoEstimate(err) != nil {
				return err
			}
		}
		return nil
	}}
	for _, what := range []string{"x", "d", "APE of x"} {
		for _, kind := range errorKinds {
			f := figure{column: fmt.Sprintf("%s, %s", what, kind.name), statistic: share}
			f.outcome = f.column + " covers"
			if kind.Kind == dyadic.Dyad && !kind.Uncorrected && what != "APE of x" {
				f.reference = nominal
			}
			if what == "x" || what == "d" && kind.Kind == dyadic.Dyad || what != "d" && corrected(kind.Errors) {
				d.figures = append(d.figures, f)
			}
		}
	}
	return d
}

// drawPanel has five periods. Its term x is persistent and correlated with all three kinds of effect, and its shocks are persistent too.
func drawPanel(rng *rand.Rand, n int, outcome law) (*dyadic.Network, error) {
	const periods = 5
	effect := func() float64 { return rng.NormFloat64() / 4 }
	sends, receives := draws(n*periods, effect), draws(n*periods, effect)
	table := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"y", "x", "period"}}
	for i := range n {
		for j := range n {
			pair, x, shock := effect(), rng.NormFloat64(), rng.NormFloat64()
			for t := 0; t < periods && i != j; t++ {
				effects := sends[i*periods+t] + receives[j*periods+t] + pair
				x, shock = x/2+effects+rng.NormFloat64()/math.Sqrt2, follow(rng, shock, 0.3)
				y, _ := outcome(rng, effects+x, x, shock)
				table.Add(strconv.Itoa(i), strconv.Itoa(j), y, x, float64(t))
			}
		}
	}
	return table.Build()
}
