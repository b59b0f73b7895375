package frame_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// listedPairs gives each row that is no self-loop as its first node, its second and its number, in order.
func listedPairs(net *frame.Network) (pairs [][3]int32) {
	for row, i := range net.From {
		if j := net.To[row]; i < j || i > j && net.Directed {
			pairs = append(pairs, [3]int32{i, j, int32(row)})
		} else if i > j {
			pairs = append(pairs, [3]int32{j, i, int32(row)})
		}
	}
	slices.SortFunc(pairs, func(a, b [3]int32) int {
		return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1]), cmp.Compare(a[2], b[2]))
	})
	return pairs
}

func TestIndexAgreesWithAPlainSort(t *testing.T) {
	// The sizes give one band and many, keys of all 32 bits, and rows that are dealt in parts.
	for _, size := range [][2]int{{1, 2}, {2, 9}, {40, 30}, {64, 5000}, {300, 70_000}, {65_537, 70_000}, {1 << 20, 3000}} {
		for variant := range 4 {
			nodes, rows, rng := size[0], size[1], rand.New(rand.NewPCG(1, uint64(variant)))
			b := frame.NewBuilder(&frame.Nodes{Labels: frame.Labels{List: make([]string, nodes)}}, variant%2 == 0, false)
			for row := range rows {
				// A third of the rows leave one hub.
				b.Add([]int{nodes - 1, rng.IntN(nodes), rng.IntN(nodes)}[row%3], rng.IntN(nodes))
			}
			if variant >= 2 {
				b.Columns = []*frame.Column{frame.NumericColumn("w", make([]float64, rows))}
			}
			net, _ := b.Finish()
			x, want := net.Index, listedPairs(net)
			var got [][3]int32
			for i := range nodes {
				for slot := x.Start[i]; slot < x.Start[i+1]; slot++ {
					for _, row := range x.Rows(slot) {
						got = append(got, [3]int32{int32(i), x.Second[slot], row})
					}
				}
			}
			name := fmt.Sprint(size, variant)
			check.Equal(t, name+" has the same rows", true, slices.Equal(want, got))
			check.Equal(t, name+" self-loops", rows-len(want), x.SelfLoops)
			check.Equal(t, name+" slots", len(slices.CompactFunc(want, func(a, b [3]int32) bool { return a[0] == b[0] && a[1] == b[1] })), x.Slots())
		}
	}
}
