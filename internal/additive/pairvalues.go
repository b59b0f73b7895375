package additive

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// PairValues are the effects of the ordered pairs of a panel, for predictions.
type PairValues struct {
	// Pairs are those with a kept row, by sender and then by receiver.
	Pairs []PairValue
	// Drift, beside Parameters.Effects, is a random direction in which the effects can move without changing
	// a kept row, if the pairs' follow. The data do not determine an index that it changes. It is nil if there is no such index.
	Drift []float64
}

// A PairValue is the effect of the pair between two nodes of the network, and its part of the drift.
type PairValue struct {
	From, To      int32
	Effect, Drift float64
}

// Compare is the order of the pairs.
func (p PairValue) Compare(q PairValue) int {
	return cmp.Or(cmp.Compare(p.From, q.From), cmp.Compare(p.To, q.To))
}

// at returns the effect of a pair, given the positions of a row's other two. It is NaN if the data do not determine their sum.
func (v *PairValues) at(from, to, a, b int) float64 {
	place, found := slices.BinarySearchFunc(v.Pairs, PairValue{From: int32(from), To: int32(to)}, PairValue.Compare)
	if !found || v.Drift != nil && math.Abs(v.Drift[a]+v.Drift[b]+v.Pairs[place].Drift) > 1e-6 {
		return math.NaN()
	}
	return v.Pairs[place].Effect
}

// PairValues returns those at x, and counts the free parameters that they add.
func (s *Sweeps) PairValues(ctx context.Context, x []float64) (values *PairValues, free int, err error) {
	p, effects, levels := s.sample.Point(x), s.sample.Effects, s.geometry.Levels
	byBlock, finders := make([][]PairValue, s.geometry.Blocks), make([]*groups.Finder, len(s.workers))
	// A pair with every level ties all effects of its sender together, and those of its receiver. No further one need.
	tied := make([][][2]bool, len(s.workers))
	for id := range finders {
		finders[id], tied[id] = groups.NewFinder(len(effects.List)), make([][2]bool, s.sample.Net.Nodes.Len())
	}
	sums, err := s.Run(ctx, sweep.Shape{Scalars: 1}, 0, func(w *Worker, sums sweep.Sums) {
		b := w.Block
		w.setLevels(&w.Planes.Eta, p)
		w.addPairEffects(func(pair design.Run, effect float64) {
			from, to := levels.Node(int(b.From[pair.First])), levels.Node(int(b.To[pair.First]))
			byBlock[b.Tile.Index] = append(byBlock[b.Tile.Index], PairValue{From: int32(from), To: int32(to), Effect: effect})
			complete := b.Full && pair.Consecutive && int(pair.End-pair.First) == levels.Count()
			if own := tied[w.ID]; !complete || !own[from][0] || !own[to][1] {
				sums.Scalars[0] += float64(levels.Count() - joinLevels(b, pair, effects, finders[w.ID]))
				own[from][0], own[to][1] = own[from][0] || complete, own[to][1] || complete
			}
		})
	})
	if err != nil {
		return nil, 0, err
	}
	values = &PairValues{Pairs: slices.Concat(byBlock...)}
	if sums.Scalars[0] > 0 {
		err = s.setDrift(ctx, values, byBlock)
	}
	slices.SortFunc(values.Pairs, PairValue.Compare)
	return values, len(values.Pairs) - absorbed(values.Pairs, s.sample.Net.Nodes.Len(), finders), err
}

// joinLevels joins the sender effects of a pair's kept rows, and their receiver effects, and counts their levels.
func joinLevels(b *design.Block, pair design.Run, effects *Effects, finder *groups.Finder) (levels int) {
	lastFrom, lastTo := -1, -1
	for cell := pair.First; cell < pair.End; cell++ {
		from, to := effects.OfRow(int(b.From[cell]), int(b.To[cell]))
		if b.Count[0][cell] == 0 || from == lastFrom {
			continue
		}
		if levels++; lastFrom >= 0 {
			finder.Join(from, lastFrom, false)
			finder.Join(to, lastTo, false)
		}
		lastFrom, lastTo = from, to
	}
	return levels
}

// absorbed counts the null directions that pair effects add: the effects of a node that its pairs tie
// together can move as one, less one way for each connected set of pairs, which the levels had already.
func absorbed(pairs []PairValue, nodes int, byWorker []*groups.Finder) int {
	for _, other := range byWorker[1:] {
		byWorker[0].Merge(other)
	}
	graph := groups.NewFinder(2 * nodes)
	for _, p := range pairs {
		graph.Join(int(p.From), nodes+int(p.To), true)
	}
	count := len(byWorker[0].Groups().Sizes)
	for _, size := range graph.Groups().Sizes {
		count -= min(size-1, 1)
	}
	return count
}

// setDrift takes from random effects all that changes a kept row.
func (s *Sweeps) setDrift(ctx context.Context, values *PairValues, byBlock [][]PairValue) error {
	unweighted, err := s.derive(ctx, nil, Parts{}, func(w *Worker) float64 { w.unweighted(); return 0 })
	if err != nil {
		return err
	}
	gram := s.conclude(nil, unweighted, s.Information)
	x, rng := make([]float64, s.sample.Len()), simulate.Stream(0, 0)
	_, drift := s.sample.Split(x)
	for e := range drift {
		drift[e] = rng.NormFloat64()
	}
	image := [][]float64{make([]float64, len(drift))}
	if err := gram.Information.A.Apply(ctx, image, [][]float64{drift}); err != nil {
		return err
	}
	gram.Information.CG.Tolerance = 1e-12
	seen, err := gram.Information.SolveLarge(ctx, image...)
	if err != nil {
		return err
	}
	floats.Sub(drift, seen[0])
	p := s.sample.Point(x)
	_, err = s.Run(ctx, sweep.Shape{}, 0, func(w *Worker, _ sweep.Sums) {
		w.setIndices(&w.Planes.Work, p)
		own := byBlock[w.Block.Tile.Index]
		for _, pair := range w.Block.Pairs {
			if counts := w.Block.Count[0][pair.First:pair.End]; floats.Sum(counts) > 0 {
				own[0].Drift, own = -kernel.Dot(counts, w.Planes.Work[0][pair.First:])/floats.Sum(counts), own[1:]
			}
		}
	})
	values.Pairs, values.Drift = slices.Concat(byBlock...), slices.Concat(p.Effects[0], p.Effects[1])
	return err
}
