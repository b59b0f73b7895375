package layout

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

// WeightColumn holds the values of a file that does not name them.
const WeightColumn = "weight"

var (
	// spacedDecimal is a row that spaces separate and that has a decimal comma.
	spacedDecimal = regexp.MustCompile(`^[^,]* -?\d+,\d+( |$)`)
	// dictionary is a row as networkx writes it, with the separator before the attributes.
	dictionary = regexp.MustCompile(`^[^{]+([ ,;|\t])\{(['"].*:.*)?\}\s*$`)
)

// dictionaries proposes the default edge list of networkx.
func dictionaries(d *decision) (*Reading, error) {
	if d.first < 0 || d.Header == Present {
		return nil, nil
	}
	if match := dictionary.FindSubmatch(d.lines[d.first].Text); match != nil && len(d.fields(d.first, match[1][0])) != 1 {
		return &Reading{Separator: match[1][0], start: d.first, Dictionaries: true}, nil
	}
	return nil, nil
}

// noHeader proposes that the first line is data, if the caller says so, or if its ids are numbers, known nodes, or recur.
func noHeader(d *decision) (*Reading, error) {
	told := d.toldHeadless()
	if d.first < 0 || !told && (d.Header != Detect || d.NamedKeys) {
		return nil, nil
	}
	r, likely := d.splitData()
	switch {
	case told && r == nil && len(d.Keys[0]) == 1:
		r = &Reading{Separator: cmp.Or(d.Separator, '\t'), start: d.first, Names: []string{""}}
	case r == nil || !told && !likely:
		return nil, nil
	case !told:
		r.FirstRow = d.fields(d.first, r.Separator)
	}
	return r, d.nameColumns(r)
}

// splitData finds the separator of a file without a header.
func (d *decision) splitData() (likeliest *Reading, likely bool) {
	separators := []byte("\t;|, ") // the less common within a value, the earlier
	if d.Separator != 0 {
		separators = d.separators()
	} else if spacedDecimal.Match(d.lines[d.first].Text) {
		separators = bytes.ReplaceAll(separators, []byte{','}, nil)
	}
	for _, separator := range separators {
		rows := d.rows(d.first, sampleRows, separator)
		if len(rows) == 0 || len(rows[0]) < 2 {
			continue
		}
		width := len(rows[0])
		if d.ShortRows {
			for _, row := range rows {
				if !IsRemark([]byte(row[0])) {
					width = max(width, len(row), len(d.Columns))
				}
			}
		}
		if width < len(d.Columns) {
			continue
		}
		r := &Reading{Separator: separator, start: d.first, Names: make([]string, width)}
		later := slices.Concat(column(rows[1:], 0), column(rows[1:], 1))
		numbers := slices.DeleteFunc(slices.Clone(later), func(id string) bool { _, comment := uncomment([]byte(id)); return comment })
		if all(rows[0][:2], func(id string) bool {
			return d.lists(id) || IsDigits(id) && (len(numbers) == 0 || IsDigits(numbers[0]))
		}) {
			return r, true
		}
		if likeliest == nil {
			likeliest, likely = r, slices.Contains(later, rows[0][0]) || slices.Contains(later, rows[0][1])
		}
	}
	return likeliest, likely
}

func (d *decision) nameColumns(r *Reading) error {
	keys, names := d.Keys[0], d.Columns
	switch {
	case names != nil:
	case len(keys) == 1 || len(keys) == 3 && len(r.Names) == 3:
		names = keys
	default:
		names = slices.Concat(keys[:2], []string{WeightColumn}, keys[2:], []string{"time"})[:4]
	}
	for field := copy(r.Names, names); field < len(r.Names); field++ {
		r.Names[field] = ColumnName(field)
	}
	if r.Keys = FindKeys(r.Names, d.Keys); r.Keys == nil {
		return d.refuse(r.start, 0, fmt.Sprintf("there is no column %q", absentKey(r.Names, keys)), "without a header the columns are: "+phrase.List(r.Names))
	}
	return nil
}
