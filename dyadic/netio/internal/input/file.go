package input

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

const (
	defaultMaxBytes = 16 << 30
	freeExpansion   = 256 << 20
	mostExpansion   = 100
	// mostBuffered bounds a stream that must be held in memory, since its format is read from the end.
	mostBuffered = 1 << 30
	progressStep = 256 << 10
	// startBytes is enough for the signature of a tar archive, which stands farthest in.
	startBytes = 512
)

// Settings are the parts of netio.Format that concern the bytes of a file, or a registered format.
type Settings struct {
	Context  context.Context // not nil
	Workers  int             // at least 1
	MaxBytes int64           // or 0 for the default
	Sheet    string
	Decimal  byte // the mark that the caller set or implied, or 0
	// IsHeader, if not nil, reports whether a row names the id columns. It tells the sheets of a workbook apart.
	IsHeader func(cells []string) bool
	Progress func(read, size int64) // or nil
}

// A File is the bytes of a file, after gzip. Reading it reports progress, and fails past the limit or once the context is done.
type File struct {
	*bufio.Reader
	Settings
	// Start is a copy of the first bytes, which are still to be read.
	Start []byte
	// Size is that of the file as stored, or 0 if it is not known.
	Size int64

	direct           *io.SectionReader // nil unless the file can be read at any place
	stored, expanded atomic.Int64
	reporting        sync.Mutex
	reported         int64
}

type readerFunc func(p []byte) (int, error)

func (read readerFunc) Read(p []byte) (int, error) { return read(p) }

type readerAtFunc func(p []byte, offset int64) (int, error)

func (read readerAtFunc) ReadAt(p []byte, offset int64) (int, error) { return read(p, offset) }

// Open looks at the start of a file.
func Open(r io.Reader, s Settings) (*File, error) {
	if r == nil {
		return nil, Error(0, 0, "the reader is nil", "pass an open file")
	}
	f := &File{Settings: s}
	f.measure(r)
	plain := io.Reader(readerFunc(func(p []byte) (int, error) {
		if err := f.Context.Err(); err != nil {
			return 0, err
		}
		n, err := r.Read(p)
		return n, cmp.Or(f.advance(n), err)
	}))
	err := f.peek(plain)
	if plain = f.Reader; err == nil && bytes.HasPrefix(f.Start, []byte("\x1f\x8b")) {
		f.direct = nil
		plain, err = gzip.NewReader(plain)
	}
	if err == nil {
		err = f.peek(f.Expanding(plain))
	}
	return f, Unreadable(err)
}

func (f *File) measure(r io.Reader) {
	var offset int64
	seeker, seeks := r.(io.Seeker)
	if seeks {
		var err error
		offset, err = seeker.Seek(0, io.SeekCurrent)
		seeks = err == nil
	}
	switch r := r.(type) {
	case interface{ Len() int }:
		f.Size = int64(r.Len())
	case interface{ Size() int64 }:
		f.Size = max(0, r.Size()-offset)
	case fs.File:
		if info, err := r.Stat(); err == nil && info.Mode().IsRegular() {
			f.Size = max(0, info.Size()-offset)
		}
	}
	if at, ok := r.(io.ReaderAt); ok && seeks && f.Size > 0 {
		f.direct = io.NewSectionReader(at, offset, f.Size)
	}
}

func (f *File) peek(r io.Reader) error {
	f.Reader = bufio.NewReader(r)
	start, err := f.Peek(startBytes)
	if f.Start = bytes.Clone(start); errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// advance counts bytes of the file as stored.
func (f *File) advance(n int) error {
	if f.stored.Add(int64(n)); f.Progress != nil {
		f.reporting.Lock()
		defer f.reporting.Unlock()
		if read := f.stored.Load(); read >= f.reported+progressStep && (f.Size == 0 || read < f.Size) {
			f.reported = read
			f.Progress(read, f.Size)
		}
	}
	return f.Context.Err()
}

// Done gives the last report of progress.
func (f *File) Done() {
	if size := cmp.Or(f.Size, f.stored.Load()); f.Progress != nil {
		f.Progress(size, size)
	}
}

// Limit is how many bytes the file may expand to, going by its size or else by what was read of it.
func (f *File) Limit() int64 {
	return cmp.Or(f.MaxBytes, min(defaultMaxBytes, max(freeExpansion, mostExpansion*cmp.Or(f.Size, f.stored.Load()))))
}

// Expand counts bytes that the file is about to expand to. It fails past the limit, or once the context is done.
func (f *File) Expand(size int64) error {
	if limit := f.Limit(); size < 0 || size > limit || f.expanded.Add(size) > limit {
		return TooLarge(0, "the file's content is over the limit of "+phrase.Bytes(float64(limit)), "raise Format.MaxBytes")
	}
	return f.Context.Err()
}

// ExpandCells counts the cells of a table, at the eight bytes that each takes in memory.
func (f *File) ExpandCells(rows int64, columns int) error {
	return f.Expand(int64(min(8*float64(rows)*float64(columns), 1<<62)))
}

// Expanding returns a reader that counts all it gives with Expand.
func (f *File) Expanding(r io.Reader) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		return n, cmp.Or(f.Expand(int64(n)), err)
	})
}

// Random returns the whole file, to be read at any place, and must come before any Read. What is read
// from it does not count as expanded. A pipe or a gzip file is held in memory, up to 1 GiB or MaxBytes.
func (f *File) Random() (*io.SectionReader, error) {
	defer f.expanded.Store(0)
	if f.direct != nil {
		if f.Size > f.Limit() {
			return nil, f.Expand(f.Size)
		}
		return io.NewSectionReader(readerAtFunc(func(p []byte, offset int64) (int, error) {
			n, err := f.direct.ReadAt(p, offset)
			return n, cmp.Or(f.advance(n), err)
		}), 0, f.Size), nil
	}
	return f.hold(cmp.Or(f.MaxBytes, mostBuffered))
}

// hold reads a stream into blocks, since one growing slice would take twice the memory.
func (f *File) hold(most int64) (*io.SectionReader, error) {
	const blockSize = 64 << 10
	var blocks [][]byte
	var size int64
	for ended := false; !ended; {
		if size == int64(len(blocks))*blockSize {
			blocks = append(blocks, make([]byte, blockSize))
		}
		n, err := f.Read(blocks[len(blocks)-1][size%blockSize:])
		if ended = errors.Is(err, io.EOF); err != nil && !ended {
			return nil, Unreadable(err)
		}
		if size += int64(n); size > most {
			return nil, TooLarge(0, "the stream is over "+phrase.Bytes(float64(most))+", and its format must be held in memory", "pass an open file that is not packed, or raise Format.MaxBytes")
		}
	}
	// The section keeps every read within the size.
	return io.NewSectionReader(readerAtFunc(func(p []byte, offset int64) (n int, _ error) {
		for n < len(p) {
			at := offset + int64(n)
			n += copy(p[n:], blocks[at/blockSize][at%blockSize:])
		}
		return n, nil
	}), 0, size), nil
}
