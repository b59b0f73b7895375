// Package check holds the assertions that the tests of several packages share.
package check

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
)

// T is what the checks need of a *testing.T or a *rapid.T.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Must returns v, and panics on an error, which fails a test with its stack.
func Must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

// Err returns only the error of a call.
func Err[V any](_ V, err error) error { return err }

// Fails wants a *dyadic.Error of a kind that has a remedy and mentions some words.
func Fails(t T, err, kind error, words ...string) *dyadic.Error {
	t.Helper()
	typed, ok := errors.AsType[*dyadic.Error](err)
	if !ok || !errors.Is(err, kind) || typed.Remedy == "" {
		t.Fatalf("got %v, want a *dyadic.Error for %q with a remedy", err, kind)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Fatalf("the error does not mention %q: %v", word, err)
		}
	}
	return typed
}

// Rows copies a matrix.
func Rows(m mat.Matrix) [][]float64 {
	count, _ := m.Dims()
	rows := make([][]float64, count)
	for i := range rows {
		rows[i] = mat.Row(nil, i, m)
	}
	return rows
}

// Values returns the values of estimates, in order.
func Values(estimates []dyadic.Estimate) []float64 {
	return each(estimates, func(e dyadic.Estimate) float64 { return e.Value })
}

// StdErrs returns their standard errors.
func StdErrs(estimates []dyadic.Estimate) []float64 {
	return each(estimates, func(e dyadic.Estimate) float64 { return e.StdErr })
}

// Zs returns their z-statistics.
func Zs(estimates []dyadic.Estimate) []float64 { return each(estimates, dyadic.Estimate.Z) }

func each(estimates []dyadic.Estimate, get func(dyadic.Estimate) float64) []float64 {
	values := make([]float64, len(estimates))
	for i, e := range estimates {
		values[i] = get(e)
	}
	return values
}

// Cancels wants a long call to return the context's error soon after it is
// cancelled, and to leave no goroutine. The call should take minutes if left alone.
func Cancels(t *testing.T, call func(ctx context.Context) error) {
	t.Helper()
	before := runtime.NumGoroutine()
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- call(ctx) }()
	select {
	case err := <-done:
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("got %v, want the context's error", err)
		}
	case <-time.After(10 * time.Second):
		t.Fatal("the call ignores its context")
	}
	// A goroutine that has signalled its end may take a moment to be gone.
	for wait := 0; runtime.NumGoroutine() > before; wait++ {
		if wait == 200 {
			t.Fatalf("%d goroutines, and %d before", runtime.NumGoroutine(), before)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

// Allocated returns the bytes that a call allocates.
func Allocated(call func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	call()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// LiveBytes returns the heap that is in use, without garbage.
func LiveBytes() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

// Prints runs an example program, and wants it to succeed with the given words in its output.
func Prints(t *testing.T, run func(context.Context, []string, io.Writer) error, args []string, words ...string) {
	t.Helper()
	var out strings.Builder
	if err := run(t.Context(), args, &out); err != nil {
		t.Fatal(err)
	}
	for _, word := range words {
		if !strings.Contains(out.String(), word) {
			t.Errorf("the output lacks %q:\n%s", word, &out)
		}
	}
}

// Everything returns the coefficients of a fit and then its partial effects.
func Everything[R interface {
	dyadic.Result
	dyadic.PartialEffects
}](fit R) []dyadic.Estimate {
	return append(fit.Coefficients().All(), Must(fit.APE(context.Background())).All()...)
}

// Counts returns the count of each note of a fit.
func Counts(fit dyadic.Result) map[dyadic.NoteKind]int {
	counts := map[dyadic.NoteKind]int{}
	for _, note := range fit.Summary().Notes {
		counts[note.Kind] = note.Count
	}
	return counts
}

// Note returns a note of a fit, or the zero Note.
func Note(fit dyadic.Result, kind dyadic.NoteKind) dyadic.Note {
	note, _ := fit.Summary().Note(kind)
	return note
}

// LeastMemory returns options with about the least MaxMemory that a call accepts, which leaves no room for a cache.
func LeastMemory(call func(dyadic.Options) error) dyadic.Options {
	o := dyadic.Options{Workers: 2, MaxMemory: 1 << 16}
	for errors.Is(call(o), dyadic.ErrTooLarge) && o.MaxMemory < 1<<32 {
		o.MaxMemory += o.MaxMemory / 16
	}
	return o
}

// Draws runs an example program with -plot, and looks for a word in its picture.
func Draws(t *testing.T, run func(context.Context, []string, io.Writer) error, word string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "picture.svg")
	Must(0, run(t.Context(), []string{"-plot", path}, io.Discard))
	if !strings.Contains(string(Must(os.ReadFile(path))), word) {
		t.Errorf("the picture lacks %q", word)
	}
}
