package netio

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// weightColumn holds the values of a file that does not name them.
const weightColumn = layout.WeightColumn

// ReadNodes reads a table with a row for each node. The column id holds the
// labels, and all others become attributes. An empty id means "id", or else a
// first column without a name, where R and pandas put row names.
func ReadNodes(r io.Reader, id string) (*dyadic.Nodes, error) { return Format{}.ReadNodes(r, id) }

// ReadNodes is [ReadNodes] for a file spelled as f says.
func (f Format) ReadNodes(r io.Reader, id string) (*dyadic.Nodes, error) {
	shape := layout.Nodes
	if id == "" {
		shape = layout.NodesOrRowNames
	}
	t, err := f.openTable(r, shape, true, []string{cmp.Or(id, "id")})
	if err != nil {
		return nil, err
	}
	defer t.Close()
	nodes := &frame.Nodes{}
	nodes.Workers = t.file.Workers
	// Among no labels all ids are missing, and so are added in order.
	err = t.read(1, &frame.Labels{}, func(p *part) error {
		nodes.Lines = t.places
		// The expected size saves copying, but is trusted only as far as the rows bear it out.
		if likely := t.expected * 3 / 4; likely < 16*p.firstRow {
			nodes.Reserve(likely)
		}
		for row, label := range p.ids.Missing(&nodes.Labels) {
			if len(label) == 0 || nodes.InternBytes(label) != p.firstRow+row {
				return placed(nodes.Add(string(label)), t.places.Line(p.firstRow+row), t.layout.Keys[0])
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if nodes.Table = t.finish(); endsInTotal(nodes) {
		return nil, fileError(nodes.Lines.Line(nodes.Len()-1), 0, "the last row is a total, not a node", "remove it")
	}
	if row := t.commentAmong(nodes.List); row >= 0 {
		return nil, fileError(nodes.Lines.Line(row), 1, "the line may be a comment or a row", "remove it, or put quotes around its id")
	}
	f.report()
	return frame.Wrap[dyadic.Nodes](nodes), nil
}

// commentAmong returns a row of a node table that starts as a comment does where few others do, or -1.
func (t *table) commentAmong(ids []string) int {
	isComment := func(id string) bool { return strings.HasPrefix(id, "# ") }
	row := slices.IndexFunc(ids, isComment)
	if row < 0 || t.Table != nil || t.Sheet != nil || t.quotesMarks || t.layout.Keys[0] > 0 || 2*len(slices.DeleteFunc(slices.Clone(ids), isComment)) < len(ids) {
		return -1
	}
	return row
}

func isTotal(label string) bool {
	return slices.Contains([]string{"total", "sum", "grand total", "all"}, strings.ToLower(label))
}

// endsInTotal needs both the word and the sum, since Total is also a firm.
func endsInTotal(nodes *frame.Nodes) bool {
	last := nodes.Len() - 1
	if last < 2 || !isTotal(nodes.List[last]) {
		return false
	}
	return slices.ContainsFunc(nodes.Columns, func(c *frame.Column) bool {
		// A spreadsheet's sum passes over empty cells.
		given := slices.DeleteFunc(slices.Clone(c.Values[:last]), math.IsNaN)
		return c.Levels == nil && isSum(c.Values[last], floats.Sum(given))
	})
}

// ReadEdges reads an edge list: each row is a link, and an unlisted pair has none.
// With f.Link, that column says which rows are links. Without f.Nodes, a node with no row is not in the network.
func ReadEdges(r io.Reader, f Format) (*dyadic.Network, error) { return f.readNetwork(r, false) }

// ReadPairs reads a pair table: each row is an observation, and an unlisted pair is unobserved.
func ReadPairs(r io.Reader, f Format) (*dyadic.Network, error) { return f.readNetwork(r, true) }

// openPairs opens a table whose keys are two ids, and then more.
func (f *Format) openPairs(r io.Reader, more ...string) (*table, error) {
	var choices [][]string
	for _, usual := range usualKeys {
		choices = append(choices, append([]string{cmp.Or(f.From, usual[0]), cmp.Or(f.To, usual[1])}, more...))
	}
	t, err := f.openTable(r, layout.Pairs, f.From != "" || f.To != "", choices...)
	if err == nil {
		f.From, f.To = t.keyName(0), t.keyName(1)
	}
	return t, err
}

func (f *Format) readNetwork(r io.Reader, pairTable bool) (*dyadic.Network, error) {
	t, err := f.openPairs(r)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	e := newEnds(t, pairTable)
	if err := e.read(); err != nil {
		return nil, err
	}
	columns, err := t.keepLinks(e.builder, t.finish())
	if err != nil {
		return nil, err
	}
	e.heedDirection(columns.Find("Type"))
	e.builder.Remarks = t.remarks()
	return f.finish(e.builder, columns)
}

func (f *Format) finish(b *frame.Builder, columns frame.Table) (*dyadic.Network, error) {
	b.Lines = columns.Lines
	b.LimitWorkers(f.workers())
	net, fault := b.Finish(columns.Columns...)
	if fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	if f.Context != nil && f.Context.Err() != nil {
		return nil, f.Context.Err()
	}
	f.report()
	return frame.Wrap[dyadic.Network](net), nil
}
