package design

import (
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A keptTile is a tile in the cache. Passes are bound by memory, so a full tile
// keeps its planes of zeros and ones as bits, and has nil in their place.
type keptTile struct {
	tile         Tile
	bits         []Sides // by column and side
	standardized bool
}

// pack returns nil unless a plane has only zeros and ones.
func (l *loader) pack(plane []float64) []float64 {
	if len(plane)%kernel.PackedRows != 0 || plane[0] != 0 && plane[0] != 1 {
		return nil
	}
	if _, _, _, fraction := kernel.Extent(plane, l.ones); fraction != 0 {
		return nil
	}
	return kernel.Pack(plane)
}

// emptyTile stands in the cache for every tile that has no observed pair.
var emptyTile = &keptTile{}

// keep copies a loaded tile into memory of its own.
func (l *loader) keep(t *Tile) *keptTile {
	if t.observed == 0 {
		return emptyTile
	}
	kept := &keptTile{tile: *t}
	kept.tile.Values, kept.tile.Codes = make([]Sides, len(t.Values)), l.keepCodes(t)
	// Unpacking costs more than it saves where all tiles fit in the processor's cache.
	const fewestNodes = 300
	if t.Full && l.Grid.Nodes >= fewestNodes {
		kept.bits = make([]Sides, len(t.Values))
	}
	var copies []*[]float64
	for side := 0; !t.Full && side < l.Sides; side++ {
		copies = append(copies, &kept.tile.Count[side])
	}
	for c, column := range l.Columns {
		if column.coding.Members > 0 {
			continue
		}
		for side := 0; side == 0 || side < l.Sides && !column.shared; side++ {
			if kept.bits != nil {
				kept.bits[c][side] = l.pack(t.Values[c][side])
			}
			if kept.bits == nil || kept.bits[c][side] == nil {
				kept.tile.Values[c][side], copies = t.Values[c][side], append(copies, &kept.tile.Values[c][side])
			}
		}
	}
	free := sweep.NewPlanes(len(copies), t.Cells())
	for at, plane := range copies {
		copy(free.Plane(at, t.Cells()), *plane)
		*plane = free.Plane(at, t.Cells())
	}
	for c, column := range l.Columns {
		if column.shared && l.Sides == 2 {
			kept.tile.Values[c][1] = kept.tile.Values[c][0]
		}
	}
	return kept
}

// open returns a kept tile with all its planes. It is valid until the loader's next call.
func (l *loader) open(kept *keptTile) *Tile {
	if kept.bits == nil {
		return &kept.tile
	}
	t, values, free := &l.opened, l.tile.Values, l.planes
	*t = kept.tile
	t.Values = values
	for c, sides := range kept.bits {
		column := &l.Columns[c]
		values[c] = kept.tile.Values[c]
		for side, bits := range sides {
			if bits != nil {
				free = free.Take(t.Cells(), &values[c][side])
				kernel.Unpack(values[c][side], bits, (0-column.Centre)*(1/column.Scale), (1-column.Centre)*(1/column.Scale))
			}
		}
		if column.shared && l.Sides == 2 {
			values[c][1] = values[c][0]
		}
	}
	return t
}
