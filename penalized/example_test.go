package penalized_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/penalized"
)

// office returns who asks whom for advice in a simulated firm, where p00 asks no one.
func office() *dyadic.Network {
	var labels, floors []string
	senders := make([]float64, 60)
	for i := range senders {
		labels, floors, senders[i] = append(labels, fmt.Sprintf("p%02d", i)), append(floors, fmt.Sprint(i%3)), -2
	}
	senders[0] = -20
	nodes, err := dyadic.NewNodes(labels, dyadic.Categorical("floor", floors))
	if err != nil {
		log.Fatal(err)
	}
	empty, err := (&dyadic.Builder{Directed: true, Nodes: nodes}).Build()
	if err != nil {
		log.Fatal(err)
	}
	net, err := penalized.Reciprocal{X: []dyadic.Term{dyadic.Same("floor")}}.Simulate(context.Background(), empty, dyadic.Parameters{
		Coefficients: map[string]float64{"same(floor)": 1, "mutual:(constant)": 1.5},
		Effects:      map[dyadic.Role][]float64{dyadic.RoleSender: senders},
	}, 1)
	if err != nil {
		log.Fatal(err)
	}
	return net
}

func ExampleReciprocal_Fit() {
	ctx := context.Background()
	fit, err := penalized.Reciprocal{X: []dyadic.Term{dyadic.Same("floor")}}.Fit(ctx, office())
	if err != nil {
		log.Fatal(err)
	}
	ape, err := fit.APE(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v\n\n%v\n", fit, ape)
	// Output:
	// penalized.Reciprocal: logit links with reciprocity, sender effects and receiver effects
	// Outcome: (the pair is listed)
	// Method:  PL, penalised likelihood (bias-corrected, and finite for boundary nodes)
	// Sample:  60 nodes, 3,540 ordered pairs, 805 links, 194 mutual dyads
	// Fit:     log-likelihood -1656.39, AIC 3554.8, BIC 4301.6
	// Errors:  from the curvature of the penalised likelihood, for independent dyads
	//
	//                    estimate  std. error      z        p    2.5%   97.5%
	// same(floor)          0.9619     0.07660  12.56  <0.0001  0.8118  1.1121
	// mutual:(constant)    1.4341      0.1341  10.70  <0.0001  1.1713  1.6969
	//
	// Notes:
	// - Kept 1 boundary node with no link, or every link, in some direction; such an effect comes from the
	//   penalty alone: p00.
	//
	//              estimate  std. error      z        p    2.5%   97.5%
	// same(floor)    0.1752     0.01426  12.29  <0.0001  0.1473  0.2032
}

// The MLE does not exist when a node sends no link, and the error says who.
func ExampleMethod() {
	_, err := penalized.Directed{Method: penalized.MLE}.Fit(context.Background(), office())
	if failure, ok := errors.AsType[*dyadic.Error](err); ok {
		fmt.Println(errors.Is(err, dyadic.ErrNoEstimate), failure.Nodes)
	}
	// Output: true [p00]
}

// What if everyone sat on one floor?
func ExampleResult_Predict() {
	ctx, net := context.Background(), office()
	fit, err := penalized.Reciprocal{X: []dyadic.Term{dyadic.Same("floor")}}.Fit(ctx, net)
	if err != nil {
		log.Fatal(err)
	}
	moved, err := net.Nodes().With(dyadic.Numeric("floor", make([]int, 60)))
	if err != nil {
		log.Fatal(err)
	}
	together, err := net.WithNodes(moved)
	if err != nil {
		log.Fatal(err)
	}
	for _, data := range []*dyadic.Network{net, together} {
		p, err := fit.Predict(ctx, data)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.3f\n", p.At(1, 2))
	}
	// Output:
	// 0.151
	// 0.390
}

// The probability of one link is far less certain than the coefficients, since it rests on two node effects.
func ExampleResult_PredictInterval() {
	ctx, net := context.Background(), office()
	fit, err := penalized.Reciprocal{X: []dyadic.Term{dyadic.Same("floor")}}.Fit(ctx, net)
	if err != nil {
		log.Fatal(err)
	}
	interval, err := fit.PredictInterval(ctx, net, "p01", "p02", 0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f to %.3f\n", interval.Lower, interval.Upper)
	// Output: 0.066 to 0.309
}
