package parquet

import (
	"encoding/binary"

	"github.com/dyadnet/dyadnet/internal/fail"
)

// encoding is how a page spells its values.
type encoding int64

const (
	plain           encoding = 0
	plainDictionary encoding = 2
	runLength       encoding = 3
	deltaNumbers    encoding = 5
	deltaLengths    encoding = 6
	deltaStrings    encoding = 7
	runDictionary   encoding = 8
	byteStreamSplit encoding = 9
)

// A stream is the unread part of a page. Reading beyond it gives zeros, and sets what broken points to.
type stream struct {
	data   []byte
	broken *bool
}

func (s *stream) take(n uint64) []byte {
	if n > uint64(len(s.data)) {
		*s.broken, s.data = true, nil
		return nil
	}
	taken := s.data[:n]
	s.data = s.data[n:]
	return taken
}

// takeUpTo allows for writers that leave out the padding of a last run.
func (s *stream) takeUpTo(n uint64) stream {
	return stream{s.take(min(n, uint64(len(s.data)))), s.broken}
}

// takeSized takes a length in four bytes, and then that many bytes.
func (s *stream) takeSized() []byte { return s.take(littleEndian(s.take(4))) }

func (s *stream) count() uint64 {
	n, length := binary.Uvarint(s.data)
	if length <= 0 {
		*s.broken = true
		return 0
	}
	s.data = s.data[length:]
	return n
}

// bits returns the number at a position among numbers of a width, which are packed from the lowest bit up.
func (s *stream) bits(position, width uint64) uint64 {
	start, end := position*width, (position+1)*width
	if end > 8*uint64(len(s.data)) {
		*s.broken = true
		return 0
	}
	rest, shift := s.data[start/8:], start%8
	value := littleEndian(rest) >> shift
	if shift+width > 64 {
		value |= uint64(rest[8]) << (64 - shift)
	}
	return value & (1<<width - 1)
}

// littleEndian reads up to eight bytes.
func littleEndian(field []byte) (value uint64) {
	if len(field) >= 8 {
		return binary.LittleEndian.Uint64(field)
	}
	for at, b := range field {
		value |= uint64(b) << (8 * at)
	}
	return value
}

// runs reads small numbers, which come as repeats of one or as groups of eight packed ones.
type runs struct {
	in         stream
	width      uint64
	at, length uint64 // within the run
	repeats    bool
	value      uint64
	packed     stream
}

func (r *runs) next() uint64 {
	for r.at == r.length {
		head := r.in.count()
		if *r.in.broken = *r.in.broken || head >= 1<<33 || r.width > 32; *r.in.broken {
			return 0
		}
		if r.at, r.length, r.repeats = 0, head>>1, head&1 == 0; r.repeats {
			r.value = littleEndian(r.in.take((r.width + 7) / 8))
		} else {
			r.packed = r.in.takeUpTo(r.length * r.width)
			r.length *= 8
		}
	}
	if r.at++; r.repeats {
		return r.value
	}
	return r.packed.bits(r.at-1, r.width)
}

// deltas reads whole numbers as steps from one to the next. A block has a least step, and the excesses
// over it are packed in groups, each with its own width.
type deltas struct {
	in                stream
	groups, groupSize uint64
	left              uint64 // of the numbers
	started           bool
	value, least      uint64
	widths            []byte // of the block's further groups
	group             stream
	at, width         uint64
}

func newDeltas(in stream) *deltas {
	d := &deltas{in: in}
	blockSize := d.in.count()
	d.groups, d.left, d.value = d.in.count(), d.in.count(), uint64(unzigzag(d.in.count()))
	if d.groups == 0 || blockSize == 0 || blockSize > 1<<30 || d.groups > blockSize || blockSize%(8*d.groups) != 0 {
		*in.broken, d.left = true, 0
		return d
	}
	d.groupSize = blockSize / d.groups
	d.at = d.groupSize
	return d
}

func (d *deltas) nextGroup() {
	if len(d.widths) == 0 {
		d.least = uint64(unzigzag(d.in.count()))
		d.widths = d.in.take(d.groups)
	}
	if len(d.widths) == 0 || d.widths[0] > 64 {
		*d.in.broken = true
		return
	}
	d.at, d.width, d.widths = 0, uint64(d.widths[0]), d.widths[1:]
	d.group = d.in.takeUpTo(d.groupSize / 8 * d.width)
}

func (d *deltas) next() uint64 {
	if d.left == 0 {
		*d.in.broken = true
		return 0
	}
	if d.left--; !d.started {
		d.started = true
		return d.value
	}
	if d.at == d.groupSize {
		d.nextGroup()
	}
	d.value += d.least + d.group.bits(d.at, d.width)
	d.at++
	return d.value
}

// rest returns what follows the numbers, of which none must have been read.
func (d deltas) rest() stream {
	for passed := uint64(1); passed < d.left && !*d.in.broken; passed += d.groupSize {
		d.nextGroup()
	}
	return d.in
}

// A decoder gives the values of a page one by one, as the plain encoding spells them; a truth value takes a byte.
// A value holds until the next call, and may be too short once the page is broken.
type decoder func() []byte

// asBytes spells whole numbers in a width of up to eight bytes.
func asBytes(width uint64, next func() uint64) decoder {
	var field [8]byte
	return func() []byte {
		binary.LittleEndian.PutUint64(field[:], next())
		return field[:width]
	}
}

func (c *column) plainDecoder(in stream) decoder {
	switch c.physical {
	case boolean:
		var at uint64
		return asBytes(1, func() uint64 { at++; return in.bits(at-1, 1) })
	case byteArray:
		return in.takeSized
	}
	return func() []byte { return in.take(c.width) }
}

// checkEncoding returns an error unless the column can have its values so.
func (c *column) checkEncoding(e encoding) error {
	switch {
	case e == plain, e == plainDictionary, e == runDictionary:
	case e == runLength && c.physical == boolean:
	case e == deltaNumbers && (c.physical == int32Type || c.physical == int64Type):
	case (e == deltaLengths || e == deltaStrings) && c.physical >= byteArray:
	case e == byteStreamSplit && c.physical != boolean && c.physical != byteArray:
	default:
		return fail.Input("write the file with the default encodings", "the column %.40q of the Parquet file has an unknown encoding (number %d)", c.name, e)
	}
	return nil
}

func (c *column) decoder(e encoding, in stream, words *dictionary) decoder {
	switch e {
	case plainDictionary, runDictionary:
		width := littleEndian(in.take(1))
		indices := runs{in: in, width: width}
		return func() []byte { return words.at(indices.next(), in.broken) }
	case runLength:
		truths := runs{in: stream{in.takeSized(), in.broken}, width: 1}
		return asBytes(1, truths.next)
	case deltaNumbers:
		return asBytes(c.width, newDeltas(in).next)
	case deltaLengths:
		return lengthsFirst(in)
	case deltaStrings:
		return sharedStarts(in)
	case byteStreamSplit:
		return splitStreams(in, c.width)
	}
	return c.plainDecoder(in)
}

// lengthsFirst reads strings that follow the list of their lengths.
func lengthsFirst(in stream) decoder {
	lengths := newDeltas(in)
	text := lengths.rest()
	return func() []byte { return text.take(uint64(uint32(lengths.next()))) }
}

// sharedStarts reads strings that each keep a number of bytes of the one before.
func sharedStarts(in stream) decoder {
	kept := newDeltas(in)
	ends := lengthsFirst(kept.rest())
	var value []byte
	return func() []byte {
		length := uint64(uint32(kept.next()))
		if length > uint64(len(value)) {
			*in.broken = true
			return nil
		}
		value = append(value[:length], ends()...)
		return value
	}
}

// splitStreams reads values whose first bytes stand together, then their second bytes, and so on.
func splitStreams(in stream, width uint64) decoder {
	var at uint64
	var value []byte
	count := uint64(len(in.data)) / width
	return func() []byte {
		if at == count || count*width != uint64(len(in.data)) {
			*in.broken = true
			return nil
		}
		value = value[:0]
		for b := range width {
			value = append(value, in.data[b*count+at])
		}
		at++
		return value
	}
}

// A dictionary holds the distinct values of a column in one group of rows.
type dictionary struct {
	page         []byte
	count, width uint64
	starts       []uint32 // of values that have no fixed width
}

func (d *dictionary) load(c *column, page []byte, count uint64) (ok bool) {
	*d = dictionary{page: page, count: count, width: c.width, starts: d.starts[:0]}
	if c.physical != byteArray {
		return c.physical != boolean && count <= uint64(len(page))/c.width
	}
	in := stream{page, new(bool)}
	for ; count > 0 && !*in.broken; count-- {
		d.starts = append(d.starts, uint32(len(page)-len(in.data)))
		in.takeSized()
	}
	return !*in.broken
}

func (d *dictionary) at(index uint64, broken *bool) []byte {
	switch {
	case index >= d.count:
		*broken = true
		return nil
	case d.width > 0:
		return d.page[index*d.width:][:d.width]
	}
	value := d.page[d.starts[index]:]
	return value[4:][:binary.LittleEndian.Uint32(value)]
}
