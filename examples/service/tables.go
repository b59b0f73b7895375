package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
)

// tables are CSV texts: one of edges, pairs and series, and perhaps others that describe it.
type tables struct {
	Format               netio.Format
	Edges, Pairs, Series string

	Nodes, ToNodes         string        // ToNodes is for a second mode
	Join                   string        // a table of pairs, whose columns the terms may name
	NodeFormat, JoinFormat *netio.Format // if those tables are spelled otherwise

	Where             dyadic.Term // keeps the pairs of a network on which it is not 0
	Presence          string      // when the nodes of a series are there
	UnobservedPeriods []string

	joined *dyadic.Network // Join, once it is read
}

func (t *tables) hasNoRows() bool { return t.Edges == "" && t.Pairs == "" && t.Series == "" }

func (t *tables) network() (net *dyadic.Network, err error) {
	if t.Presence != "" || t.UnobservedPeriods != nil {
		return nil, invalid(`"presence" and "unobservedPeriods" are for a series`, `choose the pairs of a network with "where"`)
	}
	switch {
	case t.hasNoRows() && t.Format.Nodes != nil:
		// Only a prediction has nodes by now. Its query then needs no rows.
		if err = t.readOthers(); err == nil {
			net, err = (&dyadic.Builder{Directed: t.Format.Directed, Nodes: t.Format.Nodes, ToNodes: t.Format.ToNodes}).Build()
		}
	case t.Pairs != "":
		net, err = readTable(t, t.Pairs, netio.ReadPairs)
	default:
		net, err = readTable(t, t.Edges, netio.ReadEdges)
	}
	if err == nil && t.joined != nil {
		net, err = net.Join(t.joined)
	}
	if err == nil && t.Where != (dyadic.Term{}) {
		return net.Where(t.Where)
	}
	return net, err
}

func (t *tables) series() (*dyadic.Series, error) {
	if t.Where != (dyadic.Term{}) {
		return nil, invalid(`"where" is for a network`, `mark the unobserved pairs of a series in the column that the format's Link names`)
	}
	series, err := readTable(t, t.Series, netio.ReadSeries)
	if err == nil && t.joined != nil {
		series, err = series.Join(t.joined)
	}
	if err == nil && t.UnobservedPeriods != nil {
		series, err = series.WithUnobservedPeriods(t.UnobservedPeriods...)
	}
	if err != nil || t.Presence == "" {
		return series, err
	}
	spells, err := readOther(t, "presence", t.Presence, t.NodeFormat, netio.ReadPresence)
	if err != nil {
		return nil, err
	}
	return series.WithPresence(spells)
}

func readTable[D any](t *tables, text string, read func(io.Reader, netio.Format) (D, error)) (data D, err error) {
	if text == "" || len(text) != len(t.Edges)+len(t.Pairs)+len(t.Series) {
		return data, invalid("the data do not suit the model", `give "series" for arnet, and otherwise one of "edges" and "pairs"`)
	}
	if err := t.readOthers(); err != nil {
		return data, err
	}
	// Text that came in JSON is UTF-8, whatever file it was taken from.
	t.Format.Encoding = netio.UTF8
	return read(strings.NewReader(text), t.Format)
}

func (t *tables) readOthers() (err error) {
	readNodes := func(r io.Reader, f netio.Format) (*dyadic.Nodes, error) { return f.ReadNodes(r, "") }
	if t.Nodes != "" {
		t.Format.Nodes, err = readOther(t, "nodes", t.Nodes, t.NodeFormat, readNodes)
	}
	if err == nil && t.ToNodes != "" {
		t.Format.ToNodes, err = readOther(t, "toNodes", t.ToNodes, t.NodeFormat, readNodes)
	}
	if err == nil && t.Join != "" {
		t.joined, err = readOther(t, "join", t.Join, t.JoinFormat, netio.ReadPairs)
	}
	return err
}

// readOther reads a further table in its own format, or else in the request's without what describes the columns of the rows.
func readOther[T any](t *tables, name, text string, own *netio.Format, read func(io.Reader, netio.Format) (T, error)) (T, error) {
	f := t.Format
	f.Header, f.Columns, f.Link = netio.DetectHeader, nil, ""
	if f.TwoMode, f.Nodes, f.ToNodes = f.TwoMode || t.ToNodes != "", nil, nil; own != nil {
		f = *own
	}
	f.Encoding = netio.UTF8
	table, err := read(strings.NewReader(text), f)
	if err != nil && own == nil && (f.Separator != 0 || f.Skip != 0) {
		f.Separator, f.Skip = 0, 0
		table, err = read(strings.NewReader(text), f)
	}
	if err != nil {
		return table, fmt.Errorf("in the %s: %w", name, err)
	}
	return table, nil
}
