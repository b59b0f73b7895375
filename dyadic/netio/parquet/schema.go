package parquet

import "github.com/dyadnet/dyadnet/dyadic/netio/internal/input"

// physical is how a value is stored.
type physical int64

const (
	boolean physical = iota
	int32Type
	int64Type
	int96Type
	floatType
	doubleType
	byteArray
	fixedArray
)

var widths = [...]uint64{boolean: 1, int32Type: 4, int64Type: 8, int96Type: 12, floatType: 4, doubleType: 8, byteArray: 0}

// meaning is what a stored value stands for.
type meaning int

const (
	asStored meaning = iota
	unsigned
	decimal
	halfFloat
	date
	timeOfDay
	timestamp
	uuid
	opaque // an interval, a geometry, a binary document, or a meaning stored in a way that is not known
)

// A column is a leaf of the schema.
type column struct {
	name     string // with those of the structs around it, joined by points
	physical physical
	width    uint64 // 0 for a byteArray
	meaning  meaning
	scale    int64  // the decimal places of a decimal, or of the seconds in a time
	present  uint64 // the level of definition at which it has a value
	repeated bool   // within a list or a map
}

// A node of the schema is a column, or a struct or list whose children follow it.
type node struct {
	column
	children int64
}

// readSchema reads a tree that is listed depth first, and returns its leaves.
func readSchema(t *thrift) (leaves []*column) {
	var open []node
	t.list(func() {
		n := readNode(t)
		if len(open) == 0 {
			// The root only counts the columns.
			open = append(open, node{children: n.children})
			return
		}
		for len(open) > 1 && open[len(open)-1].children == 0 {
			open = open[:len(open)-1]
		}
		parent := &open[len(open)-1]
		if parent.children--; len(open) > 1 {
			n.name = parent.name + "." + n.name
		}
		n.present, n.repeated = n.present+parent.present, n.repeated || parent.repeated
		switch {
		case parent.children < 0 || len(open) > deepestNesting || len(n.name) > longestName:
			t.fail("its schema is no tree, or too deep a one")
		case n.children > 0:
			open = append(open, n)
		case !n.hasValidStorage():
			t.fail("a column has no valid type")
		case len(leaves) == input.MostColumns:
			t.err = input.TooManyColumns()
		default:
			if !n.meaningSuitsStorage() {
				n.meaning = opaque
			}
			leaves = append(leaves, &n.column)
		}
	})
	return leaves
}

func readNode(t *thrift) node {
	const optional, repeated = 1, 2
	n := node{column: column{physical: -1}}
	t.fields(func(id int) {
		switch id {
		case 1:
			n.physical = physical(t.int())
		case 2:
			n.width = uint64(t.int())
		case 3:
			repetition := t.int()
			if n.repeated = repetition == repeated; n.repeated || repetition == optional {
				n.present = 1
			}
		case 4:
			n.name = t.string(longestName)
		case 5:
			n.children = t.int()
		case 6:
			n.setConvertedType(t.int())
		case 7:
			if n.meaning == decimal {
				n.scale = t.int()
			}
		case 10:
			t.fields(func(id int) { n.readLogicalType(t, id) })
		}
	})
	if n.physical >= boolean && n.physical < fixedArray {
		n.width = widths[n.physical]
	}
	if n.physical == int96Type {
		n.meaning = timestamp
	}
	return n
}

// setConvertedType reads the older of the two ways to give a meaning. The newer comes later, and overrules it.
func (c *column) setConvertedType(number int64) {
	switch number {
	case 5:
		c.meaning = decimal
	case 6:
		c.meaning = date
	case 7, 8:
		c.meaning, c.scale = timeOfDay, 3*(number-6)
	case 9, 10:
		c.meaning, c.scale = timestamp, 3*(number-8)
	case 11, 12, 13, 14:
		c.meaning = unsigned
	case 20, 21:
		c.meaning = opaque
	}
}

func (c *column) readLogicalType(t *thrift, number int) {
	// field reads one field of the type.
	field := func(wanted int, read func()) {
		t.fields(func(id int) {
			if id == wanted {
				read()
			}
		})
	}
	// The units 1 to 3 are milliseconds, microseconds and nanoseconds.
	unit := func() { t.fields(func(id int) { c.scale = 3 * int64(id) }) }
	switch number {
	case 5:
		c.meaning = decimal
		field(1, func() { c.scale = t.int() })
	case 6:
		c.meaning = date
	case 7:
		c.meaning = timeOfDay
		field(2, unit)
	case 8:
		c.meaning = timestamp
		field(2, unit)
	case 10:
		field(2, func() {
			if !t.bool() {
				c.meaning = unsigned
			}
		})
	case 13, 17, 18:
		c.meaning = opaque
	case 14:
		c.meaning = uuid
	case 15:
		c.meaning = halfFloat
	}
}

const widestDecimal = 64 // bytes, and twice that of any writer

func (c *column) hasValidStorage() bool {
	return c.physical >= boolean && c.physical < fixedArray || c.physical == fixedArray && c.width > 0 && c.width <= input.LongestValue
}

func (c *column) meaningSuitsStorage() bool {
	whole := c.physical == int32Type || c.physical == int64Type
	switch c.meaning {
	case unsigned:
		return whole
	case date:
		return c.physical == int32Type
	case decimal:
		return (whole || c.physical >= byteArray) && c.scale >= 0 && c.scale <= 3*widestDecimal
	case timeOfDay, timestamp:
		return whole && c.scale >= 3 && c.scale <= 9 || c.physical == int96Type
	case halfFloat:
		return c.physical == fixedArray && c.width == 2
	case uuid:
		return c.physical == fixedArray && c.width == 16
	}
	return true
}
