package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A trait is a node covariate, as a vector over the nodes of the grid. One that takes two values is
// coded as 1 for the rarer and 0 for the other, so that few nodes hold it.
type trait struct {
	values []float64
	// The attribute is offset + scale * values.
	offset, scale float64
	whole         bool // the attribute has only whole numbers
	tail          tail
}

// A term is offset + sender F_i + receiver F_j + product F_i F_j for a trait F,
// or else offset + scale times a column of the design.
type term struct {
	offset                    float64
	trait                     *trait
	sender, receiver, product float64
	column                    int
	scale                     float64
	// The solver sees the term less centre, which the constant makes up for.
	centre float64
	binary bool
	spread float64 // the standard deviation, or under heavy tails that of the bulk
	tail   tail
}

// foldable reports whether a term is a function of one node plus one of the
// other, or needs only the product of a two-valued attribute beyond that.
func foldable(t *frame.Term, net *frame.Network) bool {
	source := t.Source()
	switch {
	case source == nil:
		return false
	case source.Kind == frame.Sender || source.Kind == frame.Receiver:
		return net.Directed
	case source != t:
		return false
	case t.Kind == frame.Same || t.Kind == frame.Product:
		name, plain := t.Args[0].Column()
		column := net.Nodes.Find(name)
		return plain && len(t.Args) == 1 && column != nil && column.Codes == nil && len(distinct(column.Values)) <= 2
	}
	return t.Kind == frame.Sum || t.Kind == frame.Diff && net.Directed
}

// distinct returns up to three different values that are not missing.
func distinct(values []float64) []float64 {
	var found []float64
	for _, v := range values {
		if !math.IsNaN(v) && !slices.Contains(found, v) {
			if found = append(found, v); len(found) == 3 {
				break
			}
		}
	}
	return found
}

// newTrait takes over values, which are NaN at the nodes that do not matter.
func newTrait(values []float64, classes *design.Classes) *trait {
	t := &trait{values: values, scale: 1}
	known := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	t.whole = !slices.ContainsFunc(known, func(v float64) bool { return v != math.Floor(v) })
	code := func(v float64) float64 { return v - t.offset }
	if levels := distinct(known); len(levels) == 3 {
		t.offset = floats.Sum(known) / float64(len(known))
		if bulk := nodeExtent(values, classes); bulk.HeavyTailed {
			t.offset, t.tail = bulk.Median, newTail(bulk)
		}
	} else {
		if 2*floats.Count(func(v float64) bool { return v == levels[0] }, known) < len(known) {
			slices.Reverse(levels)
		}
		t.offset, t.scale = levels[0], levels[len(levels)-1]-levels[0]
		code = func(float64) float64 { return 1 }
	}
	for i, v := range values {
		if values[i] = code(v); v == t.offset || math.IsNaN(v) {
			values[i] = 0
		}
	}
	return t
}

// nodeExtent describes an attribute over the nodes of the network.
func nodeExtent(values []float64, classes *design.Classes) design.Extent {
	var all []float64
	for node, v := range values {
		if !math.IsNaN(v) {
			all = append(all, vec.Filled(int(classes.Size(node)), v)...)
		}
	}
	e := design.Extent{Low: slices.Min(all), High: slices.Max(all)}
	e.SetBulk(all, nil, len(all))
	return e
}

// folder turns node terms into traits, one for each distinct vector.
type folder struct {
	design *design.Design
	survey *design.Survey
	traits map[string]*trait
}

func (f *folder) fold(t design.Term, bound *frame.Bound) (term, error) {
	raw := frame.Open(t.Term)
	kind := raw.Source().Kind
	// The key spells the attribute with its transformations, whichever node it is taken at.
	key := raw.Source().Args[0].String()
	for inner := raw; inner.Kind.Nests(); inner = inner.Args[0] {
		key += "\x00" + inner.Kind.String()
	}
	from, to := kind.Slopes()
	if raw.Kind.Nests() {
		key += "\x00" + kind.String()
	}
	if f.traits[key] == nil {
		values, err := f.values(t.Name, bound, raw.Kind.Nests(), from != 0, kind != frame.Same)
		if err != nil {
			return term{}, err
		}
		f.traits[key] = newTrait(values, f.design.Classes)
	}
	tr := f.traits[key]
	switch a, b := tr.offset, tr.scale; kind {
	case frame.Same:
		return term{offset: 1, trait: tr, sender: -1, receiver: -1, product: 2}, nil
	case frame.Product:
		return term{offset: a * a, trait: tr, sender: a * b, receiver: a * b, product: b * b}, nil
	default:
		return term{offset: (from + to) * a, trait: tr, sender: from * b, receiver: to * b, tail: tr.tail}, nil
	}
}

// values evaluates an attribute on the nodes in use. A transformed one matters only for the nodes in its role.
func (f *folder) values(name string, bound *frame.Bound, transformed, sender, numeric bool) ([]float64, error) {
	values, size := vec.Filled(f.design.Grid.Nodes, math.NaN()), 0.0
	for i := range values {
		out, in := f.survey.Degrees[0][i] > 0, f.survey.Degrees[f.design.Sides-1][i] > 0
		switch {
		case !transformed && (out || in):
			values[i] = bound.NodeAttributes()[0][i]
		case transformed && (sender && out || !sender && in):
			values[i] = bound.At(i, i, -1)
		default:
			continue
		}
		if size = max(size, math.Abs(values[i])); numeric {
			node, _ := f.design.Members(i, i)
			if err := design.CheckNodeValue(f.design.Net, name, node, values[i]); err != nil {
				return nil, err
			}
		}
	}
	return values, design.CheckSize(name, size)
}
