package netio

import (
	"bufio"
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/layout"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// WriteNetwork writes the rows of a network as CSV, with the columns from, to and its own, but not those of joined tables.
// It refuses an edge list from [dyadic.Network.Where], whose unobserved pairs would come back as absent links.
// The file does not say whether the network is directed or has two modes, so the reader's [Format] must.
//
// In all writers a missing value is NA, and text that a spreadsheet would take for a
// formula, such as =cmd(), gets an apostrophe before it, which the readers remove. So does
// text that they would take for a missing value, such as NA, or all the text of a column that they would take for numbers.
func WriteNetwork(w io.Writer, network *dyadic.Network) error {
	if network == nil || frame.Open(network) == nil {
		return fileError(0, 0, "the network is nil", "pass one")
	}
	net := frame.Open(network)
	if net.Selections != nil {
		return fileError(0, 0, "the file of an edge list cannot say which pairs Where made unobserved", "write the network before Where, and choose again after reading it")
	}
	all := net.Columns
	if net.Presence != nil && len(all) == 0 {
		// Otherwise unobserved pairs would come back as links.
		all = []*frame.Column{frame.NumericColumn(weightColumn, net.Presence.Values)}
	}
	return writeTable(w, []string{"from", "to"}, all, net.Rows(), func(row int) []string { return net.Ends(int(net.From[row]), int(net.To[row])) })
}

// WriteNodes writes nodes as CSV, with the column id and their attributes.
func WriteNodes(w io.Writer, nodes *dyadic.Nodes) error {
	if nodes == nil || frame.Open(nodes) == nil {
		return fileError(0, 0, "the nodes are nil", "pass some")
	}
	stored := frame.Open(nodes)
	return writeTable(w, []string{"id"}, stored.Columns, stored.Len(), func(row int) []string { return stored.List[row : row+1] })
}

// WriteEffects writes node effects as a node table in CSV: the column id, and for
// each role the estimate and its standard error, as in sender and sender_se. In a two-mode
// fit the senders are the first mode and the receivers the second, and nodes spelled alike share a row.
func WriteEffects(w io.Writer, effects *dyadic.Effects) error {
	var nodes frame.Labels
	for _, role := range effects.Roles() {
		for _, e := range effects.All(role) {
			nodes.Intern(e.Name)
		}
	}
	var all []*frame.Column
	for _, role := range effects.Roles() {
		values, errors := vec.Filled(len(nodes.List), math.NaN()), vec.Filled(len(nodes.List), math.NaN())
		for _, e := range effects.All(role) {
			at := nodes.Intern(e.Name)
			values[at], errors[at] = e.Value, e.StdErr
		}
		all = append(all, frame.NumericColumn(string(role), values), frame.NumericColumn(string(role)+"_se", errors))
	}
	return writeTable(w, []string{"id"}, all, len(nodes.List), func(row int) []string { return nodes.List[row : row+1] })
}

func writeTable(w io.Writer, keys []string, all []*frame.Column, rows int, ids func(row int) []string) error {
	if w == nil {
		return fileError(0, 0, "the writer is nil", "pass an open file")
	}
	out, line := bufio.NewWriter(w), []byte(strings.Join(keys, ",")+",")
	add := func(text string, first bool) {
		// A reader could take the line for a comment or a rule.
		line = append(appendField(line, text, first && (isMarked(text) || layout.IsRule([]byte(text))) || strings.HasPrefix(text, " ")), ',')
	}
	spellers := make([]func(row int) string, len(all))
	for k, c := range all {
		if slices.Contains(keys, c.Name) {
			return fileError(0, 0, "the column "+c.Name+" has the name of the ids", "rename it")
		}
		add(phrase.Inert(c.Name), false)
		spellers[k] = speller(c)
	}
	for row := 0; ; row++ {
		line[len(line)-1] = '\n'
		if _, err := out.Write(line); err != nil || row == rows {
			return cmp.Or(err, out.Flush())
		}
		line = line[:0]
		for k, id := range ids(row) {
			add(phrase.Inert(id), k == 0)
		}
		for _, spell := range spellers {
			add(spell(row), false)
		}
	}
}

// speller writes the values of a column so that they are read back as they are.
func speller(c *frame.Column) func(row int) string {
	codes := c.Categories()
	// A reader sees only the levels that are in use.
	used := make([]string, len(codes.Levels))
	for _, level := range codes.Values {
		if codes.Levels != nil && !math.IsNaN(level) {
			used[int(level)] = codes.Levels[int(level)]
		}
	}
	spelled := columns.Guard(used, c.Levels != nil)
	return func(row int) string {
		switch v := c.Values[row]; {
		case math.IsNaN(v):
			return "NA"
		case codes.Levels != nil && !math.IsNaN(codes.Values[row]) && spelled[int(codes.Values[row])] != "":
			return phrase.Inert(spelled[int(codes.Values[row])])
		case v == math.Trunc(v) && math.Abs(v) < 1e15:
			return strconv.FormatFloat(v, 'f', -1, 64)
		default:
			return strings.TrimPrefix(strconv.FormatFloat(v, 'g', -1, 64), "+")
		}
	}
}
