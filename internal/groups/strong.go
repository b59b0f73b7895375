package groups

import (
	"math/bits"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// A Graph is a directed graph that a parallel pass over blocks of rows builds.
type Graph interface {
	// Add is safe for concurrent use on different blocks.
	Add(block, from, to int)
	// Arcs returns the arcs that have been added.
	Arcs() Arcs
}

// Arcs returns a head of an arc from v and the cursor after it, or -1. The first cursor is 0.
type Arcs func(v, cursor int) (w, after int)

// A Range is so many vertices from the first on.
type Range struct{ First, Count int }

// NewDenseGraph takes a bit for each arc from one range of vertices to another. Its blocks must be
// tiles that start a multiple of 32 after the first head, so that no two share a word.
func NewDenseGraph(tails, heads Range) Graph {
	stride := (heads.Count + 31) / 32
	return &denseGraph{make([]uint32, tails.Count*stride), stride, tails, heads}
}

type denseGraph struct {
	words        []uint32
	stride       int
	tails, heads Range
}

func (g *denseGraph) Add(_, from, to int) {
	from, to = from-g.tails.First, to-g.heads.First
	g.words[from*g.stride+to>>5] |= 1 << (to & 31)
}

func (g *denseGraph) Arcs() Arcs {
	return func(v, cursor int) (w, after int) {
		for v -= g.tails.First; 0 <= v && v < g.tails.Count && cursor>>5 < g.stride; cursor = cursor&^31 + 32 {
			if word := g.words[v*g.stride+cursor>>5] >> (cursor & 31); word != 0 {
				w = cursor + bits.TrailingZeros32(word)
				return g.heads.First + w, w + 1
			}
		}
		return -1, cursor
	}
}

// NewSparseGraph lists the arcs that so many blocks give to n vertices.
func NewSparseGraph(n, blocks int) Graph { return &sparseGraph{n, make([][][2]int32, blocks)} }

type sparseGraph struct {
	vertices int
	byBlock  [][][2]int32
}

func (g *sparseGraph) Add(block, from, to int) {
	g.byBlock[block] = append(g.byBlock[block], [2]int32{int32(from), int32(to)})
}

func (g *sparseGraph) Arcs() Arcs {
	arcs := slices.Concat(g.byBlock...)
	all, order := make([]int32, len(arcs)), make([]int32, len(arcs))
	for a := range all {
		all[a] = int32(a)
	}
	start := frame.CountingSort(order, all, g.vertices, func(a int32) int32 { return arcs[a][0] })
	return func(v, cursor int) (w, after int) {
		if at := start[v] + cursor; at < start[v+1] {
			return int(arcs[order[at]][1]), cursor + 1
		}
		return -1, cursor
	}
}

// StrongComponents labels each of the vertices 0 to n-1 with a member of its strongly
// connected component, by Tarjan's method without recursion.
func StrongComponents(n int, next Arcs) []int32 {
	type call struct{ vertex, cursor int }
	var (
		labels  = slices.Repeat([]int32{-1}, n)
		reached = make([]int32, n) // when, counted from 1
		low     = make([]int32, n)
		open    []int
		calls   []call
		clock   int32
	)
	enter := func(v int) {
		clock++
		reached[v], low[v], open, calls = clock, clock, append(open, v), append(calls, call{v, 0})
	}
	for root := range n {
		if reached[root] == 0 {
			enter(root)
		}
		for len(calls) > 0 {
			top := &calls[len(calls)-1]
			v := top.vertex
			var w int
			switch w, top.cursor = next(v, top.cursor); {
			case w >= 0 && reached[w] == 0:
				enter(w)
			case w >= 0:
				if labels[w] < 0 {
					low[v] = min(low[v], reached[w])
				}
			case low[v] == reached[v]:
				for calls = calls[:len(calls)-1]; labels[v] < 0; open = open[:len(open)-1] {
					labels[open[len(open)-1]] = int32(v)
				}
			default:
				calls = calls[:len(calls)-1]
				caller := calls[len(calls)-1].vertex
				low[caller] = min(low[caller], low[v])
			}
		}
	}
	return labels
}
