package design

import (
	"context"

	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Rows are the observed rows of a fit: a Design, which has tiles of all pairs, or a
// List. A result keeps them, and any number of sources may read them at once.
type Rows interface {
	// NewSource sets aside the memory for passes, and returns what runs them.
	NewSource(j *job.Job, needs Needs) (Source, error)
	// Notes says what was dropped or merged on the way to the surveyed rows.
	Notes(*Survey) Notes
}

// Needs are what a model's passes take beside the data.
type Needs struct {
	Planes  int         // of each worker
	Sums    sweep.Shape // of the largest pass
	Vectors int         // with a number for each parameter, that the solver holds
	// Cache says that there will be many passes, so that tiles are worth keeping if there is room.
	Cache bool
}

func (n Needs) vectorBytes(layout Layout, nodes, columns int) float64 {
	return 8 * float64(n.Vectors) * float64(layout.Width()*nodes+columns)
}

// A Visit adds the part of one block to the sums of a pass.
type Visit func(worker int, b *Block, sums sweep.Sums)

// Passes visit some rows, one pass at a time. Their sums do not depend on the number of workers.
type Passes interface {
	// Sweep visits every block that has an observed row.
	Sweep(ctx context.Context, shape sweep.Shape, visit Visit) (sweep.Sums, error)
	// SweepBare is for a pass that reads only what earlier passes stored by block. Blocks may lack their planes, and be empty.
	SweepBare(ctx context.Context, shape sweep.Shape, visit Visit) (sweep.Sums, error)
	// Affords is Job.Spare for so many planes of every block, if they are worth keeping.
	Affords(j *job.Job, planes int, drop func()) *job.Cache
	Geometry() Geometry
}

// A Source runs passes over all rows of a fit.
type Source interface {
	Passes
	// Survey checks and measures the rows.
	Survey(ctx context.Context) (*Survey, error)
	// Standardize has later passes see column c in other units. Column 0 is the outcome, and the terms follow.
	Standardize(c int, scaling Scaling)
}

// Geometry says how a source cuts its rows into blocks.
type Geometry struct {
	Layout          Layout
	Sides           int
	Nodes           int      // the length of a vector over nodes, which may stand for classes
	Columns         int      // the outcome and the terms
	Codings         []Coding // by term
	Workers, Blocks int
	MaxCells        int
	Cells           float64 // in all blocks
	Tiled           bool
	Grid            sweep.Grid // if Tiled
	Classes         *Classes
	Levels          Levels
}

// Layout is that of a model with effects on these tiles.
func (d *Design) Layout() Layout {
	if d.Net.Directed {
		return SenderReceiver
	}
	return Sum
}

// NewSource implements Rows.
func (d *Design) NewSource(j *job.Job, needs Needs) (Source, error) { return d.SweeperFor(j, needs) }

// SweeperFor is NewSource for a caller that needs the tiles themselves too.
func (d *Design) SweeperFor(j *job.Job, needs Needs) (*Sweeper, error) {
	workers := max(1, min(j.Workers, d.Grid.Tasks()))
	if err := j.Need(Bytes(workers, d.Grid.Nodes, len(d.Columns), needs.Planes, needs.Sums) + needs.vectorBytes(d.Layout(), d.Grid.Nodes, len(d.Columns))); err != nil {
		return nil, err
	}
	s := d.NewSweeper(j, workers)
	if needs.Cache {
		s.CacheIfRoom(j)
	}
	return s, nil
}

// Geometry implements Source.
func (s *Sweeper) Geometry() Geometry {
	g := s.Grid
	var codings []Coding
	for _, column := range s.Columns[1:] {
		codings = append(codings, column.coding)
	}
	return Geometry{
		Layout: s.Layout(), Sides: s.Sides, Nodes: g.Nodes, Columns: len(s.Columns), Workers: s.Workers, Blocks: g.Tiles(),
		MaxCells: g.MaxCells(), Cells: float64(g.Tiles()) * float64(g.MaxCells()), Tiled: true, Grid: g, Classes: s.Classes, Codings: codings,
	}
}

// Block views one of a worker's tiles as a block, until the worker's next.
func (s *Sweeper) Block(worker int, t *Tile) *Block {
	b := &s.loaders[worker].block
	*b = Block{
		Layout: s.Layout(), Sides: s.Sides, Tile: t.Tile, Count: t.Count, Trials: t.Count, Outcome: t.Values[0], Terms: t.Values[1:],
		Codes: t.Codes, Full: t.Full, Unit: !t.Counted, Ones: s.Ones[:t.Cells()],
	}
	return b
}

// Sweep implements Source.
func (s *Sweeper) Sweep(ctx context.Context, shape sweep.Shape, visit Visit) (sweep.Sums, error) {
	return s.Run(ctx, shape, func(worker int, t *Tile, sums sweep.Sums) { visit(worker, s.Block(worker, t), sums) })
}

// SweepBare implements Source.
func (s *Sweeper) SweepBare(ctx context.Context, shape sweep.Shape, visit Visit) (sweep.Sums, error) {
	return s.RunShapes(ctx, shape, func(worker int, t sweep.Tile, sums sweep.Sums) {
		b := &s.loaders[worker].block
		*b = Block{Layout: s.Layout(), Sides: s.Sides, Tile: t}
		visit(worker, b, sums)
	})
}
