package netio

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

const mostMatrixNodes = 1_000_000

// ReadAdjacency reads a square matrix, with labels in its first row and its first
// column in any order, as an edge list. Each entry other than zero is a link from
// the row to the column, with its value in the column "weight". A missing entry
// is an unobserved pair.
//
// Rows without labels are in the order of the columns. A matrix with no labels at all
// needs f.Header set to [NoHeader], and takes them from f.Columns, or else counts from 1.
//
// With f.TwoMode the matrix may be rectangular: its rows are the first mode, and its
// columns the second. Rows without labels then count from 1.
func ReadAdjacency(r io.Reader, f Format) (*dyadic.Network, error) {
	return f.readMatrix(r, weightColumn, false)
}

// ReadMatrix reads a matrix like that of [ReadAdjacency] as a pair table with one
// column of the given name, for use alone or with [dyadic.Network.Join]. The
// diagonal is left out, unless f.TwoMode. Unless f.Directed, one triangle may be empty.
func ReadMatrix(r io.Reader, name string, f Format) (*dyadic.Network, error) {
	if name == "" {
		return nil, fileError(0, 0, "the matrix has no name", "give the one by which terms will call it")
	}
	return f.readMatrix(r, name, true)
}

type matrixReader struct {
	records
	builder  *frame.Builder
	columns  []int // the node of each
	first    int   // the field of the first column
	labelled bool  // the field before it has the row's label
	width    int   // of most rows, with any empty fields at the end
	values   *columns.Builder
	seen     map[int]bool // the nodes with a column, and whether they had their row
}

func (f *Format) readMatrix(r io.Reader, name string, pairTable bool) (*dyadic.Network, error) {
	s, err := f.openSource(r, nil)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	text := s.text
	if s.Table != nil {
		f.Header = WithHeader
		text = f.newLines(nil, &sheetLines{sheet: &tableSheet{table: s.Table}, file: s.file})
	}
	l, err := text.decide(layout.Matrix, mostMatrixNodes, nil, false)
	if err != nil {
		return nil, err
	}
	m := &matrixReader{
		records: records{lines: text, separator: l.Separator, most: mostMatrixNodes, keepsEmpty: l.Keys == nil}, builder: f.newBuilder(pairTable),
		values: columns.New(input.Field{Name: name}, 0), seen: map[int]bool{}, first: l.Margin, labelled: l.Keys != nil, width: l.Width,
	}
	readRows := m.readSquare
	if f.twoMode() {
		readRows = m.readRectangle
	}
	if err := cmp.Or(m.readLabels(l.Names), readRows()); err != nil {
		return nil, err
	}
	column := m.values.Finish(f.settleMarks(s.Source, m.values))
	if column.Levels != nil {
		return nil, m.notNumber(column.StrayRow, column.Text(column.StrayRow), column.Doubt)
	}
	if !m.builder.Directed {
		m.mirror(column)
		m.remarkOnAsymmetry(column)
	}
	if !pairTable {
		m.builder.Presence = frame.PresenceOf(column.Values)
	}
	return f.finish(m.builder, frame.Table{Columns: []*frame.Column{column}, Lines: m.builder.Lines})
}

func (m *matrixReader) readLabels(labels []string) error {
	for field, label := range labels {
		i, fault := node(m.builder, frame.ToEnd, []byte(label))
		if _, repeated := m.seen[i]; fault == nil && repeated {
			fault = &frame.Fault{Cause: fmt.Sprintf("the label %.80q is repeated", label), Remedy: "give each node one column, with its label above it"}
		}
		if fault != nil {
			m.err = placed(fault, m.number, m.first+field)
			return m.err
		}
		m.columns, m.seen[i] = append(m.columns, i), false
	}
	return nil
}

// nextRow passes over rules, and over comments that cannot be rows.
func (m *matrixReader) nextRow() bool {
	for m.next() {
		fits := len(m.fields) == len(m.columns)+m.first && m.separator != ' '
		if !m.isRule() && (fits || m.quoted || !layout.IsRemark(m.fields[0]) && string(m.fields[0]) != "```") {
			return true
		}
	}
	return false
}

// fitRow refuses a row without one value for each column.
func (m *matrixReader) fitRow(remedy string) error {
	width := len(m.columns) + m.first
	// A row that is longer than the others may hold a split value, even if it ends in an empty one.
	if len(m.fields) <= m.width {
		m.trimTo(width)
	}
	if len(m.fields) == width {
		return nil
	}
	return fileError(m.line, min(len(m.fields), width)+1,
		fmt.Sprintf("the row has %s for %s", phrase.Count(len(m.fields)-m.first, "value"), phrase.Count(len(m.columns), "label")), remedy)
}

func (m *matrixReader) readSquare() error {
	b := m.builder
	for row := 0; m.err == nil && m.nextRow(); row++ {
		label := string(m.fields[max(0, min(m.first, len(m.fields))-1)])
		if !m.labelled {
			if row == len(m.columns) {
				return fileError(m.line, 0, "the matrix has more rows than columns", "make it square")
			}
			// Only empty rows may follow the last.
			label, m.keepsEmpty = b.Nodes.List[m.columns[row]], row+1 < len(m.columns)
		}
		if err := m.fitRow("make the matrix square"); err != nil {
			return err
		}
		i, known := position(b.Nodes, label)
		switch done, hasColumn := m.seen[i]; {
		case !known || !hasColumn:
			return placed(b.Nodes.Unknown(label, "the line of labels"), m.line, 0)
		case isTotal(label) && isSum(m.rowSums()):
			return fileError(m.line, 1, "the row and the column hold totals, not a node", "remove them")
		case done:
			return fileError(m.line, 1, fmt.Sprintf("node %.80q has a second row", label), "keep one")
		}
		m.seen[i] = true
		if err := m.addRow(i); err != nil {
			return err
		}
	}
	if absent := slices.IndexFunc(m.columns, func(i int) bool { return !m.seen[i] }); absent >= 0 && m.err == nil {
		return fileError(m.number, 0, fmt.Sprintf("node %.80q has a column and no row", b.Nodes.List[m.columns[absent]]), "check that the file is whole")
	}
	return m.err
}

// addRow takes the values of the current line as those from node i.
func (m *matrixReader) addRow(i int) error {
	b := m.builder
	for k, j := range m.columns {
		if value := m.fields[m.first+k]; m.keeps(i == j && !b.TwoMode(), value) {
			b.Lines.Record(b.Rows(), m.line)
			b.Add(i, j)
			known := len(m.values.Spellings())
			if m.values.Add(value); len(m.values.Spellings()) > known && !columns.IsValue(string(value)) && !columns.MayBeMissing(string(value)) {
				return m.notNumber(b.Rows()-1, string(value), "")
			}
		}
	}
	return nil
}

// rowSums returns the last value of the row, and the sum of the others.
func (m *matrixReader) rowSums() (last, others float64) {
	for _, field := range m.fields[m.first:] {
		n, _ := columns.ParseNumber(field)
		others, last = others+last, n.Value
	}
	return last, others
}

func isSum(total, sum float64) bool { return math.Abs(sum-total) < 1e-6*math.Abs(total) }

func (m *matrixReader) keeps(diagonal bool, value []byte) bool {
	if m.builder.PairTable {
		return !diagonal
	}
	n, isNumber := columns.ParseNumber(value)
	if !isNumber {
		n.Value, isNumber = columns.ParseTruth(value)
	}
	return isNumber && n.Value != 0 || !isNumber && !diagonal
}

func (m *matrixReader) notNumber(row int, text, doubt string) error {
	return fileError(m.builder.Lines.Line(row), slices.Index(m.columns, int(m.builder.To[row]))+m.first+1, fmt.Sprintf("%.80q is not a number", text),
		cmp.Or(doubt, "correct it, or write NA"))
}

// mirror drops a triangle in which every entry is missing, so that the other stands for both.
func (m *matrixReader) mirror(column *frame.Column) {
	b, upper := m.builder, m.upper()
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

// remarkOnAsymmetry notes links in both triangles that the other triangle denies. Values that differ are refused where they are used.
func (m *matrixReader) remarkOnAsymmetry(column *frame.Column) {
	b, upper := m.builder, m.upper()
	if b.PairTable || mirrored(b.From, b.To) {
		return
	}
	var links [2]int
	for row, v := range column.Values {
		if upper(row) && !math.IsNaN(v) {
			links[0]++
		} else if b.From[row] != b.To[row] && !math.IsNaN(v) {
			links[1]++
		}
	}
	if min(links[0], links[1]) > 0 {
		b.Remarks = append(b.Remarks, "The matrix is not symmetric, and a link in either direction was read as an undirected one. Set netio.Format.Directed to keep the directions.")
	}
}

// upper returns a test of whether a row is from above the diagonal.
func (m *matrixReader) upper() func(row int) bool {
	b, place := m.builder, make([]int, m.builder.Nodes.Len())
	for k, i := range m.columns {
		place[i] = k
	}
	return func(row int) bool { return place[b.From[row]] < place[b.To[row]] }
}
