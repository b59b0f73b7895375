package eigenreg_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/eigenreg"
)

// Simulated pairs with a true slope of 1, on a term that is correlated with the factor.
func ExampleModel_Fit() {
	ctx := context.Background()
	factor := make([]float64, 60)
	for i := range factor {
		factor[i] = 1 + math.Sin(float64(i))
	}
	table := dyadic.Builder{Shape: dyadic.PairTable, Columns: []string{"x"}}
	for i := range factor {
		for j := range i {
			table.Add(fmt.Sprint(j), fmt.Sprint(i), factor[i]+factor[j]+math.Cos(float64(i*j)))
		}
	}
	pairs, err := table.Build()
	if err != nil {
		log.Fatal(err)
	}
	model := eigenreg.Model{Outcome: dyadic.Column("y"), X: []dyadic.Term{dyadic.Column("x")}}
	net, err := model.Simulate(ctx, pairs, dyadic.Parameters{
		Coefficients: map[string]float64{"(constant)": 0, "x": 1, "sigma2": 0.25, "delta1": 1},
		Effects:      map[dyadic.Role][]float64{eigenreg.RoleFactor(1): factor},
	}, 1)
	if err != nil {
		log.Fatal(err)
	}
	for _, model.Method = range []eigenreg.Method{eigenreg.OLS, eigenreg.Auto} {
		fit, err := model.Fit(ctx, net)
		if err != nil {
			log.Fatal(err)
		}
		slope, _ := fit.Coefficients().Get("x")
		fmt.Printf("%s: %.3f (%.3f)\n", fit.Summary().Method, slope.Value, slope.StdErr)
	}
	// Output:
	// OLS: 1.663 (0.063)
	// LeastSquares: 0.971 (0.017)
}
