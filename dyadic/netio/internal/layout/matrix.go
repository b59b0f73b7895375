package layout

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// matrixMargins proposes where the values of a matrix start, and its labels. It has a key if the rows have labels too.
func matrixMargins(d *decision) (*Reading, error) {
	g := d.findGrid()
	if d.toldHeadless() {
		return d.bareMatrix(g)
	}
	g.dropEmptyMargins()
	if d.TwoMode {
		return d.twoModeMargins(g)
	}
	for k, line := range g.lines {
		// A symmetric matrix without labels has the same first row and column, as one with labels has.
		if r := g.labelled(k); g.bearsOut(r, k) && (d.Header == Present && k == 0 || !g.isBare(line)) {
			if k > 0 && areValues(line.fields) && g.mayBeAbove(g.lines[k-1]) {
				return nil, d.refuse(g.lines[k-1].at, 0, "either this line or the next may have the labels", "pass over it with Format.Skip, or give its labels as Columns")
			}
			return r, nil
		}
	}
	return d.guessMargins(g)
}

// guessMargins serves where the rows do not start with the labels of a line. If they should, reading them says which differ.
func (d *decision) guessMargins(g grid) (*Reading, error) {
	k := slices.IndexFunc(g.lines, func(l gridLine) bool {
		return !l.comment && (areValues(l.fields) || !slices.Contains(l.fields[1:], ""))
	})
	if k < 0 || k+1 == len(g.lines) {
		return nil, d.noMatrix()
	}
	line, next := g.lines[k], g.lines[k+1]
	switch unquoted := g.separator == ' ' && !bytes.Contains(d.lines[line.at].Text, []byte{'"'}); {
	case d.Header == Detect && len(line.fields) == g.width && areValues(line.fields) && (line.fields[0] != "" || columns.IsValue(next.fields[0])):
		return nil, d.refuse(line.at, 0, "the line has only values, so the matrix may have no labels",
			"set Format.Header to NoHeader, with any labels in Columns, or to WithHeader if the line has the labels")
	case !g.mayBeAbove(line) || !columns.IsValue(next.fields[0]):
		return g.labelled(k), nil
	case d.Header == Detect && unquoted:
		return nil, d.refuse(line.at, 0, "the line may be a title or the labels", "set Format.Header to WithHeader, or pass over a title with Skip")
	}
	return &Reading{Separator: g.separator, start: line.at + 1, Names: line.fields, HasHeader: true, Margin: g.margin}, nil
}

func (d *decision) noMatrix() error {
	return d.refuse(0, 0, "no rows of values follow", "give a matrix with labels above and to the left, and pass over more than 1,000 lines above it with Format.Skip")
}

// bareMatrix serves where the labels are given, or else are the numbers from 1.
func (d *decision) bareMatrix(g grid) (*Reading, error) {
	k := slices.IndexFunc(g.lines, func(l gridLine) bool { return !l.comment && len(l.fields) == g.width })
	if k < 0 {
		return nil, d.noMatrix()
	}
	r := &Reading{Separator: g.separator, start: g.lines[k].at, Names: slices.Clone(d.Columns)}
	if d.Header == Detect && slices.Equal(g.lines[k].fields, d.Columns) {
		r.start++
	}
	for i := 0; i < g.width && d.Columns == nil; i++ {
		r.Names = append(r.Names, strconv.Itoa(i+1))
	}
	return r, nil
}

// twoModeMargins serves where the labels of the rows say nothing about those of the columns,
// so that a first column of numbers needs another sign that it is labels.
func (d *decision) twoModeMargins(g grid) (*Reading, error) {
	k := slices.IndexFunc(g.lines, func(l gridLine) bool { return !l.comment })
	if k < 0 || k+1 == len(g.lines) {
		return nil, d.noMatrix()
	}
	line, rows := g.lines[k], g.lines[k+1:]
	if !areValues(rows[0].fields[1:]) && len(rows) > 1 && areValues(rows[1].fields[1:]) && d.Header == Detect {
		return nil, d.refuse(line.at, 0, "either this line or the next may have the labels", "pass over a title with Format.Skip, or set Header to WithHeader")
	}
	hasCorner, above := len(line.fields) == g.width && line.fields[0] != "", line.fields[1:]
	switch {
	case d.Header == Present || !hasCorner:
	case areValues(above) && (columns.IsValue(line.fields[0]) || !CountsFrom(1, above) && !all(above, func(id string) bool { return d.Lists(frame.ToEnd, id) })):
		return nil, d.refuse(line.at, 0, "the line may be a row of values or the labels of the columns",
			"set Format.Header to WithHeader if it has the labels, or to NoHeader if the matrix has none")
	case all(rows, func(row gridLine) bool { return columns.IsValue(row.fields[0]) }) && !all(rows, func(row gridLine) bool { return d.Lists(frame.FromEnd, row.fields[0]) }):
		return nil, d.refuse(rows[0].at, 1, "the first column may be values or the labels of the rows",
			"set Format.Header to WithHeader if it has the labels, or else give those of the columns as Columns")
	}
	r := g.labelled(k)
	// R's prefix is dropped only to match the labels of the rows, which here are another set.
	r.Names = line.fields[len(line.fields)-g.width+1:][:len(r.Names)]
	return r, nil
}
