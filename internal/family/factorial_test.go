package family_test

import (
	"math"
	"testing"

	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestLogFactorials(t *testing.T) {
	y := []float64{0, 1e-12, 0.15, 0.5, 1, 2.75, 5.499, 5.5, 6, 170, 1e12}
	want, got := make([]float64, len(y)), make([]float64, len(y))
	for at, v := range y {
		want[at], _ = math.Lgamma(1 + 2*v)
	}
	family.LogFactorials(got, make([]float64, len(y)), y, 2)
	check.Near(t, "log Gamma", want, got, 2e-14)
}
