package parquet

import (
	"bufio"
	"encoding/binary"
	"io"
	"strings"
)

// wire is the type of a value in Thrift's compact protocol, in which Parquet writes its footer and the headers of pages.
type wire byte

const (
	wireTrue wire = iota + 1
	wireFalse
	wireByte
	wireInt16
	wireInt32
	wireInt64
	wireDouble
	wireBytes
	wireList
	wireSet
	wireMap
	wireStruct
)

const (
	deepestNesting = 64
	longestName    = 64 << 10
)

// A thrift reads values as its caller asks for them, so that it never holds more than the caller keeps.
// After the first fault, which it keeps, it gives zeros.
type thrift struct {
	in     *bufio.Reader
	wire   wire // of the value that comes next
	unread bool // whether that value is still to be read
	depth  int
	err    error
}

func (t *thrift) fail(cause string) {
	if t.err == nil {
		t.err = damaged(cause)
	}
}

func (t *thrift) check(err error) {
	if t.err == nil && err != nil {
		t.err = unreadable(err)
	}
}

func (t *thrift) byte() byte {
	b, err := t.in.ReadByte()
	t.check(err)
	return b
}

func (t *thrift) count() uint64 {
	n, err := binary.ReadUvarint(t.in)
	t.check(err)
	return n
}

// take reports whether the next value has a type from first to last.
func (t *thrift) take(first, last wire) bool {
	if t.unread = false; t.wire < first || t.wire > last {
		t.fail("a field of its description has the wrong type")
	}
	return t.err == nil
}

func (t *thrift) bool() bool { return t.take(wireTrue, wireFalse) && t.wire == wireTrue }

func (t *thrift) int() int64 {
	if !t.take(wireInt16, wireInt64) {
		return 0
	}
	return unzigzag(t.count())
}

func unzigzag(n uint64) int64 { return int64(n>>1) ^ -int64(n&1) }

func (t *thrift) string(longest uint64) string {
	if !t.take(wireBytes, wireBytes) {
		return ""
	}
	length := t.count()
	if length > longest {
		t.fail("a text in its description is too long")
		return ""
	}
	var text strings.Builder
	_, err := io.CopyN(&text, t.in, int64(length))
	t.check(err)
	return text.String()
}

// visit offers one value to read, and passes over it if read leaves it.
func (t *thrift) visit(w wire, read func()) {
	if t.depth++; t.depth > deepestNesting {
		t.fail("its description is nested too deeply")
	}
	if t.wire, t.unread = w, true; t.err == nil {
		read()
	}
	if t.unread && t.err == nil {
		t.skip()
	}
	t.depth--
}

// fields calls read with the number of each field of a struct.
func (t *thrift) fields(read func(id int)) {
	if !t.take(wireStruct, wireStruct) {
		return
	}
	for id, head := 0, t.byte(); head != 0 && t.err == nil; head = t.byte() {
		if id += int(head >> 4); head>>4 == 0 {
			id = int(unzigzag(t.count()))
		}
		t.visit(wire(head&15), func() { read(id) })
	}
}

// list calls read for each element.
func (t *thrift) list(read func()) {
	if !t.take(wireList, wireSet) {
		return
	}
	head := t.byte()
	size := uint64(head >> 4)
	if size == 15 {
		size = t.count()
	}
	for ; size > 0 && t.err == nil; size-- {
		t.visit(asElement(head), read)
	}
}

// asElement returns the type in the low bits. A truth value, which a struct keeps in the type itself, here takes a byte.
func asElement(bits byte) wire { return max(wire(bits&15), wireByte) }

func (t *thrift) skip() {
	switch t.unread = false; t.wire {
	case wireTrue, wireFalse:
	case wireByte:
		t.byte()
	case wireInt16, wireInt32, wireInt64:
		t.count()
	case wireDouble:
		t.discard(8)
	case wireBytes:
		t.discard(t.count())
	case wireList, wireSet:
		t.list(func() {})
	case wireMap:
		size, types := t.count(), byte(0)
		if size > 0 {
			types = t.byte()
		}
		for ; size > 0 && t.err == nil; size-- {
			t.visit(asElement(types>>4), func() {})
			t.visit(asElement(types), func() {})
		}
	default:
		t.fields(func(int) {})
	}
}

func (t *thrift) discard(n uint64) {
	_, err := t.in.Discard(int(n))
	t.check(err)
}
