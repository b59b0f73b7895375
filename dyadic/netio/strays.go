package netio

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// checkStrays looks among the finished rows for lines that were no rows.
func (e *ends) checkStrays() error {
	if e.passed.count > 0 {
		e.remark("Passed over %s of the file as comments or footers, the first being line %d.", phrase.Count(e.passed.count, "line"), e.passed.first)
	}
	if e.short.count > 0 {
		e.remark("Took the last values as missing in %s with too few fields, the first being line %d. Set netio.Format.ShortRows if that is meant.", phrase.Count(e.short.count, "row"), e.short.first)
	}
	if e.builder.Fixed(frame.FromEnd) || e.builder.Rows() == 0 {
		return e.checkStrayHeaders()
	}
	e.remarkOnOddIDs()
	e.remarkOnLookalikes()
	return cmp.Or(e.checkStrayHeaders(), e.checkComments(), e.checkFooter(), e.checkNumberedColumns(), e.checkSizeLine())
}

func (t *table) remark(format string, args ...any) {
	t.layout.Remarks = append(t.layout.Remarks, fmt.Sprintf(format, args...))
}

// remarks returns the doubts about a file that was read.
func (t *table) remarks() []string {
	if d, ok := t.Table.(*dictionaryTable); ok {
		return append(d.remarks(), t.layout.Remarks...)
	}
	return t.layout.Remarks
}

func (e *ends) refuseRow(row int, cause, remedy string) error {
	return fileError(e.places.Line(row), e.layout.Keys[0]+1, cause, remedy)
}

// degrees counts how often each node is named.
func (e *ends) degrees() []int32 {
	degrees := make([]int32, e.builder.Nodes.Len())
	for row, i := range e.builder.From {
		degrees[i]++
		degrees[e.builder.To[row]]++
	}
	return degrees
}

// checkComments refuses a row that starts as a comment does, unless the file shows that its ids may, as hashtags do.
func (e *ends) checkComments() error {
	b, labels := e.builder, e.builder.Nodes.List
	if e.Table != nil || e.quotesMarks || e.layout.Keys[0] > 0 || !slices.ContainsFunc(labels, isMarked) {
		return nil
	}
	degrees, suspect, marked, likely := e.degrees(), -1, 0, !e.layout.HasHeader
	for row, i := range b.From {
		if isMarked(labels[b.To[row]]) {
			return nil
		}
		if !isMarked(labels[i]) {
			continue
		}
		_, struckOut := b.Nodes.Position(strings.TrimLeft(labels[i], "#%/ "))
		if !struckOut && (degrees[i] > 1 || degrees[b.To[row]] > 1 && !layout.IsRemark([]byte(labels[i]))) {
			return nil
		}
		likely = likely || struckOut || layout.IsRemark([]byte(labels[i]))
		if marked++; suspect < 0 {
			suspect = row
		}
	}
	if 2*marked > b.Rows() && !layout.IsRemark([]byte(labels[b.From[suspect]])) {
		return nil
	}
	// A cell of a sheet cannot be put in quotes.
	if !likely || e.Sheet != nil {
		e.remark("Line %d of the file was read as a row, though it starts as a comment does.", e.places.Line(suspect))
		return nil
	}
	return e.refuseRow(suspect, "the line may be a comment or a row", "remove it, or put quotes around its first id")
}

// footer is how the notes below a published table start.
var footer = regexp.MustCompile(`(?i)^((data )?sources?|(foot)?notes?|last updated?|generated( on| by)?) ?:|^(©|copyright\s+[©(\d])`)

// checkFooter refuses a note that has as many fields as a row.
func (e *ends) checkFooter() error {
	b := e.builder
	for row := max(1, b.Rows()-5); row < b.Rows(); row++ {
		if footer.MatchString(b.Nodes.List[b.From[row]]) && !footer.MatchString(b.Nodes.List[b.From[0]]) && e.degrees()[b.From[row]] == 1 {
			return e.refuseRow(row, "the line looks like a footer, not a row", "remove it, or list its ids in a node table")
		}
	}
	return nil
}

// checkNumberedColumns doubts a first row of 0, 1 and so on. It is a header if the other rows could not go on from it.
func (e *ends) checkNumberedColumns() error {
	b := e.builder
	if e.layout.FirstRow == nil || !layout.CountsFrom(0, e.layout.FirstRow) || e.layout.Above > 0 || b.Rows() < 2 {
		return nil
	}
	degrees := e.degrees()
	_, counts := b.Nodes.Position("2")
	// Spaces are the rule in edge lists, and rare from pandas.
	switch apart := !counts && degrees[0] == 1 && degrees[1] == 1; {
	case apart && e.separator != ' ' && b.Rows() > 2:
		return e.refuseRow(0, layout.NumberedColumns, layout.NumberedColumnsRemedy)
	case !apart && e.separator == ' ':
		return nil
	}
	e.remark(`The file's first line, which counts from 0, was read as a row. If it numbers the columns, as pandas does, set netio.Format.From to "0" and To to "1", and otherwise Header to NoHeader.`)
	return nil
}

// checkSizeLine doubts a first row that gives the numbers of nodes and of the rows below it.
func (e *ends) checkSizeLine() error {
	b, first := e.builder, e.layout.FirstRow
	if len(first) < 2 || len(first) > 3 || first[len(first)-1] != strconv.Itoa(b.Rows()-1) || b.Rows() < 3 {
		return nil
	}
	var sizes [2]int
	for end, column := range [][]int32{b.From, b.To} {
		sizes[end], _ = strconv.Atoi(first[min(end, len(first)-2)])
		for _, i := range column[1:] {
			if id, _ := strconv.Atoi(b.Nodes.List[i]); id > sizes[end] || !layout.IsDigits(b.Nodes.List[i]) {
				return nil
			}
		}
	}
	// As a row it would be a self-loop, or add a node to just as many as it counts, or count the rows by rare chance.
	degrees := e.degrees()
	adds := len(first) == 2 && min(degrees[b.From[0]], degrees[b.To[0]]) == 1 && b.Nodes.Len() > sizes[0]
	if b.From[0] == b.To[0] || adds || b.Rows() > 20 {
		return e.refuseRow(0, "the line may be a row, or the numbers of nodes and links", "pass over it with Format.Skip, or set Header to NoHeader if it is a row")
	}
	e.remark("The file's first row could also be the numbers of nodes and links. If it is, pass over it with netio.Format.Skip.")
	return nil
}

// remarkOnOddIDs points to an id that is a word for a missing value, and to words among numbers, as in a footer.
func (e *ends) remarkOnOddIDs() {
	labels, words := e.builder.Nodes.List, 0
	for _, label := range labels {
		if layout.IsDigits(label) {
			continue
		}
		// Among codes of two letters, NA is Namibia.
		if words++; len(label) <= 8 && columns.IsMissing([]byte(label)) && (label != "NA" || slices.ContainsFunc(labels, func(code string) bool { return len(code) != 2 })) {
			e.remark("The id %q was read as a node. If it stands for a missing id, remove its rows.", label)
			return
		}
	}
	last := e.builder.Rows() - 1
	if from := labels[e.builder.From[last]]; words > 0 && words <= 2 && len(labels) > 2*words && !layout.IsDigits(from) && e.degrees()[e.builder.From[last]] == 1 {
		e.remark("The file's last line was read as a row, though its id %.40q is no number as the others are. If it is a footer, remove it.", from)
	}
}

// heedDirection settles whether a file that may call itself directed is, once its rows are known. Gephi says so in a column.
func (e *ends) heedDirection(kinds *frame.Column) {
	b := e.builder
	if e.layout.UnlessMirrored && !b.TwoMode() && mirrored(b.From, b.To) {
		b.Directed, e.format.Directed = false, false
	}
	if !b.Directed && kinds != nil && len(kinds.Levels) == 1 && strings.EqualFold(kinds.Levels[0], "directed") {
		e.remark("The file was read as undirected, though its column Type calls each link directed. Set netio.Format.Directed to heed that.")
	}
}

// mirrored reports whether each link is listed in both directions.
func mirrored(from, to []int32) bool {
	var sides [2][]int64
	for row, i := range from {
		if j := to[row]; i < j {
			sides[0] = append(sides[0], int64(i)<<32|int64(j))
		} else if j < i {
			sides[1] = append(sides[1], int64(j)<<32|int64(i))
		}
	}
	if len(sides[0]) != len(sides[1]) {
		return false
	}
	slices.Sort(sides[0])
	slices.Sort(sides[1])
	return slices.Equal(sides[0], sides[1])
}

// checkStrayHeaders finds a row of units or totals, and the seam of two files that were put together.
func (e *ends) checkStrayHeaders() error {
	b := e.builder
	if b.Rows() > 1 && b.From[0] == b.To[0] && b.Nodes.List[b.From[0]] == "-" && !slices.Contains(b.From[1:], b.From[0]) && !slices.Contains(b.To[1:], b.From[0]) {
		return e.refuseRow(0, "the row has dashes for ids, as a row of units has", "remove it")
	}
	if last := b.Rows() - 1; last > 1 && b.From[last] == b.To[last] && isTotal(b.Nodes.List[b.To[last]]) {
		return e.refuseRow(last, "the last row is a total, not a pair", "remove it")
	}
	isName := func(k int) func(string) bool {
		return func(label string) bool { return strings.EqualFold(strings.Trim(label, "\ufeff\""), e.keyName(k)) }
	}
	if e.format.Nodes != nil || !slices.ContainsFunc(b.Nodes.List, isName(0)) {
		return nil
	}
	for row, from := range b.From {
		if isName(0)(b.Nodes.List[from]) && isName(1)(b.Nodes.List[b.To[row]]) {
			return e.refuseRow(row, "the row repeats the header", "remove it")
		}
	}
	return nil
}
