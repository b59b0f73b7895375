package design

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// groupBy makes classes of the nodes that some terms cannot tell apart. It returns nil if there are more than most.
func (m *merger) groupBy(most int, takes func(term int) bool) *Classes {
	var attributes [][]float64
	for k, column := range m.Columns[1:] {
		if takes(k) {
			attributes = append(attributes, column.bound.NodeAttributes()...)
		}
	}
	return m.group(most, func(key []byte, i int) []byte { return appendValues(key, attributes, i) })
}

// exceeds reports whether a term tells apart more than so many kinds of node.
func (m *merger) exceeds(most, term int) bool {
	return m.groupBy(most, func(k int) bool { return k == term }) == nil
}

func (t Term) isDistance() bool {
	_, ok := frame.Open(t.Term).Distance()
	return ok
}

// formsWith gives one term the form distant and another, which may be -1, grouped. A term may be in both X and Z.
func (m *merger) formsWith(distance, same int) []form {
	terms := m.spec.Terms
	forms := make([]form, len(terms))
	for k, t := range terms {
		switch {
		case k > 0 && terms[k-1].coding.Scaled:
			// The scale of a coded expansion stands for several coefficients.
		case t.String() == terms[distance].String():
			forms[k] = distant
		case same >= 0 && t.String() == terms[same].String():
			forms[k] = grouped
		}
	}
	return forms
}

// chooseForms finds those that leave the least work, and reports whether any leave few enough types.
func (s *Separable) chooseForms() bool {
	m, terms, least := s.merger, s.merger.spec.Terms, math.MaxInt
	for distance, t := range terms {
		// A distance that may be 0 or 1 throughout is better left to classes.
		if !t.isDistance() || least <= fewTypes || !m.exceeds(3, distance) {
			continue
		}
		for same := -1; same < len(terms) && least > fewTypes; same++ {
			if same >= 0 && frame.Open(terms[same].Term).Kind != frame.Same {
				continue
			}
			forms := m.formsWith(distance, same)
			types := m.groupBy(mostTypes, func(k int) bool { return forms[k] == typed })
			if types == nil || !slices.Contains(forms, distant) {
				continue
			}
			work := len(types.Counts)
			if slices.Contains(forms, grouped) {
				work = fewTypes + 3*work
			}
			// So is one that the types decide.
			if work < least && m.groupBy(len(types.Counts), func(k int) bool { return forms[k] != grouped }) == nil {
				least, s.types, s.forms = work, types, forms
			}
		}
	}
	if s.forms == nil {
		m.blame()
	} else if slices.Contains(s.forms, grouped) {
		s.groups = m.groupBy(m.Net.Nodes.Len(), func(k int) bool { return s.forms[k] == grouped })
		s.typeDominant()
	}
	return s.forms != nil
}

// typeDominant gives the nodes of a group that has most of them types of their own. If such a group avoids itself,
// its pairs as if the term were 0 would outweigh all others, and taking them away again would leave no digits.
func (s *Separable) typeDominant() {
	counts := s.groups.Counts
	largest := floats.MaxIdx(counts)
	if 2*counts[largest] <= floats.Sum(counts) {
		return
	}
	member := func(i int) bool { return int(s.groups.Of[i]) == largest }
	types := s.merger.group(mostTypes/2, func(key []byte, i int) []byte { return strconv.AppendBool(append(key, byte(s.types.Of[i])), member(i)) })
	if types == nil {
		return
	}
	s.types = types
	for _, i := range types.first {
		s.dominant = append(s.dominant, member(int(i)))
	}
}

// dominates reports whether a type is one of those.
func (s *Separable) dominates(class int) bool { return s.dominant != nil && s.dominant[class] }

// blame names the term with the most values, beside the first distance and the same with the most, which a series can take.
func (m *merger) blame() {
	terms := m.spec.Terms
	distance, spared := slices.IndexFunc(terms, Term.isDistance), ""
	for most := mostTypes; most > 1; most /= 2 {
		for k, t := range terms {
			switch {
			case distance >= 0 && t.String() == terms[distance].String() || t.String() == spared || !m.exceeds(most, k):
			case distance >= 0 && spared == "" && frame.Open(t.Term).Kind == frame.Same:
				spared = t.String()
			case most < mostTypes:
				m.blameTerm(t, "has the most values of the terms that, with the degrees, tell too many nodes apart")
				return
			default:
				m.blameTerm(t, "has too many values for the nodes to merge, or for a series")
				return
			}
		}
	}
}

// tabulate evaluates the typed terms for each pair of types. It reports whether all can be used, and leaves it to tiles to refuse any.
func (s *Separable) tabulate() bool {
	m, types, cells := s.merger, len(s.types.Counts), 0
	s.tables = make([][]float64, len(s.forms))
	for k, column := range m.Columns[1:] {
		if cells += types * types * max(1, column.coding.Members); cells > mostTableCells {
			m.blameTerm(m.spec.Terms[k], "has too many levels for a series")
			return false
		}
		for cell := 0; s.forms[k] == typed && cell < types*types; cell++ {
			i, j := s.types.Pair(cell/types, cell%types)
			v := column.bound.At(i, j, -1)
			if s.pairs(cell) == 0 {
				v = 0
			} else if !(math.Abs(v) <= hugeValue) || column.shared && v != column.bound.At(j, i, -1) {
				return false
			}
			s.tables[k] = append(s.tables[k], v)
		}
	}
	return true
}
