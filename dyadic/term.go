package dyadic

import (
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/vec"
)

type termHandle = frame.Handle[frame.Term]

// A Term is a named variable with a value for the pair from node i to node j, such as an outcome or a covariate.
// It is computed on demand. It refers to columns and attributes by name, and is checked against the data when a
// model is fitted. As an outcome, the zero Term is 1 for the pairs that the network lists.
//
// A missing argument gives a missing value. A value that is not finite, such as 0/0, is an error that names the
// pair, even if it is only an argument of another term.
type Term struct {
	termHandle
}

func newTerm(t *frame.Term) Term { return *frame.Wrap[Term](t) }

// named is a function of columns or attributes.
func named(kind frame.Kind, names ...string) Term {
	t := frame.Call(kind)
	for _, name := range names {
		t.Args = append(t.Args, frame.Named(name))
	}
	return newTerm(t)
}

// nested is a function of other terms.
func nested(kind frame.Kind, args ...Term) Term {
	t := frame.Call(kind)
	for _, arg := range args {
		t.Args = append(t.Args, frame.Open(arg))
	}
	return newTerm(t)
}

// Column is the value in the pair's row. In an edge list it is 0 on unlisted
// pairs, so there it can be an outcome but not a covariate. Inside
// [SenderOf] and its like, it is the node's attribute.
func Column(name string) Term { return newTerm(frame.Named(name)) }

// Sender is x_i, for the numeric node attribute x.
func Sender(x string) Term { return named(frame.Sender, x) }

// Receiver is x_j.
func Receiver(x string) Term { return named(frame.Receiver, x) }

// Sum is x_i + x_j.
func Sum(x string) Term { return named(frame.Sum, x) }

// Product is x_i x_j.
func Product(x string) Term { return named(frame.Product, x) }

// Diff is x_i - x_j.
func Diff(x string) Term { return named(frame.Diff, x) }

// AbsDiff is |x_i - x_j|.
func AbsDiff(x string) Term { return named(frame.AbsDiff, x) }

// Same is 1 if x_i = x_j and otherwise 0, for a categorical or numeric
// attribute. With more attributes it is 1 if the nodes agree in all.
func Same(x string, more ...string) Term { return named(frame.Same, append([]string{x}, more...)...) }

// Gaussian is exp(-(x_i - x_j)²). With more attributes it is the product over them.
func Gaussian(x string, more ...string) Term {
	return named(frame.Gaussian, append([]string{x}, more...)...)
}

// Min is the lesser of x_i and x_j.
func Min(x string) Term { return named(frame.Min, x) }

// Max is the greater of x_i and x_j.
func Max(x string) Term { return named(frame.Max, x) }

// Euclid is the Euclidean distance between the nodes, whose coordinates are the attributes.
func Euclid(x string, more ...string) Term {
	return named(frame.Euclid, append([]string{x}, more...)...)
}

// Km is the great-circle distance between the nodes in kilometres, from
// attributes in degrees, on a sphere of radius 6371.0088.
func Km(latitude, longitude string) Term { return named(frame.Km, latitude, longitude) }

// Log is the natural logarithm of t. A model refuses it if t is not positive on every observed pair.
func Log(t Term) Term { return nested(frame.Log, t) }

// Abs is the absolute value of t.
func Abs(t Term) Term { return nested(frame.Abs, t) }

// Positive is 1 if t > 0 and otherwise 0.
func Positive(t Term) Term { return nested(frame.Positive, t) }

// Matrix is a copy of m, whose rows and columns belong to nodes in their order.
// It is joined to a network by label. NaN is a missing value.
func Matrix(name string, m mat.Matrix, nodes *Nodes) Term { return matrixTerm(name, m, nodes.stored()) }

func matrixTerm(name string, m mat.Matrix, nodes *frame.Nodes) Term {
	t := &frame.Term{Kind: frame.FromMatrix, Name: name, Nodes: nodes}
	if !vec.IsNil(m) {
		if rows, cols := m.Dims(); rows == nodes.ModeNodes(frame.FromEnd).Len() && cols == nodes.ModeNodes(frame.ToEnd).Len() && rows*cols > 0 {
			t.Matrix = mat.DenseCopyOf(m)
		}
	}
	return newTerm(t)
}

// Func is the value of f at the labels of two different nodes. NaN is a missing
// value. The function is called from several goroutines, perhaps often for one
// pair and after Fit has returned, and must give the same answer every time.
func Func(name string, f func(from, to string) float64) Term {
	return newTerm(&frame.Term{Kind: frame.FromFunc, Name: name, Func: f})
}

// String returns the text form, which names the term's coefficient: the
// constructor in lower case, as in "absdiff(age)" or "log(distance)". A column
// is its bare name, and a name with a comma, bracket or quote is a Go string literal.
func (t Term) String() string { return frame.Open(t).String() }

// MarshalText returns the text form. It fails for a term with a [Matrix] or
// [Func] in it, which could not be read back.
func (t Term) MarshalText() ([]byte, error) {
	if frame.Open(t).Own() {
		return nil, inputError("put its values in a column", "the term %s is a matrix or a function, and has no text form", t)
	}
	return []byte(t.String()), nil
}

// UnmarshalText reads a term as [ParseTerm] does; empty text is the zero Term.
func (t *Term) UnmarshalText(text []byte) (err error) {
	*t = Term{}
	if len(text) > 0 {
		*t, err = ParseTerm(string(text))
	}
	return err
}
