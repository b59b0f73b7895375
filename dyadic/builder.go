package dyadic

import (
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// A Builder makes a [Network] from rows given by label. Set its fields, call
// Add for each row, and then Build. The zero value builds an undirected edge list.
type Builder struct {
	Directed bool
	Shape    Shape
	Nodes    *Nodes   // optional: fixes the node set and order, and brings attributes
	Columns  []string // names for the values of a row
	// TwoMode makes the from and to labels separate sets, and implies Directed. Nodes then describes
	// the first set, and ToNodes the second. Setting ToNodes implies TwoMode.
	TwoMode bool
	ToNodes *Nodes

	rows   *frame.Builder
	values [][]float64
	err    error
}

// Add appends a row with a value for each of Columns; NaN is a missing value.
// If the row is not valid, Build says why.
func (b *Builder) Add(from, to string, values ...float64) {
	b.start()
	if b.err != nil {
		return
	}
	if len(values) != len(b.values) {
		b.err = inputError("give one for each of Columns", "row %d has %s, not %d",
			b.rows.Rows(), phrase.Count(len(values), "value"), len(b.values))
		return
	}
	b.err = addPair(b.rows, Pair{from, to})
	for c, v := range values {
		b.values[c] = append(b.values[c], v)
	}
}

func (b *Builder) start() {
	if b.rows != nil {
		return
	}
	if b.rows, b.values = frame.NewBuilder(b.Nodes.given(), false, false), make([][]float64, len(b.Columns)); b.twoMode() {
		b.rows = frame.NewTwoModeBuilder(b.Nodes.given(), b.ToNodes.given(), false)
	}
}

func (b *Builder) twoMode() bool { return b.TwoMode || b.ToNodes != nil }

// Build returns the network, or the first error in its rows. It leaves the
// Builder with its settings and no rows.
func (b *Builder) Build() (*Network, error) {
	b.start()
	rows, values, err := b.rows, b.values, b.err
	b.rows, b.values, b.err = nil, nil, nil
	switch {
	case err != nil:
		return nil, err
	case b.Shape != EdgeList && b.Shape != PairTable:
		return nil, inputError("use EdgeList or PairTable", "there is no shape %d", b.Shape)
	case len(values) != len(b.Columns):
		return nil, inputError("set it before the first Add", "Columns changed while rows were added")
	case rows.TwoMode() != b.twoMode():
		return nil, inputError("set it before the first Add", "TwoMode changed while rows were added")
	}
	rows.Directed, rows.PairTable = b.Directed || b.twoMode(), b.Shape == PairTable
	columns := make([]*frame.Column, len(values))
	for c, name := range b.Columns {
		columns[c] = frame.NumericColumn(name, values[c])
	}
	return finish(rows, columns...)
}

func addPair(b *frame.Builder, pair Pair) error {
	i, fault := b.Node(frame.FromEnd, pair.From)
	if fault == nil {
		var j int
		if j, fault = b.Node(frame.ToEnd, pair.To); fault == nil {
			b.Add(i, j)
			return nil
		}
	}
	fault.Rows, fault.Cause = []int{b.Rows()}, b.Lines.Where(b.Rows())+": "+fault.Cause
	return (*Error)(fault)
}

func finish(b *frame.Builder, columns ...*frame.Column) (*Network, error) {
	return wrapNetwork(b.Finish(columns...))
}
