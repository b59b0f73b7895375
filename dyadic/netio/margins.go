package netio

import (
	"slices"
	"strconv"
	"strings"
)

// findMatrix returns where the values of a matrix start, and its labels. It has a key if the rows have labels too.
func (f *Format) findMatrix(sample [][]byte) (*layout, error) {
	for at, line := range sample {
		below := slices.IndexFunc(sample[at+1:], func(line []byte) bool { return len(line) > 0 })
		if below < 0 || isRemark(line) {
			continue
		}
		for _, separator := range f.separators() {
			names, row := splitLine(line, separator, mostMatrixNodes), splitLine(sample[at+1+below], separator, mostMatrixNodes)
			if len(row) < 2 || len(names) < 2 || strings.Join(names, "") == "" {
				continue
			}
			l := &layout{separator: separator, start: at + 1, header: true}
			// A symmetric matrix without labels has the same first row and column, as one with labels has.
			bare := len(names) == len(row) && (names[0] != "" || f.Header == NoHeader) && areValues(names)
			switch {
			case f.Header == NoHeader || f.Header == DetectHeader && f.Columns != nil:
				if bare {
					return &layout{separator: separator, start: at, names: f.bareLabels(len(row))}, nil
				}
			case bare && f.Header == DetectHeader:
				return nil, fileError(f.Skip+at+1, 0, "the line has only values, so the matrix may have no labels",
					"set Format.Header to NoHeader, with any labels in Columns, or to WithHeader if the first row and column are labels")
			case l.findLabels(names, row):
				return l, nil
			}
		}
	}
	return nil, fileError(f.Skip+1, 0, "no line has labels that fit the row below it, or starts the values", "give a square matrix, with the same labels above and to the left")
}

func areValues(fields []string) bool {
	return !slices.ContainsFunc(fields, func(field string) bool {
		_, isTruth := parseTruth([]byte(field))
		return !isNumber(field) && !isMissing([]byte(field)) && !isTruth
	})
}

// findLabels reports whether names are the labels of a matrix that starts with row.
func (l *layout) findLabels(names, row []string) bool {
	if corner := len(names) - (len(row) - 1); len(row) > 2 && row[0] != "" && (corner == 0 || corner == 1) {
		if l.names, l.keys = withoutPrefix(names[corner:], row[0]), []int{0}; slices.Contains(l.names, row[0]) {
			return true
		}
		// Labels that do not match are reported with their row. A title may have as many words, though.
		if l.separator != ' ' && !slices.Contains(l.names, "") && !areValues(row[:1]) && areValues(row[1:]) {
			return true
		}
	}
	l.names, l.keys = names, nil
	return len(names) == len(row) && !slices.Contains(names, "") && areValues(row)
}

// withoutPrefix removes the V or X that R puts before the numbers of columns, if a row's label lacks it.
func withoutPrefix(labels []string, rowLabel string) []string {
	for _, prefix := range []string{"V", "X"} {
		var numbers []string
		for _, label := range labels {
			if number, ok := strings.CutPrefix(label, prefix); ok && isDigits(number) {
				numbers = append(numbers, number)
			}
		}
		if len(numbers) == len(labels) && slices.Contains(numbers, rowLabel) {
			return numbers
		}
	}
	return labels
}

// bareLabels returns the labels of a matrix that has none in the file.
func (f *Format) bareLabels(size int) []string {
	labels := slices.Clone(f.Columns)
	for i := 0; i < size && f.Columns == nil; i++ {
		labels = append(labels, strconv.Itoa(i+1))
	}
	return labels
}
