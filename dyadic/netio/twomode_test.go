package netio_test

import (
	"fmt"
	"io"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestTwoModeFilesAgree(t *testing.T) {
	two, labelled := netio.Format{TwoMode: true}, netio.Format{TwoMode: true, Header: netio.WithHeader}
	listed := netio.Format{Nodes: check.Must(dyadic.NewNodes([]string{"1", "2"})), ToNodes: check.Must(dyadic.NewNodes([]string{"1", "2", "3"}))}
	for name, c := range map[string]struct {
		read   reader
		format netio.Format
		text   string
	}{
		"edges":            {netio.ReadEdges, two, "from,to,weight\n1,1,4\n2,2,5\n1,3,6"},
		"node tables":      {netio.ReadEdges, listed, "from,to,weight\n2,2,5\n1,3,6\n1,1,4"},
		"pairs":            {netio.ReadPairs, two, "from,to,weight\n1,1,4\n1,2,0\n1,3,6\n2,1,0\n2,2,5\n2,3,0"},
		"KONECT":           {netio.ReadEdges, netio.Format{}, "% bip positive\n% 3 2 3\n1 1 4\n2 2 5\n1 3 6"},
		"pandas":           {netio.ReadAdjacency, two, ",1,2,3\n1,4,0,6\n2,0,5,0"},
		"R":                {netio.ReadAdjacency, two, "\"1\" \"2\" \"3\"\n\"1\" 4 0 6\n\"2\" 0 5 0"},
		"named corner":     {netio.ReadAdjacency, labelled, "person;1;2;3\n1;4;0;6\n2;0;5;0\n"},
		"listed corner":    {netio.ReadAdjacency, listed, "Attendance,,,\nperson,3,1,2\n2,0,0,5\n1,6,4,0"},
		"bare matrix":      {netio.ReadAdjacency, netio.Format{TwoMode: true, Header: netio.NoHeader}, "4 0 6\n\n0 5 0\n\n"},
		"covariate matrix": {func(r io.Reader, f netio.Format) (*dyadic.Network, error) { return netio.ReadMatrix(r, "weight", f) }, two, ",1,2,3\n1,4,0,6\n2,0,5,0"},
		"Pajek":            {netio.ReadPajek, netio.Format{}, "*Vertices 5 2\n3 1\n4 2\n5 3\n*Edges\n3 1 4\n2 4 5\n*Arcs\n1 5 6"},
		"Pajek matrix":     {netio.ReadPajek, listed, "*Vertices 5 2\n3 3\n4 2\n5 1\n*Matrix\n6 0 4\n0 5 0"},
	} {
		t.Run(name, func(t *testing.T) {
			var detected netio.Format
			c.format.Detected = func(f netio.Format) { detected = f }
			net := check.Must(c.read(file(c.text), c.format))
			check.Equal(t, "detected", []bool{true, true}, []bool{detected.TwoMode, detected.Directed})
			again, back := check.Must(c.read(file(c.text), detected)), check.Must(netio.ReadEdges(file(written(net)), listed))
			for _, net := range []*dyadic.Network{net, again, back} {
				check.Equal(t, "labels", "1 2 and 1 2 3", strings.Join(net.Nodes().Labels(), " ")+" and "+strings.Join(net.ToNodes().Labels(), " "))
				check.Equal(t, "weights", [][]float64{{4, 0, 6}, {0, 5, 0}}, values(net, "weight"))
			}
		})
	}
}

func TestTwoModeDetails(t *testing.T) {
	net := check.Must(netio.ReadAdjacency(file("name,V1,b", "1,NA,1", "b,0,NA"), netio.Format{TwoMode: true}))
	check.Equal(t, "columns", []string{"V1", "b"}, net.ToNodes().Labels())
	check.EqualWithNaNs(t, "a missing diagonal", [][]float64{{math.NaN(), 1}, {0, math.NaN()}}, values(net, "weight"))

	net = check.Must(netio.ReadPajek(file("*Vertices 3 1", "1 a ic Red", "*Vector size", "*Vertices 3", "NA", "7", "8"), netio.Format{}))
	check.Equal(t, "attributes", [][]string{{"ic"}, {"size"}}, [][]string{net.Nodes().Attributes(), net.ToNodes().Attributes()})
	check.Equal(t, "sizes", []float64{7, 8}, check.Must(net.ToNodes().Numeric("size")))

	net = check.Must(netio.ReadEdges(file("from,to", "1,2.0", "2,1.0"), netio.Format{TwoMode: true}))
	check.Equal(t, "ids that one mode would split", []string{"2.0", "1.0"}, net.ToNodes().Labels())
}

func TestDoubtfulTwoModeFilesAreRefused(t *testing.T) {
	series := func(r io.Reader, f netio.Format) (*dyadic.Network, error) {
		return nil, check.Err(netio.ReadSeries(r, f))
	}
	for words, c := range map[string]struct {
		read reader
		text string
		line int
	}{
		"has rounded":          {netio.ReadEdges, "from,to\na,b\nb,7.65612E+16", 3},
		"label is empty":       {netio.ReadEdges, "from,to\na,b\nb,", 3},
		"repeats the header":   {netio.ReadEdges, "from,to\na,b\nfrom,to", 3},
		"it has one mode":      {netio.ReadEdges, "% sym\n1 2", 1},
		"a series cannot":      {series, "from,to,time\na,b,1", 0},
		"first column may be":  {netio.ReadAdjacency, "a,b,c\n1,0,1\n0,1,1", 2},
		"a row of values":      {netio.ReadAdjacency, "1,0,1\n0,1,1", 1},
		"or the next may have": {netio.ReadAdjacency, "All three days\nname a b\nx 0 1", 1},
		"second row":           {netio.ReadAdjacency, ",a,b\nx,0,1\nx,1,1", 3},
		"is repeated":          {netio.ReadAdjacency, ",a,a\nx,0,1", 1},
		"1 value for 2":        {netio.ReadAdjacency, ",a,b\nx,0,1\nz,1,1\ny,1", 4},
		"row holds totals":     {netio.ReadAdjacency, ",a,b\nx,0,1\ny,1,1\nTotal,1,2", 4},
		"column holds totals":  {netio.ReadAdjacency, ",a,b,Sum\nx,0,0,0\ny,1,1,2", 3},
		"not a number":         {netio.ReadAdjacency, ",a,b\nx,0,1\ny,1,1\nz,1,often", 4},
		"of the same mode":     {netio.ReadPajek, "*Vertices 3 1\n*Edges\n2 3", 3},
		"second mode to the":   {netio.ReadPajek, "*Vertices 3 1\n*Arcs\n2 1", 3},
		"declares no second":   {netio.ReadPajek, "*Vertices 3\n*Arcs\n2 1", 0},
	} {
		err := check.Fails(t, check.Err(c.read(file(c.text), netio.Format{TwoMode: true})), dyadic.ErrInput, words)
		check.Equal(t, words, c.line, err.Line)
	}
	events := netio.Format{ToNodes: check.Must(dyadic.NewNodes([]string{"a"}))}
	err := check.Fails(t, check.Err(netio.ReadEdges(file("from,to", "b,a", "a,b"), events)), dyadic.ErrInput, "the second mode")
	check.Equal(t, "place", []int{3, 2}, []int{err.Line, err.Column})
}

func FuzzTwoModeMatrix(f *testing.F) {
	fuzz(f, func(r io.Reader, format netio.Format) (*dyadic.Network, error) {
		format.TwoMode = true
		return netio.ReadAdjacency(r, format)
	}, ",a,b\nx,0,1\ny,1,NA", "name a Total\nx 1 2\nSum 1 2")
}

func ExampleReadAdjacency_twoMode() {
	const answers = "student,q1,q2,q3\nann,1,0,1\nbob,0,0,1\n"
	net, err := netio.ReadAdjacency(strings.NewReader(answers), netio.Format{TwoMode: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(net.Nodes().Labels(), net.ToNodes().Labels(), net.Len())
	// Output: [ann bob] [q1 q2 q3] 3
}
