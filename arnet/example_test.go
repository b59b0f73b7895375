package arnet_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
)

// simulated draws 60 snapshots of 30 nodes, all with the locals 0.7.
func simulated(model arnet.Model, globals map[string]float64) *dyadic.Series {
	var labels []string
	for i := range 30 {
		labels = append(labels, fmt.Sprint(i))
	}
	nodes, err := dyadic.NewNodes(labels)
	if err != nil {
		log.Fatal(err)
	}
	locals := slices.Repeat([]float64{0.7}, 30)
	series, err := model.SimulateSteady(context.Background(), nodes, 60, dyadic.Parameters{
		Coefficients: globals, Effects: map[dyadic.Role][]float64{arnet.RoleXi: locals, arnet.RoleEta: locals},
	}, 1)
	if err != nil {
		log.Fatal(err)
	}
	return series
}

func ExampleModel_Fit() {
	ctx, series := context.Background(), simulated(arnet.Model{}, map[string]float64{"a": 8, "b": 6})
	fit, err := arnet.Model{}.Fit(ctx, series)
	if err != nil {
		log.Fatal(err)
	}
	next, err := fit.Predict(ctx, series)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v\n\nThe chance that 0 and 1 are linked next: %.3f\n", fit, next.At(0, 1))
	// Output:
	// arnet.Model: autoregressive network with Transitivity dynamics
	// Outcome: the links of periods 2 to 60, given those before
	// Method:  Joint, maximum likelihood, with no probability above 1
	// Sample:  30 nodes, 435 pairs, 59 time steps
	// Fit:     log-likelihood -8498.92, AIC 17121.8, BIC 17627.3
	// Errors:  from the information matrix, for pairs that are independent given the past
	//
	//    estimate  std. error      z        p    2.5%    97.5%
	// a    8.9942      0.8541  10.53  <0.0001  7.3202  10.6682
	// b    5.6563      0.2806  20.16  <0.0001  5.1064   6.2061
	//
	// The chance that 0 and 1 are linked next: 0.079
}

// sticky dynamics let popular pairs link more easily, and links that have
// lasted two periods dissolve less easily.
type sticky struct{}

func (sticky) Globals() []string { return []string{"popularity", "loyalty"} }

func (sticky) Order() int { return 2 }

func (sticky) Start() []float64 { return []float64{0, 0} }

func (sticky) Statistics(dst []float64, past *arnet.Past, i, j int) []float64 {
	return append(dst, math.Log((1+past.Degree(1, i)+past.Degree(1, j))/float64(2*past.Nodes())), past.Link(2, i, j))
}

// Both log factors are linear in the globals, so the Hessian stays zero.
func (sticky) LogFactor(side arnet.Side, statistics, globals, gradient []float64, _ [][]float64) float64 {
	if side == arnet.Formation {
		gradient[0] = statistics[0]
	} else {
		gradient[1] = -statistics[1]
	}
	return gradient[0]*globals[0] + gradient[1]*globals[1]
}

func ExampleDynamics() {
	model := arnet.Model{Dynamics: sticky{}}
	fit, err := model.Fit(context.Background(), simulated(model, map[string]float64{"popularity": 0.5, "loyalty": 1}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("The truth is 0.5 and 1.\n%v\n", fit.Coefficients())
	// Output:
	// The truth is 0.5 and 1.
	//             estimate  std. error      z        p    2.5%   97.5%
	// popularity    0.5018      0.1130   4.44  <0.0001  0.2802  0.7234
	// loyalty       0.9747     0.02626  37.12  <0.0001  0.9233  1.0262
}

func ExampleResult_APE() {
	ctx := context.Background()
	nodes, err := dyadic.NewNodes(strings.Fields("a b c d e f g h i j k l m n o p"))
	if err != nil {
		log.Fatal(err)
	}
	if nodes, err = nodes.With(dyadic.Numeric("team", slices.Repeat([]int{1, 2}, 8))); err != nil {
		log.Fatal(err)
	}
	model := arnet.Model{Dynamics: arnet.Logistic, X: []dyadic.Term{dyadic.Same("team")}}
	series, err := model.SimulateSteady(ctx, nodes, 12, dyadic.Parameters{Coefficients: map[string]float64{
		"form:(constant)": -2.5, "form:U": 2, "form:V": 0, "form:R": 1, "form:same(team)": 0.5,
		"dissolve:(constant)": 0, "dissolve:U": 0, "dissolve:V": 0, "dissolve:R": -1, "dissolve:same(team)": 0,
	}}, 1)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := model.Fit(ctx, series)
	if err != nil {
		log.Fatal(err)
	}
	ape, err := fit.APE(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range ape.All() {
		fmt.Printf("%s: %.3f (%.3f)\n", e.Name, e.Value, e.StdErr)
	}
	// Output:
	// form:R: 0.085 (0.021)
	// form:same(team): 0.087 (0.016)
	// dissolve:R: -0.268 (0.036)
	// dissolve:same(team): 0.056 (0.037)
}
