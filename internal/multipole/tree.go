// Package multipole sums smooth functions of distance over all pairs of points, in nearly linear time.
// It is the black-box fast multipole method of Fong and Darve: a tree groups the points into boxes, and
// two boxes that are far apart meet only through a few Chebyshev points, their proxies.
//
// A Plan divides the pairs into far blocks, which a Summer adds up, and patches, which the caller visits pair by pair.
// Points come in classes, and all sums are kept by class. No result depends on the number of workers.
package multipole

import (
	"cmp"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A Site is one point, with the caller's number for it.
type Site struct {
	Z         [2]float64
	ID, Class int32
	// Group limits the pairs to those within each.
	Group int32
}

func (p Site) compare(q Site) int {
	return cmp.Or(cmp.Compare(p.Group, q.Group), cmp.Compare(p.Class, q.Class), cmp.Compare(p.ID, q.ID))
}

// A Tree numbers its points so that those of each box are consecutive. It never changes.
type Tree struct {
	Metric     Metric
	IDs, Class []int32 // by point
	Classes    int
	// Boxes has each box before its two halves, of which the first follows it at once.
	Boxes []Box

	z         [2][]float64
	points    points
	byDepth   [][]int
	groupEnds []int32 // by point; nil if there is one group
}

// A Box is the least rectangle round the points from First up to End.
type Box struct {
	First, End int

	low, high      [2]float64
	side, radius   float64 // the longest side, and the distance from the middle to a corner
	parent, second int     // -1 for the root, and 0 for a leaf
	mixed          bool    // it holds several groups, all of them whole
}

// Len is the number of points.
func (b *Box) Len() int { return b.End - b.First }

// Leaf reports whether the box has no halves.
func (b *Box) Leaf() bool { return b.second == 0 }

func (b *Box) middle(axis int) float64 { return b.low[axis] + (b.high[axis]-b.low[axis])/2 }

// NewTree halves boxes until they hold at most leaf points. It reorders the sites, of which there must be some.
func NewTree(metric Metric, sites []Site, classes, leaf int) *Tree {
	n := len(sites)
	t := &Tree{IDs: make([]int32, n), Class: make([]int32, n), Classes: classes, Metric: metric}
	if slices.ContainsFunc(sites, func(s Site) bool { return s.Group != sites[0].Group }) {
		slices.SortFunc(sites, Site.compare)
		t.groupEnds = make([]int32, n)
		for i := range slices.Backward(sites) {
			if t.groupEnds[i] = int32(i + 1); i+1 < n && sites[i+1].Group == sites[i].Group {
				t.groupEnds[i] = t.groupEnds[i+1]
			}
		}
	}
	t.grow(sites, Box{End: n, parent: -1}, 0, leaf)
	for i, site := range sites {
		t.IDs[i], t.Class[i] = site.ID, site.Class
	}
	for axis := range metric.dimensions() {
		t.z[axis] = make([]float64, n)
		for i, site := range sites {
			t.z[axis][i] = site.Z[axis]
		}
	}
	t.points = metric.embed(t.z, metric.newRoom(n))
	return t
}

// newRoom returns what embed needs for n points.
func (m Metric) newRoom(n int) (room points) {
	for axis := 0; m == Sphere && axis < len(room); axis++ {
		room[axis] = make([]float64, n)
	}
	return room
}

func (t *Tree) grow(all []Site, b Box, depth, leaf int) {
	sites, at := all[b.First:b.End], len(t.Boxes)
	b.low, b.high, b.mixed = sites[0].Z, sites[0].Z, sites[0].Group != sites[len(sites)-1].Group
	for _, site := range sites {
		for axis, z := range site.Z {
			b.low[axis], b.high[axis] = min(b.low[axis], z), max(b.high[axis], z)
		}
	}
	sides := t.Metric.sides(&b)
	b.side, b.radius = max(sides[0], sides[1]), math.Hypot(sides[0], sides[1])/2
	if t.Boxes = append(t.Boxes, b); depth == len(t.byDepth) {
		t.byDepth = append(t.byDepth, nil)
	}
	if t.byDepth[depth] = append(t.byDepth[depth], at); len(sites) <= leaf {
		slices.SortFunc(sites, Site.compare)
		return
	}
	// Points that coincide may be halved in any way.
	cut := len(sites) / 2
	if axis := slices.Index(sides[:], b.side); b.mixed {
		middle := sites[cut].Group
		if cut = int(t.groupEnds[b.First+cut]) - b.First; cut == len(sites) {
			cut = slices.IndexFunc(sites, func(s Site) bool { return s.Group == middle })
		}
	} else if b.side > 0 {
		cut = partition(sites, axis, max(b.middle(axis), math.Nextafter(b.low[axis], math.Inf(1))))
	}
	t.grow(all, Box{First: b.First, End: b.First + cut, parent: at}, depth+1, leaf)
	t.Boxes[at].second = len(t.Boxes)
	t.grow(all, Box{First: b.First + cut, End: b.End, parent: at}, depth+1, leaf)
}

// partition moves the sites below a value to the front, and counts them.
func partition(sites []Site, axis int, value float64) (below int) {
	for i := range sites {
		if sites[i].Z[axis] < value {
			sites[i], sites[below] = sites[below], sites[i]
			below++
		}
	}
	return below
}

// Len is the number of points.
func (t *Tree) Len() int { return len(t.IDs) }

// Reach bounds the distances between the points of two boxes, which may be the same.
func (t *Tree) Reach(a, b int) (nearest, farthest float64) {
	return t.Metric.reach(&t.Boxes[a], &t.Boxes[b])
}

// Walk offers split the root with itself. Whenever split returns true for two boxes that are not both
// leaves, it offers the pairs of boxes that halving the larger gives. Box a is box b, or wholly before it.
func (t *Tree) Walk(split func(a, b int) bool) { t.walk(0, 0, split) }

func (t *Tree) walk(a, b int, split func(a, b int) bool) {
	switch p, q := &t.Boxes[a], &t.Boxes[b]; {
	case !split(a, b) || p.Leaf() && q.Leaf():
	case a == b:
		if t.walk(a+1, a+1, split); !p.mixed {
			t.walk(a+1, p.second, split)
		}
		t.walk(p.second, p.second, split)
	case q.Leaf() || !p.Leaf() && cmp.Or(cmp.Compare(p.side, q.side), p.Len()-q.Len()) >= 0:
		t.walk(a+1, b, split)
		t.walk(p.second, b, split)
	default:
		t.walk(a, b+1, split)
		t.walk(a, q.second, split)
	}
}

// Fill stores a term for the pairs of a tile. It overwrites work, which is twice as long as plane.
func (t *Tree) Fill(plane, work []float64, term Term, at sweep.Tile) {
	t.Metric.fill(plane, work, term, t.points.slice(at.Row, at.Row+at.Rows), t.points.slice(at.Col, at.Col+at.Cols))
}

// Extreme returns the IDs of the two closest points if sign is -1, and of the two farthest if it is 1. The tree must have two, and one group.
func (t *Tree) Extreme(sign float64) (i, j int32) {
	best, plain := math.Inf(-1), Term{Stretch: 1, Scale: 1}
	var line, work []float64
	t.Walk(func(a, b int) bool {
		p, q := &t.Boxes[a], &t.Boxes[b]
		if nearest, farthest := t.Reach(a, b); max(sign*nearest, sign*farthest) <= best {
			return false
		}
		for row := p.First; p.Leaf() && q.Leaf() && row < min(p.End, q.End-1); row++ {
			col := max(q.First, row+1)
			line, work = slices.Grow(line[:0], q.Len())[:q.End-col], slices.Grow(work[:0], 2*q.Len())[:2*q.Len()]
			t.Fill(line, work, plain, sweep.Tile{Row: row, Rows: 1, Col: col, Cols: len(line)})
			for at, d := range line {
				if sign*d > best {
					best, i, j = sign*d, t.IDs[row], t.IDs[col+at]
				}
			}
		}
		return true
	})
	return min(i, j), max(i, j)
}
