package saved_test

import (
	"bytes"
	"encoding/json"
	"io"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/penalized"
)

func TestAFitOpensInOtherEncodings(t *testing.T) {
	file := strings.Replace(string(check.Must(io.ReadAll(text("version1/directed.json")))), `"title":"`, `"title":"é𝛽`, 1)
	for _, e := range []encoding.Encoding{
		unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		check.Equal(t, "saved again", file, string(save(check.Must(penalized.Load(strings.NewReader(check.Must(e.NewEncoder().String(file))))))))
	}
	check.Fails(t, check.Err(penalized.Load(strings.NewReader(strings.Replace(file, "é", "\xe9", 1)))), dyadic.ErrInput, "UTF-8")
	check.Fails(t, check.Err(penalized.Load(strings.NewReader("\x1f\x8b\x08"))), dyadic.ErrInput, "gzip")
}

func TestLoadingTakesMemoryInProportionToTheFile(t *testing.T) {
	const count = 5000
	names := make([]string, count)
	for k := range names {
		names[k] = strconv.Itoa(k)
	}
	many := check.Must(json.Marshal(map[string]any{"names": names, "values": make([]int, count), "covariance": make([][]int, count)}))
	for name, m := range models {
		var fields map[string]json.RawMessage
		check.Must(0, json.NewDecoder(text("version1/"+name+".json")).Decode(&fields))
		fields["coefficients"], fields["ape"] = many, many
		file := check.Must(json.Marshal(fields))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := m.load(bytes.NewReader(file))
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 100*uint64(len(file)) {
			t.Errorf("%s: %d bytes for a file of %d", name, after.TotalAlloc-before.TotalAlloc, len(file))
		}
		if bytes.Contains(fields["parameters"], []byte(`"x"`)) {
			check.Fails(t, err, dyadic.ErrInput, "damaged")
		}
	}
}
