package frame

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

// categories are the levels that occur in a column.
type categories struct {
	levels []string // in order: as numbers if all are numbers, and otherwise by their bytes
	// coded has 1 more than each row's place in levels, so that 0 is left for the unlisted pairs of an edge list.
	coded   *Column
	places  map[string]int
	numeric bool
}

// distinct returns the values that are not missing, in order. It stops soon after it has more than most.
func distinct(values []float64, most int) []float64 {
	seen := map[float64]bool{}
	for row := 0; row < len(values) && len(seen) <= most; row++ {
		if v := values[row]; !math.IsNaN(v) && (row == 0 || v != values[row-1]) {
			seen[v] = true
		}
	}
	return slices.Sorted(maps.Keys(seen))
}

// levelsOf returns the levels of a column in order, and the value that stands for each. It stops as distinct does.
// A numeric column that is 0 on unlisted pairs has that level too.
func levelsOf(c *Column, unlistedZero bool, most int) (levels []string, values []float64) {
	c = c.Categories()
	values = distinct(c.Values, most)
	spell := Spell
	if c.Levels != nil {
		spell = func(code float64) string { return c.Levels[int(code)] }
		numbers, allNumbers := map[float64]float64{}, true
		for _, code := range values {
			number, ok := readNumber(spell(code))
			numbers[code], allNumbers = number, allNumbers && ok
		}
		if !allNumbers {
			clear(numbers)
		}
		slices.SortFunc(values, func(a, b float64) int {
			return cmp.Or(cmp.Compare(numbers[a], numbers[b]), cmp.Compare(spell(a), spell(b)))
		})
	} else if at, has := slices.BinarySearch(values, 0); unlistedZero && !has {
		values = slices.Insert(values, at, 0)
	}
	for _, v := range values {
		levels = append(levels, spell(v))
	}
	return levels, values
}

func newCategories(c *Column, unlistedZero bool) *categories {
	levels, values := levelsOf(c, unlistedZero, math.MaxInt)
	cats := &categories{levels: levels, places: map[string]int{}, numeric: c.Categories().Levels == nil}
	codeOf := map[float64]float64{}
	for place, level := range levels {
		cats.places[level], codeOf[values[place]] = place, float64(place+1)
	}
	codes := slices.Clone(c.Categories().Values)
	for row, v := range codes {
		if !math.IsNaN(v) {
			codes[row] = codeOf[v]
		}
	}
	cats.coded = CodedColumn(c.Name, codes, append([]string{""}, levels...), 0)
	return cats
}

// AsCategorical returns a numeric column with the spellings of its numbers, and any other as it is.
func (c *Column) AsCategorical() *Column {
	if c.Categories().Levels != nil {
		return c
	}
	marked := *c
	marked.Codes = newCategories(c, false).coded
	return &marked
}

// unlistedZero reports whether the columns are 0 on some pair that has no row.
func (n *Network) unlistedZero() bool {
	return !n.PairTable && n.Index.Slots() < n.Pairs(nil)
}

// unlistedZero reports whether the binder reads a 0 in the columns of a table for some pair without a row.
func (b *Binder) unlistedZero(table *Network) bool {
	if table == b.net {
		return b.unlisted == 0 && table.unlistedZero()
	}
	return table.unlistedZero() || !table.PairTable && slices.Contains(b.net.Nodes.PositionsIn(&table.Nodes.Labels), -1)
}

func (b *Binder) categoriesOf(c *Column, unlistedZero bool) *categories {
	if b.categories[c] == nil {
		b.categories[c] = newCategories(c, unlistedZero)
	}
	return b.categories[c]
}

// spelling returns a level as a numeric column spells it. The readers take words of truth for 1 and 0, and keep 01 apart from 1.
func spelling(level string) string {
	switch strings.ToLower(level) {
	case "true", "yes":
		return "1"
	case "false", "no":
		return "0"
	}
	isCode := len(level) > 1 && level[0] == '0' && level[1] != '.'
	if number, ok := readNumber(level); ok && !isCode {
		return Spell(number)
	}
	return level
}

// table returns the value of a function of a category for each code.
func (b *Binder) table(t *Term, cats *categories) ([]float64, *Fault) {
	value := t.op().level
	table := slices.Repeat([]float64{value(-1)}, 1+len(cats.levels))
	for k, level := range t.Levels {
		if cats.numeric {
			level = spelling(level)
		}
		if place, ok := cats.places[level]; ok {
			table[1+place] = value(k)
		} else if !b.anyLevel && !t.op().internal {
			return nil, noLevel(t.Args[0].Name, t.Levels[k], cats.levels)
		}
	}
	if zero, ok := cats.places["0"]; ok && cats.numeric {
		table[0] = table[1+zero]
	} else if t.Kind == known && !cats.numeric {
		// A pair without a row has no level, and so no unknown one.
		table[0] = 0
	}
	return table, nil
}

func noLevel(name, level string, levels []string) *Fault {
	quoted := make([]string, len(levels))
	for k, other := range levels {
		quoted[k] = strconv.Quote(other)
	}
	remedy := "its levels are: " + phrase.List(quoted)
	if near := nearest(levels, level); near >= 0 {
		remedy = "the nearest is " + quoted[near] + ", and " + remedy
	}
	return faultf(remedy, "%q has no level %.80q", name, level)
}

func isListed(place int) float64     { return indicator(place >= 0) }
func placeOfLevel(place int) float64 { return float64(place) }
func knownLevel(place int) float64   { return neverOf(indicator(place < 0), 0, nil) }

// pairLevels binds a function of a category in the rows.
func (b *Binder) pairLevels(t *Term, reversed bool) (*Bound, *Fault) {
	holder, c, fault := b.columnOf(t.Args[0].Name)
	if fault != nil {
		return nil, b.net.asAttribute(t, fault)
	}
	cats := b.categoriesOf(c, b.unlistedZero(holder))
	table, fault := b.table(t, cats)
	if fault != nil {
		return nil, fault
	}
	codes, fault := b.column(holder, cats.coded, reversed)
	if fault != nil {
		return nil, fault
	}
	l := &lookup{codes, table}
	bound := derive(evaluator{l.at, l.fill}, codes)
	bound.MayMiss = bound.MayMiss || t.Kind == known
	return bound, nil
}

// nodeLevels evaluates a function of a category on each node.
func (b *Binder) nodeLevels(t *Term) ([]float64, *Fault) {
	c, fault := b.findAttribute(t.Args[0].Name)
	if fault != nil {
		return nil, fault
	}
	cats := b.categoriesOf(c, false)
	table, fault := b.table(t, cats)
	if fault != nil {
		return nil, fault
	}
	x := make([]float64, len(cats.coded.Values))
	for i, code := range cats.coded.Values {
		x[i] = lookUp(table, code)
	}
	return x, nil
}
