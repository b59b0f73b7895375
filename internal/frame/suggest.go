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

// An infix is a sign that other languages write between two operands.
type infix struct {
	sign string
	kind Kind
}

// infixes go from the loosest to the tightest.
var infixes = [][]infix{
	{{"==", Is}, {">", Above}},
	{{"+", Plus}, {"-", Minus}},
	{{"*", Times}, {":", Times}, {"/", Ratio}},
	{{"^", Pow}},
}

// asCalls rewrites text that has signs between its parts, such as log(a)*b. It
// returns "" if there are none, or if a part is neither a number nor a name that exists.
func asCalls(text string, exists func(name string) bool) string {
	if len(text) > longestGuess {
		return ""
	}
	r := rewriter{exists: exists}
	if calls := r.list(strings.ReplaceAll(text, "**", "^")); r.signs > 0 && !r.failed {
		return calls
	}
	return ""
}

type rewriter struct {
	exists func(name string) bool
	signs  int
	failed bool
}

func (r *rewriter) list(text string) string {
	if at := lastOutside(text, ","); at >= 0 {
		return r.list(text[:at]) + "," + r.operand(text[at+1:])
	}
	return r.operand(text)
}

func (r *rewriter) operand(text string) string {
	text = strings.TrimSpace(text)
	if _, ok := readNumber(text); ok {
		return text
	}
	for _, level := range infixes {
		at, found := 0, infix{}
		for _, in := range level {
			if last := lastOutside(text, in.sign); last > at {
				at, found = last, in
			}
		}
		if at == 0 {
			continue
		}
		r.signs++
		left, right := r.operand(text[:at]), text[at+len(found.sign):]
		if found.kind == Is {
			return "is(" + left + "," + strconv.Quote(strings.Trim(right, ` "'`)) + ")"
		}
		return found.kind.String() + "(" + left + "," + r.operand(right) + ")"
	}
	name, inside, isCall := strings.Cut(text, "(")
	switch inside, closed := strings.CutSuffix(inside, ")"); {
	case !isCall:
		r.failed = r.failed || text == "" || !r.exists(text)
	case closed && (name == "" || name == "I"):
		return r.operand(inside)
	case closed && kindNamed(name, false) != FromColumn:
		return name + "(" + r.list(inside) + ")"
	default:
		r.failed = true
	}
	return text
}

// lastOutside returns the last place of a sign outside brackets and quotes, or -1.
func lastOutside(text, sign string) int {
	last, depth, quoted := -1, 0, false
	for at := range len(text) {
		switch c := text[at]; {
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '(':
			depth++
		case c == ')':
			depth--
		case depth == 0 && strings.HasPrefix(text[at:], sign):
			last = at
		}
	}
	return last
}

// among is the remedy for a name that is not among some others. It ends with their list, after the given words.
func among(names []string, name, listing string) string {
	listing += phrase.List(names)
	if calls := asCalls(name, func(part string) bool { return MatchName(names, part) >= 0 }); calls != "" {
		return "arithmetic is written as calls: " + calls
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
	if n.Nodes.Find(name) != nil {
		remedy = "it is a node attribute, so use a term such as same(" + quote(name) + ") or absdiff(" + quote(name) + ")"
	}
	return faultf(remedy, "the network has no column %q", name)
}

// asAttribute mends the remedy for a function of a column that was given a node attribute.
func (n *Network) asAttribute(t *Term, f *Fault) *Fault {
	if name := t.Args[0].Name; !n.hasColumn(name) && n.Nodes.Find(name) != nil {
		f.Remedy = "it is a node attribute, so use a term such as " + Call(Sender, t).String() + " or " + Call(Sum, t).String()
	}
	return f
}

func (n *Network) noAttribute(name string) *Fault {
	remedy := among(n.Nodes.Names(), name, "their attributes are: ")
	switch {
	case n.hasColumn(name):
		remedy = "it is a column of the pairs, so use a term such as " + quote(name) + " or factor(" + quote(name) + ")"
	case len(n.Nodes.Columns) == 0:
		remedy = "give the network a node table, as netio.Format.Nodes"
	}
	return faultf(remedy, "the nodes have no attribute %q", name)
}
