package dyadic

import (
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/internal/frame"
)

type seriesHandle = frame.Handle[frame.Series]

// A Series is snapshots of links on one set of nodes, at equal steps in time. It
// never changes. A nil or zero Series is empty.
type Series struct {
	seriesHandle
}

// NewSeries makes a series of edge lists, all directed or all undirected. They may have
// unobserved pairs. The first gives the nodes, which the others join by label, and any joined tables.
// The periods name the snapshots; nil numbers them from 1.
func NewSeries(periods []string, snapshots ...*Network) (*Series, error) {
	if len(snapshots) == 0 || periods != nil && len(periods) != len(snapshots) {
		return nil, inputError("give at least one snapshot, and a period for each or nil", "there are %d periods and %d snapshots", len(periods), len(snapshots))
	}
	first := snapshots[0].stored()
	s := &frame.Series{Nodes: first.Nodes, Directed: first.Directed, Joined: first.Joined}
	for t, snapshot := range snapshots {
		if snapshot.TwoMode() {
			return nil, inputError("list the periods in a column of one pair table, and use betamodel.Directed", "a series cannot have two modes")
		}
		joined, err := snapshot.WithNodes(snapshots[0].Nodes())
		if err != nil {
			return nil, err
		}
		net, period := joined.stored(), strconv.Itoa(t+1)
		if periods != nil {
			period = periods[t]
		}
		if net.PairTable || net.Directed != s.Directed {
			return nil, inputError("list only its links, in the direction of the first", "the snapshot of period %s is not an edge list like the first", period)
		}
		s.Snapshots = append(s.Snapshots, frame.SnapshotOf(net, period))
		for _, name := range net.LinkLike() {
			if !slices.Contains(s.LinkLike, name) {
				s.LinkLike = append(s.LinkLike, name)
			}
		}
	}
	return frame.Wrap[Series](s), nil
}

func (s *Series) stored() *frame.Series {
	if s == nil || frame.Open(s) == nil {
		return &frame.Series{Nodes: &frame.Nodes{}}
	}
	return frame.Open(s)
}

// Nodes returns the nodes.
func (s *Series) Nodes() *Nodes { return frame.Wrap[Nodes](s.stored().Nodes) }

// Directed reports whether the links have a direction.
func (s *Series) Directed() bool { return s.stored().Directed }

// Len returns the number of snapshots.
func (s *Series) Len() int { return len(s.stored().Snapshots) }

// Periods returns the name of each snapshot's period.
func (s *Series) Periods() []string {
	var periods []string
	for _, snapshot := range s.stored().Snapshots {
		periods = append(periods, snapshot.Period)
	}
	return periods
}

// Window returns the snapshots lo <= t < hi, counted from 0, on the same nodes.
func (s *Series) Window(lo, hi int) (*Series, error) {
	if lo < 0 || lo >= hi || hi > s.Len() {
		return nil, inputError("count from 0, and leave out the upper end", "there is no window from %d to %d in %d snapshots", lo, hi, s.Len())
	}
	window := *s.stored()
	window.Snapshots = slices.Clip(window.Snapshots[lo:hi])
	locate := s.locator()
	window.Clock = func(time string) (float64, bool) {
		t, ok := locate(time)
		return t - float64(lo), ok
	}
	return frame.Wrap[Series](&window), nil
}

// Snapshot returns the edge list of snapshot t, counted from 0. It has a row for each unobserved pair too.
func (s *Series) Snapshot(t int) (*Network, error) {
	if t < 0 || t >= s.Len() {
		return nil, inputError("count from 0", "there is no snapshot %d among %d", t, s.Len())
	}
	return wrapNetwork(s.stored().Network(t))
}

// Join returns the same series, with the columns of a table of pairs at hand for terms, as [Network.Join] does.
func (s *Series) Join(table *Network) (*Series, error) {
	series := *s.stored()
	joined, fault := (&frame.Network{Nodes: series.Nodes, Joined: series.Joined}).Join(table.stored())
	if fault != nil {
		return nil, (*Error)(fault)
	}
	series.Joined = joined.Joined
	return frame.Wrap[Series](&series), nil
}
