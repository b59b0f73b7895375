package netio_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// firstRow writes the entries from the first node to the others.
func firstRow(net *dyadic.Network) string {
	m, entries := check.Must(net.Matrix(dyadic.Term{})), []string{}
	for j := 1; j < net.Nodes().Len(); j++ {
		entries = append(entries, fmt.Sprint(m.At(0, j)))
	}
	return strings.Join(entries, " ")
}

func firstRows(s *dyadic.Series) (rows []string) {
	for t := range s.Len() {
		rows = append(rows, firstRow(check.Must(s.Snapshot(t))))
	}
	return rows
}

func TestLinkColumn(t *testing.T) {
	f := netio.Format{Link: "tie", Directed: true}
	net := check.Must(netio.ReadEdges(file("from,to,tie", "a,b,1", "a,c,0", "a,d,NA", "a,e,0", "a,e,1"), f))
	check.Equal(t, "edge list", "1 0 NaN 1", firstRow(net))
	series := check.Must(netio.ReadSeries(file("from,note,to,tie,time", "a,x,b,TRUE,2", "a,y,c,0,2", "a,z,b,,1", "a,w,c,1,1", "a,v,b,0,3"), f))
	check.Equal(t, "series", []string{"NaN 1", "1 0", "0 0"}, firstRows(series))
	again := check.Must(dyadic.NewSeries(nil, check.Must(series.Snapshot(0)), check.Must(series.Snapshot(1))))
	check.Equal(t, "in memory", []string{"NaN 1", "1 0"}, firstRows(again))

	for _, value := range []string{"2", "maybe"} {
		lines := []string{"from,to,time,tie", "a,b,1,1", "a,c,1," + value}
		for _, err := range []error{check.Err(netio.ReadEdges(file(lines...), f)), check.Err(netio.ReadSeries(file(lines...), f))} {
			check.Fails(t, err, dyadic.ErrInput, "line 3, column 4", value)
		}
	}
	check.Fails(t, check.Err(netio.ReadEdges(file("from,to,y", "a,b,1"), f)), dyadic.ErrInput, `no column "tie"`)
	check.Fails(t, check.Err(netio.ReadSeries(file("from,to,time", "a,b,1"), f)), dyadic.ErrInput, `no column "tie"`)
	check.Fails(t, check.Err(netio.ReadPairs(file("from,to,tie", "a,b,1"), f)), dyadic.ErrInput, "Outcome")
}

func TestUnnamedLinkColumnReachesTheFit(t *testing.T) {
	lines := []string{"from,to,tie,count,other"}
	for i := range 8 {
		lines = append(lines, fmt.Sprintf("%d,%d,1,2,0", i, (i+1)%8), fmt.Sprintf("%d,%d,%d,0,1", i, (i+2)%8, i%2))
	}
	for _, c := range []struct {
		link    string
		outcome dyadic.Term
		want    []string
	}{{want: []string{"tie", "other"}}, {link: "tie"}, {outcome: dyadic.Column("tie")}} {
		net := check.Must(netio.ReadEdges(file(lines...), netio.Format{Link: c.link}))
		note, _ := check.Must(betamodel.Beta{Outcome: c.outcome}.Fit(t.Context(), net)).Summary().Note(dyadic.NoteLinkColumn)
		check.Equal(t, "columns", c.want, note.Terms)
	}
}

func TestPresence(t *testing.T) {
	read := func(f netio.Format, times ...string) *dyadic.Series {
		lines := []string{"from,to,time,tie", "a,b," + times[0] + ",0"}
		for _, time := range times {
			lines = append(lines, "a,c,"+time+",1")
		}
		f.Link = "tie"
		return check.Must(netio.ReadSeries(file(lines...), f))
	}
	years := read(netio.Format{}, "1950", "1955", "1960", "1965")
	var snapshots []*dyadic.Network
	for at := range years.Len() {
		snapshots = append(snapshots, check.Must(years.Snapshot(at)))
	}
	for name, c := range map[string]struct {
		series *dyadic.Series
		spells []string
		want   string
	}{
		"between waves": {years, []string{"b,1952,1962"}, "NaN 0 0 NaN"},
		"two spells":    {years, []string{"b,1900,1950", "b,1965,NA"}, "0 NaN NaN 0"},
		"window":        {check.Must(years.Window(1, 4)), []string{"b,1950,1957"}, "0 NaN NaN"},
		"in memory":     {check.Must(dyadic.NewSeries(years.Periods(), snapshots...)), []string{"b,1952,1962"}, "NaN 0 0 NaN"},
		"bins":          {read(netio.Format{Width: 10}, "0", "15", "25"), []string{"b,17,19"}, "NaN 0 NaN"},
		"months":        {read(netio.Format{}, "2024-01-01", "2024-02-01", "2024-03-01"), []string{"b,2024-02-10,"}, "NaN 0 0"},
		"weeks":         {read(netio.Format{}, "13/01/2024", "20/01/2024", "27/01/2024"), []string{"b,02/01/2024,2024-01-21"}, "0 0 NaN"},
	} {
		spells := check.Must(netio.ReadPresence(file(append([]string{"id,first,last"}, c.spells...)...), netio.Format{}))
		got := strings.ReplaceAll(strings.Join(firstRows(check.Must(c.series.WithPresence(spells))), " "), " 1", "")
		check.Equal(t, name, c.want, got)
	}
	for words, spell := range map[string]dyadic.Spell{
		`"z"`: {Node: "z"}, "back to": {Node: "b", First: "1960", Last: "1950"}, `"soon"`: {Node: "b", First: "soon"}, "absent in period 1950": {Node: "c", First: "1955"},
	} {
		check.Fails(t, check.Err(years.WithPresence([]dyadic.Spell{spell})), dyadic.ErrInput, words)
	}
	check.Fails(t, check.Err(netio.ReadPresence(file("id,first,last", ",1,2"), netio.Format{})), dyadic.ErrInput, "line 2")

	gap := read(netio.Format{}, "1", "2", "4")
	check.Equal(t, "a lost wave", []string{"0 1", "0 1", "NaN NaN", "0 1"}, firstRows(check.Must(gap.WithUnobservedPeriods("3"))))
	check.Fails(t, check.Err(gap.WithUnobservedPeriods("2")), dyadic.ErrInput, "has a link")
	check.Fails(t, check.Err(gap.WithUnobservedPeriods("7")), dyadic.ErrInput, "no period")
}
