package arnet

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// The coefficients of each side's own variables start with its prefix.
var prefixes = [2]string{Formation: "form:", Dissolution: "dissolve:"}

const reciprocityName = "R"

// A regressors lists the variables z of one side, which are R in a directed model and then the terms.
type regressors struct {
	change   Side
	directed bool
	terms    []design.Term
}

// first is the place of the first term.
func (z regressors) first() int {
	if z.directed {
		return 1
	}
	return 0
}

func (z regressors) len() int { return z.first() + len(z.terms) }

// all has a stand-in for R, with a name alone.
func (z regressors) all() []design.Term {
	return append(namedOnly(prefixes[z.change] + reciprocityName)[:z.first()], z.terms...)
}

func (z regressors) names() []string { return design.Names(z.all()) }

func namedOnly(names ...string) []design.Term {
	terms := make([]design.Term, len(names))
	for k, name := range names {
		terms[k].Name = name
	}
	return terms
}

// coefficientNames lists the globals of some dynamics with the variables of both sides. Each side of Logistic stays together.
func coefficientNames(dynamics Dynamics, z [2]regressors) []string {
	globals := dynamics.Globals()
	if is(dynamics, Logistic) {
		return slices.Concat(globals[:logitTerms], z[0].names(), globals[logitTerms:], z[1].names())
	}
	return slices.Concat(globals, z[0].names(), z[1].names())
}

// expandTerms gives each side the members of x that expand returns.
func expandTerms(dynamics Dynamics, x []dyadic.Term, series *frame.Series, expand func(*frame.Binder, []design.Term) ([]design.Term, error)) (z [2]regressors, err error) {
	net, err := emptyNetwork(series)
	for s := 0; s < len(z) && err == nil; s++ {
		z[s] = regressors{change: Side(s), directed: series.Directed}
		z[s].terms, err = expand(frame.BindPairs(net), design.Terms(x, prefixes[s], false))
	}
	if err != nil {
		return z, err
	}
	own := coefficientNames(dynamics, [2]regressors{{Formation, series.Directed, nil}, {Dissolution, series.Directed, nil}})
	for _, t := range z[Formation].terms {
		if slices.Contains(own, t.Name) {
			return z, fail.OnTerms(fail.Input("rename it", "the term %s has the name of a statistic of the model", t.Term), t.String())
		}
	}
	return z, nil
}

// emptyNetwork has what terms may name: the nodes of a series, and the tables that are joined to it.
func emptyNetwork(series *frame.Series) (*frame.Network, error) {
	b := frame.NewBuilder(series.Nodes, series.Directed, false)
	b.Joined = series.Joined
	net, fault := b.Finish()
	if fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	return net, nil
}

// covariates are terms that are bound to the pairs of a series.
type covariates struct {
	net    *frame.Network
	binder *frame.Binder
	terms  []design.Term
	bounds []*frame.Bound
	gappy  []bool // by term: some pair lacked it
}

func bindCovariates(series *frame.Series, terms []design.Term) (*covariates, error) {
	net, err := emptyNetwork(series)
	if err != nil {
		return nil, err
	}
	c := &covariates{net: net, binder: frame.BindPairs(net), terms: terms, gappy: make([]bool, len(terms))}
	for _, t := range terms {
		bound, err := t.Bind(c.binder)
		if err != nil {
			return nil, err
		}
		c.bounds = append(c.bounds, bound)
	}
	return c, nil
}

// read stores the values of a pair, and reports whether it has them all.
func (c *covariates) read(values []float64, i, j int) (complete bool, err error) {
	if c.binder.Skips(i, j) {
		return false, nil
	}
	complete = true
	for k, bound := range c.bounds {
		forward := bound.At(i, j, -1)
		back := forward
		if !c.net.Directed && !bound.Symmetric {
			back = bound.At(j, i, -1)
		}
		switch {
		case math.IsNaN(forward) || math.IsNaN(back):
			complete, c.gappy[k] = false, true
		case !(math.Abs(forward) <= 1):
			if err := design.CheckValue(c.net, c.terms[k].String(), i, j, -1, forward); err != nil {
				return false, err
			}
			fallthrough
		default:
			if !design.Agree(forward, back) {
				return false, design.Asymmetric(c.terms[k].String(), c.net.Ends(i, j), forward, back)
			}
		}
		values[k] = forward + (back-forward)/2
	}
	return complete, nil
}

// lacking names the attributes and terms of which a value was missing.
func (c *covariates) lacking() []string {
	names := slices.Clone(c.binder.Gappy)
	for k, t := range c.terms {
		if name := t.Written()[len(prefixes[Formation]):]; c.gappy[k] && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}
