package parquet

import (
	"bufio"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

type pageKind int64

const (
	dataPage pageKind = iota
	_                 // an index
	dictionaryPage
	dataPageV2 // whose levels stand before the compressed part
)

type pageHeader struct {
	kind                     pageKind
	size, packedSize, values int64
	checksum                 *uint32
	encoding, levelEncoding  encoding
	levelSize, repeatSize    int64 // in a dataPageV2: of all its levels, and of those of repetition, which come first
	stored                   bool  // such a page is not compressed after all
}

func readPageHeader(in *bufio.Reader) (h pageHeader, err error) {
	t := &thrift{in: in, wire: wireStruct}
	t.fields(func(id int) {
		switch id {
		case 1:
			h.kind = pageKind(t.int())
		case 2:
			h.size = t.int()
		case 3:
			h.packedSize = t.int()
		case 4:
			h.checksum = new(uint32(t.int()))
		case 5, 7, 8:
			t.fields(func(field int) {
				switch second := id == 8; {
				case field == 1:
					h.values = t.int()
				case field == 2 && !second, field == 4 && second:
					h.encoding = encoding(t.int())
				case field == 3 && id == 5:
					h.levelEncoding = encoding(t.int())
				case field == 5 && second:
					h.levelSize = t.int()
				case field == 6 && second:
					h.repeatSize = t.int()
				case field == 7 && second:
					h.stored = !t.bool()
				}
			})
		}
	})
	h.levelSize += h.repeatSize
	if min(h.size, h.packedSize, h.values, h.repeatSize) < 0 || h.levelSize < h.repeatSize || h.levelSize > min(h.size, h.packedSize) {
		t.fail("a page has impossible sizes")
	}
	return h, t.err
}

// A pager reads the pages of a file, for all of its columns.
type pager struct {
	file  *io.SectionReader
	spend func(bytes int64) error
	expander
	in     *bufio.Reader
	packed []byte
}

// A cursor steps through the values of one column, and holds one page of them.
type cursor struct {
	*column
	position int // among the chunks of a group
	declared input.Type
	pager    *pager
	codec    codec
	at, end  int64 // in the file, of the next page and of the chunk

	page   []byte
	words  dictionary
	left   int64         // values of the page
	level  func() uint64 // nil if no value can be missing
	decode decoder
	broken bool
}

func (c *cursor) start(from chunk) {
	c.codec, c.at, c.end, c.left, c.words.count = from.codec, from.start, from.start+from.size, 0, 0
}

// next returns the next value as the plain encoding spells it, or false if it is missing.
func (c *cursor) next() (value []byte, present bool, err error) {
	for c.left == 0 {
		if err := c.nextPage(); err != nil {
			return nil, false, err
		}
	}
	c.left--
	level := c.present
	if c.level != nil {
		level = c.level()
	}
	if present = level == c.present; present {
		value = c.decode()
	}
	if c.broken || level > c.present || present && c.width > 0 && uint64(len(value)) != c.width {
		return nil, false, c.damaged("does not hold its values")
	}
	return value, present, nil
}

func (c *cursor) damaged(fault string) error {
	return damaged(fmt.Sprintf("a page of the column %.40q %s", c.name, fault))
}

func (c *cursor) nextPage() error {
	h, packed, err := c.readPacked()
	if err != nil || h.kind != dataPage && h.kind != dataPageV2 && h.kind != dictionaryPage {
		return err
	}
	room := &c.page
	if h.kind == dictionaryPage {
		room = &c.words.page
	}
	*room = slices.Grow((*room)[:0], int(h.size))[:h.size]
	page, codec := *room, c.codec
	if copy(page, packed[:h.levelSize]); h.stored || h.packedSize == h.levelSize {
		codec = uncompressed
	}
	if err := c.pager.expand(codec, page[h.levelSize:], packed[h.levelSize:]); err != nil {
		return err
	}
	if h.kind == dictionaryPage {
		if !c.words.load(c.column, page, uint64(h.values)) {
			return c.damaged("does not hold its dictionary")
		}
		return nil
	}
	in := stream{page, &c.broken}
	c.left, c.level = h.values, c.readLevels(h, &in)
	// A page of missing values may lack even the start of its encoding, so that is read only when needed.
	c.decode = func() []byte {
		c.decode = c.decoder(h.encoding, in, &c.words)
		return c.decode()
	}
	return c.checkEncoding(h.encoding)
}

// readPacked reads the next page as it is stored. Its bytes hold until any column reads another.
func (c *cursor) readPacked() (pageHeader, []byte, error) {
	if c.at >= c.end {
		return pageHeader{}, nil, c.damaged("is missing")
	}
	p := c.pager
	rest := io.NewSectionReader(p.file, c.at, p.file.Size()-c.at)
	p.in.Reset(rest)
	h, err := readPageHeader(p.in)
	if err != nil {
		return h, nil, err
	}
	taken, _ := rest.Seek(0, io.SeekCurrent)
	headerSize := taken - int64(p.in.Buffered())
	switch {
	case h.packedSize > rest.Size()-headerSize:
		return h, nil, c.damaged("ends beyond the file")
	case max(h.size, h.packedSize) > largestPage:
		return h, nil, input.TooLarge(0, fmt.Sprintf("a page of the column %.40q is over 1 GiB", c.name), "write the file with smaller pages")
	}
	if err := p.spend(headerSize + max(h.size, h.packedSize)); err != nil {
		return h, nil, err
	}
	c.at += headerSize + h.packedSize
	p.packed = slices.Grow(p.packed[:0], int(h.packedSize))[:h.packedSize]
	if _, err := io.ReadFull(p.in, p.packed); err != nil {
		return h, nil, unreadable(err)
	}
	if h.checksum != nil && *h.checksum != crc32.ChecksumIEEE(p.packed) {
		return h, nil, c.damaged("fails its checksum")
	}
	return h, p.packed, nil
}

// readLevels takes from a page the levels of definition, which say which values are missing.
func (c *cursor) readLevels(h pageHeader, in *stream) func() uint64 {
	in.take(uint64(h.repeatSize)) // some writers have them for a column that does not repeat
	levels := runs{in: stream{in.take(uint64(h.levelSize - h.repeatSize)), in.broken}, width: uint64(bits.Len64(c.present))}
	switch {
	case c.present == 0:
		return nil
	case h.kind == dataPageV2:
	case h.levelEncoding == runLength:
		levels.in.data = in.takeSized()
	default:
		return highBitFirst(in, uint64(h.values), levels.width)
	}
	return levels.next
}

// highBitFirst reads levels as the earliest writers packed them.
func highBitFirst(in *stream, count, width uint64) func() uint64 {
	packed := stream{in.take((count*width + 7) / 8), in.broken}
	var at uint64
	return func() (level uint64) {
		for range width {
			level, at = level<<1|packed.bits(at^7, 1), at+1
		}
		return level
	}
}
