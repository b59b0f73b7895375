package betamodel

import (
	"math/bits"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// A relation gives each node some neighbours.
type relation interface {
	// add is safe for concurrent use on different tiles, or on different blocks of a list.
	add(b *block, i, j int)
	finish()
	// next returns a neighbour of i and the cursor after it, or -1. The first cursor is 0.
	next(i, cursor int) (j, after int)
}

// bitRelation suits tiles. Their sides are multiples of 32, so no two share a word.
type bitRelation struct {
	words  []uint32
	stride int
}

func newBitRelation(n int) *bitRelation {
	stride := (n + 31) / 32
	return &bitRelation{make([]uint32, n*stride), stride}
}

func (r *bitRelation) add(_ *block, i, j int) { r.words[i*r.stride+j>>5] |= 1 << (j & 31) }

func (r *bitRelation) finish() {}

func (r *bitRelation) next(i, cursor int) (j, after int) {
	for ; cursor>>5 < r.stride; cursor = cursor&^31 + 32 {
		if word := r.words[i*r.stride+cursor>>5] >> (cursor & 31); word != 0 {
			j = cursor + bits.TrailingZeros32(word)
			return j, j + 1
		}
	}
	return -1, cursor
}

type listRelation struct {
	nodes   int
	byBlock [][][2]int32
	arcs    [][2]int32
	order   []int32
	start   []int
}

func (r *listRelation) add(b *block, i, j int) {
	r.byBlock[b.index] = append(r.byBlock[b.index], [2]int32{int32(i), int32(j)})
}

func (r *listRelation) finish() {
	r.arcs, r.byBlock = slices.Concat(r.byBlock...), nil
	all := make([]int32, len(r.arcs))
	for a := range all {
		all[a] = int32(a)
	}
	r.order = make([]int32, len(all))
	r.start = frame.CountingSort(r.order, all, r.nodes, func(a int32) int32 { return r.arcs[a][0] })
}

func (r *listRelation) next(i, cursor int) (j, after int) {
	if at := r.start[i] + cursor; at < r.start[i+1] {
		return int(r.arcs[r.order[at]][1]), cursor + 1
	}
	return -1, cursor
}

// strongComponents labels the vertices 0 to n-1 by Tarjan's method, without recursion.
func strongComponents(n int, next func(v, cursor int) (w, after int)) []int32 {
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
