package design

import (
	"cmp"
	"context"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/multipole"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// manyPairs is the number of pairs in a pass from which a fit says why it visits them all.
const manyPairs = 25_000_000

// blameTerm records the term that keeps the design on tiles, and what it does.
func (d *Design) blameTerm(t Term, deed string) {
	d.Obstacle, d.cause = t.Written(), t.Written()+" "+deed
}

// pairsInPass counts the pairs of nodes or classes that tiles visit, as a summary counts pairs.
func (d *Design) pairsInPass() int {
	if d.Net.PairTable {
		return d.Net.Index.Slots()
	}
	rows, cols := d.Grid.Dims()
	if d.Net.TwoMode() {
		return rows * cols
	}
	return rows * (rows - 1) / 2 * d.Sides
}

// announce tells the caller if passes over tiles will be long, and reports whether they will.
func (d *Design) announce(j *job.Job) bool {
	if d.pairsInPass() < manyPairs {
		return false
	}
	j.Face(d.pairsInPass(), d.Obstacle, cmp.Or(d.cause, "the series is not exact enough here, or lacks a sum that the fit needs"))
	return true
}

// Announce tells the caller if a plan costs about as much as tiles, or far more than was foreseen. It does so once.
func (s *Separable) Announce(j *job.Job, plan *multipole.Plan) {
	const farMore = 10
	// A cost counts both orders of a pair, in an undirected network too.
	pairs := int(plan.Cost / 2 * float64(s.merger.Sides))
	if pairs >= manyPairs && (pairs > s.survey.Pairs/2 || plan.Cost > farMore*s.merger.foreseen) && !j.Faced() {
		j.Face(min(pairs, s.survey.Pairs), "", "so many pairs are close or have high odds that the series must sum them one by one")
	}
}

// blameValues explains tiles where no series is tried, by the term that does most to keep nodes from merging.
func (m *merger) blameValues() {
	noSeries := cmp.Or(m.spec.Hindrance, "this model")
	if m.spec.Separate {
		noSeries = "a network of two modes"
	}
	m.cause = "too few nodes have equal attributes and degrees to merge"
	most, terms := 16, slices.Concat(m.spec.NodeTerms, m.spec.Terms)
	for k, bound := range m.termBounds() {
		if values := sampleValues(bound.NodeAttributes()); values > most {
			most = values
			m.blameTerm(terms[k], "has too many values for the nodes to merge")
		}
	}
	m.cause += ", and there is no series for " + noSeries
}

// sampleValues counts the distinct values of some attributes among about a thousand nodes.
func sampleValues(attributes [][]float64) int {
	seen, n := map[string]bool{}, len(attributes[0])
	for i := 0; i < n; i += 1 + n/1024 {
		seen[string(appendValues(nil, attributes, i))] = true
	}
	return len(seen)
}

// termBounds lists the node terms and then the others.
func (d *Design) termBounds() []*frame.Bound {
	bounds := slices.Clone(d.NodeTerms)
	for _, c := range d.Columns[1:] {
		bounds = append(bounds, c.bound)
	}
	return bounds
}

// tiles runs a pass over the grid. While a fit prepares, a long one reports its progress.
func (s *Sweeper) tiles(ctx context.Context, shape sweep.Shape, visit func(worker int, t sweep.Tile, sums sweep.Sums) error) (sweep.Sums, error) {
	if !s.announce(s.job) || !s.job.Preparing() {
		return s.reducer.Tiles(ctx, s.Grid, shape, visit)
	}
	const reports = 100
	report, tiles, next := s.job.StartPass(), s.Grid.Tiles(), 0
	return s.reducer.Tiles(ctx, s.Grid, shape, func(worker int, t sweep.Tile, sums sweep.Sums) error {
		// The first worker is the goroutine that called Fit.
		if worker == 0 && t.Index >= next {
			report(float64(t.Index+1) / float64(tiles))
			next = t.Index + min(tiles/reports, 1<<15)
		}
		return visit(worker, t, sums)
	})
}
