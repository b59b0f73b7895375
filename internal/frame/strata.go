package frame

import "math"

// Strata divide the rows of a network by the levels of a column.
type Strata struct {
	Levels []string // in order
	Of     []int32  // each row's place in Levels, or -1 if its value is missing
}

// Strata divides the rows by one of their own columns.
func (n *Network) Strata(name string) (*Strata, *Fault) {
	table, c, fault := n.columnOf(name)
	if fault != nil {
		return nil, fault
	}
	if table != n {
		return nil, faultf("add it to the rows with Network.With", "the column %q belongs to a joined table", name)
	}
	levels, values := levelsOf(c, false, math.MaxInt)
	places := make(map[float64]int32, len(values))
	for place, v := range values {
		places[v] = int32(place)
	}
	s := &Strata{Levels: levels, Of: make([]int32, n.Rows())}
	for row, v := range c.Categories().Values {
		if s.Of[row] = -1; !math.IsNaN(v) {
			s.Of[row] = places[v]
		}
	}
	return s, nil
}

// Column has each row's place as a number.
func (s *Strata) Column(name string) *Column {
	values := make([]float64, len(s.Of))
	for row, place := range s.Of {
		if values[row] = math.NaN(); place >= 0 {
			values[row] = float64(place)
		}
	}
	return NumericColumn(name, values)
}
