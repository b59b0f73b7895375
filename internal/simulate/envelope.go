package simulate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/multipole"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// The kinds of proposal in a block: a link from its first box to its second, one the other way, and a mutual dyad.
const (
	forward = iota
	backward
	returned
	kinds
)

const (
	// taskWork is about how many proposals or pairs make a task.
	taskWork = 1 << 14
	leaf     = 16
	// Raising logarithms to this keeps a bound a bound, and a product of three from underflowing.
	lowestLog = -200
)

// An envelope bounds the odds of a Logit by a weight for each node times a rate for each block of pairs.
type envelope struct {
	*design.Decomposition
	directed, mutual bool
	mutualConstant   float64
	// heights are the logarithms of the weights, by node: as a sender, as a receiver, and in a mutual dyad.
	heights [][]float64
}

// newEnvelope returns nil if the model does not have the form.
func newEnvelope(net *frame.Network, model Logit) *envelope {
	from, to := model.Effects()
	if from == nil {
		return nil
	}
	sums := []*design.Linear{model.Terms}
	if model.MutualTerms != nil {
		sums = append(sums, model.MutualTerms)
	}
	d := design.Decompose(func(i int) bool { return vec.Finite(from[i], to[i]) }, sums...)
	if d == nil {
		return nil
	}
	e := &envelope{Decomposition: d, directed: net.Directed, mutual: model.Mutual != nil, mutualConstant: model.MutualConstant}
	if e.heights = vec.Zeros(2, len(from)); e.mutual {
		e.heights = append(e.heights, make([]float64, len(from)))
	}
	for i, c := range d.Types {
		if int(c) == d.TypeCount-1 {
			continue
		}
		out, in := from[i]+d.Sums[0].From[i], to[i]+d.Sums[0].To[i]
		if e.heights[0][i], e.heights[1][i] = out, in; e.mutual {
			e.heights[2][i] = out + in
		}
		for _, z := range d.Sums[1:] {
			e.heights[2][i] += z.From[i]
		}
	}
	return e
}

// A layer is the pairs that match in just one set of the keys. Nodes that match in those make a group, and
// those of a group with one type make a tree.
type layer struct {
	*envelope
	matches int // a bit for each key
	forest  *multipole.Tree
	groups  [][]int // their roots
	weights []weights
}

// weights are those of the points of a forest in one role.
type weights struct {
	forest        *multipole.Tree
	byPoint       []float64
	total, utmost []float64 // by box
}

func (e *envelope) layer(matches int) *layer {
	l, sites := &layer{envelope: e, matches: matches}, make([]multipole.Site, len(e.Types))
	for i, c := range e.Types {
		sites[i] = multipole.Site{ID: int32(i), Class: c}
		if !e.HasDistance() {
			// The boxes then keep hubs apart. Compressing the heights keeps the trees shallow.
			sites[i].Z[0] = math.Asinh(min(max(e.heights[0][i]+e.heights[1][i], lowestLog), -lowestLog))
		} else if z, ok := e.Place(i); ok {
			sites[i].Z = z
		}
	}
	slices.SortFunc(sites, func(p, q multipole.Site) int {
		return cmp.Or(l.compareGroups(p.ID, q.ID), int(p.Class-q.Class), int(p.ID-q.ID))
	})
	var ends, groupEnds []int
	for end := 1; end <= len(sites); end++ {
		last := end == len(sites) || l.compareGroups(sites[end-1].ID, sites[end].ID) != 0
		if last || sites[end-1].Class != sites[end].Class {
			ends = append(ends, end)
		}
		if last {
			groupEnds = append(groupEnds, len(ends))
		}
	}
	var roots []int
	l.forest, roots = multipole.NewForest(e.Metric, sites, ends, leaf)
	first := 0
	for _, end := range groupEnds {
		l.groups, first = append(l.groups, roots[first:end]), end
	}
	for _, heights := range e.heights {
		l.weights = append(l.weights, newWeights(l.forest, heights))
	}
	return l
}

func (l *layer) compareGroups(i, j int32) int {
	for k, levels := range l.Keys {
		if l.matches>>k&1 == 1 && levels[i] != levels[j] {
			return int(levels[i] - levels[j])
		}
	}
	return 0
}

// has reports whether two nodes of one group make a pair of the layer.
func (l *layer) has(i, j int) bool {
	for k, levels := range l.Keys {
		if l.matches>>k&1 == 0 && levels[i] == levels[j] {
			return false
		}
	}
	return true
}

func newWeights(forest *multipole.Tree, heights []float64) weights {
	w := weights{forest, make([]float64, forest.Len()), make([]float64, len(forest.Boxes)), make([]float64, len(forest.Boxes))}
	for at, i := range forest.IDs {
		w.byPoint[at] = math.Exp(max(heights[i], lowestLog))
	}
	for at := len(forest.Boxes) - 1; at >= 0; at-- {
		if box := &forest.Boxes[at]; box.Leaf() {
			for _, weight := range w.byPoint[box.First:box.End] {
				w.total[at], w.utmost[at] = w.total[at]+weight, max(w.utmost[at], weight)
			}
		} else {
			a, b := forest.Halves(at)
			w.total[at], w.utmost[at] = w.total[a]+w.total[b], max(w.utmost[a], w.utmost[b])
		}
	}
	return w
}

// An end is the box that one node of a proposal comes from.
type end struct {
	*weights
	box int
}

// ends returns where the proposals of a kind between two boxes start and end.
func (l *layer) ends(a, b, kind int) (first, second end) {
	switch kind {
	case forward:
		return end{&l.weights[0], a}, end{&l.weights[1], b}
	case backward:
		return end{&l.weights[0], b}, end{&l.weights[1], a}
	}
	return end{&l.weights[2], a}, end{&l.weights[2], b}
}

// pick draws a point in proportion to its weight. Unlike a running sum over all points, a descent loses no digits to a hub elsewhere.
func (e end) pick(rng *rand.Rand) int {
	at, u := e.box, rng.Float64()*e.total[e.box]
	for !e.forest.Boxes[at].Leaf() {
		first, second := e.forest.Halves(at)
		if at = first; u >= e.total[first] {
			at, u = second, u-e.total[first]
		}
	}
	box := &e.forest.Boxes[at]
	point := box.First
	for ; point < box.End-1 && u >= e.byPoint[point]; point++ {
		u -= e.byPoint[point]
	}
	return point
}

// A block is the pairs between two boxes, or within one.
type block struct {
	a, b int
	// By kind: what the weights of a pair are multiplied by, and the expected number of proposals.
	rates, means [kinds]float64
	// byPairs says that the odds are high or unknown, so that every pair takes its own draw.
	byPairs bool
	work    float64 // the pairs if so, and else the sum of the means
}

// An exponent is the logarithm of a rate between two trees, as a function of the distance term.
type exponent struct{ constant, slope float64 }

func (l *layer) exponents(a, b int) (all [kinds]exponent) {
	typeOf := func(box int) int { return int(l.Types[l.forest.IDs[l.forest.Boxes[box].First]]) }
	at := func(parts *design.Parts, c, d int) exponent {
		x := exponent{parts.Table[c*l.TypeCount+d], parts.Slope}
		for k, weight := range parts.Matches {
			x.constant += weight * float64(l.matches>>k&1)
		}
		return x
	}
	c, d := typeOf(a), typeOf(b)
	out, in := at(&l.Sums[0], c, d), at(&l.Sums[0], d, c)
	both := exponent{out.constant + in.constant + l.mutualConstant, 2 * out.slope}
	if len(l.Sums) > 1 {
		z := at(&l.Sums[1], c, d)
		both = exponent{both.constant + z.constant, both.slope + z.slope}
	}
	return [kinds]exponent{out, in, both}
}

// eachBlock cuts the pairs of the groups into blocks, until visit returns false.
func (l *layer) eachBlock(visit func(block) bool) {
	more := true
	for _, roots := range l.groups {
		for at, first := range roots {
			for _, second := range roots[at:] {
				exponents := l.exponents(first, second)
				l.forest.WalkFrom(first, second, func(a, b int) bool {
					block, split := l.bound(a, b, &exponents)
					if more && !split {
						more = visit(block)
					}
					return more && split
				})
				if !more {
					return
				}
			}
		}
	}
}

// reach bounds the distance term between two boxes, with a margin for rounding.
func (l *layer) reach(a, b int) (low, high float64) {
	if !l.HasDistance() {
		return 0, 0
	}
	nearest, farthest := l.forest.Reach(a, b)
	margin := 1e-12 * farthest
	if l.Metric == multipole.Sphere {
		// An angle from its chord has half its digits near the antipode.
		margin = 1e-14 + 1e-7*farthest
	}
	low, high = l.Distance.At(max(nearest-margin, 0)), l.Distance.At(farthest+margin)
	// The logarithm of a distance of zero leaves a pair unknown, whatever the slope, and so does a square that underflows.
	if math.IsInf(low, -1) || l.Distance.Log && l.Distance.Shift == 0 && nearest < 1e-150 {
		return math.NaN(), math.NaN()
	}
	return low, high
}

// bound returns the block of two boxes, and whether its halves would be drawn more quickly.
func (l *layer) bound(a, b int, exponents *[kinds]exponent) (_ block, split bool) {
	k := block{a: a, b: b}
	low, high := l.reach(a, b)
	var least, peak float64 // a lower bound on the sum of the odds, and an upper one on those of one pair
	for kind, x := range exponents {
		// Within one box, forward proposals go both ways.
		if kind == backward && (a == b || !l.directed) || kind == returned && !l.mutual {
			continue
		}
		first, second := l.ends(a, b, kind)
		k.rates[kind] = math.Exp(max(x.constant+max(x.slope*low, x.slope*high), lowestLog))
		k.means[kind] = k.rates[kind] * first.total[first.box] * second.total[second.box]
		k.work += k.means[kind]
		least += k.means[kind] * math.Exp(-math.Abs(x.slope)*(high-low))
		peak += k.rates[kind] * first.utmost[first.box] * second.utmost[second.box]
	}
	const few = 8
	p, q := &l.forest.Boxes[a], &l.forest.Boxes[b]
	tight, leaves := k.work <= min(1.5*least+few, taskWork) && peak <= 1, p.Leaf() && q.Leaf()
	if whole := k.work <= few || tight || leaves; !whole {
		return k, true
	}
	if pairs := float64(p.Len()) * float64(q.Len()); !(k.work < pairs/2) {
		k.byPairs, k.work = true, pairs
	}
	return k, false
}
