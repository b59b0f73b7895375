package linalg_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/linalg"
)

// Solve with a diagonal matrix plus a rank-one term, without forming it.
func ExampleCG_Solve() {
	diagonal, err := linalg.NewBlockDiagonal([]float64{1, 2, 4}, nil)
	if err != nil {
		log.Fatal(err)
	}
	inverse, _, err := diagonal.Inverse()
	if err != nil {
		log.Fatal(err)
	}
	a := linalg.LowRank{Base: diagonal, U: [][]float64{{1, 1, 1}}, Core: mat.NewSymDense(1, []float64{1})}

	x, b := [][]float64{{0, 0, 0}}, [][]float64{{7, 10, 18}}
	products, err := linalg.CG{Preconditioner: inverse}.Solve(context.Background(), a, x, b)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f after %d products\n", x[0], products)
	// Output: [1.000 2.000 3.000] after 2 products
}
