package dyadic

import (
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
)

func withNumbers(kind frame.Kind, t Term, numbers ...float64) Term {
	return newTerm(&frame.Term{Kind: kind, Args: []*frame.Term{frame.Open(t)}, Numbers: slices.Clone(numbers)})
}

// Number is a constant argument of [Times], [Plus], [Minus] or [Ratio]. Its text
// form is the number, so data with a column or attribute of that name refuse it.
func Number(v float64) Term { return newTerm(&frame.Term{Kind: frame.Number, Name: frame.Spell(v)}) }

// Times is the product of terms: their interaction. If any argument expands into several dummies, as [Factor]
// does, Times expands into every product of them, with the last argument varying fastest.
func Times(t, u Term, more ...Term) Term {
	return nested(frame.Times, append([]Term{t, u}, more...)...)
}

// Plus is the sum of terms.
func Plus(t, u Term, more ...Term) Term { return nested(frame.Plus, append([]Term{t, u}, more...)...) }

// Minus is t - u.
func Minus(t, u Term) Term { return nested(frame.Minus, t, u) }

// Ratio is t / u.
func Ratio(t, u Term) Term { return nested(frame.Ratio, t, u) }

// Pow is t to a power.
func Pow(t Term, exponent float64) Term { return withNumbers(frame.Pow, t, exponent) }

// Sqrt is the square root of t.
func Sqrt(t Term) Term { return nested(frame.Sqrt, t) }

// Exp is e to the power t.
func Exp(t Term) Term { return nested(frame.Exp, t) }

// Log1p is the natural logarithm of 1 + t.
func Log1p(t Term) Term { return nested(frame.Log1p, t) }

// Asinh is the inverse hyperbolic sine of t, which is like a logarithm but takes any number.
func Asinh(t Term) Term { return nested(frame.Asinh, t) }

// Above is 1 if t > threshold and otherwise 0.
func Above(t Term, threshold float64) Term { return withNumbers(frame.Above, t, threshold) }

// Within is 1 if low < t <= high and otherwise 0.
func Within(t Term, low, high float64) Term { return withNumbers(frame.Within, t, low, high) }

// Reverse is t for the pair from j to i. A column is missing where that pair is unobserved.
func Reverse(t Term) Term { return nested(frame.Reverse, t) }

// SenderOf is [Sender] of a value that is computed for each node. In x, [Column],
// [Is] and [Factor] name node attributes, so SenderOf(Log(Column("gdp"))) is
// "sender(log(gdp))". Such a term takes no memory per pair.
func SenderOf(x Term) Term { return nested(frame.Sender, x) }

// ReceiverOf is [Receiver] of a computed value, as in [SenderOf].
func ReceiverOf(x Term) Term { return nested(frame.Receiver, x) }

// SumOf is [Sum] of a computed value, as in [SenderOf].
func SumOf(x Term) Term { return nested(frame.Sum, x) }

// ProductOf is [Product] of a computed value, as in [SenderOf].
func ProductOf(x Term) Term { return nested(frame.Product, x) }

// DiffOf is [Diff] of a computed value, as in [SenderOf].
func DiffOf(x Term) Term { return nested(frame.Diff, x) }

// AbsDiffOf is [AbsDiff] of a computed value, as in [SenderOf].
func AbsDiffOf(x Term) Term { return nested(frame.AbsDiff, x) }

// MinOf is [Min] of a computed value, as in [SenderOf].
func MinOf(x Term) Term { return nested(frame.Min, x) }

// MaxOf is [Max] of a computed value, as in [SenderOf].
func MaxOf(x Term) Term { return nested(frame.Max, x) }

// SameOf is [Same] of computed values, as in [SenderOf].
func SameOf(x Term, more ...Term) Term { return nested(frame.Same, append([]Term{x}, more...)...) }

// GaussianOf is [Gaussian] of computed values, as in [SenderOf].
func GaussianOf(x Term, more ...Term) Term {
	return nested(frame.Gaussian, append([]Term{x}, more...)...)
}

// EuclidOf is [Euclid] of computed values, as in [SenderOf].
func EuclidOf(x Term, more ...Term) Term { return nested(frame.Euclid, append([]Term{x}, more...)...) }
