package parquet

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"io"
	"math"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/fail"
)

const (
	magic         = "PAR1"
	footerGrowth  = 4 // about how much larger a footer can be in memory than in the file
	unlikeColumns = "a group of rows does not have the columns of the file"
)

// A footer describes a file. The numbers of the fields below are those of parquet.thrift, the format's specification.
type footer struct {
	columns []*column // all leaves of the schema, also those that cannot be read
	groups  []rowGroup
	rows    int64
	index   *rangeIndex
}

// A rowGroup has a chunk of pages for each column.
type rowGroup struct {
	rows   int64
	chunks []chunk
}

type chunk struct {
	codec       codec
	start, size int64
	small       bool // its least and greatest values are given, and as whole numbers are exact in a float64
}

func readFooter(file *io.SectionReader, spend func(bytes int64) error) (*footer, error) {
	var tail [4 + len(magic)]byte
	end := file.Size() - int64(len(tail))
	if _, err := file.ReadAt(tail[:], max(end, 0)); err != nil {
		return nil, unreadable(err)
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	switch {
	case string(tail[4:]) == "PARE":
		return nil, errEncrypted()
	case string(tail[4:]) != magic || size > end-int64(len(magic)):
		return nil, damaged("its footer is missing")
	case size > largestFooter:
		return nil, input.TooLarge(0, "the footer of the Parquet file is over 256 MiB", "write it with larger groups of rows")
	}
	if err := spend(footerGrowth * size); err != nil {
		return nil, err
	}
	f := &footer{}
	t := &thrift{in: bufio.NewReader(io.NewSectionReader(file, end-size, size)), wire: wireStruct}
	t.fields(func(id int) {
		switch id {
		case 2:
			f.columns = readSchema(t)
		case 4:
			t.list(func() { f.readGroup(t, file.Size()) })
		case 5:
			t.list(func() { f.readProperty(t) })
		case 8:
			t.err = errEncrypted()
		}
	})
	for _, group := range f.groups {
		if len(group.chunks) != len(f.columns) {
			t.fail(unlikeColumns)
		}
	}
	return f, t.err
}

func errEncrypted() error {
	return fail.Input("write it without encryption", "the Parquet file is encrypted")
}

func (f *footer) readGroup(t *thrift, fileSize int64) {
	var group rowGroup
	t.fields(func(id int) {
		switch id {
		case 1:
			t.list(func() {
				if at := len(group.chunks); at < len(f.columns) {
					group.chunks = append(group.chunks, readChunk(t, f.columns[at], fileSize))
				} else {
					t.fail(unlikeColumns)
				}
			})
		case 3:
			group.rows = t.int()
		}
	})
	switch {
	case group.rows < 0 || group.rows > math.MaxInt64-f.rows:
		t.fail("it has an impossible number of rows")
	case group.rows > 0 && len(group.chunks) == 0:
		t.fail("a group of rows has no columns")
	case group.rows > 0:
		f.groups, f.rows = append(f.groups, group), f.rows+group.rows
	}
}

func readChunk(t *thrift, of *column, fileSize int64) chunk {
	c := chunk{start: -1, size: -1}
	var dictionaryStart int64
	t.fields(func(id int) {
		if id == 1 && t.string(longestName) != "" {
			t.err = fail.Input("read one of those, or write the table as one file", "the Parquet file only describes other files")
		}
		if id != 3 {
			return
		}
		t.fields(func(id int) {
			switch id {
			case 4:
				c.codec = codec(t.int())
			case 7:
				c.size = t.int()
			case 9:
				c.start = t.int()
			case 11:
				dictionaryStart = t.int()
			case 12:
				c.small = of.physical == int64Type && readStatistics(t, of.meaning == unsigned)
			}
		})
	})
	// Some writers put 0 for no dictionary, or for no page of data.
	if dictionaryStart > 0 && (dictionaryStart < c.start || c.start == 0) {
		c.start = dictionaryStart
	}
	if c.start < 0 || c.size < 0 || c.size > fileSize-c.start {
		t.fail("a column lies outside it")
	}
	return c
}

// readStatistics reports whether both bounds of a chunk, if they are int64s, are small. Under an unsigned
// order a negative one stands for a number that is not.
func readStatistics(t *thrift, isUnsigned bool) bool {
	const greatest, least = 5, 6
	small := 0
	t.fields(func(id int) {
		if id != greatest && id != least {
			return
		}
		bound := []byte(t.string(largestFooter))
		if n := signed(bound); len(bound) == 8 && n < 1e15 && n > -1e15 && (n >= 0 || !isUnsigned) {
			small++
		}
	})
	return small == 2
}

// A rangeIndex is an index of evenly spaced whole numbers, which pandas describes and does not store.
type rangeIndex struct {
	Kind, Name        string
	Start, Stop, Step int64
}

// describes reports whether the index has a name, and fits the rows. One without a name only counts them.
func (r *rangeIndex) describes(rows int64) bool {
	return r.Name != "" && r.Step != 0 && math.Ceil(float64(r.Stop-r.Start)/float64(r.Step)) == float64(rows)
}

func (f *footer) readProperty(t *thrift) {
	var key string
	t.fields(func(id int) {
		if id == 1 {
			key = t.string(longestName)
		} else if id == 2 && key == "pandas" {
			// Other kinds of index are ordinary columns, and are described otherwise.
			var described struct {
				Index [1]rangeIndex `json:"index_columns"`
			}
			if json.Unmarshal([]byte(t.string(input.LongestValue)), &described) == nil && described.Index[0].Kind == "range" {
				f.index = &described.Index[0]
			}
		}
	})
}
