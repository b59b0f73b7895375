package dyadic

import (
	"fmt"
	"math"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

// String returns a table with standard errors, z-statistics, p-values and 95%
// intervals. The layout is for people, and may change.
func (e *Estimates) String() string {
	if e.Len() == 0 {
		return "(no estimates)"
	}
	rows := [][]string{{"", "estimate", "std. error", "z", "p", "2.5%", "97.5%"}}
	for _, est := range e.All() {
		row := []string{est.Name, figure(est.Value), "", "", "", "", ""}
		if !math.IsNaN(est.Z()) {
			interval, p := est.Interval(0.95), fmt.Sprintf("%.4f", est.PValue())
			if est.PValue() < 1e-4 {
				p = "<0.0001"
			}
			copy(row[2:], []string{figure(est.StdErr), fmt.Sprintf("%.2f", est.Z()), p, figure(interval.Lower), figure(interval.Upper)})
		}
		rows = append(rows, row)
	}
	return phrase.Table(rows)
}

// figure shows at least four significant digits.
func figure(v float64) string {
	switch size := math.Abs(v); {
	case size == 0:
		return "0"
	case size < 1e-3 || size >= 1e7:
		return fmt.Sprintf("%.3e", v)
	case size < 0.1:
		return fmt.Sprintf("%#.4g", v)
	}
	return fmt.Sprintf("%.4f", v)
}
