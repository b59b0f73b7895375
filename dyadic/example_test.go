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

// firm is four people and the advice that they ask of each other.
func firm() *dyadic.Network {
	nodes, err := dyadic.NewNodes([]string{"ann", "bob", "eve", "joe"},
		dyadic.Numeric("age", []int{30, 45, 34, 60}), dyadic.Categorical("office", []string{"north", "north", "south", "south"}))
	if err != nil {
		log.Fatal(err)
	}
	b := dyadic.Builder{Directed: true, Nodes: nodes}
	b.Add("ann", "bob")
	b.Add("eve", "ann")
	b.Add("eve", "joe")
	net, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return net
}

func show(net *dyadic.Network, term dyadic.Term) {
	m, err := net.Matrix(term)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", mat.Formatted(m, mat.FormatMATLAB()))
}

func ExampleTimes() {
	senior := dyadic.ReceiverOf(dyadic.Above(dyadic.Column("age"), 40))
	term := dyadic.Times(dyadic.Same("office"), senior)
	fmt.Println(term)
	show(firm(), term)
	// Output:
	// times(same(office),receiver(above(age,40)))
	// [0 1 0 0; 0 0 0 0; 0 0 0 1; 0 0 0 0]
}

func ExampleParseTerm() {
	term, err := dyadic.ParseTerm(`pair(office, "south", "north")`)
	if err != nil {
		log.Fatal(err)
	}
	show(firm(), term)
	_, err = dyadic.ParseTerm("log(distance)*border")
	fmt.Println(err)
	// Output:
	// [0 0 0 0; 0 0 0 0; 1 1 0 0; 1 1 0 0]
	// dyadnet: invalid input: cannot read the term "log(distance)*border" at character 14: unexpected "*border"; arithmetic is written as calls: times(log(distance),border)
}

func ExampleNetwork_Where() {
	net, err := firm().Where(dyadic.Same("office"))
	if err != nil {
		log.Fatal(err)
	}
	show(net, dyadic.Term{})
	// Output:
	// [0 1 NaN NaN; 0 0 NaN NaN; NaN NaN 0 1; NaN NaN 0 0]
}

func ExampleNetwork_Among() {
	net, err := firm().Among([]string{"ann", "eve"})
	if err != nil {
		log.Fatal(err)
	}
	show(net, dyadic.Term{})
	// Output:
	// [0 0; 1 0]
}
