package netio_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestMatrixMargins(t *testing.T) {
	const bare = "0,3,5\n3,0,4\n5,4,0"
	for name, c := range map[string]struct {
		text   string
		format netio.Format
		labels string
	}{
		"none":                 {"% km\n" + bare, netio.Format{Header: netio.NoHeader}, "1 2 3"},
		"given":                {bare, netio.Format{Columns: []string{"c", "a", "b"}}, "c a b"},
		"only above":           {"a,b,c\n" + bare, netio.Format{}, "a b c"},
		"numbers above":        {"0,1,2\n" + bare, netio.Format{Header: netio.WithHeader}, "0 1 2"},
		"a corner of 0":        {"0,7,8,9\n7,0,3,5\n8,3,0,4\n9,5,4,0", netio.Format{Header: netio.WithHeader}, "7 8 9"},
		"R's own names":        {",V1,V2,V3\n1,0,3,5\n2,3,0,4\n3,5,4,0", netio.Format{}, "1 2 3"},
		"R's checked names":    {"X07 X8 X9\n07 0 3 5\n8 3 0 4\n9 5 4 0", netio.Format{}, "07 8 9"},
		"a value like a label": {"EU,NA,AS\nNA,3,5\n3,NA,4\n5,4,NA", netio.Format{}, "EU NA AS"},
		"lower triangle":       {"a,b,c\n,,\n3,,\n5,4,\n,,", netio.Format{}, "a b c"},
		"upper triangle":       {",3,5\n,,4\n,,", netio.Format{Header: netio.NoHeader}, "1 2 3"},
		"two header rows":      {"name,Ann,Bob,Cy\nid,1,2,3\n1,0,3,5\n2,3,0,4\n3,5,4,0", netio.Format{}, "1 2 3"},
		"words above tabs":     {"Wave one now\n2019 2020\n\t1\t2\t3\n1\t0\t3\t5\n2\t3\t0\t4\n3\t5\t4\t0", netio.Format{}, "1 2 3"},
		"last separators":      {",a,b,c,,\na,0,3,5,,\nb,3,0,4,,\nc,5,4,0,,", netio.Format{}, "a b c"},
		"V on both sides":      {"Trade,,,\n\n,V1,V2,V3\n\nV1,0,3,5\nV2,3,0,4\nV3,5,4,0", netio.Format{}, "V1 V2 V3"},
	} {
		detected := c.format
		c.format.Detected = func(f netio.Format) { detected = f }
		for _, format := range []*netio.Format{&c.format, &detected} {
			net := check.Must(readDistances(strings.NewReader(c.text), *format))
			check.Equal(t, name, strings.Fields(c.labels), net.Nodes().Labels())
			check.Equal(t, name, [][]float64{{0, 3, 5}, {3, 0, 4}, {5, 4, 0}}, values(net, "km"))
		}
	}
}

func TestGivenLabelsDoNotOverruleTheFiles(t *testing.T) {
	err := check.Err(netio.ReadAdjacency(file("b,a", "0,1", "0,0"), netio.Format{Columns: []string{"a", "b"}}))
	check.Equal(t, "line", 1, check.Fails(t, err, dyadic.ErrInput, `"a" is not a number`).Line)
}

func TestAccentsMatchANodeTableThatKeepsThemApart(t *testing.T) {
	f := netio.Format{Nodes: check.Must(dyadic.NewNodes([]string{"Zoe\u0308", "b"}))}
	check.Equal(t, "edges", 1, check.Must(netio.ReadEdges(file("from,to", "Zoë,b"), f)).Len())
	check.Equal(t, "matrix", 1, check.Must(netio.ReadAdjacency(file(",Zoë,b", "Zoë,0,1", "b,0,0"), f)).Len())
}

// drawMatrix returns a file with some margins, and the labels and values that it means.
func drawMatrix(t *rapid.T, margins string) (text string, labels []string, want [][]float64) {
	pick := func(name string, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, name) }
	n, separator, form := rapid.IntRange(2, 6).Draw(t, "n"), pick("separator", ",", ";", "\t", " "), pick("labels", "%d", "n%d", "V%d")
	diagonal, corner := pick("diagonal", "0", "NA", `""`), pick("corner", `""`+separator, "id"+separator, "")
	text, want = pick("title", "", "Wave one\n", "# km\n", "Trade 2020\n\n"), make([][]float64, n)
	for i := range n {
		labels, want[i] = append(labels, fmt.Sprintf(form, i+1)), make([]float64, n)
		for j := range i {
			want[i][j] = float64(rapid.IntRange(0, 7).Draw(t, "value"))
			want[j][i] = want[i][j]
		}
	}
	text += map[string]string{"both": corner + strings.Join(labels, separator) + "\n", "above": strings.Join(labels, separator) + "\n"}[margins]
	for i, row := range want {
		fields := strings.Fields(strings.Trim(fmt.Sprint(row), "[]"))
		if fields[i] = diagonal; margins == "both" {
			fields = slices.Insert(fields, 0, labels[i])
		}
		text += strings.Join(fields, separator) + "\n"
	}
	// Without labels and with an empty diagonal, it is a smaller matrix with labels.
	if margins != "both" && diagonal == `""` && (margins == "none" || form == "%d") {
		t.Skip("the file has two readings")
	}
	return text, labels, want
}

func TestMatricesAreReadRightOrRefused(t *testing.T) {
	for margins, share := range map[string]float64{"both": 1, "above": 0.33, "none": 0.85} {
		t.Run(margins, func(t *testing.T) {
			check.Succeeds(t, 200, share, func(t *rapid.T) bool {
				text, labels, want := drawMatrix(t, margins)
				net, err := readDistances(strings.NewReader(text), netio.Format{})
				if err != nil && margins == "none" {
					// The reader does not guess that a matrix has no labels. Once told, it counts from 1.
					check.Fails(t, err, dyadic.ErrInput)
					net, err = readDistances(strings.NewReader(text), netio.Format{Header: netio.NoHeader})
					labels = strings.Fields("1 2 3 4 5 6")[:len(labels)]
				}
				if err != nil && margins != "both" {
					check.Fails(t, err, dyadic.ErrInput)
					return false
				}
				if err != nil || !slices.Equal(labels, net.Nodes().Labels()) || !cmp.Equal(want, values(net, "km")) {
					t.Fatalf("%q gives %v, %v", text, written(net), err)
				}
				return true
			})
		})
	}
}

func TestRepeatedLabelIsPlacedInItsColumn(t *testing.T) {
	for text, column := range map[string]int{"a,b,a\n0,1,0\n1,0,0\n0,0,0": 3, ",a,b,a\na,0,1,0\nb,1,0,0\na,0,0,0": 4} {
		check.Equal(t, text, column, check.Fails(t, check.Err(readDistances(file(text), netio.Format{})), dyadic.ErrInput, "repeated").Column)
	}
}
