package netio

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"io"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/dyadnet/dyadnet/dyadic"
)

// ReadGML reads one graph in the Graph Modelling Language, as [ReadGraphML]
// does. A node's label is its "label", or else its "name" or its "id". Attributes
// that are lists, such as "graphics", are passed over.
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
		return nil, fileError(0, 0, "the file has no graph", "check that it is GML")
	}
	return g.finish()
}

type gml struct {
	graphFile
	*lines
	unread   []byte
	hasGraph bool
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
	for more := true; more && len(text) <= longestLine; g.unread, more = g.next() {
		part, rest, closed := bytes.Cut(g.unread, []byte{'"'})
		if text = append(text, part...); closed {
			g.unread = rest
			return string(text)
		}
		text = append(text, '\n')
	}
	g.unread, g.err = nil, cmp.Or(g.err, error(fileError(line, 0, "the quote is not closed", "check that the file is whole")))
	return ""
}

// list reads keys and values up to the closing bracket, or at depth 0 to the end, and returns the plain ones.
func (g *gml) list(depth int, name string) (e element, err error) {
	if e.line = g.number; depth > deepestNesting {
		return e, limitError(g.number, "the lists are nested over 64 deep", "check that the file is GML")
	}
	for {
		key := g.token()
		if key == "" && depth == 0 || key == "]" && depth > 0 {
			return e, g.err
		}
		switch value := g.token(); {
		case key == "" || value == "" || value == "]" || key == "[" || key == "]" || key[0] == '"':
			return e, cmp.Or(g.err, error(fileError(g.number, 0, fmt.Sprintf("a key with a value, or a bracket, is missing near %.40q", key), "check that the file is whole GML")))
		case value == "[":
			err = g.inner(depth, name, key)
		case depth == 1 && name == "graph" && key == "directed":
			if g.directed = value == "1"; g.directed && len(g.from) > 0 {
				g.firstOfKinds = [2]int{0, max(g.firstOfKinds[0], g.firstOfKinds[1])}
			}
		case depth == 2 && len(e.attributes) <= mostColumns:
			// This is networkx's spelling.
			if value == "NAN" {
				value = ""
			}
			e.attributes = append(e.attributes, attribute{key, norm.NFC.String(html.UnescapeString(strings.TrimPrefix(value, `"`)))})
		}
		if err != nil {
			return e, err
		}
	}
}

func (g *gml) inner(depth int, parent, name string) error {
	if depth == 0 && name == "graph" {
		if g.hasGraph {
			return fileError(g.number, 0, "the file has a second graph", "save each by itself")
		}
		g.hasGraph = true
	}
	e, err := g.list(depth+1, name)
	switch {
	case err != nil || depth != 1 || parent != "graph":
		return err
	case name == "node":
		e.id = e.take(e.find("id"))
		label := e.take(e.find("label"))
		if label == "" {
			label = e.take(e.find("name"))
		}
		return g.addNode(e, cmp.Or(label, e.id))
	case name == "edge":
		e.id = e.take(e.find("source"))
		e.target = e.take(e.find("target"))
		return g.addEdge(e, g.directed)
	}
	return nil
}
