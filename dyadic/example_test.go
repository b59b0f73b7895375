package dyadic_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
)

func ExampleBuilder() {
	nodes, err := dyadic.NewNodes([]string{"ann", "bob", "eve"}, dyadic.Numeric("age", []int{30, 45, 34}))
	if err != nil {
		log.Fatal(err)
	}
	b := dyadic.Builder{Directed: true, Nodes: nodes}
	b.Add("ann", "bob")
	b.Add("eve", "ann")
	net, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	for _, term := range []dyadic.Term{{}, dyadic.AbsDiff("age")} {
		m, err := net.Matrix(term)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.0f\n", mat.Formatted(m, mat.FormatMATLAB()))
	}
	// Output:
	// [0 1 0; 0 0 0; 1 0 0]
	// [0 15 4; 15 0 11; 4 11 0]
}

func ExampleEstimates_Wald() {
	e, err := dyadic.NewEstimates([]string{"border", "language"}, []float64{0.5, 0.08}, mat.NewSymDense(2, []float64{0.04, 0, 0, 0.0025}))
	if err != nil {
		log.Fatal(err)
	}
	test, err := e.Wald("border", "language")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v\nboth zero: p = %.4f\n", e, test.PValue())
	// Output:
	//           estimate  std. error     z       p      2.5%   97.5%
	// border      0.5000      0.2000  2.50  0.0124    0.1080  0.8920
	// language   0.08000     0.05000  1.60  0.1096  -0.01800  0.1780
	// both zero: p = 0.0122
}
