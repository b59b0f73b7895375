package netio

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

const (
	deepestNesting = 64
	longestValue   = 16 << 20
	mostRemarks    = 10
	laterGraphs    = "The file has more than one graph, and only the first was read."
)

// An element is a node or an edge of a graph file.
type element struct {
	line       int
	id, target string // for an edge, id is its source
	attributes []attribute
}

func (e *element) find(name string) int {
	return slices.IndexFunc(e.attributes, func(a attribute) bool { return a.name == name })
}

// value is empty if the element lacks the attribute.
func (e *element) value(name string) string {
	if at := e.find(name); at >= 0 {
		return e.attributes[at].value
	}
	return ""
}

// take removes an attribute and returns its value.
func (e *element) take(name string) string {
	value := e.value(name)
	if at := e.find(name); at >= 0 {
		e.attributes = slices.Delete(e.attributes, at, at+1)
	}
	return value
}

// An edgeKind is what an edge says of its own direction.
type edgeKind byte

const (
	asTheGraph edgeKind = iota
	oneWay
	bothWays
)

// kindOf reads the value of "directed".
func kindOf(directed string) edgeKind {
	switch directed {
	case "1", "true", "True", "TRUE":
		return oneWay
	case "0", "false", "False", "FALSE":
		return bothWays
	}
	return asTheGraph
}

// A graphFile collects nodes and edges that may come in any order.
type graphFile struct {
	format   *Format
	ids      frame.Labels // as edges name them
	position []int32      // of each id among the nodes, plus 1

	nodeIDs, names []string // names are empty where a node has none
	nodeTable      attributeTable
	// nameAttribute, if not empty, is the attribute that has the names too, and goes if they become the labels.
	nameAttribute string
	// firstMode, if positive, is how many nodes come before the second mode.
	firstMode int

	from, to  []int32 // ids
	kinds     []edgeKind
	edgeTable attributeTable
	directed  bool // what the graph says

	remarks []string
}

func (g *graphFile) context() context.Context { return cmp.Or(g.format.Context, context.Background()) }

// remark leaves a sentence for the notes of a fit.
func (g *graphFile) remark(format string, args ...any) {
	if len(g.remarks) >= mostRemarks {
		return
	}
	if text := fmt.Sprintf(format, args...); !slices.Contains(g.remarks, text) {
		g.remarks = append(g.remarks, text)
	}
}

func (g *graphFile) intern(id string) int32 {
	at := g.ids.Intern(id)
	if at == len(g.position) {
		g.position = append(g.position, 0)
	}
	return int32(at)
}

func (g *graphFile) hasNode(id string) bool {
	at, known := g.ids.Position(id)
	return known && g.position[at] != 0
}

func (g *graphFile) addNode(e element, name string) error {
	at := g.intern(e.id)
	if g.position[at] != 0 || e.id == "" {
		return input.Error(e.line, 0, fmt.Sprintf("the node id %.80q is empty or repeated", e.id), "give each node its own")
	}
	g.nodeIDs, g.names = append(g.nodeIDs, e.id), append(g.names, name)
	g.position[at] = int32(len(g.nodeIDs))
	return cmp.Or(g.nodeTable.add(e), g.context().Err())
}

func (g *graphFile) addEdge(e element, kind edgeKind) error {
	// An edge may become two rows.
	if len(g.from) == math.MaxInt32/2 {
		return input.TooLarge(e.line, "there are too many edges", "split the data")
	}
	g.from, g.to, g.kinds = append(g.from, g.intern(e.id)), append(g.to, g.intern(e.target)), append(g.kinds, kind)
	return g.edgeTable.add(e)
}

// settleDirection leaves no edge asTheGraph. One directed edge makes the graph directed.
func (g *graphFile) settleDirection() {
	usual := bothWays
	if g.directed {
		usual = oneWay
	}
	for row, kind := range g.kinds {
		g.kinds[row] = cmp.Or(kind, usual)
	}
	g.directed = slices.Contains(g.kinds, oneWay) || len(g.kinds) == 0 && g.directed || g.firstMode > 0
}

func (g *graphFile) finish() (*dyadic.Network, error) {
	f := g.format
	g.settleDirection()
	if f.twoMode() && g.firstMode == 0 {
		return nil, input.Error(0, 0, "the file declares no second mode", "leave Format.TwoMode and ToNodes unset, or write the network as an edge list")
	}
	if f.Directed && !g.directed {
		return nil, input.Error(g.edgeTable.lines.Line(0), 0, "the graph is undirected", "leave Format.Directed off, since the file decides")
	}
	b, err := g.newBuilder()
	if err != nil {
		return nil, err
	}
	columns, err := g.addRows(b)
	if err != nil {
		return nil, err
	}
	f.Directed, f.TwoMode, b.Remarks = g.directed, g.firstMode > 0, g.remarks
	net, err := f.finish(b, columns)
	if err == nil && f.Nodes != nil {
		net, err = net.WithNodes(f.Nodes)
	}
	if err == nil && f.ToNodes != nil {
		net, err = net.WithToNodes(f.ToNodes)
	}
	return net, err
}

// newBuilder starts a network on the nodes of the file.
func (g *graphFile) newBuilder() (*frame.Builder, error) {
	table, err := g.nodeTable.finish(g.context())
	switch {
	case err != nil:
		return nil, err
	case g.firstMode == 0:
		return frame.NewBuilder(g.labelled(table, 0, len(g.names)), g.directed, false), nil
	}
	mode := func(first, end int) *frame.Nodes { return g.labelled(tableOfMode(table, first, end), first, end) }
	return frame.NewTwoModeBuilder(mode(0, g.firstMode), mode(g.firstMode, len(g.names)), false), nil
}

// labelled returns a run of nodes under their names or, if those do not tell them apart, all under their ids.
func (g *graphFile) labelled(table frame.Table, first, end int) *frame.Nodes {
	nodes := &frame.Nodes{Table: table}
	for i := first; i < end; i++ {
		if label := cmp.Or(g.names[i], g.nodeIDs[i]); nodes.Intern(label) != i-first {
			return g.labelledByID(table, first, end, label)
		}
	}
	if g.nameAttribute != "" {
		nodes.Columns = slices.DeleteFunc(nodes.Columns, func(c *frame.Column) bool { return c.Name == g.nameAttribute })
	}
	return nodes
}

func (g *graphFile) labelledByID(table frame.Table, first, end int, repeated string) *frame.Nodes {
	nodes, kept := &frame.Nodes{Table: table}, g.nameAttribute
	for _, id := range g.nodeIDs[first:end] {
		nodes.Intern(id)
	}
	if kept == "" {
		kept = "label"
		for slices.ContainsFunc(table.Columns, func(c *frame.Column) bool { return c.Name == kept }) {
			kept += "_"
		}
		nodes.Columns = append(nodes.Columns, frame.TextColumn(kept, g.names[first:end]))
	}
	g.remark("More than one node of the file is called %.80q, so nodes go by their ids, and their names are the attribute %q.", repeated, kept)
	return nodes
}

// addRows gives the builder a row for each edge, or two for an undirected one among directed ones, and returns their columns.
func (g *graphFile) addRows(b *frame.Builder) (frame.Table, error) {
	columns, err := g.edgeTable.finish(g.context())
	if err != nil {
		return columns, err
	}
	rows := make([]int32, 0, len(g.from))
	for row, from := range g.from {
		for _, id := range []int32{from, g.to[row]} {
			if g.position[id] == 0 {
				return columns, input.Error(columns.Lines.Line(row), 0, fmt.Sprintf("the edge names the id %.80q, which no node has", g.ids.List[id]), "add the node")
			}
		}
		i, j := int(g.position[from]-1), int(g.position[g.to[row]]-1)
		if rows = append(rows, int32(row)); g.firstMode > 0 {
			b.Add(min(i, j), max(i, j)-g.firstMode)
			continue
		}
		if b.Add(i, j); g.directed && g.kinds[row] == bothWays && i != j {
			b.Add(j, i)
			rows = append(rows, int32(row))
		}
	}
	if doubled := len(rows) - len(g.from); doubled > 0 {
		g.remark("The file mixes directed edges with %s, each of which was read as a link in both directions.", phrase.Count(doubled, "undirected edge"))
		columns = columns.PickRows(rows)
	}
	return columns, nil
}

// tableOfMode returns a run of rows, without the attributes that none of them has.
func tableOfMode(all frame.Table, first, end int) frame.Table {
	rows := make([]int32, end-first)
	for at := range rows {
		rows[at] = int32(first + at)
	}
	table := all.PickRows(rows)
	table.Columns = slices.DeleteFunc(table.Columns, func(c *frame.Column) bool {
		return !slices.ContainsFunc(c.Values, func(v float64) bool { return !math.IsNaN(v) })
	})
	return table
}
