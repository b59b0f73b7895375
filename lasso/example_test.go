package lasso_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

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

// In this simulated network only the town and the receiver's age matter, but some people are simply more active or popular than others.
func Example() {
	ctx, rng := context.Background(), rand.New(rand.NewPCG(1, 1))
	var labels, towns []string
	var ages, heights, active, popular []float64
	for i := range 100 {
		labels, towns = append(labels, fmt.Sprint(i)), append(towns, []string{"Ash", "Bay", "Cove"}[i%3])
		ages, heights = append(ages, 20+40*rng.Float64()), append(heights, 170+10*rng.NormFloat64())
		active, popular = append(active, 0.7*rng.NormFloat64()), append(popular, 0.7*rng.NormFloat64())
	}
	people, err := dyadic.NewNodes(labels, dyadic.Categorical("town", towns), dyadic.Numeric("age", ages), dyadic.Numeric("height", heights))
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
	net, err := lasso.Model{X: []dyadic.Term{dyadic.Receiver("age_z"), dyadic.Same("town")}, NodeEffects: true}.Simulate(ctx, empty, dyadic.Parameters{
		Coefficients: map[string]float64{"(constant)": -3, "mutual:(constant)": 1, "receiver(age_z)": 0.4, "same(town)": 1},
		Effects:      map[dyadic.Role][]float64{dyadic.RoleSender: active, dyadic.RoleReceiver: popular},
	}, 1)
	if err != nil {
		log.Fatal(err)
	}

	for _, effects := range []bool{true, false} {
		fit, err := lasso.Model{X: candidates, NodeEffects: effects}.Fit(ctx, net)
		if err != nil {
			log.Fatal(err)
		}
		_, warned := fit.Summary().Note(lasso.NoteDegreeDifferences)
		fmt.Printf("NodeEffects %v, warned %v: %v\n", effects, warned, fit.Selection().Terms)
	}
	// Output:
	// NodeEffects true, warned false: [receiver(age_z) same(town)]
	// NodeEffects false, warned true: [receiver(town=Cove) receiver(age_z) receiver(height_z) same(town)]
}
