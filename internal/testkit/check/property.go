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

// Rapid is rapid.Check with its own number of cases, which -rapid.checks scales. Under -short, rapid runs a fifth of them.
func Rapid(t *testing.T, cases int, property func(t *rapid.T)) {
	t.Helper()
	checks := flag.Lookup("rapid.checks").Value
	percent := checks.(flag.Getter).Get().(int)
	if cases = max(1, cases*percent/100); testing.Short() {
		cases = max(cases, 5)
	}
	Must(0, checks.Set(fmt.Sprint(cases)))
	defer func() { Must(0, checks.Set(fmt.Sprint(percent))) }()
	rapid.Check(t, property)
}

// Succeeds is Rapid for a property that a refusal satisfies too. The property reports
// whether its case succeeded, and at least the given share of the cases must.
func Succeeds(t *testing.T, cases int, share float64, property func(t *rapid.T) bool) {
	t.Helper()
	var count tally
	Rapid(t, cases, func(t *rapid.T) { count.add(property(t)) })
	t.Logf("%d of %d cases succeeded", count.successes, count.cases)
	if testing.Short() {
		// The share among so few cases is noisy.
		share /= 2
	}
	count.require(t, share)
}

type tally struct{ successes, cases int }

func (c *tally) add(success bool) {
	if c.cases++; success {
		c.successes++
	}
}

func (c *tally) require(t T, share float64) {
	t.Helper()
	if c.successes == 0 || float64(c.successes) < share*float64(c.cases) {
		t.Fatalf("only %d of %d cases succeeded, want a share of %g", c.successes, c.cases, share)
	}
}

// FiniteOrTyped wants each drawn fit to have finite coefficients and partial effects, or to fail
// with a *dyadic.Error. At least the given share of them must have the numbers.
func FiniteOrTyped(t *testing.T, cases int, share float64, draw func(t *rapid.T) (dyadic.Result, error)) {
	t.Helper()
	Succeeds(t, cases, share, func(t *rapid.T) bool {
		fit, err := draw(t)
		return !refused(t, err) && answers(t, fit)
	})
}

// refused reports whether there is an error, which must be typed.
func refused(t T, err error) bool {
	t.Helper()
	if e, ok := errors.AsType[*dyadic.Error](err); err != nil && (!ok || e.Remedy == "") {
		t.Fatalf("not a *dyadic.Error with a remedy: %v", err)
	}
	return err != nil
}

// answers reports whether a fit gives all the numbers that its method has, which must be finite.
func answers(t T, fit dyadic.Result) bool {
	t.Helper()
	summary, estimates, whole := fit.Summary(), fit.Coefficients().All(), true
	hasLikelihood, hasStdErrs := summary.Method != "Conditional", summary.Method != "Initial" && summary.Method != "Moments"
	if effects, ok := fit.(dyadic.PartialEffects); ok {
		if ape, err := effects.APE(context.Background()); !refused(t, err) {
			estimates = append(estimates, ape.All()...)
		} else if hasLikelihood {
			whole = false
		}
	}
	estimates = slices.DeleteFunc(estimates, HeldAtZero)
	if !vec.Finite(Values(estimates)...) || hasStdErrs && !vec.Finite(StdErrs(estimates)...) || hasLikelihood && !vec.Finite(summary.LogLik) {
		t.Fatalf("not finite: %v\n%v", estimates, fit)
	}
	return whole
}

// HeldAtZero reports whether an estimate was left out of its model, and so has no standard error.
func HeldAtZero(e dyadic.Estimate) bool { return e.Value == 0 && math.IsNaN(e.StdErr) }
