package layout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
)

// rowsAboveHeader refuses a header that may be a row, or that has rows above it, as after sorting the file's lines.
func rowsAboveHeader(d *decision, r *Reading) error {
	if !r.HasHeader {
		return nil
	}
	below, names := map[string]bool{}, [2]string{r.Names[r.Keys[0]], r.Names[r.Keys[1]]}
	// Unlike from and to, node1 and node2 are also usual ids.
	numbered := d.Header == Detect && !d.NamedKeys && strings.HasSuffix(names[0], "1")
	if r.start == 1 && !numbered {
		return nil
	}
	ids := func(at int) (pair [2]string, ok bool) {
		if fields := d.fields(at, r.Separator); len(fields) == len(r.Names) {
			pair = [2]string{fields[r.Keys[0]], fields[r.Keys[1]]}
		}
		return pair, pair[0] != "" && pair[1] != "" && pair != names
	}
	numbers := false
	for at := r.start; at < len(d.lines); at++ {
		if pair, ok := ids(at); ok {
			below[pair[0]], below[pair[1]], numbers = true, true, numbers || IsDigits(pair[0])
		}
	}
	isID := func(id string) bool { return d.lists(id) || below[id] || numbers && IsDigits(id) }
	for at := range r.start {
		if pair, ok := ids(at); ok && all(pair[:], isID) {
			return d.refuse(at, 0, "the line may be a row, but the names of the columns come later",
				"move them to the top, pass over titles with Format.Skip, or set Header to NoHeader if there are none")
		}
	}
	if numbered && slices.ContainsFunc(names[:], isID) {
		return d.refuse(r.start-1, 0, "the line may be a row or the names of the columns", "set Format.Header to NoHeader or WithHeader")
	}
	return nil
}

// commentOrRow refuses to pass over a line that may be a row whose id begins with # or %.
func commentOrRow(d *decision, r *Reading) error {
	for at := 0; at < r.start && !r.HasHeader; at++ {
		if line := d.lines[at]; !IsRemark(line.Text) && !konectBanner.Match(line.Text) && !line.isEmpty() && len(d.fields(at, r.Separator)) == len(r.Names) {
			return d.refuse(at, 1, "the line may be a comment or a row", "add a header line, or pass over it with Format.Skip")
		}
	}
	return nil
}

// numberedMargin refuses what passes for data where pandas numbers the columns, or R the rows. Two
// columns headed 0,1 are left to the rest of the file, since so many edge lists start with that link.
func numberedMargin(d *decision, r *Reading) error {
	rows := d.rows(r.start, sampleRows, r.Separator)
	if r.HasHeader || len(r.Names) < 3 || d.Columns != nil || len(rows) == 0 {
		return nil
	}
	names := rows[0]
	if names[0] == "" {
		names = names[1:]
	}
	if d.Header == Detect && r.Separator == ',' && CountsFrom(0, names) {
		return d.refuse(r.start, 0, NumberedColumns, NumberedColumnsRemedy)
	}
	if len(rows) > 1 && CountsFrom(1, column(rows, 0)) && d.startsWith(r.start, `"1"`) {
		return d.refuse(r.start, 1, "the column numbers the rows, as R's row names do", "remove it, or name all columns in Format.Columns")
	}
	return nil
}

// The cause and the remedy for a first line of 0, 1 and so on.
const (
	NumberedColumns       = "the line may be a row, or pandas' numbers for the columns"
	NumberedColumnsRemedy = `set Format.Header to NoHeader if it is a row, or else From to "0" and To to "1"`
)

// idsElsewhere doubts that the first two columns are the ids where another two share their values,
// and never within a row: a contact list starts with the time, and a triple has its relation in the middle.
func idsElsewhere(d *decision, r *Reading) error {
	if r.HasHeader || d.Columns != nil || len(r.Names) < 3 || d.TwoMode || r.TwoMode {
		return nil
	}
	rows := slices.DeleteFunc(d.rows(r.start, len(d.lines), r.Separator), func(row []string) bool { return len(row) != len(r.Names) })
	for odd, example := range []string{"time, from, to", "from, relation, to"} {
		others, these, those := column(rows, odd), column(rows, 1-odd), column(rows, 2)
		if len(rows) < 3 || odd == 1 && areValues(others) || !couldBeEnds(these, those) {
			continue
		}
		ids, third := setOf(these), setOf(those)
		overlap, usual := share(ids, third), share(setOf(others), ids)
		// Small whole weights are also among the ids, by chance. So a short list of numbers needs times beyond all ids.
		timed, beyond := ascend(others), largest(others[:1])/max(largest(these), largest(those), 1)
		telling := overlap >= 0.05 && (len(rows) >= 20 || !areValues(those)) || timed && len(rows) > 3 && (beyond > 1 && overlap >= 0.5 && len(setOf(others)) > 1 || beyond > 50)
		numbered := len(rows) >= 20 && overlap > 0.4 && (CountsFrom(0, others) || CountsFrom(1, others))
		loopless := overlap*float64(len(rows)) >= 10*float64(len(third)) // chance would give ten self-loops
		switch {
		case telling && usual <= overlap/5, numbered:
			return d.refuse(r.start, odd+1, fmt.Sprintf("the ids seem to be in columns %d and 3", 2-odd), "name the columns in Format.Columns, such as "+example)
		case timed && (loopless || odd == 0 && all(those, IsDigits) && (largest(others) > 2*largest(these) || !areSortedLinks(others, these))):
			r.Remarks = append(r.Remarks, fmt.Sprintf(
				"The first two columns were read as the ids, though columns %d and 3 could be. If the columns are %s, say so in netio.Format.Columns.", 2-odd, example))
		}
	}
	return nil
}

// couldBeEnds is true of two columns with like values, which are hardly ever equal within a row.
func couldBeEnds(a, b []string) bool {
	loops := 0
	for row := range a {
		if a[row] == b[row] {
			loops++
		}
	}
	these, those := len(setOf(a)), len(setOf(b))
	return 500*loops <= len(a) && these <= 4*those && those <= 4*these && largest(a) <= 2*largest(b) && largest(b) <= 2*largest(a)
}

// areSortedLinks is true if there is no self-loop, and the partners of each node come in order, each once.
func areSortedLinks(from, to []string) bool {
	for row := range from {
		if from[row] == to[row] || row > 0 && from[row] == from[row-1] && ascend([]string{to[row], to[row-1]}) {
			return false
		}
	}
	return true
}

// largest takes a text that is no number as 0.
func largest(texts []string) (most float64) {
	for _, text := range texts {
		n, _ := columns.ParseNumber([]byte(text))
		most = max(most, n.Value)
	}
	return most
}

// adjacencyList refuses lines of a node and all its partners, of which only the first would be read.
func adjacencyList(d *decision, r *Reading) error {
	rows, widths := d.dataRows(r), map[int]bool{}
	for _, row := range rows {
		widths[len(row)] = true
	}
	if !r.HasHeader && !r.Dictionaries && d.Columns == nil && len(widths) > 2 && len(setOf(column(rows, 0))) == len(rows) {
		return d.refuse(r.start, 0, "the file looks like an adjacency list, with all the partners of a node in one line", "write a line for each link, or name the columns in Format.Columns")
	}
	return nil
}

// dataRows returns the first rows, without those that may be comments.
func (d *decision) dataRows(r *Reading) [][]string {
	return slices.DeleteFunc(d.rows(r.start, sampleRows, r.Separator), func(row []string) bool {
		_, comment := uncomment([]byte(row[0]))
		return comment
	})
}

// share is that of a's members that b has too.
func share(a, b map[string]bool) float64 {
	count := 0
	for text := range a {
		if b[text] {
			count++
		}
	}
	return float64(count) / float64(len(a))
}

// ascend takes texts as numbers where they are, and otherwise as they are spelled, which suits dates.
func ascend(texts []string) bool {
	for at := 1; at < len(texts); at++ {
		a, isNumber := columns.ParseNumber([]byte(texts[at-1]))
		if b, _ := columns.ParseNumber([]byte(texts[at])); isNumber && b.Value < a.Value || !isNumber && texts[at] < texts[at-1] {
			return false
		}
	}
	return true
}

// measureRows notes what the first rows have in common, by which later lines are judged.
func measureRows(d *decision, r *Reading) error {
	rows, widths := d.dataRows(r), map[int]int{}
	for _, row := range rows {
		if widths[len(row)]++; 2*widths[len(row)] > len(rows) {
			r.Width = len(row)
		}
	}
	r.NumberedIDs = len(rows) > 0 && len(r.Keys) > 0 && all(column(rows, r.Keys[0]), IsDigits)
	return nil
}
