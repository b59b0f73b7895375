package netio_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

type fileShape struct {
	name, header string
	row          func(text []byte, rng *rand.Rand, row, rows int) []byte
}

// shuffled is an edge list with ten rows a node, whose ids start at first.
func shuffled(name, header, row string, first int64) fileShape {
	return fileShape{name, header, func(text []byte, rng *rand.Rand, _, rows int) []byte {
		return fmt.Appendf(text, row, first+rng.Int64N(int64(rows/10)), first+rng.Int64N(int64(rows/10)))
	}}
}

var fileShapes = []fileShape{
	{"pairs", "from,to,link,distance,same\n", func(text []byte, rng *rand.Rand, row, rows int) []byte {
		n := int(math.Sqrt(float64(rows)))
		return fmt.Appendf(text, "n%d,n%d,%d,%.6f,%d\n", row/n, row%n+min(1, max(0, row%n-row/n+1)), rng.IntN(2), rng.NormFloat64(), rng.IntN(2))
	}},
	{"timed", "from,to,time\n", func(text []byte, rng *rand.Rand, row, rows int) []byte {
		return fmt.Appendf(text, "n%d,n%d,%d\n", rng.IntN(rows/10), rng.IntN(rows/10), row/(rows/100))
	}},
	{"timestamps", "from,to,time\n", func(text []byte, rng *rand.Rand, row, rows int) []byte {
		return fmt.Appendf(text, "n%d,n%d,%d\n", rng.IntN(rows/10), rng.IntN(rows/10), 1_700_000_000+3*row)
	}},
	{"nodes", "id,group,age,income\n", func(text []byte, rng *rand.Rand, row, _ int) []byte {
		return fmt.Appendf(text, "n%d,g%d,%d,%.2f\n", row, rng.IntN(20), 18+rng.IntN(60), 1e4*rng.ExpFloat64())
	}},
	{"sorted", "from,to\n", func(text []byte, rng *rand.Rand, row, rows int) []byte {
		return fmt.Appendf(text, "n%d,n%d\n", row/10, rng.IntN(rows/10))
	}},
	shuffled("shuffled", "from,to\n", "n%d,n%d\n", 0),
	shuffled("quoted", "\"from\",\"to\"\r\n", "\"n%d\",\"n%d\"\r\n", 0),
	shuffled("accents", "from,to\n", "é%d,é%d\n", 0),
	shuffled("e-mail", "from,to\n", "user%d@example.org,user%d@example.org\n", 0),
	shuffled("long-ids", "from,to\n", "%d,%d\n", 1e16),
}

func (s fileShape) read(r io.Reader) error {
	switch s.name {
	case "nodes":
		return check.Err(netio.ReadNodes(r, ""))
	case "timed":
		return check.Err(netio.ReadSeries(r, netio.Format{Directed: true}))
	case "timestamps":
		return check.Err(netio.ReadSeries(r, netio.Format{Directed: true, Width: 7 * 24 * 3600}))
	}
	return check.Err(netio.ReadPairs(r, netio.Format{Directed: true}))
}

// BenchmarkRead reports how many times as fast as a loop over csv.Reader.Read the whole network is built.
func BenchmarkRead(b *testing.B) {
	for _, shape := range fileShapes {
		for _, rows := range []int{1e6, 1e7} {
			b.Run(fmt.Sprintf("%s/rows=%d", shape.name, rows), func(b *testing.B) {
				text, rng := append(make([]byte, 0, 48*rows), shape.header...), rand.New(rand.NewPCG(1, 1))
				for row := range rows {
					text = shape.row(text, rng, row, rows)
				}
				// The two take turns, and the best time of each counts.
				ours, bare, allocated := time.Hour, time.Hour, uint64(0)
				for b.Loop() {
					runtime.GC()
					start := time.Now()
					allocated = check.Allocated(func() { check.Must(0, shape.read(bytes.NewReader(text))) })
					ours = min(ours, time.Since(start))
					runtime.GC()
					start = time.Now()
					reader := csv.NewReader(bytes.NewReader(text))
					for range rows + 1 {
						check.Must(reader.Read())
					}
					bare = min(bare, time.Since(start))
				}
				b.ReportMetric(float64(ours)/float64(rows), "ns/row")
				b.ReportMetric(float64(allocated)/float64(rows), "B/row")
				b.ReportMetric(float64(bare)/float64(ours), "x-csv")
			})
		}
	}
}
