package dyadic

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// The kinds of failure, for [errors.Is].
var (
	// ErrInput means that the data, a term or a setting is not valid.
	ErrInput = frame.ErrInput
	// ErrCollinear means that a term is collinear with the fixed effects and the terms before it.
	ErrCollinear = errors.New("collinear term")
	// ErrNoEstimate means that the estimator has no finite value on these data.
	ErrNoEstimate = errors.New("no estimate exists")
	// ErrNotConverged means that the computation stopped short of an estimate.
	ErrNotConverged = errors.New("not converged")
	// ErrTooLarge means that the work would pass a limit, such as [Options.MaxMemory].
	ErrTooLarge = frame.ErrTooLarge
	// ErrNoData means that a method needs the data, and the fit was loaded from a file, which holds none.
	ErrNoData = errors.New("no data")
)

// An Error is a failure with its facts. Get it with [errors.As].
type Error struct {
	Kind          error    // one of the sentinels, such as ErrInput
	Cause, Remedy string   // what is wrong, and what to try
	Terms, Nodes  []string // the terms and nodes concerned, in full
	Rows          []int    // the rows concerned, counted from 0
	Line, Column  int      // the place in a file, counted from 1, or 0; a column is a field
	Err           error    // the underlying error, if any
}

// Error gives the kind, the cause and the remedy in one line.
func (e *Error) Error() string {
	var b strings.Builder
	fmt.Fprintf(&b, "dyadnet: %v: %s", e.Kind, e.Cause)
	if e.Remedy != "" {
		b.WriteString("; " + e.Remedy)
	}
	return b.String()
}

// Unwrap returns Kind and Err.
func (e *Error) Unwrap() []error {
	if e.Err == nil {
		return []error{e.Kind}
	}
	return []error{e.Kind, e.Err}
}

func inputError(remedy, format string, args ...any) *Error {
	return &Error{Kind: ErrInput, Cause: fmt.Sprintf(format, args...), Remedy: remedy}
}
