// Package groups finds which node effects can be compared, and along which
// directions they can move without changing any pair's index.
package groups

import (
	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A Finder joins effects that enter an index together. It is a union-find
// forest that also tracks a two-colouring of each group.
type Finder struct {
	parent []int32
	flip   []bool // the colour differs from the parent's
	odd    []bool // at a root: the group has no two-colouring
	count  int
}

// NewFinder starts with n effects, each alone.
func NewFinder(n int) *Finder {
	f := &Finder{parent: make([]int32, n), flip: make([]bool, n), odd: make([]bool, n), count: n}
	for i := range f.parent {
		f.parent[i] = int32(i)
	}
	return f
}

func (f *Finder) find(e int) (root int, flip bool) {
	for int(f.parent[e]) != e {
		up := f.parent[e]
		f.parent[e], f.flip[e] = f.parent[up], f.flip[e] != f.flip[up]
		flip = flip != f.flip[e]
		e = int(f.parent[e])
	}
	return e, flip
}

// Join records an index that holds the sum of effects a and b, or else their difference.
func (f *Finder) Join(a, b int, sum bool) {
	rootA, flipA := f.find(a)
	rootB, flipB := f.find(b)
	clash := (flipA != flipB) != sum
	if rootA == rootB {
		f.odd[rootA] = f.odd[rootA] || clash
		return
	}
	low, high := min(rootA, rootB), max(rootA, rootB)
	f.parent[high], f.flip[high], f.odd[low] = int32(low), clash, f.odd[low] || f.odd[high]
	f.count--
}

// Together reports whether two effects are in one group.
func (f *Finder) Together(a, b int) bool {
	rootA, _ := f.find(a)
	rootB, _ := f.find(b)
	return rootA == rootB
}

// Merge adds the joins of another Finder of the same effects.
func (f *Finder) Merge(other *Finder) {
	for e := range other.parent {
		root, flip := other.find(e)
		f.Join(e, root, flip != (e == root && other.odd[root]))
	}
}

// Connected reports whether all effects are in one group, and whether that group has no null direction.
func (f *Finder) Connected() (connected, regular bool) {
	return f.count == 1, f.count == 1 && f.odd[0]
}

// TwoColoured reports whether the group of effect e has a null direction.
func (f *Finder) TwoColoured(e int) bool {
	root, _ := f.find(e)
	return !f.odd[root]
}

// Groups are the connected sets of effects, numbered by their first effect.
type Groups struct {
	Of []int32 // the group of each effect
	// Sign is an effect's entry, 1 or -1, in its group's null direction, or 0 if the group has none.
	Sign     []float64
	Sizes    []int
	Singular int // the number of groups with a null direction
}

// Groups returns what the joins so far amount to.
func (f *Finder) Groups() *Groups {
	g := &Groups{Of: make([]int32, len(f.parent)), Sign: make([]float64, len(f.parent))}
	for e := range f.parent {
		root, flip := f.find(e)
		if root == e {
			g.Of[e], g.Sizes = int32(len(g.Sizes)), append(g.Sizes, 0)
		}
		g.Of[e] = g.Of[root]
		g.Sizes[g.Of[e]]++
		switch {
		case f.odd[root]:
		case root == e:
			g.Sign[e] = 1
			g.Singular++
		case flip:
			g.Sign[e] = -1
		default:
			g.Sign[e] = 1
		}
	}
	return g
}

// Project removes the null directions from v.
func (g *Groups) Project(v []float64) {
	if g.Singular == 0 {
		return
	}
	if len(g.Sizes) == 1 {
		kernel.Axpy(v, -kernel.Dot(g.Sign, v)/float64(len(v)), g.Sign)
		return
	}
	along := make([]float64, len(g.Sizes))
	for e, group := range g.Of {
		along[group] += g.Sign[e] * v[e]
	}
	for group, size := range g.Sizes {
		along[group] /= float64(size)
	}
	for e, group := range g.Of {
		v[e] -= g.Sign[e] * along[group]
	}
}

// Determines reports whether the data fix effect a plus sign times effect b.
func (g *Groups) Determines(a, b int, sign float64) bool {
	return g.Sign[a]+sign*g.Sign[b] == 0 && (g.Sign[a] == 0 || g.Of[a] == g.Of[b])
}
