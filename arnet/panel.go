package arnet

import (
	"context"
	"iter"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// A panel is a series of networks as bit sets, with the job of the call that reads it.
type panel struct {
	series    *frame.Series
	job       *job.Job
	nodes     int
	directed  bool
	complete  bool // every pair is observed in all these snapshots
	snapshots []*snapshot
}

// openLatest starts a job on so many snapshots from the end of a series.
func openLatest(ctx context.Context, o dyadic.Options, series *dyadic.Series, snapshots int) (*panel, error) {
	j, err := job.New(ctx, o)
	if err != nil {
		return nil, err
	}
	return newPanel(j, series, series.Len()-snapshots, snapshots)
}

// newPanel takes the snapshots from first on, and needs at least so many.
func newPanel(j *job.Job, series *dyadic.Series, first, snapshots int) (*panel, error) {
	switch nodes := series.Nodes().Len(); {
	case series.Len() < snapshots:
		return nil, fail.Input("give a longer series", "this needs at least %s, and there are %d", phrase.Count(snapshots, "snapshot"), series.Len())
	case nodes < 4:
		return nil, fail.Input("give a larger network", "this needs at least 4 nodes, and there are %d", nodes)
	}
	d := &panel{series: frame.Open(series), job: j, nodes: series.Nodes().Len(), directed: series.Directed(), complete: true}
	rows := d.series.Snapshots[first:]
	bytes := 0.0
	for _, own := range rows {
		bytes, d.complete = bytes+snapshotBytes(d.nodes, d.directed, own), d.complete && own.Complete()
	}
	if err := j.Need(bytes); err != nil {
		return nil, err
	}
	for _, own := range rows {
		d.snapshots = append(d.snapshots, newSnapshot(d.nodes, d.directed, own))
	}
	return d, nil
}

func (d *panel) pairCount() int { return pairCount(d.nodes, d.directed) }

func pairCount(nodes int, directed bool) int {
	if directed {
		return nodes * (nodes - 1)
	}
	return nodes * (nodes - 1) / 2
}

func (d *panel) place(i, j int) int { return place(i, j, d.directed) }

// place numbers the pairs from 0. That of i < j is j(j-1)/2 + i, or if they are ordered twice that, and one more for the way back.
func place(i, j int, directed bool) int {
	at := max(i, j)*(max(i, j)-1)/2 + min(i, j)
	switch {
	case !directed:
		return at
	case i < j:
		return 2 * at
	}
	return 2*at + 1
}

// partners yields the j of the pairs from i: all other nodes, or if the series is undirected those after it.
func (d *panel) partners(i int) iter.Seq[int] {
	first := i + 1
	if d.directed {
		first = 0
	}
	return func(yield func(int) bool) {
		for j := first; j < d.nodes; j++ {
			if j != i && !yield(j) {
				return
			}
		}
	}
}

func (d *panel) eachPair(visit func(i, j int)) {
	for i := range d.nodes {
		for j := range d.partners(i) {
			visit(i, j)
		}
	}
}

// receivers is where the locals of receivers start among those of a side. Those of senders come first, and serve for both if undirected.
func (d *panel) receivers() int {
	if d.directed {
		return d.nodes
	}
	return 0
}

// locals counts those of a side.
func (d *panel) locals() int { return d.receivers() + d.nodes }

// nameLocal returns the role and the node of one of them.
func (d *panel) nameLocal(change Side, local int) (dyadic.Role, string) {
	return localRoles(change, d.directed)[local/d.nodes], d.series.Nodes.List[local%d.nodes]
}

func (d *panel) denseBytes(matrices int) float64 {
	return 8 * float64(matrices) * float64(d.nodes) * float64(d.nodes)
}

// pasts returns what precedes each snapshot from the order-th on.
func (d *panel) pasts(order int) []*Past {
	var pasts []*Past
	for t := order; t < len(d.snapshots); t++ {
		pasts = append(pasts, &Past{d.snapshots[t-order : t]})
	}
	return pasts
}

func (d *panel) notes() design.Notes {
	var notes design.Notes
	var empty []string
	loops, repeats := 0, 0
	for t, s := range d.series.Snapshots {
		if s.Filled && (s.Absent == nil || slices.Contains(s.Absent, false)) {
			empty = append(empty, s.Period)
		}
		for row, i := range s.From {
			if i == s.To[row] {
				loops++
			}
		}
		repeats += len(s.From) - d.snapshots[t].distinct
	}
	notes.Add(dyadic.NoteSelfLoops, loops, nil, "Dropped %s.", phrase.Count(loops, "self-loop"))
	notes.Add(dyadic.NoteRepeatedRows, repeats-loops, nil, "Merged %s with an earlier row of the same pair and period.", phrase.Count(repeats-loops, "row"))
	notes.Add(NoteEmptyPeriods, len(empty), nil, "Took %s with no row as empty: %s. If a period is longer, set netio.Format.Width; if these were not observed, use Series.WithUnobservedPeriods.", phrase.Count(len(empty), "period"), phrase.List(empty))
	notes.Reading(d.series.Remarks)
	notes.LinkColumns(d.series.LinkLike)
	notes.TwoMode(d.series.Nodes, d.directed, d.eachLink, func(i, j int) bool {
		return slices.ContainsFunc(d.snapshots, func(s *snapshot) bool { return s.observes(i, j) })
	})
	return notes
}

// eachLink is a design.EachRow for the links of all periods.
func (d *panel) eachLink(visit func(i, j int, link bool) bool) {
	for _, s := range d.series.Snapshots {
		for row, i := range s.From {
			if i != s.To[row] && !visit(int(i), int(s.To[row]), true) {
				return
			}
		}
	}
}
