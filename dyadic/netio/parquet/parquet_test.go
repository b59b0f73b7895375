package parquet_test

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"path/filepath"
	"slices"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/formattest"
	"github.com/dyadnet/dyadnet/dyadic/netio/internal/input"
	_ "github.com/dyadnet/dyadnet/dyadic/netio/parquet"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func fixtures(pattern string) (names []string) {
	for _, path := range check.Must(filepath.Glob("testdata/" + pattern + ".parquet")) {
		names = append(names, filepath.Base(path))
	}
	return names
}

func read(name string) [][]string {
	return check.Must(formattest.Read(formattest.Fixture(name), input.Settings{}))
}

func readCSV(name string) [][]string {
	return check.Must(csv.NewReader(bytes.NewReader(formattest.Fixture(name))).ReadAll())
}

func TestTypes(t *testing.T) {
	want := [][]string{
		{"id", "unsigned", "half", "truth", "category", "day", "milli", "nano", "clock", "price", "wide", "place.x"},
		{"9007199254740993", "4294967295", "-1.5", "1", "é", "1969-12-31", "2020-02-29 12:00:00.5", "2020-02-29 12:00:00.5", "3600.5", "-0.07", "-12345678.9", "1"},
		make([]string, 12),
		{"-1", "0", "65504", "0", "NA", "2020-02-29", "1960-01-01", "1960-01-01", "0", "19.99", "0.1", ""},
	}
	for _, name := range []string{"types.parquet", "types-legacy.parquet"} {
		check.Equal(t, name, want, read(name))
	}
}

func TestCodecsPagesAndEncodings(t *testing.T) {
	names := fixtures("rows-*")
	check.Equal(t, "files", 6, len(names))
	for _, name := range names {
		check.Equal(t, name, readCSV("rows.csv"), read(name))
	}
}

func TestAnIndexOfPandasIsAColumn(t *testing.T) {
	check.Equal(t, "a range", [][]string{{"id", "age"}, {"10", "31"}, {"12", "45"}}, read("range-index.parquet"))
}

func TestDamage(t *testing.T) {
	file := formattest.Fixture("rows-none.parquet")
	formattest.Refuses(t, file[:len(file)-1], input.Settings{}, dyadic.ErrInput, "footer is missing")
	formattest.Refuses(t, append(slices.Clone(file), "\x00\x00\x00\x00PARE"...), input.Settings{}, dyadic.ErrInput, "encrypted")
	formattest.Refuses(t, bytes.Replace(file, []byte("node 1"), []byte("node 2"), 1), input.Settings{}, dyadic.ErrInput, "checksum")
}

// restated makes the first page state another size, in as many bytes as before.
func restated(file []byte, size uint64) []byte {
	const at = len("PAR1\x15\x00\x15")
	file = slices.Clone(file)
	_, width := binary.Uvarint(file[at:])
	for k := range width {
		file[at+k] = byte(2*size>>(7*k)) | 0x80
	}
	file[at+width-1] &^= 0x80
	return file
}

func TestLimits(t *testing.T) {
	// Each of these has one row, on a page of 12 MiB.
	for _, name := range []string{"long-zstd.parquet", "long-brotli.parquet"} {
		file := formattest.Fixture(name)
		formattest.Refuses(t, file, input.Settings{MaxBytes: 1 << 20}, dyadic.ErrTooLarge, "MaxBytes")
		formattest.Refuses(t, restated(file, 8), input.Settings{}, dyadic.ErrInput, "damaged")
	}
	for _, name := range fixtures("rows-*") {
		formattest.Refuses(t, restated(formattest.Fixture(name), 8), input.Settings{}, dyadic.ErrInput, "damaged")
	}
	formattest.Refuses(t, formattest.Fixture("40-million-rows.parquet"), input.Settings{}, dyadic.ErrTooLarge, "256 MiB", "MaxBytes")
}

func FuzzRead(f *testing.F) {
	for _, name := range slices.Concat(fixtures("rows-*"), fixtures("types*"), fixtures("range-*")) {
		f.Add(formattest.Fixture(name))
	}
	f.Fuzz(formattest.Survives)
}
