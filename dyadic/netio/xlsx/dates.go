package xlsx

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// isDateFormat reports whether a number format shows a year, a month or a day. A time of day alone, or a duration, is no date.
func isDateFormat(code string) bool {
	code = strings.ToLower(literals.ReplaceAllString(code, "$1"))
	return strings.ContainsAny(code, "yd") || strings.Contains(code, "m") && !strings.ContainsAny(code, "hs[")
}

// literals matches what a format shows as it is, and its colours, conditions and locales. It captures elapsed time, such as [h].
var literals = regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|general|standard|am/pm|(\[[hms]+\])|\[[^\]]*\]`)

// isBuiltInDate knows the formats that have a number and no code, those for East Asia and Thailand included.
func isBuiltInDate(id string) bool {
	n, _ := strconv.Atoi(id)
	return n >= 14 && n <= 17 || n == 22 || n >= 27 && n <= 31 || n == 36 || n >= 50 && n <= 58 || n >= 71 && n <= 74 || n == 77 || n == 81
}

const (
	millisecondsPerDay = 24 * 60 * 60 * 1000
	lastSerial         = 2958465 // 31 December 9999
	// Spreadsheets count a 29 February 1900, which never was.
	falseLeapDay = 60
)

// date returns the moment of a serial number, to the millisecond, or false if it lies outside the calendar.
func (w *workbook) date(serial float64) (time.Time, bool) {
	origin := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if w.from1904 {
		origin = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	} else if serial > 0 && serial < falseLeapDay {
		serial++
	}
	moment := time.UnixMilli(origin.UnixMilli() + int64(math.Round(serial*millisecondsPerDay))).UTC()
	return moment, math.Abs(serial) <= lastSerial+1 && moment.Year() >= 1 && moment.Year() <= 9999
}
