package expected

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
)

// Dir returns the directory with the cases and data, and ends the test if there is none.
func Dir(t testing.TB) string {
	t.Helper()
	dir := os.Getenv("DYADNET_SHARED")
	if dir == "" {
		dir = filepath.Join(moduleRoot(t), "..", "shared")
	}
	if _, err := os.Stat(filepath.Join(dir, "expected")); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("the reference data are required in CI: %v", err)
		}
		t.Skipf("no reference data: %v", err)
	}
	return dir
}

func moduleRoot(t testing.TB) string {
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}

// Data says how to read the data of a case.
type Data struct {
	Reader, File, Nodes, ToNodes, From, To, Time string
	Periods                                      []int  // the first and last of a window, counted from 1
	Link, Presence                               string // the column of links, and the file of spells
	Directed, TwoMode                            bool
	// Dir holds the files. The default is the reference data.
	Dir string `json:"-"`
}

func (d Data) open(t testing.TB, name string) io.Reader {
	t.Helper()
	if d.Dir == "" {
		d.Dir = filepath.Join(Dir(t), "data")
	}
	text, err := os.ReadFile(filepath.Join(d.Dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return bytes.NewReader(text)
}

func (d Data) format(t testing.TB) netio.Format {
	t.Helper()
	format := netio.Format{From: d.From, To: d.To, Time: d.Time, Link: d.Link, Directed: d.Directed, TwoMode: d.TwoMode}
	format.Nodes, format.ToNodes = d.nodes(t, d.Nodes), d.nodes(t, d.ToNodes)
	return format
}

// nodes returns nil for no file.
func (d Data) nodes(t testing.TB, file string) *dyadic.Nodes {
	t.Helper()
	if file == "" {
		return nil
	}
	nodes, err := netio.ReadNodes(d.open(t, file), "id")
	if err != nil {
		t.Fatal(err)
	}
	return nodes
}

// Network reads an edge list or a pair table.
func (d Data) Network(t testing.TB) *dyadic.Network {
	t.Helper()
	read := map[string]func(io.Reader, netio.Format) (*dyadic.Network, error){"edges": netio.ReadEdges, "pairs": netio.ReadPairs}[d.Reader]
	if read == nil {
		t.Fatalf("there is no reader %q", d.Reader)
	}
	net, err := read(d.open(t, d.File), d.format(t))
	if err != nil {
		t.Fatal(err)
	}
	return net
}

// Path returns the path of a file of the reference data.
func Path(t testing.TB, name string) string {
	t.Helper()
	return filepath.Join(Dir(t), "data", name)
}

// Series reads a timed edge list.
func (d Data) Series(t testing.TB) *dyadic.Series {
	t.Helper()
	series, err := netio.ReadSeries(d.open(t, d.File), d.format(t))
	if err == nil && d.Presence != "" {
		var spells []dyadic.Spell
		if spells, err = netio.ReadPresence(d.open(t, d.Presence), netio.Format{}); err == nil {
			series, err = series.WithPresence(spells)
		}
	}
	if err == nil && d.Periods != nil {
		series, err = series.Window(d.Periods[0]-1, d.Periods[1])
	}
	if err != nil {
		t.Fatal(err)
	}
	return series
}
