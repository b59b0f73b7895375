package design

import (
	"errors"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// Extras are what a row has beside its outcome and the terms that take a coefficient. Each may be zero.
type Extras struct {
	Trials, Offset, Weights dyadic.Term
	// Cluster names the column whose values are the clusters of a sandwich.
	Cluster string
}

// A Place says which of a block's terms holds an extra, counted from 1. It is 0 if there is no such extra.
type Place int

// Of returns the extra's planes in a block.
func (p Place) Of(b *Block) Sides { return b.Terms[p-1] }

// Places are those of all extras.
type Places struct {
	Trials, Offset, Weights, Cluster Place
}

// After returns some terms with the extras after them. Clusters need a network from Attach.
func (e Extras) After(terms []Term) ([]Term, Places) {
	terms = terms[:len(terms):len(terms)]
	add := func(t Term) Place {
		if t.Term == (dyadic.Term{}) {
			return 0
		}
		terms = append(terms, t)
		return Place(len(terms))
	}
	p := Places{
		Trials:  add(Term{Term: e.Trials, Name: e.Trials.String(), Response: true}),
		Offset:  add(Term{Term: e.Offset, Name: e.Offset.String()}),
		Weights: add(Term{Term: e.Weights, Name: e.Weights.String()}),
	}
	if e.Cluster != "" {
		p.Cluster = add(Term{Term: dyadic.Column(e.clusterNumbers()), Name: e.Cluster})
	}
	return terms, p
}

func (e Extras) clusterNumbers() string { return "the cluster number of " + e.Cluster }

// Attach returns the network with a column that numbers the clusters, so that text and numbers serve alike.
func (e Extras) Attach(net *frame.Network) (_ *frame.Network, err error) {
	if e.Cluster == "" {
		return net, nil
	}
	var strata *frame.Strata
	if ends := map[string][]int32{"from": net.From, "to": net.To}[e.Cluster]; ends != nil && net.PairTable && net.Find(e.Cluster) == nil {
		strata = &frame.Strata{Of: ends}
	} else if strata, err = Strata(net, e.Cluster, "Errors.Column"); err != nil {
		if failure, ok := errors.AsType[*dyadic.Error](err); ok && net.PairTable {
			failure.Remedy += `; to cluster by the first or the second node of a row, write "from" or "to"`
		}
		return nil, err
	}
	attached := *net
	var fault *frame.Fault
	if attached.Table, fault = net.With(net.Rows(), strata.Column(e.clusterNumbers())); fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	return &attached, nil
}

// Strata divides the rows of a pair table by the column that a setting names.
func Strata(net *frame.Network, column, setting string) (*frame.Strata, error) {
	if !net.PairTable {
		return nil, fail.Input("read a table that lists the zeros too with netio.ReadPairs",
			"%s needs a value of %q for every pair, and an edge list has none for the pairs that it does not list", setting, column)
	}
	strata, fault := net.Strata(column)
	if fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	return strata, nil
}

// Words follow the outcome in a printed fit.
func (e Extras) Words() (words string) {
	if e.Offset != (dyadic.Term{}) {
		words += ", with the offset " + e.Offset.String()
	}
	if e.Weights != (dyadic.Term{}) {
		words += ", weighted by " + e.Weights.String()
	}
	return words
}
