// Package fail builds the errors of the model packages.
package fail

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// New returns an error of a kind, with a formatted cause.
func New(kind error, remedy, format string, args ...any) *dyadic.Error {
	return &dyadic.Error{Kind: kind, Cause: fmt.Sprintf(format, args...), Remedy: remedy}
}

// Input returns an ErrInput.
func Input(remedy, format string, args ...any) *dyadic.Error {
	return New(dyadic.ErrInput, remedy, format, args...)
}

// NoEstimate returns an ErrNoEstimate.
func NoEstimate(remedy, format string, args ...any) *dyadic.Error {
	return New(dyadic.ErrNoEstimate, remedy, format, args...)
}

// OnNodes records the nodes that an error concerns.
func OnNodes(err *dyadic.Error, nodes ...string) *dyadic.Error {
	err.Nodes = nodes
	return err
}

// OnTerms records the terms that an error concerns.
func OnTerms(err *dyadic.Error, terms ...string) *dyadic.Error {
	err.Terms = terms
	return err
}

// Collinear says that a term is explained by what is named.
func Collinear(term, by, remedy string) *dyadic.Error {
	return OnTerms(New(dyadic.ErrCollinear, remedy, "%s is absorbed by %s", term, by), term)
}

// Solver turns a breakdown in linalg or optim into ErrNotConverged, and leaves any other error as it is.
func Solver(err error) error {
	if _, ok := errors.AsType[*dyadic.Error](err); ok {
		return err
	}
	for _, breakdown := range []error{linalg.ErrNotPositive, linalg.ErrNotConverged, optim.ErrNotConverged, optim.ErrProblem} {
		if errors.Is(err, breakdown) {
			_, cause, _ := strings.Cut(err.Error(), ": ")
			failure := New(dyadic.ErrNotConverged,
				"look for terms with extreme values or that nearly decide the outcome, or raise Options.MaxIterations",
				"the solver stopped (%s)", cause)
			failure.Err = err
			return failure
		}
	}
	return err
}
