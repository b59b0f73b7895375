// Package simulate builds networks with drawn outcomes, in the shape of the
// network that a model was given, so that the same model fits them.
package simulate

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Stream returns one of the independent generators that a seed stands for.
func Stream(seed uint64, stream int) *rand.Rand {
	// Hashing keeps nearby seeds and streams from starting in nearby states.
	mix := func(x uint64) uint64 { return rand.NewPCG(x, 0x9e3779b97f4a7c15).Uint64() }
	return rand.New(rand.NewPCG(mix(seed), mix(mix(seed)+uint64(stream))))
}

// Draw draws the outcomes from i to j and back. NaN is one that cannot be drawn.
// With two modes there is no way back, and the second result is ignored.
type Draw func(rng *rand.Rand, i, j int) (out, in float64)

// OutcomeColumn names the column that takes draws of 0 and 1: the one that the
// outcome reads if that gives them back and no term reads it, and otherwise a new one.
func OutcomeColumn(outcome dyadic.Term, terms []design.Term) string {
	t := frame.Open(outcome)
	for t != nil && (t.Kind == frame.Positive || t.Kind == frame.Abs) {
		t = t.Args[0]
	}
	return columnOf(outcome, t, terms)
}

// ValueColumn is OutcomeColumn for draws of any number.
func ValueColumn(outcome dyadic.Term, terms []design.Term) string {
	return columnOf(outcome, frame.Open(outcome), terms)
}

func columnOf(outcome dyadic.Term, t *frame.Term, terms []design.Term) string {
	name, plain := t.Column()
	if !plain || slices.ContainsFunc(terms, func(term design.Term) bool { return frame.Open(term.Term).Reads(name) }) {
		return frame.Open(outcome).DrawnName()
	}
	return name
}

// Network draws every observed pair of net into the named column. The name may be empty for an edge list.
func Network(ctx context.Context, j *job.Job, net *frame.Network, column string, seed uint64, draw Draw) (*dyadic.Network, error) {
	if !net.PairTable {
		return edgeList(ctx, j, net, column, seed, draw)
	}
	index := net.Index
	bySlot := make([]float64, index.Slots())
	err := sweep.Each(ctx, j.Workers, net.Nodes.Len(), func(_, i int) error {
		rng := Stream(seed, i)
		for slot := index.Start[i]; slot < index.Start[i+1]; slot++ {
			other, back := int(index.Second[slot]), -1
			if net.Directed {
				back = index.Slot(other, i)
			}
			if back < 0 {
				bySlot[slot], _ = draw(rng, i, other)
			} else if i < other {
				bySlot[slot], bySlot[back] = draw(rng, i, other)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	byRow := vec.Filled(net.Rows(), math.NaN())
	for row, i := range net.From {
		if slot := index.Slot(int(i), int(net.To[row])); slot >= 0 {
			byRow[row] = bySlot[slot]
		}
	}
	return WithDraws(net, column, byRow)
}

// WithDraws returns the rows of net with a column of draws.
func WithDraws(net *frame.Network, column string, byRow []float64) (*dyadic.Network, error) {
	drawn, c := *net, frame.NumericColumn(column, byRow)
	c.Drawn = true
	var fault *frame.Fault
	if drawn.Table, fault = net.With(net.Rows(), c); fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	return frame.Wrap[dyadic.Network](&drawn), nil
}

type edge struct {
	from, to int32
	value    float64
}

func edgeList(ctx context.Context, j *job.Job, net *frame.Network, column string, seed uint64, draw Draw) (*dyadic.Network, error) {
	n := net.Nodes.Len()
	drawn := make([][]edge, n)
	// Memory is counted between batches of nodes, since the number of links is not known beforehand.
	const batch = 256
	for first := 0; first < n; first += batch {
		nodes := drawn[first:min(first+batch, n)]
		err := sweep.Each(ctx, j.Workers, len(nodes), func(_, task int) error {
			nodes[task] = drawEdges(net, first+task, Stream(seed, first+task), draw)
			return nil
		})
		if err := cmp.Or(err, needEdges(j, nodes)); err != nil {
			return nil, err
		}
	}
	return joinEdges(net, column, drawn)
}

// bytesPerEdge is the memory of a drawn row, until it is in a network.
const bytesPerEdge = 80

func needEdges(j *job.Job, drawn [][]edge) error {
	for _, edges := range drawn {
		if err := j.Need(bytesPerEdge * float64(len(edges))); err != nil {
			return err
		}
	}
	return nil
}

func joinEdges(net *frame.Network, column string, drawn [][]edge) (*dyadic.Network, error) {
	rows := 0
	for _, edges := range drawn {
		rows += len(edges)
	}
	b, values := frame.NewBuilder(net.Nodes, net.Directed, false), slices.Grow([]float64(nil), rows)
	b.From, b.To = slices.Grow(b.From, rows), slices.Grow(b.To, rows)
	for _, edges := range drawn {
		for _, e := range edges {
			b.Add(int(e.from), int(e.to))
			values = append(values, e.value)
		}
	}
	return finishEdges(b, net, column, values)
}

// finishEdges makes an edge list of drawn rows, with what else net knows of its pairs.
func finishEdges(b *frame.Builder, net *frame.Network, column string, values []float64) (*dyadic.Network, error) {
	b.Presence, b.Joined, b.Selections = frame.PresenceOf(values), net.Joined, net.Selections
	result, fault := b.Finish()
	if fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	if column != "" {
		return WithDraws(result, column, values)
	}
	return frame.Wrap[dyadic.Network](result), nil
}

func drawEdges(net *frame.Network, i int, rng *rand.Rand, draw Draw) []edge {
	var edges []edge
	first, end := net.Partners(i)
	for other := max(first, i+1); other < end; other++ {
		edges = appendDyad(edges, net, i, other, rng, draw)
	}
	return edges
}

// appendDyad draws the pair of i and a later node j.
func appendDyad(edges []edge, net *frame.Network, i, j int, rng *rand.Rand, draw Draw) []edge {
	out, in := draw(rng, i, j)
	if out != 0 {
		edges = appendEdge(edges, net, i, j, out)
	}
	if in != 0 && net.Directed && !net.TwoMode() {
		edges = appendEdge(edges, net, j, i, in)
	}
	return edges
}

func appendEdge(edges []edge, net *frame.Network, from, to int, value float64) []edge {
	if net.Selections.Removes(from, to) {
		return edges
	}
	return append(edges, edge{int32(from), int32(to), value})
}
