package netio

import (
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

const (
	deepestNesting = 64
	// Attributes that few elements have still take room in all, so their cells may outnumber the values given only this many times.
	freeCells, sparsest = 1 << 24, 100
)

// An element is a node or an edge of a graph file.
type element struct {
	line       int
	id, target string // for an edge, id is its source
	attributes []attribute
}

type attribute struct{ name, value string }

// attributeTable collects the attributes of elements as columns.
type attributeTable struct {
	names   frame.Labels
	columns []*columnBuilder
	lines   frame.Lines
	rows    int
	given   int
}

func (t *attributeTable) add(e element) error {
	for _, a := range e.attributes {
		at := t.names.Intern(a.name)
		if at == len(t.columns) {
			t.columns = append(t.columns, &columnBuilder{name: a.name, decimal: '.'})
		}
		if t.given++; at >= mostColumns || t.tooThin() {
			return limitError(e.line, "the file has "+phrase.Count(len(t.columns), "attribute")+", too many or too thinly spread", "keep those that you need")
		}
		if t.columns[at].rows > t.rows {
			return fileError(e.line, 0, fmt.Sprintf("the attribute %.80q is given twice", a.name), "keep one value")
		}
		t.pad(t.columns[at])
		t.columns[at].add([]byte(a.value))
	}
	t.lines.Record(t.rows, e.line)
	t.rows++
	return nil
}

func (t *attributeTable) tooThin() bool {
	return len(t.columns)*t.rows > max(freeCells, sparsest*t.given)
}

func (t *attributeTable) pad(c *columnBuilder) {
	for c.rows < t.rows {
		c.add(nil)
	}
}

func (t *attributeTable) finish() (frame.Table, error) {
	if t.tooThin() {
		return frame.Table{}, limitError(0, "the file's attributes are too thinly spread", "keep those that you need")
	}
	table := frame.Table{Lines: t.lines}
	for _, c := range t.columns {
		t.pad(c)
		table.Columns = append(table.Columns, c.finish('.'))
	}
	return table, nil
}

// A graphFile collects nodes and edges that may come in any order.
type graphFile struct {
	format       *Format
	ids          frame.Labels // as edges name them
	position     []int32      // of each id among the nodes, plus 1
	nodes        frame.Nodes
	nodeTable    attributeTable
	edgeTable    attributeTable
	from, to     []int32 // ids
	firstOfKinds [2]int  // the line of the first undirected and the first directed edge
	directed     bool
	// firstMode, if positive, is how many nodes come before the second mode, which is kept in toNodes.
	firstMode int
	toNodes   frame.Nodes
}

func (g *graphFile) intern(id string) int32 {
	at := g.ids.Intern(id)
	if at == len(g.position) {
		g.position = append(g.position, 0)
	}
	return int32(at)
}

func (g *graphFile) addNode(e element, label string) error {
	at := g.intern(e.id)
	if g.position[at] != 0 || e.id == "" {
		return fileError(e.line, 0, fmt.Sprintf("the node id %.80q is empty or repeated", e.id), "give each node its own")
	}
	nodes := &g.nodes
	if nodes.Lines = g.nodeTable.lines; g.firstMode > 0 && nodes.Len() == g.firstMode {
		nodes = &g.toNodes
		nodes.Lines.Record(nodes.Len(), e.line)
	}
	if err := placed(nodes.Add(label), e.line, -1); err != nil {
		return err
	}
	g.position[at] = int32(nodes.Len())
	return g.nodeTable.add(e)
}

func (g *graphFile) addEdge(e element, directed bool) error {
	kind := 0
	if directed {
		kind = 1
	}
	if g.firstOfKinds[1-kind] != 0 {
		return fileError(e.line, 0, fmt.Sprintf("directed and undirected edges are mixed, as in line %d", g.firstOfKinds[1-kind]), "write each undirected edge as two directed ones")
	}
	if g.firstOfKinds[kind] == 0 {
		g.firstOfKinds[kind], g.directed = e.line, directed
	}
	if len(g.from) == math.MaxInt32 {
		return limitError(e.line, "there are too many edges", "split the data")
	}
	g.from, g.to = append(g.from, g.intern(e.id)), append(g.to, g.intern(e.target))
	return g.edgeTable.add(e)
}

func (g *graphFile) finish() (*dyadic.Network, error) {
	f := g.format
	if f.twoMode() && g.firstMode == 0 {
		return nil, fileError(0, 0, "the file declares no second mode", "leave Format.TwoMode and ToNodes unset, or write the network as an edge list")
	}
	if f.Directed && !g.directed {
		return nil, fileError(g.firstOfKinds[0], 0, "the graph is undirected", "leave Format.Directed off, since the file decides")
	}
	var err error
	if g.nodes.Table, err = g.nodeTable.finish(); err != nil {
		return nil, err
	}
	columns, err := g.edgeTable.finish()
	if err != nil {
		return nil, err
	}
	b := frame.NewBuilder(&g.nodes, g.directed, false)
	if g.firstMode > 0 {
		all := g.nodes.Table
		g.nodes.Table, g.toNodes.Table = tableOfMode(all, 0, g.firstMode), tableOfMode(all, g.firstMode, g.toNodes.Len())
		b, f.TwoMode = frame.NewTwoModeBuilder(&g.nodes, &g.toNodes, false), true
	}
	for row, from := range g.from {
		for _, id := range []int32{from, g.to[row]} {
			if g.position[id] == 0 {
				return nil, fileError(columns.Lines.Line(row), 0, fmt.Sprintf("the edge names the id %.80q, which no node has", g.ids.List[id]), "add the node")
			}
		}
		b.Add(int(g.position[from]-1), int(g.position[g.to[row]]-1))
	}
	f.Directed = g.directed
	net, err := f.finish(b, columns)
	if err == nil && f.Nodes != nil {
		net, err = net.WithNodes(f.Nodes)
	}
	if err == nil && f.ToNodes != nil {
		net, err = net.WithToNodes(f.ToNodes)
	}
	return net, err
}

// tableOfMode returns a run of rows, without the attributes that none of them has.
func tableOfMode(all frame.Table, first, count int) frame.Table {
	rows := make([]int32, count)
	for at := range rows {
		rows[at] = int32(first + at)
	}
	table := all.PickRows(rows)
	table.Columns = slices.DeleteFunc(table.Columns, func(c *frame.Column) bool {
		return !slices.ContainsFunc(c.Values, func(v float64) bool { return !math.IsNaN(v) })
	})
	return table
}

func (e *element) find(name string) int {
	return slices.IndexFunc(e.attributes, func(a attribute) bool { return a.name == name })
}

// take removes an attribute and returns its value, or "" for the position -1.
func (e *element) take(at int) string {
	if at < 0 {
		return ""
	}
	value := e.attributes[at].value
	e.attributes = slices.Delete(e.attributes, at, at+1)
	return value
}
