package netio

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/fail"
)

// Format describes a file. What a zero field leaves open is detected.
type Format struct {
	// From and To name the columns with the two ids. The defaults are "from" and "to",
	// or else a usual pair such as "source" and "target".
	From, To string
	Time     string // the column with the period, for ReadSeries; the default is "time"
	Directed bool
	Nodes    *dyadic.Nodes `json:"-"` // optional: fixes the node set and order, and brings attributes

	Separator Mark // between fields, in ASCII; a space stands for any run of spaces and tabs
	Decimal   Mark // '.' or ','
	Encoding  Encoding
	Header    Header
	Skip      int // lines to pass over at the top
	// Columns names the columns of a file without a header. The defaults are from, to, weight
	// and time, or from, to and time for a series with three columns, and then column5 and so on.
	// In a matrix they are the nodes, or those of the second mode.
	Columns []string

	// Width, if positive, bins times into periods of this length from the earliest: in
	// their own unit for numbers, and in seconds for dates. Whole days start at midnight UTC.
	Width float64
	// TimeLayout spells the dates, as in package time. It is needed only for an
	// ambiguous spelling, or one that passes for a number, such as "20060102".
	TimeLayout string

	// MaxBytes limits the size of the text, after gzip. Without it the limit is 16 GiB,
	// and beyond 256 MiB a gzip file may expand 100 times at most.
	MaxBytes int64
	// Detected, if not nil, is called after a file was read, with the Format that says how.
	Detected func(Format) `json:"-"`

	// TwoMode makes the from and to ids separate sets, even where they are spelled alike, and implies
	// Directed. In a matrix they are the rows and the columns. KONECT and Pajek files say so themselves.
	TwoMode bool `json:",omitzero"`
	// ToNodes is to the second mode what Nodes is to the first. Setting it implies TwoMode.
	ToNodes *dyadic.Nodes `json:"-"`

	// Link, for ReadEdges and ReadSeries, names a column that is 1 for a link, 0 for none, and missing for an
	// unobserved pair. Without it every row is a link. Among rows of one pair, missing overrules 1, and 1 overrules 0.
	Link string `json:",omitzero"`

	// Thousands is the mark between thousands: a point, a comma, an apostrophe or a space. It is
	// needed only where a file leaves that open, as 1.234 does. A point or a comma implies the other as Decimal.
	Thousands Mark `json:",omitzero"`
	// ShortRows lets any row end early, with its last values missing. A line with a single field, such as a footer,
	// is then passed over with a note, unless it is in a node table. Without it only a pair that plainly ends early is read, with a note.
	ShortRows bool `json:",omitzero"`
	// Sheet chooses a sheet of a workbook, by its name or else by its number from 1.
	Sheet string `json:",omitzero"`

	// Context, if not nil, stops the read once it is done, and the error is then the context's.
	Context context.Context `json:"-"`
	// Workers limits the cores that a read uses, and changes no result. The default is all.
	Workers int `json:"-"`
	// Progress, if not nil, is called now and then, never twice at once, and last when the read has succeeded.
	Progress func(Progress) `json:"-"`
}

// Progress says how far a read has come, in bytes of the file as it is stored.
type Progress struct {
	Read int64
	Size int64 // 0 while it is not known, as for a pipe; equal to Read in the last report
}

// A Mark is one character, such as ';'. In JSON it is a string.
type Mark rune

// MarshalText returns the character, or nothing for the zero Mark.
func (m Mark) MarshalText() ([]byte, error) { return bytes.Trim([]byte(string(m)), "\x00"), nil }

// UnmarshalText reads one character, or none.
func (m *Mark) UnmarshalText(text []byte) error {
	runes := append([]rune(string(text)), 0)
	if *m = Mark(runes[0]); len(runes) > 2 {
		return fileError(0, 0, fmt.Sprintf("%.40q is no mark", text), "give one character")
	}
	return nil
}

// Encoding is how a file spells characters. A byte-order mark overrules it.
type Encoding int

const (
	// DetectEncoding takes UTF-16 where it is plain to see, UTF-8 where the text is valid, and Windows-1252 otherwise.
	DetectEncoding Encoding = iota
	// UTF8 includes ASCII.
	UTF8
	// UTF16LE is what Windows calls Unicode.
	UTF16LE
	// UTF16BE has the high byte first.
	UTF16BE
	// Windows1252 includes the letters of Latin-1.
	Windows1252
)

var encodings = fail.Enum[Encoding]{Type: "netio.Encoding", Names: []string{"DetectEncoding", "UTF8", "UTF16LE", "UTF16BE", "Windows1252"}}

// String returns the name of the constant.
func (e Encoding) String() string { return encodings.String(e) }

// MarshalText returns the name of the constant.
func (e Encoding) MarshalText() ([]byte, error) { return encodings.Marshal(e) }

// UnmarshalText reads the name of a constant, in any case.
func (e *Encoding) UnmarshalText(text []byte) error { return encodings.Unmarshal(e, text) }

// Header says whether a table has a line of column names.
type Header int

const (
	// DetectHeader looks for the line that names the id columns. Failing that, it
	// takes the first row as data if its ids are whole numbers, known nodes, or recur.
	DetectHeader Header = iota
	// WithHeader needs that line.
	WithHeader
	// NoHeader takes the first row that is no comment as data.
	NoHeader
)

var headers = fail.Enum[Header]{Type: "netio.Header", Names: []string{"DetectHeader", "WithHeader", "NoHeader"}}

// String returns the name of the constant.
func (h Header) String() string { return headers.String(h) }

// MarshalText returns the name of the constant.
func (h Header) MarshalText() ([]byte, error) { return headers.Marshal(h) }

// UnmarshalText reads the name of a constant, in any case.
func (h *Header) UnmarshalText(text []byte) error { return headers.Unmarshal(h, text) }

func (f *Format) check() error {
	switch {
	case f.Separator < 0 || f.Separator > '~' || strings.ContainsRune("\"\r\n", rune(f.Separator)):
		return fileError(0, 0, fmt.Sprintf("%q cannot be the separator", f.Separator), "use an ASCII character other than a quote or a line end")
	case f.Decimal != 0 && f.Decimal != '.' && f.Decimal != ',':
		return fileError(0, 0, fmt.Sprintf("%q cannot be the decimal mark", f.Decimal), "use a point or a comma")
	case f.Thousands != 0 && (!columns.IsThousandsMark(rune(f.Thousands)) || f.Thousands == f.Decimal):
		return fileError(0, 0, fmt.Sprintf("%q cannot be the mark between thousands", f.Thousands), "use a point, a comma, an apostrophe or a space, other than the decimal mark")
	case f.Skip < 0 || f.MaxBytes < 0 || f.Workers < 0:
		return fileError(0, 0, "Skip, MaxBytes or Workers is negative", "leave it at zero for the default")
	}
	return cmp.Or(encodings.Check(f.Encoding), headers.Check(f.Header))
}

func (f *Format) twoMode() bool { return f.TwoMode || f.ToNodes != nil }

func (f *Format) report() {
	if f.Detected != nil {
		f.TwoMode, f.Directed = f.twoMode(), f.Directed || f.twoMode()
		f.Encoding, f.Decimal = cmp.Or(f.Encoding, UTF8), cmp.Or(f.Decimal, '.')
		f.Detected(*f)
	}
}

func fileError(line, column int, cause, remedy string) *dyadic.Error {
	return input.Error(line, column, cause, remedy)
}

func limitError(line int, cause, remedy string) error { return input.TooLarge(line, cause, remedy) }
