// Package fail builds the errors that users see, each with a cause and a remedy.
package fail

import (
	"fmt"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// New returns an error of a kind, with a formatted cause.
func New(kind error, remedy, format string, args ...any) *dyadic.Error {
	return &dyadic.Error{Kind: kind, Cause: fmt.Sprintf(format, args...), Remedy: remedy}
}

// Input returns an ErrInput.
func Input(remedy, format string, args ...any) *dyadic.Error {
	return New(dyadic.ErrInput, remedy, format, args...)
}

// NotFitted is the error for a result that did not come from Fit.
func NotFitted() error { return Input("get one from Fit", "the result is empty") }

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
func Collinear(term, by, remedy string) error {
	return OnTerms(New(dyadic.ErrCollinear, remedy, "%s is absorbed by %s", term, by), term)
}

// Absorbed says that a term is explained by the node effects, alone or with the terms before it.
func Absorbed(term string, alone bool) error {
	if alone {
		return Collinear(term, "the node effects", "remove it: a term must vary between pairs by more than a part for each node, as same and absdiff do")
	}
	return Collinear(term, "the node effects and the terms before it", "remove it or one of those")
}

// Moving returns the names whose moves are over a hundredth of the largest.
func Moving(names []string, moves []float64) []string {
	var moving []string
	for k, move := range moves {
		if math.Abs(move) > 0.01*vec.MaxAbs(moves) {
			moving = append(moving, names[k])
		}
	}
	return moving
}

// Separation says that the coefficients of some terms grow without bound.
func Separation(terms []string) *dyadic.Error {
	return OnTerms(NoEstimate("remove or coarsen such a term, or leave out the pairs that it decides",
		"the outcome is perfectly predicted on some pairs (separation) by %s", phrase.List(terms)), terms...)
}
