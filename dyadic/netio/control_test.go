package netio_test

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestReadsCanBeCancelled(t *testing.T) {
	series := func(r io.Reader, f netio.Format) (*dyadic.Network, error) {
		return nil, check.Err(netio.ReadSeries(r, f))
	}
	for name, c := range map[string]struct {
		read        reader
		start, rest string
	}{
		"edges":    {netio.ReadEdges, "from,to\n", "a,b\n"},
		"comments": {netio.ReadEdges, "", "# a\n"},
		"series":   {series, "from,to,time\n", "a,b,100\n"},
		"networkx": {netio.ReadEdges, "", "ab b {}\n"},
		"matrix":   {netio.ReadAdjacency, ",a,b\na,0,1\nb,1,0\n", "\n"},
		"GraphML":  {netio.ReadGraphML, "<graphml>", "<a/>"},
		"GML":      {netio.ReadGML, "", "a 1\n"},
		"Pajek":    {netio.ReadPajek, "*Vertices 2\n*Arcs\n", "1 2\n"},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		text := strings.NewReader(c.start + strings.Repeat(c.rest, 4<<20/len(c.rest)))
		_, err := c.read(text, netio.Format{Context: ctx, Progress: func(netio.Progress) { cancel() }})
		if cancel(); !errors.Is(err, context.Canceled) || text.Len() < 2<<20 {
			t.Errorf("%s: got %v with %d bytes left", name, err, text.Len())
		}
	}
}

func TestWorkersAndProgress(t *testing.T) {
	text := strings.Join(longFile(rand.New(rand.NewPCG(1, 1)), 2000), "\n") + "\n"
	for workers, stored := range []string{text, text, zipped(text)} {
		var reads []int64
		var last netio.Progress
		f := netio.Format{Directed: true, Workers: workers, Progress: func(p netio.Progress) { reads, last = append(reads, p.Read), p }}
		check.Equal(t, "the rows come back", true, written(check.Must(netio.ReadEdges(strings.NewReader(stored), f))) == text)
		check.Equal(t, "last report", netio.Progress{Read: int64(len(stored)), Size: int64(len(stored))}, last)
		check.Equal(t, "reports rise", true, slices.IsSorted(reads) && len(reads) > len(stored)>>20)
	}
	check.Fails(t, check.Err(netio.ReadEdges(file(clean), netio.Format{Workers: -1})), dyadic.ErrInput, "Workers")
}
