package dyadic

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// ParseTerm reads a term such as "log(distance)" or "same(office)". It is the
// inverse of [Term.String], and ignores spaces around names. Terms nest at most
// 100 deep.
func ParseTerm(s string) (Term, error) {
	p := parser{text: s, rest: s}
	t, err := p.term(0)
	if err == nil {
		err = p.end()
	}
	if err != nil {
		return Term{}, err
	}
	return t, nil
}

// ParseTerms reads terms with commas between them. Blank text has none.
func ParseTerms(s string) ([]Term, error) {
	p := parser{text: s, rest: s}
	var terms []Term
	for more := strings.TrimSpace(s) != ""; more; more = p.accept(",") {
		t, err := p.term(0)
		if err != nil {
			return nil, err
		}
		terms = append(terms, t)
	}
	if err := p.end(); err != nil {
		return nil, err
	}
	return terms, nil
}

const maxNesting = 100

type parser struct {
	text, rest string
}

func (p *parser) fail(format string, args ...any) error {
	return inputError("a term is a column, or one of "+strings.Join(frame.KindNames[1:], ", ")+" with its argument in brackets",
		"cannot read the term %.200q: %s", p.text, fmt.Sprintf(format, args...))
}

func (p *parser) accept(token string) (found bool) {
	p.rest, found = strings.CutPrefix(strings.TrimSpace(p.rest), token)
	return found
}

func (p *parser) end() error {
	if rest := strings.TrimSpace(p.rest); rest != "" {
		return p.fail("unexpected %.20q", rest)
	}
	return nil
}

func (p *parser) name() (string, error) {
	p.rest = strings.TrimSpace(p.rest)
	if strings.HasPrefix(p.rest, `"`) || strings.HasPrefix(p.rest, "`") {
		literal, err := strconv.QuotedPrefix(p.rest)
		if err != nil {
			return "", p.fail("a quoted name is not a valid Go string")
		}
		p.rest = p.rest[len(literal):]
		return strconv.Unquote(literal)
	}
	end := strings.IndexAny(p.rest, `,()"`)
	if end < 0 {
		end = len(p.rest)
	}
	name := strings.TrimSpace(p.rest[:end])
	if p.rest = p.rest[end:]; name == "" {
		return "", p.fail("a name is missing")
	}
	return name, nil
}

func (p *parser) term(depth int) (Term, error) {
	if depth > maxNesting {
		return Term{}, p.fail("it nests more than %d deep", maxNesting)
	}
	name, err := p.name()
	if err != nil || !p.accept("(") {
		return Column(name), err
	}
	at := slices.Index(frame.KindNames, strings.ToLower(name))
	if at < 0 {
		return Term{}, p.fail("there is no function %.40q", name)
	}
	t, err := p.arguments(frame.Kind(at), depth)
	if err == nil && !p.accept(")") {
		err = p.fail("%s needs its closing bracket before %.20q", name, p.rest)
	}
	return t, err
}

func (p *parser) arguments(kind frame.Kind, depth int) (Term, error) {
	if kind.Nests() {
		inner, err := p.term(depth + 1)
		return nested(kind, inner), err
	}
	var names []string
	for more := true; more; more = (kind == frame.Same || kind == frame.Gaussian) && p.accept(",") {
		name, err := p.name()
		if err != nil {
			return Term{}, err
		}
		names = append(names, name)
	}
	return named(kind, names...), nil
}
