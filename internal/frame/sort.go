package frame

import (
	"math"
	"math/bits"
	"runtime"
	"slices"

	"github.com/dyadnet/dyadnet/internal/sweep"
)

const (
	// rowsInBand is about how many rows are sorted at once, within the cache.
	rowsInBand = 1 << 14
	digitBits  = 11
	repeated   = -1
)

func newIndex(net *Network, workers int) *Index {
	x := &Index{Start: make([]int, net.Nodes.Len()+1), directed: net.Directed}
	if x.adoptSorted(net) {
		return x
	}
	withRows := len(net.Columns) > 0 || net.Presence != nil
	if x.order = (&rowOrder{listing: x.sort(net, withRows, workers)}); !withRows {
		x.order.source = &Network{Nodes: net.Nodes, Directed: net.Directed, From: net.From, To: net.To}
	}
	return x
}

func (x *Index) sort(net *Network, withRows bool, workers int) (listed listing) {
	b := newBands(net)
	b.deal(net, withRows, workers)
	x.SelfLoops = net.Rows() - len(b.keys)
	// Until they are added up, Start holds the number of slots of each node.
	scratch := make([][]uint64, runtime.GOMAXPROCS(0))
	sweep.AllOn(workers, len(b.start)-1, func(worker, band int) { b.sort(band, x.Start[band<<b.shift+1:], &scratch[worker]) })
	accumulate(x.Start)
	x.Second, listed = b.join(x.Start[len(x.Start)-1])
	return listed
}

// bands cuts the first nodes into runs of 1<<shift. A row's key is its first node's
// place in the band above its second node, which is 32 bits at most.
type bands struct {
	shift, secondBits int
	start             []int
	keys, rows        []int32
}

func newBands(net *Network) *bands {
	nodes := net.Nodes.Len()
	b := &bands{secondBits: bits.Len(uint(nodes - 1))}
	b.shift = min(32-b.secondBits, b.secondBits, bits.Len64(uint64(nodes)*rowsInBand/uint64(net.Rows())/2))
	b.start = make([]int, (nodes-1)>>b.shift+2)
	return b
}

// deal sets the keys, and the numbers of the rows if they are wanted, band after band.
func (b *bands) deal(net *Network, withRows bool, workers int) {
	parts, count := min(runtime.GOMAXPROCS(0), 1+net.Rows()/(4*rowsInBand)), len(b.start)-1
	next := make([][]int32, parts)
	shift, secondBits, directed := b.shift&31, b.secondBits&31, net.Directed
	span := func(part int) (first int, from, to []int32) {
		first, end := int(int64(part)*int64(net.Rows())/int64(parts)), int(int64(part+1)*int64(net.Rows())/int64(parts))
		return first, net.From[first:end], net.To[first:end]
	}
	sweep.AllOn(workers, parts, func(_, part int) {
		sizes := make([]int32, count)
		_, from, to := span(part)
		for at, i := range from {
			if i, j := ordered(i, to[at], directed); i != j {
				sizes[i>>shift]++
			}
		}
		next[part] = sizes
	})
	var total int32
	for band := range count {
		for _, sizes := range next {
			sizes[band], total = total, total+sizes[band]
		}
		b.start[band+1] = int(total)
	}
	if b.keys = make([]int32, total); withRows {
		b.rows = make([]int32, total)
	}
	sweep.AllOn(workers, parts, func(_, part int) {
		first, from, to := span(part)
		next, keys, rows := next[part], b.keys, b.rows
		for at, i := range from {
			if i, j := ordered(i, to[at], directed); i != j {
				place := &next[i>>shift]
				if keys[*place] = (i&(1<<shift-1))<<secondBits | j; withRows {
					rows[*place] = int32(first + at)
				}
				*place++
			}
		}
	})
}

func ordered(i, j int32, directed bool) (first, second int32) {
	if directed {
		return i, j
	}
	return min(i, j), max(i, j)
}

// sort orders a band, and counts the slots of its nodes into sizes.
// It turns each key into its second node, or into repeated.
func (b *bands) sort(band int, sizes []int, scratch *[]uint64) {
	keys, rows := b.keys[b.start[band]:b.start[band+1]], []int32(nil)
	*scratch = slices.Grow((*scratch)[:0], 2*len(keys))
	entries := (*scratch)[:len(keys)]
	for at, key := range keys {
		entries[at] = uint64(key) << 32
	}
	if b.rows != nil {
		rows = b.rows[b.start[band]:b.start[band+1]]
	}
	for at, row := range rows {
		entries[at] |= uint64(row)
	}
	entries = sortEntries(entries, (*scratch)[len(keys):2*len(keys)], b.shift+b.secondBits)
	for at := range rows {
		rows[at] = int32(entries[at])
	}
	secondBits, last := b.secondBits&31, uint64(math.MaxUint64)
	for at, entry := range entries {
		key := entry >> 32
		if keys[at] = repeated; key != last {
			keys[at], last = int32(key&(1<<secondBits-1)), key
			sizes[key>>secondBits]++
		}
	}
}

// sortEntries sorts keys above rows that ascend. The result is in entries or in spare.
func sortEntries(entries, spare []uint64, keyBits int) []uint64 {
	if slices.IsSorted(entries) {
		return entries
	}
	if len(entries) < 1<<digitBits/8 {
		slices.Sort(entries)
		return entries
	}
	for shift := 32; shift < 32+keyBits; shift += digitBits {
		sortByDigit(spare, entries, shift)
		entries, spare = spare, entries
	}
	return entries
}

func sortByDigit(dst, src []uint64, shift int) {
	var next [1 << digitBits]int32
	for _, entry := range src {
		next[entry>>(shift&63)%(1<<digitBits)]++
	}
	var total int32
	for digit, size := range &next {
		next[digit], total = total, total+size
	}
	for _, entry := range src {
		place := &next[entry>>(shift&63)%(1<<digitBits)]
		dst[*place] = entry
		*place++
	}
}

// join gives the second nodes of the slots, without the repeated ones, and their rows.
func (b *bands) join(slots int) ([]int32, listing) {
	keys, l := b.keys, listing{rows: b.rows}
	if slots == len(keys) {
		return keys, l
	}
	if b.rows != nil {
		l.first = make([]int32, 0, slots)
		for at, second := range keys {
			if second != repeated {
				l.first = append(l.first, int32(at))
			}
		}
	}
	return slices.DeleteFunc(keys, func(second int32) bool { return second == repeated }), l
}

// adoptSorted indexes rows that are already distinct and in order, without copying them.
func (x *Index) adoptSorted(net *Network) bool {
	last := int64(-1)
	for row, i := range net.From {
		j := net.To[row]
		key := int64(i)<<32 | int64(j)
		if key <= last || i == j || !net.Directed && j < i {
			return false
		}
		last = key
	}
	for _, i := range net.From {
		x.Start[i+1]++
	}
	accumulate(x.Start)
	x.Second = net.To
	return true
}

func accumulate(counts []int) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
}

// CountingSort sorts src into dst, stably, by keys below n. It returns where each key starts, and the end.
func CountingSort(dst, src []int32, n int, key func(int32) int32) []int {
	start := make([]int, n+2)
	for _, item := range src {
		start[key(item)+2]++
	}
	accumulate(start)
	for _, item := range src {
		next := &start[key(item)+1]
		dst[*next] = item
		*next++
	}
	return start[:n+1]
}
