package netio

import (
	"cmp"

	"golang.org/x/text/unicode/norm"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// ends turns the two ids of each row into nodes.
type ends struct {
	*table
	builder *frame.Builder
}

func newEnds(t *table, pairTable bool) *ends {
	e := &ends{table: t, builder: t.format.newBuilder(pairTable)}
	e.nodes[0].expected, e.nodes[1].expected = t.expected, t.expected
	return e
}

func (f *Format) newBuilder(pairTable bool) *frame.Builder {
	var nodes *frame.Nodes
	if f.Nodes != nil {
		nodes = frame.Open(f.Nodes)
	}
	return frame.NewBuilder(nodes, f.Directed, pairTable)
}

// node returns the position of a label, and adds it unless there is a node table.
func (f *Format) node(b *frame.Builder, label []byte) (int, *frame.Fault) {
	if f.Nodes == nil && len(label) > 0 {
		return b.Nodes.InternBytes(label), nil
	}
	if at, ok := position(b.Nodes, string(label)); ok {
		return at, nil
	}
	return b.Node(string(label))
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
	e.builder.From, e.builder.To, e.nodes = e.nodes[0].all(), e.nodes[1].all(), [2]pile[int32]{}
	return cmp.Or(e.checkStrayHeaders(), e.checkFloatIDs(), e.checkExponents())
}

// resolve adds the nodes that are new in a part.
func (e *ends) resolve(p *part) error {
	for at, label := range p.ids.Missing(&e.builder.Nodes.Labels) {
		i, fault := e.format.node(e.builder, label)
		if fault != nil {
			return placed(fault, e.places.Line(p.firstRow+at/2), e.layout.keys[at%2])
		}
		p.nodes[at%2][at/2] = int32(i)
	}
	return nil
}
