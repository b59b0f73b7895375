package input

import (
	"bytes"
	"io"
	"slices"
	"sync"
)

// A Kind is a format that a package of its own reads. It is that package's name.
type Kind string

// The kinds that can be registered.
const (
	Stata    Kind = "stata"
	Workbook Kind = "xlsx"
	Parquet  Kind = "parquet"
)

// A Source is an opened file: either a Table or a Sheet. If that is also an io.Closer, it is closed after reading.
type Source struct {
	Table Table
	Sheet Sheet
}

// Close lets go of what the source holds.
func (s Source) Close() {
	for _, opened := range []any{s.Table, s.Sheet} {
		if closer, ok := opened.(io.Closer); ok {
			_ = closer.Close() // nothing was written
		}
	}
}

// An Opener reads a file of its kind, from the first byte.
type Opener func(*File) (Source, error)

var openers sync.Map

// Register lets every table reader take a kind of file.
func Register(kind Kind, open Opener) { openers.Store(kind, open) }

type signature struct {
	name    string
	kind    Kind // empty for a format that no package reads
	matches func(start []byte) bool
}

func at(offset int, marks ...string) func([]byte) bool {
	return func(start []byte) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(start[min(offset, len(start)):], []byte(mark)) })
	}
}

// isOldStata knows the formats before 117, which start with their number, the byte order and a 1.
func isOldStata(start []byte) bool {
	return len(start) > 3 && start[0] >= 102 && start[0] <= 115 && start[1] <= 2 && start[2] == 1
}

// signatures are tried in order.
var signatures = []signature{
	{"a Stata data set", Stata, at(0, "<stata_dta>")},
	{"a Stata data set", Stata, isOldStata},
	{"a Parquet file", Parquet, at(0, "PAR1\x15", "PARE\x15")},
	{"an OpenDocument spreadsheet", "", at(30, "mimetypeapplication/vnd.oasis")},
	{"an Excel workbook or another zip archive", Workbook, at(0, "PK\x03\x04")},
	{"an Excel workbook in the old xls format, or one with a password", "", at(0, "\xd0\xcf\x11\xe0")},
	{"an SPSS data set", "", at(0, "$FL2@(#)", "$FL3@(#)")},
	{"an SPSS portable file", "", at(40, "ASCII SPSS PORT FILE")},
	{"a SAS data set", "", at(12, "\xc2\xea\x81\x60\xb3\x14\x11\xcf")},
	{"a SAS transport file", "", at(0, "HEADER RECORD*******LIB")},
	{"an R object", "", at(0, "X\n\x00\x00", "A\n2\n1", "A\n3\n2")},
	{"an R workspace", "", at(0, "RDX2\n", "RDX3\n", "RDA2\n", "RDA3\n")},
	{"a MATLAB file", "", at(0, "MATLAB 5.0 MAT", "MATLAB 7.3 MAT")},
	{"an EViews workfile", "", at(0, "New MicroTSP Workfile", "EViews File V01")},
	{"an Arrow or Feather file", "", at(0, "ARROW1\x00", "FEA1\x00")},
	{"an HDF5 file", "", at(0, "\x89HDF\r\n")},
	{"a NumPy array", "", at(0, "\x93NUMPY")},
	{"a Python pickle", "", at(0, "\x80\x02", "\x80\x03", "\x80\x04\x95", "\x80\x05\x95")},
	{"an SQLite database", "", at(0, "SQLite format 3\x00")},
	{"a PDF document", "", at(0, "%PDF-")},
	{"a bzip2 archive", "", at(4, "1AY&SY")},
	{"an xz archive", "", at(0, "\xfd7zXZ")},
	{"a zstd archive", "", at(0, "\x28\xb5\x2f\xfd")},
	{"a 7z archive", "", at(0, "7z\xbc\xaf\x27\x1c")},
	{"a tar archive", "", at(257, "ustar\x00", "ustar  \x00")},
	{"in UTF-32", "", at(0, "\xff\xfe\x00\x00", "\x00\x00\xfe\xff")},
	// Not even UTF-16 has three NULs in a row.
	{"binary, not text", "", func(start []byte) bool { return bytes.Contains(start, []byte{0, 0, 0}) }},
}

const saveAsText = "save it as CSV in UTF-8, plain or with gzip"

func (f *File) signature() (signature, bool) {
	found := slices.IndexFunc(signatures, func(s signature) bool { return s.matches(f.Start) })
	return signatures[max(found, 0)], found >= 0
}

// CheckText refuses a file that is not text.
func (f *File) CheckText() error {
	switch s, found := f.signature(); {
	case !found:
		return nil
	case s.kind != "":
		return Error(0, 0, "the file is "+s.name, "read it as a table, with ReadEdges or ReadPairs")
	default:
		return Error(0, 0, "the file is "+s.name, saveAsText)
	}
}

// Source opens a registered format. For text it returns the zero Source.
func (f *File) Source() (Source, error) {
	s, found := f.signature()
	if !found || s.kind == "" {
		return Source{}, f.CheckText()
	}
	open, ok := openers.Load(s.kind)
	if !ok {
		return Source{}, Error(0, 0, "the file is "+s.name, `add import _ "github.com/dyadnet/dyadnet/dyadic/netio/`+string(s.kind)+`" to the program, or `+saveAsText)
	}
	source, err := open.(Opener)(f)
	return source, Unreadable(err)
}
