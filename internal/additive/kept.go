package additive

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Kept says which rows carry information on the coefficients. The others are
// separated by the effects: those alone can fit them perfectly, by going to infinity.
type Kept struct {
	Labels  [2][]int32 // for a design.Selection; nil if every row is kept
	Effects *Effects   // those that have a kept row

	// These are positive for an effect that some row would have rise, and fall.
	up, down design.ByRole
}

// Limit is the value of an effect that has no kept row: +Inf if all its rows pull it up, -Inf if all down, and otherwise NaN.
func (k *Kept) Limit(f Effect) float64 {
	switch up, down := k.up[f.Role][f.Node] > 0, k.down[f.Role][f.Node] > 0; {
	case up && !down:
		return math.Inf(1)
	case down && !up:
		return math.Inf(-1)
	}
	return math.NaN()
}

// Keep finds the rows that lie on a cycle of pulls (see family.Scalar), which no effects can fit perfectly.
//
// Vertex i of the graph stands for the first effect of node i. Unless the layout is
// Difference, vertex n+j stands for minus the last effect of node j, so that every
// index is the difference of two vertices, and a pull is an arc between them.
func Keep(ctx context.Context, j *job.Job, source design.Source, pulls func(outcome float64) (up, down bool)) (*Kept, error) {
	g := source.Geometry()
	n := g.Nodes
	senders, receivers := groups.Range{Count: n}, groups.Range{Count: n}
	bytes, newGraph := 80*g.Cells, func(_, _ groups.Range) groups.Graph { return groups.NewSparseGraph(n, g.Blocks) }
	if g.Tiled {
		rows, cols := g.Grid.Dims()
		senders.Count, receivers = rows, groups.Range{First: n - cols, Count: cols}
		bytes, newGraph = float64(rows)*float64(cols)/4+4*float64(rows+cols), groups.NewDenseGraph
	}
	if err := j.Need(bytes); err != nil {
		return nil, err
	}
	defer j.Release(bytes)

	forward := newGraph(senders, receivers)
	backward := forward
	if g.Layout != design.Difference {
		backward = newGraph(receivers, senders)
	}
	// A list needs no arc between vertices that rows which pull both ways have joined already.
	joined := make([]*groups.Finder, g.Workers)
	for worker := 0; !g.Tiled && g.Layout == design.SenderReceiver && worker < g.Workers; worker++ {
		joined[worker] = groups.NewFinder(2 * n)
	}
	sums, err := source.Sweep(ctx, sweep.Shape{Vectors: 2 * g.Layout.Width()}, func(worker int, b *design.Block, sums sweep.Sums) {
		addPulls(b, pulls, forward, backward, joined[worker], g.Layout.Vector(sums, 0), g.Layout.Vector(sums, 1))
	})
	if err != nil {
		return nil, err
	}
	var labels []int32
	if g.Layout == design.Difference {
		labels = groups.StrongComponents(n, forward.Arcs())
	} else {
		labels = groups.StrongComponents(2*n, bipartite(n, forward.Arcs(), backward.Arcs()))
	}
	k := &Kept{Effects: keptEffects(g, labels), up: g.Layout.Vector(sums, 0), down: g.Layout.Vector(sums, 1)}
	if used := slices.Concat(labels[:senders.Count], labels[len(labels)-receivers.Count:]); slices.Min(used) != slices.Max(used) {
		k.Labels = [2][]int32{labels[:n], labels[len(labels)-n:]}
	}
	return k, nil
}

func addPulls(b *design.Block, pulls func(float64) (up, down bool), forward, backward groups.Graph, joined *groups.Finder, ups, downs design.ByRole) {
	upsOfJ, downsOfJ := ups[1], downs[1]
	if b.Layout == design.Difference {
		upsOfJ, downsOfJ = downsOfJ, upsOfJ
	}
	for side, outcome := range b.Outcome[:b.Sides] {
		b.Each(side, func(cell, i, j int) {
			up, down := pulls(outcome[cell])
			if up {
				ups[0][i], upsOfJ[j] = 1, 1
			}
			if down {
				downs[0][i], downsOfJ[j] = 1, 1
			}
			if other := len(ups[0]) + j; joined != nil && joined.Together(i, other) {
				return
			} else if joined != nil && up && down {
				joined.Join(i, other, true)
			}
			if up {
				if forward.Add(b.Tile.Index, i, j); b.Layout == design.Sum {
					forward.Add(b.Tile.Index, j, i)
				}
			}
			if down {
				if backward.Add(b.Tile.Index, j, i); b.Layout == design.Sum {
					backward.Add(b.Tile.Index, i, j)
				}
			}
		})
	}
}

// bipartite joins the arcs from the first n vertices to the last n, and those back.
func bipartite(n int, forward, backward groups.Arcs) groups.Arcs {
	return func(v, cursor int) (int, int) {
		if v >= n {
			return backward(v-n, cursor)
		}
		w, after := forward(v, cursor)
		if w >= 0 {
			w += n
		}
		return w, after
	}
}

// keptEffects returns the effects whose vertices lie on a cycle. The data fix the difference of any two vertices of a component.
func keptEffects(g design.Geometry, labels []int32) *Effects {
	n, sizes := g.Nodes, make([]int, len(labels))
	for _, label := range labels {
		sizes[label]++
	}
	e := newEffects(g, func(f Effect) bool { return sizes[labels[f.Role*n+f.Node]] > 1 })
	effectOf := func(v int) int { return e.positions[v/n*(len(e.positions)-1)][v%n] }
	finder := groups.NewFinder(len(e.List))
	for v, label := range labels {
		if sizes[label] > 1 {
			finder.Join(effectOf(v), effectOf(int(label)), v/n != int(label)/n)
		}
	}
	e.Groups = finder.Groups()
	return e
}
