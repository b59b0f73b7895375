// Package layout is the stage of reading that makes every decision on headers, for tables and matrices alike.
// The first of a shape's proposals that applies gives a reading, and each of its checks may then refuse that or remark on it.
package layout

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// A Header is netio.Header.
type Header int

// The values of Header.
const (
	Detect Header = iota
	Present
	Absent
)

// Settings are what the caller knows of a file.
type Settings struct {
	Separator byte
	Header    Header
	Columns   []string
	// Keys are the names that the columns with the ids and the time may have, in order of preference.
	Keys [][]string
	// NamedKeys is true if only a header or the caller can say where the keys are.
	NamedKeys                    bool
	Directed, TwoMode, ShortRows bool
	// Lists reports whether the node table of one end has an id.
	Lists func(end frame.End, id string) bool
}

// A Reading is one way to read the first lines of a file.
type Reading struct {
	Separator byte
	Above     int      // the number of the last line above the data
	Names     []string // of a table's fields, and empty for one without a name; or the labels of a matrix's columns
	Keys      []int    // the fields with the ids and the time, or the one with the labels of a matrix's rows
	HasHeader bool
	Margin    int // in a matrix, the fields before the values
	Width     int // the fields of most rows, with any empty ones at the end

	// FirstRow is set if it was a guess that this is data. Only the rest of the file can bear that out.
	FirstRow []string
	// NumberedIDs is true if the first rows have only digits for ids.
	NumberedIDs bool
	// Dictionaries is true if each row ends in its attributes as Python prints them.
	Dictionaries bool
	// Directed and TwoMode are what the file says of itself. SNAP also calls a list of mirrored links directed.
	Directed, UnlessMirrored, TwoMode bool
	// Remarks are doubts that do not stop the reading.
	Remarks []string

	start int // the first line of data in the sample
}

// A decision is what the rules see.
type decision struct {
	*Sample
	Settings
	first int // the first line that is neither empty nor a comment, or -1
}

// A proposal returns a reading or a refusal, or neither if it does not apply.
type proposal func(*decision) (*Reading, error)

// A check refuses a reading, or adds to it.
type check func(*decision, *Reading) error

// A Shape is the rules for one kind of file. Its last proposal always applies.
type Shape struct {
	proposals []proposal
	checks    []check
}

// The shapes that a file may have.
var (
	// Pairs is a table whose first two keys are the ends of a row.
	Pairs = Shape{
		[]proposal{matrixMarket, dictionaries, namedKeys, otherFormat, matrixForTable, noHeader, missingKeys},
		[]check{banner, rowsAboveHeader, commentOrRow, numberedMargin, adjacencyList, idsElsewhere, measureRows},
	}
	// Nodes is a table whose first key is a node.
	Nodes = Shape{[]proposal{namedKeys, noHeader, missingKeys}, []check{commentOrRow, numberedMargin, measureRows}}
	// NodesOrRowNames lets a first column without a name be that key.
	NodesOrRowNames = Shape{[]proposal{namedKeys, rowNames, noHeader, missingKeys}, Nodes.checks}
	// Matrix has a value for each row and column.
	Matrix = Shape{[]proposal{matrixMarket, matrixMargins}, nil}
)

// Decide returns how to read a file, or an error that names the setting that would decide.
func Decide(s *Sample, want Shape, given Settings) (*Reading, error) {
	d := &decision{Sample: s, Settings: given, first: slices.IndexFunc(s.lines, func(l Line) bool { return !l.isComment() && !l.isEmpty() })}
	var r *Reading
	for k := 0; r == nil; k++ {
		var err error
		if r, err = want.proposals[k](d); err != nil {
			if _, named := otherFormat(d); named != nil {
				return nil, named
			}
			return nil, err
		}
	}
	for _, check := range want.checks {
		if err := check(d, r); err != nil {
			return nil, err
		}
	}
	if r.HasHeader {
		r.Above = s.lines[r.start-1].last
	} else {
		r.Above = s.lines[min(r.start, len(s.lines)-1)].Number - 1 + max(0, r.start+1-len(s.lines))
	}
	return r, nil
}

// toldHeadless reports whether the caller says that the file has no header.
func (d *decision) toldHeadless() bool {
	return d.Header == Absent || d.Header == Detect && d.Columns != nil
}

func (d *decision) separators() []byte {
	if d.Separator != 0 {
		return []byte{d.Separator}
	}
	return []byte(",;\t| ")
}

func (d *decision) lists(id string) bool {
	return d.Lists(frame.FromEnd, id) || d.Lists(frame.ToEnd, id)
}

// refuse puts an error at a line of the sample, and at a column from 1.
func (d *decision) refuse(at, column int, cause, remedy string) error {
	line := 0
	if at >= 0 && at < len(d.lines) {
		line = d.lines[at].Number
	}
	return input.Error(line, column, cause, remedy)
}

// MatchKeys returns the field of each key, or -1.
func MatchKeys(names, keys []string) []int {
	fields := make([]int, len(keys))
	for k, key := range keys {
		fields[k] = frame.MatchName(names, strings.TrimSpace(key))
	}
	return fields
}

// FindKeys returns the fields of the first choice that the names have, or nil.
func FindKeys(names []string, choices [][]string) []int {
	for _, choice := range choices {
		if keys := MatchKeys(names, choice); slices.Min(keys) >= 0 {
			return keys
		}
	}
	return nil
}

// Declared is the reading of a file that declares the names of its columns.
func Declared(names []string, choices [][]string) (*Reading, error) {
	if keys := FindKeys(names, choices); keys != nil {
		return &Reading{Names: names, Keys: keys, HasHeader: true}, nil
	}
	return nil, input.Error(0, 0, fmt.Sprintf("there is no column %q, and the file has: %s", absentKey(names, choices[0]), listNames(names)), "name the id columns")
}

// ColumnName names a field that has no name.
func ColumnName(field int) string { return "column" + strconv.Itoa(field+1) }
