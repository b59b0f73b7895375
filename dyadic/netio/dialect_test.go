package netio_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"math"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestMain(m *testing.M) { check.Main(m) }

const clean = "from,to,w,flag\nJosé,NA,1.5,1\nNA,01001,NA,0\n01001,1001,-2000,1\n"

func written(net *dyadic.Network) string {
	var text strings.Builder
	if err := netio.WriteNetwork(&text, net); err != nil {
		return err.Error()
	}
	return text.String()
}

func zipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	check.Must(io.WriteString(w, text))
	return check.Must(&packed, w.Close()).String()
}

func dialects() map[string]string {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	return map[string]string{
		"semicolons":     with(",", ";", "1.5", "1,5"),
		"tabs":           with(",", "\t", "NA,0\n", "\t0\n"),
		"spaces":         with(",", "  \t", "\n", " \n  "),
		"bars":           with(",", " | "),
		"mark":           "\ufeff" + clean,
		"UTF-16":         check.Must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(clean)),
		"bare UTF-16":    check.Must(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(clean)),
		"Windows-1252":   check.Must(charmap.Windows1252.NewEncoder().String(clean)),
		"split accents":  with("é", "e\u0301"),
		"CR LF":          with("\n", "\r\n"),
		"CR":             with("\n", "\r"),
		"gzip":           zipped(clean),
		"title":          "Trade from one to another\n\nsep=,\n# made today\n" + clean,
		"header comment": "# " + clean + "# the end\n",
		"empty rows":     with("\n", "\n,,,\n \n"),
		"other names":    with("from,to", " Source , TARGET"),
		"all quoted":     `"` + with(",", `", "`, "\n", "\"\n\"") + `"`,
		"last separator": with("\n", ",\n"),
		"pandas":         with("from", ",from", "\nJ", "\n0,J", "\nNA", "\n1,NA", "\n01", "\n2,01"),
		"write.table":    with(",", " ", "\nJ", "\n\"1\" J", "\nNA", "\n\"2\" NA", "\n01", "\n\"3\" 01"),
		"spellings":      with(",1\n", ",TRUE\n", ",NA,0\n", ",.,no\n", "-2000", "−2e+3", "1.5", "+15E-1"),
	}
}

func TestDialectsGiveOneNetwork(t *testing.T) {
	for name, text := range dialects() {
		t.Run(name, func(t *testing.T) {
			var detected netio.Format
			net, err := netio.ReadPairs(iotest.HalfReader(strings.NewReader(text)), netio.Format{Detected: func(f netio.Format) { detected = f }})
			check.Equal(t, "rows", clean, written(check.Must(net, err)))
			check.Equal(t, "by what was detected", clean, written(check.Must(netio.ReadPairs(strings.NewReader(text), detected))))
		})
	}
}

func TestFilesWithoutHeader(t *testing.T) {
	for want, c := range map[string]struct {
		text   string
		format netio.Format
	}{
		"from,to 0,1 1,2":                {text: "# Directed graph\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n"},
		"from,to,weight,time 1,2,1,70":   {text: "% asym positive\n% 1 2 2\n1 2\t1  70\n"},
		"from,to,weight 1,2,7 1,3,8":     {text: "# Format: source target\n1 2 7\n1 3 8"},
		"from,to,weight 1,2,0.5 2,3,0.7": {text: "# source target\n1 2 0.5\n2 3 0.7"},
		"from,to,weight a,b,0.5 c,d,0.7": {"a;b;0,5\nc;d;0,7", netio.Format{Header: netio.NoHeader}},
		"from,to,weight a,b,0.5 b,c,0.5": {text: "a b 0,5\nb c 0,5"},
		"from,to,2 5,6,0.5":              {"0,1,2\n5,6,0.5", netio.Format{From: "0", To: "1"}},
		"from,to,weight 0,1,2":           {"0,1,2", netio.Format{Header: netio.NoHeader}},
		"from,to 1e+05,7E+06":            {text: ",from,to\n1,1e+05,7E+06"},
		"from,to node2,node3":            {"node1,node2\nnode2,node3", netio.Format{Header: netio.WithHeader}},
		"from,to 2020,7":                 {text: "Year,2020\nfrom,to\n2020,7"},
		"from,to a,b b,c":                {text: "a b\nb c\n"},
		"from,to a,b c,d":                {"a;b\nc;d\n", netio.Format{Header: netio.NoHeader}},
		"from,to,km b,a,3":               {"junk\n3,a,b", netio.Format{Skip: 1, Columns: []string{"km", "to", "from"}}},
	} {
		got := written(check.Must(netio.ReadEdges(strings.NewReader(c.text), c.format)))
		check.Equal(t, "rows", want, strings.Join(strings.Fields(got), " "))
	}
}

func TestAmbiguousFilesAreRefused(t *testing.T) {
	for word, c := range map[string]struct {
		text string
		line int
	}{
		"NoHeader":           {"winner,loser\na,b\n", 1},
		"a comment or a row": {"#go #rust\nzig c\nc d\n", 1},
		"Matrix Market":      {"%%MatrixMarket matrix\n1 1\n", 1},
		"repeats the header": {"from,to\na,b\nfrom,to\n", 3},
		"units":              {"from,to,w\n-,-,km\na,b,1\n", 2},
		"Real Madrid":        {"Real Madrid,FC Barcelona\nFC Porto,Real Betis\nReal Sociedad,AC Milan", 1},
		"the table 3":        {"\"from\",\"to\",\"w\"\n\"a\",\"b\",1,5\n\"b\",\"c\",2,25", 2},
		"the table 2":        {"from to\n1 2 5\n2 3 7", 2},
		"the row repeats":    {"from,to\na,b\n\ufeffFrom,To\n", 3},
		"a total":            {"from,to,w\na,b,1\nb,c,2\nTotal,Total,3", 4},
		"has rounded":        {"from,to\na,b\nb,7.65612E+16\n", 3},
		"come later":         {"a,b\nb,c\nfrom,to\nx,a\ny,b\n", 1},
		"a row or the names": {"node1,node2\nnode2,node3\n", 1},
		"or R has":           {"from,to\n1.23456789012346e+21,b\n", 2},
		"R's row names":      {"\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n\"3\" \"a\" \"c\"\n", 1},
		"in full":            {"from,to\n2,100000\n1e+05,2\n", 3},
		"pandas":             {"0,1,2\n5,6,0.5\n", 1},
		"numbers the rows":   {"\"1\" 5 6\n\"2\" 6 7\n", 1},
		"end in .0":          {"from,to\n1,2.0\n2,1.0\n", 2},
		"4 fields":           {"from,to,w\n1,2,1,5\n2,3,2,5\n", 2},
		"an earlier one":     {"from,to\n\xe9,b\né,c\n", 3},
		"not in UTF-8":       {"from,to\né,b\n\xe9,c\n", 3},
		"NUL":                {"from,to\na\x00,b\n", 2},
		"closing quote":      {"from,to\n\"a\"x,b\n", 2},
		"Excel":              {"PK\x03\x04....", 0},
		"unexpected EOF":     {zipped(clean)[:40], 0},
	} {
		check.Equal(t, word, c.line, check.Fails(t, check.Err(netio.ReadEdges(strings.NewReader(c.text), netio.Format{})), dyadic.ErrInput, word).Line)
	}
}

func TestDoubtfulNumbersAreRefusedWhereUsed(t *testing.T) {
	column := func(f netio.Format, rows ...string) (*dyadic.Network, error) {
		return netio.ReadPairs(file(append([]string{"from;to;W;v"}, rows...)...), f)
	}
	for word, rows := range map[string][]string{
		`"1.234"`: {"a;b;7;1", "b;c;1.234;1"}, `"1,234"`: {"a;b;7;0.5", "b;c;1,234;1"}, `"2,5"`: {"a;b;1.5;1", "b;c;2,5;1"},
		`"12.34,5"`: {"a;b;7;1", "b;c;12.34,5;1"}, `"no"`: {"a;b;7;1", "b;c;no;1"}, `"0x10"`: {"a;b;7;1", "b;c;0x10;1"},
	} {
		net := check.Must(column(netio.Format{}, rows...))
		check.Equal(t, word, 3, check.Fails(t, check.Err(net.Matrix(dyadic.Column("w"))), dyadic.ErrInput, word).Line)
		check.Must(net.Matrix(dyadic.Column("v")))
	}
	check.Equal(t, "by another column", []float64{1.234}, check.Must(check.Must(column(netio.Format{}, "a;b;1,234;0,5")).Numeric("w")))
	check.Equal(t, "as told", []float64{1.234}, check.Must(check.Must(column(netio.Format{Decimal: '.'}, "a;b;1.234;1")).Numeric("w")))
}

func TestNumbersAreReadExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`-?[0-9]{1,18}(\.[0-9]{0,18})?(e-?[0-9]{1,2})?`).Draw(t, "text")
		got := check.Must(check.Must(netio.ReadPairs(file("from,to,w", "a,b,"+text), netio.Format{})).Numeric("w"))
		check.Equal(t, "bits", math.Float64bits(check.Must(strconv.ParseFloat(text, 64))), math.Float64bits(got[0]))
	})
}

func TestCodesStayApart(t *testing.T) {
	nodes := check.Must(netio.ReadNodes(file("id,zip", "a,1001", "b,01001", "c,12345678901234567", "d,12345678901234568", "e,1001"), "id"))
	same := check.Must(check.Must(netio.ReadEdges(file("from,to"), netio.Format{Nodes: nodes})).Matrix(dyadic.Same("ZIP")))
	check.Equal(t, "same", []float64{0, 0, 1}, []float64{same.At(0, 1), same.At(2, 3), same.At(0, 4)})
}

func TestRowNamesServeAsIDs(t *testing.T) {
	for _, text := range []string{",age\na,1\nb,", "\"age\"\n\"a\" 1\n\"b\" NA", "Staff,,\nid,age,\na,1,\nb,,"} {
		check.Equal(t, text, []string{"a", "b"}, check.Must(netio.ReadNodes(file(text), "")).Labels())
	}
	check.Fails(t, check.Err(netio.ReadNodes(file("name,age", "Ann,31", "Bob,", "Cy,40"), "")), dyadic.ErrInput, `no column "id"`)
}

func TestFormatInJSON(t *testing.T) {
	var f netio.Format
	check.Must(0, json.Unmarshal([]byte(`{"Separator": ";", "Decimal": "", "Encoding": "windows1252"}`), &f))
	check.Equal(t, "format", netio.Format{Separator: ';', Encoding: netio.Windows1252}, f)
}

func TestTotalIsNoNode(t *testing.T) {
	check.Fails(t, check.Err(netio.ReadNodes(file("id,x", "a,1", "b,2", "Total,3"), "")), dyadic.ErrInput, "line 4")
	check.Equal(t, "a firm", 3, check.Must(netio.ReadNodes(file("id,x", "BP,1", "Shell,2", "Total,4"), "")).Len())
}

func TestUnknownIDNamesANearMatch(t *testing.T) {
	f := netio.Format{Nodes: check.Must(dyadic.NewNodes([]string{"a", "01001", "New York"}))}
	for id, near := range map[string]string{"1001": "01001", "1001.0": "01001", "new_york": "New York", "New Yrok": "New York"} {
		check.Fails(t, check.Err(netio.ReadEdges(file("from,to", "a,"+id), f)), dyadic.ErrInput, `"`+id+`"`, `which has "`+near)
	}
}

// Long files cross the ends of buffers and batches, with ids of every length.
func TestWrittenNetworksComeBack(t *testing.T) {
	label := rapid.StringMatching(`([a-c=@'"#é]|-a)([a-c ,;\n"']{0,14}[a-c])?`)
	rapid.Check(t, func(t *rapid.T) {
		labels := rapid.SliceOfN(label, 1, 400).Draw(t, "labels")
		b := dyadic.Builder{Directed: true, Columns: []string{"w"}}
		for row := range rapid.SampledFrom([]int{1, 9, 20_000}).Draw(t, "rows") {
			b.Add(labels[row%len(labels)], labels[row*row%len(labels)], float64(row)/7)
		}
		net := check.Must(b.Build())
		text := strings.ReplaceAll(written(net), "\n", rapid.SampledFrom([]string{"\n", "\r\n"}).Draw(t, "line end"))
		back := check.Must(netio.ReadEdges(strings.NewReader(text), netio.Format{Directed: true}))
		check.Equal(t, "labels", net.Nodes().Labels(), back.Nodes().Labels())
		if written(net) != written(back) {
			t.Error("the rows differ")
		}
	})
}

func TestFormulasStayText(t *testing.T) {
	effects := check.Must(dyadic.NewEffects(map[dyadic.Role][]dyadic.Estimate{
		dyadic.RoleSender: {{Name: "=cmd()", Value: -1, StdErr: 0.5}}, dyadic.RoleReceiver: {{Name: "-5", Value: math.Inf(1), StdErr: nan}},
	}))
	var text, again strings.Builder
	check.Must(0, netio.WriteEffects(&text, effects))
	check.Equal(t, "file", "id,receiver,receiver_se,sender,sender_se\n-5,Inf,NA,NA,NA\n'=cmd(),NA,NA,-1,0.5\n", text.String())
	check.Must(0, netio.WriteNodes(&again, check.Must(netio.ReadNodes(strings.NewReader(text.String()), ""))))
	check.Equal(t, "read and written again", text.String(), again.String())
}

// endless repeats its text.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e)+1)), nil
}

func TestLimits(t *testing.T) {
	forever := func(start string, rest endless) io.Reader { return io.MultiReader(strings.NewReader(start), rest) }
	for word, err := range map[string]error{
		"16 MiB":        check.Err(netio.ReadEdges(forever("from,to\n", "a"), netio.Format{})),
		"20,000 fields": check.Err(netio.ReadEdges(file("from,to"+strings.Repeat(",a", 20_000)), netio.Format{})),
		"MaxBytes":      check.Err(netio.ReadEdges(forever("from,to\n", "\n"), netio.Format{MaxBytes: 1 << 20})),
		"elements are":  check.Err(netio.ReadGraphML(forever("<graphml>", "<a>"), netio.Format{})),
		"tag or a":      check.Err(netio.ReadGraphML(forever("<graphml>", "a"), netio.Format{})),
		"lists are":     check.Err(netio.ReadGML(forever("", "a [\n"), netio.Format{})),
		"vertices":      check.Err(netio.ReadPajek(file("*Vertices 2000000000"), netio.Format{})),
	} {
		check.Fails(t, err, dyadic.ErrTooLarge, word)
	}
}
