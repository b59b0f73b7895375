package design

import (
	"context"

	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/multipole"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Patches are the pairs of a Part that a plan leaves out of its series. As Passes they number
// the nodes as the tree does, and have no links: the caller counts those once, through their statistics.
type Patches struct {
	// Plan must be set before a pass.
	Plan *multipole.Plan

	part        Part
	geometry    Geometry
	reducer     *sweep.Reducer
	ones, zeros []float64
	// By term and side: the values by the type of the row and then that of the column, in the units that blocks hold.
	tables  [][2][]float64
	loaders []*patchLoader
}

type patchLoader struct {
	block  Block
	planes sweep.Planes
	work   []float64
	codes  [][2][]uint16
}

// NewPatches returns those of each part, for the design's present units, given the geometry of its tiles. They run one pass at a time between them.
func (s *Separable) NewPatches(tiles Geometry) (all []*Patches) {
	reducer := sweep.NewReducer(tiles.Workers)
	for _, part := range s.Parts {
		all = append(all, part.newPatches(tiles, reducer))
	}
	return all
}

func (part Part) newPatches(tiles Geometry, reducer *sweep.Reducer) *Patches {
	const cells = multipole.MaxCells
	s, p := part.of, &Patches{part: part, geometry: tiles, reducer: reducer, ones: vec.Filled(cells, 1), zeros: make([]float64, cells)}
	p.geometry.Nodes, p.geometry.MaxCells, p.geometry.Tiled = s.Tree.Len(), cells, false
	for k := range s.tables {
		table, types := part.Table(Slot{Term: k}), s.Tree.Classes
		reverse := make([]float64, len(table))
		if table != nil {
			kernel.Transpose(reverse, table, types, types)
		}
		p.tables = append(p.tables, [2][]float64{table, reverse})
	}
	for range tiles.Workers {
		l := &patchLoader{planes: sweep.NewPlanes(1+2*len(s.tables), cells), work: make([]float64, 2*cells), codes: make([][2][]uint16, len(s.tables))}
		if l.block.Terms = make([]Sides, len(s.tables)); tiles.Coded() {
			l.block.Codes = make([]Codes, len(s.tables))
		}
		for k, coding := range tiles.Codings {
			if coding.Members > 0 {
				l.codes[k] = [2][]uint16{make([]uint16, cells), make([]uint16, cells)}
			}
		}
		p.loaders = append(p.loaders, l)
	}
	return p
}

// Sweep implements Passes.
func (p *Patches) Sweep(ctx context.Context, shape sweep.Shape, visit Visit) (sweep.Sums, error) {
	nodes := p.geometry.Nodes
	total, err := p.reducer.Sum(ctx, p.Plan.Tasks(), shape.Size(nodes), func(worker, task int, partial []float64) (err error) {
		sums := shape.Over(partial, nodes)
		p.Plan.EachPatch(task, func(patch multipole.Patch) bool {
			if err = ctx.Err(); err == nil {
				visit(worker, p.load(p.loaders[worker], patch), sums)
			}
			return err == nil
		})
		return err
	})
	return shape.Over(total, nodes), err
}

// SweepBare implements Passes.
func (p *Patches) SweepBare(ctx context.Context, shape sweep.Shape, visit Visit) (sweep.Sums, error) {
	return p.Sweep(ctx, shape, visit)
}

// Affords implements Passes. Patches change with the plan, so nothing is kept by block.
func (*Patches) Affords(*job.Job, int, func()) *job.Cache { return nil }

// Geometry implements Passes.
func (p *Patches) Geometry() Geometry { return p.geometry }

func (p *Patches) load(l *patchLoader, patch multipole.Patch) *Block {
	s, b, cells, sides := p.part.of, &l.block, patch.Cells(), p.geometry.Sides
	*b = Block{Layout: p.geometry.Layout, Sides: sides, Tile: patch.Tile, Terms: b.Terms, Codes: b.Codes, Full: patch.Full(), Unit: true, Ones: p.ones[:cells]}
	count := b.Ones
	if !b.Full {
		count = l.planes.Plane(0, cells)
		copy(count, b.Ones)
		patch.ClearOthers(count)
	}
	for side := range sides {
		b.Count[side], b.Trials[side], b.Outcome[side] = count, count, p.zeros[:cells]
	}
	for k, column := range s.merger.Columns[1:] {
		for side := range sides {
			plane := l.planes.Plane(1+2*k+side, cells)
			switch {
			case side == 1 && column.shared:
				plane = b.Terms[k][0]
			case s.forms[k] == distant:
				p.part.Tree.Fill(plane, l.work, s.Distance(Slot{Term: k}), patch.Tile)
				patch.ClearOthers(plane)
			default:
				p.lookUp(plane, p.tables[k][side], patch.Tile)
			}
			if b.Terms[k][side] = plane; column.coding.Members > 0 {
				b.Codes[k].Coding, b.Codes[k].Sides[side] = column.coding, l.codes[k][side][:cells]
				encode(b.Codes[k].Sides[side], plane)
			}
		}
	}
	return b
}

// lookUp fills a plane from a table. The nodes of a leaf are in the order of their types, so most rows repeat the one before.
func (p *Patches) lookUp(plane, table []float64, t sweep.Tile) {
	types, count := p.part.Tree.Class, p.part.Tree.Classes
	for row, own := range types[t.Row:][:t.Rows] {
		line := plane[row*t.Cols:][:t.Cols]
		if row > 0 && own == types[t.Row+row-1] {
			copy(line, plane[(row-1)*t.Cols:])
			continue
		}
		values := table[int(own)*count:][:count]
		for col, other := range types[t.Col:][:len(line)] {
			line[col] = values[other]
		}
	}
}
