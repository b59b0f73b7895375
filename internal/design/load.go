package design

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Sides holds a plane for the pairs from i to j, and one for those from j to i,
// cell for cell. The second is nil in an undirected or two-mode network, and may be the
// same slice as the first.
type Sides [2][]float64

// A Tile is the data of some pairs. Its planes are read-only, and zero where no pair is observed.
type Tile struct {
	sweep.Tile
	Count   Sides   // the number of observed pairs that a cell stands for: 0 or 1, unless there are classes
	Values  []Sides // for each of the design's Columns
	Codes   []Codes // for each but the outcome; nil if none is coded
	Full    bool    // every count is 1
	Counted bool    // the nodes are classes, so a count may be above 1

	observed int // cells, on all sides
}

// loader computes tiles for one worker.
type loader struct {
	*Design
	tile, opened Tile // as loaded, and from the cache
	block        Block
	planes       sweep.Planes
	sides        [2]frame.Side
	ones         []float64
	codes        [][2][]uint16 // by column
	skipRows     bool
	// What the latest tile lost to missing values, and to half-observed dyads.
	missing, halves int
	dropped         *dropped // nil outside a survey
	// The greatest difference between the directions of each symmetric column.
	gaps []float64
}

func loaderPlanes(columns int) int { return 2*columns + 3 }

func newLoader(d *Design, ones []float64) *loader {
	return &loader{
		Design: d, ones: ones, codes: make([][2][]uint16, len(d.Columns)), gaps: make([]float64, len(d.Columns)),
		tile:   Tile{Values: make([]Sides, len(d.Columns))},
		planes: sweep.NewPlanes(loaderPlanes(len(d.Columns)), d.Grid.MaxCells()),
	}
}

// load computes a tile, in the units of the data. It is valid until the next call.
func (l *loader) load(at sweep.Tile) (*Tile, error) {
	t := &l.tile
	t.Tile, t.observed, l.missing, l.halves = at, 0, 0, 0
	l.sides[0].Tile, l.sides[1].Tile, l.sides[1].Reverse = at, at, true
	free := l.planes.TakeAll(at.Cells(), t.Count[:l.Sides])
	for side, weight := range t.Count[:l.Sides] {
		if !l.skipRows {
			l.index.Locate(&l.sides[side], at, side == 1)
		}
		if l.whole(&l.sides[side]) {
			t.Count[side], t.observed = l.ones[:at.Cells()], t.observed+at.Cells()
			continue
		}
		observed, err := l.markObserved(weight, &l.sides[side])
		if err != nil {
			return nil, err
		}
		t.observed += observed
	}
	if t.observed == 0 {
		return t, nil
	}
	for c := range l.Columns {
		free = free.TakeAll(at.Cells(), t.Values[c][:])
		if c > 0 || !l.skipRows {
			l.fill(c)
		}
	}
	if l.spec.WholeDyads && t.observed < 2*at.Cells() {
		l.dropped.addHalves(t)
		both := l.planes.Plane(0, at.Cells())
		kernel.Mul(both, t.Count[0], t.Count[1])
		t.Count = Sides{both, both}
		whole := 2 * int(kernel.Dot(t.Count[0], t.Count[0]))
		t.observed, l.halves = whole, t.observed-whole
	}
	t.Full = t.observed == l.Sides*at.Cells()
	for c := range l.Columns {
		if err := l.share(c); err != nil {
			return nil, err
		}
	}
	if !t.Full {
		l.eachPlane(t, func(_ int, plane, mask []float64) { zeroUnobserved(plane, mask) })
	}
	l.encode()
	if l.Classes != nil {
		l.Classes.weigh(t, l.Sides)
	}
	for side := 0; t.Full && side < l.Sides; side++ {
		t.Count[side] = l.ones[:at.Cells()]
	}
	return t, nil
}

// whole reports that all pairs of a side are observed, when that is known without looking at any value.
func (l *loader) whole(s *frame.Side) bool {
	return !s.Diagonal() && (!l.Net.PairTable || s.Listed == s.Cells()) && l.Classes == nil && l.excluded == nil && l.incomplete == nil &&
		l.Net.Selections == nil && !slices.ContainsFunc(l.Columns, func(c Column) bool { return c.bound.MayMiss })
}

// markObserved sets the weights from the rows, the nodes and the choice of Where, and counts the observed pairs.
func (l *loader) markObserved(weight []float64, s *frame.Side) (int, error) {
	if l.Net.PairTable && s.Listed < len(weight) {
		s.Scatter(weight, nil)
	} else {
		copy(weight, l.ones)
	}
	if s.Diagonal() {
		for row := range s.Rows {
			clear(weight[row*s.Cols:][:row+1])
		}
	}
	if l.Classes != nil {
		l.Classes.markWithin(weight, s.Tile)
		return int(kernel.Dot(weight, weight)), nil
	}
	dropNodes(weight, s.Tile, l.excluded)
	if fault := l.Net.Selections.Mask(weight, s); fault != nil {
		return 0, (*dyadic.Error)(fault)
	}
	count := int(kernel.Dot(weight, weight))
	if l.incomplete != nil {
		l.dropped.addNodes(weight, s, l.incomplete)
		dropNodes(weight, s.Tile, l.incomplete)
		complete := int(kernel.Dot(weight, weight))
		l.missing, count = l.missing+count-complete, complete
	}
	return count, nil
}

func dropNodes(weight []float64, t sweep.Tile, drop []bool) {
	if drop == nil {
		return
	}
	for row := range t.Rows {
		if drop[t.Row+row] {
			clear(weight[row*t.Cols:][:t.Cols])
		}
	}
	for col := range t.Cols {
		for row := 0; drop[t.Col+col] && row < t.Rows; row++ {
			weight[row*t.Cols+col] = 0
		}
	}
}

// fill evaluates a column, and drops the pairs on which it is missing. An
// undirected network too has both directions of a term whose symmetry is in doubt.
func (l *loader) fill(c int) {
	t, bound := &l.tile, l.Columns[c].bound
	for side, plane := range t.Values[c] {
		if side == 1 && l.oneWay(c) {
			return
		}
		weight := t.Count[min(side, l.Sides-1)]
		bound.Fill(plane, &l.sides[side], weight)
		if !bound.MayMiss {
			continue
		}
		for cell, v := range plane {
			if math.IsNaN(v) && weight[cell] > 0 {
				weight[cell] = 0
				l.dropped.addValue(c, &l.sides[min(side, l.Sides-1)], cell)
				l.missing++
				t.observed--
			}
		}
	}
}

// oneWay reports that the pairs from i to j give all of a column, so that the other direction need not be computed.
func (d *Design) oneWay(c int) bool {
	return d.Columns[c].shared && d.Columns[c].bound.Symmetric || d.Net.TwoMode()
}

// share leaves a symmetric column one plane, with the mean of its two directions.
func (l *loader) share(c int) error {
	t, column := &l.tile, &l.Columns[c]
	if !column.shared {
		return nil
	}
	forward, backward := t.Values[c][0], t.Values[c][1]
	t.Values[c][1] = nil
	if l.Sides == 2 {
		t.Values[c][1] = forward
	}
	if l.oneWay(c) {
		return nil
	}
	for cell, w := range t.Count[0] {
		a, b := forward[cell], backward[cell]
		if w == 0 || a == b {
			continue
		}
		if !Agree(a, b) {
			return Asymmetric(column.Name, l.Net.Ends(l.Members(t.Pair(cell))), a, b)
		}
		forward[cell], l.gaps[c] = a+(b-a)/2, max(l.gaps[c], math.Abs(a-b))
	}
	return nil
}

// Agree reports whether two directions of a term differ by no more than rounding.
func Agree(a, b float64) bool {
	return a == b || vec.Finite(a, b) && math.Abs(a-b) <= 1e-6*max(1, math.Abs(a), math.Abs(b))
}

const symmetryRemedy = "use a term that is equal in both directions, such as same, absdiff or sum"

// Asymmetric is the error for a term whose two directions do not agree.
func Asymmetric(term string, ends []string, forward, backward float64) error {
	return fail.OnNodes(fail.OnTerms(fail.Input(symmetryRemedy, "%s must be symmetric, but is %v from %s to %s and %v back",
		term, forward, ends[0], ends[1], backward), term), ends...)
}

// eachPlane visits every distinct plane of values, with a mask that is 1 where the plane is in use.
func (l *loader) eachPlane(t *Tile, visit func(c int, plane, mask []float64)) {
	either := t.Count[0]
	if l.Sides == 2 && !t.Full && !l.spec.WholeDyads && l.Classes == nil {
		either = l.planes.Plane(l.planes.Count()-1, t.Cells())
		for cell := range either {
			either[cell] = max(t.Count[0][cell], t.Count[1][cell])
		}
	}
	for c, column := range l.Columns {
		if column.shared {
			visit(c, t.Values[c][0], either)
		} else {
			visit(c, t.Values[c][0], t.Count[0])
			visit(c, t.Values[c][1], t.Count[1])
		}
	}
}

// zeroUnobserved cannot multiply, since the cells to clear may hold NaN.
func zeroUnobserved(plane, mask []float64) {
	for cell, w := range mask[:len(plane)] {
		bits := math.Float64bits(plane[cell])
		if math.Float64bits(w) == 0 {
			bits = 0
		}
		plane[cell] = math.Float64frombits(bits)
	}
}

// standardize takes a loaded tile to the design's centres and scales, and reports whether that changed it.
func (l *loader) standardize(t *Tile) (changed bool) {
	l.eachPlane(t, func(c int, plane, mask []float64) {
		if column := &l.Columns[c]; column.Scaling != Unscaled {
			changed = true
			kernel.Affine(plane, plane, -column.Centre, 1/column.Scale)
			if t.observed < l.Sides*t.Cells() {
				zeroUnobserved(plane, mask)
			}
		}
	})
	return changed
}

// valuePlanes is the number of distinct planes of values in a kept tile. Those of a column's codes fit in one.
func (d *Design) valuePlanes() int {
	count := 0
	for _, column := range d.Columns {
		count += 2
		if column.shared || column.coding.Members > 0 {
			count--
		}
	}
	return count
}
