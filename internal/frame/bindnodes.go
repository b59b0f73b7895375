package frame

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/vec"
)

// twoNodes binds a function of the values of two nodes. Its arguments are computed here, once for each node.
func (b *Binder) twoNodes(t *Term, reversed bool) (*Bound, *Fault) {
	f := &twoNodes{op: t.op(), numbers: t.Numbers, reversed: reversed}
	args := t.Args
	b.enter(t)
	if f.op.ofCategory() {
		args = nil
		for _, level := range t.Levels {
			args = append(args, &Term{Kind: Is, Args: t.Args, Levels: []string{level}})
		}
	}
	for _, arg := range args {
		x, fault := b.vector(arg, t.Kind != Same)
		if fault != nil {
			return nil, fault
		}
		// Sender and Receiver hand on one node's value as it is, whatever the other has.
		if f.x = append(f.x, x); arg.Kind != FromColumn && t.Kind != Sender && t.Kind != Receiver && slices.ContainsFunc(x, infinite) {
			f.undefined = append(f.undefined, x)
		}
	}
	bound := &Bound{reads: readsNodes, attributes: f.x, MayMiss: t.contains(func(part *Term) bool { return part.Kind == known })}
	switch {
	case t.Kind == LevelPair && slices.EqualFunc(f.x[0], f.x[1], func(u, v float64) bool { return u == v || math.IsNaN(u) }):
		f.op = &operators[Both]
	case !b.ordered() && undirected[t.Kind] != nil:
		f.op = undirected[t.Kind]
	case t.Kind == Km:
		if at := slices.IndexFunc(f.x[0], func(v float64) bool { return finite(v) && math.Abs(v) > 90 }); at >= 0 {
			return nil, b.net.Nodes.faultAt(at, faultf("give km the latitude first, and both in degrees",
				"the latitude %s of node %s is %v", t.Args[0], b.net.Nodes.List[at], f.x[0][at]))
		}
		f.x = onSphere(f.x[0], f.x[1])
	}
	f.at = f.valueAt()
	bound.Symmetric, bound.evaluator = f.op.symmetric, evaluator{f.at, f.fill}
	return bound, nil
}

func infinite(v float64) bool { return math.IsInf(v, 0) }

func (n *Nodes) faultAt(i int, f *Fault) *Fault {
	mode, at := n.locate(i)
	f.Nodes, f.Line = []string{n.List[i]}, mode.Lines.Line(at)
	return f
}

// vector evaluates a term on each node. Unless it must be numeric, an attribute gives the codes of its categories.
func (b *Binder) vector(t *Term, numeric bool) (x []float64, fault *Fault) {
	if t.Args == nil {
		return b.attribute(t.Name, numeric)
	}
	key := reached{t.String(), b.reach}
	if x, ok := b.vectors[key]; ok {
		return x, nil
	}
	if t.op().ofCategory() {
		x, fault = b.nodeLevels(t)
	} else {
		x, fault = b.nodeArithmetic(t)
	}
	if fault == nil {
		b.vectors[key] = x
	}
	return x, fault
}

func (b *Binder) nodeArithmetic(t *Term) ([]float64, *Fault) {
	n, s := b.net.Nodes.Len(), stepOf(t)
	var result []float64
	for k, arg := range t.Args {
		var x []float64
		number, isNumber, fault := t.number(arg, b.net.Nodes.hasAttribute)
		if isNumber {
			x = vec.Filled(n, number)
		} else if fault == nil {
			x, fault = b.vector(arg, true)
		}
		if fault != nil {
			return nil, fault
		}
		if k == 0 {
			result = slices.Clone(x)
		}
		for i, v := range x {
			if k > 0 {
				result[i] = s.apply(result[i], v)
			} else if len(t.Args) == 1 {
				result[i] = s.apply(v, 0)
			}
		}
	}
	return result, nil
}

func (b *Binder) attribute(name string, numeric bool) ([]float64, *Fault) {
	nodes := b.net.Nodes
	c, fault := b.findAttribute(name)
	switch {
	case fault != nil:
		return nil, fault
	case !numeric:
		return c.Categories().Values, nil
	}
	for _, end := range b.reach.ends() {
		if mode := nodes.ModeNodes(end); mode.Find(name).Levels != nil {
			return nil, needNumbers(mode.Find(name), mode.Lines, "use same("+quote(name)+"), mix("+quote(name)+") or sum(factor("+quote(name)+"))")
		}
	}
	if at := slices.IndexFunc(c.Values, infinite); at >= 0 {
		return nil, nodes.faultAt(at, faultf("correct it or mark it as missing", "attribute %q of node %s is infinite", name, nodes.List[at]))
	}
	return c.Values, nil
}

// findAttribute also marks the nodes that lack it.
func (b *Binder) findAttribute(name string) (*Column, *Fault) {
	c, fault := b.attributeColumn(name)
	if fault != nil {
		return nil, fault
	}
	if c.HasMissing {
		if !slices.Contains(b.Gappy, name) {
			b.Gappy = append(slices.Clip(b.Gappy), name)
		}
		if b.Incomplete == nil {
			b.Incomplete = make([]bool, len(c.Values))
		}
		for i, v := range c.Values {
			b.Incomplete[i] = b.Incomplete[i] || math.IsNaN(v)
		}
	}
	return c, nil
}
