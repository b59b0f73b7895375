package netio

import (
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// linkValue reads a field as a number or a truth value. It is NaN if missing, and infinite if it is other text.
func linkValue(text []byte) float64 {
	if n, ok := columns.ParseNumber(text); ok {
		return n.Value
	}
	if columns.IsMissing(text) {
		return math.NaN()
	}
	if v, ok := columns.ParseTruth(text); ok {
		return v
	}
	return math.Inf(1)
}

func isLinkValue(v float64) bool { return v == 0 || v == 1 || math.IsNaN(v) }

func (t *table) badLink(row, field int, text string) error {
	return fileError(t.places.Line(row), field+1, fmt.Sprintf("the link %.40q is not 1, 0 or missing", text),
		"recode the column, or leave Format.Link empty if every row is a link")
}

// linkColumn returns the column that Format.Link names.
func (t *table) linkColumn() (tableColumn, error) {
	var names []string
	for _, c := range t.columns {
		names = append(names, c.Name())
	}
	if at := frame.MatchName(names, t.format.Link); at >= 0 {
		return t.columns[at], nil
	}
	return tableColumn{}, fileError(0, 0, fmt.Sprintf("there is no column %q for the links", t.format.Link),
		"name one that has no other role; the file has: "+phrase.List(t.layout.Names))
}

// keepLinks applies Format.Link to the rows of an edge list, and returns what is left of their columns.
func (t *table) keepLinks(b *frame.Builder, all frame.Table) (frame.Table, error) {
	if t.format.Link == "" {
		return all, nil
	}
	if b.PairTable {
		return all, fileError(0, 0, "Format.Link is for edge lists and series", "leave it empty, and give the column to the model as its Outcome")
	}
	source, err := t.linkColumn()
	if err != nil {
		return all, err
	}
	link := all.Find(source.Name())
	if link == nil {
		return all, t.badLink(0, source.field, "")
	}
	if link.Levels != nil {
		return all, t.badLink(link.StrayRow, source.field, link.Text(link.StrayRow))
	}
	if row := slices.IndexFunc(link.Values, func(v float64) bool { return !isLinkValue(v) }); row >= 0 {
		return all, t.badLink(row, source.field, fmt.Sprint(link.Values[row]))
	}
	return b.KeepLinks(all, link), nil
}
