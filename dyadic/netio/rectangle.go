package netio

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// readRectangle reads the rows of a two-mode matrix.
func (m *matrixReader) readRectangle() error {
	done, above := map[int]bool{}, 0.0
	for row := 1; m.err == nil && m.nextRow(); row++ {
		// An empty line is no row, unlike one of separators alone.
		if len(bytes.Join(m.fields, nil)) == 0 && len(m.fields) < len(m.columns) {
			row--
			continue
		}
		if err := m.fitRow("give each row a value for each column"); err != nil {
			return err
		}
		label := strconv.Itoa(row)
		if m.labelled {
			label = string(m.fields[m.first-1])
		}
		last, others := m.rowSums()
		if isTotal(label) && isSum(last+others, above) {
			return fileError(m.line, 1, "the row holds totals, not a node", "remove it")
		}
		if above == 0 && isTotal(m.builder.NodesAt(frame.ToEnd).List[m.columns[len(m.columns)-1]]) && isSum(last, others) {
			return fileError(m.line, len(m.fields), "the last column holds totals, not a node", "remove it")
		}
		i, fault := node(m.builder, frame.FromEnd, []byte(label))
		if fault != nil {
			return placed(fault, m.line, 0)
		}
		if done[i] {
			return fileError(m.line, 1, fmt.Sprintf("node %.80q has a second row", label), "keep one")
		}
		done[i], above = true, above+last+others
		if err := m.addRow(i); err != nil {
			return err
		}
	}
	return m.err
}
