package simulate

import (
	"reflect"

	"github.com/dyadnet/dyadnet/internal/vec"
)

// Traits are what package gof must know of a model or its fit, beyond the interfaces of package dyadic.
type Traits struct {
	// Games says that the rows are paired comparisons, and Wins that their outcomes are wins in trials.
	Games, Wins bool
	// Poisson says that draws are counts whose variance is their mean, whatever the data were.
	Poisson bool
	// DrawnAt has the values at which Simulate draws, for the coefficients that the fit may report otherwise.
	DrawnAt map[string]float64
	// BetweenNodes names the coefficients whose error comes from the node effects, which Simulate holds fixed.
	BetweenNodes []string
	// Selects says that a coefficient of zero was not selected.
	Selects bool
}

// describers is written only while packages are initialised.
var describers = map[reflect.Type]func(any) Traits{}

// Describe tells [TraitsOf] about a type, from the init of its package. A method would do
// as well, since gof imports no model, but it would be part of the public API for ever.
func Describe[T any](traits func(*T) Traits) {
	describers[reflect.TypeFor[T]()] = func(v any) Traits { value := v.(T); return traits(&value) }
	describers[reflect.TypeFor[*T]()] = func(v any) Traits { return traits(v.(*T)) }
}

// TraitsOf returns the traits of a model or a fit, which are zero for a type that was not described.
func TraitsOf[T any](v T) Traits {
	if traits, ok := describers[reflect.TypeOf(v)]; ok && !vec.IsNil(v) {
		return traits(v)
	}
	return Traits{}
}
