package layout

import (
	"bytes"
	"math"
	"regexp"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
)

const asEdgeList = "export it as GraphML, or as an edge list in CSV"

// textFormats know other kinds of file by the start of their first line that is no comment.
var textFormats = []struct {
	name, remedy string
	start        *regexp.Regexp
}{
	{"JSON", "write its links as CSV", regexp.MustCompile(`^(\{\s*("|\}|$)|\[\s*([\[{"]|$))`)},
	{"GraphML", "read it with ReadGraphML", regexp.MustCompile(`^(<[?!][^>]*>\s*)*<graphml`)},
	{"GEXF", asEdgeList, regexp.MustCompile(`^(<[?!][^>]*>\s*)*<gexf`)},
	{"an HTML page", "download the data themselves, or save the table as CSV", regexp.MustCompile(`(?i)^<(!doctype html|html|table)`)},
	{"XML", asEdgeList, regexp.MustCompile(`^<\?xml`)},
	{"GML", "read it with ReadGML", regexp.MustCompile(`^((Creator|Version)\s[^\n]*\s+)*graph\s*\[`)},
	{"in Pajek's format", "read it with ReadPajek", regexp.MustCompile(`(?i)^\*(network|vertices|partition|vector)\b`)},
	{"in Graphviz's DOT language", asEdgeList, regexp.MustCompile(`(?i)^(/\*(?s:.*?)\*/\s*)?(strict\s+)?(di)?graph\s*("[^"]*"|\w+)?\s*\{`)},
	{"in UCINET's DL format", asEdgeList, regexp.MustCompile(`(?i)^dl[\s,]+(n|nr|nm|format)\b\s*=?`)},
	{"in NetDraw's VNA format", asEdgeList, regexp.MustCompile(`(?i)^\*(node|tie) (data|properties)`)},
	{"in the GDF format", asEdgeList, regexp.MustCompile(`^(node|edge)def>`)},
	{"in the LEDA format", asEdgeList, regexp.MustCompile(`^LEDA\.GRAPH`)},
	{"in Tulip's format", asEdgeList, regexp.MustCompile(`^\(tlp\s`)},
	{"in the DIMACS format", asEdgeList, regexp.MustCompile(`^(c(\s[^\n]*)?\n)*p\s+(edges?|col|sp|max|min|asn|mat|tw|cnf)\s+\d+\s+\d+`)},
	{"in the Trivial Graph Format", asEdgeList, regexp.MustCompile(`^(\d+\s[^\d\n][^\n]*\n)+#\n\d+\s\d+`)},
	{"in the graph6 or sparse6 format", asEdgeList, regexp.MustCompile(`^>>(graph|sparse|digraph)6<<`)},
	{"in Weka's ARFF format", "save it as CSV", regexp.MustCompile(`(?i)^@relation\s`)},
}

// otherFormat refuses text that is no table.
func otherFormat(d *decision) (*Reading, error) {
	if d.first < 0 {
		return nil, nil
	}
	var start []byte
	for _, line := range d.lines[d.first:min(d.first+sampleRows, len(d.lines))] {
		start = append(append(start, bytes.TrimSpace(line.Text[:min(len(line.Text), 400)])...), '\n')
	}
	for _, format := range textFormats {
		if format.start.Match(start) {
			return nil, d.refuse(-1, 0, "the file is "+format.name, format.remedy)
		}
	}
	return nil, nil
}

var (
	marketBanner   = regexp.MustCompile(`(?i)^\s*[%#]*\s*MatrixMarket\s+matrix|^%%MatrixMarket`)
	konectBanner   = regexp.MustCompile(`^%\s*(sym|asym|bip)(\s|$)`)
	snapDirected   = regexp.MustCompile(`(?i)^#\s*directed,?(\s+\S+){0,3}\s+(graph|network)\b`)
	snapUndirected = regexp.MustCompile(`(?i)^#\s*undirected\b[^:]*\b(graph|network)\b`)
)

// matrixMarket refuses a format whose line of sizes would pass for a row.
func matrixMarket(d *decision) (*Reading, error) {
	if at := slices.IndexFunc(d.lines[:min(d.first+1, len(d.lines))], func(l Line) bool { return marketBanner.Match(l.Text) }); at >= 0 {
		return nil, d.refuse(at, 0, "the file is in Matrix Market's format, so its rows would be misread", "write it as an edge list")
	}
	return nil, nil
}

// banner heeds what a KONECT or SNAP file says of itself in its first line.
func banner(d *decision, r *Reading) error {
	at := slices.IndexFunc(d.lines, func(l Line) bool { return !l.isEmpty() })
	text, kind := d.lines[at].Text, ""
	if match := konectBanner.FindSubmatch(text); match != nil {
		kind = string(match[1])
	}
	switch {
	case kind == "sym" && d.TwoMode:
		return d.refuse(at, 0, "the file says that it has one mode", "leave Format.TwoMode and ToNodes unset")
	case kind == "sym" && d.Directed:
		return d.refuse(at, 0, "the file says that it is undirected", "leave Format.Directed off")
	case snapUndirected.Match(text) && d.Directed && !d.TwoMode:
		r.Remarks = append(r.Remarks, "The file was read as directed, though its first line calls it undirected.")
	case snapDirected.Match(text) && !d.Directed:
		r.Directed, r.UnlessMirrored = true, true
	default:
		r.Directed, r.TwoMode = kind == "asym", kind == "bip"
	}
	return nil
}

// matrixForTable refuses a matrix that was given to a reader of tables, where its values would pass for ids.
func matrixForTable(d *decision) (*Reading, error) {
	for k := 0; k < len(d.separators()) && d.first >= 0 && d.Columns == nil; k++ {
		rows := d.rows(d.first, len(d.lines), d.separators()[k])
		if len(rows) < 3 {
			continue
		}
		// A small edge list can be square by chance, and NoHeader then says so.
		sure := len(rows[1]) > 4
		labels := sure || !areValues(rows[0]) || ascend(rows[0])
		if (sure || d.Header != Absent) && (d.isBareMatrix(rows) || labels && d.isBareMatrix(rows[1:]) || isLabelledMatrix(rows)) {
			return nil, d.refuse(d.first, 0, "the file looks like a matrix, not a list of pairs",
				"read it with ReadAdjacency or ReadMatrix, or name its columns in Format.Columns if it is a list")
		}
	}
	return nil, nil
}

// isBareMatrix is true of values that are square and unlike a list of pairs, or too wide for one.
func (d *decision) isBareMatrix(rows [][]string) bool {
	width := len(rows[0])
	if width < 3 || len(rows) < 3 || !all(rows, func(row []string) bool { return len(row) == width && areValues(row) }) {
		return false
	}
	binary, hollow, symmetric := true, true, true
	for i, row := range rows {
		for j, text := range row {
			n, _ := columns.ParseNumber([]byte(text))
			binary, hollow = binary && (n.Value == 0 || n.Value == 1), hollow && (i != j || n.Value == 0)
			symmetric = symmetric && (i >= width || j >= len(rows) || text == rows[j][i])
		}
	}
	square := len(rows) == width || !d.whole && len(rows) < width
	fractions := slices.ContainsFunc(column(rows, 0), func(id string) bool { n, _ := columns.ParseNumber([]byte(id)); return n.Value != math.Trunc(n.Value) })
	return square && (binary || hollow || fractions || symmetric && width > 3) || binary && width > 3 || width > 8 && len(rows) <= width
}

// isLabelledMatrix is true if the rows start with the labels of the first line, and go on with values.
func isLabelledMatrix(rows [][]string) bool {
	labels, size := column(rows[1:], 0), len(rows[1])-1
	if size < 2 || len(rows[0]) < size || len(labels) > size || len(setOf(labels)) < len(labels) || size == 2 && IsDigits(labels[0]) {
		return false
	}
	above := setOf(rows[0][len(rows[0])-size:])
	return len(labels) >= min(size, sampleRows/10) && all(rows[1:], func(row []string) bool { return above[row[0]] && areValues(row[1:]) })
}
