package report_test

import (
	"encoding/csv"
	"encoding/xml"
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/report"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

type fit struct {
	estimates *dyadic.Estimates
	summary   dyadic.Summary
}

func (f fit) Coefficients() *dyadic.Estimates { return f.estimates }
func (f fit) Summary() dyadic.Summary         { return f.summary }

func awkward() report.Table {
	nan := math.NaN()
	first := fit{
		check.Must(dyadic.NewEstimates([]string{"R&D_%", "<b>", "=1+1"}, []float64{-3, 2e-7, 0.1}, mat.NewDiagDense(3, []float64{1, 1e-14, 1}))),
		dyadic.Summary{Model: "a.B", Method: "PL", Nodes: 5, Pairs: 20, LogLik: -1, AIC: 2, BIC: 3, Notes: []dyadic.Note{
			{Kind: dyadic.NoteSelfLoops, Count: 2}, {Kind: dyadic.NoteSparse, Text: "Node <i> is sparse."},
		}},
	}
	second := fit{
		check.Must(dyadic.NewEstimates([]string{"[a|b]\n\\x", "<b>", "unselected"}, []float64{1, 2, 0}, nil)),
		dyadic.Summary{Model: "c.Model", Method: "M", Nodes: 4, Pairs: 6, LogLik: nan, AIC: nan, BIC: nan},
	}
	table := report.New(first, second)
	table.Columns[1].Title = "@home"
	return table
}

func written(format report.Format) string {
	var text strings.Builder
	return check.Must(&text, awkward().Write(&text, format)).String()
}

func TestRowsAreAlignedByName(t *testing.T) {
	check.Equal(t, "cells", [][]string{
		{"", "[1]", "'@home"}, {"R&D_%", "'-3.00e+00**", ""}, {"", "[1.00e+00]", ""}, {"<b>", "2.00e-07*", "2.000"}, {"", "[1.00e-07]", ""},
		{"'=1+1", "1.00e-01", ""}, {"", "[1.00e+00]", ""}, {`[a|b] \x`, "", "1.000"}, {"Model", "a.B", "c"}, {"Method", "PL", "M"},
		{"Nodes", "5", "4"}, {"Pairs", "20", "6"}, {"Self-loops dropped", "2", "0"}, {"Log-likelihood", "-1.00", ""}, {"AIC", "2.0", ""}, {"BIC", "3.0", ""},
	}, check.Must(csv.NewReader(strings.NewReader(written(report.CSV))).ReadAll())[:16])
}

func TestNamesStayText(t *testing.T) {
	for format, parts := range map[report.Format][]string{
		report.Text:     {"R&D_%", "(1): Node <i> is sparse."},
		report.Markdown: {`| R&amp;D\_% | -3.00e+00\*\* |  |`, "| &lt;b&gt; |", `\[a\|b\] \\x`, "Node &lt;i&gt;"},
		report.LaTeX:    {`R\&D\_\% & $-3.00\times10^{0}$`, `\textless{}b\textgreater{} & $2.00\times10^{-7}$`, `{[}a\textbar{}b] \textbackslash{}x`},
	} {
		for _, part := range parts {
			if !strings.Contains(written(format), part) {
				t.Errorf("%v lacks %s:\n%s", format, part, written(format))
			}
		}
	}
	var page struct {
		Cells []string `xml:"tbody>tr>td"`
		Notes []string `xml:"tfoot>tr>td"`
	}
	check.Must(0, xml.Unmarshal([]byte(written(report.HTML)), &page))
	check.Equal(t, "HTML", []string{"R&D_%", "<b>", "(1): Node <i> is sparse."}, []string{page.Cells[0], page.Cells[6], page.Notes[1]})
}

func TestBadTables(t *testing.T) {
	for _, err := range []error{report.New().Write(io.Discard, report.Text), report.New((*fit)(nil)).Write(io.Discard, report.Text), awkward().Write(io.Discard, 9)} {
		check.Fails(t, err, dyadic.ErrInput)
	}
}
