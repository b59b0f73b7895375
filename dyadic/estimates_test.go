package dyadic_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestEstimate(t *testing.T) {
	const quantile = 1.959963984540054
	e := dyadic.Estimate{Value: -2 * quantile, StdErr: 2}
	check.Near(t, "p-value", 0.05, e.PValue(), 1e-14)
	check.Near(t, "interval", dyadic.Interval{Lower: -4 * quantile}, e.Interval(0.95), 1e-14)
	check.EqualWithNaNs(t, "level in percent", dyadic.Interval{Lower: nan, Upper: nan}, e.Interval(95))
	check.Near(t, "far tail", 1, dyadic.Estimate{Value: 10, StdErr: 1}.PValue()/1.5239706048321052e-23, 1e-12)
}

func TestWald(t *testing.T) {
	covariance := mat.NewSymDense(3, []float64{2, 1, nan, 1, 2, nan, nan, nan, nan})
	e := check.Must(dyadic.NewEstimates([]string{"a", "b", "c"}, []float64{3, 1, 0}, covariance))
	covariance.Zero()
	e.Covariance().Zero()

	check.Near(t, "one", dyadic.Test{Statistic: 4.5, DF: 1}, check.Must(e.Wald("a")), 1e-14)
	check.Near(t, "agrees with z", e.All()[0].PValue(), check.Must(e.Wald("a")).PValue(), 1e-12)
	check.Near(t, "joint", math.Exp(-7.0/3), check.Must(e.Wald("a", "b")).PValue(), 1e-12)
	difference := dyadic.Restriction{Weights: map[string]float64{"a": 1, "b": -1}, Value: 1}
	check.Near(t, "difference", 0.5, check.Must(e.WaldLinear(difference)).Statistic, 1e-14)
	for _, names := range [][]string{nil, {"z"}, {"a", "a"}, {"c"}} {
		check.Fails(t, check.Err(e.Wald(names...)), dyadic.ErrInput)
	}
}

func TestConstructorsCheckNames(t *testing.T) {
	check.Fails(t, check.Err(dyadic.NewEstimates([]string{"a", "a"}, []float64{1, 2}, nil)), dyadic.ErrInput, `"a"`)
	check.Fails(t, check.Err(dyadic.NewEstimates([]string{"a"}, nil, nil)), dyadic.ErrInput, "sizes")
	check.Fails(t, check.Err(dyadic.NewEffects(map[dyadic.Role][]dyadic.Estimate{dyadic.RoleNode: {{Name: "a"}, {Name: "a"}}})), dyadic.ErrInput, `"a"`)
}
