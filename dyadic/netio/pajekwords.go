package netio

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
)

// A pajekWord is a field of a line, without its quotes.
type pajekWord struct {
	text   string
	quoted bool
}

var (
	pajekShapes     = []string{"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
	pajekParameters = []string{"x_fact", "y_fact", "s_size", "phi", "r", "q", "ic", "bc", "bw", "lc", "la", "lr", "lphi", "fos", "font", "url", "sh"}
	pajekEscapes    = strings.NewReplacer(`""`, `"`, `\"`, `"`, "&#34;", `"`)
)

func (w pajekWord) isNumber() bool { return columns.IsNumber(w.text) }

func (w pajekWord) isValue() bool {
	return w.isNumber() || columns.IsMissing([]byte(w.text)) || w.text == "None"
}

func (w pajekWord) isShape() bool { return slices.Contains(pajekShapes, strings.ToLower(w.text)) }

// isTime is true of the periods in which a vertex or a line is present, such as [1-4,7].
func (w pajekWord) isTime() bool {
	return !w.quoted && strings.HasPrefix(w.text, "[") && strings.Trim(w.text, "[]0123456789-,* ") == ""
}

// words splits a line up to any comment, and takes further lines if a quote runs into them. They last until the next call.
func (p *pajek) words(line string) ([]pajekWord, error) {
	words := p.split[:0]
	defer func() { p.split = words }()
	for ; line != ""; line = strings.TrimLeft(line, " \t") {
		end := 0
		for end < len(line) && line[end] != ' ' && line[end] != '\t' {
			end++
		}
		switch {
		case line[:end] == "%" && len(words) > 0:
			return words, nil
		case line[0] == '"':
			if line, end = p.closeQuote(line); end < 0 {
				return nil, cmp.Or(p.text.err, p.fail("the quote is not closed", "put quotes around the whole value"))
			}
			words, line = append(words, pajekWord{strings.TrimSpace(pajekEscapes.Replace(line[1:end])), true}), line[end+1:]
			continue
		case line[0] == '[':
			if rest := strings.TrimLeft(line[1:], "0123456789-,* "); strings.HasPrefix(rest, "]") {
				end = len(line) - len(rest) + 1
			}
		}
		words, line = append(words, pajekWord{text: line[:end]}), line[end:]
	}
	return words, nil
}

// closeQuote finds the quote that closes the one at the start of a line, or -1. It returns the line with any that it had to add.
func (p *pajek) closeQuote(line string) (string, int) {
	if !strings.Contains(line[1:], `"`) {
		joined := []byte(line)
		for len(joined) < longestValue {
			next, more := p.text.next()
			start := len(joined) + 1
			joined = append(append(joined, '\n'), next...)
			if at := slices.Index(next, '"'); at >= 0 && (at+1 == len(next) || next[at+1] <= ' ') {
				return string(joined), start + at
			} else if at >= 0 || !more {
				break
			}
		}
		return line, -1
	}
	inner := false // within a quotation that is not escaped
	for at := 1; at < len(line); at++ {
		switch {
		case strings.HasPrefix(line[at:], `""`) && at+2 < len(line), strings.HasPrefix(line[at:], `\"`):
			at++
		case line[at] != '"':
		case !inner && (at+1 == len(line) || line[at+1] <= ' '):
			return line, at
		default:
			inner = !inner
		}
	}
	return line, strings.LastIndexByte(line, '"')
}

// parameters reads pairs of a name and a value, and the periods among them. A last word without a partner is kept as "extra".
func parameters(attributes []attribute, words []pajekWord) []attribute {
	for len(words) > 0 {
		switch word := words[0]; {
		case word.isTime():
			attributes, words = append(attributes, attribute{"time", word.text, true}), words[1:]
		case len(words) == 1 || word.isNumber() || words[1].isTime():
			attributes, words = append(attributes, attribute{"extra", word.text, word.quoted}), words[1:]
		default:
			attributes, words = append(attributes, attribute{cmp.Or(word.text, "unnamed"), words[1].text, words[1].quoted}), words[2:]
		}
	}
	return attributes
}

// unpaired reports whether the words, apart from periods, are too many or too few to be pairs.
func unpaired(words []pajekWord) (odd bool) {
	for _, word := range words {
		odd = odd == word.isTime()
	}
	return odd
}

func (p *pajek) describeLine(words []pajekWord) error {
	relation := p.relation
	if number, found := strings.CutSuffix(words[0].text, ":"); found {
		relation, words = cmp.Or(p.relations[number], number), words[1:]
	}
	if len(words) < 2 {
		return p.fail("the line does not have two vertices", "check that the file is whole")
	}
	weight, rest := attribute{name: weightColumn, value: "1"}, words[2:]
	if len(rest) > 0 && !rest[0].isTime() && (unpaired(rest) || rest[0].isValue()) {
		if weight.value, rest = rest[0].text, rest[1:]; weight.value == "None" {
			weight.value = ""
		}
	}
	return p.link(words[0].text, words[1].text, relation, parameters([]attribute{weight}, rest)...)
}

// labelLength counts the words of a label, which may have spaces without having quotes.
func (p *pajek) labelLength(words []pajekWord) int {
	end := 1
	for !words[0].quoted && end < len(words) {
		if w := words[end]; w.quoted || w.isNumber() || w.isShape() || w.isTime() || slices.Contains(pajekParameters, w.text) {
			break
		}
		end++
	}
	rest := words[end:]
	switch {
	case end == 1:
	case len(rest) > 1 && rest[0].isNumber() && rest[1].isNumber(), len(rest) > 0 && rest[0].isShape(), unpaired(words[1:]):
		return end
	case len(rest) == 0:
		p.remark("Words after a label without quotes were read as attributes with their values. Put quotes around a label with spaces.")
	}
	return 1
}

func (p *pajek) describeVertex(words []pajekWord) error {
	i, err := p.vertex(words[0].text)
	if err != nil {
		return err
	}
	e := element{line: p.line}
	if words = words[1:]; len(words) > 0 {
		label := make([]string, p.labelLength(words))
		for k := range label {
			label[k] = words[k].text
		}
		e.id, words = strings.Join(label, " "), words[len(label):]
	}
	for _, name := range []string{"x", "y", "z"} {
		if len(words) > 0 && words[0].isValue() {
			e.attributes, words = append(e.attributes, attribute{name: name, value: words[0].text}), words[1:]
		}
	}
	if len(words) > 0 && !words[0].isTime() && (words[0].isShape() || unpaired(words) && !slices.Contains(pajekParameters, words[0].text)) {
		e.attributes, words = append(e.attributes, attribute{"shape", words[0].text, true}), words[1:]
	}
	e.attributes = parameters(e.attributes, words)
	if earlier, repeated := p.vertices[i]; repeated && (earlier.id != e.id || !slices.Equal(earlier.attributes, e.attributes)) {
		return p.fail(fmt.Sprintf("vertex %d is listed twice, and differently in line %d", i, earlier.line), "keep one line")
	}
	p.vertices[i] = e
	return nil
}
