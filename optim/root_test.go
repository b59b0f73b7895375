package optim_test

import (
	"errors"
	"math"
	"testing"

	"github.com/dyadnet/dyadnet/optim"
)

func TestRoot(t *testing.T) {
	for name, c := range map[string]struct {
		f         func(float64) float64
		want      float64
		mostCalls int
	}{
		"line":   {func(x float64) float64 { return 1 - x }, 1, 2},
		"smooth": {func(x float64) float64 { return math.Exp(x) - 2 }, math.Ln2, 9},
		"flat":   {func(x float64) float64 { return math.Pow(x-2, 9) }, 2, 60},
		"jump":   {func(x float64) float64 { return math.Copysign(1, x-0.3) }, 0.3, 45},
		"at end": {func(x float64) float64 { return x }, 0, 0},
	} {
		calls := 0
		counted := func(x float64) (float64, error) { calls++; return c.f(x), nil }
		got, err := optim.Root(t.Context(), counted, optim.Sample{X: 0, Value: c.f(0)}, optim.Sample{X: 3, Value: c.f(3)}, 1e-12)
		if err != nil || math.Abs(got-c.want) > 1e-12 || calls > c.mostCalls {
			t.Errorf("%s: got %v, %v in %d calls", name, got, err, calls)
		}
	}
	one := func(float64) (float64, error) { return 1, nil }
	if _, err := optim.Root(t.Context(), one, optim.Sample{X: 0, Value: 1}, optim.Sample{X: 1, Value: 1}, 0); !errors.Is(err, optim.ErrProblem) {
		t.Errorf("no bracket: got %v", err)
	}
}
