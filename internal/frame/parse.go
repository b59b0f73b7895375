package frame

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxNesting = 100

// Parse reads the text form of one term.
func Parse(text string) (*Term, *Fault) { return (&parser{text: text, rest: text}).whole() }

// ParseSaved is Parse for a saved fit, which may also hold the guards of expansions.
func ParseSaved(text string) (*Term, *Fault) {
	return (&parser{text: text, rest: text, guards: true}).whole()
}

// ParseList reads terms with commas between them. Blank text has none.
func ParseList(text string) ([]*Term, *Fault) { return (&parser{text: text, rest: text}).list() }

type parser struct {
	text, rest string
	guards     bool
	trial      bool          // the text is a suggestion, and gets none itself
	starts     map[*Term]int // where each call begins, in bytes
}

func (p *parser) list() ([]*Term, *Fault) {
	var terms []*Term
	for more := strings.TrimSpace(p.text) != ""; more; more = p.accept(",") {
		t, fault := p.checked()
		if fault != nil {
			return nil, fault
		}
		terms = append(terms, t)
	}
	return terms, p.end()
}

func (p *parser) whole() (*Term, *Fault) {
	t, fault := p.checked()
	if fault == nil {
		fault = p.end()
	}
	if fault != nil {
		return nil, fault
	}
	return t, nil
}

func (p *parser) checked() (*Term, *Fault) {
	p.starts = map[*Term]int{}
	t, fault := p.term(0)
	if fault != nil {
		return nil, fault
	}
	if m := t.mistake(nil, nil); m != nil {
		return nil, p.fail(p.starts[m.in], m.remedy, "%s", m.cause)
	}
	return t, nil
}

// here passes over spaces, and returns the position.
func (p *parser) here() int {
	p.rest = strings.TrimLeftFunc(p.rest, unicode.IsSpace)
	return len(p.text) - len(p.rest)
}

func (p *parser) fail(at int, remedy, format string, args ...any) *Fault {
	return faultf(remedy, "cannot read the term %.200q at character %d: %s", p.text, utf8.RuneCountInString(p.text[:at])+1, fmt.Sprintf(format, args...))
}

// remedy gives the calls for a text with operators between its parts, and otherwise the fallback.
func (p *parser) remedy(fallback string) string {
	if p.trial {
		return fallback
	}
	if calls := asCalls(p.text, func(string) bool { return true }); calls != "" {
		return useCalls(calls)
	}
	return fallback
}

func (p *parser) accept(token string) (found bool) {
	p.here()
	p.rest, found = strings.CutPrefix(p.rest, token)
	return found
}

const grammar = "a term is a column, or a function with its arguments in brackets; a name with a comma, bracket or quote goes in double quotes"

func (p *parser) end() *Fault {
	if at := p.here(); p.rest != "" {
		return p.fail(at, p.remedy(grammar), "unexpected %.20q", p.rest)
	}
	return nil
}

// word reads a name, a level or a number.
func (p *parser) word() (string, *Fault) {
	at := p.here()
	if strings.HasPrefix(p.rest, `"`) || strings.HasPrefix(p.rest, "`") {
		literal, err := strconv.QuotedPrefix(p.rest)
		if err != nil {
			return "", p.fail(at, "close the quotes, and double any backslash", "a quoted name is not a valid Go string")
		}
		p.rest = p.rest[len(literal):]
		// QuotedPrefix has checked it.
		word, _ := strconv.Unquote(literal)
		return word, nil
	}
	end := strings.IndexAny(p.rest, `,()"`)
	if end < 0 {
		end = len(p.rest)
	}
	word := strings.TrimSpace(p.rest[:end])
	if p.rest = p.rest[end:]; word == "" {
		return "", p.fail(at, p.remedy(grammar), "a name is missing")
	}
	return word, nil
}

// kindNamed returns the function of a name in any case, or FromColumn if there is none.
func kindNamed(name string, guards bool) Kind {
	name = strings.ToLower(name)
	for kind := range kindCount {
		if op := &operators[kind]; op.name == name && (!op.internal || guards && (kind == known || kind == never)) {
			return kind
		}
	}
	return FromColumn
}

func (p *parser) term(depth int) (*Term, *Fault) {
	start := p.here()
	if depth > maxNesting {
		return nil, p.fail(start, "put a part of it in a column", "it nests more than %d deep", maxNesting)
	}
	name, fault := p.word()
	if fault != nil || !p.accept("(") {
		return Named(name), fault
	}
	t, usage := &Term{Kind: kindNamed(name, p.guards)}, "column(name)"
	switch {
	case t.Kind != FromColumn:
		p.starts[t], usage = start, t.op().call()+otherForms[t.Kind]
		fault = p.arguments(t, depth)
	case strings.ToLower(name) == "column":
		t.Name, fault = p.word()
	default:
		fault = p.fail(start, p.remedy(noFunction(name)), "there is no function %.40q", name)
	}
	if fault == nil && !p.accept(")") {
		fault = p.fail(p.here(), p.remedy("write "+usage), "%s needs its closing bracket %s", name, p.place())
	}
	return t, fault
}

// place says in words where the parser stands.
func (p *parser) place() string {
	if p.rest == "" {
		return "at the end"
	}
	return fmt.Sprintf("before %.20q", p.rest)
}

// arguments reads terms, and after them the constants of a function that has any.
func (p *parser) arguments(t *Term, depth int) *Fault {
	op := t.op()
	for more := true; more; more = p.accept(",") {
		if len(t.Args) < op.args.most || op.numbers.most == 0 && op.levels.most == 0 {
			arg, fault := p.term(depth + 1)
			if t.Args = append(t.Args, arg); fault != nil {
				return fault
			}
			continue
		}
		at := p.here()
		word, fault := p.word()
		switch number, ok := readNumber(word); {
		case fault != nil:
			return fault
		case op.levels.most > 0 && strings.HasPrefix(p.text[at:], "'"):
			return p.fail(at, "write "+strconv.Quote(strings.Trim(word, "'")), "a level goes in double quotes")
		case op.levels.most > 0:
			t.Levels = append(t.Levels, word)
		case ok:
			t.Numbers = append(t.Numbers, number)
		default:
			return p.fail(at, "write "+op.call()+comparing[t.Kind], "%s needs a finite number, not %.40q", op.name, word)
		}
	}
	return nil
}

var comparing = map[Kind]string{Above: ", or positive(minus(t,u)) to compare two terms"}
