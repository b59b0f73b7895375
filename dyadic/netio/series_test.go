package netio_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func readTimes(f netio.Format, times ...string) (*dyadic.Series, error) {
	lines := []string{"from,to,time"}
	for _, time := range times {
		lines = append(lines, `a,b,"`+time+`"`)
	}
	return netio.ReadSeries(file(lines...), f)
}

func TestPeriods(t *testing.T) {
	const day = 24 * 3600
	for want, c := range map[string]struct {
		format netio.Format
		times  []string
	}{
		"9:1 10:2 11:0 12:1":          {netio.Format{}, []string{"10", "12", "9", "10.0"}},
		"1950:1 1955:1 1960:0 1965:1": {netio.Format{}, []string{"1950", "1965", "1955"}},
		"1950:1 1955:1":               {netio.Format{}, []string{"1950", "1955"}},
		"2:1 3:0 4:1 5:0 6:1":         {netio.Format{Width: 1}, []string{"2", "4", "6"}},
		"0.1:2 0.2:0 0.3:1":           {netio.Format{Width: 0.1}, []string{"0.1", "0.15", "0.3"}},
		"1700000000:1 1700000000.1:1 1700000000.2:1 1700000000.3:1": {netio.Format{Width: 0.1}, []string{"1700000000.0", "1700000000.1", "1700000000,2", "1700000000.3"}},
		"2020-01-01 00:00:00.1:1 2020-01-01 00:00:00.6:1":           {netio.Format{Width: 0.5}, []string{"2020-01-01T00:00:00.1Z", "2020-01-01T00:00:00.6Z"}},
		"2020-01:1 2020-02:1 2020-03:1":                             {netio.Format{}, []string{"2020-01-30", "2020-02-29", "2020-03-30"}},
		"2024-02-22:1 2024-02-29:1 2024-03-07:0 2024-03-14:1":       {netio.Format{}, []string{"2024-02-29", "Feb 22, 2024", "14mar2024"}},
		"2023-10:1 2024-01:0 2024-04:1 2024-07:1":                   {netio.Format{}, []string{"2024-04-30", "31.10.2023", "2024/07/31"}},
		"2024-01-02:1 2024-01-13:1":                                 {netio.Format{}, []string{"02/01/2024", "13/01/2024"}},
		"2024-01-13:1 2024-02-01:1":                                 {netio.Format{}, []string{"02/01/2024", "1/13/2024"}},
		"2024-01:1 2024-02:1":                                       {netio.Format{TimeLayout: "1/2/2006"}, []string{"02/01/2024", "01/01/2024"}},
		"2024-01-01:2 2024-01-02:1":                                 {netio.Format{Width: day}, []string{"2024-01-01 23:00:00", "2024-01-02T00:30:00+01:00", "2 Jan 2024 1:00 AM"}},
	} {
		series := check.Must(readTimes(c.format, c.times...))
		var got []string
		for at, period := range series.Periods() {
			got = append(got, fmt.Sprint(period, ":", check.Must(series.Snapshot(at)).Len()))
		}
		check.Equal(t, "periods and rows", want, strings.Join(got, " "))
	}
	for word, times := range map[string][]string{
		"a date or a count": {"202312", "202401"}, "whole number": {"1", "1.5"}, "not a number": {"1", "soon"}, "100,000": {"0", "1700000000"},
		"time of day": {"2024-01-01", "2024-01-01 10:00"}, "month first": {"01/01/2024", "02/01/2024"}, "nor a date": {"2024-01-01", ""},
	} {
		err := check.Fails(t, check.Err(readTimes(netio.Format{}, times...)), dyadic.ErrInput, word)
		check.Equal(t, word, []int{3, 3}, []int{err.Line, err.Column})
	}
}

func TestWindow(t *testing.T) {
	series := check.Must(readTimes(netio.Format{}, "1", "4"))
	check.Equal(t, "periods", []string{"2", "3"}, check.Must(series.Window(1, 3)).Periods())
	for _, err := range []error{check.Err(series.Window(2, 2)), check.Err(series.Window(0, 5)), check.Err(series.Snapshot(4)), check.Err(dyadic.NewSeries(nil))} {
		check.Fails(t, err, dyadic.ErrInput)
	}
}

func TestSerialNumbersOfWeeksNeedAWidth(t *testing.T) {
	check.Fails(t, check.Err(readTimes(netio.Format{}, "45304", "45311", "45325")), dyadic.ErrInput, "spreadsheet", "line 4")
	check.Equal(t, "weeks", 4, check.Must(readTimes(netio.Format{Width: 7}, "45304", "45311", "45325")).Len())
}
