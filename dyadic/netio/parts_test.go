package netio_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// longFile has rows that fill many parts, as the writer spells them. One in so many has a value over several lines.
func longFile(rng *rand.Rand, broken int) (rows []string) {
	rows = []string{"from,to,w,note"}
	for row := range 30_000 {
		// The first accent comes late, so that the encoding is settled among the parts.
		forms := []string{"n%d", "9000000000000000%d", "user%d@example.org", "é%d"}[:3+row/20_000]
		id := func() string { return fmt.Sprintf(forms[rng.IntN(len(forms))], rng.IntN(3000)) }
		note := "x"
		if rng.IntN(broken) == 0 {
			// The inner line would pass for a row.
			note = "\"say \"\"so\"\"\na,b,1,x\nend\""
		}
		rows = append(rows, fmt.Sprintf("%s,%s,%d,%s", id(), id(), row, note))
	}
	return rows
}

func TestLongFiles(t *testing.T) {
	for variant, end := range []string{"\n", "\r\n", "\r", "\n", "\r\n", "\r"} {
		rng := rand.New(rand.NewPCG(1, uint64(variant)))
		rows := longFile(rng, []int{1, 1 << 30, 30, 2000}[variant%4])
		read := func(rows []string) (*dyadic.Network, error) {
			text := strings.ReplaceAll(strings.Join(rows, "\n"), "\n", end)
			if variant >= 3 {
				text = check.Must(charmap.Windows1252.NewEncoder().String(text))
			}
			// This hides the size.
			return netio.ReadEdges(io.MultiReader(strings.NewReader(text)), netio.Format{Directed: true})
		}
		check.Equal(t, "the rows come back", true, written(check.Must(read(rows))) == strings.Join(rows, "\n")+"\n")
		for word, row := range map[string]string{"2 fields": "a,b", "label is empty": "a,,1,x", "NUL": "a\x00,b,1,x", `"oops"`: "a,b,oops,x"} {
			at := 2000 + rng.IntN(len(rows)-2000)
			// The blank lines shift the count, and of two faults the first is reported.
			faulty := slices.Concat(rows[:at-500], []string{"", "# note"}, rows[at-500:at], []string{row}, rows[at:], []string{row})
			net, err := read(faulty)
			if err == nil {
				_, err = net.Numeric("w")
			}
			check.Equal(t, word, strings.Count(strings.Join(faulty[:at+3], "\n"), "\n")+1, check.Fails(t, err, dyadic.ErrInput, word).Line)
		}
	}
}

func TestEncodingsMixedFarApart(t *testing.T) {
	filler := strings.Repeat("a,b\n", 50_000)
	for _, ids := range [][2]string{{"é", "\xe9"}, {"\xe9", "é"}} {
		text := "from,to\n" + filler + ids[0] + ",b\n" + filler[:80_000] + ids[1] + ",b\n" + filler
		check.Equal(t, "line", 70_003, check.Fails(t, check.Err(netio.ReadEdges(strings.NewReader(text), netio.Format{})), dyadic.ErrInput, "one encoding").Line)
	}
}

func TestLongNodeTable(t *testing.T) {
	rows := []string{"id,code"}
	for row := range 30_000 {
		rows = append(rows, fmt.Sprintf("n%d,%d.10", row, row%7))
	}
	nodes := check.Must(netio.ReadNodes(file(append(rows, "last,word")...), ""))
	check.Equal(t, "codes as spelled", []string{"3.10", "4.10", "word"}, check.Must(nodes.Categorical("code"))[29_998:])
	rows[25_000] = rows[12_345]
	check.Equal(t, "line", 25_001, check.Fails(t, check.Err(netio.ReadNodes(file(rows...), "")), dyadic.ErrInput, "already in line 12346").Line)
}

func TestLongSeries(t *testing.T) {
	rows := []string{"from,to,time"}
	for row := range 30_000 {
		rows = append(rows, fmt.Sprintf("n%d,m%d,%d", row, row%3, 100+row%3))
	}
	for _, width := range []float64{0, 1} {
		series := check.Must(netio.ReadSeries(file(rows...), netio.Format{Directed: true, Width: width}))
		for period := range 3 {
			got := strings.Fields(written(check.Must(series.Snapshot(period))))
			check.Equal(t, "rows", 10_001, len(got))
			check.Equal(t, "last row", fmt.Sprintf("n%d,m%d", 29_997+period, period), got[10_000])
		}
		for word, time := range map[string]string{"not a number": "soon", "100,000 periods": "200000"} {
			err := check.Err(netio.ReadSeries(file(slices.Insert(slices.Clone(rows), 20_000, "a,b,"+time)...), netio.Format{Width: width}))
			check.Equal(t, word, 20_001, check.Fails(t, err, dyadic.ErrInput, word, time).Line)
		}
	}
}

// The first rows are short, and so promise far more than follow.
func TestMemoryFollowsTheRows(t *testing.T) {
	text := []byte("id,bio\n")
	for row := range 10_000 {
		text = fmt.Appendf(text, "%d,%s\n", row, strings.Repeat("x", 1000*min(1, row/1200)))
	}
	before := check.LiveBytes()
	nodes := check.Must(netio.ReadNodes(bytes.NewReader(text), ""))
	if kept := int64(check.LiveBytes() - before); kept > 4<<20 || nodes.Len() != 10_000 {
		t.Errorf("%d nodes from %d bytes keep %d", nodes.Len(), len(text), kept)
	}
	runtime.KeepAlive(text)
}
