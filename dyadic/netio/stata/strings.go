package stata

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
)

// appendText appends a string up to its NUL, after which any bytes may follow. Formats before 118 name no
// encoding, and later ones often hold text that was never converted, so what is not UTF-8 is taken as Windows-1252.
func appendText(to, field []byte) []byte {
	if end := bytes.IndexByte(field, 0); end >= 0 {
		field = field[:end]
	}
	if utf8.Valid(field) {
		return append(to, field...)
	}
	for _, b := range field {
		r := charmap.Windows1252.DecodeByte(b)
		if r == utf8.RuneError {
			r = rune(b) // so that different strings stay different
		}
		to = utf8.AppendRune(to, r)
	}
	return to
}

// sized returns a field whose length the file states.
func (c *cursor) sized(length uint64, what string) []byte {
	if c.has(int64(length)) && length > input.LongestValue {
		c.err = input.TooLarge(0, what+" of the Stata data set is over 16 MiB", "drop it")
	}
	if c.err != nil {
		return nil
	}
	return c.bytes(int(length))
}

// A reference names a long string by the place where it first stands. The zero reference is the empty string.
type reference struct{ variable, row uint64 }

func (h *header) reference(field []byte, variableWidth int) reference {
	return reference{unsigned(field[:variableWidth], h.order), unsigned(field[variableWidth:], h.order)}
}

// resolve reads the reference at a place. In format 119 haven divides its bytes as in 118, and either way of
// reading them may hit some string. The first reference of a file tells the two apart, since it names its own place.
func (t *table) resolve(field []byte, place reference) reference {
	if width := releases[118].longStringVariable; !t.referred && t.reference(field, width) == place {
		t.longStringVariable = width
	}
	to := t.reference(field, t.longStringVariable)
	t.referred = t.referred || to != reference{}
	return to
}

func (h *header) readLongStrings(c *cursor) map[reference]string {
	const binaryKind = 129
	all := map[reference]string{}
	c.open("strls")
	for h.tagged && c.accept("GSO") {
		to, kind := reference{c.uint(4), c.uint(h.longStringRow)}, c.uint(1)
		content := c.sized(c.uint(4), "a long string")
		if kind == binaryKind && bytes.IndexByte(bytes.TrimRight(content, "\x00"), 0) >= 0 {
			all[to] = fmt.Sprintf("%x", content)
		} else {
			all[to] = string(appendText(nil, content))
		}
	}
	c.close("strls")
	return all
}

// A labelSet names some values.
type labelSet = map[float64]string

// readLabelSets reads the rest of the file.
func (h *header) readLabelSets(c *cursor, f *input.File) map[string]labelSet {
	const padding = 3
	used, sets := map[string]bool{}, map[string]labelSet{}
	for _, v := range h.columns {
		used[v.labelSet] = true
	}
	c.open("value_labels")
	for c.err == nil && (h.tagged && c.accept("<lbl>") || !h.tagged && c.left() > 0) {
		length, name := c.uint(4), c.text(h.name)
		if c.skip(padding); !used[name] {
			c.skip(int64(length))
		} else if table := c.sized(length, "a set of value labels"); c.err == nil {
			sets[name], c.err = parseLabels(table, h.order, f)
		}
		c.close("lbl")
	}
	c.close("value_labels")
	c.close("stata_dta")
	return sets
}

// parseLabels reads a count, the length of the text, an offset into that for each label, their values, and the text.
func parseLabels(table []byte, order binary.ByteOrder, f *input.File) (labelSet, error) {
	if len(table) < 8 || uint64(order.Uint32(table)) > uint64(len(table)-8)/8 {
		return nil, damaged("a set of value labels is too short")
	}
	count := int(order.Uint32(table))
	offsets, values, text := table[8:], table[8+4*count:], table[8+8*count:]
	set := labelSet{}
	for at := range count {
		offset, value := order.Uint32(offsets[4*at:]), int32(order.Uint32(values[4*at:]))
		if uint64(offset) > uint64(len(text)) {
			return nil, damaged("a value label lies outside its set")
		}
		label := appendText(nil, text[offset:])
		// Many labels may point to one long text.
		if err := f.Expand(int64(len(label))); err != nil {
			return nil, err
		}
		if label = bytes.TrimSpace(label); len(label) > 0 && value < firstMissingLong {
			set[float64(value)] = string(label)
		}
	}
	return distinct(set), nil
}

// distinct adds its value to a label that several values share, so that two nodes or categories never become one.
func distinct(set labelSet) labelSet {
	if len(set) == 0 {
		return nil
	}
	uses := map[string]int{}
	for _, label := range set {
		uses[label]++
	}
	for value, label := range set {
		if uses[label] > 1 {
			label = fmt.Sprintf("%s (%.0f)", label, value)
			for uses[label] > 0 {
				label += "'"
			}
			set[value] = label
		}
	}
	return set
}
