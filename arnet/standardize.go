package arnet

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A variable is one entry of z, as the pairs of a risk set hold it.
type variable struct {
	design.Scaling
	binary, empty bool // it is 0 or 1, or else 0, on every row
}

func (v variable) standard(value float64) float64 { return (value - v.Centre) / v.Scale }

// standardize centres each term at its mean over the rows, and scales it to a spread of about 1. R stays as it is.
func (set *riskSet) standardize() error {
	for k := range set.z.len() {
		v := variable{Scaling: design.Unscaled, binary: true}
		var size, sum, squares float64
		// Sums about one of the values lose no digit to a large mean.
		origin := set.pairs[0].z[k]
		for _, p := range set.pairs {
			value := p.z[k]
			v.binary, size = v.binary && (value == 0 || value == 1), max(size, math.Abs(value))
			sum, squares = sum+p.trials*(value-origin), squares+p.trials*(value-origin)*(value-origin)
		}
		if v.empty = size == 0; k >= set.z.first() {
			if err := design.CheckSize(set.z.terms[k-set.z.first()].String(), size); err != nil {
				return err
			}
			mean := sum / set.trials
			spread := math.Sqrt(max(0, squares/set.trials-mean*mean))
			// A term that varies by its rounding errors alone is a constant.
			if v.Scaling = design.NewScaling(origin+mean, spread); spread < 1e-13*size {
				v.Scaling = design.NewScaling(0, size)
			}
		}
		for _, p := range set.pairs {
			p.z[k] = v.standard(p.z[k])
		}
		set.variables = append(set.variables, v)
	}
	return nil
}

// dropReferences takes out the members of expansions that the rest of the side spans. The matrices are
// those of [design.Choose], for the leading terms and then z. It returns those of all these that are absorbed, by their names.
func (set *riskSet) dropReferences(ctx context.Context, leading []string, residual, gram mat.Symmetric) (absorbed string, alone bool, err error) {
	terms := append(namedOnly(leading...), set.z.all()...)
	choice, err := design.Choose(ctx, terms, residual, gram, func(k int) bool { return set.variables[k-len(leading)].empty })
	if err != nil {
		return "", false, err
	}
	if len(choice.Absorbed) > 0 {
		return terms[choice.Absorbed[0].Term].Written(), choice.Absorbed[0].Alone, nil
	}
	set.z.terms = choice.Terms[len(leading)+set.z.first():]
	if kept := choice.Kept[len(leading):]; len(kept) < len(set.variables) {
		set.variables = keep(set.variables, kept, len(leading))
		for _, p := range set.pairs {
			p.z = keep(p.z, kept, len(leading))
		}
	}
	return "", false, nil
}

// keep moves the values at some rising places, which count from origin, to the front.
func keep[T any](values []T, places []int, origin int) []T {
	for at, place := range places {
		values[at] = values[place-origin]
	}
	return values[:len(places)]
}

// shift is what centring has added to the constant part of the index, at some slopes of the standardized variables.
func (set *riskSet) shift(slopes []float64) (shift float64, gradient []float64) {
	for k, v := range set.variables {
		gradient = append(gradient, v.Centre/v.Scale)
		shift += gradient[k] * slopes[k]
	}
	return shift, gradient
}

// units has 1 for so many leading coefficients, and then what takes each slope of some risk sets to the units of the data.
func units(leading int, sets ...*riskSet) []float64 {
	factors := vec.Filled(leading, 1)
	for _, set := range sets {
		for _, v := range set.variables {
			factors = append(factors, 1/v.Scale)
		}
	}
	return slices.Clip(factors)
}
