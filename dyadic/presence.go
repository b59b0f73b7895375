package dyadic

import (
	"math"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// A Spell is a time during which a node is present, from its First period to its Last, both included. Each is
// the name of a period, or a number or date like the series' times, which may lie outside it. An empty one leaves that end open.
type Spell struct {
	Node, First, Last string
}

// WithPresence returns the series in which a node is absent outside its spells, so that none of its pairs is observed.
// A node may have several spells, and one with none stays as it was. A link of an absent node is an error.
func (s *Series) WithPresence(spells []Spell) (*Series, error) {
	series, locate := s.stored(), s.locator()
	present := map[int][]bool{}
	for _, spell := range spells {
		i, ok := series.Nodes.Position(spell.Node)
		if !ok {
			fault := series.Nodes.Unknown(spell.Node, "the series")
			fault.Remedy = "spell it as the series does; a node that never has a row must be in Format.Nodes"
			return nil, (*Error)(fault)
		}
		ends := [2]float64{math.Inf(-1), math.Inf(1)}
		for end, time := range []string{spell.First, spell.Last} {
			if time == "" {
				continue
			}
			if ends[end], ok = locate(time); !ok {
				return nil, nodeError(spell.Node, inputError("write it like the periods: "+phrase.List(s.Periods()), "the time %q in a spell of %q is not one of the series", time, spell.Node))
			}
		}
		if ends[0] > ends[1] {
			return nil, nodeError(spell.Node, inputError("give the earlier time first", "a spell of %q runs from %s back to %s", spell.Node, spell.First, spell.Last))
		}
		if present[i] == nil {
			present[i] = make([]bool, s.Len())
		}
		for t := range present[i] {
			present[i][t] = present[i][t] || ends[0] <= float64(t) && float64(t) <= ends[1]
		}
	}
	return s.withAbsent("lengthen its spell, or remove the row", func(i, t int) bool { return present[i] != nil && !present[i][t] })
}

// WithUnobservedPeriods returns the series in which no pair is observed in some periods, such as a wave that was not
// collected. Without this, a period with no row is one with no links. A link in such a period is an error.
func (s *Series) WithUnobservedPeriods(periods ...string) (*Series, error) {
	unobserved, locate := make([]bool, s.Len()), s.locator()
	for _, period := range periods {
		t, ok := locate(period)
		if !ok || t != math.Floor(t) || t < 0 || t >= float64(s.Len()) {
			return nil, inputError("name one of "+phrase.List(s.Periods()), "the series has no period %q", period)
		}
		unobserved[int(t)] = true
	}
	return s.withAbsent("remove the period's rows, or leave it observed", func(_, t int) bool { return unobserved[t] })
}

func (s *Series) withAbsent(remedy string, absent func(i, t int) bool) (*Series, error) {
	series := *s.stored()
	series.Snapshots = slices.Clone(series.Snapshots)
	for t := range series.Snapshots {
		own, marks := &series.Snapshots[t], make([]bool, series.Nodes.Len())
		for i := range marks {
			marks[i] = own.IsAbsent(i) || absent(i, t)
		}
		if !slices.Contains(marks, true) {
			continue
		}
		own.Absent = marks
		for row, i := range own.From {
			j := own.To[row]
			if marks[j] {
				i, j = j, i
			}
			if label := series.Nodes.List[i]; marks[i] {
				return nil, nodeError(label, inputError(remedy, "node %q is absent in period %s, but has a link with %q", label, own.Period, series.Nodes.List[j]))
			}
		}
	}
	return frame.Wrap[Series](&series), nil
}

func nodeError(label string, err *Error) error {
	err.Nodes = []string{label}
	return err
}

// locator returns a function that says how many periods after the first a time is.
func (s *Series) locator() func(time string) (float64, bool) {
	periods, clock := s.Periods(), s.stored().Clock
	if clock == nil {
		clock = numberClock(periods)
	}
	places := map[string]float64{}
	for t, period := range periods {
		places[period] = float64(t)
	}
	return func(time string) (float64, bool) {
		if t, ok := places[time]; ok {
			return t, true
		}
		return clock(time)
	}
}

// numberClock places numbers among periods whose names are rising numbers, and knows no time otherwise.
func numberClock(periods []string) func(time string) (float64, bool) {
	var numbers []float64
	for _, period := range periods {
		if v, err := strconv.ParseFloat(period, 64); err == nil {
			numbers = append(numbers, v)
		}
	}
	usable := len(numbers) == len(periods) && slices.IsSorted(numbers)
	return func(time string) (float64, bool) {
		v, err := strconv.ParseFloat(time, 64)
		if !usable || err != nil || math.IsNaN(v) {
			return 0, false
		}
		t, found := slices.BinarySearch(numbers, v)
		if found {
			return float64(t), true
		}
		// Any place between the two neighbours will do, if it rises with the time.
		return float64(t) - 0.5 + math.Atan(v)/4, true
	}
}
