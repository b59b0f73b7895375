package frame

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

// longestGuess keeps the search for what was meant cheap.
const longestGuess = 200

// nearest returns the position of the name that a misspelt one most likely stands for, or -1.
func nearest(names []string, name string) int {
	wanted := []rune(strings.ToLower(name))
	// Among numbers, nearly all are one edit apart.
	if len(wanted) > longestGuess || !slices.ContainsFunc(wanted, unicode.IsLetter) {
		return -1
	}
	best, fewest := -1, min(len(wanted)/3, 3)+1
	for at, other := range names {
		if runes := []rune(strings.ToLower(other)); len(runes) < len(wanted)+fewest {
			if count := edits(wanted, runes); count < fewest {
				best, fewest = at, count
			}
		}
	}
	return best
}

// edits counts the insertions, deletions, changes and swaps of neighbours that turn a into b.
func edits(a, b []rune) int {
	earlier, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range a {
		row[0] = i + 1
		for j := range b {
			row[j+1] = min(row[j]+1, last[j+1]+1, last[j]+int(indicator(a[i] != b[j])))
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], earlier[j-1]+1)
			}
		}
		earlier, last, row = last, row, earlier
	}
	return last[len(b)]
}

// elsewhere gives our form of the functions that users bring from other software.
var elsewhere = map[string]string{
	"ln": "log(t)", "i": "factor(c) or times(t,factor(c))", "c": "factor(c)", "as.factor": "factor(c)", "cut": "bins(t,100,500)",
	"nodematch": "same(x) or each(x)", "nodemix": "mix(x)", "nodecov": "sum(x)", "nodeocov": "sender(x)", "nodeicov": "receiver(x)",
	"nodefactor": "sum(factor(x))", "nodeofactor": "sender(factor(x))", "nodeifactor": "receiver(factor(x))", "edgecov": "the column's name",
	"log10": "ratio(log(t),2.302585092994046)", "log2": "ratio(log(t),0.6931471805599453)", "poly": "each power as a term: t, pow(t,2)",
}

// noFunction is the remedy for a name that is no function.
func noFunction(name string) string {
	if ours, ok := elsewhere[strings.ToLower(name)]; ok {
		return "write " + ours
	}
	var names []string
	for kind := range kindCount {
		if op := &operators[kind]; op.name != "" && !op.internal {
			names = append(names, op.name)
		}
	}
	if near := nearest(names, name); near >= 0 {
		return "the nearest is " + operators[kindNamed(names[near], false)].call()
	}
	return "the functions are " + strings.Join(names, ", ") + "; a column with a bracket in its name goes in double quotes"
}

// among is the remedy for a name that is not among some others. It ends with their list, after the given words.
func among(names []string, name, listing string) string {
	listing += phrase.List(names)
	if calls := asCalls(name, func(part string) bool { return MatchName(names, part) >= 0 }); calls != "" {
		return useCalls(calls)
	}
	if _, ok := readNumber(name); ok {
		return "a number may be an argument of times, plus, minus or ratio; " + listing
	}
	if near := nearest(names, name); near >= 0 {
		return "the nearest is " + strconv.Quote(names[near]) + ", and " + listing
	}
	return listing
}

func (n *Network) noColumn(name string) *Fault {
	names := n.Names()
	for _, table := range n.Joined {
		names = append(names, table.Names()...)
	}
	remedy := among(names, name, "its columns are: ")
	ofAttributes := asCalls(name, func(part string) bool { return n.Nodes.hasAttribute(part) && !n.hasColumn(part) })
	if attribute := n.Nodes.findInEither(name); attribute != nil {
		other := AbsDiff
		if attribute.Levels != nil {
			other = Mix
		}
		remedy = "it is a node attribute, so use a term such as " + Call(Same, Named(name)).String() + " or " + Call(other, Named(name)).String()
	} else if ofAttributes != "" && strings.ContainsFunc(name, unicode.IsLetter) {
		remedy = "its parts are node attributes, so use a term such as sender(" + ofAttributes + ") or absdiff(" + ofAttributes + ")"
	}
	return faultf(remedy, "the network has no column %q", name)
}

// asAttribute mends the remedy for a function of a column that was given a node attribute.
func (n *Network) asAttribute(t *Term, f *Fault) *Fault {
	if name := t.Args[0].Name; !n.hasColumn(name) && n.Nodes.hasAttribute(name) {
		f.Remedy = "it is a node attribute, so use a term such as " + Call(Sender, t).String() + " or " + Call(Sum, t).String()
	}
	return f
}

func (n *Network) noAttribute(name string, end End) *Fault {
	nodes, whose, field := n.Nodes.ModeNodes(end), "the nodes", "Nodes"
	if n.TwoMode() {
		whose, field = "the nodes of the "+modeNames[end], [2]string{"Nodes", "ToNodes"}[end]
	}
	remedy := among(nodes.Names(), name, "their attributes are: ")
	switch {
	case n.Nodes.hasAttribute(name):
		remedy = "only the other mode has it, so use " + Call([2]Kind{Receiver, Sender}[end], Named(name)).String() + ", as in times(sender(x),receiver(z))"
	case n.hasColumn(name):
		remedy = "it is a column of the pairs, so use a term such as " + quote(name) + " or factor(" + quote(name) + ")"
	case len(nodes.Columns) == 0:
		remedy = "give the network a node table, as netio.Format." + field
	}
	return faultf(remedy, "%s have no attribute %q", whose, name)
}
