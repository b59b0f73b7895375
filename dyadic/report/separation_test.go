package report_test

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/report"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

type described struct{ *result.Description }

func (d described) Coefficients() *dyadic.Estimates { return d.Estimates }

func TestASeparatedTermHasNoTest(t *testing.T) {
	fit := described{&result.Description{
		Estimates: check.Must(dyadic.NewEstimates([]string{"plain", "sent away"}, []float64{5, 7}, mat.NewDiagDense(2, []float64{1, 1}))),
		Facts:     dyadic.Summary{Notes: []dyadic.Note{{Kind: dyadic.NoteSeparation, Count: 1, Terms: []string{"sent away"}}}},
	}}
	table := report.New(fit).String()
	check.Equal(t, table, []bool{true, false}, []bool{strings.Contains(table, "5.000***"), strings.Contains(table, "7.000*")})
	printed := strings.Join(strings.Fields(fit.String()), " ")
	check.Equal(t, printed, true, strings.Contains(printed, "plain 5.0000 1.0000 5.00 <0.0001 3.0400 6.9600 sent away 7.0000 1.0000 Notes"))
}
