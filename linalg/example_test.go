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

// Least squares for a level in each of two groups and one common slope, on
// x = (0, 2) with y = (1, 5) in the first group and x = (1, 3) with y = (5, 9) in the second.
func ExampleBordered() {
	ctx := context.Background()
	groupSizes, err := linalg.NewBlockDiagonal([]float64{2, 2}, nil)
	if err != nil {
		log.Fatal(err)
	}
	normal := linalg.Bordered{A: groupSizes, B: [][]float64{{2, 4}}, C: mat.NewSymDense(1, []float64{14})}
	eliminated, err := normal.Eliminate(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	v := linalg.Parts{Large: []float64{6, 14}, Border: []float64{42}}
	if err := eliminated.Solve(ctx, v); err != nil {
		log.Fatal(err)
	}
	gap := linalg.Parts{Large: []float64{-1, 1}, Border: []float64{0}}
	covariance, err := eliminated.Covariance(ctx, []linalg.Parts{gap}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("levels %.2f, slope %.2f, variance of the gap %.2f\n", v.Large, v.Border[0], covariance.At(0, 0))
	// Output: levels [1.00 3.00], slope 2.00, variance of the gap 1.25
}

func ExampleBlockDiagonalOf() {
	d, err := linalg.BlockDiagonalOf(mat.NewSymDense(2, []float64{2, 1, 1, 1}), mat.NewDiagDense(2, []float64{2, 4}))
	if err != nil {
		log.Fatal(err)
	}
	inverse, logDets, err := d.InverseByBlock()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f %.2f\n", mat.Row(nil, 0, inverse), logDets[1])
	// Output: [1.00 -1.00 0.00 0.00] 2.08
}
