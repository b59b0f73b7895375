// Package input is the first stage of reading. It undoes gzip, applies the limits on size, watches the context and
// tells formats apart by their first bytes. It also defines what a format hands to the later stages.
package input

import (
	"context"
	"errors"
	"fmt"

	"github.com/dyadnet/dyadnet/dyadic"
)

// Error is of the kind ErrInput. Lines and columns count from 1, and 0 stands for none.
func Error(line, column int, cause, remedy string) *dyadic.Error {
	switch {
	case column > 0:
		cause = fmt.Sprintf("line %d, column %d: %s", line, column, cause)
	case line > 0:
		cause = fmt.Sprintf("line %d: %s", line, cause)
	}
	return &dyadic.Error{Kind: dyadic.ErrInput, Cause: cause, Remedy: remedy, Line: line, Column: column}
}

// TooLarge is of the kind ErrTooLarge.
func TooLarge(line int, cause, remedy string) error {
	err := Error(line, 0, cause, remedy)
	err.Kind = dyadic.ErrTooLarge
	return err
}

// Unreadable keeps nil, an error of ours and that of a context, and wraps any other.
func Unreadable(err error) error {
	if _, ours := errors.AsType[*dyadic.Error](err); ours || err == nil {
		return err
	}
	for _, stop := range []error{context.Canceled, context.DeadlineExceeded} {
		if errors.Is(err, stop) {
			return stop
		}
	}
	failure := Error(0, 0, "cannot read the file: "+err.Error(), "check that it is whole")
	failure.Err = err
	return failure
}
