package design

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Weigh gives add, for each of some terms and each side, a plane with the cells' parts of the information on its coefficient.
type Weigh func(worker int, t *Tile, add func(term, side int, parts []float64))

// Leverage notes each of the named terms whose coefficient rests on a few pairs, or on the pairs of a few nodes.
func (s *Sweeper) Leverage(ctx context.Context, names []string, weigh Weigh) (notes Notes, err error) {
	if len(names) == 0 {
		return nil, nil
	}
	tops := make([][]TopPairs, len(names))
	for term := range tops {
		tops[term] = make([]TopPairs, s.Workers)
	}
	sums, err := s.Run(ctx, sweep.Shape{Scalars: len(names), Vectors: len(names)}, func(worker int, t *Tile, sums sweep.Sums) {
		weigh(worker, t, func(term, side int, parts []float64) {
			_, heaviest, total, _ := kernel.Extent(parts, s.Ones)
			sums.Scalars[term] += total
			kernel.Margins(t.AtRows(sums.Vector(term)), t.AtCols(sums.Vector(term)), parts)
			if top := &tops[term][worker]; len(top.pairs) < shownPairs || heaviest >= top.pairs[shownPairs-1].weight {
				s.Block(worker, t).Each(side, func(cell, i, j int) {
					i, j = s.Members(i, j)
					top.Add(i, j, parts[cell]/max(1, t.Count[side][cell]))
				})
			}
		})
	})
	for term := 0; err == nil && term < len(names); term++ {
		before, top := len(notes), MergeTopPairs(tops[term])
		if notes.Leverage(s.Net, names[term], top, sums.Scalars[term]); len(notes) == before {
			s.noteCarriers(&notes, names[term], top, sums.Vector(term), sums.Scalars[term])
		}
	}
	return notes, err
}

// noteCarriers notes that the pairs of up to three nodes, and at most a tenth of all, hold over half of the information.
func (d *Design) noteCarriers(notes *Notes, term string, top TopPairs, byNode []float64, total float64) {
	order := vec.Indices(d.Net.Nodes.Len())
	own := func(i int) float64 {
		if node := d.GridNode(i); node >= 0 {
			return byNode[node] / d.Count(node)
		}
		return 0
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(own(j), own(i)) })
	var nodes []string
	held := 0.0
	for _, i := range order[:min(3, len(order)/10)] {
		if nodes, held = append(nodes, d.Net.Nodes.List[i]), held+own(i); held > total/2 {
			pairs := top.Labels(d.Net)
			*notes = append(*notes, dyadic.Note{Kind: dyadic.NoteLeverage, Count: len(pairs), Nodes: nodes, Terms: []string{term}, Pairs: pairs, Text: fmt.Sprintf(
				"The coefficient of %s rests on the extreme values of %s, whose pairs hold most of the information on it, above all %s. Check those values, or use a logarithm of the term.",
				term, phrase.List(nodes), PairList(pairs, 0))})
			return
		}
	}
}

// ExactBulk returns a column's extent with the bulk of all its values in place of a sample's, if it may have
// heavy tails and the pairs are few. An estimate that uses it then does not depend on the order of the nodes.
func (s *Sweeper) ExactBulk(ctx context.Context, survey *Survey, c int) (Extent, error) {
	const mostPairs, surelyLight = 1 << 16, 6
	e := survey.Extents[c]
	if survey.Pairs > mostPairs || e.Binary || e.Reach() < surelyLight*e.Spread {
		return e, nil
	}
	byWorker := make([][]float64, s.Workers)
	_, err := s.Run(ctx, sweep.Shape{}, func(worker int, t *Tile, _ sweep.Sums) {
		for side, counts := range t.Count[:s.Sides] {
			for cell, count := range counts {
				for range int(count) {
					byWorker[worker] = append(byWorker[worker], t.Values[c][side][cell])
				}
			}
		}
	})
	e.SetBulk(slices.Concat(byWorker...), nil, survey.Pairs)
	return e, err
}

// Reach is the distance from the median to the farthest value.
func (e Extent) Reach() float64 { return max(e.High-e.Median, e.Median-e.Low) }

// ReadOutcome undoes SkipOutcome.
func (s *Sweeper) ReadOutcome() {
	for _, l := range s.loaders {
		l.skipRows = false
	}
}
