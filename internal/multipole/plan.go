package multipole

import (
	"cmp"
	"math"
	"slices"
)

// A Bound limits the logarithm of something, such as the odds of a link, in whose powers the caller has a series.
// Between points of the heights g and h it is at most g + h + Slope x + Offset, where x is the term.
type Bound struct {
	Heights       []float64 // by point
	Slope, Offset float64
}

// A Request is what a Plan must serve.
type Request struct {
	Term   Term
	Bounds []Bound
	// Ratio is the most that a series is summed at. A point that could exceed it is a hub, and is summed exactly.
	Ratio float64
	// Width is about how many fields each order of the series has.
	Width float64
	// Each step of Refinement adds two proxies a side, and two digits to the series.
	Refinement int
}

const (
	// Slack is how far the bounds may rise before a plan fails.
	Slack = 0.2
	// tolerance bounds the relative error of a series.
	tolerance = 3e-7
	// mostChange is how far a bound may move across a box that has proxies.
	mostChange = 2
	// Powers of greater heights or peaks could overflow, and pairs below the logarithm negligible add nothing to any sum.
	mostHeight, mostPeak, negligible = 20, 25, -80
)

// A Plan divides all pairs of points into far blocks and patches.
//
// A hub of a box meets the points of the box's far partners in patches. It joins the series at the first box
// above that admits it. Every other point joins at its leaf.
type Plan struct {
	// Series has the coefficients of Log1p, as far as any far block needs them.
	Series []float64
	// Cost is the work of a pass, in the time of one ordered pair of a patch.
	Cost float64

	tree    *Tree
	term    Term
	side    int       // proxies along each
	hubs    [][]int32 // by box, in order
	joining [][]int32 // by box, in the order of their classes
	rounds  [regions][][]block
	tasks   [][]rectangle
}

// A block is two boxes that are far apart, with the least and greatest term between them.
type block struct {
	a, b, order int
	low, high   float64
}

func (b Bound) peak(k block) float64 { return max(b.Slope*k.low, b.Slope*k.high) + b.Offset }

// greatest is the greatest of the bounds in a block, for some heights by bound and box.
func (r *Request) greatest(k block, heights [][]float64) float64 {
	greatest := math.Inf(-1)
	for at, b := range r.Bounds {
		greatest = max(greatest, heights[at][k.a]+heights[at][k.b]+b.peak(k))
	}
	return greatest
}

// Plan takes time in proportion to the points and the blocks.
func (t *Tree) Plan(r *Request) *Plan {
	const linePoints, planePoints, pairsPerPoint = 10, 7, 150
	p := &Plan{tree: t, term: r.Term, side: planePoints + 2*r.Refinement}
	if t.Metric == Line {
		p.side += linePoints - planePoints
	}
	far, exact := p.divide(r)
	admitted := p.admit(r, far)
	within, highest := tolerance*math.Pow(0.01, float64(r.Refinement)), 0
	p.Series = Log1p(r.Ratio, within)
	for at := range far {
		k := &far[at]
		exact = p.appendHubs(exact, k)
		k.order = min(int(math.Ceil(math.Log(within/3)/r.greatest(*k, admitted))), len(p.Series))
		highest, p.Cost = max(highest, k.order), p.Cost+p.blockCost(r, k.order)
	}
	for _, points := range p.joining {
		p.Cost += pairsPerPoint * r.Width * float64(len(points))
	}
	p.Series = p.Series[:highest]
	p.schedule(far)
	p.share(exact)
	return p
}

func (p *Plan) proxies() int {
	if p.tree.Metric == Line {
		return p.side
	}
	return p.side * p.side
}

// blockCost is that of a far block, in the units of Cost.
func (p *Plan) blockCost(r *Request, order int) float64 {
	const perCell, perProduct, perCall = 1, 0.06, 15
	cells, products := float64(p.proxies()*p.proxies()), 2*r.Width*float64(order*p.tree.Classes)
	return perCell*cells + products*(perCall+perProduct*cells)
}

// divide finds the far blocks, and the pairs of boxes that are too close or too small to be one.
func (p *Plan) divide(r *Request) (far []block, exact []rectangle) {
	const usualOrder = 7
	t, fewest := p.tree, p.blockCost(r, usualOrder)/2
	tallest := t.tallest(r, func(heights []float64, at int) float64 {
		if b := &t.Boxes[at]; b.Leaf() {
			return slices.Max(heights[b.First:b.End])
		}
		return math.Inf(-1)
	})
	t.Walk(func(a, b int) bool {
		rows, cols := &t.Boxes[a], &t.Boxes[b]
		nearest, farthest := t.Reach(a, b)
		k := block{a: a, b: b, low: r.Term.At(nearest), high: r.Term.At(farthest)}
		change := r.Term.change(max(rows.side, cols.side), nearest)
		wild := func(bound Bound) bool {
			return !(math.Abs(bound.Slope)*change <= mostChange && bound.peak(k) <= mostPeak)
		}
		small := float64(rows.Len())*float64(cols.Len()) < fewest
		switch {
		case a != b && r.greatest(k, tallest) < negligible:
		case a != b && !small && t.Metric.smooth(r.Term, rows, cols, nearest, farthest) && !slices.ContainsFunc(r.Bounds, wild):
			far = append(far, k)
		case small || rows.Leaf() && cols.Leaf():
			exact = appendRectangles(exact, rectangle{rows: a, cols: b}, cols)
		default:
			return true
		}
		return false
	})
	return far, exact
}

// tallest returns for each bound and box the greatest value of the box and those within it.
func (t *Tree) tallest(r *Request, own func(heights []float64, box int) float64) (byBound [][]float64) {
	for _, b := range r.Bounds {
		all := make([]float64, len(t.Boxes))
		for at := range slices.Backward(all) {
			if all[at] = own(b.Heights, at); !t.Boxes[at].Leaf() {
				all[at] = max(all[at], all[at+1], all[t.Boxes[at].second])
			}
		}
		byBound = append(byBound, all)
	}
	return byBound
}

// caps returns the greatest height that each box admits. It is infinite for a box that no far block has, or is part of.
func (t *Tree) caps(b Bound, ratio float64, far []block) []float64 {
	caps := slices.Repeat([]float64{math.Inf(1)}, len(t.Boxes))
	for _, k := range far {
		most := min((math.Log(ratio)-Slack-b.peak(k))/2, mostHeight)
		caps[k.a], caps[k.b] = min(caps[k.a], most), min(caps[k.b], most)
	}
	for at := 1; at < len(caps); at++ {
		caps[at] = min(caps[at], caps[t.Boxes[at].parent])
	}
	return caps
}

// admit finds the hubs, and where each point joins. It returns the greatest heights in each box's series.
func (p *Plan) admit(r *Request, far []block) [][]float64 {
	t, caps := p.tree, make([][]float64, len(r.Bounds))
	for at, b := range r.Bounds {
		caps[at] = t.caps(b, r.Ratio, far)
	}
	isHub := func(i, box int) bool {
		for at, b := range r.Bounds {
			if !(b.Heights[i] <= caps[at][box]) {
				return true
			}
		}
		return false
	}
	p.hubs, p.joining = make([][]int32, len(t.Boxes)), make([][]int32, len(t.Boxes))
	for at, b := range t.Boxes {
		if !b.Leaf() {
			continue
		}
		p.joining[at] = make([]int32, 0, b.Len())
		for i := b.First; i < b.End; i++ {
			box := at
			for ; box >= 0 && isHub(i, box); box = t.Boxes[box].parent {
				p.hubs[box] = append(p.hubs[box], int32(i))
			}
			if box >= 0 && caps[0][box] <= mostHeight {
				p.joining[box] = append(p.joining[box], int32(i))
			}
		}
	}
	for at, points := range p.joining {
		if !t.Boxes[at].Leaf() {
			slices.SortStableFunc(points, func(i, j int32) int { return cmp.Compare(t.Class[i], t.Class[j]) })
		}
	}
	return t.tallest(r, func(heights []float64, at int) float64 {
		tallest := math.Inf(-1)
		for _, i := range p.joining[at] {
			tallest = max(tallest, heights[i])
		}
		return tallest
	})
}

// regions is the number of runs of boxes that the far blocks are grouped by. It is a power of two.
const regions = 32

// schedule puts the blocks between the regions a and b in the round a XOR b, so that no two tasks of a round touch the same box.
func (p *Plan) schedule(far []block) {
	for round := range p.rounds {
		p.rounds[round] = make([][]block, regions)
	}
	for _, k := range far {
		if a, b := k.a*regions/len(p.hubs), k.b*regions/len(p.hubs); k.order > 0 {
			p.rounds[a^b][a] = append(p.rounds[a^b][a], k)
		}
	}
	for round, tasks := range p.rounds {
		p.rounds[round] = slices.DeleteFunc(tasks, func(blocks []block) bool { return blocks == nil })
	}
}
