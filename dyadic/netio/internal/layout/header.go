package layout

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/columns"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// namedKeys proposes a line that names the key columns. It prefers one that the rows below bear out, since a title may hold the same words.
func namedKeys(d *decision) (*Reading, error) {
	var doubtful *Reading
	// Prose has spaces, so they come last.
	separators := d.separators()
	for _, group := range [][]byte{separators[:len(separators)-1], separators[len(separators)-1:]} {
		for at := 0; at < len(d.lines) && at <= MostLinesAbove && !d.toldHeadless(); at++ {
			for _, separator := range group {
				switch r, comment := d.headerAt(at, separator), d.lines[at].isComment(); {
				case r == nil:
				case d.bearsOut(r) || !comment && d.addRowNumbers(r):
					return r, nil
				case doubtful == nil && !comment:
					doubtful = r
				}
			}
		}
		if doubtful != nil {
			break
		}
	}
	return doubtful, nil
}

func (d *decision) headerAt(at int, separator byte) *Reading {
	bare, comment := uncomment(d.lines[at].Text)
	spellings := [][]string{d.fields(at, separator)}
	if comment {
		spellings = [][]string{d.split(bare, separator), spellings[0]}
	}
	for _, names := range spellings {
		for k := 0; k < len(d.Keys) && len(names) >= len(d.Keys[0]); k++ {
			keys := MatchKeys(names, d.Keys[k])
			// A comment with spaces is prose, unless it starts with the ids.
			if prose := comment && separator == ' ' && slices.Max(keys[:min(2, len(keys))]) > 1; slices.Min(keys) >= 0 && !prose {
				return &Reading{Separator: separator, start: at + 1, Names: names, Keys: keys, HasHeader: true}
			}
		}
	}
	return nil
}

// bearsOut reports whether the first row fits a header.
func (d *decision) bearsOut(r *Reading) bool {
	for r.start < len(d.lines) && IsRemark(d.lines[r.start].Text) && len(d.fields(r.start, r.Separator)) != len(r.Names) {
		r.start++
	}
	rows := d.rows(r.start, sampleRows, r.Separator)
	return len(rows) == 0 || len(rows[0]) == len(r.Names)
}

// addRowNumbers adds the name that R's write.table leaves out above them. Their quotes,
// or ids that are words, tell them from ids in rows with a field too many.
func (d *decision) addRowNumbers(r *Reading) bool {
	rows := d.rows(r.start, sampleRows, r.Separator)
	numbered := func(row []string) bool {
		return len(row) == len(r.Names)+1 && IsDigits(row[0]) && row[len(row)-1] != ""
	}
	if !all(rows, numbered) || len(setOf(column(rows, 0))) < len(rows) {
		return false
	}
	if wordIDs := !columns.IsNumber(rows[0][r.Keys[0]+1]); !wordIDs && (!d.startsWith(r.start, `"`) || r.Separator == ',') {
		return false
	}
	r.Names = slices.Concat([]string{""}, r.Names)
	for k := range r.Keys {
		r.Keys[k]++
	}
	return true
}

// rowNames proposes a first line that leaves the first column without a name, as R and pandas do.
func rowNames(d *decision) (*Reading, error) {
	for k := 0; k < len(d.separators()) && d.first >= 0 && !d.toldHeadless(); k++ {
		separator := d.separators()[k]
		names, rows := d.fields(d.first, separator), d.rows(d.first+1, sampleRows, separator)
		if len(names) > 0 && len(rows) > 0 && len(rows[0]) == len(names)+1 && d.startsWith(d.first, `"`) {
			names = slices.Concat([]string{""}, names)
		}
		if len(names) > 1 && names[0] == "" {
			return &Reading{Separator: separator, start: d.first + 1, Names: names, Keys: []int{0}, HasHeader: true}, nil
		}
	}
	return nil, nil
}

// missingKeys refuses the file, and describes the line that looks most like a header.
func missingKeys(d *decision) (*Reading, error) {
	remedy := "name the id columns, or set Format.Header to NoHeader if that line is data"
	if !d.whole {
		remedy += "; a header is sought in the first 1,000 lines, so pass over more with Skip"
	}
	switch {
	case d.first < 0 && d.whole:
		return nil, d.refuse(-1, 0, "the file is empty, or has only comments", "check the export")
	case d.first < 0:
		return nil, d.refuse(-1, 0, "there is no header or row in the first 1,000 lines", "pass over them with Format.Skip")
	case slices.ContainsFunc(d.separators(), func(separator byte) bool {
		return bytes.Count(d.lines[d.first].Text, []byte{separator}) >= input.MostColumns
	}):
		return nil, input.TooLarge(d.lines[d.first].Number, "the row has over "+phrase.Count(input.MostColumns, "field"), "keep the columns that you need")
	}
	keys, line, best := d.Keys[0], d.first, 0
	var names []string
	for at := d.first; at < min(d.first+10, len(d.lines)); at++ {
		for _, separator := range d.separators() {
			fields := d.fields(at, separator)
			found := slices.DeleteFunc(MatchKeys(fields, keys), func(field int) bool { return field < 0 })
			if score := 2*input.MostColumns*len(found) + len(fields); score > best && (separator != ' ' || len(names) < 2) {
				names, line, best = fields, at, score
			}
		}
	}
	return nil, d.refuse(line, 0, fmt.Sprintf("there is no column %q, and the line has: %s", absentKey(names, keys), listNames(names)), remedy)
}

func absentKey(names, keys []string) string {
	return keys[max(0, slices.Index(MatchKeys(names, keys), -1))]
}

func listNames(names []string) string {
	var short []string
	for _, name := range names {
		short = append(short, fmt.Sprintf("%.40s", name))
	}
	return phrase.List(short)
}
