package xlsx

import (
	"archive/zip"
	"bufio"
	"errors"
	"io"
	"math"
	"path"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	"github.com/dyadnet/dyadnet/internal/fail"
)

// A workbook is a zip archive of XML parts, of which this holds all that the sheets refer to.
type workbook struct {
	file  *input.File
	parts map[string]*zip.File // by partKey
	tabs  []tab

	from1904 bool // its dates count from that year, and not from 1900
	// uncalculated is true if the writer asks for all formulas to be calculated on opening, as programs that cannot do so do.
	uncalculated bool
	isDate       []bool // for each style

	shared     string // all shared strings
	sharedEnds []int
}

// A tab is a sheet as the workbook lists it.
type tab struct {
	name, part string
	hidden     bool
}

// partKey allows for names in any case, and for the slashes of Windows.
func partKey(name string) string {
	return strings.ToLower(path.Join("/", strings.ReplaceAll(name, `\`, "/")))
}

func readWorkbook(f *input.File) (*workbook, error) {
	file, err := f.Random()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, unpacking(err)
	}
	w := &workbook{file: f, parts: map[string]*zip.File{}}
	for _, part := range archive.File {
		w.parts[partKey(part.Name)] = part
	}
	main, err := w.mainPart()
	if err != nil {
		return nil, err
	}
	links, err := w.links(main)
	if err != nil {
		return nil, err
	}
	if err := w.readTabs(w.scan(main), links); err != nil {
		return nil, err
	}
	for _, l := range links {
		switch {
		case err != nil || w.parts[l.part] == nil:
		case l.kind == "styles" && w.isDate == nil:
			err = w.readStyles(w.scan(l.part))
		case l.kind == "sharedStrings" && w.sharedEnds == nil:
			err = w.readShared(w.scan(l.part))
		}
	}
	return w, err
}

func (w *workbook) mainPart() (string, error) {
	links, err := w.links("/")
	main := "/xl/workbook.xml"
	for _, l := range links {
		if l.kind == "officeDocument" {
			main = l.part
		}
	}
	switch {
	case err != nil:
		return "", err
	case strings.HasSuffix(main, ".bin"):
		return "", fail.Input("save it as .xlsx", "the file is an Excel workbook in the binary xlsb format")
	case w.parts[main] == nil || strings.HasPrefix(main, "/word/") || strings.HasPrefix(main, "/ppt/"):
		return "", fail.Input("unpack it, or save the table as .xlsx or CSV", "the file is a zip archive, and no Excel workbook")
	}
	return main, nil
}

// unpack starts on the bytes of a part.
func (w *workbook) unpack(part string) (io.Reader, error) {
	if w.parts[part] == nil {
		return nil, damaged("it lacks the part " + part[:min(len(part), 80)])
	}
	// The result holds only memory, so it needs no closing.
	r, err := w.parts[part].Open()
	return r, unpacking(err)
}

func newScanner(part string, r io.Reader, err error) *scanner {
	s := &scanner{part: part[1:min(len(part), 80)], err: err}
	if err != nil {
		return s
	}
	s.in = bufio.NewReaderSize(r, 32<<10)
	if mark, _ := s.in.Peek(2); string(mark) == "\xff\xfe" || string(mark) == "\xfe\xff" {
		s.in = bufio.NewReader(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(s.in))
	}
	return s
}

// scan starts on a part that is to be read whole. Package zip holds it to its stated size, so that is refused at once if too large.
func (w *workbook) scan(part string) *scanner {
	r, err := w.unpack(part)
	if err == nil {
		err = w.file.Expand(int64(min(w.parts[part].UncompressedSize64, math.MaxInt64)))
	}
	return newScanner(part, r, err)
}

// scanStart starts on a part of which only what is read counts.
func (w *workbook) scanStart(part string) *scanner {
	r, err := w.unpack(part)
	return newScanner(part, w.file.Expanding(r), err)
}

// A link leads from one part to another.
type link struct{ id, kind, part string }

// mostLinks bounds the sheets and other parts that a workbook lists.
const mostLinks = 100_000

func tooManyParts() error {
	return input.TooLarge(0, "the workbook lists over 100,000 sheets and other parts", "copy the table to a new workbook")
}

func (w *workbook) links(from string) (links []link, err error) {
	folder, name := path.Split(from)
	list := path.Join(folder, "_rels", name+".rels")
	if w.parts[list] == nil {
		return nil, nil
	}
	s := w.scan(list)
	for s.next() {
		target := s.attribute("Target")
		if !s.starts("Relationship") || target == "" {
			continue
		}
		if !strings.HasPrefix(target, "/") {
			target = folder + target
		}
		if links = append(links, link{s.attribute("Id"), path.Base(s.attribute("Type")), partKey(target)}); len(links) > mostLinks {
			return nil, tooManyParts()
		}
	}
	return links, s.err
}

func isTrue(value string) bool { return value == "1" || strings.EqualFold(value, "true") }

func (w *workbook) readTabs(s *scanner, links []link) error {
	byID := map[string]link{}
	for _, l := range links {
		byID[l.id] = l
	}
	for s.next() {
		switch {
		case s.starts("workbookPr"):
			// An extension of Excel's has an element of the same name.
			w.from1904 = w.from1904 || isTrue(s.attribute("date1904"))
		case s.starts("calcPr"):
			w.uncalculated = isTrue(s.attribute("fullCalcOnLoad"))
		case s.starts("sheet") && byID[s.attribute("id")].kind == "worksheet":
			state := s.attribute("state")
			if w.tabs = append(w.tabs, tab{s.attribute("name"), byID[s.attribute("id")].part, state != "" && state != "visible"}); len(w.tabs) > mostLinks {
				return tooManyParts()
			}
		}
	}
	return s.err
}

func (w *workbook) readStyles(s *scanner) error {
	own := map[string]bool{} // the workbook's own number formats, and whether they show dates
	for s.next() {
		switch depth := s.depth; {
		case s.closes:
		case s.starts("numFmts"):
			for s.inside(depth) {
				if s.starts("numFmt") {
					own[s.attribute("numFmtId")] = isDateFormat(s.attribute("formatCode"))
				}
			}
		case s.starts("cellXfs"):
			for s.inside(depth) {
				if s.starts("xf") {
					id := s.attribute("numFmtId")
					isDate, isOwn := own[id]
					w.isDate = append(w.isDate, isDate || !isOwn && isBuiltInDate(id))
				}
			}
		}
	}
	return s.err
}

func (w *workbook) readShared(s *scanner) error {
	var all strings.Builder
	for s.next() {
		if s.starts("si") {
			all.Write(s.richText())
			w.sharedEnds = append(w.sharedEnds, all.Len())
			if s.err == nil {
				s.err = w.file.ExpandCells(1, 1)
			}
		}
	}
	w.shared = all.String()
	return s.err
}

func (w *workbook) sharedString(index int) (string, bool) {
	if index < 0 || index >= len(w.sharedEnds) {
		return "", false
	}
	start := 0
	if index > 0 {
		start = w.sharedEnds[index-1]
	}
	return w.shared[start:w.sharedEnds[index]], true
}
