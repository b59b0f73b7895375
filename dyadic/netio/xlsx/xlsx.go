// Package xlsx lets the table readers of package netio take Excel workbooks (.xlsx and .xlsm). It is imported for
// that effect alone:
//
//	import _ "github.com/dyadnet/dyadnet/dyadic/netio/xlsx"
//
// A sheet is read like a CSV file, so it may have titles above its header. A cell gives its value and not its display:
// a number in full, a date as a date in either of Excel's epochs, and the last result of a formula. An error such
// as #N/A is missing, a cell merged over several rows counts in each, and hidden rows are read like any others.
// Format.Sheet gives the sheet's name or number; without it, the one visible sheet that holds the table is read.
//
// Rows are streamed, and the workbook's list of strings is held in memory. Beyond these limits the error is
// [github.com/dyadnet/dyadnet/dyadic.ErrTooLarge]: 16 MiB for a value or a row, and Format.MaxBytes for the expanded
// XML together with the text of the cells.
//
// The package reads the XML itself. The module excelize streams raw values without their styles, which alone tell
// a date from a number; it loads the whole sheet to give a style, and it reports no error for a sheet that breaks off.
package xlsx

import (
	"archive/zip"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

func init() { input.Register(input.Workbook, open) }

func damaged(cause string) error {
	return fail.Input("check that it is whole, or save it again", "the workbook is damaged: %s", cause)
}

// unpacking tells a fault of the archive from one of the reader under it.
func unpacking(err error) error {
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	for _, fault := range []error{zip.ErrFormat, zip.ErrChecksum, zip.ErrAlgorithm, io.EOF, io.ErrUnexpectedEOF} {
		if corrupt || errors.Is(err, fault) {
			return damaged(err.Error())
		}
	}
	return input.Unreadable(err)
}

func tooLong(part string) error {
	return input.TooLarge(0, fmt.Sprintf("a value or a row in %.80s of the workbook is over 16 MiB", part), "remove it")
}

func open(f *input.File) (input.Source, error) {
	w, err := readWorkbook(f)
	if err != nil {
		return input.Source{}, err
	}
	chosen, err := w.choose(f.Sheet)
	if err != nil {
		return input.Source{}, err
	}
	s := w.openSheet(chosen, w.scan(chosen.part))
	s.merged = &mergedCells{book: w, part: chosen.part}
	return input.Source{Sheet: s}, s.err
}

func names(tabs []tab) string {
	var quoted []string
	for _, t := range tabs {
		quoted = append(quoted, strconv.Quote(fmt.Sprintf("%.40s", t.name)))
	}
	return phrase.List(quoted)
}

// choose finds a sheet by its name, in any case as Excel does, or by its number from 1, or else by what it holds.
func (w *workbook) choose(name string) (tab, error) {
	if len(w.tabs) == 0 {
		return tab{}, fail.Input("put the table on a worksheet", "the workbook has no sheet of cells")
	}
	if name != "" {
		at := slices.IndexFunc(w.tabs, func(t tab) bool { return strings.EqualFold(strings.TrimSpace(t.name), strings.TrimSpace(name)) })
		if number, err := strconv.Atoi(name); at < 0 && err == nil && number >= 1 && number <= len(w.tabs) {
			at = number - 1
		}
		if at < 0 {
			return tab{}, fail.Input("set Format.Sheet to one of "+names(w.tabs), "the workbook has no sheet %.40q", name)
		}
		return w.tabs[at], nil
	}
	visible := slices.DeleteFunc(slices.Clone(w.tabs), func(t tab) bool { return t.hidden })
	if len(visible) == 0 {
		visible = w.tabs
	}
	if len(visible) == 1 {
		return visible[0], nil
	}
	var byContent [wantedTable + 1][]tab
	for _, t := range visible {
		found, err := w.survey(t)
		if err != nil {
			return tab{}, err
		}
		byContent[found] = append(byContent[found], t)
	}
	best := wantedTable
	for len(byContent[best]) == 0 {
		best--
	}
	if likely := byContent[best]; len(likely) > 1 && best > nothing {
		return tab{}, fail.Input("set Format.Sheet to one of them", "the table could be on any of the sheets %s", names(likely))
	}
	return byContent[best][0], nil
}

// content is what the top of a sheet holds, from the least likely to be the table to the most.
type content int

const (
	nothing     content = iota
	someCells           // notes, or a single column
	someTable           // two rows or more, of two cells or more
	wantedTable         // a header with the id columns, and a row below it
)

// surveyedRows allows for as many lines above the header as a text file may have.
const surveyedRows = 1002

func (w *workbook) survey(t tab) (content, error) {
	s := w.openSheet(t, w.scanStart(t.part))
	s.lenient = true
	found, wide, header := nothing, 0, false
	for range surveyedRows {
		cells, _, err := s.Next()
		switch {
		case errors.Is(err, io.EOF):
			return found, nil
		case err != nil:
			return found, err
		case header:
			return wantedTable, nil
		}
		header, found = w.file.IsHeader != nil && w.file.IsHeader(cells), max(found, someCells)
		if slices.ContainsFunc(cells[:len(cells)-1], func(cell string) bool { return cell != "" }) {
			if wide++; wide > 1 {
				found = someTable
			}
		}
	}
	return found, nil
}
