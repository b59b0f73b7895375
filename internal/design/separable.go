package design

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/multipole"
)

// Separable is an edge list whose terms are one distance between nodes, and any others that depend only on which
// of a few types the two nodes have, or on whether they are in the same of many groups. Sums over its pairs then need not visit each. It never changes.
type Separable struct {
	// Tree holds the nodes that are in a pair. Its classes are the types.
	Tree *multipole.Tree
	// Parts add up to all pairs. The first has Tree.
	Parts []Part

	merger   *merger
	types    *Classes
	groups   *Classes // nil if no term is grouped
	dominant []bool   // by type; nil unless a group has types of its own
	// By term: its form, and if that is typed its values for each type of i and of j, in the units of the data.
	forms    []form
	tables   [][]float64
	distance multipole.Term
	survey   *Survey
}

// A form says how a term enters a series.
type form int

const (
	typed   form = iota // a function of the two types
	distant             // the distance
	grouped             // 1 within a group, and 0 between groups
)

// A Part is some pairs, on which the grouped term has one value. With such a term all pairs are summed as if it were 0.
// The pairs within groups are then taken away, and added again with it at 1. The types put a dominant group right from the start.
type Part struct {
	Sign float64
	Tree *multipole.Tree

	of   *Separable
	same float64
}

const (
	// fewestSeparable is the number of nodes below which tiles are always quicker.
	fewestSeparable = 1500
	// mostTypes limits the types, and mostTableCells the values of all coefficients' terms for all pairs of them.
	mostTypes, mostTableCells = 256, 1 << 19
	// Beyond so many types, three parts cost less than one.
	fewTypes = 24
	// Beyond this share of linked pairs, too many nodes are hubs.
	densest = 0.06
)

// separate sets Separable if a series takes under half the time of tiles on so many nodes or classes.
func (m *merger) separate(j *job.Job, tiled int) error {
	if tiled < fewestSeparable {
		return nil
	}
	if !m.spec.Separate || m.Net.TwoMode() {
		m.blameValues()
		return nil
	}
	m.cause = "too few nodes have equal attributes and degrees to merge, and the terms do not suit a series"
	j.Report(dyadic.StagePrepare, 0, 0.01)
	s, err := m.newSeparable()
	if s == nil || err != nil {
		return err
	}
	if s.survey.Total > densest*float64(s.survey.Pairs) {
		m.cause = "the network is too dense for a series"
		return nil
	}
	// Extreme values call for passes that only tiles have.
	for k, term := range m.spec.Terms {
		if s.survey.Extents[1+k].HeavyTailed && term.coding.Members == 0 {
			m.blameTerm(term, "has tails too heavy for a series")
			return nil
		}
	}
	j.Report(dyadic.StagePrepare, 0, 0.03)
	if m.foreseen = s.cost(); m.foreseen > float64(tiled)*float64(tiled)/2 {
		m.cause = "a series would be no quicker, with so many hubs, close pairs or types of node"
		return nil
	}
	const bytesPerNode = 100
	m.Separable, m.Obstacle, m.cause = s, "", ""
	return j.Need(bytesPerNode*float64(s.Tree.Len()) + float64(len(m.unlinked)))
}

// cost guesses that of a pass, with odds that are the product of two degrees over the links.
func (s *Separable) cost() (total float64) {
	sums := s.survey.Sums
	for _, part := range s.Parts {
		r := s.NewRequest(Slot{Term: slices.Index(s.forms, distant)})
		r.Bounds = []multipole.Bound{{Heights: make([]float64, s.Tree.Len())}}
		for at, i := range part.Tree.IDs {
			r.Bounds[0].Heights[at] = math.Log((1 + max(sums[0][i], sums[len(sums)-1][i])) / math.Sqrt(1+s.survey.Total))
		}
		total += part.Tree.Plan(r).Cost
	}
	return total
}

// NewRequest returns one without bounds, for the distance at a slot.
func (s *Separable) NewRequest(distance Slot) *multipole.Request {
	r := &multipole.Request{Term: s.Distance(distance), Ratio: 1, Width: float64(s.merger.Sides)}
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
	if !s.chooseForms() || !s.tabulate() {
		return nil, nil
	}
	k := slices.Index(s.forms, distant)
	form, _ := frame.Open(m.spec.Terms[k].Term).Distance()
	geography := newGeography(form, m.Columns[1+k].bound.NodeAttributes())
	s.distance = geography.Distance
	sites := make([]multipole.Site, 0, len(s.types.Of))
	for i, class := range s.types.Of {
		z, ok := geography.Place(i)
		if class >= 0 && !ok {
			// Tiles refuse it.
			return nil, nil
		} else if class >= 0 {
			sites = append(sites, multipole.Site{Z: z, ID: int32(i), Class: class})
		}
	}
	// A leaf of a line meets only itself in patches, so it can afford more nodes.
	leaf := map[bool]int{true: 200, false: 128}[geography.Metric == multipole.Line]
	s.Tree = multipole.NewTree(geography.Metric, sites, len(s.types.Counts), leaf)
	if s.Parts = []Part{{1, s.Tree, s, 0}}; s.groups != nil {
		for at := range sites {
			site := &sites[at]
			if site.Group = s.groups.Of[site.ID]; s.dominates(int(site.Class)) {
				// Alone, it has no pair to put right.
				site.Group = -1 - site.ID
			}
		}
		within := multipole.NewTree(geography.Metric, sites, len(s.types.Counts), leaf)
		s.Parts = append(s.Parts, Part{-1, within, s, 0}, Part{1, within, s, 1})
	}
	return s, s.measure()
}

// peeled takes the further rounds of Peel from the links alone, and returns what is left, or nil if that needs tiles.
// A network without cycles, such as one of citations, loses all its nodes in many rounds. It then has no parts.
func (s *Separable) peeled(ctx context.Context, drop func(survey *Survey, node int) bool) (*Separable, error) {
	m, survey := s.merger, s.merger.countLinks()
	for ; m.exclude(survey, drop); survey = m.countLinks() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	if survey.Pairs == 0 {
		return &Separable{Tree: &multipole.Tree{}, merger: m, survey: survey}, nil
	}
	m.cause = "trimming leaves too few distinct nodes for a series"
	left, err := m.newSeparable()
	if left != nil {
		m.cause = ""
	}
	return left, err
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

// raw returns the table of a typed slot in the units of the data.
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

// Typed reports whether the types of two nodes decide the term at a slot.
func (s *Separable) Typed(at Slot) bool { return s.forms[at.Term] == typed }

// Table returns the values of a term, as blocks hold them, by the type of i and then that of j. It is nil for the distance.
func (p Part) Table(at Slot) []float64 {
	s, table := p.of, make([]float64, p.Tree.Classes*p.Tree.Classes)
	switch units := s.merger.Columns[1+at.Term].Scaling; s.forms[at.Term] {
	case distant:
		return nil
	case grouped:
		for cell := range table {
			same := p.same
			if s.dominates(cell/p.Tree.Classes) && s.dominates(cell%p.Tree.Classes) {
				same = 1
			}
			table[cell] = (same - units.Centre) / units.Scale
		}
		return table
	}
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
