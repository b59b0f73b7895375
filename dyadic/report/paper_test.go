package report_test

import (
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/report"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func fitOf(names string, values, stdErrs []float64, notes ...dyadic.Note) fit {
	variances := mat.NewDiagDense(len(values), nil)
	for k, s := range stdErrs {
		variances.SetDiag(k, s*s)
	}
	return fit{check.Must(dyadic.NewEstimates(strings.Fields(names), values, variances)), dyadic.Summary{Notes: notes}}
}

// says compares words, whatever the spaces between them.
func says(t *testing.T, table report.Table, want string) {
	t.Helper()
	if got := strings.Join(strings.Fields(table.String()), " "); !strings.Contains(got, want) {
		t.Errorf("the table lacks %q:\n%s", want, table)
	}
}

func TestAColumnHasOneNotation(t *testing.T) {
	for _, c := range []struct {
		digits        int
		value, stdErr float64
		want          string
	}{
		{0, 0.041, 0.0039, "a 1.5000 (0.5000) b 0.0410 (0.0039)"},
		{3, 0.041, 0.0039, "a 1.500 (0.500) b 0.041 (0.004)"},
		{2, 0.041, 0.0009, "a 1.5000 (0.5000) b 0.0410 (0.0009)"},
		{0, -1e-8, 0.01, "a 1.500 (0.500) b 0.000 (0.010)"},
		{0, 0.002, math.NaN(), "a 1.5000 (0.5000) b 0.0020 -"},
		{0, 4e-8, 1e-8, "a 1.50e+00 (5.00e-01) b 4.00e-08 (1.00e-08)"},
		{0, 4e9, 1, "a 1.50e+00 (5.00e-01) b 4.00e+09 (1.00e+00)"},
	} {
		table := report.New(fitOf("a b", []float64{1.5, c.value}, []float64{0.5, c.stdErr}))
		table.Digits, table.NoStars = c.digits, true
		says(t, table, c.want)
	}
}

func TestAChoiceOfTermsAndIntervals(t *testing.T) {
	separated := dyadic.Note{Kind: dyadic.NoteSeparation, Terms: []string{"f[y]"}}
	table := report.New(fitOf("a f[x] f[y] f[z] tiny", []float64{1, 2, 3, 4, 1e-9}, []float64{1, 1, 1, 1, 1e-9}, separated))
	table.Terms, table.Omit, table.Level = []string{"f[*", "a"}, []string{"f[z]"}, 0.9
	says(t, table, "- f[x] 2.000* [0.355, 3.645] f[y] 3.000 a 1.000 [-0.645, 2.645] -")
	says(t, table, "90% confidence intervals in brackets.")
	says(t, table, "Not shown: 2 other terms.")
	table.Level = 95
	check.Fails(t, table.Write(io.Discard, report.Text), dyadic.ErrInput, "0.95")
	table.Level, table.Omit = 0, []string{"b"}
	check.Fails(t, table.Write(io.Discard, report.Text), dyadic.ErrInput, `"b"`, "tiny")
}

func TestFootnotesListNoNodes(t *testing.T) {
	nodes, pairs := []string{"1", "2"}, []dyadic.Pair{{From: "1", To: "2"}, {From: "2", To: "3"}}
	for _, c := range []struct {
		note dyadic.Note
		want string
	}{
		{dyadic.Note{Nodes: nodes, Text: "Kept 2 nodes: 1, 2."}, "Kept 2 nodes."},
		{dyadic.Note{Nodes: nodes[:1], Text: "It has 1 link for 1 node: 1."}, "It has 1 link for 1 node."},
		{dyadic.Note{Nodes: strings.Fields("a b c d e f g h i j k"), Text: "Kept 11: a, b, c, d, e, f, g, h and 3 more."}, "Kept 11."},
		{dyadic.Note{Nodes: nodes, Text: "It joins 2 nodes (1, 2) to others."}, "It joins 2 nodes to others."},
		{dyadic.Note{Pairs: pairs, Text: "That concerns 9 pairs: (1, 2), (2, 3) and 7 more. So on."}, "That concerns 9 pairs. So on."},
		{dyadic.Note{Nodes: nodes, Pairs: pairs, Text: "Values of 1, 2, whose pairs hold most, above all (1, 2), (2, 3). Check."}, "Values of 2 nodes, whose pairs hold most. Check."},
	} {
		fit := fitOf("a", []float64{1}, []float64{1}, c.note)
		says(t, report.New(fit, fit), "0.001. (1), (2): "+c.want)
	}
}

func TestBooktabs(t *testing.T) {
	for booktabs, want := range map[bool][]int{false: {4, 0, 0, 0}, true: {0, 1, 2, 1}} {
		table := awkward()
		table.Booktabs = booktabs
		var b strings.Builder
		text := check.Must(&b, table.Write(&b, report.LaTeX)).String()
		check.Equal(t, text, want, []int{strings.Count(text, `\hline`), strings.Count(text, `\toprule`), strings.Count(text, `\midrule`), strings.Count(text, `\bottomrule`)})
	}
}
