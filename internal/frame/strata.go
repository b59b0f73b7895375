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
	c = c.Categories()
	s := &Strata{Of: make([]int32, n.Rows())}
	seen := Column{Levels: c.Levels, Values: number(s.Of, c.Values)}
	var values []float64
	s.Levels, values = levelsOf(&seen, false, math.MaxInt)
	places, byNumber := make(map[float64]int32, len(values)), make([]int32, len(values))
	for place, v := range values {
		places[v] = int32(place)
	}
	for at, v := range seen.Values {
		byNumber[at] = places[v]
	}
	for row, at := range s.Of {
		if at >= 0 {
			s.Of[row] = byNumber[at]
		}
	}
	return s, nil
}

// number returns the distinct values as they first appear, and stores the place of each among those, or -1 if it is missing.
func number(places []int32, values []float64) (distinct []float64) {
	known := map[float64]int32{}
	// Most columns repeat a value or cycle through a few, so the one that came after a value last time spares the map.
	var next []int32
	last := int32(-1)
	for row, v := range values {
		switch {
		case math.IsNaN(v):
			places[row] = -1
			continue
		case last >= 0 && distinct[next[last]] == v:
			last = next[last]
		default:
			place, ok := known[v]
			if !ok {
				place = int32(len(distinct))
				known[v], distinct, next = place, append(distinct, v), append(next, place)
			}
			if last >= 0 {
				next[last] = place
			}
			last = place
		}
		places[row] = last
	}
	return distinct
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
