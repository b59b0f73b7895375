package netio

import (
	"cmp"
	"io"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// Format describes a file of pairs.
type Format struct {
	From, To  string // the columns with the two ids; the defaults are "from" and "to"
	Time      string // the column with the period, for ReadSeries; the default is "time"
	Directed  bool
	Nodes     *dyadic.Nodes // optional: fixes the node set and order, and brings attributes
	Separator rune          // between fields; the default is a comma
	// Width, if positive, bins times into periods of this length from the earliest: in
	// their own unit for numbers, and in seconds for dates. Whole days start at midnight UTC.
	Width float64
	// TimeLayout spells the dates, as in package time. It is needed only for an unusual or ambiguous spelling.
	TimeLayout string
}

// ReadNodes reads a table with a row for each node. The column id holds the
// labels, and all others become attributes. An empty id means "id".
func ReadNodes(r io.Reader, id string) (*dyadic.Nodes, error) { return Format{}.ReadNodes(r, id) }

// ReadNodes is [ReadNodes] with the separator of f.
func (f Format) ReadNodes(r io.Reader, id string) (*dyadic.Nodes, error) {
	t, err := openTable(r, f, cmp.Or(id, "id"))
	if err != nil {
		return nil, err
	}
	// Codes such as 01 and 1 may turn out to be categories, and must then stay apart.
	t.keepSpelling()
	nodes := &frame.Nodes{}
	err = t.eachRow(&nodes.Lines, func() error { return t.at(0, nodes.Add(t.key(0))) })
	if err != nil {
		return nil, err
	}
	nodes.Columns = t.finish()
	return frame.Wrap[dyadic.Nodes](nodes), nil
}

// ReadEdges reads an edge list: each row is a link, and an unlisted pair has none.
// Without f.Nodes, a node with no link is not in the network.
func ReadEdges(r io.Reader, f Format) (*dyadic.Network, error) { return readNetwork(r, f, false) }

// ReadPairs reads a pair table: each row is an observation, and an unlisted pair is unobserved.
func ReadPairs(r io.Reader, f Format) (*dyadic.Network, error) { return readNetwork(r, f, true) }

func readNetwork(r io.Reader, f Format, pairTable bool) (*dyadic.Network, error) {
	t, err := openTable(r, f, cmp.Or(f.From, "from"), cmp.Or(f.To, "to"))
	if err != nil {
		return nil, err
	}
	b := f.newBuilder(pairTable)
	err = t.eachRow(&b.Lines, func() error { return t.addPair(b) })
	if err != nil {
		return nil, err
	}
	net, fault := b.Finish(t.finish()...)
	if fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	return frame.Wrap[dyadic.Network](net), nil
}

func (f Format) newBuilder(pairTable bool) *frame.Builder {
	var nodes *frame.Nodes
	if f.Nodes != nil {
		nodes = frame.Open(f.Nodes)
	}
	return frame.NewBuilder(nodes, f.Directed, pairTable)
}

// addPair adds the row whose ids are the first two keys.
func (t *table) addPair(b *frame.Builder) error {
	i, fault := b.Node(t.key(0))
	if fault != nil {
		return t.at(0, fault)
	}
	j, fault := b.Node(t.key(1))
	b.Add(i, j)
	return t.at(1, fault)
}
