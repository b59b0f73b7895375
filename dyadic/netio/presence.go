package netio

import (
	"io"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// ReadPresence reads spells for [dyadic.Series.WithPresence] from the columns id, first and last, and
// ignores any others, so a node table can serve. A node may have several rows. A missing time leaves that end open.
func ReadPresence(r io.Reader, f Format) ([]dyadic.Spell, error) {
	t, err := f.openTable(r, layout.Nodes, true, []string{"id", "first", "last"})
	if err != nil {
		return nil, err
	}
	defer t.Close()
	t.columns = nil
	time := func(text []byte) string {
		if columns.IsMissing(text) {
			return ""
		}
		return string(text)
	}
	var spells []dyadic.Spell
	// Among no labels all ids are missing, and so come in order.
	none := &frame.Labels{}
	err = t.read(1, none, func(p *part) error {
		for row, label := range p.ids.Missing(none) {
			if len(label) == 0 {
				return fileError(t.places.Line(p.firstRow+row), t.layout.Keys[0]+1, "a spell has no id", "give every row the id of a node")
			}
			spells = append(spells, dyadic.Spell{Node: string(label), First: time(p.values.At(2 * row)), Last: time(p.values.At(2*row + 1))})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	f.report()
	return spells, nil
}
