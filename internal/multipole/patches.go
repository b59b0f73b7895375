package multipole

import (
	"slices"

	"github.com/dyadnet/dyadnet/internal/sweep"
)

// MaxCells is the most that a Patch has.
const MaxCells = 4096

// A rectangle is the pairs of a box, or of its hubs alone, with a run of the points of another box or of itself.
type rectangle struct {
	rows, cols int // boxes
	first, end int // the run
	hubs       bool
	// butHubs leaves out the hubs of the columns' box, which have met these rows already.
	butHubs bool
}

// appendRectangles cuts the columns into runs whose sums stay in the processor's cache.
func appendRectangles(all []rectangle, r rectangle, cols *Box) []rectangle {
	const longest = 1024
	runs := (cols.Len() + longest - 1) / longest
	for run := range runs {
		r.first, r.end = cols.First+run*cols.Len()/runs, cols.First+(run+1)*cols.Len()/runs
		all = append(all, r)
	}
	return all
}

// appendHubs adds the pairs of a far block that have a hub.
func (p *Plan) appendHubs(all []rectangle, k *block) []rectangle {
	if p.hubs[k.a] != nil {
		all = appendRectangles(all, rectangle{rows: k.a, cols: k.b, hubs: true}, &p.tree.Boxes[k.b])
	}
	if p.hubs[k.b] != nil {
		all = appendRectangles(all, rectangle{rows: k.b, cols: k.a, hubs: true, butHubs: true}, &p.tree.Boxes[k.a])
	}
	return all
}

// cost is that of a rectangle, in the units of Plan.Cost.
func (p *Plan) cost(r rectangle) float64 {
	const perPatch = 200
	cols := float64(r.end - r.first)
	switch rows := float64(p.tree.Boxes[r.rows].Len()); {
	case r.hubs:
		return float64(len(p.hubs[r.rows])) * (2*cols + perPatch)
	case r.rows == r.cols:
		return rows*cols + perPatch
	default:
		return 2*rows*cols + perPatch
	}
}

// share cuts the rectangles into tasks of equal cost. Each has sums of its own for all points, so few pairs a point afford few.
func (p *Plan) share(all []rectangle) {
	const fewest, most, pairsPerPoint = 4, 64, 200
	total := 0.0
	for _, r := range all {
		total += p.cost(r)
	}
	tasks := min(max(total/float64(p.tree.Len())/pairsPerPoint, fewest), most)
	p.Cost, p.tasks = p.Cost+total, make([][]rectangle, int(tasks)&^(fewest-1))
	done := 0.0
	for _, r := range all {
		task := int(done / total * float64(len(p.tasks)))
		p.tasks[task], done = append(p.tasks[task], r), done+p.cost(r)
	}
}

// Tasks is the number of runs of patches.
func (p *Plan) Tasks() int { return len(p.tasks) }

// A Patch is a tile of pairs of points, on either side of the diagonal, that no far block has.
type Patch struct {
	sweep.Tile
	triangle  bool
	omitted   []int32 // columns
	groupEnds []int32 // nil unless the triangle holds several groups
}

// Full reports that all cells are pairs of the patch.
func (p Patch) Full() bool { return !p.triangle && len(p.omitted) == 0 }

// ClearOthers stores zero in the cells that are not.
func (p Patch) ClearOthers(plane []float64) {
	for row := 0; p.triangle && row < p.Rows; row++ {
		clear(plane[row*p.Cols:][:min(max(p.Row+row+1-p.Col, 0), p.Cols)])
		if p.groupEnds != nil {
			clear(plane[row*p.Cols:][min(max(int(p.groupEnds[p.Row+row])-p.Col, 0), p.Cols):p.Cols])
		}
	}
	for _, col := range p.omitted {
		plane[int(col)-p.Col] = 0
	}
}

// EachPatch visits those of one task in order, until visit returns false.
func (p *Plan) EachPatch(task int, visit func(Patch) bool) {
	for _, r := range p.tasks[task] {
		if r.hubs && !p.eachHub(r, visit) || !r.hubs && !p.eachBand(r, visit) {
			return
		}
	}
}

func (p *Plan) eachHub(r rectangle, visit func(Patch) bool) bool {
	patch := Patch{Tile: sweep.Tile{Rows: 1, Col: r.first, Cols: r.end - r.first}}
	if theirs := p.hubs[r.cols]; r.butHubs {
		first, _ := slices.BinarySearch(theirs, int32(r.first))
		end, _ := slices.BinarySearch(theirs, int32(r.end))
		patch.omitted = theirs[first:end]
	}
	for _, hub := range p.hubs[r.rows] {
		if patch.Row = int(hub); !visit(patch) {
			return false
		}
	}
	return true
}

func (p *Plan) eachBand(r rectangle, visit func(Patch) bool) bool {
	const mostInTriangle = 24
	rows, patch := &p.tree.Boxes[r.rows], Patch{Tile: sweep.Tile{Col: r.first}, triangle: r.rows == r.cols}
	if rows.mixed {
		patch.groupEnds = p.tree.groupEnds
	}
	for patch.Row = rows.First; patch.Row < rows.End; patch.Row += patch.Rows {
		if patch.Rows = rows.End - patch.Row; patch.triangle {
			patch.Rows, patch.Col = min(patch.Rows, mostInTriangle), max(r.first, patch.Row+1)
		}
		if patch.Cols = r.end - patch.Col; rows.mixed {
			patch.Cols = min(patch.Cols, int(patch.groupEnds[patch.Row+patch.Rows-1])-patch.Col)
		}
		if patch.Cols <= 0 {
			continue
		}
		if patch.Rows = min(patch.Rows, MaxCells/patch.Cols); !visit(patch) {
			return false
		}
	}
	return true
}
