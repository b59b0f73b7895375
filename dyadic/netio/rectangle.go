package netio

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// rectangleMargins finds the labels of a two-mode matrix. Those of its rows say nothing about those
// of its columns, so a first column of numbers needs another sign that it is labels.
func (f *Format) rectangleMargins(g grid) (*layout, error) {
	k := slices.IndexFunc(g.lines, func(l gridLine) bool { return !l.comment })
	if k < 0 || k+1 == len(g.lines) {
		return nil, fileError(f.Skip+1, 0, "no rows of values follow", "give a matrix with one mode's labels above, and the other's to the left")
	}
	line, rows := g.lines[k], g.lines[k+1:]
	if !areValues(rows[0].fields[1:]) && len(rows) > 1 && areValues(rows[1].fields[1:]) && f.Header == DetectHeader {
		return nil, fileError(f.Skip+line.at+1, 0, "either this line or the next may have the labels", "pass over a title with Format.Skip, or set Header to WithHeader")
	}
	hasCorner := len(line.fields) == g.width && line.fields[0] != ""
	words := slices.ContainsFunc(rows, func(row gridLine) bool { return !columns.IsValue(row.fields[0]) })
	listed := !slices.ContainsFunc(rows, func(row gridLine) bool { _, ok := f.Nodes.Index(row.fields[0]); return !ok })
	switch {
	case f.Header == WithHeader || !hasCorner:
	case areValues(line.fields[1:]) && (columns.IsValue(line.fields[0]) || !countsFrom(1, line.fields[1:]) && !f.listsColumns(line.fields[1:])):
		return nil, fileError(f.Skip+line.at+1, 0, "the line may be a row of values or the labels of the columns",
			"set Format.Header to WithHeader if it has the labels, or to NoHeader if the matrix has none")
	case !words && !listed:
		return nil, fileError(f.Skip+rows[0].at+1, 1, "the first column may be values or the labels of the rows",
			"set Format.Header to WithHeader if it has the labels, or else give those of the columns as Columns")
	}
	l := g.labelled(k)
	// R's prefix is dropped only to match the labels of the rows, which here are another set.
	l.names = line.fields[len(line.fields)-g.width+1:][:len(l.names)]
	return l, nil
}

func (f *Format) listsColumns(labels []string) bool {
	return !slices.ContainsFunc(labels, func(label string) bool { _, ok := f.ToNodes.Index(label); return !ok })
}

// readRectangle reads the rows of a two-mode matrix.
func (m *matrixReader) readRectangle() error {
	done, above := map[int]bool{}, 0.0
	for row := 1; m.err == nil && m.next(); row++ {
		// An empty line is no row, unlike one of separators alone.
		if len(bytes.Join(m.fields, nil)) == 0 && len(m.fields) < len(m.columns) {
			row--
			continue
		}
		if len(m.fields) <= m.width {
			m.trimTo(len(m.columns) + m.first)
		}
		if len(m.fields) != len(m.columns)+m.first {
			return fileError(m.line, min(len(m.fields), len(m.columns)+m.first)+1,
				fmt.Sprintf("the row has %s for %s", phrase.Count(len(m.fields)-m.first, "value"), phrase.Count(len(m.columns), "label")), "give each row a value for each column")
		}
		label := strconv.Itoa(row)
		if m.first > 0 {
			label = string(m.fields[0])
		}
		last, others := m.rowSums()
		if isTotal(label) && isSum(last+others, above) {
			return fileError(m.line, 1, "the row holds totals, not a node", "remove it")
		}
		if above == 0 && isTotal(m.builder.NodesAt(frame.ToEnd).List[m.columns[len(m.columns)-1]]) && isSum(last, others) {
			return fileError(m.line, len(m.fields), "the last column holds totals, not a node", "remove it")
		}
		i, fault := node(m.builder, frame.FromEnd, []byte(label))
		if fault != nil {
			return placed(fault, m.line, 0)
		}
		if done[i] {
			return fileError(m.line, 1, fmt.Sprintf("node %.80q has a second row", label), "keep one")
		}
		done[i], above = true, above+last+others
		if err := m.addRow(i); err != nil {
			return err
		}
	}
	return m.err
}
