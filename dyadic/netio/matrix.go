package netio

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

const mostMatrixNodes = 1_000_000

// ReadAdjacency reads a square matrix, with labels in its first row and its first
// column in any order, as an edge list. Each entry other than zero is a link from
// the row to the column, with its value in the column "weight". A missing entry
// is an unobserved pair.
func ReadAdjacency(r io.Reader, f Format) (*dyadic.Network, error) {
	return f.readMatrix(r, weightColumn, false)
}

// ReadMatrix reads a matrix like that of [ReadAdjacency] as a pair table with one
// column of the given name, for use alone or with [dyadic.Network.Join]. The
// diagonal is left out. Unless f.Directed, one triangle may be empty.
func ReadMatrix(r io.Reader, name string, f Format) (*dyadic.Network, error) {
	if name == "" {
		return nil, fileError(0, 0, "the matrix has no name", "give the one by which terms will call it")
	}
	return f.readMatrix(r, name, true)
}

// findMatrix returns the first line that the next fits as a row fits a header, and the separator.
func findMatrix(sample [][]byte, separators []byte) (at int, separator byte, labels []string) {
	for at, line := range sample[:max(0, len(sample)-1)] {
		for _, separator := range separators {
			names, row := splitLine(line, separator, mostMatrixNodes), splitLine(sample[at+1], separator, mostMatrixNodes)
			if len(row) < 3 || len(names) < 2 || isRemark(line) {
				continue
			}
			if len(names) == len(row) {
				names = names[1:]
			}
			if len(names) == len(row)-1 && slices.Contains(names, row[0]) {
				return at, separator, names
			}
		}
	}
	return -1, 0, nil
}

type matrixReader struct {
	records
	builder *frame.Builder
	columns []int // the node of each
	values  columnBuilder
	seen    map[int]bool // the nodes with a column, and whether they had their row
}

func (f *Format) readMatrix(r io.Reader, name string, pairTable bool) (*dyadic.Network, error) {
	text, err := f.openLines(r)
	if err != nil {
		return nil, err
	}
	sample, err := text.lookAhead(sampleRows)
	if err != nil {
		return nil, err
	}
	at, separator, labels := findMatrix(sample, f.separators())
	if at < 0 {
		return nil, fileError(f.Skip+1, 0, "no line has labels, one of which starts the row below it", "give the matrix the same labels above and to the left")
	}
	for range at + 1 {
		text.next()
	}
	f.Separator, f.Header = Mark(separator), WithHeader
	m := &matrixReader{
		records: records{lines: text, separator: separator, most: mostMatrixNodes}, builder: f.newBuilder(pairTable),
		values: columnBuilder{name: name, decimal: byte(f.Decimal)}, seen: map[int]bool{},
	}
	if err := cmp.Or(m.readLabels(labels), m.readRows()); err != nil {
		return nil, err
	}
	if absent := slices.IndexFunc(m.columns, func(i int) bool { return !m.seen[i] }); absent >= 0 {
		return nil, fileError(text.number, 0, fmt.Sprintf("node %.80q has a column and no row", labels[absent]), "check that the file is whole")
	}
	f.Decimal = cmp.Or(f.Decimal, decimalMark([]*columnBuilder{&m.values}, separator))
	column := m.values.finish(byte(f.Decimal))
	if column.Levels != nil {
		return nil, m.notNumber(column.StrayRow, column.Text(column.StrayRow), column.Doubt)
	}
	if !f.Directed {
		m.mirror(column)
	}
	if !pairTable {
		m.builder.Presence = frame.PresenceOf(column.Values)
	}
	return f.finish(m.builder, frame.Table{Columns: []*frame.Column{column}, Lines: m.builder.Lines})
}

func (m *matrixReader) readLabels(labels []string) error {
	for field, label := range labels {
		i, fault := m.format.node(m.builder, []byte(label))
		if _, repeated := m.seen[i]; fault == nil && repeated {
			fault = &frame.Fault{Cause: fmt.Sprintf("the label %.80q is repeated", label), Remedy: "give each node one column, with its label above it"}
		}
		if fault != nil {
			m.err = placed(fault, m.number, field+1)
			return m.err
		}
		m.columns, m.seen[i] = append(m.columns, i), false
	}
	return nil
}

func (m *matrixReader) readRows() error {
	b := m.builder
	for m.err == nil && m.next() {
		label := string(m.fields[0])
		i, known := position(b.Nodes, label)
		switch done, hasColumn := m.seen[i]; {
		case len(m.fields) != len(m.columns)+1:
			return fileError(m.line, min(len(m.fields), len(m.columns)+1)+1,
				fmt.Sprintf("the row has %s for %s", phrase.Count(len(m.fields)-1, "value"), phrase.Count(len(m.columns), "label")), "make the matrix square")
		case !known || !hasColumn:
			return placed(b.Nodes.Unknown(label, "the line of labels"), m.line, 0)
		case isTotal(label) && m.sumsUp():
			return fileError(m.line, 1, "the row and the column hold totals, not a node", "remove them")
		case done:
			return fileError(m.line, 1, fmt.Sprintf("node %.80q has a second row", label), "keep one")
		}
		m.seen[i] = true
		for k, j := range m.columns {
			if value := m.fields[k+1]; m.keeps(i, j, value) {
				b.Lines.Record(b.Rows(), m.line)
				b.Add(i, j)
				if m.values.add(value); m.values.stray != nil {
					return m.notNumber(b.Rows()-1, string(value), m.values.doubt)
				}
			}
		}
	}
	return m.err
}

// sumsUp reports whether the last value of the row is the sum of the others.
func (m *matrixReader) sumsUp() bool {
	sum, last := 0.0, 0.0
	for _, field := range m.fields[1:] {
		n, _ := parseNumber(field)
		sum, last = sum+last, n.value
	}
	return math.Abs(sum-last) < 1e-6*math.Abs(last)
}

func (m *matrixReader) keeps(i, j int, value []byte) bool {
	if m.builder.PairTable {
		return i != j
	}
	n, isNumber := parseNumber(value)
	if !isNumber {
		n.value, isNumber = parseTruth(value)
	}
	return isNumber && n.value != 0 || !isNumber && i != j
}

func (m *matrixReader) notNumber(row int, text, doubt string) error {
	return fileError(m.builder.Lines.Line(row), slices.Index(m.columns, int(m.builder.To[row]))+2, fmt.Sprintf("%.80q is not a number", text),
		cmp.Or(doubt, "correct it, or write NA"))
}

// mirror drops a triangle in which every entry is missing, so that the other stands for both.
func (m *matrixReader) mirror(column *frame.Column) {
	b, place := m.builder, make([]int, m.builder.Nodes.Len())
	for k, i := range m.columns {
		place[i] = k
	}
	upper := func(row int) bool { return place[b.From[row]] < place[b.To[row]] }
	missing := map[bool]int{}
	for row, v := range column.Values {
		if math.IsNaN(v) {
			missing[upper(row)]++
		}
	}
	half := len(m.columns) * (len(m.columns) - 1) / 2
	empty := missing[true] == half
	if empty == (missing[false] == half) {
		return
	}
	kept, lines := 0, frame.Lines{}
	for row, v := range column.Values {
		if !math.IsNaN(v) || upper(row) != empty {
			lines.Record(kept, b.Lines.Line(row))
			b.From[kept], b.To[kept], column.Values[kept] = b.From[row], b.To[row], v
			kept++
		}
	}
	b.From, b.To, b.Lines, *column = b.From[:kept], b.To[:kept], lines, *frame.NumericColumn(column.Name, column.Values[:kept])
}
