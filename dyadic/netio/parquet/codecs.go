package parquet

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/dyadnet/dyadnet/internal/fail"
)

// codec is how pages are compressed.
type codec int64

const (
	uncompressed codec = iota
	snappyCodec
	gzipCodec
	_ // LZO
	brotliCodec
	hadoopLZ4Codec
	zstdCodec
	lz4Codec
)

var errSize = errors.New("a page does not expand to the size that it states")

// An expander undoes compression for all columns of a file. It never writes more than a page says that it holds.
type expander struct {
	zstd *zstd.Decoder
}

// expand fills page, which has the stated size.
func (e *expander) expand(c codec, page, packed []byte) error {
	var err error
	switch c {
	case uncompressed:
		if copy(page, packed); len(page) != len(packed) {
			err = errSize
		}
	case snappyCodec:
		if size, _ := s2.DecodedLen(packed); size != len(page) {
			err = errSize
		} else {
			_, err = s2.Decode(page, packed)
		}
	case gzipCodec:
		var r io.Reader
		if r, err = gzip.NewReader(bytes.NewReader(packed)); err == nil {
			err = fill(page, r)
		}
	case brotliCodec:
		err = fill(page, brotli.NewReader(bytes.NewReader(packed)))
	case zstdCodec:
		err = e.expandZstd(page, packed)
	case lz4Codec, hadoopLZ4Codec:
		// Under the older number, some writers frame their blocks and some do not.
		if framed := c == hadoopLZ4Codec && expandFramedLZ4(page, packed); !framed && !expandLZ4(page, packed) {
			err = errSize
		}
	default:
		return fail.Input("write it with Snappy or zstd", "the Parquet file is compressed with LZO or an unknown method (number %d)", c)
	}
	if err != nil {
		return damaged(err.Error())
	}
	return nil
}

// fill wants r to end with the page. Reading on to that end also tests a checksum.
func fill(page []byte, r io.Reader) error {
	if _, err := io.ReadFull(r, page); err != nil {
		return err
	}
	if more, err := io.CopyN(io.Discard, r, 1); more == 0 && !errors.Is(err, io.EOF) {
		return err
	} else if more > 0 {
		return errSize
	}
	return nil
}

func (e *expander) expandZstd(page, packed []byte) (err error) {
	if e.zstd == nil {
		// With one worker and no stream, the decoder starts no goroutine and needs no closing.
		if e.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)); err != nil {
			return err
		}
	}
	out, err := e.zstd.DecodeAll(packed, slices.Clip(page)[:0])
	if err == nil && len(out) != len(page) {
		return errSize
	}
	copy(page, out)
	return err
}

// expandFramedLZ4 reads blocks that each follow their two sizes, as Hadoop writes them.
func expandFramedLZ4(page, packed []byte) bool {
	for len(packed) >= 8 {
		size, packedSize := int64(binary.BigEndian.Uint32(packed)), int64(binary.BigEndian.Uint32(packed[4:]))
		if packed = packed[8:]; size > int64(len(page)) || packedSize > int64(len(packed)) || !expandLZ4(page[:size], packed[:packedSize]) {
			return false
		}
		page, packed = page[size:], packed[packedSize:]
	}
	return len(page) == 0 && len(packed) == 0
}

func expandLZ4(page, packed []byte) bool {
	size, err := lz4.UncompressBlock(packed, slices.Clip(page))
	return err == nil && size == len(page)
}
