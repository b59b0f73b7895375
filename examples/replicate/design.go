package main

import (
	"context"
	"errors"
	"hash/fnv"
	"math/rand/v2"
	"runtime"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/dyadnet/dyadnet/dyadic"
)

// Replications run side by side, so each fit takes one worker.
var alone = dyadic.Options{Workers: 1}

// outcomes are what one replication gave, by name. A fit without an estimate leaves its names out.
type outcomes map[string]float64

// A design is one way to draw data and fit them, and one row of a table.
type design struct {
	name            string
	runs, quickRuns int
	replicate       func(ctx context.Context, rng *rand.Rand, run int, o outcomes) error
	figures         []figure
}

// run gives each replication its own stream, so the results do not depend on the number of cores.
func (d design) run(ctx context.Context, title string, seed uint64) ([]outcomes, error) {
	hash := fnv.New64a()
	hash.Write([]byte(title + d.name))
	stream := hash.Sum64() + seed
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	all := make([]outcomes, d.runs)
	for run := range all {
		all[run] = outcomes{}
		group.Go(func() error { return d.replicate(ctx, rand.New(rand.NewPCG(stream, uint64(run))), run, all[run]) })
	}
	return all, group.Wait()
}

// unlessNoEstimate forgives the failures that a design may bring about. The tables count them.
func unlessNoEstimate(err error) error {
	if errors.Is(err, dyadic.ErrNoEstimate) || errors.Is(err, dyadic.ErrNotConverged) || errors.Is(err, dyadic.ErrCollinear) {
		return nil
	}
	return err
}

func indicator(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

// estimate records the error of an estimate, its standard error, and whether its 95% interval covers the truth.
func (o outcomes) estimate(name string, e dyadic.Estimate, truth float64) {
	interval := e.Interval(0.95)
	o[name], o[name+" se"], o[name+" covers"] = e.Value-truth, e.StdErr, indicator(interval.Lower <= truth && truth <= interval.Upper)
}

// test records whether the likelihood-ratio test rejects the truth at 5%.
func (o outcomes) test(ctx context.Context, name string, fit dyadic.Profiler, coefficient string, truth float64) error {
	test, err := fit.LRTest(ctx, coefficient, truth)
	if err == nil {
		o[name+" rejects"] = indicator(test.PValue() < 0.05)
	}
	return unlessNoEstimate(err)
}

func draws(n int, draw func() float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = draw()
	}
	return values
}

// unlinked returns n nodes with attributes and no link, for a model to draw on.
func unlinked(n int, directed bool, attributes ...dyadic.Attribute) (*dyadic.Network, error) {
	labels := make([]string, n)
	for i := range labels {
		labels[i] = strconv.Itoa(i)
	}
	nodes, err := dyadic.NewNodes(labels, attributes...)
	if err != nil {
		return nil, err
	}
	return (&dyadic.Builder{Directed: directed, Nodes: nodes}).Build()
}
