package design

import (
	"context"

	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// listSource runs passes over a List.
type listSource struct {
	list    *List
	workers int
	perTask int // blocks
	reducer *sweep.Reducer
}

// NewSource implements Rows.
func (l *List) NewSource(j *job.Job, needs Needs) (Source, error) {
	// Adding up a task's sums costs as much as a row for each node.
	nodes := l.gridNodes()
	s := &listSource{list: l, perTask: 4 + 2*nodes/blockRows}
	s.workers = min(j.Workers, s.tasks())
	s.reducer = sweep.NewReducer(s.workers)
	sums := 8 * float64(needs.Sums.Size(nodes)) * float64(1+sweep.Buffers(s.workers))
	return s, j.Need(sums + needs.vectorBytes(l.layout, nodes, len(l.scalings)) + float64(s.workers*needs.Planes)*sweep.PlaneBytes(l.maxCells))
}

func (s *listSource) tasks() int { return (len(s.list.blocks) + s.perTask - 1) / s.perTask }

func (s *listSource) Geometry() Geometry {
	l := s.list
	return Geometry{
		Layout: l.layout, Sides: 1, Nodes: l.gridNodes(), Levels: l.levels, Columns: len(l.scalings), Codings: l.codings,
		Workers: s.workers, Blocks: len(l.blocks), MaxCells: l.maxCells, Cells: float64(l.rows),
	}
}

func (s *listSource) Sweep(ctx context.Context, shape sweep.Shape, visit Visit) (sweep.Sums, error) {
	blocks, nodes := s.list.blocks, s.list.gridNodes()
	total, err := s.reducer.Sum(ctx, s.tasks(), shape.Size(nodes), func(worker, task int, partial []float64) error {
		for _, b := range blocks[task*s.perTask : min((task+1)*s.perTask, len(blocks))] {
			visit(worker, b, shape.Over(partial, nodes))
		}
		return nil
	})
	return shape.Over(total, nodes), err
}

func (s *listSource) SweepBare(ctx context.Context, shape sweep.Shape, visit Visit) (sweep.Sums, error) {
	return s.Sweep(ctx, shape, visit)
}

func (s *listSource) Survey(ctx context.Context) (*Survey, error) { return surveyOf(ctx, s) }

func (s *listSource) Standardize(c int, scaling Scaling) {
	had := s.list.scalings[c]
	for _, b := range s.list.blocks {
		plane := b.column(c)[0]
		kernel.Affine(plane, plane, (had.Centre-scaling.Centre)/had.Scale, had.Scale/scaling.Scale)
	}
	s.list.scalings[c] = scaling
}

func (s *listSource) Affords(j *job.Job, planes int, drop func()) *job.Cache {
	const headers = 400
	return j.Spare(8*float64(planes)*float64(s.list.rows)+headers*float64(len(s.list.blocks)), drop)
}
