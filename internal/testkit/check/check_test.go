package check

import (
	"math"
	"testing"
)

// A spy is a T that notes a failure.
type spy struct{ failed bool }

func (*spy) Helper()                 {}
func (s *spy) Fatalf(string, ...any) { s.failed = true }

func TestChecksCanFail(t *testing.T) {
	hole := []float64{1, math.NaN()}
	for name, c := range map[string]struct {
		check func(T)
		fails bool
	}{
		"near":             {func(t T) { Near(t, "", 1, 1.001, 0.01) }, false},
		"far":              {func(t T) { Near(t, "", 1, 1.1, 0.01) }, true},
		"NaN is not near":  {func(t T) { Near(t, "", hole, hole, 0.01) }, true},
		"NaN is not equal": {func(t T) { Equal(t, "", hole, hole) }, true},
		"expected NaN":     {func(t T) { EqualWithNaNs(t, "", hole, hole) }, false},
		"misplaced NaN":    {func(t T) { EqualWithNaNs(t, "", hole, []float64{1, 2}) }, true},
		"enough successes": {func(t T) { (&tally{3, 10}).require(t, 0.25) }, false},
		"too few":          {func(t T) { (&tally{2, 10}).require(t, 0.25) }, true},
		"no cases":         {func(t T) { (&tally{}).require(t, 0.25) }, true},
	} {
		var s spy
		if c.check(&s); s.failed != c.fails {
			t.Errorf("%s: failed is %v", name, s.failed)
		}
	}
}
