package frame

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// An infix is a sign that other languages write between two operands.
type infix struct {
	sign, calls string // calls is a format for the two operands
	// ofNumber, if any, replaces calls where the second operand is a number.
	ofNumber string
	ofLevel  bool
}

// infixes go from the loosest to the tightest. A sign comes before any other with which it begins.
var infixes = [][]infix{
	{{sign: "|", calls: "positive(plus(%s,%s))"}},
	{{sign: "&", calls: "times(%s,%s)"}},
	{
		{sign: "==", calls: "is(%s,%s)", ofLevel: true},
		{sign: "!=", calls: "minus(1,is(%s,%s))", ofLevel: true},
		{sign: ">=", calls: "minus(1,positive(minus(%[2]s,%[1]s)))"},
		{sign: "<=", calls: "minus(1,positive(minus(%s,%s)))", ofNumber: "minus(1,above(%s,%s))"},
		{sign: ">", calls: "positive(minus(%s,%s))", ofNumber: "above(%s,%s)"},
		{sign: "<", calls: "positive(minus(%[2]s,%[1]s))"},
	},
	{{sign: "+", calls: "plus(%s,%s)"}, {sign: "-", calls: "minus(%s,%s)"}},
	{{sign: "*", calls: "times(%s,%s)"}, {sign: ":", calls: "times(%s,%s)"}, {sign: "/", calls: "ratio(%s,%s)"}},
	{{sign: "^", calls: "pow(%s,%s)"}},
}

var doubledSigns = strings.NewReplacer("**", "^", "&&", "&", "||", "|")

// asCalls rewrites text that has signs between its parts, such as log(a)*b. It returns "" if there
// are none, if a part is neither a number nor a name that exists, or if the calls would be refused too.
func asCalls(text string, exists func(name string) bool) string {
	if len(text) > longestGuess {
		return ""
	}
	r := rewriter{exists: exists}
	calls := r.list(doubledSigns.Replace(text))
	if r.signs == 0 || r.failed {
		return ""
	}
	if _, fault := (&parser{text: calls, rest: calls, trial: true}).list(); fault != nil {
		return ""
	}
	return calls
}

// useCalls is the remedy that offers what asCalls wrote.
func useCalls(calls string) string {
	remedy := "arithmetic is written as calls: " + calls
	// In a formula of R, a plus adds a term with a coefficient of its own.
	if strings.HasPrefix(calls, "plus(") {
		remedy += "; for a coefficient each, put commas between the terms"
	}
	return remedy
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
		if at > 0 {
			return r.join(text[:at], found, text[at+len(found.sign):])
		}
		if negated, ok := strings.CutPrefix(text, "-"); ok && level[0].sign == "*" {
			return r.join("-1", level[0], negated)
		}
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

func (r *rewriter) join(left string, in infix, right string) string {
	r.signs++
	if in.ofLevel {
		return fmt.Sprintf(in.calls, r.operand(left), strconv.Quote(strings.Trim(right, ` "'`)))
	}
	right = r.operand(right)
	if _, number := readNumber(right); number && in.ofNumber != "" {
		in.calls = in.ofNumber
	}
	return fmt.Sprintf(in.calls, r.operand(left), right)
}

// awaitsNumber matches text after which a plus or minus belongs to a number, as in a*-1 and 1e-3.
var awaitsNumber = regexp.MustCompile(`([-+*/^]\s*|\b[0-9.]+[eE])$`)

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
		case (c == '+' || c == '-') && awaitsNumber.MatchString(text[:at]):
		case depth == 0 && strings.HasPrefix(text[at:], sign):
			last = at
		}
	}
	return last
}
