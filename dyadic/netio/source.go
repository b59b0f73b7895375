package netio

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"runtime"

	"golang.org/x/text/encoding/unicode"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

func (f *Format) workers() int {
	return min(cmp.Or(f.Workers, runtime.GOMAXPROCS(0)), runtime.GOMAXPROCS(0))
}

// openFile also has f.report give the last report of progress.
func (f *Format) openFile(r io.Reader, isHeader func(cells []string) bool) (*input.File, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	s := input.Settings{Context: cmp.Or(f.Context, context.Background()), Workers: f.workers(), MaxBytes: f.MaxBytes, Sheet: f.Sheet, IsHeader: isHeader}
	s.Decimal = columns.GivenDecimal(byte(f.Decimal), rune(f.Thousands))
	if f.Progress != nil {
		s.Progress = func(read, size int64) { f.Progress(Progress{read, size}) }
	}
	file, err := input.Open(r, s)
	detected := f.Detected
	f.Detected = func(found Format) {
		if file.Done(); detected != nil {
			found.Detected = detected
			detected(found)
		}
	}
	return file, err
}

// open returns the bytes of a file that must be text.
func (f *Format) open(r io.Reader) (io.Reader, error) {
	file, err := f.openFile(r, nil)
	if err != nil {
		return nil, err
	}
	return f.textOf(file), file.CheckText()
}

// textOf undoes UTF-16, and notes in f an encoding that the file marks.
func (f *Format) textOf(file *input.File) io.Reader {
	var mark int
	f.Encoding, mark = markedEncoding(file.Start, f.Encoding)
	_, _ = file.Discard(mark) // it is in the buffer
	if f.Encoding == UTF16LE || f.Encoding == UTF16BE {
		return unicode.UTF16(f.Encoding == UTF16LE, unicode.IgnoreBOM).NewDecoder().Reader(file)
	}
	return file
}

// A source is an opened file of rows: either a table that declares its columns, or lines whose layout is to be found.
type source struct {
	input.Source
	file *input.File
	text *lines
}

// openSource takes text or a registered format. The caller closes it.
func (f *Format) openSource(r io.Reader, isHeader func(cells []string) bool) (s source, err error) {
	if s.file, err = f.openFile(r, isHeader); err != nil {
		return s, err
	}
	switch s.Source, err = s.file.Source(); {
	case err != nil:
		s.Source = input.Source{}
		return s, err
	case s.Table == nil && s.Sheet == nil:
		s.text = f.newLines(f.textOf(s.file), nil)
		return s, s.text.err
	}
	// The format says how values are spelled, whatever the caller set for the text files beside it.
	if f.Encoding, f.Separator, f.Decimal = UTF8, ',', '.'; s.Table != nil {
		if f.Skip = 0; f.Thousands == '.' {
			f.Thousands = 0
		}
	} else {
		// A sheet may hold numbers as text, with the marks of whoever typed them.
		f.Decimal = cmp.Or(Mark(s.file.Decimal), '.')
		f.Sheet, s.text = s.Sheet.Name(), f.newLines(nil, &sheetLines{sheet: s.Sheet, file: s.file})
	}
	return s, nil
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
