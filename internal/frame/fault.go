// Package frame stores nodes, rows and terms, and evaluates terms on pairs.
// The opaque types of package dyadic wrap its types; the models open them with
// Open. Nothing here changes once it is built, so copies share their slices.
package frame

import (
	"errors"
	"fmt"
)

// These are the sentinels of package dyadic.
var (
	ErrInput    = errors.New("invalid input")
	ErrTooLarge = errors.New("too large")
)

// Fault has the fields of dyadic.Error, to which its pointer converts.
type Fault struct {
	Kind          error
	Cause, Remedy string
	Terms, Nodes  []string
	Rows          []int
	Line, Column  int
	Err           error
}

func faultf(remedy, format string, args ...any) *Fault {
	return &Fault{Kind: ErrInput, Cause: fmt.Sprintf(format, args...), Remedy: remedy}
}

// on records the term that a fault concerns, if there is a fault.
func (f *Fault) on(t *Term) *Fault {
	if f != nil && t != nil {
		f.Terms = []string{t.String()}
	}
	return f
}

// A Handle gives the public type that embeds it contents that only this module can reach.
type Handle[T any] struct{ contents *T }

func (h Handle[T]) open() *T { return h.contents }

func (h *Handle[T]) fill(contents *T) { h.contents = contents }

// Open returns the contents of a public value, or nil for a zero one.
func Open[T any](public interface{ open() *T }) *T { return public.open() }

// Wrap returns a new public value with the given contents.
func Wrap[P any, T any, H interface {
	*P
	fill(*T)
}](contents *T) *P {
	public := new(P)
	H(public).fill(contents)
	return public
}
