package betamodel

import (
	"context"
	"errors"
	"math"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// In a large edge list, nodes of equal attributes and degree may be merged into
// classes. The nodes of a sample are then classes, and its rows have many trials.

// errUnmerge says that the fit needs the nodes one by one after all.
var errUnmerge = errors.New("classes do not suit this sample")

// merges reports whether classes would be exact. Degrees are sufficient only in
// the logit, and only Trace is linear in the squared scores of single nodes.
func (s *spec) merges(nodes int) bool {
	return s.family == Logit && s.method != LogDet && !s.hasTrials() && nodes > approximateAbove
}

// size is the length of a vector over nodes.
func (d *data) size() int {
	if d.classes != nil {
		return len(d.classes.Counts)
	}
	return d.net.Nodes.Len()
}

// members is how many nodes of the network node i stands for.
func (d *data) members(i int) float64 {
	if d.classes != nil {
		return d.classes.Counts[i]
	}
	return 1
}

// classOf returns the entry of the network's node i in a vector over nodes, or -1.
func (d *data) classOf(i int) int {
	if d.classes != nil {
		return int(d.classes.Of[i])
	}
	return i
}

// keptMembers counts the nodes of the network that have a kept row.
func (s *sample) keptMembers() (count int) {
	for i := range s.kept() {
		count += int(s.members(i))
	}
	return count
}

// byMember gives each node of the network the value of its class.
func byMember[T any](d *data, values []T, absent T) []T {
	all := make([]T, d.net.Nodes.Len())
	for i := range all {
		if all[i] = absent; d.classOf(i) >= 0 {
			all[i] = values[d.classOf(i)]
		}
	}
	return all
}

func (s *sample) memberGroups() *groups.Groups {
	return &groups.Groups{Of: byMember(s.data, s.groups.Of, -1), Sign: byMember(s.data, s.groups.Sign, 1)}
}

func classesOf(s store) *design.Classes {
	if tiles, ok := s.(*tileStore); ok {
		return tiles.design.Classes
	}
	return nil
}

// addContrasts takes the variance of a class's effect to that of one member's.
// A contrast between two members has the information d - w, of one node less one pair.
func (e *engine) addContrasts(ctx context.Context, p point, variances []float64) error {
	if e.classes == nil {
		return nil
	}
	sums, err := e.run(ctx, sweep.Shape{Vectors: 2}, func(w *worker, sums sweep.Sums) {
		w.evaluate(p)
		w.collect(sums.Vector(0), w.w, 1)
		for row := 0; w.tile.Diagonal() && row < w.tile.Rows; row++ {
			cell := row*w.tile.Cols + row
			sums.Vector(1)[w.tile.Row+row] = w.w[cell] / math.Max(1, w.m[cell])
		}
	})
	for i := range e.kept() {
		if m := e.members(i); m > 1 && err == nil {
			variances[i] += (1 - 1/m) / (sums.Vector(0)[i]/m - sums.Vector(1)[i])
		}
	}
	return err
}
