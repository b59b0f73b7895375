package cli

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func parsed(directed bool, args ...string) *Flags {
	f := NewFlags("test", "")
	f.Edges("edges", "")
	f.Pairs("pairs", "")
	check.Must(f.Parse(args))
	f.Format.Directed = directed
	return f
}

func saved(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "data.net")
	check.Must(0, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestTablesOfEveryFormat(t *testing.T) {
	const netio = "../../../dyadic/netio/"
	const workbook = netio + "xlsx/testdata/openpyxl.xlsx"
	want := check.Must(parsed(true, "-nodes", saved(t, "id\nBolivia\nChile\nPerú\n"),
		"-pairs", saved(t, "from,to,amount\nChile,Perú,1.5\nPerú,Bolivia,\nBolivia,Chile,-3\n")).Network())
	amounts := func(net *dyadic.Network) [][]float64 {
		return check.Rows(check.Must(net.Matrix(dyadic.Column("amount"))))
	}
	for _, args := range [][]string{
		{netio + "stata/testdata/pandas-114.dta"},
		{netio + "stata/testdata/haven-119.dta"},
		{netio + "parquet/testdata/trade.parquet"},
		{workbook},
		{netio + "xlsx/testdata/xlsxwriter-1904.xlsx", "-sheet", "2", "-nodes-sheet", "Countries"},
	} {
		got := check.Must(parsed(true, append([]string{"-nodes", workbook, "-pairs"}, args...)...).Network())
		check.EqualWithNaNs(t, args[0], amounts(want), amounts(got))
	}
	check.Fails(t, check.Err(parsed(true, "-pairs", workbook, "-max-bytes", "100").Network()), dyadic.ErrTooLarge)
}

const timedGML = `Creator "a test" graph [ directed 1 node [ id 1 label "a" ] node [ id 2 label "b" ] node [ id 3 label "c" ]
edge [ source 1 target 2 weight 4 time 1 ] edge [ source 2 target 1 weight 4 time 3 ] ]`

func TestGraphFiles(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	check.Must(w.Write([]byte(timedGML)))
	check.Must(0, w.Close())
	for _, content := range []string{
		timedGML, packed.String(),
		"% a comment\n*Vertices 3\n1 a\n2 b\n3 c\n*Arcs\n1 2 4\n2 1 4\n",
		`<?xml version="1.0"?><graphml><key id="w" for="edge" attr.name="weight" attr.type="int"><default>4</default></key><graph edgedefault="directed">
		<node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"/><edge source="b" target="a"/></graph></graphml>`,
	} {
		path := saved(t, content)
		for flag, shape := range map[string]dyadic.Shape{"-edges": dyadic.EdgeList, "-pairs": dyadic.PairTable} {
			for _, directed := range []bool{false, true} {
				net := check.Must(parsed(directed, flag, path).Network())
				check.Equal(t, "shape", shape, net.Shape())
				check.Equal(t, "directed", directed, net.Directed())
				check.Equal(t, "nodes", []string{"a", "b", "c"}, net.Nodes().Labels())
				check.Equal(t, "weights", []float64{4, 4}, check.Must(net.Numeric("weight")))
			}
		}
	}
	check.Equal(t, "periods", 3, check.Must(parsed(false, "-edges", saved(t, timedGML)).Series()).Len())
	if _, err := parsed(true, "-edges", saved(t, "*Vertices 2\n*Edges\n1 2\n")).Network(); err == nil || !strings.Contains(err.Error(), "the graph is undirected") {
		t.Errorf("an undirected graph for a directed model: %v", err)
	}
}
