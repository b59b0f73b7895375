package arnet

import (
	"context"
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
	case series.Directed():
		return nil, fail.Input("read it as undirected", "package arnet is for undirected series, and this one is directed")
	case series.Len() < snapshots:
		return nil, fail.Input("give a longer series", "this needs at least %s, and there are %d", phrase.Count(snapshots, "snapshot"), series.Len())
	case slices.ContainsFunc(frame.Open(series).Snapshots, func(s frame.Snapshot) bool { return !s.Complete() }):
		return nil, fail.Input("give a complete series", "the series has unobserved pairs")
	case nodes < 4:
		return nil, fail.Input("give a larger network", "this needs at least 4 nodes, and there are %d", nodes)
	}
	d := &panel{series: frame.Open(series), job: j, nodes: series.Nodes().Len()}
	rows := d.series.Snapshots[first:]
	if err := j.Need(float64(len(rows)) * snapshotBytes(d.nodes)); err != nil {
		return nil, err
	}
	for _, own := range rows {
		d.snapshots = append(d.snapshots, newSnapshot(d.nodes, own))
	}
	return d, nil
}

func (d *panel) pairCount() int { return d.nodes * (d.nodes - 1) / 2 }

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
		if s.Filled {
			empty = append(empty, s.Period)
		}
		for row, i := range s.From {
			if i == s.To[row] {
				loops++
			}
		}
		repeats += len(s.From) - int(d.snapshots[t].links)
	}
	notes.Add(dyadic.NoteSelfLoops, loops, nil, "Dropped %s.", phrase.Count(loops, "self-loop"))
	notes.Add(dyadic.NoteRepeatedRows, repeats-loops, nil, "Merged %s with an earlier row of the same pair and period.", phrase.Count(repeats-loops, "row"))
	notes.Add(NoteEmptyPeriods, len(empty), nil, "Took %s with no row as empty: %s. If a period is longer, set netio.Format.Width; if these were not observed, use Series.WithUnobservedPeriods.", phrase.Count(len(empty), "period"), phrase.List(empty))
	notes.Reading(d.series.Remarks)
	notes.LinkColumns(d.series.LinkLike)
	notes.TwoMode(d.series.Nodes, false, d.eachLink, func(_, _ int) bool { return true })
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
