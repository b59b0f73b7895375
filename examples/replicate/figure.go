package main

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

const mostErrors = 4

// A statistic sums up replications. Its Monte Carlo error is spread over the root of their number.
type statistic func(values []float64, target float64) (value, spread float64)

func mean(values []float64, _ float64) (value, spread float64) { return stat.MeanStdDev(values, nil) }

func median(values []float64, _ float64) (value, spread float64) {
	return stat.Quantile(0.5, stat.LinInterp, slices.Sorted(slices.Values(values)), nil), math.Sqrt(math.Pi/2) * stat.StdDev(values, nil)
}

func deviation(values []float64, _ float64) (value, spread float64) {
	value = stat.StdDev(values, nil)
	return value, value * math.Sqrt(2+max(0, stat.ExKurtosis(values, nil))) / 2
}

// share takes its spread from halfway to the target, since a share of 0 or 1 has none.
func share(values []float64, target float64) (value, spread float64) {
	value = stat.Mean(values, nil)
	p := value
	if !math.IsNaN(target) {
		p = (value + target) / 2
	}
	return value, math.Sqrt(p * (1 - p))
}

// A quote is a figure as printed elsewhere, from some number of replications, or from none if it is exact.
type quote struct {
	text string
	runs int
}

// value also returns half the last printed digit. Both are NaN if there is no quote.
func (q quote) value() (value, rounding float64) {
	value, err := strconv.ParseFloat(q.text, 64)
	if err != nil {
		return math.NaN(), math.NaN()
	}
	_, decimals, _ := strings.Cut(q.text, ".")
	return value, 0.5 * math.Pow10(-len(decimals))
}

// quotes reads a row of a published table, in which a dash is no figure.
func quotes(runs int, row string) []quote {
	var all []quote
	for text := range strings.FieldsSeq(row) {
		if text == "-" {
			text = ""
		}
		all = append(all, quote{text, runs})
	}
	return all
}

// A figure is one cell of a table.
type figure struct {
	column, outcome string
	statistic       statistic
	published       quote
	// known, if not empty, says why the published figure is no target. Then reference is, if there is one.
	known     string
	reference quote
	atMost    bool // the target is only an upper bound
}

func (f figure) differs(why string, reference quote) figure {
	f.known, f.reference = why, reference
	return f
}

// A verdict is our figure, and how it compares.
type verdict struct {
	value, error float64
	count        int
	checked, off bool
}

func (f figure) judge(all []outcomes) verdict {
	var values []float64
	for _, o := range all {
		if v, ok := o[f.outcome]; ok {
			values = append(values, v)
		}
	}
	target := f.reference
	if f.known == "" {
		target = cmp.Or(target, f.published)
	}
	want, rounding := target.value()
	v := verdict{value: math.NaN(), count: len(values), checked: !math.IsNaN(want)}
	// A figure from a few lucky replications is no figure.
	if len(values) < max(2, len(all)/2) {
		v.off = v.checked
		return v
	}
	value, spread := f.statistic(values, want)
	v.value, v.error = value, spread/math.Sqrt(float64(len(values)))
	both, gap := v.error, math.Abs(value-want)
	if target.runs > 0 {
		both = math.Hypot(both, spread/math.Sqrt(float64(target.runs)))
	}
	if f.atMost {
		gap = value - want
	}
	v.off = v.checked && !(gap <= mostErrors*both+rounding)
	return v
}
