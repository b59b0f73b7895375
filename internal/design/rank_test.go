package design_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// gramsOf returns the Gram matrices of some columns with and without their means, which play the effects.
func gramsOf(x ...[]float64) (residual, gram *mat.SymDense) {
	gram = vec.SymOf(len(x), func(a, b int) float64 { return floats.Dot(x[a], x[b]) })
	return vec.SymOf(len(x), func(a, b int) float64 {
		return gram.At(a, b) - floats.Sum(x[a])*floats.Sum(x[b])/float64(len(x[a]))
	}), gram
}

func TestDependentsSkipAndGoOn(t *testing.T) {
	residual, gram := gramsOf([]float64{1, 0, 0, 0}, []float64{3, 3, 3, 3}, []float64{0, 1e9, 1e9, 1e9}, []float64{0, 1e-9, 0, 0}, make([]float64, 4))
	for name, c := range map[string]struct {
		order []int
		want  []design.Dependent
	}{
		"all":      {nil, []design.Dependent{{Term: 1, Alone: true}, {Term: 2}, {Term: 4, Alone: true}}},
		"reversed": {[]int{3, 2, 1, 0}, []design.Dependent{{Term: 1, Alone: true}, {Term: 0}}},
		"some":     {[]int{2, 3}, nil},
		"none":     {[]int{}, nil},
	} {
		check.Equal(t, name, c.want, check.Must(design.Dependents(t.Context(), residual, gram, c.order)))
	}
	if at, alone, err := design.FirstDependent(t.Context(), residual, gram); at != 1 || !alone || err != nil {
		t.Errorf("first: %d, %v, %v", at, alone, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if at, _, err := design.FirstDependent(ctx, residual, gram); at != -1 || !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %d, %v", at, err)
	}
}

func TestDependentsThreshold(t *testing.T) {
	// The second term has half the square of the gap to itself, of a sum of squares of about 2.
	for gap, want := range map[float64]int{1e-4: 0, 1e-6: 1} {
		residual, gram := gramsOf([]float64{1, -1, 0, 0}, []float64{1, -1, gap / 2, -gap / 2})
		check.Equal(t, "dependents", want, len(check.Must(design.Dependents(t.Context(), residual, gram, nil))))
	}
}

func TestDependentsAreTheLastLevelOfEachFactor(t *testing.T) {
	const factors, levels, rows = 4, 60, 2000
	rng, x := rand.New(rand.NewPCG(1, 2)), vec.Zeros(factors*levels, rows)
	var want []design.Dependent
	for f := range factors {
		for row := range rows {
			x[f*levels+rng.IntN(levels)][row] = 1
		}
		want = append(want, design.Dependent{Term: (f+1)*levels - 1})
	}
	residual, gram := gramsOf(x...)
	check.Equal(t, "dependents", want, check.Must(design.Dependents(t.Context(), residual, gram, nil)))
}
