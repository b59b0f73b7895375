package design

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// Squares of values beyond these sizes come too near the limits of a float64.
const hugeValue, tinyValue = 1e100, 1e-100

// BadValue is the error for the value of a term from node i to node j. The row is -1 if the pair is not listed.
func BadValue(net *frame.Network, term string, i, j, row int, value float64, remedy string) error {
	ends := net.Ends(i, j)
	err := fail.OnNodes(fail.OnTerms(fail.Input(remedy, "%s is %v for the pair %s, %s", term, value, ends[0], ends[1]), term), ends...)
	if row >= 0 {
		err.Cause += " (" + net.Lines.Where(row) + ")"
		err.Rows, err.Line = []int{row}, net.Lines.Line(row)
	}
	return err
}

// CheckValue refuses a value that cannot be computed with.
func CheckValue(net *frame.Network, term string, i, j, row int, value float64) error {
	if math.Abs(value) <= hugeValue {
		return nil
	}
	return BadValue(net, term, i, j, row, value, valueRemedy(value))
}

// CheckSize refuses a term whose greatest magnitude is too small to compute with.
func CheckSize(term string, size float64) error {
	if size > 0 && size < tinyValue {
		return fail.OnTerms(fail.Input("rescale it", "all values of %s are below 1e-100 in size", term), term)
	}
	return nil
}

// CheckNodeValue is CheckValue for a term that depends on node i alone.
func CheckNodeValue(net *frame.Network, term string, i int, value float64) error {
	if math.Abs(value) <= hugeValue {
		return nil
	}
	label := net.Nodes.List[i]
	return fail.OnNodes(fail.OnTerms(fail.Input(valueRemedy(value), "%s is %v for node %s", term, value, label), term), label)
}

func valueRemedy(value float64) string {
	if math.IsInf(value, -1) {
		return "a logarithm needs positive values: correct this one or mark it as missing; if zeros are real, use log1p for a term, and the family Poisson for an outcome"
	}
	if math.IsInf(value, 1) {
		return "values must be defined and below 1e100 in size: look for a division by 0, the root of a negative number or an overflow, or mark this one as missing"
	}
	return "values must be below 1e100 in size: correct this one, or mark it as missing"
}
