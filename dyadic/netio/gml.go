package netio

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

// ReadGML reads a graph in the Graph Modelling Language, as [ReadGraphML] does. A node's label is its
// "label", or else its "name" or its "id". If labels repeat, all nodes go by their ids and keep the
// attribute "label". Attributes that are lists, such as "graphics", are passed over.
func ReadGML(r io.Reader, f Format) (*dyadic.Network, error) {
	text, err := f.openLines(r)
	if err != nil {
		return nil, err
	}
	g := &gml{graphFile: graphFile{format: &f}, lines: text}
	if _, err := g.list(0, ""); err != nil {
		return nil, err
	}
	if !g.hasGraph {
		return nil, input.Error(0, 0, "the file has no graph", "check that it is GML")
	}
	if g.declared != asTheGraph && slices.ContainsFunc(g.kinds, func(own edgeKind) bool { return own != asTheGraph && own != g.declared }) {
		g.remark(`Some edges have a value of "directed" that differs from the graph's, and were read as they say.`)
	}
	g.directed = g.declared == oneWay
	return g.finish()
}

type gml struct {
	graphFile
	*lines
	unread     []byte
	hasGraph   bool
	attributes []attribute // room for those of one node or edge
	declared   edgeKind    // by the graph
}

// token returns a bracket, a word or a string with its opening quote, and "" at the end.
func (g *gml) token() string {
	for {
		var more bool
		if g.unread = bytes.TrimSpace(g.unread); len(g.unread) > 0 && g.unread[0] != '#' {
			break
		}
		if g.unread, more = g.next(); !more {
			return ""
		}
	}
	if g.unread[0] == '"' {
		return g.quoted()
	}
	end := bytes.IndexAny(g.unread, " \t[]\"")
	if end < 0 {
		end = len(g.unread)
	}
	word := string(g.unread[:max(1, end)])
	g.unread = g.unread[len(word):]
	return word
}

func (g *gml) quoted() string {
	text, line := []byte{'"'}, g.number
	g.unread = g.unread[1:]
	for more := true; more && len(text) <= longestValue; g.unread, more = g.next() {
		part, rest, closed := bytes.Cut(g.unread, []byte{'"'})
		if text = append(text, part...); closed {
			g.unread = rest
			return string(text)
		}
		text = append(text, '\n')
	}
	g.unread, g.err = nil, cmp.Or(g.err, error(input.Error(line, 0, "the quote is not closed", "check that the file is whole")))
	return ""
}

// list reads keys and values up to the closing bracket, or at depth 0 to the end, and returns the plain ones.
func (g *gml) list(depth int, name string) (e element, err error) {
	if e.line = g.number; depth > deepestNesting {
		return e, input.TooLarge(g.number, "the lists are nested over 64 deep", "check that the file is GML")
	}
	if depth == 2 {
		e.attributes = g.attributes[:0]
	}
	for {
		key := g.token()
		if key == "" && depth == 0 || key == "]" && depth > 0 {
			return e, g.err
		}
		switch value := g.token(); {
		case key == "" || value == "" || value == "]" || key == "[" || key == "]" || key[0] == '"':
			return e, cmp.Or(g.err, error(input.Error(g.number, 0, fmt.Sprintf("a key with a value, or a bracket, is missing near %.40q", key), "check that the file is whole GML")))
		case value == "[":
			err = g.inner(depth, name, key)
		case depth == 1 && name == "graph" && key == "directed":
			if g.declared = kindOf(strings.TrimPrefix(value, `"`)); g.declared == asTheGraph {
				g.remark(`The graph's value of "directed" is neither 0 nor 1, and was passed over.`)
			}
		// The last is networkx's mark of a list with one value.
		case depth == 2 && len(e.attributes) <= input.MostColumns && value != `"_networkx_list_start`:
			text, quoted := strings.CutPrefix(value, `"`)
			e.attributes = append(e.attributes, attribute{key, unescape(text), quoted})
			g.attributes = e.attributes
		}
		if err != nil {
			return e, err
		}
	}
}

var entity = regexp.MustCompile(`&#?\w+;`)

// unescape replaces whole entities alone, whereas HTML would also find one at the start of &section.
func unescape(text string) string {
	if !strings.Contains(text, "&") {
		return text
	}
	return norm.NFC.String(entity.ReplaceAllStringFunc(text, func(found string) string {
		if plain := html.UnescapeString(found); plain == ";" || !strings.HasSuffix(plain, ";") {
			return plain
		}
		return found
	}))
}

func (g *gml) inner(depth int, parent, name string) error {
	if depth == 0 && name == "graph" {
		if g.hasGraph {
			name = "later graph"
			g.remark(laterGraphs)
		}
		g.hasGraph = true
	}
	e, err := g.list(depth+1, name)
	switch {
	case err != nil || depth != 1 || parent != "graph":
		return err
	case name == "node":
		e.id = e.take("id")
		label := e.take("label")
		if label == "" {
			label = e.take("name")
		}
		// No edge can name a node without an id.
		if e.id == "" {
			e.id = "(node " + strconv.Itoa(len(g.names)+1) + ")"
		}
		return g.addNode(e, label)
	case name == "edge":
		e.id, e.target = e.take("source"), e.take("target")
		return g.addEdge(e, kindOf(e.value("directed")))
	}
	return nil
}
