package netio_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func rowsOf(net *dyadic.Network) string { return strings.Join(strings.Fields(written(net)), " ") }

func TestExportsAreRead(t *testing.T) {
	const two = "from,to,w a,b,1 b,c,2"
	short := netio.Format{ShortRows: true}
	for name, c := range map[string]struct {
		text, want string
		format     netio.Format
	}{
		"wrapped name":    {text: "Trade\nfrom;to;\"w\n(t)\"\na;b;1", want: `from,to,"w (t)" a,b,1`},
		"long preamble":   {text: strings.Repeat("# note\n", 5000) + "from,to,w\na,b,1\nb,c,2", want: two},
		"and no header":   {text: strings.Repeat("% note\n", 1050) + "1 2\n2 3", want: "from,to 1,2 2,3"},
		"header above it": {text: "# from,to,w\n" + strings.Repeat("# note\n", 3000) + "a,b,1\nb,c,2", want: two},
		"sqlcmd":          {text: "from,to,w\n----,--,-\na,b,1\nb,c,2\n\n(2 rows affected)", want: two},
		"psql":            {text: " from | to | w\n------+----+---\n a | b | 1\n b | c | 2\n(2 rows)", want: two},
		"mysql":           {text: "+---+---+\n| from | to | w |\n+---+---+\n| a | b | 1 |\n| b | c | 2 |\n+---+---+", want: two},
		"Markdown":        {text: "| from | to | w |\n|:--|:--|--:|\n| a | b | 1 |\n| b | c | 2 |", want: two},
		"underlined":      {text: "from to w\n==== == =\na b 1\nb c 2 # the last", want: two},
		"drawn":           {text: "from,to,w\n────,──,─\na,b,1\n...,...,...\nb,c,2", want: two},
		"remark":          {text: "from,to\n1,2\n# so far, so good\n2,3", want: "from,to 1,2 2,3"},
		"tight remark":    {text: "1 2\n#second wave\n// and more\n2 3", want: "from,to 1,2 2,3"},
		"hashtags":        {text: "from,to\n#go,ann\n#go,bo", want: `from,to "#go",ann "#go",bo`},
		"single hashtags": {text: "from,to\n#go,ann\n#c,bo", want: `from,to "#go",ann "#c",bo`},
		"addresses":       {text: "from,to,ip,w\na,b,192.168.100.200,1.250", want: "from,to,ip,w a,b,192.168.100.200,1.25"},
		"guarded dashes":  {text: "from,to\na,b\n'--,'+", want: "from,to a,b '--,'+"},
		"no DIMACS":       {text: "p q 1 2\nq p 3 4", want: "from,to,weight,time p,q,1,2 q,p,3,4"},
		"no footer":       {text: "from,to\nb,a\nCopyright Office,a", want: "from,to b,a Copyright Office,a"},
		"last separators": {text: "from,to,w\na,b,1,\nb,c,2", want: two},
		"short rows":      {"from,to,w,v\na,b,1\nb,c,2,3,\nSource: ours", "from,to,w,v a,b,1,NA b,c,2,3", short},
		"short first row": {"1 2\n2 3 5", "from,to,weight 1,2,NA 2,3,5", short},
		"padded footer":   {"from,to,w\na,b,1\nb,c,2\nSource: ours,,", two, short},
		"networkx": {
			text: "a b {'w': 1, 'kind': \"it's, {so}\"}\nb c {}\nc d {'kind': 'x', 'w': np.float64(2.5), 'to': None}",
			want: `from,to,w,kind,to_attribute a,b,1,"it's, {so}",NA b,c,NA,NA,NA c,d,2.5,x,NA`,
		},
		"networkx, bare":  {text: "0 1 {}\n1 2 {}", want: "from,to 0,1 1,2"},
		"networkx, tabs":  {text: "a a\tb\t{'w': True}", want: "from,to,w a a,b,1"},
		"time first":      {"20 a b\n40 b c", "from,to,time a,b,20 b,c,40", netio.Format{Columns: []string{"time", "from", "to"}}},
		"missing words":   {text: "from,to,w\na,b,#N/A\nb,c,NULL\nc,d,1\nd,e,n.a.", want: "from,to,w a,b,NA b,c,NA c,d,1 d,e,NA"},
		"commas":          {text: "from,to,w\na,b,\"1,234,567\"\nb,c,\"12,345\"", want: "from,to,w a,b,1234567 b,c,12345"},
		"by a neighbour":  {text: "from\tto\tw\tv\na\tb\t1.234\t1.234.567", want: "from,to,w,v a,b,1234,1234567"},
		"both marks":      {text: "from;to;w\na;b;1.234,5\nb;c;2.000", want: "from,to,w a,b,1234.5 b,c,2000"},
		"apostrophes":     {text: "from;to;w\na;b;1'234.5\nb;c;7", want: "from,to,w a,b,1234.5 b,c,7"},
		"spaces":          {text: "from;to;w\na;b;1\u00a0234,5\nb;c;7", want: "from,to,w a,b,1234.5 b,c,7"},
		"points, as told": {"from,to,w\na,b,1.234\nb,c,7", "from,to,w a,b,1234 b,c,7", netio.Format{Thousands: '.'}},
		"spellings":       {text: "from,to,room\na,b,2.10\nb,c,1e3\nc,d,2.1\nd,e,2B", want: "from,to,room a,b,2.10 b,c,1e3 c,d,2.1 d,e,2B"},
	} {
		t.Run(name, func(t *testing.T) {
			detected := c.format
			c.format.Detected = func(f netio.Format) { detected = f }
			check.Equal(t, "rows", c.want, rowsOf(check.Must(netio.ReadEdges(file(c.text), c.format))))
			check.Equal(t, "by what was detected", c.want, rowsOf(check.Must(netio.ReadEdges(file(c.text), detected))))
		})
	}
}

func TestLookalikesAreRefused(t *testing.T) {
	for text, word := range map[string]string{
		"from,to,w,v\na,b,1.5,3\na,c,2,5,\nb,c,3.5,4":             "line 3",
		"from,to,name,city\na,b,Al,Rome\na,c,Li, Bo,,\nb,c,,":     "line 3",
		"from,to,w,v,u\na,b,1,2,3\nb,c,1":                         "ShortRows",
		"from,to,w,v,u\na,b,two\nlines,1,2\n":                     "ShortRows",
		"31220 160 19\n31240 120 68\n31240 143 87\n31260 140 101": "Format.Columns",
		"from,to,w\na,b,1\nb,c":                                   "ShortRows",
		strings.Repeat("prose\n", 1200) + "from,to\na,b":          "1,000 lines",
		"0 1 1\n1 0 0\n1 0 0":                                     "ReadAdjacency",
		"0;2,5;3;1\n2;0;1;7\n4;4;0;1\n1;2;9;0":                    "ReadAdjacency",
		"id,a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0":                     "ReadAdjacency",
		"1,0,1,1,0\n0,0,1,0,1\n1,1,0,0,0":                         "ReadAdjacency",
		"from,to\na,b\nb,c\nSource: ours, 2020":                   "footer",
		"1 2 3 4\n2 3 4\n3 4\n4":                                  "adjacency list",
		"1 Al\n2 Bo\n#\n1 2":                                      "Trivial Graph Format",
		"0.5 0.1 0.2\n0.1 0.3 0.7\n0.4 0.5 0.5":                   "ReadAdjacency",
		"New York Boston {}":                                      "networkx",
		"% matrixmarket matrix coordinate\n2 2 1\n1 2 5":          "Matrix Market",
		"4 4 3\n1 2 5\n2 3 1\n3 4 2":                              "numbers of nodes",
		"4 5\n1 2\n2 3\n3 4\n1 3\n2 4":                            "numbers of nodes",
		"from,to\na,b\n# so far, so good\nb,c":                    "a comment or a row",
		"from,to\na,b\n#a,c\nb,c":                                 "a comment or a row",
		"0,1\n15,16\n16,17":                                       "pandas",
		"0\t1\t2\n15\t16\t1\n16\t17\t1":                           "pandas",
		"20 7 8\n20 9 5\n40 8 9\n60 7 5":                          "Format.Columns",
		"2024-01-01,a,b\n2024-01-01,b,c\n2024-01-02,c,a":          "Format.Columns",
		"a pp b\nb pp c\nc pd a":                                  "Format.Columns",
		`[{"from": 1, "to": 2}]`:                                  "is JSON",
		"<?xml version='1.0'?>\n<graphml>":                        "ReadGraphML",
		"<?xml version='1.0'?>\n<gexf>":                           "GEXF",
		"Creator \"x\"\ngraph\n[\nnode [ id 1 ]\n]":               "ReadGML",
		"*Vertices 2\n1 2\n2 1":                                   "ReadPajek",
		"digraph G {\na -> b\n}":                                  "DOT",
		"DL n=3\nformat = edgelist1\ndata:\n1 2":                  "UCINET",
		"c a graph\np edge 2 1\ne 1 2":                            "DIMACS",
		"nodedef>name VARCHAR\na\nedgedef>node1,node2\na,b":       "GDF",
		"r\x02\x01\x00\x02\x00" + strings.Repeat("\x00", 120):     "is a Stata data set",
		"$FL2@(#) SPSS DATA FILE" + strings.Repeat("\x00", 100):   "SPSS",
	} {
		t.Run(word, func(t *testing.T) {
			check.Fails(t, check.Err(netio.ReadEdges(file(text), netio.Format{})), dyadic.ErrInput, word)
		})
	}
}

// The doubts about other layouts must spare ordinary weighted lists, sorted or not.
func TestPlainListsAreNotDoubted(t *testing.T) {
	for seed := range uint64(90) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n, heaviest, base := 8+rng.IntN(60), []int{1, 5, 40}[seed%3], int(seed%2)
		var rows []string
		for i := range n {
			for j := i + 1; j < n; j++ {
				if j == i+1 || rng.IntN(n) < 3 {
					rows = append(rows, fmt.Sprintf("%d %d %d", i+base, j+base, 1+rng.IntN(heaviest)))
				}
			}
		}
		if seed%5 == 0 {
			rng.Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
		}
		net := check.Must(netio.ReadEdges(file(rows...), netio.Format{}))
		check.Equal(t, fmt.Sprint("rows and remarks of seed ", seed), []int{len(rows), 0}, []int{net.Len(), len(frame.Open(net).Remarks)})
	}
}

func TestContactsWithTheTimeFirst(t *testing.T) {
	for _, c := range []struct{ nodes, start, step, perTime int }{{200, 31220, 20, 3}, {200, 20, 20, 3}, {5000, 1.6e9, 7, 1}, {30, 0, 1, 3}, {400, 0, 1, 1}, {40, 2000, 1, 500}} {
		rng := rand.New(rand.NewPCG(1, uint64(c.nodes)))
		var rows []string
		for row := range 2000 {
			i := rng.IntN(c.nodes)
			rows = append(rows, fmt.Sprint(c.start+row/c.perTime*c.step, i, (i+1+rng.IntN(c.nodes-1))%c.nodes))
		}
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			check.Fails(t, check.Err(netio.ReadEdges(file(rows...), netio.Format{})), dyadic.ErrInput, "Format.Columns")
		})
	}
}

func TestFilesSayThatTheyAreDirected(t *testing.T) {
	for text, want := range map[string]bool{
		"% asym unweighted\n1 2\n2 1": true, "%asym\n1 2": true, "% sym\n1 2": false, "% asymptotics\n1 2": false,
		"# directed links were made mutual in this network\n1 2": false,
		"# Directed graph: votes\n1 2\n2 3":                      true, "# Directed graph (each pair both ways)\n1 2\n2 1": false,
	} {
		check.Equal(t, text, want, frame.Open(check.Must(netio.ReadEdges(file(text), netio.Format{}))).Directed)
	}
}

func TestDoubtsAreRemarked(t *testing.T) {
	for word, c := range map[string]struct {
		read reader
		text string
	}{
		"not symmetric":     {netio.ReadAdjacency, ",a,b,c\na,0,1,0\nb,0,0,1\nc,1,1,0"},
		"pandas":            {netio.ReadEdges, "0,1\n1,2\n2,3"},
		"line 3":            {netio.ReadEdges, "1 2\n2 3\n#second wave\n3 4"},
		"#N/A":              {netio.ReadEdges, "from,to\na,b\n#N/A,b"},
		"footer":            {netio.ReadEdges, "from,to\n1,2\n2,3\n3,4\nSource,2020"},
		"too few":           {netio.ReadEdges, "from,to,w,v,u\na,b,1,2,3\nb,c,1\n"},
		`"New\u00a0York"`:   {netio.ReadEdges, "from,to\nNew York,b\nb,New\u00a0York"},
		`"b\u200b"`:         {netio.ReadEdges, "from,to\na,b\u200b\nb,a"},
		"time, from, to":    {netio.ReadEdges, "1 7 3\n1 6 10\n2 3 4\n2 3 1"},
		"numbers of nodes":  {netio.ReadEdges, "7 3\n3 4\n3 2\n6 4"},
		`"AFG" and "Afg"`:   {netio.ReadEdges, "from,to\nAFG,b\nb,Afg"},
		"as a comment does": {netio.ReadEdges, "from,to\na,b\n#go,c"},
		"Type":              {netio.ReadEdges, "Source,Target,Type\na,b,Directed"},
		`"late"`:            {netio.ReadEdges, strings.Repeat("a b {}\n", 1200) + "b c {'late': 1}"},
	} {
		remarks := frame.Open(check.Must(c.read(file(c.text), netio.Format{}))).Remarks
		if len(remarks) != 1 || !strings.Contains(remarks[0], word) {
			t.Errorf("want one remark with %q, got %q", word, remarks)
		}
	}
	for _, text := range []string{",a,b,c\na,0,1,1\nb,0,0,1\nc,0,0,0", ",a,b,c\na,1,1,0\nb,1,0,1\nc,0,1,0"} {
		check.Equal(t, text, 0, len(frame.Open(check.Must(netio.ReadAdjacency(file(text), netio.Format{}))).Remarks))
	}
}

func TestFitsNoteTheRemarksOnWhatTheyUse(t *testing.T) {
	nodes := check.Must(netio.ReadNodes(file("id,office,desk", "a,none,none", "b,x,x", "c,x,x", "d,none,x", "e,x,x", "f,none,x"), ""))
	net := check.Must(netio.ReadAdjacency(file(",a,b,c,d,e,f", "a,0,1,0,1,0,0", "b,0,0,1,0,0,0", "c,0,0,0,1,0,1", "d,0,0,0,0,1,0", "e,0,1,0,0,0,1", "f,1,0,0,0,0,0"), netio.Format{Nodes: nodes}))
	fit := check.Must(betamodel.Beta{X: []dyadic.Term{dyadic.Same("office")}}.Fit(t.Context(), net))
	var got []bool
	for _, word := range []string{"not symmetric", `"none" of "office"`, "desk"} {
		got = append(got, strings.Contains(fmt.Sprint(fit.Summary().Notes), word))
	}
	check.Equal(t, "notes", []bool{true, true, false}, got)
}

func TestWrittenTextComesBack(t *testing.T) {
	for _, want := range [][]string{
		{"NA", "ZA", ""}, {"1.10", "1.1", "2"}, {"yes", "no", "no"}, {"#N/A", "null", "x"}, {"'1", "'NA", "x"}, {"none", "1", "1,234,567"}, {"-1", "-NaN", "=a"}, {"1", "x", "."},
	} {
		var text strings.Builder
		labels := []string{"# 1", "--", "NA"}
		check.Must(0, netio.WriteNodes(&text, check.Must(dyadic.NewNodes(labels, dyadic.Categorical("c", want)))))
		back := check.Must(netio.ReadNodes(file(text.String()), ""))
		check.Equal(t, text.String(), [][]string{labels, want}, [][]string{back.Labels(), check.Must(back.Categorical("c"))})
	}
	check.Fails(t, check.Err(netio.ReadNodes(file("id,x", "a,1", "# so far, so good", "b,2"), "")), dyadic.ErrInput, "line 3", "a comment or a row")
}

func TestApostrophesComeAndGoOnlyWhereNeeded(t *testing.T) {
	for _, text := range []string{"id,c\na,'90\nb,90\nc,x\n", "id,c\na,01001\nb,1001\n", "id,c\na,'01001\nb,'02\n"} {
		nodes := check.Must(netio.ReadNodes(file(text), ""))
		want := strings.Split(strings.Fields(text)[1], ",")[1]
		check.Equal(t, text, want, check.Must(nodes.Categorical("c"))[0])
	}
	var text strings.Builder
	check.Must(0, netio.WriteNodes(&text, check.Must(dyadic.NewNodes([]string{"a", "b"}, dyadic.Categorical("zip", []string{"01001", "1001"})))))
	check.Equal(t, "codes", "id,zip\na,01001\nb,1001\n", text.String())

	graph := check.Must(netio.ReadGML(file(`graph [ node [ id 1 room "2.10" ] node [ id 2 room "2.1" ] ]`), netio.Format{}))
	text.Reset()
	check.Must(0, netio.WriteNodes(&text, graph.Nodes()))
	check.Equal(t, "declared text", []string{"2.10", "2.1"}, check.Must(check.Must(netio.ReadNodes(file(text.String()), "")).Categorical("room")))
}

func TestEveryPairOfTextsComesBack(t *testing.T) {
	words := strings.Split("|x|1|01|'01|''1|1.10|1.1|1,5|1.234|1,234,567|10.100.100.100|NA|'NA|none|yes|-1|-01|'-1|=a|'=a|'x|.a|1e3|Inf|12345678901234567890|1 000", "|")
	for _, a := range words[1:] {
		for _, b := range words {
			var text strings.Builder
			check.Must(0, netio.WriteNodes(&text, check.Must(dyadic.NewNodes([]string{"a", "b"}, dyadic.Categorical("c", []string{a, b})))))
			back, _ := check.Must(netio.ReadNodes(file(text.String()), "")).Categorical("c")
			check.Equal(t, text.String(), []string{a, b}, back)
		}
	}
}

func TestLabelsOfYesAndNoAreTruthValues(t *testing.T) {
	b := columns.New(input.Field{Name: "member", Declared: input.Number, Labels: map[float64]string{1: "no", 2: "yes"}}, 0)
	b.AddValues(&input.Values{Numbers: []float64{2, 1, 2}})
	column := b.Finish(columns.Point)
	check.Equal(t, "values", []float64{1, 0, 1}, column.Values)
	check.Equal(t, "categories", []string{"yes", "no"}, column.Categories().Levels)
}

func TestTinyListsAreRead(t *testing.T) {
	for _, text := range []string{"1,2,0\n0,2,1\n2,0,0\n0,1,0", "1 6 5\n2 3 4\n2 5 3\n4 7 4", "0,1\n3,5", "8,2\n6,8\n1,0"} {
		check.Equal(t, text, 1+strings.Count(text, "\n"), check.Must(netio.ReadEdges(file(text), netio.Format{})).Len())
	}
}

func TestMatricesAmongOtherLines(t *testing.T) {
	for _, text := range []string{
		",Distances,,,\n,,,,\n,,a,b,c\n,a,0,3,5\n,b,3,0,4\n,c,5,4,0",
		"|   | a | b | c |\n|---|---|---|---|\n| a | 0 | 3 | 5 |\n| b | 3 | 0 | 4 |\n| c | 5 | 4 | 0 |",
		strings.Repeat("# note\n", 2000) + "a b c\n-----\na 0 3 5\n# more\nb 3 0 4\nc 5 4 0\n# end",
	} {
		check.Equal(t, "values", [][]float64{{0, 3, 5}, {3, 0, 4}, {5, 4, 0}}, values(check.Must(readDistances(file(text), netio.Format{})), "km"))
	}
	net := check.Must(readDistances(file(";a;b", "a;0;1.234,5", "b;1.234,5;#N/A"), netio.Format{}))
	check.Equal(t, "thousands", 1234.5, values(net, "km")[0][1])
}

func TestGroupedNumbersAreAmounts(t *testing.T) {
	nodes := check.Must(netio.ReadNodes(file("id;gdp", "a;1.234.567", "b;900"), ""))
	check.Equal(t, "values", []float64{1234567, 900}, check.Must(nodes.Numeric("gdp")))
	check.Equal(t, "text", []string{"1.234.567", "900"}, check.Must(nodes.Categorical("gdp")))
	phones := check.Must(netio.ReadNodes(file("id,phone,w", "a,555.123.456,1.250"), ""))
	check.Equal(t, "a doubt", true, strings.Contains(frame.Open(phones).Find("w").Remark, "Format.Decimal"))
	check.Equal(t, "categories", 0, len(frame.Open(nodes).Find("gdp").Categories().Levels))
}
