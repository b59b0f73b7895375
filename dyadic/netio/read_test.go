package netio_test

import (
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

var nan = math.NaN()

func file(lines ...string) io.Reader { return strings.NewReader(strings.Join(lines, "\n")) }

func TestReadNodes(t *testing.T) {
	nodes := check.Must(netio.ReadNodes(file("age,id,code", "1e1,NA,01", "NA,01001,1", ",1001,B", `4,"a,b",NA`), "id"))
	check.Equal(t, "labels", []string{"NA", "01001", "1001", "a,b"}, nodes.Labels())
	check.EqualWithNaNs(t, "numbers", []float64{10, nan, nan, 4}, check.Must(nodes.Numeric("age")))
	check.Equal(t, "text", []string{"01", "1", "B", ""}, check.Must(nodes.Categorical("code")))
}

func TestEdgesAndPairsDifferOnUnlistedPairs(t *testing.T) {
	nodes := check.Must(netio.Format{Separator: ';'}.ReadNodes(file("id;x", "a;1", "b;2", "c;3"), ""))
	format := netio.Format{From: "s", To: "t", Directed: true, Nodes: nodes, Separator: ';'}
	weights := func(read func(io.Reader, netio.Format) (*dyadic.Network, error)) [][]float64 {
		net := check.Must(read(iotest.OneByteReader(file("t;w;s", "a;2;b", "b;;a")), format))
		return check.Rows(check.Must(net.Matrix(dyadic.Column("w"))))
	}
	check.EqualWithNaNs(t, "edges", [][]float64{{0, nan, 0}, {2, 0, 0}, {0, 0, 0}}, weights(netio.ReadEdges))
	check.EqualWithNaNs(t, "pairs", [][]float64{{0, nan, nan}, {2, 0, nan}, {nan, nan, 0}}, weights(netio.ReadPairs))
}

func TestErrorsGiveLineAndColumn(t *testing.T) {
	format := netio.Format{Nodes: check.Must(dyadic.NewNodes([]string{"a", "b"}))}
	edges := func(lines ...string) error { return check.Err(netio.ReadEdges(file(lines...), format)) }
	for word, c := range map[string]struct {
		err          error
		line, column int
	}{
		"file is empty":      {edges(), 0, 0},
		`no column "to"`:     {edges("from,other"), 1, 0},
		`"w"`:                {edges("from,to,w,w"), 1, 4},
		"1 field":            {edges("from,to", "a,b", "a"), 3, 2},
		"3 fields":           {edges("from,to", "a,b,c"), 2, 3},
		"quote":              {edges("from,to", `a,"b`), 2, 2},
		`node "z"`:           {edges("from,to", "a,b", "", "a,z"), 4, 2},
		"label is empty":     {edges("from,to", ",b"), 2, 1},
		"already in line 2":  {check.Err(netio.ReadNodes(file("x,id", "1,a", "2,a"), "id")), 3, 2},
		"is given two roles": {check.Err(netio.ReadPairs(file("from,to"), netio.Format{To: "from"})), 1, 1},
	} {
		err := check.Fails(t, c.err, dyadic.ErrInput, word)
		check.Equal(t, word, []int{c.line, c.column}, []int{err.Line, err.Column})
	}
	if _, err := netio.ReadEdges(iotest.ErrReader(io.ErrClosedPipe), format); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("the reader's error is lost: %v", err)
	}
}

func TestLaterErrorsKnowTheLine(t *testing.T) {
	net := check.Must(netio.ReadPairs(file("from,to,note,w,v", "a,b,\"two\nlines\",1,1", "", "b,c,,oops,2", "b,a,,3,3"), netio.Format{}))
	check.Equal(t, "stray word", 5, check.Fails(t, check.Err(net.Matrix(dyadic.Column("w"))), dyadic.ErrInput, `"oops"`).Line)
	check.Fails(t, check.Err(net.Matrix(dyadic.Column("v"))), dyadic.ErrInput, "line 2", "line 6")
}
