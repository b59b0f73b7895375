package netio

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/unicode/norm"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// A shortID holds an id of up to 12 bytes, padded with NUL, which no line has.
type shortID struct {
	low  uint64
	high uint32
	node int32 // 1 plus the position; 0 in an empty slot
}

const shortIDBytes = 12

func shorten(id []byte) shortID {
	if cap(id) < 16 {
		var padded [16]byte
		id = padded[:copy(padded[:], id)]
	}
	low, high := binary.LittleEndian.Uint64(id[:8]), binary.LittleEndian.Uint32(id[8:12])
	return shortID{low: low & (1<<(8*uint(len(id))) - 1), high: high & (1<<(8*uint(max(8, len(id))-8)) - 1)}
}

func (id shortID) String() string {
	var text [shortIDBytes]byte
	return string(bytes.TrimRight(binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(text[:0], id.low), id.high), "\x00"))
}

// A batch is ids in the order of the file. One that is not short has the node -1, and is the next of long.
type batch struct {
	ids  []shortID
	long []string
}

// ends turns the two ids of each row into nodes. That takes as long as the rest
// of reading, so it runs beside it, on batches whose cache misses overlap.
type ends struct {
	*table
	builder *frame.Builder

	_      [64]byte // what follows belongs to the other goroutine
	nodes  [2]pile[int32]
	done   int // ids, two to a row
	fault  *frame.Fault
	slots  []shortID
	filled int
	seeds  [2]uint64
}

func newEnds(t *table, pairTable bool) *ends {
	e := &ends{table: t, builder: t.format.newBuilder(pairTable), slots: make([]shortID, 256), seeds: [2]uint64{rand.Uint64(), rand.Uint64()}}
	e.nodes[0].expected, e.nodes[1].expected = t.expected, t.expected
	return e
}

func (f *Format) newBuilder(pairTable bool) *frame.Builder {
	var nodes *frame.Nodes
	if f.Nodes != nil {
		nodes = frame.Open(f.Nodes)
	}
	return frame.NewBuilder(nodes, f.Directed, pairTable)
}

// node finds a label, whose accents a node table made in memory may keep apart.
func node(b *frame.Builder, label string) (int, *frame.Fault) {
	at, fault := b.Node(label)
	if fault != nil {
		if at, ok := b.Nodes.Position(norm.NFD.String(label)); ok {
			return at, nil
		}
	}
	return at, fault
}

func (e *ends) home(id shortID) int {
	high, low := bits.Mul64(id.low^e.seeds[0], uint64(id.high)^e.seeds[1])
	return int(((high ^ low) * 0x9e3779b97f4a7c15) >> (64 - bits.TrailingZeros(uint(len(e.slots)))))
}

func (e *ends) slot(id shortID) *shortID {
	for at := e.home(id); ; at = (at + 1) & (len(e.slots) - 1) {
		if s := &e.slots[at]; s.node == 0 || s.low == id.low && s.high == id.high {
			return s
		}
	}
}

// read takes all rows. After each it calls visit, if that is not nil.
func (e *ends) read(visit func()) error {
	const batches = 4
	full, free := make(chan *batch, batches), make(chan *batch, batches)
	for range batches {
		free <- &batch{}
	}
	var resolver sync.WaitGroup
	resolver.Go(func() {
		defer close(free)
		for b := range full {
			if e.resolve(b); e.fault != nil {
				return
			}
			free <- b
		}
	})
	for b := range free {
		more := e.fill(b, visit)
		if full <- b; !more {
			break
		}
	}
	close(full)
	resolver.Wait()
	if err := cmp.Or(placed(e.fault, e.places.Line(e.done/2), e.layout.keys[e.done&1]), e.err); err != nil {
		return err
	}
	e.builder.From, e.builder.To, e.nodes = e.nodes[0].all(), e.nodes[1].all(), [2]pile[int32]{}
	return cmp.Or(e.checkStrayHeaders(), e.checkFloatIDs())
}

func (t *table) fill(b *batch, visit func()) (more bool) {
	for b.ids, b.long = b.ids[:0], b.long[:0]; len(b.ids) < 1<<14 && len(b.long) < 1<<10; {
		if !t.next() {
			return false
		}
		for k := range 2 {
			if id := t.key(k); len(id) <= shortIDBytes {
				b.ids = append(b.ids, shorten(id))
			} else {
				b.ids, b.long = append(b.ids, shortID{node: -1}), append(b.long, string(id))
			}
		}
		if visit != nil {
			visit()
		}
	}
	return true
}

func (e *ends) resolve(b *batch) {
	long := b.long
	for ids := range slices.Chunk(b.ids, 256) {
		e.makeRoom(len(ids))
		// This loop has no branch that waits for memory, and brings the slots into the cache.
		for at, id := range ids {
			ids[at].node = min(id.node, e.slots[e.home(id)].node)
		}
		for _, id := range ids {
			var at int
			if id.node < 0 {
				at, e.fault = node(e.builder, long[0])
				long = long[1:]
			} else if s := e.slot(id); s.node > 0 {
				at = int(s.node - 1)
			} else {
				at, e.fault = node(e.builder, id.String())
				*s, e.filled = shortID{id.low, id.high, int32(at + 1)}, e.filled+1
			}
			if e.fault != nil {
				return
			}
			e.nodes[e.done&1].add(int32(at))
			e.done++
		}
	}
}

func (e *ends) makeRoom(more int) {
	if 2*(e.filled+more) <= len(e.slots) {
		return
	}
	old := e.slots
	e.slots = make([]shortID, 1<<bits.Len(uint(2*(e.filled+more))))
	for _, id := range old {
		if id.node != 0 {
			*e.slot(id) = id
		}
	}
}

// checkStrayHeaders finds a row of units or totals, and the seam of two files that were put together.
func (e *ends) checkStrayHeaders() error {
	b := e.builder
	if b.Rows() > 1 && b.From[0] == b.To[0] && b.Nodes.List[b.From[0]] == "-" && !slices.Contains(b.From[1:], b.From[0]) && !slices.Contains(b.To[1:], b.From[0]) {
		return fileError(e.places.Line(0), e.layout.keys[0]+1, "the row has dashes for ids, as a row of units has", "remove it")
	}
	if last := b.Rows() - 1; last > 1 && b.From[last] == b.To[last] && isTotal(b.Nodes.List[b.To[last]]) {
		return fileError(e.places.Line(last), e.layout.keys[0]+1, "the last row is a total, not a pair", "remove it")
	}
	isName := func(k int) func(string) bool {
		return func(label string) bool { return strings.EqualFold(strings.Trim(label, "\ufeff\""), e.keyName(k)) }
	}
	if e.format.Nodes != nil || !slices.ContainsFunc(b.Nodes.List, isName(0)) {
		return nil
	}
	for row, from := range b.From {
		if isName(0)(b.Nodes.List[from]) && isName(1)(b.Nodes.List[b.To[row]]) {
			return fileError(e.places.Line(row), e.layout.keys[0]+1, "the row repeats the header", "remove it")
		}
	}
	return nil
}

// checkFloatIDs finds a column that pandas turned to floats, which would split each node in two.
func (e *ends) checkFloatIDs() error {
	labels := e.builder.Nodes.List
	for k, column := range [][]int32{e.builder.From, e.builder.To} {
		if len(column) == 0 || slices.ContainsFunc(column, func(i int32) bool { return !strings.HasSuffix(labels[i], ".0") }) {
			continue
		}
		for row, i := range column {
			whole := strings.TrimSuffix(labels[i], ".0")
			if _, both := e.builder.Nodes.Position(whole); both && e.format.Nodes == nil {
				return fileError(e.places.Line(row), e.layout.keys[k]+1, fmt.Sprintf("the ids of one column end in .0, and both %q and %q occur", labels[i], whole),
					"write both columns alike")
			}
		}
	}
	return nil
}
