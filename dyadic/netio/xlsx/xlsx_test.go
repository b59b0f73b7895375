package xlsx_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"html"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/formattest"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	_ "github.com/dyadnet/dyadnet/dyadic/netio/xlsx"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// A book is the XML that matters to a test. Its styles are none, the built-in date, and format.
type book struct {
	settings, shared, format string
	sheets                   []sheet
}

type sheet struct{ name, state, rows, after string }

func (b book) parts() map[string]string {
	link := func(id, kind string) string {
		return fmt.Sprintf(`<Relationship Id="%s" Type="r/%s" Target="%[1]s.xml"/>`, id, kind)
	}
	parts := map[string]string{
		"xl/strings.xml": "<sst>" + b.shared + "</sst>",
		"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="` + html.EscapeString(b.format) + `"/></numFmts>` +
			`<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>`,
	}
	tabs, links := "", link("strings", "sharedStrings")+link("styles", "styles")
	for at, s := range b.sheets {
		id := fmt.Sprint("sheet", at)
		tabs += fmt.Sprintf(`<sheet name="%s" state="%s" r:id="%s"/>`, s.name, s.state, id)
		links += link(id, "worksheet")
		parts["xl/"+id+".xml"] = `<?xml version="1.0"?><worksheet><sheetData>` + s.rows + "</sheetData>" + s.after + "</worksheet>"
	}
	parts["xl/workbook.xml"] = "<workbook>" + b.settings + "<sheets>" + tabs + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>"
	return parts
}

func pack(parts map[string]string, method uint16) []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		check.Must(io.WriteString(check.Must(archive.CreateHeader(&zip.FileHeader{Name: name, Method: method})), parts[name]))
	}
	check.Must(0, archive.Close())
	return file.Bytes()
}

func (b book) file() []byte { return pack(b.parts(), zip.Store) }

func (b book) with(rows string) book {
	b.sheets = []sheet{{name: "data", rows: rows}}
	return b
}

// rows makes a row of each line of words.
func rows(lines ...string) (xml string) {
	for _, line := range lines {
		xml += "<row>"
		for word := range strings.SplitSeq(line, " ") {
			xml += `<c t="str"><v>` + word + "</v></c>"
		}
		xml += "</row>"
	}
	return xml
}

func read(file []byte) [][]string { return check.Must(formattest.Read(file, input.Settings{})) }

var cells = map[string]string{
	`<c><v>1.1000000000000001</v></c>`:                            "1.1",
	`<c s="2"><v>0.12345</v></c>`:                                 "0.12345",
	`<c t="n"><v>1.2E+7</v></c>`:                                  "12000000",
	`<c t="s"><v>0</v></c>`:                                       "01001",
	`<c t="s"><v>1</v></c>`:                                       "R&D é\r_x000D_",
	`<x:c t = 'inlineStr'><x:is><x:t>a&lt;b</x:t></x:is></x:c>`:   "a<b",
	`<c t="str"><f>A1>"2"</f><v><![CDATA[<>]]><!-- > --></v></c>`: "<>",
	`<c><f>1+1</f><v>2</v></c>`:                                   "2",
	`<c t="b"><v>0</v></c>`:                                       "FALSE",
	`<c t="e"><v>#SPILL!</v></c>`:                                 "#N/A",
	`<c t="d"><v>2020-02-29T00:00:00</v></c>`:                     "2020-02-29",
	`<c s="1"><v>59</v></c>`:                                      "1900-02-28",
	`<c s="1"><v>61</v></c>`:                                      "1900-03-01",
	`<c s="1"><v>43890.041666666664</v></c>`:                      "2020-02-29 01:00:00",
}

var styled = book{
	format: "0.0%",
	shared: `<si><t>01001</t></si><si><r><t>R&amp;D </t></r><r><rPr/><t>&#xE9;_x000D__x005F_x000D_</t></r><rPh><t>guide</t></rPh></si>`,
}

func TestCellsGiveTheirValues(t *testing.T) {
	for cell, want := range cells {
		check.Equal(t, cell, [][]string{{want}}, read(styled.with("<row>"+cell+"</row>").file()))
	}
}

func TestDateFormatsAndEpochs(t *testing.T) {
	const row = `<row><c s="2"><v>43890</v></c></row>`
	for want, formats := range map[string][]string{
		"2020-02-29": {"yyyy-mm-dd", "[$-409]mmmm", `d\.m\.yy h:mm;@`},
		"43890":      {"General", `0 "days"`, `0.0\m`, "[Red]0.00", "[h]:mm", "mm:ss", "h:mm AM/PM", "[$DKK] 0", "0.00E+00"},
	} {
		for _, format := range formats {
			check.Equal(t, format, want, read(book{format: format}.with(row).file())[0][0])
		}
	}
	check.Equal(t, "1904", "2024-03-01", read(book{format: "d/m/y", settings: `<workbookPr date1904="1"/>`}.with(row).file())[0][0])
}

func TestGapsAndMergedCells(t *testing.T) {
	b := book{sheets: []sheet{{
		rows: `<row r="2"><c r="B2"><v>1</v></c><c r="D2"><v>2</v></c></row><row r="3"><c r="B3"/><c><v>3</v></c></row><row r="4"/>` +
			`<row r="5"><c r="C5"><v>4</v></c></row>`,
		after: `<mergeCells><mergeCell ref="B2:B3"/></mergeCells>`,
	}}}
	check.Equal(t, "rows", [][]string{{"", "1", "", "2"}, {"", "1", "3"}, {"", "", "4"}}, read(b.file()))
}

func TestChoiceOfSheet(t *testing.T) {
	notes, old := sheet{name: "Notes", rows: rows("about", "this")}, sheet{name: "Old", state: "hidden", rows: rows("from to", "x y")}
	nodes, links := sheet{name: "Nodes", rows: rows("id age", "a 1")}, sheet{name: "Links", rows: rows("from to", "a b")}
	byHeader := input.Settings{IsHeader: func(cells []string) bool { return cells[0] == "from" }}
	all := book{sheets: []sheet{notes, old, nodes, links}}.file()
	lastRow := func(file []byte, s input.Settings) []string { return check.Must(formattest.Read(file, s))[1] }

	check.Equal(t, "the only table", []string{"a", "b"}, lastRow(book{sheets: []sheet{notes, old, links}}.file(), input.Settings{}))
	check.Equal(t, "by its header", []string{"a", "b"}, lastRow(all, byHeader))
	check.Equal(t, "by its name", []string{"x", "y"}, lastRow(all, input.Settings{Sheet: "old"}))
	check.Equal(t, "by its number", []string{"a", "1"}, lastRow(all, input.Settings{Sheet: "3"}))
	formattest.Refuses(t, all, input.Settings{}, dyadic.ErrInput, `"Nodes"`, `"Links"`, "Format.Sheet")
	formattest.Refuses(t, all, input.Settings{Sheet: "Edges"}, dyadic.ErrInput, `"Edges"`, `"Links"`)
}

func TestFilesOfOtherWriters(t *testing.T) {
	for _, name := range []string{"openpyxl.xlsx", "xlsxwriter-1904.xlsx"} {
		check.Equal(t, name, [][]string{
			{"Trade in the Andes"},
			{"from", "to", "day", "amount"},
			{"Chile", "Perú", "2020-01-31", "1.5"},
			{"Perú", "Bolivia", "2020-02-29"},
			{"Bolivia", "Chile", "1959-12-31", "-3"},
		}, check.Must(formattest.Read(formattest.Fixture(name), input.Settings{Sheet: "Flows"})))
	}
}

func TestNumbersStoredAsText(t *testing.T) {
	const asText, asNumber = `<c t="str">`, "<c>"
	for _, c := range []struct {
		cell   string
		format netio.Format
		want   float64
		remark bool
	}{
		{asText, netio.Format{}, 1.376, true},
		{asText, netio.Format{Decimal: '.'}, 1.376, false},
		{asText, netio.Format{Thousands: '.'}, 1376, false},
		{asNumber, netio.Format{}, 1.376, false},
		{asNumber, netio.Format{Thousands: '.'}, 1.376, false},
		{asNumber, netio.Format{Decimal: ','}, 1.376, false},
	} {
		file := book{}.with(rows("id km", "a 620") + `<row><c t="str"><v>b</v></c>` + c.cell + "<v>1.376</v></c></row>").file()
		nodes := check.Must(c.format.ReadNodes(bytes.NewReader(file), "id"))
		check.Equal(t, "km", []float64{620, c.want}, check.Must(nodes.Numeric("km")))
		check.Equal(t, "remark", c.remark, frame.Open(nodes).Table.Columns[0].Remark != "")
	}
}

func TestATotalOverEmptyCellsIsNoNode(t *testing.T) {
	file := book{}.with(rows("id age", "a 30", "b ", "c 40", "Total 70")).file()
	check.Fails(t, check.Err(netio.ReadNodes(bytes.NewReader(file), "id")), dyadic.ErrInput, "total", "line 5")
}

func TestRefusals(t *testing.T) {
	var none input.Settings
	uncalculated := book{settings: `<calcPr fullCalcOnLoad="1"/>`}
	for row, words := range map[string]string{
		`<row><c><f>1+1</f><v/></c></row>`:                           "never calculated",
		`<row><c><f>1+1</f><v>0</v></c></row>`:                       "never calculated",
		`<row><c t="s"><v>0</v></c></row>`:                           "a string that the workbook lacks",
		`<row><c><v>one</v></c></row>`:                               "should be a number",
		`<row r="2"/><row r="1"/>`:                                   "rows out of order",
		`<row><c r="B1"><v>1</v></c><c r="A1"><v>1</v></c></row>`:    "cells out of order",
		`<!DOCTYPE a [<!ENTITY b "c">]><row><c><v>&b;</v></c></row>`: "document type",
	} {
		formattest.Refuses(t, uncalculated.with(row).file(), none, dyadic.ErrInput, words)
	}
	whole := book{}.with(rows("from to", "a b"))
	formattest.Refuses(t, bytes.Replace(whole.file(), []byte(">b<"), []byte(">c<"), 1), none, dyadic.ErrInput, "checksum")
	formattest.Refuses(t, whole.file()[:500], none, dyadic.ErrInput, "damaged")
	formattest.Refuses(t, pack(map[string]string{"links.csv": "a,b"}, zip.Store), none, dyadic.ErrInput, "no Excel workbook")

	parts := whole.parts()
	parts["xl/sheet0.xml"] = strings.TrimSuffix(parts["xl/sheet0.xml"], "</sheetData></worksheet>")
	formattest.Refuses(t, pack(parts, zip.Store), none, dyadic.ErrInput, "ends too early")
}

func TestLimits(t *testing.T) {
	small := input.Settings{MaxBytes: 1 << 20}
	for _, b := range []book{
		book{}.with(strings.Repeat(" ", 2<<20)),
		book{}.with(strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 1000)),
		book{shared: "<si><t>" + strings.Repeat("x", 100_000) + "</t></si>"}.with(strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, 1000)),
	} {
		formattest.Refuses(t, pack(b.parts(), zip.Deflate), small, dyadic.ErrTooLarge, "MaxBytes")
	}
	formattest.Refuses(t, book{}.with(`<row><c r="ZZZZZZ1"><v>1</v></c></row>`).file(), small, dyadic.ErrTooLarge, "20,000")
	check.Fails(t, check.Err(formattest.Read(book{}.with(rows(strings.Repeat("x", 17<<20))).file(), input.Settings{})), dyadic.ErrTooLarge, "16 MiB")
}

// FuzzRead changes the XML, since the checksums would stop any change to the archive.
func FuzzRead(f *testing.F) {
	for cell := range cells {
		f.Add("<row>"+cell+`</row><row r="2"><c r="B2"><v>1</v></c></row>`, `<mergeCell ref="A1:A2"/>`, styled.shared, "d/m")
	}
	f.Fuzz(func(t *testing.T, rows, after, shared, format string) {
		formattest.Survives(t, book{shared: shared, format: format, sheets: []sheet{{}, {rows: rows, after: after}}}.file())
	})
}

func TestNumbersStoredAsTextStayApart(t *testing.T) {
	nodes := check.Must(netio.ReadNodes(bytes.NewReader(book{}.with(rows("id room fee", "a 2.10 1.50", "b 2.1 2")).file()), ""))
	check.Equal(t, "rooms", []string{"2.10", "2.1"}, frame.Open(nodes).Find("room").Categories().Levels)
	check.Equal(t, "fees", []float64{1.5, 2}, check.Must(nodes.Numeric("fee")))
	check.Equal(t, "as text", []string{"1.50", "2"}, check.Must(nodes.Categorical("fee")))
}

func TestRemediesSuitASheet(t *testing.T) {
	net := check.Must(netio.ReadEdges(bytes.NewReader(book{}.with(rows("from to", "a b", "#1 c")).file()), netio.Format{}))
	check.Equal(t, "nodes", []string{"a", "b", "#1", "c"}, net.Nodes().Labels())
	check.Equal(t, "remarks", 1, len(frame.Open(net).Remarks))
	stray := book{}.with(rows("from to") + strings.Repeat(rows("a b"), 1200) + rows("a c check"))
	check.Fails(t, check.Err(netio.ReadEdges(bytes.NewReader(stray.file()), netio.Format{})), dyadic.ErrInput, "line 1202", "clear the cell")
}
