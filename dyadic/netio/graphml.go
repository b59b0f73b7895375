package netio

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/dyadnet/dyadnet/dyadic"
)

// ReadGraphML reads one graph as an edge list, with its nodes, their attributes
// and those of its edges. The labels are the node ids, or igraph's attribute
// "name" where the ids are n0, n1 and so on. The file says whether it is
// directed. Nodes in f replace those of the file. Nested graphs and hyperedges are refused.
func ReadGraphML(r io.Reader, f Format) (*dyadic.Network, error) {
	source, err := f.open(r)
	if err != nil {
		return nil, err
	}
	g := &graphML{graphFile: graphFile{format: &f}, keys: map[string]*graphMLKey{}}
	g.decoder = xml.NewDecoder(&counter{Reader: source, check: func(count int64) error {
		if count-g.decoded > longestLine {
			return limitError(g.line, "a tag or a value is over 16 MiB long", "remove it")
		}
		return nil
	}})
	g.decoder.CharsetReader = func(charset string, text io.Reader) (io.Reader, error) {
		switch strings.ToLower(charset) {
		case "iso-8859-1", "latin1", "windows-1252", "cp1252":
			f.Encoding = Windows1252
			return charmap.Windows1252.NewDecoder().Reader(text), nil
		case "utf8", "us-ascii", "ascii", "utf-16":
			return text, nil
		}
		return nil, fileError(1, 0, fmt.Sprintf("the encoding is %.40q", charset), "save the file in UTF-8")
	}
	for err == nil {
		err = g.step()
	}
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return nil, fileError(syntax.Line, 0, fmt.Sprintf("the XML is broken: %.100s", syntax.Msg), "check that the file is whole GraphML")
	}
	if !errors.Is(err, io.EOF) {
		return nil, readError(err)
	}
	if !g.hasGraph {
		return nil, fileError(0, 0, "the file has no graph element", "check that it is GraphML")
	}
	return g.finish()
}

type graphMLKey struct {
	name, domain, fallback string
}

type graphML struct {
	graphFile
	decoder *xml.Decoder
	decoded int64
	line    int
	open    []xml.StartElement
	text    []byte

	keys            map[string]*graphMLKey
	fallbacks       []*graphMLKey
	hasGraph        bool
	directedDefault bool
	current         element
}

func attr(tag xml.StartElement, name string) string {
	for _, a := range tag.Attr {
		if a.Name.Local == name {
			return norm.NFC.String(a.Value)
		}
	}
	return ""
}

// within reports whether the open elements are these, below the root.
func (g *graphML) within(names ...string) bool {
	return len(g.open) > 0 && slices.EqualFunc(g.open[1:], names, func(tag xml.StartElement, name string) bool { return tag.Name.Local == name })
}

func (g *graphML) step() error {
	token, err := g.decoder.Token()
	g.line, _ = g.decoder.InputPos()
	switch token := token.(type) {
	case xml.StartElement:
		g.open, g.text, g.decoded = append(g.open, token), g.text[:0], g.decoder.InputOffset()
		return g.start(token)
	case xml.CharData:
		g.text = append(g.text, token...)
	case xml.EndElement:
		err = g.end(g.open[len(g.open)-1])
		g.open = g.open[:len(g.open)-1]
	}
	return err
}

func (g *graphML) start(tag xml.StartElement) error {
	switch name := tag.Name.Local; {
	case len(g.open) > deepestNesting:
		return limitError(g.line, "the elements are nested over 64 deep", "check that the file is GraphML")
	case name == "hyperedge" || name == "graph" && (g.hasGraph || g.open[0].Name.Local != "graphml"):
		return fileError(g.line, 0, "the file has a hyperedge or a second graph, or is not GraphML", "save one plain graph as GraphML")
	case g.within("graph"):
		g.hasGraph, g.directedDefault = true, attr(tag, "edgedefault") != "undirected"
		g.directed = g.directedDefault
	case g.within("key"), g.within("graph", "key"):
		g.keys[attr(tag, "id")] = &graphMLKey{name: cmp.Or(attr(tag, "attr.name"), attr(tag, "id")), domain: attr(tag, "for")}
	case g.within("graph", "node"), g.within("graph", "edge"):
		g.current = element{line: g.line, id: attr(tag, "id"), attributes: g.current.attributes[:0]}
	}
	return nil
}

func (g *graphML) end(tag xml.StartElement) error {
	value := norm.NFC.String(strings.TrimSpace(string(g.text)))
	switch e := &g.current; {
	case g.within("key", "default"), g.within("graph", "key", "default"):
		key := g.keys[attr(g.open[len(g.open)-2], "id")]
		if key.fallback, g.fallbacks = value, append(g.fallbacks, key); len(g.fallbacks) > sparsest {
			return limitError(g.line, "over 100 keys have a default", "keep the attributes that you need")
		}
	case g.within("graph", "node", "data"), g.within("graph", "edge", "data"):
		key := g.keys[attr(tag, "key")]
		if key == nil || key.name == "" {
			return fileError(g.line, 0, fmt.Sprintf("the key %.80q is not declared", attr(tag, "key")), "add a key element for it")
		}
		e.attributes = append(e.attributes, attribute{key.name, value})
	case g.within("graph", "node"):
		g.addFallbacks("node")
		label := e.id
		if at := e.find("name"); at >= 0 && e.id == fmt.Sprint("n", g.nodes.Len()) && e.attributes[at].value != "" {
			label = e.take(at)
		}
		return g.addNode(*e, label)
	case g.within("graph", "edge"):
		g.addFallbacks("edge")
		e.id, e.target = attr(tag, "source"), attr(tag, "target")
		own := attr(tag, "directed")
		return g.addEdge(*e, own == "true" || own == "" && g.directedDefault)
	}
	return nil
}

func (g *graphML) addFallbacks(domain string) {
	for _, key := range g.fallbacks {
		if (key.domain == domain || key.domain == "all" || key.domain == "") && g.current.find(key.name) < 0 {
			g.current.attributes = append(g.current.attributes, attribute{key.name, key.fallback})
		}
	}
}
