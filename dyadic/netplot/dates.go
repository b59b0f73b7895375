package netplot

import (
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/plot"
)

// readDate reads the name of a period. A whole number counts as Unix time if, in
// seconds or milliseconds, it falls in the years 1980 to 2099, since no count of periods is so large.
func readDate(name string) (date time.Time, unix, ok bool) {
	for _, layout := range []string{time.DateOnly, "2006-01", time.RFC3339, time.DateTime, "2006-01-02T15:04:05", "2006-01-02 15:04"} {
		if date, err := time.Parse(layout, name); err == nil {
			return date.UTC(), false, true
		}
	}
	const first, last = 315_532_800, 4_102_444_800
	switch n, err := strconv.ParseInt(name, 10, 64); {
	case err != nil:
	case n >= first && n < last:
		return time.Unix(n, 0).UTC(), true, true
	case n/1000 >= first && n/1000 < last:
		return time.UnixMilli(n).UTC(), true, true
	}
	return date, false, false
}

// A calendarStep is the distance between round dates, in months or else as a span.
type calendarStep struct {
	layout string
	months int
	span   time.Duration
}

func calendarSteps() (steps []calendarStep) {
	for _, minutes := range []time.Duration{1, 5, 15, 30, 60, 120, 180, 360, 720} {
		steps = append(steps, calendarStep{layout: "15:04\n2006-01-02", span: minutes * time.Minute})
	}
	for _, days := range []time.Duration{1, 2, 7, 14} {
		steps = append(steps, calendarStep{layout: time.DateOnly, span: days * 24 * time.Hour})
	}
	for _, months := range []int{1, 2, 3, 6} {
		steps = append(steps, calendarStep{layout: "2006-01", months: months})
	}
	for _, years := range []int{1, 2, 5, 10, 20, 50, 100, 500, 2000} {
		steps = append(steps, calendarStep{layout: "2006", months: 12 * years})
	}
	return steps
}

// between lists the round dates from first to last, up to a limit.
func (s calendarStep) between(first, last time.Time, limit int) (dates []time.Time) {
	date := first.Truncate(s.span)
	if s.months > 0 {
		month := 12*first.Year() + int(first.Month()) - 1
		date = time.Date(0, time.Month(1+month-month%s.months), 1, 0, 0, 0, 0, time.UTC)
	}
	for ; !date.After(last) && len(dates) < limit; date = date.AddDate(0, s.months, 0).Add(s.span) {
		if !date.Before(first) {
			dates = append(dates, date)
		}
	}
	return dates
}

// timeAxis returns the title and the ticks of an axis on which period k stands at k. If the periods are dates, the ticks are round ones.
func timeAxis(periods []string) (title string, ticks plot.ConstantTicks) {
	const mostTicks = 6
	named := func(name func(at int) string) plot.ConstantTicks {
		return wholeTicks(0, len(periods)-1, max(2, 60/(len(name(len(periods)-1))+3)), name)
	}
	title, dates := "date", make([]time.Time, len(periods))
	for k, period := range periods {
		date, unix, ok := readDate(period)
		if !ok || k > 0 && !date.After(dates[k-1]) {
			return "period", named(func(at int) string { return shorten(periods[at]) })
		}
		if dates[k] = date; unix {
			title = "date (from Unix time, in UTC)"
		}
	}
	for _, step := range calendarSteps() {
		round := step.between(dates[0], dates[len(dates)-1], mostTicks+1)
		if len(round) > min(mostTicks, len(dates)) || len(dates) == 1 {
			continue
		}
		for _, date := range round {
			k, exact := slices.BinarySearchFunc(dates, date, time.Time.Compare)
			at := float64(k)
			if !exact {
				at -= dates[k].Sub(date).Seconds() / dates[k].Sub(dates[k-1]).Seconds()
			}
			ticks = append(ticks, plot.Tick{Value: at, Label: date.Format(step.layout)})
		}
		break
	}
	// Few periods are marked one by one, as are those of under a minute.
	if len(ticks) < 2 || len(dates) <= mostTicks {
		return title, named(func(at int) string {
			if title == "date" {
				return periods[at]
			}
			return dates[at].Format(time.DateTime)
		})
	}
	return title, ticks
}
