package netio

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// Attributes that few elements have still take room in all, so their cells may outnumber the values given only this many times.
const freeCells, sparsest = 1 << 24, 100

// An attribute is one value of a node or an edge of a graph file.
type attribute struct {
	name, value string
	isText      bool // by its declared type or its quotes
}

// An attributeColumn keeps values as they are spelled, since the last may still decide the type.
type attributeColumn struct {
	name   string
	values frame.Texts
	// hasText is true once a value is declared as text and is no word for a missing one, and hasOther once one is not declared so.
	hasText, hasOther bool
}

func (c *attributeColumn) pad(rows int) {
	for c.values.Len() < rows {
		c.values.Add(nil)
	}
}

func (c *attributeColumn) typed(declared input.Type) *frame.Column {
	b := columns.New(input.Field{Name: c.name, Declared: declared}, c.values.Len())
	b.AddValues(&input.Values{Texts: c.values})
	return b.Finish(columns.Point)
}

func (c *attributeColumn) finish() *frame.Column {
	guessed := c.typed(input.Unknown)
	if !c.hasText && c.hasOther {
		return guessed
	}
	text := c.typed(input.Text)
	if guessed.Levels != nil || !slices.EqualFunc(guessed.Values, text.Values, func(a, b float64) bool { return math.IsNaN(a) == math.IsNaN(b) }) {
		text.StrayRow = guessed.StrayRow
		return text
	}
	// Some programs declare everything as text, so its numbers still serve where a term asks for numbers.
	if c.hasText {
		guessed.Codes = text
	}
	return guessed
}

// An attributeTable collects the attributes of nodes or of edges as columns.
type attributeTable struct {
	columns []*attributeColumn
	byName  map[string][]*attributeColumn // more than one if an element repeats the name
	lines   frame.Lines
	rows    int
	given   int
}

func (t *attributeTable) add(e element) error {
	for _, a := range e.attributes {
		c := t.freeColumn(a.name)
		if t.given++; len(t.columns) > input.MostColumns || t.tooThin() {
			return input.TooLarge(e.line, "the file has "+phrase.Count(len(t.columns), "attribute")+", too many or too thinly spread", "keep those that you need")
		}
		value := []byte(a.value)
		if missing := columns.IsMissing(value); a.isText {
			c.hasText = c.hasText || !missing
		} else if c.hasOther = c.hasOther || len(value) > 0; missing {
			value = nil
		}
		c.pad(t.rows)
		c.values.Add(value)
	}
	t.lines.Record(t.rows, e.line)
	t.rows++
	return nil
}

// freeColumn returns the first column of a name that has no value in the present row.
func (t *attributeTable) freeColumn(name string) *attributeColumn {
	named := t.byName[name]
	// The columns are filled in order, so the full ones come first.
	at, _ := slices.BinarySearchFunc(named, t.rows, func(c *attributeColumn, row int) int { return row - c.values.Len() })
	if at < len(named) {
		return named[at]
	}
	if t.byName == nil {
		t.byName = map[string][]*attributeColumn{}
	}
	c := &attributeColumn{name: name}
	t.columns, t.byName[name] = append(t.columns, c), append(named, c)
	return c
}

func (t *attributeTable) tooThin() bool {
	return len(t.columns)*t.rows > max(freeCells, sparsest*t.given)
}

// finish calls the repeats of a name name_2, name_3 and so on, as far as no other attribute is called so.
func (t *attributeTable) finish(ctx context.Context) (frame.Table, error) {
	if t.tooThin() {
		return frame.Table{}, input.TooLarge(0, "the file's attributes are too thinly spread", "keep those that you need")
	}
	table, repeats := frame.Table{Lines: t.lines}, map[string]int{}
	for _, c := range t.columns {
		if err := ctx.Err(); err != nil {
			return table, err
		}
		if name := c.name; t.byName[name][0] != c {
			for t.byName[c.name] != nil {
				repeats[name]++
				c.name = name + "_" + strconv.Itoa(repeats[name]+1)
			}
		}
		c.pad(t.rows)
		table.Columns = append(table.Columns, c.finish())
		c.values = frame.Texts{}
	}
	return table, nil
}
