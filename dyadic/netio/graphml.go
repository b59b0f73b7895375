package netio

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// ReadGraphML reads the first graph of a file as an edge list, with its nodes, their attributes
// and those of its edges. The labels are the node ids, or igraph's attribute "name" if the ids are
// n0, n1 and so on and each node has a name of its own. The file says whether it is directed; among directed
// edges an undirected one is a link each way. Nodes in f replace those of the file. Hyperedges are refused.
func ReadGraphML(r io.Reader, f Format) (*dyadic.Network, error) {
	text, err := f.openXML(r)
	if err != nil {
		return nil, err
	}
	g := &graphML{graphFile: graphFile{format: &f}, source: text, decoder: xml.NewDecoder(text), keys: map[[2]string]*graphMLKey{}}
	for g.decoder.Entity = xml.HTMLEntity; err == nil; {
		err = g.step()
	}
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return nil, input.Error(syntax.Line, 0, fmt.Sprintf("the XML is broken: %.100s", syntax.Msg), "check that the file is whole GraphML")
	}
	if !errors.Is(err, io.EOF) {
		return nil, input.Unreadable(err)
	}
	if !g.hasGraph {
		return nil, input.Error(0, 0, "the file has no graph element", "check that it is GraphML")
	}
	if err := g.addUnlisted(); err != nil {
		return nil, err
	}
	g.chooseNames()
	return g.finish()
}

// A graphMLKey declares an attribute, with its default as the value.
type graphMLKey struct {
	attribute
	domain string
}

// An openTag is an element of the XML that has not ended yet.
type openTag struct {
	xml.StartElement
	text        []byte
	hasChildren bool
	// foreign is true within data and within later graphs, where names do not mean what they do in GraphML.
	foreign bool
	kind    edgeKind // of an edge, or of the edges in a graph
	element element  // of a node or an edge
	key     *graphMLKey
}

func (t *openTag) is(name string) bool { return !t.foreign && t.Name.Local == name }

func (t *openTag) attr(name string) string {
	for _, a := range t.Attr {
		if a.Name.Local == name {
			return norm.NFC.String(a.Value)
		}
	}
	return ""
}

func (t *openTag) value() string { return norm.NFC.String(strings.TrimSpace(string(t.text))) }

type graphML struct {
	graphFile
	source  *xmlText
	decoder *xml.Decoder
	line    int
	open    []openTag

	keys     map[[2]string]*graphMLKey // by domain and id, and with no domain the latest of an id
	defaults []*graphMLKey
	hasGraph bool
}

func (g *graphML) step() error {
	token, err := g.decoder.Token()
	g.line, _ = g.decoder.InputPos()
	last := len(g.open) - 1
	switch token := token.(type) {
	case xml.StartElement:
		g.open, g.source.untagged = append(g.open, openTag{StartElement: token}), 0
		if last >= 0 {
			return g.start(&g.open[last+1], &g.open[last])
		}
		if token.Name.Local != "graphml" {
			return input.Error(g.line, 0, fmt.Sprintf("the file starts with the element %.40q, and so is not GraphML", token.Name.Local), "save the graph as GraphML")
		}
	case xml.CharData:
		if last >= 0 && !g.open[last].hasChildren {
			g.open[last].text = append(g.open[last].text, token...)
		}
	case xml.EndElement:
		if last > 0 {
			err = g.end(&g.open[last], &g.open[last-1])
		}
		g.open = g.open[:last]
	}
	return err
}

func (g *graphML) start(tag, parent *openTag) error {
	parent.hasChildren, tag.foreign = true, parent.foreign || parent.is("data") || parent.is("default")
	switch {
	case len(g.open) > deepestNesting:
		return input.TooLarge(g.line, "the elements are nested over 64 deep", "check that the file is GraphML")
	case tag.is("hyperedge"):
		return input.Error(g.line, 0, "the file has a hyperedge", "write it as edges between pairs of nodes")
	case tag.is("graph"):
		g.startGraph(tag, parent)
	case tag.is("key"):
		id, declared := tag.attr("id"), tag.attr("attr.type")
		tag.key = &graphMLKey{attribute{name: cmp.Or(tag.attr("attr.name"), id), isText: strings.EqualFold(declared, "string")}, tag.attr("for")}
		g.keys[[2]string{tag.key.domain, id}], g.keys[[2]string{"", id}] = tag.key, tag.key
	case tag.is("node") && parent.is("graph"):
		tag.element = element{line: g.line, id: tag.attr("id")}
	case tag.is("edge") && parent.is("graph"):
		own := strings.TrimSpace(tag.attr("directed"))
		tag.element, tag.kind = element{line: g.line, id: tag.attr("source"), target: tag.attr("target")}, cmp.Or(kindOf(own), parent.kind)
		if own != "" && kindOf(own) == asTheGraph || tag.element.id == "" || tag.element.target == "" {
			return input.Error(g.line, 0, "the edge lacks a source or a target, or its direction is unclear", `give both, and "true" or "false" for "directed"`)
		}
	}
	return nil
}

func (g *graphML) startGraph(tag, parent *openTag) {
	tag.kind = oneWay
	if strings.EqualFold(strings.TrimSpace(tag.attr("edgedefault")), "undirected") {
		tag.kind = bothWays
	}
	switch {
	case parent.is("node") || parent.is("edge"):
		if tag.attr("edgedefault") == "" {
			tag.kind = asTheGraph
		}
		g.remark("The file has graphs within nodes. Their nodes and edges were read as part of the whole, and each group is a node too.")
	case g.hasGraph:
		tag.foreign = true
		g.remark(laterGraphs)
	default:
		if g.hasGraph, g.directed = true, tag.kind == oneWay; tag.attr("edgedefault") == "" && !g.format.Directed {
			g.remark(`The graph does not say whether it is directed, and was read as directed. Give it edgedefault="undirected" if it is not.`)
		}
	}
}

func (g *graphML) end(tag, parent *openTag) error {
	switch e := &tag.element; {
	case tag.foreign:
		g.keepDrawnLabel(tag)
	case tag.hasChildren && (tag.is("default") || tag.is("data")): // a drawing, not a value
	case tag.is("default") && parent.is("key"):
		if parent.key.value, g.defaults = tag.value(), append(g.defaults, parent.key); len(g.defaults) > sparsest {
			return input.TooLarge(g.line, "over 100 keys have a default", "keep the attributes that you need")
		}
	case tag.is("data") && (parent.is("node") || parent.is("edge")):
		return g.addData(tag, parent)
	case tag.is("node") && parent.is("graph"):
		if len(e.attributes) == 0 && g.hasNode(e.id) {
			return nil
		}
		g.addDefaults(e, "node")
		return g.addNode(*e, e.value("name"))
	case tag.is("edge") && parent.is("graph"):
		g.addDefaults(e, "edge")
		return g.addEdge(*e, tag.kind)
	}
	return nil
}

func (g *graphML) addData(tag, owner *openTag) error {
	id := tag.attr("key")
	a := attribute{name: id}
	if key := cmp.Or(g.keys[[2]string{owner.Name.Local, id}], g.keys[[2]string{"", id}]); key != nil {
		a = key.attribute
	}
	if a.value = tag.value(); a.name == "" {
		return input.Error(g.line, 0, "the data element has no key", "name one")
	}
	if owner.element.attributes = append(owner.element.attributes, a); len(owner.element.attributes) > input.MostColumns {
		return input.TooLarge(g.line, "the element has too many attributes", "keep those that you need")
	}
	return nil
}

// keepDrawnLabel takes the first label that yEd or yFiles draws on a node or an edge as its attribute "label".
func (g *graphML) keepDrawnLabel(tag *openTag) {
	if !slices.Contains([]string{"NodeLabel", "EdgeLabel", "Label", "Label.Text"}, tag.Name.Local) {
		return
	}
	text := cmp.Or(tag.value(), tag.attr("Text"))
	data := slices.IndexFunc(g.open, func(t openTag) bool { return t.is("data") })
	if text == "" || data < 1 {
		return
	}
	if e := &g.open[data-1].element; e.value("label") == "" {
		e.take("label")
		e.attributes = append(e.attributes, attribute{"label", text, true})
	}
}

func (g *graphML) addDefaults(e *element, domain string) {
	for _, key := range g.defaults {
		if (key.domain == domain || key.domain == "all" || key.domain == "") && e.find(key.name) < 0 {
			e.attributes = append(e.attributes, key.attribute)
		}
	}
}

// addUnlisted adds the nodes that only edges name.
func (g *graphML) addUnlisted() error {
	listed := len(g.nodeIDs)
	for _, id := range g.ids.List {
		if g.hasNode(id) {
			continue
		}
		e := element{id: id}
		g.addDefaults(&e, "node")
		if err := g.addNode(e, ""); err != nil {
			return err
		}
	}
	if added := g.nodeIDs[listed:]; len(added) > 0 {
		g.remark("Edges name %s that the file does not list, such as %.80q.", phrase.Count(len(added), "node"), added[0])
	}
	return nil
}

// chooseNames keeps the names only if all ids are igraph's placeholders and all nodes have a name.
func (g *graphML) chooseNames() {
	for i, id := range g.nodeIDs {
		if g.names[i] == "" || id != "n"+strconv.Itoa(i) {
			clear(g.names)
			return
		}
	}
	g.nameAttribute = "name"
}
