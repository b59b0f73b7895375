package stata

import (
	"cmp"
	"encoding/binary"
	"math"
	"strconv"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/fail"
)

// storage is how the values of a variable are stored. The first five stand in the order of their codes in a file.
type storage int

const (
	asByte storage = iota
	asInt
	asLong
	asFloat
	asDouble
	asString
	asLongString // a reference to a strL
)

var widths = [...]int{asByte: 1, asInt: 2, asLong: 4, asFloat: 4, asDouble: 8, asLongString: 8}

// A variable is a column of the data set.
type variable struct {
	name          string
	storage       storage
	offset, width int // within a row
	format        string
	labelSet      string
}

// A release holds what differs between the versions of the format, as widths in bytes.
type release struct {
	tagged                            bool // the sections stand between tags, such as <data>
	variables, rows                   int  // of the two counts
	name, format, description         int
	titleLength                       int
	longStringRow, longStringVariable int // of the row in the list of strLs, and of the variable in a reference
}

var releases = map[int]release{
	113: {variables: 2, rows: 4, name: 33, format: 12, description: 81},
	114: {variables: 2, rows: 4, name: 33, format: 49, description: 81},
	115: {variables: 2, rows: 4, name: 33, format: 49, description: 81},
	117: {tagged: true, variables: 2, rows: 4, name: 33, format: 49, description: 81, titleLength: 1, longStringRow: 4, longStringVariable: 4},
	118: {tagged: true, variables: 2, rows: 8, name: 129, format: 57, description: 321, titleLength: 2, longStringRow: 8, longStringVariable: 2},
	119: {tagged: true, variables: 4, rows: 8, name: 129, format: 57, description: 321, titleLength: 2, longStringRow: 8, longStringVariable: 3},
}

// A header is all that a file says before its rows.
type header struct {
	release
	order    binary.ByteOrder
	columns  []variable
	count    int64 // of rows
	rowWidth int
}

const (
	openingTag    = "<stata_dta>"
	oldTitleWidth = 81 + 18 // the title and the date of saving
	mapWidth      = 14 * 8
)

// readHeader leaves c at the first row.
func readHeader(c *cursor) (*header, error) {
	h := &header{}
	if err := h.readRelease(c); err != nil {
		return nil, err
	}
	c.open("K")
	variables := c.uint(h.variables)
	c.close("K")
	c.open("N")
	rows := c.uint(h.rows)
	c.close("N")
	if variables > input.MostColumns {
		return nil, cmp.Or(c.err, input.TooManyColumns())
	}
	h.skipTitle(c)
	h.columns = make([]variable, variables)
	h.readVariables(c)
	h.skipCharacteristics(c)
	c.open("data")
	if c.err == nil && h.rowWidth == 0 {
		return nil, fail.Input("save it with the data in memory", "the Stata data set has no variables")
	}
	if c.err == nil && rows > uint64(c.left())/uint64(h.rowWidth) {
		c.fail("it is too short for its %d rows", rows)
	}
	h.count = int64(rows)
	return h, c.err
}

func (h *header) readRelease(c *cursor) error {
	var number int
	var highFirst bool
	if c.accept(openingTag) {
		c.expect("<header><release>")
		number, _ = strconv.Atoi(string(c.bytes(3)))
		c.expect("</release><byteorder>")
		if highFirst = c.accept("MSF"); !highFirst {
			c.expect("LSF")
		}
		c.expect("</byteorder>")
		c.tagged = true
	} else {
		start := c.bytes(4)
		number, highFirst = int(start[0]), start[1] == 1
	}
	var known bool
	if h.release, known = releases[number]; c.err == nil && (!known || h.tagged != c.tagged) {
		return fail.Input("in Stata, save it with saveold and version(14)", "the Stata data set is in format %d, and formats 113 to 119 can be read", number)
	}
	if h.order = binary.LittleEndian; highFirst {
		h.order = binary.BigEndian
	}
	c.order = h.order
	return c.err
}

func (h *header) skipTitle(c *cursor) {
	if !h.tagged {
		c.skip(oldTitleWidth)
		return
	}
	c.expect("<label>")
	c.skip(int64(c.uint(h.titleLength)))
	c.expect("</label><timestamp>")
	c.skip(int64(c.uint(1)))
	c.expect("</timestamp></header><map>")
	// The sections follow one another, so the map of their offsets, which some writers get wrong, is not needed.
	c.skip(mapWidth)
	c.expect("</map>")
}

func (h *header) readVariables(c *cursor) {
	section := func(tag string, read func(v *variable)) {
		c.open(tag)
		for at := range h.columns {
			read(&h.columns[at])
		}
		c.close(tag)
	}
	section("variable_types", func(v *variable) {
		v.storage, v.width = h.readStorage(c)
		v.offset = h.rowWidth
		h.rowWidth += v.width
	})
	section("varnames", func(v *variable) { v.name = c.text(h.name) })
	c.open("sortlist")
	c.skip(int64(len(h.columns)+1) * int64(h.variables))
	c.close("sortlist")
	section("formats", func(v *variable) { v.format = c.text(h.format) })
	section("value_label_names", func(v *variable) { v.labelSet = c.text(h.name) })
	section("variable_labels", func(*variable) { c.skip(int64(h.description)) })
}

func (h *header) readStorage(c *cursor) (s storage, width int) {
	if !h.tagged {
		switch code := int(c.uint(1)); {
		case code >= 251:
			s = storage(code - 251)
		case code >= 1 && code <= 244:
			return asString, code
		default:
			c.fail("a variable has the unknown type %d", code)
		}
		return s, widths[s]
	}
	switch code := int(c.uint(2)); {
	case code >= 65526 && code <= 65530:
		s = storage(65530 - code)
	case code == 32768:
		s = asLongString
	case code <= 2045:
		return asString, code
	default:
		c.fail("a variable has the unknown type %d", code)
	}
	return s, widths[s]
}

// skipCharacteristics passes over notes and other remarks.
func (h *header) skipCharacteristics(c *cursor) {
	if h.tagged {
		c.open("characteristics")
		for c.accept("<ch>") {
			c.skip(int64(c.uint(4)))
			c.close("ch")
		}
		c.close("characteristics")
		return
	}
	for c.uint(1) != 0 {
		c.skip(int64(c.uint(4)))
	}
	c.skip(4)
}

// Stata keeps the top of each type's range for its missing values, . and .a to .z.
const (
	firstMissingByte   = 101
	firstMissingInt    = 32741
	firstMissingLong   = 2147483621
	firstMissingFloat  = 0x1p127
	firstMissingDouble = 0x1p1023
)

// number returns the value of a numeric variable in a row, or NaN if it is missing.
func (h *header) number(v *variable, row []byte) float64 {
	var value, firstMissing float64
	switch field := row[v.offset:]; v.storage {
	case asByte:
		value, firstMissing = float64(int8(field[0])), firstMissingByte
	case asInt:
		value, firstMissing = float64(int16(h.order.Uint16(field))), firstMissingInt
	case asLong:
		value, firstMissing = float64(int32(h.order.Uint32(field))), firstMissingLong
	case asFloat:
		value, firstMissing = float64(math.Float32frombits(h.order.Uint32(field))), firstMissingFloat
	default:
		value, firstMissing = math.Float64frombits(h.order.Uint64(field)), firstMissingDouble
	}
	if value >= firstMissing {
		return math.NaN()
	}
	return value
}
