package lasso_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/lasso"
)

// In this simulated network only the town and the receiver's age matter.
func ExampleCandidates() {
	ctx := context.Background()
	var labels, towns []string
	var ages []int
	for i := range 100 {
		labels, towns, ages = append(labels, fmt.Sprint(i)), append(towns, []string{"Ash", "Bay", "Cove"}[i%3]), append(ages, 20+i*7%41)
	}
	people, err := dyadic.NewNodes(labels, dyadic.Categorical("town", towns), dyadic.Numeric("age", ages))
	if err != nil {
		log.Fatal(err)
	}
	nodes, candidates, err := lasso.Candidates(people)
	if err != nil {
		log.Fatal(err)
	}
	empty, err := (&dyadic.Builder{Directed: true, Nodes: nodes}).Build()
	if err != nil {
		log.Fatal(err)
	}
	net, err := lasso.Model{X: []dyadic.Term{dyadic.Receiver("age_z"), dyadic.Same("town")}}.Simulate(ctx, empty, dyadic.Parameters{
		Coefficients: map[string]float64{"(constant)": -3, "mutual:(constant)": 1, "receiver(age_z)": 0.4, "same(town)": 1},
	}, 1)
	if err != nil {
		log.Fatal(err)
	}

	fit, err := lasso.Model{X: candidates}.Fit(ctx, net)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fit)
	// Output:
	// lasso.Model: logit links with reciprocity, without node effects
	// Outcome: (the pair is listed)
	// Method:  Adaptive, lasso: 2 of 8 terms selected at lambda = 1.778, chosen by BIC
	// Sample:  100 nodes, 9,900 ordered pairs, 814 links, 92 mutual dyads
	// Fit:     log-likelihood -2617.34, AIC 5242.7, BIC 5268.7
	// Errors:  from the information matrix; too small if nodes differ in degree by more than the terms
	//          explain
	//
	//                      estimate  std. error       z        p     2.5%    97.5%
	// (constant)            -3.0503     0.05691  -53.60  <0.0001  -3.1619  -2.9388
	// mutual:(constant)      1.1447      0.1359    8.42  <0.0001   0.8783   1.4110
	// receiver(age_z)        0.3930     0.03883   10.12  <0.0001   0.3169   0.4691
	// same(town)             0.9792     0.07250   13.51  <0.0001   0.8371   1.1213
}
