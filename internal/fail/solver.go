package fail

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// Advice is what a model suggests when its solver stops short.
type Advice string

// TermAdvice suits any model that has terms.
const TermAdvice Advice = "look for terms with extreme values, or that nearly decide the outcome"

// Solver is [Advice.Solver] for the methods of a result, whose fit did converge.
func Solver(err error) error {
	return Advice("the data may hold too little information on some parameter: fit a simpler model").Solver(err)
}

// Solver turns a breakdown in linalg or optim into ErrNotConverged, and leaves any other error as it is.
func (a Advice) Solver(err error) error {
	if _, ok := errors.AsType[*dyadic.Error](err); ok || err == nil {
		return err
	}
	reason, gradient, remedy := err, "", string(a)
	if stopped, ok := errors.AsType[*optim.NotConvergedError](err); ok {
		reason, gradient = stopped.Err, fmt.Sprintf(", with a gradient of size %.3g in units of the standard errors", stopped.Gradient)
	}
	_, cause, _ := strings.Cut(reason.Error(), ": ")
	switch {
	case errors.Is(err, optim.ErrIterationLimit):
		remedy = "raise Options.MaxIterations, or " + remedy
	case errors.Is(err, linalg.ErrNotPositive):
		cause = "the objective is flat in some direction, to within rounding"
	case errors.Is(err, linalg.ErrNotConverged), errors.Is(err, optim.ErrNotConverged), errors.Is(err, optim.ErrProblem):
	default:
		return err
	}
	failure := New(dyadic.ErrNotConverged, remedy, "the solver stopped (%s)%s", cause, gradient)
	failure.Err = err
	return failure
}
