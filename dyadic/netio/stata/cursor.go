package stata

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

// A cursor reads the fields of a file in order. After the first fault, which it keeps, it gives zeros.
type cursor struct {
	file     *io.SectionReader
	buffered *bufio.Reader
	at       int64
	order    binary.ByteOrder
	tagged   bool
	field    []byte
	err      error
}

func newCursor(file *io.SectionReader) *cursor {
	return &cursor{file: file, buffered: bufio.NewReader(io.NewSectionReader(file, 0, file.Size())), order: binary.LittleEndian}
}

func (c *cursor) fail(format string, args ...any) {
	if c.err == nil {
		c.err = damaged(fmt.Sprintf(format, args...))
	}
}

func (c *cursor) left() int64 { return c.file.Size() - c.at }

// has reports whether n more bytes can be read, and fails if not.
func (c *cursor) has(n int64) bool {
	if n < 0 || n > c.left() {
		c.fail("it ends too early")
	}
	return c.err == nil
}

// bytes returns a field that holds until the next call. A length from the file must have passed has.
func (c *cursor) bytes(n int) []byte {
	if c.field = slices.Grow(c.field[:0], n)[:n]; !c.has(int64(n)) {
		clear(c.field)
	} else {
		_, c.err = io.ReadFull(c.buffered, c.field)
		c.at += int64(n)
	}
	return c.field
}

func (c *cursor) skip(n int64) {
	if !c.has(n) {
		return
	}
	if c.at += n; n <= int64(c.buffered.Buffered()) {
		_, c.err = c.buffered.Discard(int(n))
	} else {
		c.buffered.Reset(io.NewSectionReader(c.file, c.at, c.left()))
	}
}

func (c *cursor) uint(width int) uint64 { return unsigned(c.bytes(width), c.order) }

func (c *cursor) text(width int) string { return string(appendText(nil, c.bytes(width))) }

// accept passes over text if that comes next.
func (c *cursor) accept(text string) bool {
	if next, err := c.buffered.Peek(len(text)); string(next) != text {
		if c.err == nil && !errors.Is(err, io.EOF) {
			c.err = err
		}
		return false
	}
	c.skip(int64(len(text)))
	return c.err == nil
}

func (c *cursor) expect(text string) {
	if c.has(int64(len(text))) && !c.accept(text) {
		c.fail("%s is not at byte %d", text, c.at)
	}
}

// open and close pass over the tags around a section, in the formats that have them.
func (c *cursor) open(section string) {
	if c.tagged {
		c.expect("<" + section + ">")
	}
}

func (c *cursor) close(section string) { c.open("/" + section) }

// unsigned reads a whole number of up to eight bytes.
func unsigned(field []byte, order binary.ByteOrder) uint64 {
	var wide [8]byte
	if order == binary.BigEndian {
		copy(wide[8-len(field):], field)
		return binary.BigEndian.Uint64(wide[:])
	}
	copy(wide[:], field)
	return binary.LittleEndian.Uint64(wide[:])
}
