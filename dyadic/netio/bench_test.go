package netio_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/check"
)

// BenchmarkRead reports how many times as fast as a loop over csv.Reader.Read the whole network is built.
func BenchmarkRead(b *testing.B) {
	for _, shape := range []struct {
		name, header string
		row          func(text []byte, rng *rand.Rand, row, rows int) []byte
	}{
		{"pairs", "from,to,link,distance,same\n", func(text []byte, rng *rand.Rand, row, rows int) []byte {
			n := int(math.Sqrt(float64(rows)))
			return fmt.Appendf(text, "n%d,n%d,%d,%.6f,%d\n", row/n, row%n+min(1, max(0, row%n-row/n+1)), rng.IntN(2), rng.NormFloat64(), rng.IntN(2))
		}},
		{"sorted-edges", "from,to\n", func(text []byte, rng *rand.Rand, row, rows int) []byte {
			return fmt.Appendf(text, "n%d,n%d\n", row/10, rng.IntN(rows/10))
		}},
		{"shuffled-edges", "from,to\n", func(text []byte, rng *rand.Rand, _, rows int) []byte {
			return fmt.Appendf(text, "n%d,n%d\n", rng.IntN(rows/10), rng.IntN(rows/10))
		}},
	} {
		for _, rows := range []int{1e6, 1e7} {
			b.Run(fmt.Sprintf("%s/rows=%d", shape.name, rows), func(b *testing.B) {
				text, rng := append(make([]byte, 0, 30*rows), shape.header...), rand.New(rand.NewPCG(1, 1))
				for row := range rows {
					text = shape.row(text, rng, row, rows)
				}
				// The two take turns, and the best time of each counts.
				ours, bare, allocated := time.Hour, time.Hour, uint64(0)
				for b.Loop() {
					runtime.GC()
					start := time.Now()
					allocated = check.Allocated(func() { check.Must(netio.ReadPairs(bytes.NewReader(text), netio.Format{Directed: true})) })
					ours, start = min(ours, time.Since(start)), time.Now()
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
