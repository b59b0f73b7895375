package check

import (
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// Near wants equal values, with floats within an absolute or relative tolerance. Any NaN fails it.
func Near[V any](t T, what string, want, got V, tolerance float64) {
	t.Helper()
	compare(t, what, want, got, cmpopts.EquateApprox(tolerance, tolerance))
}

// Equal is Near with no tolerance.
func Equal[V any](t T, what string, want, got V) {
	t.Helper()
	Near(t, what, want, got, 0)
}

// NearWithNaNs is Near for values in which NaN is expected, and must be in the same places.
func NearWithNaNs[V any](t T, what string, want, got V, tolerance float64) {
	t.Helper()
	compare(t, what, want, got, cmpopts.EquateApprox(tolerance, tolerance), cmpopts.EquateNaNs())
}

// EqualWithNaNs is NearWithNaNs with no tolerance.
func EqualWithNaNs[V any](t T, what string, want, got V) {
	t.Helper()
	NearWithNaNs(t, what, want, got, 0)
}

func compare[V any](t T, what string, want, got V, options ...cmp.Option) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmp.Options(options), cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}
