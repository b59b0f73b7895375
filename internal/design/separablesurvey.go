package design

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// countLinks takes a survey of the nodes that are present, without the extents.
func (m *merger) countLinks() *Survey {
	nodes := slices.DeleteFunc(vec.Indices(m.Net.Nodes.Len()), func(i int) bool { return !m.present(i) })
	survey := &Survey{
		Nodes: len(nodes), Pairs: m.Net.Pairs(m.present), Missing: m.missingPairs(), members: map[int][]Extent{},
		dropped: newDropped(len(m.Columns)),
	}
	survey.Trials, survey.Weight, survey.dropped.missing = float64(survey.Pairs), float64(survey.Pairs), firstIncomplete(m.Net, m.incomplete)
	degrees := make([]float64, m.Net.Nodes.Len())
	for _, i := range nodes {
		degrees[i] = float64(len(nodes) - 1)
	}
	for range m.Sides {
		survey.Degrees, survey.Sums = append(survey.Degrees, degrees), append(survey.Sums, make([]float64, len(degrees)))
	}
	m.eachLink(func(i, j int) {
		survey.Sums[0][i]++
		survey.Sums[m.Sides-1][j]++
		if survey.Total++; i < j && m.Sides == 2 && m.returned(i, j) {
			survey.Mutual++
		}
	})
	return survey
}

// measure takes the survey from the links, the tables of types and the tree.
func (s *Separable) measure() error {
	m, survey := s.merger, s.merger.countLinks()
	s.survey, survey.Extents = survey, []Extent{{High: min(survey.Total, 1), Mean: survey.Total / survey.Trials, Spread: 1, Binary: true}}
	pairs := s.samplePairs()
	for k, column := range m.Columns[1:] {
		extent, err := s.extent(Slot{Term: k}, pairs)
		if err == nil {
			err = CheckSize(column.Name, extent.Size())
		}
		if err != nil {
			return err
		}
		if survey.Extents = append(survey.Extents, extent); column.coding.Members > 0 {
			survey.members[k] = make([]Extent, 1+column.coding.Members)
		}
		for code := 1; code <= column.coding.Members; code++ {
			survey.members[k][code] = s.tableExtent(s.raw(Slot{k, uint16(code)}), pairs)
		}
	}
	return nil
}

// samplePairs returns some hundred pairs, evenly scattered over all.
func (s *Separable) samplePairs() (pairs [][2]int) {
	const count = 512
	node := func(share float64) int {
		_, share = math.Modf(share)
		return int(s.Tree.IDs[int(share*float64(s.Tree.Len()))])
	}
	for draw := range count {
		if i, j := node((float64(draw)+0.5)/count), node(float64(draw)*math.Phi); i != j {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	return pairs
}

// extent describes a column. The mean of the distance is that of the sample.
func (s *Separable) extent(at Slot, sample [][2]int) (Extent, error) {
	switch s.forms[at.Term] {
	case typed:
		return s.tableExtent(s.raw(at), sample), nil
	case grouped:
		n := float64(s.Tree.Len())
		share := (kernel.Dot(s.groups.Counts, s.groups.Counts) - n) / (n * (n - 1))
		return Extent{Low: math.Floor(share), High: math.Ceil(share), Mean: share, Median: math.Round(share), Spread: 1, Binary: true}, nil
	}
	var e Extent
	column, net := s.merger.Columns[1+at.Term], s.merger.Net
	for sign, end := range []*float64{&e.Low, &e.High} {
		i, j := s.Tree.Extreme(float64(2*sign - 1))
		*end = column.bound.At(int(i), int(j), -1)
		if err := CheckValue(net, column.Name, int(i), int(j), net.Index.Row(int(i), int(j)), *end); err != nil {
			return e, err
		}
	}
	typical := make([]float64, len(sample))
	for at, pair := range sample {
		typical[at] = column.bound.At(pair[0], pair[1], -1)
		e.Mean += typical[at] / float64(len(sample))
	}
	e.SetBulk(typical, nil, s.survey.Pairs)
	return e, nil
}

func (s *Separable) tableExtent(table []float64, sample [][2]int) Extent {
	e, n := Extent{Low: math.Inf(1), High: math.Inf(-1), Binary: true}, float64(s.Tree.Len())
	for cell, v := range table {
		if pairs := s.pairs(cell); pairs > 0 {
			e.Low, e.High, e.Mean, e.Binary = min(e.Low, v), max(e.High, v), e.Mean+v*pairs/(n*(n-1)), e.Binary && (v == 0 || v == 1)
		}
	}
	typical := make([]float64, len(sample))
	for at, pair := range sample {
		typical[at] = table[s.Cell(pair[0], pair[1])]
	}
	var others []float64
	if slices.Min(typical) == slices.Max(typical) {
		others = table
	}
	e.Mean = min(max(e.Mean, e.Low), e.High)
	e.SetBulk(typical, others, s.survey.Pairs)
	return e
}
