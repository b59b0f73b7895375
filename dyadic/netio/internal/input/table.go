package input

import "github.com/dyadnet/dyadnet/internal/frame"

// MostColumns limits a table. It is above Excel's 16,384.
const MostColumns = 20_000

// LongestValue limits the bytes of one value.
const LongestValue = 16 << 20

// TooManyColumns is the error for a table beyond MostColumns.
func TooManyColumns() error {
	return TooLarge(0, "the table has over 20,000 columns", "keep those that the model needs")
}

// A Type is what a file declares a column to be.
type Type int

const (
	// Unknown is text whose type is to be guessed.
	Unknown Type = iota
	// Number is any kind of number.
	Number
	// Text stays text as it is spelled. Only the empty string is missing.
	Text
	// Truth is 0 or 1.
	Truth
	// Time is text as SpellTime writes it.
	Time
)

// IsNumeric reports whether a batch holds the type as numbers.
func (t Type) IsNumeric() bool { return t == Number || t == Truth }

// A Field describes a column.
type Field struct {
	Name     string
	Declared Type
	// Labels names some values of a Number, each differently. They then serve as its ids and its categories.
	Labels map[float64]string
}

// Values are some rows of one column: Numbers if its type is numeric, with NaN for a missing value,
// and otherwise Texts in UTF-8, of which an empty one is missing.
type Values struct {
	Numbers []float64
	Texts   frame.Texts
}

// A Batch is some rows of a table, with Values for each field.
type Batch struct {
	Rows    int
	Columns []Values
}

// Reset empties the batch, and gives it that many columns.
func (b *Batch) Reset(columns int) {
	if b.Rows = 0; len(b.Columns) != columns {
		b.Columns = make([]Values, columns)
	}
	for k := range b.Columns {
		b.Columns[k].Numbers = b.Columns[k].Numbers[:0]
		b.Columns[k].Texts.Reset()
	}
}

// IsFull reports whether a batch that holds so much text is large enough to be handed on.
func (b *Batch) IsFull(textBytes int) bool {
	return b.Rows >= 4096 || b.Rows*len(b.Columns) >= 1<<18 || textBytes >= 1<<20
}

// A Table is a file that declares its columns. Errors give the number of a row, from 1, as its line.
type Table interface {
	Fields() []Field
	// Next fills a batch that was reset, and returns io.EOF with or after the last rows.
	Next(*Batch) error
}

// A Sheet is rows of cells, among which the header is still to be found.
type Sheet interface {
	// Name says which sheet was chosen.
	Name() string
	// Next returns the cells of a row from the first column on, and its number, from 1 and rising. It may pass over
	// empty rows, and leave out empty cells at the end. Numbers have the decimal mark of the Settings, or else
	// a point. After the last row it returns io.EOF.
	Next() (cells []string, row int, err error)
	// DoubtsPoints reports whether no mark was set and some cell so far holds text such as 1.376, which may mean 1376.
	DoubtsPoints() bool
	// SpellsNumbers reports whether some cell of a column so far holds a number as text.
	SpellsNumbers(column int) bool
}
