package check

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Main runs tests with a fixed seed for rapid, unless -rapid.seed gives another.
func Main(m *testing.M) {
	Must(0, flag.Set("rapid.seed", "1"))
	Must(0, flag.Set("rapid.nofailfile", "true"))
	Must(0, flag.Set("rapid.shrinktime", "2s"))
	os.Exit(m.Run())
}

// Rapid is rapid.Check with its own number of cases, which -rapid.checks scales.
func Rapid(t *testing.T, cases int, property func(t *rapid.T)) {
	t.Helper()
	checks := flag.Lookup("rapid.checks").Value
	percent := checks.(flag.Getter).Get().(int)
	Must(0, checks.Set(fmt.Sprint(max(1, cases*percent/100))))
	defer func() { Must(0, checks.Set(fmt.Sprint(percent))) }()
	rapid.Check(t, property)
}

// FiniteOrTyped wants a fit whose coefficients and partial effects are finite, or a *dyadic.Error.
func FiniteOrTyped(t T, fit dyadic.Result, err error) {
	t.Helper()
	typed := func(err error) bool {
		t.Helper()
		if err == nil {
			return false
		}
		if e, ok := errors.AsType[*dyadic.Error](err); !ok || e.Remedy == "" {
			t.Fatalf("not a *dyadic.Error with a remedy: %v", err)
		}
		return true
	}
	if typed(err) {
		return
	}
	estimates := fit.Coefficients().All()
	if effects, ok := fit.(dyadic.PartialEffects); ok {
		if ape, err := effects.APE(context.Background()); !typed(err) {
			estimates = append(estimates, ape.All()...)
		}
	}
	// A coefficient that is held at zero has no standard error.
	estimates = slices.DeleteFunc(estimates, func(e dyadic.Estimate) bool { return e.Value == 0 && math.IsNaN(e.StdErr) })
	if !vec.Finite(Values(estimates)...) || !vec.Finite(StdErrs(estimates)...) || !vec.Finite(fit.Summary().LogLik) && fit.Summary().Method != "Conditional" {
		t.Fatalf("not finite: %v\n%v", estimates, fit)
	}
}
