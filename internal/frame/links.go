package frame

import (
	"math"
	"slices"
)

// LinkValues sums up a column that may say of each row whether it is a link.
type LinkValues struct {
	one, zero, missing, other bool
}

// Add takes a value, which is NaN if it is missing.
func (l *LinkValues) Add(v float64) {
	switch {
	case v == 1:
		l.one = true
	case v == 0:
		l.zero = true
	case math.IsNaN(v):
		l.missing = true
	default:
		l.other = true
	}
}

// RuledOut reports whether a value was not 1, 0 or missing.
func (l *LinkValues) RuledOut() bool { return l.other }

// Matter reports whether the values could be links, and would then make some rows links and some not.
func (l *LinkValues) Matter() bool { return !l.other && l.one && (l.zero || l.missing) }

// LinkLike names the columns of an edge list that may have been meant to say which rows are links.
func (n *Network) LinkLike() (names []string) {
	if n.PairTable || slices.ContainsFunc(n.Columns, func(c *Column) bool { return c.NamedAsLink || c.Drawn }) {
		return nil
	}
	for _, c := range n.Columns {
		var values LinkValues
		for row := 0; row < len(c.Values) && c.Levels == nil && !values.RuledOut(); row++ {
			if n.Presence == nil || n.Presence.Values[row] == 1 {
				values.Add(c.Values[row])
			}
		}
		if values.Matter() {
			names = append(names, c.Name)
		}
	}
	return names
}

// KeepLinks drops the rows on which a column of the table is 0, and makes those unobserved on which it is missing.
// It returns what is left of the table.
func (b *Builder) KeepLinks(t Table, link *Column) Table {
	var rows []int32
	for row, v := range link.Values {
		if v != 0 {
			b.From[len(rows)], b.To[len(rows)] = b.From[row], b.To[row]
			rows = append(rows, int32(row))
		}
	}
	b.From, b.To = b.From[:len(rows)], b.To[:len(rows)]
	kept := t.PickRows(rows)
	link = kept.Columns[slices.Index(t.Columns, link)]
	link.NamedAsLink, b.Presence = true, PresenceOf(link.Values)
	return kept
}
