package stata_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// A column has values of one of the types int8, int16, int32, float32, float64, string and strL.
type column struct {
	name, format string
	values       []any
	labels       []label
}

type strL string

type label struct {
	value int32
	text  string
}

func values[V any](all ...V) (boxed []any) {
	for _, v := range all {
		boxed = append(boxed, v)
	}
	return boxed
}

const stringWidth = 12

// A writer lays a data set out by Stata's description of the format, and shares no table with the reader.
type writer struct {
	bytes.Buffer
	release int
	order   binary.ByteOrder
	// variableWidth is that of the variable in a reference to a strL, or 0 for that of the release.
	variableWidth int
}

// since picks what holds before format 117, in it, in 118 and in 119.
func (w *writer) since(widths ...int) int { return widths[max(0, w.release-116)] }

func (w *writer) uint(width, value int) {
	field := binary.LittleEndian.AppendUint64(nil, uint64(value))[:width]
	if w.order == binary.BigEndian {
		slices.Reverse(field)
	}
	w.Write(field)
}

// text leaves rubbish after the NUL, as Stata does.
func (w *writer) text(width int, text string) {
	w.Write(append([]byte(text+"\x00"), bytes.Repeat([]byte("?"), width)...)[:width])
}

func (w *writer) tag(text string) {
	if w.release >= 117 {
		w.WriteString(text)
	}
}

func (w *writer) write(columns ...column) []byte {
	w.header(len(columns), len(columns[0].values))
	section := func(tag string, write func(c column)) {
		w.tag("<" + tag + ">")
		for _, c := range columns {
			write(c)
		}
		w.tag("</" + tag + ">")
	}
	name, format := w.since(33, 33, 129, 129), w.since(49, 49, 57, 57)
	if w.release == 113 {
		format = 12
	}
	section("variable_types", func(c column) {
		codes := map[string][2]int{
			"int8": {251, 65530}, "int16": {252, 65529}, "int32": {253, 65528}, "float32": {254, 65527}, "float64": {255, 65526},
			"string": {stringWidth, stringWidth}, "stata_test.strL": {0, 32768},
		}[fmt.Sprintf("%T", c.values[0])]
		w.uint(w.since(1, 2, 2, 2), codes[w.since(0, 1, 1, 1)])
	})
	section("varnames", func(c column) { w.text(name, c.name) })
	w.tag("<sortlist>")
	w.Write(make([]byte, (len(columns)+1)*w.since(2, 2, 2, 4)))
	w.tag("</sortlist>")
	section("formats", func(c column) { w.text(format, c.format) })
	section("value_label_names", func(c column) { w.text(name, c.name) })
	section("variable_labels", func(column) { w.text(w.since(81, 81, 321, 321), "about it") })
	w.tag("<characteristics><ch>")
	w.uint(w.since(1, 0, 0, 0), 1)
	w.uint(4, 6)
	w.text(6, "note")
	w.uint(w.since(5, 0, 0, 0), 0)
	w.tag("</ch></characteristics>")
	w.rows(columns)
	section("value_labels", func(c column) { w.labels(name, c) })
	w.tag("</stata_dta>")
	return w.Bytes()
}

func (w *writer) header(variables, rows int) {
	order := map[binary.ByteOrder]int{binary.BigEndian: 1, binary.LittleEndian: 2}[w.order]
	if w.release < 117 {
		w.Write([]byte{byte(w.release), byte(order), 1, 0})
	}
	w.tag(fmt.Sprintf("<stata_dta><header><release>%d</release><byteorder>%s</byteorder><K>", w.release, []string{1: "MSF", 2: "LSF"}[order]))
	w.uint(w.since(2, 2, 2, 4), variables)
	w.tag("</K><N>")
	w.uint(w.since(4, 4, 8, 8), rows)
	w.tag("</N><label>")
	w.uint(w.since(0, 1, 2, 2), 5)
	w.text(w.since(81+18, 5, 5, 5), "title")
	w.tag("</label><timestamp>\x00</timestamp></header><map>" + string(make([]byte, 112)) + "</map>")
}

func (w *writer) rows(columns []column) {
	long, first := writer{order: w.order}, map[strL][2]int{"": {}}
	if w.variableWidth == 0 {
		w.variableWidth = w.since(0, 4, 2, 3)
	}
	w.tag("<data>")
	for row := range columns[0].values {
		for k, c := range columns {
			switch v := c.values[row].(type) {
			case string:
				w.text(stringWidth, v)
			case strL:
				if _, seen := first[v]; !seen {
					first[v] = [2]int{k + 1, row + 1}
					long.WriteString("GSO")
					long.uint(4, k+1)
					long.uint(w.since(0, 4, 8, 8), row+1)
					long.uint(1, 130)
					long.uint(4, len(v)+1)
					long.text(len(v)+1, string(v))
				}
				w.uint(w.variableWidth, first[v][0])
				w.uint(8-w.variableWidth, first[v][1])
			default:
				w.Write(check.Must(binary.Append(nil, w.order, v)))
			}
		}
	}
	w.tag("</data><strls>" + long.String() + "</strls>")
}

func (w *writer) labels(nameWidth int, c column) {
	if c.labels == nil {
		return
	}
	offsets, text := writer{order: w.order}, ""
	for _, l := range c.labels {
		offsets.uint(4, len(text))
		text += l.text + "\x00"
	}
	w.tag("<lbl>")
	w.uint(4, 8+8*len(c.labels)+len(text))
	w.text(nameWidth+3, c.name)
	w.uint(4, len(c.labels))
	w.uint(4, len(text))
	w.Write(offsets.Bytes())
	for _, l := range c.labels {
		w.uint(4, int(l.value))
	}
	w.WriteString(text)
	w.tag("</lbl>")
}
