package netio_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/penalized"
)

// sketch spells out a network: its nodes and then its rows, each with its values. Text is quoted.
func sketch(net *dyadic.Network) string {
	var parts []string
	add := func(name string, table frame.Table, row int) {
		for _, c := range table.Columns {
			switch c = c.Categories(); {
			case c.Values[row] != c.Values[row]:
			case c.Levels != nil:
				name += fmt.Sprintf(" %s=%q", c.Name, c.Levels[int(c.Values[row])])
			default:
				name += fmt.Sprintf(" %s=%v", c.Name, c.Values[row])
			}
		}
		parts = append(parts, name)
	}
	modes, stored := []*dyadic.Nodes{net.Nodes()}, frame.Open(net)
	if net.TwoMode() {
		modes = append(modes, net.ToNodes())
	}
	for _, nodes := range modes {
		for i, label := range nodes.Labels() {
			add(label, frame.Open(nodes).Table, i)
		}
	}
	for row := range net.Len() {
		add(stored.Nodes.List[stored.From[row]]+map[bool]string{true: ">", false: "-"}[stored.Directed]+stored.Nodes.List[stored.To[row]], stored.Table, row)
	}
	return strings.Join(parts, "; ")
}

func graphML(keys, graph string) string {
	return `<graphml xmlns:y="y">` + keys + `<graph edgedefault="undirected">` + graph + `</graph></graphml>`
}

type graphCase struct{ text, want, remark string }

func checkGraphs(t *testing.T, read reader, cases map[string]graphCase) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			net := check.Must(read(file(c.text), netio.Format{}))
			check.Equal(t, "network", c.want, sketch(net))
			if remarks := strings.Join(frame.Open(net).Remarks, " "); !strings.Contains(remarks, c.remark) || c.remark == "" && remarks != "" {
				t.Errorf("the remarks are %q, want %q", remarks, c.remark)
			}
		})
	}
}

func TestGraphMLAsProgramsWriteIt(t *testing.T) {
	const name = `<key id="k" attr.name="name" attr.type="string"/>`
	nodes := func(values ...string) (text string) {
		for i, value := range values {
			text += fmt.Sprintf(`<node id="n%d"><data key="k">%s</data></node>`, i, value)
		}
		return text
	}
	checkGraphs(t, netio.ReadGraphML, map[string]graphCase{
		"declared text":   {graphML(`<key id="k" attr.type="string"/>`, nodes("4.5", "4.50")), `n0 k="4.5"; n1 k="4.50"`, ""},
		"Namibia":         {graphML(`<key id="k" attr.type="string"/>`, nodes("NA", "", "ZA")), `n0 k="NA"; n1; n2 k="ZA"`, ""},
		"text at last":    {graphML(`<key id="k"/>`, nodes("3.10", "1e3", "hall", "3.10")), `n0 k="3.10"; n1 k="1e3"; n2 k="hall"; n3 k="3.10"`, ""},
		"truth":           {graphML(`<key id="k" attr.type="boolean"/>`, nodes("True", "0")), `n0 k=1; n1 k=0`, ""},
		"a name missing":  {graphML(name, nodes("Ida", "")), `n0 name="Ida"; n1`, ""},
		"a gap in ids":    {graphML(name, nodes("Ida")+`<node id="n5"><data key="k">Jo</data></node>`), `n0 name="Ida"; n5 name="Jo"`, ""},
		"namesakes":       {graphML(name, nodes("Ida", "Ida")), `n0 name="Ida"; n1 name="Ida"`, `called "Ida"`},
		"a key twice":     {graphML(`<key id="k_2"/>`, `<node id="a"><data key="k">1</data><data key="k">2</data><data key="k_2">3</data></node>`), `a k=1 k_3=2 k_2=3`, ""},
		"one id, two for": {graphML(`<key id="k" for="node" attr.name="age"/><key id="k" for="edge" attr.name="km"/>`, nodes("7")), `n0 age=7`, ""},
		"mixed":           {graphML("", `<node id="a"/><node id="b"/><node id="a"/><edge source="a" target="b" directed="1"/><edge source="b" target="a"><data key="w">2</data></edge>`), `a; b; a>b; b>a w=2; a>b w=2`, "1 undirected edge,"},
		"unlisted":        {graphML("", `<node id="a"/><edge source="a" target="b" directed="0"/>`), `a; b; a-b`, `such as "b"`},
		"groups":          {graphML("", `<node id="g"><graph><node id="a"/><edge source="a" target="g"/></graph></node>`), `a; g; a-g`, "within nodes"},
		"two graphs":      {graphML("", `<node id="a"/></graph><graph><node id="b"/>`), `a`, "only the first"},
		"yEd":             {graphML(`<key id="k"/>`, nodes(`<y:S><y:NodeLabel> </y:NodeLabel><y:NodeLabel>Ida<y:Model/></y:NodeLabel></y:S>`, `<y:Label Text="Jo"/>`)), `n0 label="Ida"; n1 label="Jo"`, ""},
		"no direction":    {`<graphml><graph><node id="a"/><edge source="a" target="a"/></graph></graphml>`, "a; a>a", "does not say"},
		"Latin-2":         {"<?xml version='1.1' encoding='ISO-8859-2'?>" + graphML("", "<node id='\xa3uk'/>"), "Łuk", ""},
		"undeclared":      {graphML("", "<node id='Ren\xe9'/>"), "René", ""},
	})
}

func TestGraphMLFollowsTheEncoding(t *testing.T) {
	const declaration = `<?xml version="1.0" encoding="UTF-8"?>`
	latin, plain := graphML("", "<node id='Ren\xe9'/>"), graphML("", "<node id='René'/>")
	for _, text := range []string{latin, declaration + latin, declaration + plain, "\ufeff" + plain} {
		check.Equal(t, text, "René", sketch(check.Must(netio.ReadGraphML(file(text), netio.Format{Encoding: netio.Windows1252}))))
	}
	check.Fails(t, check.Err(netio.ReadGraphML(file(latin), netio.Format{Encoding: netio.UTF8})), dyadic.ErrInput, "encoding")
	for _, both := range []string{"<node id='\xe9'/>\n<node id='ü'/>", "<node id='ü'/>\n<node id='\xe9'/>"} {
		check.Equal(t, "line", 2, check.Fails(t, check.Err(netio.ReadGraphML(file(graphML("", both)), netio.Format{})), dyadic.ErrInput, "encoding").Line)
	}
}

func TestGMLAsProgramsWriteIt(t *testing.T) {
	const two = "node [ id 1 ] node [ id 2 ] "
	checkGraphs(t, netio.ReadGML, map[string]graphCase{
		"quoted numbers": {`graph [ node [ id 1 k "4.50" ] node [ id 2 k 4.5 ] node [ id 3 k NaN ] ]`, `1 k="4.50"; 2 k="4.5"; 3`, ""},
		"quoted missing": {`graph [ node [ id 1 k "NA" iso "NA" ] node [ id 2 k 4.5 ] ]`, `1 iso="NA"; 2 k=4.5`, ""},
		"ampersands":     {`graph [ node [ id 1 label "?a&copy=1&notes;&amp;lt;&#233;" ] ]`, "?a&copy=1&notes;&lt;é", ""},
		"namesakes":      {`graph [ node [ id 4 label "Li" ] node [ id 9 label "Li" ] edge [ source 4 target 9 ] ]`, `4 label="Li"; 9 label="Li"; 4-9`, `called "Li"`},
		"a list":         {`graph [ node [ id 1 k 5 k 6 one "_networkx_list_start" one 7 ] ]`, "1 k=5 k_2=6 one=7", ""},
		"mixed":          {"graph [ " + two + "edge [ source 1 target 2 directed 0 ] edge [ source 1 target 1 ] directed 1 ]", "1; 2; 1>2 directed=0; 2>1 directed=0; 1>1", "both directions"},
		"arcs alone":     {"graph [ " + two + "edge [ source 2 target 1 directed 1 ] ]", "1; 2; 2>1 directed=1", ""},
		"no id":          {"graph [ node [ id 2 ] node [ ] ] graph [ directed 1 node [ id 3 ] ]", "2; (node 2)", "only the first"},
	})
}

func TestPajekAsProgramsWriteIt(t *testing.T) {
	const two = "*Vertices 2\n"
	checkGraphs(t, netio.ReadPajek, map[string]graphCase{
		"comments":        {"The \"old\" survey, \"1950\n%\"a\"b\n" + two + "*Arcs\n1 2 % \"sic\n\x1a", "1; 2; 1>2 weight=1", ""},
		"missing weights": {two + "*Arcs\n1 2 NaN\n2 1 NA c Red\n1 1 None\n-2 2 c Red", `1; 2; 1>2; 2>1 c="Red"; 1>1; 2>2 weight=1 c="Red"`, ""},
		"arcs and edges":  {two + "*Arcs\n1 2 3\n*Edges\n1 2 4\n2 2", "1; 2; 1>2 weight=3; 1>2 weight=4; 2>1 weight=4; 2>2 weight=1", "both directions"},
		"project":         {"*Partition k.clu\n" + two + "1\n2\n*Network a\n" + two + "*Network b\n*Vertices 3\n*Arcs\n1 3\n*Vector k.vec\n" + two + ".5\n7\n*Permutation p\n" + two + "2\n1", "1 k=1 k_2=0.5; 2 k=2 k_2=7", "only the first"},
		"a list too long": {two + "*Vector k\n*Vertices 3\n1\n2\n3", "1; 2", "3 values for 2"},
		"one mode's list": {"*Vertices 3 1\n*Vector k\n" + two + "5\n6", "1; 2 k=5; 3 k=6", ""},
		"namesakes":       {two + "1 Li\n2 Li", `1 label="Li"; 2 label="Li"`, `called "Li"`},
		"labels":          {"*Vertices 5\n1 New York 1 2 3\n2 Le Mans\n3 \"a \\\"b\\\" c\" 1 2 star\n4 \"d \"e\" f\" zip \"01\"\n5 \"g\nh\"", "New York x=1 y=2 z=3; Le Mans; a \"b\" c x=1 y=2 shape=\"star\"; d \"e\" f zip=\"01\"; g\nh", ""},
		"periods":         {two + "1 a [1-3, 5]\n*Edges\n1 2 [2-*]\n1 2 4 [3]", `a time="[1-3, 5]"; 2; a-2 weight=1 time="[2-*]"; a-2 weight=4 time="[3]"`, ""},
		"relations":       {two + "*Arcs :1 \"works for\"\n*Arcs:2 \"likes\"\n1 2\n*Arcs\n1: 2 1 5", `1; 2; 1>2 weight=1 relation="likes"; 2>1 weight=5 relation="works for"`, ""},
		"by number":       {two + "*Arcs :1 \"a\"\n1 1\n*Arcs :2 \"b\"\n*Arcs :1\n1 2\n*Arcs :2\n2 1", `1; 2; 1>1 weight=1 relation="a"; 1>2 weight=1 relation="a"; 2>1 weight=1 relation="2"`, ""},
		"wrapped matrix":  {"*Description\nsome words\n" + two + "*Matrix\n0\n3\n4 0", "1; 2; 1>2 weight=3; 2>1 weight=4", ""},
		"both ways":       {"*Vertices 2 1\n*Arcs\n1 2\n2 1", "1 mode=1; 2 mode=2; 1>2 weight=1; 2>1 weight=1", "second mode to its first"},
	})
	for word, text := range map[string]string{
		"may hold links": two + "*Arks\n1 2", "not closed": two + "1 \"a\n2 \"b\"", "listed twice": two + "1 a\n1 b",
		"1 rows for 2": two + "*Vector k\n" + two + "1", "two vertices": two + "*Arcs\n1", "3 values for 2": two + "*Matrix\n0\n1 0",
	} {
		check.Fails(t, check.Err(netio.ReadPajek(file(text), netio.Format{})), dyadic.ErrInput, word)
	}
}

func TestDeclaredTextIsComparedAsTextAndServesAsNumbers(t *testing.T) {
	net := check.Must(netio.ReadGML(file(`graph [ node [ id 1 k "4.5" ] node [ id 2 k "4.50" ] edge [ source 1 target 2 km "12" ] ]`), netio.Format{}))
	check.Equal(t, "same", 0.0, check.Must(net.Matrix(dyadic.Same("k"))).At(0, 1))
	check.Equal(t, "km", [][]float64{{0, 12}, {12, 0}}, values(net, "km"))
}

func TestAFitNotesHowItsGraphWasRead(t *testing.T) {
	const text = "*Vertices 4\n*Arcs\n1 2\n2 3\n3 4\n4 1\n*Edges\n1 3"
	for _, nodes := range []*dyadic.Nodes{nil, check.Must(dyadic.NewNodes([]string{"4", "3", "2", "1"}))} {
		fit := check.Must(penalized.Directed{}.Fit(t.Context(), check.Must(netio.ReadPajek(file(text), netio.Format{Nodes: nodes}))))
		check.Equal(t, "noted", true, strings.Contains(fit.String(), "The file mixes directed edges"))
	}
}

func TestGraphReadsCanBeCancelled(t *testing.T) {
	for name, c := range graphFiles {
		var last netio.Progress
		check.Must(c.read(file(c.text), netio.Format{Directed: true, Progress: func(p netio.Progress) { last = p }}))
		check.Equal(t, name, netio.Progress{Read: int64(len(c.text)), Size: int64(len(c.text))}, last)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		check.Equal(t, name, context.Canceled.Error(), fmt.Sprint(check.Err(c.read(file(c.text), netio.Format{Context: ctx}))))
	}
}
