package netio_test

import (
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

type reader = func(io.Reader, netio.Format) (*dyadic.Network, error)

func values(net *dyadic.Network, column string) [][]float64 {
	return check.Rows(check.Must(net.Matrix(dyadic.Column(column))))
}

func readDistances(r io.Reader, f netio.Format) (*dyadic.Network, error) {
	return netio.ReadMatrix(r, "km", f)
}

var graphFiles = map[string]struct {
	read reader
	text string
}{
	"GraphML": {netio.ReadGraphML, `<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="n" for="node" attr.name="name"/><key id="a" for="node" attr.name="age"/>
<graph edgedefault="directed"><key id="w" for="edge" attr.name="weight"><default>1</default></key>
<edge source="n0" target="n1"><data key="w">2.5</data></edge>
<node id="n0"><data key="n">Zo` + "\xeb" + `</data><data key="a">30</data></node>
<node id="n1"><data key="n">R&amp;D x</data></node><node id="n2"><data key="a">40</data><data key="n">c</data></node>
<edge source="n1" target="n0"/></graph></graphml>`},
	"GML": {netio.ReadGML, `Creator "x" # a comment
graph [ directed 1 node [ id 7 label "Zo&#235;" age 30 graphics [ x 1 ] ] node [id 8 label "R&amp;D x" age NAN]
node [ id 9 label "c" age 40 ] edge [ source 7 target 8 weight 2.5 ] edge [ source 8 target 7 weight 1 ] ]`},
	"Pajek": {netio.ReadPajek, "A title\n% a comment\n*Network x\n*Vertices 3\n1 \"Zoë\" 0.1 0.2 box ic Red\n2 \"R&D x\"\n3 c\n*Arcs\n1 2 2.5\n*Arcslist\n2 1\n*Edges\n" +
		"*Vector age.vec\n*Vertices 3\n30\nNA\n40\n"},
	"matrix": {netio.ReadAdjacency, "Links\n;Zoë;R&D x;c\nc;0;0;NA\nR&D x;1;0;0\nZoë;0;2,5;0\n"},
}

func TestOtherShapesGiveOneNetwork(t *testing.T) {
	for name, c := range graphFiles {
		t.Run(name, func(t *testing.T) {
			net := check.Must(c.read(strings.NewReader(c.text), netio.Format{Directed: name == "matrix"}))
			check.Equal(t, "labels", []string{"Zoë", "R&D x", "c"}, net.Nodes().Labels())
			check.Equal(t, "weights", [][]float64{{0, 2.5, 0}, {1, 0, 0}, {0, 0, 0}}, values(net, "weight"))
			if name != "matrix" {
				check.EqualWithNaNs(t, "ages", []float64{30, nan, 40}, check.Must(net.Nodes().Numeric("age")))
			}
		})
	}
}

func TestBrokenShapesAreRefused(t *testing.T) {
	for word, c := range map[string]struct {
		read reader
		text string
		line int
	}{
		"XML is broken":   {netio.ReadGraphML, "<graphml><graph>\n<node id='a'/>", 2},
		"hyperedge":       {netio.ReadGraphML, "<graphml><graph><hyperedge/></graph></graphml>", 1},
		"no node has":     {netio.ReadGML, "graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", 2},
		"bracket":         {netio.ReadGML, "graph [ node [ id 1 ]", 1},
		"a first mode":    {netio.ReadPajek, "*Vertices 4 5", 1},
		"from 1 to 2":     {netio.ReadPajek, "*Vertices 2\n*Arcs\n1 3", 3},
		"1 rows for 2":    {netio.ReadPajek, "*Vertices 2\n*Matrix\n0 1", 3},
		"and no row":      {netio.ReadAdjacency, ",a,b,c\na,0,1,0\nb,1,0,0", 3},
		"totals":          {netio.ReadAdjacency, ",a,b,All\na,0,1,1\nb,1,0,1\nAll,1,1,2", 4},
		"second row":      {netio.ReadAdjacency, ",a,b\na,0,1\na,1,0", 3},
		`"x" is not a`:    {netio.ReadAdjacency, ",a,b\na,0,1\nb,x,0", 3},
		"no rows of val":  {netio.ReadAdjacency, "x,y\na,b\nb,a", 1},
		"more rows":       {netio.ReadAdjacency, "x,y\n0,1\n1,0\n1,1", 4},
		`which has "a.b"`: {netio.ReadAdjacency, ",a.b,c\na b,0,1\nc,1,0", 2},
		"only values":     {readDistances, "0 3 5\n3 0 4\n5 4 0", 1},
		"no labels":       {readDistances, "km\nNA,3,5\n3,NA,4\n5,4,NA", 2},
		"title or the":    {readDistances, "Wave one now\n0 1 0\n1 0 1\n0 1 0", 1},
		"line has only":   {readDistances, "#Wave one now\n0 1 0\n1 0 1\n0 1 0", 2},
		"or the next":     {readDistances, "a,b,c\n,3,5\n3,,4\n5,4,", 1},
		`"y" is not a`:    {readDistances, "a,b,c\n0,y,1\n1,0,1\n1,1,0", 2},
		`"1" is not in`:   {readDistances, ",a,b,c\n1,0,1,0\n2,1,0,1\n3,0,1,0", 2},
		"4 values for 3":  {readDistances, ",a,b,c\na,,,\nb,1,5,,\nc,2,3,", 3},
		"before *Vert":    {netio.ReadPajek, "1 2\n*Vertices 2", 1},
	} {
		check.Equal(t, word, c.line, check.Fails(t, check.Err(c.read(strings.NewReader(c.text), netio.Format{})), dyadic.ErrInput, word).Line)
	}
}

func TestJoinMatchesByLabel(t *testing.T) {
	edges := check.Must(netio.ReadEdges(file("from,to,w", "a,b,1", "c,a,1"), netio.Format{Directed: true}))
	join := func(read reader, lines ...string) (*dyadic.Network, error) {
		return edges.Join(check.Must(read(file(lines...), netio.Format{})))
	}
	triangle := check.Must(join(readDistances, "d c b a", "d 0 . . .", "c 9 0 . .", "b 9 3 0 .", "a 9 2 1 0"))
	check.Equal(t, "one triangle", [][]float64{{0, 1, 2}, {1, 0, 3}, {2, 3, 0}}, values(triangle, "km"))
	check.Equal(t, "own column", values(edges, "w"), values(triangle, "w"))
	check.EqualWithNaNs(t, "pair table", [][]float64{{0, 1, nan}, {1, 0, 3}, {nan, 3, 0}}, values(check.Must(join(netio.ReadPairs, "from,to,km", "c,b,3", "a,b,1")), "km"))
	check.Equal(t, "edge list", [][]float64{{0, 1, 0}, {1, 0, 0}, {0, 0, 0}}, values(check.Must(join(netio.ReadEdges, "from,to,km", "a,b,1")), "km"))
	check.Fails(t, check.Err(join(netio.ReadEdges, "from,to,km", "C,b,3")), dyadic.ErrInput, `has "C"`)
	check.Fails(t, check.Err(join(netio.ReadPairs, "from,to,km", "C,b,3", "a,b,1")), dyadic.ErrInput, `"c"`, `has "C"`)
	check.Fails(t, check.Err(check.Must(join(netio.ReadEdges, "from,to,w", "a,b,1")).Matrix(dyadic.Column("w"))), dyadic.ErrInput, "both")
}

// fuzz wants a network that can be written, or a typed error.
func fuzz(f *testing.F, read reader, seeds ...string) {
	f.Helper()
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		net, err := read(strings.NewReader(text), netio.Format{MaxBytes: 1 << 20})
		if err == nil {
			err = netio.WriteNetwork(io.Discard, net)
		}
		if _, typed := errors.AsType[*dyadic.Error](err); err != nil && !typed {
			t.Errorf("the error has no type: %v", err)
		}
	})
}

func FuzzReadPairs(f *testing.F) {
	fuzz(f, netio.ReadPairs, append(slices.Sorted(maps.Values(dialects())), "% a\n1 2\n2 3")...)
}

func FuzzReadMatrix(f *testing.F) {
	fuzz(f, readDistances, graphFiles["matrix"].text, "a b\na 0 .\nb 1 0")
}

func FuzzReadAdjacency(f *testing.F) { fuzz(f, netio.ReadAdjacency, graphFiles["matrix"].text) }

func FuzzReadGraphML(f *testing.F) { fuzz(f, netio.ReadGraphML, graphFiles["GraphML"].text) }

func FuzzReadGML(f *testing.F) { fuzz(f, netio.ReadGML, graphFiles["GML"].text) }

func FuzzReadPajek(f *testing.F) {
	fuzz(f, netio.ReadPajek, graphFiles["Pajek"].text, "*Vertices 2\n*Matrix\n0 1\n1 0", "*Vertices 3 1\n1 a\n2 a\n*Matrix\n1 2\n*Edges\n3 1")
}

func FuzzReadNodes(f *testing.F) {
	fuzz(f, func(r io.Reader, format netio.Format) (*dyadic.Network, error) {
		nodes, err := format.ReadNodes(r, "")
		if err != nil {
			return nil, err
		}
		return netio.ReadEdges(file("from,to"), netio.Format{Nodes: nodes})
	}, "id,x\na,01\nb,yes", ",x\na,1")
}

func FuzzReadSeries(f *testing.F) {
	fuzz(f, func(r io.Reader, format netio.Format) (*dyadic.Network, error) {
		series, err := netio.ReadSeries(r, format)
		if err != nil {
			return nil, err
		}
		return series.Snapshot(0)
	}, "1 2 3\n2 3 5", "from,to,time\na,b,2024-01-31\na,b,29 Feb 2024")
}
