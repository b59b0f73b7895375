package netio

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"

	"golang.org/x/text/encoding/unicode"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

const (
	defaultMaxBytes = 16 << 30
	freeExpansion   = 256 << 20
	mostExpansion   = 100
)

// otherFormats are the first bytes of files that users mistake for text.
var otherFormats = map[string]string{
	"PK\x03\x04": "a zip archive or an Excel workbook", "\xd0\xcf\x11\xe0": "an Excel workbook", "PAR1\x15": "a Parquet file",
	"<stata_dta>": "a Stata data set", "X\n\x00\x00": "an R object", "RDX3\n": "an R workspace", "BZh91AY": "a bzip2 archive",
	"\xfd7zXZ": "an xz archive", "\x28\xb5\x2f\xfd": "a zstd archive", "\xff\xfe\x00\x00": "in UTF-32",
}

// counter counts bytes, and fails once check does.
type counter struct {
	io.Reader
	count int64
	check func(count int64) error
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if c.count += int64(n); c.check != nil {
		err = cmp.Or(c.check(c.count), err)
	}
	return n, err
}

// readError keeps an error of ours, and wraps any other.
func readError(err error) error {
	if _, ours := errors.AsType[*dyadic.Error](err); ours || err == nil {
		return err
	}
	failure := fileError(0, 0, "cannot read the file: "+err.Error(), "check that it is whole")
	failure.Err = err
	return failure
}

// peek buffers r and returns its first bytes.
func peek(r io.Reader) (*bufio.Reader, []byte, error) {
	buffered := bufio.NewReader(r)
	start, err := buffered.Peek(16)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return buffered, start, readError(err)
}

// open undoes gzip and UTF-16, and notes in f an encoding that the file marks.
func (f *Format) open(r io.Reader) (io.Reader, error) {
	if r == nil {
		return nil, fileError(0, 0, "the reader is nil", "pass an open file")
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	packed := &counter{Reader: r}
	r, start, err := peek(packed)
	if err == nil && bytes.HasPrefix(start, []byte("\x1f\x8b")) {
		r, err = gzip.NewReader(r)
	}
	if err != nil {
		return nil, readError(err)
	}
	text, start, err := peek(&counter{Reader: r, check: func(count int64) error {
		if limit := cmp.Or(f.MaxBytes, min(defaultMaxBytes, max(freeExpansion, mostExpansion*packed.count))); count > limit {
			return limitError(0, "the text is over the limit of "+phrase.Bytes(float64(limit)), "raise Format.MaxBytes")
		}
		return nil
	}})
	if err != nil {
		return nil, err
	}
	for signature, name := range otherFormats {
		if bytes.HasPrefix(start, []byte(signature)) {
			return nil, fileError(0, 0, "the file is "+name, "save it as CSV in UTF-8, plain or with gzip")
		}
	}
	var mark int
	f.Encoding, mark = markedEncoding(start, f.Encoding)
	_, err = text.Discard(mark)
	if f.Encoding == UTF16LE || f.Encoding == UTF16BE {
		return unicode.UTF16(f.Encoding == UTF16LE, unicode.IgnoreBOM).NewDecoder().Reader(text), nil
	}
	return text, readError(err)
}

// markedEncoding returns the encoding that the start of a file shows, or else the given one, and the length of its mark.
func markedEncoding(start []byte, given Encoding) (Encoding, int) {
	switch {
	case bytes.HasPrefix(start, []byte("\ufeff")):
		return UTF8, 3
	case bytes.HasPrefix(start, []byte("\xff\xfe")):
		return UTF16LE, 2
	case bytes.HasPrefix(start, []byte("\xfe\xff")):
		return UTF16BE, 2
	case given != DetectEncoding || len(start) < 4:
		return given, 0
	case start[0] != 0 && start[1]|start[3] == 0:
		return UTF16LE, 0
	case start[1] != 0 && start[0]|start[2] == 0:
		return UTF16BE, 0
	}
	return given, 0
}

// knownSize returns the bytes of a file or a buffer, or 0. Room for its rows then saves copying them.
func knownSize(r io.Reader) int64 {
	switch r := r.(type) {
	case interface{ Len() int }:
		return int64(r.Len())
	case fs.File:
		if info, err := r.Stat(); err == nil {
			return max(0, info.Size())
		}
	}
	return 0
}
