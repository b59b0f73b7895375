package betamodel

import (
	"context"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A store holds the observed rows of a fit. It never changes, and any number of sources may read it.
type store interface {
	open(ctx context.Context, j *job.Job, shape sweep.Shape) (source, error)
	// notes says what was dropped or merged on the way to the observed rows.
	notes() design.Notes
}

// newStore chooses a list where tiles would be mostly empty.
func (s *spec) newStore(ctx context.Context, j *job.Job, net *frame.Network, merge design.Merge) (store, error) {
	n := float64(net.Nodes.Len())
	if s.comparisons() || net.PairTable && float64(net.Index.Slots()) < n*n/16 {
		return s.newList(ctx, j, net)
	}
	d, err := design.Bind(j, net, design.Spec{Outcome: s.outcome, Terms: s.columns(), Merge: merge})
	return &tileStore{design: d}, err
}

type tileStore struct {
	design *design.Design
	survey *design.Survey // set by the first open, which Fit makes
}

func (s *tileStore) notes() design.Notes { return s.design.Notes(s.survey) }

func (s *tileStore) open(ctx context.Context, j *job.Job, shape sweep.Shape) (source, error) {
	d := s.design
	workers := design.Workers(j, d.Grid.Nodes)
	if err := j.Need(design.Bytes(workers, d.Grid.Nodes, len(d.Columns), 0, shape)); err != nil {
		return nil, err
	}
	t := &tileSource{sweeper: d.NewSweeper(workers), blocks: make([]block, workers)}
	t.sweeper.CacheIfRoom(j)
	survey, err := t.sweeper.Survey(ctx)
	if err != nil {
		return nil, err
	}
	if s.survey == nil {
		s.survey = survey
	}
	return t, d.CheckObserved(survey)
}

type tileSource struct {
	sweeper *design.Sweeper
	blocks  []block // one for each worker
}

func (s *tileSource) size() sourceSize {
	g := s.sweeper.Grid
	return sourceSize{s.sweeper.Workers, g.Tiles(), g.MaxCells(), float64(g.Tiles()) * float64(g.MaxCells())}
}

func (s *tileSource) affordsPlane(j *job.Job) bool { return s.sweeper.Affords(j, 1) }

func (s *tileSource) run(ctx context.Context, shape sweep.Shape, data bool, visit func(int, *block, sweep.Sums)) (sweep.Sums, error) {
	if !data {
		return s.sweeper.RunShapes(ctx, shape, func(worker int, t sweep.Tile, sums sweep.Sums) {
			s.blocks[worker].index, s.blocks[worker].tile = t.Index, t
			visit(worker, &s.blocks[worker], sums)
		})
	}
	return s.sweeper.Run(ctx, shape, func(worker int, t *design.Tile, sums sweep.Sums) {
		b := &s.blocks[worker]
		b.index, b.tile, b.observed, b.outcome, b.columns = t.Index, t.Tile, t.Count[0], t.Values[0][0], b.columns[:0]
		for _, sides := range t.Values[1:] {
			b.columns = append(b.columns, sides[0])
		}
		visit(worker, b, sums)
	})
}
