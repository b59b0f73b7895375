package betamodel

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// pulls relate each node to the others by the rows that would have its effect rise, and fall.
type pulls struct {
	up, down relation
}

// pullBytes is the memory that findPulls needs.
func (e *engine) pullBytes() float64 {
	if _, tiled := e.source.(*tileSource); tiled {
		n := float64(e.size())
		return n * (n + 32) / 4
	}
	return 80 * e.source.size().cells
}

func (e *engine) newRelation() relation {
	if _, tiled := e.source.(*tileSource); tiled {
		return newBitRelation(e.size())
	}
	return &listRelation{nodes: e.size(), byBlock: make([][][2]int32, e.source.size().blocks)}
}

// findPulls reads the observed rows. If both is true, each pulls both ways.
func (e *engine) findPulls(ctx context.Context, both bool) (pulls, error) {
	p := pulls{e.newRelation(), e.newRelation()}
	upForJ, downForJ := p.up, p.down
	if e.comparisons() {
		upForJ, downForJ = p.down, p.up
	}
	both = both || e.family == Gaussian
	_, err := e.run(ctx, sweep.Shape{}, func(w *worker, _ sweep.Sums) {
		w.each(w.m, func(cell, i, j int) {
			if both || w.y[cell] > 0 {
				p.up.add(w.block, i, j)
				upForJ.add(w.block, j, i)
			}
			if both || w.y[cell] < 1 || e.family == Poisson {
				p.down.add(w.block, i, j)
				downForJ.add(w.block, j, i)
			}
		})
	})
	p.up.finish()
	p.down.finish()
	return p, err
}

// limit is the effect of a node if it has no kept row, and pulled says that it has any row.
func (p pulls) limit(i int) (effect float64, pulled bool) {
	up, _ := p.up.next(i, 0)
	down, _ := p.down.next(i, 0)
	switch {
	case up >= 0 && down < 0:
		return math.Inf(1), true
	case up < 0 && down >= 0:
		return math.Inf(-1), true
	}
	return math.NaN(), up >= 0
}

// keep returns the sample of the rows that lie on a cycle of pulls, which no effects can fit perfectly.
// In Beta a node is two vertices, for its effect and for minus that.
func (d *data) keep(p pulls) *sample {
	n := d.size()
	s := &sample{data: d, position: make([]int, n), limits: make([]float64, n), pulled: make([]bool, n)}
	var labels []int32
	if d.comparisons() {
		labels = strongComponents(n, p.up.next)
		s.first, s.second = labels, labels
	} else {
		labels = strongComponents(2*n, func(v, cursor int) (int, int) {
			if v >= n {
				return p.down.next(v-n, cursor)
			}
			w, after := p.up.next(v, cursor)
			if w >= 0 {
				w += n
			}
			return w, after
		})
		s.first, s.second = labels[:n], labels[n:]
	}
	sizes, member := make([]int, len(labels)), make([]int, len(labels))
	for v, label := range labels {
		if sizes[label]++; v < n {
			member[label] = v
		}
	}
	finder := groups.NewFinder(n)
	for i := range n {
		s.limits[i], s.pulled[i] = p.limit(i)
		if s.position[i] = -1; sizes[s.first[i]] > 1 {
			s.position[i] = s.nodes
			s.nodes++
			finder.Join(i, member[s.first[i]], false)
			finder.Join(i, member[s.second[i]], !d.comparisons())
		}
	}
	s.groups = finder.Groups()
	if slices.Min(labels) == slices.Max(labels) {
		s.first, s.second = nil, nil
	}
	return s
}
