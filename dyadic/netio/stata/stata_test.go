package stata_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/formattest"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	_ "github.com/dyadnet/dyadnet/dyadic/netio/stata"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func read(file []byte) [][]string { return check.Must(formattest.Read(file, input.Settings{})) }

func write(columns ...column) []byte {
	return (&writer{release: 118, order: binary.LittleEndian}).write(columns...)
}

// everyFormat gives a writer for each format from the first on, in both byte orders.
func everyFormat(first int) (writers []*writer) {
	for _, release := range []int{113, 114, 115, 117, 118, 119} {
		if release >= first {
			writers = append(writers, &writer{release: release, order: binary.LittleEndian}, &writer{release: release, order: binary.BigEndian})
		}
	}
	return writers
}

func (w *writer) name() string { return fmt.Sprint(w.release, w.order) }

func TestNumbersAndAllMissingCodes(t *testing.T) {
	columns := []column{
		{name: "byte", values: values[int8](-127, 100)},
		{name: "int", values: values[int16](-32767, 32740)},
		{name: "long", values: values[int32](-2147483647, 2147483620)},
		{name: "float", values: values(-0.25, math.Float32frombits(0x7effffff))},
		{name: "double", values: values(0.1, math.Float64frombits(0x7fdfffffffffffff))},
	}
	want := [][]string{
		{"byte", "int", "long", "float", "double"},
		{"-127", "-32767", "-2147483647", "-0.25", "0.1"},
		{"100", "32740", "2147483620", "1.7014117331926443e+38", "8.988465674311579e+307"},
	}
	for code := range 27 {
		for k, v := range []any{
			int8(101 + code), int16(32741 + code), int32(2147483621 + code),
			math.Float32frombits(0x7f000000 + uint32(code)<<11), math.Float64frombits(0x7fe0000000000000 + uint64(code)<<40),
		} {
			columns[k].values = append(columns[k].values, v)
		}
		want = append(want, make([]string, 5))
	}
	for _, w := range everyFormat(113) {
		check.Equal(t, w.name(), want, read(w.write(columns...)))
	}
}

var described = []column{
	{name: "text", values: values("C\xf4te", "Côte", "twelve bytes", "")},
	{name: "answer", values: values[int8](-1, 2, 3, 102), labels: []label{{-1, "no"}, {2, "yes"}, {2147483622, "refused"}}},
	{name: "town", values: values[float32](1, 2, 3, 1.5), labels: []label{{1, "Salem"}, {2, "Salem"}, {3, "Troy"}}},
	{name: "day", format: "%td", values: values[int16](0, -1, 21915, 32741)},
}

func TestTextAndLabels(t *testing.T) {
	for _, w := range everyFormat(113) {
		check.Equal(t, w.name(), [][]string{
			{"text", "answer", "town", "day"},
			{"Côte", "no", "Salem (1)", "1960-01-01"},
			{"Côte", "yes", "Salem (2)", "1959-12-31"},
			{"twelve bytes", "3", "Troy", "2020-01-01"},
			{"", "", "1.5", ""},
		}, read(w.write(described...)))
	}
}

func TestDates(t *testing.T) {
	const msTo2020 = 21915 * 86400e3
	for _, c := range []struct {
		format string
		value  float64
		want   string
	}{
		{"%d", 366, "1961-01-01"},
		{"%-tdCCYY", 59, "1960-02-29"},
		{"%tm", -1, "1959-12-01"},
		{"%tq", 241, "2020-04-01"},
		{"%th", 121, "2020-07-01"},
		{"%tc", msTo2020 + 1500, "2020-01-01 00:00:01.5"},
		{"%tC", msTo2020 + 27e3, "2020-01-01"},
		{"%ty", 2020, "2020"},
		{"%tw", 3120, "3120"},
		{"%9.0g", 21915, "21915"},
	} {
		check.Equal(t, c.format, c.want, read(write(column{name: "t", format: c.format, values: values(c.value)}))[1][0])
	}
	formattest.Refuses(t, write(column{name: "t", format: "%td", values: values(1, 1e12)}), input.Settings{}, dyadic.ErrInput, "line 2", "years 1 to 9999")
}

func TestLongStrings(t *testing.T) {
	// Row 256 is where the two layouts of a reference in format 119 both name a string.
	long, want := column{name: "s", values: values[strL]("")}, [][]string{{"s"}, {""}}
	for row := range 600 {
		text := strconv.Itoa(row%550) + strings.Repeat("é", 1100*(row%550/549))
		long.values, want = append(long.values, strL(text)), append(want, []string{text})
	}
	for _, w := range append(everyFormat(117), &writer{release: 119, order: binary.LittleEndian, variableWidth: 2}) {
		check.Equal(t, w.name(), want, read(w.write(long)))
	}
}

func TestFilesOfOtherWriters(t *testing.T) {
	for _, name := range []string{"pandas-114.dta", "haven-119.dta"} {
		check.Equal(t, name, [][]string{
			{"from", "to", "day", "amount"},
			{"Chile", "Perú", "2020-01-31", "1.5"},
			{"Perú", "Bolivia", "2020-02-29", ""},
			{"Bolivia", "Chile", "1959-12-31", "-3"},
		}, read(formattest.Fixture(name)))
	}
}

func TestAFileThatBreaksOffIsRefused(t *testing.T) {
	file := write(described[1], column{name: "s", values: values[strL]("a", "b", "a", "")})
	for length := len("<stata_dta>"); length < len(file); length++ {
		check.Fails(t, check.Err(formattest.Read(file[:length], input.Settings{})), dyadic.ErrInput, "damaged")
	}
}

func TestLimits(t *testing.T) {
	// patched sets the four bytes that stand so far after a mark.
	patched := func(mark string, skip int, value uint32) []byte {
		file := write(column{name: "s", values: values[strL]("a")})
		binary.LittleEndian.PutUint32(file[bytes.Index(file, []byte(mark))+len(mark)+skip:], value)
		return file
	}
	var none input.Settings
	formattest.Refuses(t, patched("<N>", 4, 1<<31), none, dyadic.ErrInput, "too short")
	formattest.Refuses(t, patched("GSO", 13, 1<<31), none, dyadic.ErrInput, "ends too early")
	formattest.Refuses(t, append(patched("GSO", 13, 17<<20), make([]byte, 17<<20)...), none, dyadic.ErrTooLarge, "16 MiB")
	formattest.Refuses(t, bytes.Replace(write(described...), []byte("<K>\x04\x00"), []byte("<K>\xff\x7f"), 1), none, dyadic.ErrTooLarge, "20,000")
	formattest.Refuses(t, bytes.Replace(write(described...), []byte("118"), []byte("120"), 1), none, dyadic.ErrInput, "format 120")

	small := input.Settings{MaxBytes: 1 << 20}
	formattest.Refuses(t, write(column{name: "b", values: slices.Repeat(values[int8](1), 140_000)}), small, dyadic.ErrTooLarge, "MaxBytes")
	formattest.Refuses(t, write(column{name: "s", values: slices.Repeat(values(strL(strings.Repeat("x", 100_000))), 1000)}), small, dyadic.ErrTooLarge, "MaxBytes")
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	file := write(column{name: "x", values: slices.Repeat(values(1.0), 10_000)})
	if err := formattest.Visit(file, input.Settings{Context: ctx}, func([]string) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
}

func FuzzRead(f *testing.F) {
	for _, w := range everyFormat(113) {
		columns := slices.Clone(described)
		if w.release >= 117 {
			columns[0] = column{name: "s", values: values[strL]("a", "b", "a", "")}
		}
		f.Add(w.write(columns...))
	}
	f.Fuzz(formattest.Survives)
}

func TestOtherFormatsNeedTheirOwnImports(t *testing.T) {
	for name, start := range map[string]string{"xlsx": "PK\x03\x04", "parquet": "PAR1\x15"} {
		check.Fails(t, check.Err(netio.ReadEdges(strings.NewReader(start), netio.Format{})), dyadic.ErrInput, `import _ "github.com/dyadnet/dyadnet/dyadic/netio/`+name+`"`)
	}
}

func TestAStreamIsReadLikeAFile(t *testing.T) {
	ids := column{name: "id"}
	for id := range 40_000 {
		ids.values = append(ids.values, int32(id))
	}
	file := write(ids)
	want := check.Must(netio.ReadNodes(bytes.NewReader(file), "id")).Labels()
	check.Equal(t, "nodes", 40_000, len(want))
	if got := check.Must(netio.ReadNodes(iotest.HalfReader(bytes.NewReader(file)), "id")).Labels(); !slices.Equal(want, got) {
		t.Error("the stream gives other labels")
	}
	check.Fails(t, check.Err(netio.Format{MaxBytes: 100_000}.ReadNodes(iotest.HalfReader(bytes.NewReader(file)), "id")), dyadic.ErrTooLarge, "MaxBytes")
}

func TestLabelsThatAreNumbers(t *testing.T) {
	file := write(column{name: "id", values: values("a", "b")}, column{name: "room", values: values[int8](1, 2), labels: []label{{1, "2.1"}, {2, "2.10"}}})
	nodes := check.Must(netio.ReadNodes(bytes.NewReader(file), "id"))
	check.Equal(t, "numbers", []float64{2.1, 2.1}, check.Must(nodes.Numeric("room")))
	check.Equal(t, "categories", []string{"2.1", "2.10"}, check.Must(nodes.Categorical("room")))
}
