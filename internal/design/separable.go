package design

import (
	"cmp"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/multipole"
)

// Separable is an edge list whose terms are one distance between nodes, and any others that depend only on which
// of a few types the two nodes have. Sums over its pairs then need not visit each. It never changes.
type Separable struct {
	// Tree holds the nodes that are in a pair. Its classes are the types.
	Tree *multipole.Tree

	merger *merger
	types  *Classes
	// By term: whether it is the distance, and else its values for each type of i and of j, in the units of the data.
	distant  []bool
	tables   [][]float64
	distance multipole.Term
	survey   *Survey
}

const (
	// fewestSeparable is the number of nodes below which tiles are always quicker.
	fewestSeparable = 1500
	// mostTypes limits the types, and mostTableCells the values of all coefficients' terms for all pairs of them.
	mostTypes, mostTableCells = 256, 1 << 19
	// Beyond this share of linked pairs, too many nodes are hubs.
	densest = 0.06
)

// separate sets Separable if a series takes under half the time of tiles on so many nodes or classes.
func (m *merger) separate(j *job.Job, tiled int) error {
	if !m.spec.Separate || tiled < fewestSeparable || m.Net.TwoMode() {
		return nil
	}
	j.Report(dyadic.StagePrepare, 0, 0.01)
	s, err := m.newSeparable()
	if s == nil || err != nil || s.survey.Total > densest*float64(s.survey.Pairs) {
		return err
	}
	// Extreme values call for passes that only tiles have.
	for k, term := range m.spec.Terms {
		if s.survey.Extents[1+k].HeavyTailed && term.coding.Members == 0 {
			m.Obstacle = term.Written()
			return nil
		}
	}
	if j.Report(dyadic.StagePrepare, 0, 0.03); s.cost() > float64(tiled)*float64(tiled)/2 {
		return nil
	}
	const bytesPerNode = 100
	m.Separable, m.Obstacle = s, ""
	return j.Need(bytesPerNode*float64(s.Tree.Len()) + float64(len(m.unlinked)))
}

// cost guesses that of a pass, with odds that are the product of two degrees over the links.
func (s *Separable) cost() float64 {
	survey, r := s.survey, s.NewRequest(Slot{Term: slices.Index(s.distant, true)})
	r.Bounds = []multipole.Bound{{Share: 1}}
	for at, i := range s.Tree.IDs {
		r.Heights[at] = math.Log((1 + max(survey.Sums[0][i], survey.Sums[len(survey.Sums)-1][i])) / math.Sqrt(1+survey.Total))
	}
	return s.Tree.Plan(r).Cost
}

// NewRequest returns one without bounds or heights, for the distance at a slot.
func (s *Separable) NewRequest(distance Slot) *multipole.Request {
	r := &multipole.Request{Term: s.Distance(distance), Heights: make([]float64, s.Tree.Len()), Ratio: 1, Width: float64(s.merger.Sides)}
	// The dearer a term of the series, the more hubs are worth summing exactly to keep it short.
	if s.merger.spec.WholeDyads {
		r.Ratio, r.Width = 0.3, 8
	} else if s.Tree.Metric != multipole.Line {
		r.Ratio = 0.6
	}
	return r
}

// newSeparable returns nil, and sets Obstacle, if the terms do not have the form.
func (m *merger) newSeparable() (*Separable, error) {
	s := &Separable{merger: m}
	distant := s.chooseDistance()
	if distant < 0 || !s.tabulate() {
		return nil, nil
	}
	form, _ := frame.Open(m.spec.Terms[distant].Term).Distance()
	coordinates, metric, unit := m.Columns[1+distant].bound.NodeAttributes(), multipole.Line, 1.0
	s.distance = multipole.Term{Stretch: 1, Log: form.Log, Shift: form.Shift, Scale: 1}
	if form.Kind == frame.Km {
		metric, unit, s.distance.Stretch = multipole.Sphere, math.Pi/180, frame.EarthRadius
	} else if len(coordinates) == 2 {
		metric = multipole.Plane
	}
	sites := make([]multipole.Site, 0, len(s.types.Of))
	for i, class := range s.types.Of {
		site := multipole.Site{ID: int32(i), Class: class}
		for axis, values := range coordinates {
			site.Z[axis] = values[i] * unit
		}
		if metric == multipole.Sphere {
			site.Z[1] = math.Remainder(site.Z[1], 2*math.Pi)
		}
		if class >= 0 && !(math.Abs(site.Z[0])+math.Abs(site.Z[1]) <= hugeValue) {
			// Tiles refuse it.
			return nil, nil
		} else if class >= 0 {
			sites = append(sites, site)
		}
	}
	// A leaf of a line meets only itself in patches, so it can afford more nodes.
	leaf := map[bool]int{true: 200, false: 128}[metric == multipole.Line]
	s.Tree = multipole.NewTree(metric, sites, len(s.types.Counts), leaf)
	return s, s.measure()
}

// chooseDistance finds the distance that leaves the fewest types, and returns its place among the terms, or -1.
func (s *Separable) chooseDistance() (chosen int) {
	m, terms := s.merger, s.merger.spec.Terms
	groupBy := func(most int, takes func(k int) bool) *Classes {
		var attributes [][]float64
		for k := range terms {
			if takes(k) {
				attributes = append(attributes, m.Columns[1+k].bound.NodeAttributes()...)
			}
		}
		return m.group(most, func(key []byte, i int) []byte { return appendValues(key, attributes, i) })
	}
	chosen = -1
	for k, t := range terms {
		if _, ok := frame.Open(t.Term).Distance(); !ok {
			continue
		}
		distant := make([]bool, len(terms))
		for l, other := range terms {
			// The scale of a coded expansion stands for several coefficients.
			distant[l] = other.String() == t.String() && (l == 0 || !terms[l-1].coding.Scaled)
		}
		types := groupBy(mostTypes, func(l int) bool { return !distant[l] })
		if types == nil || !distant[k] || chosen >= 0 && len(types.Counts) >= len(s.types.Counts) {
			continue
		}
		// A distance that the types decide, or that may be 0 or 1 throughout, is better left to classes.
		if groupBy(len(types.Counts), func(int) bool { return true }) == nil && groupBy(3, func(l int) bool { return l == k }) == nil {
			chosen, s.types, s.distant = k, types, distant
		}
	}
	if chosen < 0 {
		s.blame(func(most, k int) bool { return groupBy(most, func(l int) bool { return l == k }) == nil })
	}
	return chosen
}

// blame names the term with the most values, and among those with very many prefers any but the first distance.
func (s *Separable) blame(exceeds func(most, k int) bool) {
	terms := s.merger.spec.Terms
	first := slices.IndexFunc(terms, func(t Term) bool { _, ok := frame.Open(t.Term).Distance(); return ok })
	for most := mostTypes; most > 1; most /= 2 {
		for k, t := range terms {
			if (first < 0 || t.String() != terms[first].String()) && exceeds(most, k) {
				s.merger.Obstacle = t.Written()
				return
			}
		}
	}
}

// tabulate evaluates the other terms for each pair of types. It reports whether all can be used, and leaves it to tiles to refuse any.
func (s *Separable) tabulate() bool {
	m, types, cells := s.merger, len(s.types.Counts), 0
	s.tables = make([][]float64, len(s.distant))
	for k, column := range m.Columns[1:] {
		if cells += types * types * max(1, column.coding.Members); cells > mostTableCells {
			m.Obstacle = m.spec.Terms[k].Written()
			return false
		}
		for cell := 0; !s.distant[k] && cell < types*types; cell++ {
			i, j := s.types.Pair(cell/types, cell%types)
			if s.pairs(cell) == 0 {
				j = i
			}
			v := column.bound.At(i, j, -1)
			if s.pairs(cell) == 0 && !(math.Abs(v) <= hugeValue) {
				v = 0
			} else if !(math.Abs(v) <= hugeValue) || column.shared && v != column.bound.At(j, i, -1) {
				return false
			}
			s.tables[k] = append(s.tables[k], v)
		}
	}
	return true
}

// pairs counts the ordered pairs in a cell of a table.
func (s *Separable) pairs(cell int) float64 {
	counts := s.types.Counts
	c, d := cell/len(counts), cell%len(counts)
	if c == d {
		return counts[c] * (counts[c] - 1)
	}
	return counts[c] * counts[d]
}

// raw returns the table of a slot in the units of the data, or nil for the distance.
func (s *Separable) raw(at Slot) []float64 {
	if at.Code == 0 {
		return s.tables[at.Term]
	}
	table := make([]float64, len(s.tables[at.Term]))
	for cell, place := range s.tables[at.Term] {
		if place+1 != float64(at.Code) {
			continue
		}
		if table[cell] = 1; s.merger.Columns[1+at.Term].coding.Scaled {
			table[cell] = s.tables[at.Term+1][cell]
		}
	}
	return table
}

// Table returns the values of a term, as blocks hold them, by the type of i and then that of j. It is nil for the distance.
func (s *Separable) Table(at Slot) []float64 {
	if s.distant[at.Term] {
		return nil
	}
	table := make([]float64, len(s.tables[at.Term]))
	for cell := range table {
		if i, j := s.types.Pair(cell/s.Tree.Classes, cell%s.Tree.Classes); s.pairs(cell) > 0 {
			table[cell] = s.merger.ValueAt(at, i, j)
		}
	}
	return table
}

// Distance returns the distance as blocks hold the term at a slot.
func (s *Separable) Distance(at Slot) multipole.Term {
	d, units := s.distance, s.merger.Columns[1+at.Term].Scaling
	d.Centre, d.Scale = units.Centre, units.Scale
	return d
}

// Cell returns the place of two nodes of the network in a table.
func (s *Separable) Cell(i, j int) int { return int(s.types.Of[i])*s.Tree.Classes + int(s.types.Of[j]) }

// EachLink visits the links, of which an undirected network has each once.
func (s *Separable) EachLink(visit func(i, j int)) { s.merger.eachLink(visit) }

// Linked reports whether there is a link from i to j.
func (s *Separable) Linked(i, j int) bool { return s.merger.returned(j, i) }

func (s *Separable) eachPair(visit func(i, j int) bool) {
	nodes := slices.SortedFunc(slices.Values(s.Tree.IDs), cmp.Compare)
	for at, i := range nodes {
		for _, j := range nodes[at+1:] {
			if !visit(int(i), int(j)) || s.merger.Sides == 2 && !visit(int(j), int(i)) {
				return
			}
		}
	}
}
