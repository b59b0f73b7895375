package netio

import (
	"cmp"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// ends turns the two ids of each row into nodes.
type ends struct {
	*table
	builder *frame.Builder
}

func newEnds(t *table, pairTable bool) *ends {
	e := &ends{table: t, builder: t.format.newBuilder(pairTable)}
	if t.format.twoMode() {
		// The ids of both columns are looked up together, and separateModes then tells them apart.
		e.builder = frame.NewBuilder(nil, true, pairTable)
	}
	e.builder.LimitWorkers(t.file.Workers)
	e.nodes[0].Expected, e.nodes[1].Expected = t.expected, t.expected
	return e
}

func (f *Format) newBuilder(pairTable bool) *frame.Builder {
	stored := func(nodes *dyadic.Nodes) *frame.Nodes {
		if nodes == nil {
			return nil
		}
		return frame.Open(nodes)
	}
	if f.twoMode() {
		return frame.NewTwoModeBuilder(stored(f.Nodes), stored(f.ToNodes), pairTable)
	}
	return frame.NewBuilder(stored(f.Nodes), f.Directed, pairTable)
}

// node returns the position of a label, and adds it unless there is a node table.
func node(b *frame.Builder, end frame.End, label []byte) (int, *frame.Fault) {
	if !b.Fixed(end) && len(label) > 0 {
		return b.NodesAt(end).InternBytes(label), nil
	}
	if at, ok := position(b.NodesAt(end), string(label)); ok {
		return at, nil
	}
	return b.Node(end, string(label))
}

// position finds a label, whose accents a node table made in memory may keep apart.
func position(nodes *frame.Nodes, label string) (int, bool) {
	if at, ok := nodes.Position(label); ok {
		return at, true
	}
	return nodes.Position(norm.NFD.String(label))
}

// read takes all rows, and passes them to any further sinks.
func (e *ends) read(sinks ...sink) error {
	if err := e.table.read(2, &e.builder.Nodes.Labels, append([]sink{e.resolve}, sinks...)...); err != nil {
		return err
	}
	e.builder.From, e.builder.To, e.nodes = e.nodes[0].All(), e.nodes[1].All(), [2]columns.Pile[int32]{}
	if !e.format.twoMode() {
		return cmp.Or(e.checkStrays(), e.checkFloatIDs(), e.checkExponents(frame.FromEnd))
	}
	if err := cmp.Or(e.checkStrays(), e.separateModes()); err != nil {
		return err
	}
	return cmp.Or(e.checkExponents(frame.FromEnd), e.checkExponents(frame.ToEnd))
}

// resolve adds the nodes that are new in a part.
func (e *ends) resolve(p *part) error {
	for at, label := range p.ids.Missing(&e.builder.Nodes.Labels) {
		i, fault := node(e.builder, frame.End(at%2), label)
		if fault != nil {
			return placed(fault, e.places.Line(p.firstRow+at/2), e.layout.Keys[at%2])
		}
		p.nodes[at%2][at/2] = int32(i)
	}
	return nil
}

// separateModes moves the rows from one set of labels to a set for each column.
func (e *ends) separateModes() error {
	shared, b := e.builder, e.format.newBuilder(e.builder.PairTable)
	b.LimitWorkers(e.file.Workers)
	b.From, b.To, e.builder = shared.From, shared.To, b
	for end, column := range [][]int32{b.From, b.To} {
		moved := slices.Repeat([]int32{-1}, shared.Nodes.Len())
		for row, i := range column {
			if moved[i] < 0 {
				at, fault := node(b, frame.End(end), []byte(shared.Nodes.List[i]))
				if fault != nil {
					return placed(fault, e.places.Line(row), e.layout.Keys[end])
				}
				moved[i] = int32(at)
			}
			column[row] = moved[i]
		}
	}
	return nil
}
