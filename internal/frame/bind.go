package frame

import (
	"cmp"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

// A Binder ties the terms of one model to a network.
type Binder struct {
	net    *Network
	byRow  bool
	merged map[*Column][]float64
	// Incomplete marks the nodes that lack an attribute of a bound term. It is nil if there are none.
	Incomplete []bool
}

// BindPairs returns a Binder for which repeated rows count once, and slots are those of the Index.
func BindPairs(net *Network) *Binder { return &Binder{net: net, merged: map[*Column][]float64{}} }

// BindRows returns a Binder for which every row stands alone, and slots are rows.
func BindRows(net *Network) *Binder { return &Binder{net: net, byRow: true} }

// Skips reports whether node i or j is incomplete.
func (b *Binder) Skips(i, j int) bool {
	return b.Incomplete != nil && (b.Incomplete[i] || b.Incomplete[j])
}

// Outcome binds a term that may be nil, and whose column may be that of an edge list.
func (b *Binder) Outcome(t *Term) (*Bound, *Fault) {
	if c := b.net.Find(t.String()); c != nil && c.Drawn {
		t = &Term{Kind: FromColumn, Names: []string{c.Name}}
	}
	if t != nil {
		return b.named(t)
	}
	listed := &Bound{Kind: FromColumn, Symmetric: !b.net.Directed, unlisted: b.unlisted()}
	if b.net.Presence == nil {
		return listed, nil
	}
	return listed, b.attach(listed, b.net.Presence)
}

// Covariate binds a term that needs a value on every observed pair.
func (b *Binder) Covariate(t *Term) (*Bound, *Fault) {
	bound, fault := b.named(t)
	if fault == nil && bound.FromRows() && !b.net.PairTable && !b.byRow {
		fault = faultf("read a table of all pairs with netio.ReadPairs, and use it alone or through Network.Join",
			"the covariate %s is a column of an edge list, which has no value for pairs without a link", t)
		fault.Terms = []string{t.String()}
	}
	return bound, fault
}

func (b *Binder) named(t *Term) (*Bound, *Fault) {
	if t.Source() == nil {
		return nil, faultf("make terms with constructors such as dyadic.Column, or with dyadic.ParseTerm", "a term is empty")
	}
	bound, fault := b.bind(t)
	if fault != nil {
		fault.Terms = []string{t.String()}
	}
	return bound, fault
}

func (b *Binder) bind(t *Term) (*Bound, *Fault) {
	switch {
	case t.Kind.Nests():
		inner, fault := b.bind(t.Inner)
		if fault != nil {
			return nil, fault
		}
		return &Bound{Kind: t.Kind, Symmetric: inner.Symmetric, MayMiss: inner.MayMiss, inner: inner}, nil
	case t.Kind == FromColumn:
		return b.column(t.Names[0])
	case t.Own():
		return b.own(t)
	}
	return b.nodeTerm(t)
}

func (b *Binder) unlisted() float64 {
	if b.net.PairTable || b.byRow {
		return math.NaN()
	}
	return 0
}

func (b *Binder) column(name string) (*Bound, *Fault) {
	switch own, table := b.net.Find(name), b.net.joinedWith(name); {
	case table == nil || own != nil && own.Drawn:
		return b.ownColumn(name)
	case own == nil:
		return b.joinedColumn(table, name)
	}
	return nil, faultf("rename one", "both the network and a joined table have a column %q", name)
}

func (b *Binder) ownColumn(name string) (*Bound, *Fault) {
	c := b.net.Find(name)
	if c == nil {
		names := b.net.Names()
		for _, table := range b.net.Joined {
			names = append(names, table.Names()...)
		}
		remedy := "its columns are: " + phrase.List(names)
		if b.net.Nodes.Find(name) != nil {
			remedy = "it is a node attribute, so use a term such as same(" + quote(name) + ") or absdiff(" + quote(name) + ")"
		}
		return nil, faultf(remedy, "the network has no column %q", name)
	}
	if fault := needNumbers(c, b.net.Lines, "code it as numbers"); fault != nil {
		return nil, fault
	}
	bound := &Bound{Kind: FromColumn, Symmetric: !b.net.Directed, unlisted: b.unlisted()}
	return bound, b.attach(bound, c)
}

func (b *Binder) attach(bound *Bound, c *Column) (fault *Fault) {
	bound.MayMiss, bound.values = c.HasMissing, c.Values
	if b.byRow {
		return nil
	}
	if b.merged[c] == nil {
		b.merged[c], fault = b.net.merge(c)
	}
	bound.values = b.merged[c]
	return fault
}

func needNumbers(c *Column, lines Lines, remedy string) *Fault {
	if c.Levels == nil {
		return nil
	}
	f := faultf(cmp.Or(c.Doubt, "correct the value, or "+remedy), "%q is used as a number but holds the text %.80q in %s",
		c.Name, c.Text(c.StrayRow), lines.Where(c.StrayRow))
	f.Rows, f.Line = []int{c.StrayRow}, lines.Line(c.StrayRow)
	return f
}

func (b *Binder) nodeTerm(t *Term) (*Bound, *Fault) {
	bound := &Bound{Kind: t.Kind, Symmetric: t.Kind != Sender && t.Kind != Receiver && t.Kind != Diff}
	for _, name := range t.Names {
		values, fault := b.attribute(name, t.Kind != Same)
		if fault != nil {
			return nil, fault
		}
		bound.Attributes = append(bound.Attributes, values)
	}
	return bound, nil
}

func (b *Binder) attribute(name string, numeric bool) ([]float64, *Fault) {
	nodes := b.net.Nodes
	c := nodes.Find(name)
	switch {
	case c == nil && len(nodes.Columns) == 0:
		return nil, faultf("give the network a node table, as netio.Format.Nodes", "the nodes have no attribute %q", name)
	case c == nil:
		return nil, faultf("their attributes are: "+phrase.List(nodes.Names()), "the nodes have no attribute %q", name)
	case numeric:
		if fault := needNumbers(c, nodes.Lines, "use same("+quote(name)+")"); fault != nil {
			return nil, fault
		}
		if at := slices.IndexFunc(c.Values, func(v float64) bool { return math.IsInf(v, 0) }); at >= 0 {
			f := faultf("correct it or mark it as missing", "attribute %q of node %s is infinite", name, nodes.List[at])
			f.Nodes, f.Line = []string{nodes.List[at]}, nodes.Lines.Line(at)
			return nil, f
		}
	}
	if c.HasMissing {
		if b.Incomplete == nil {
			b.Incomplete = make([]bool, nodes.Len())
		}
		for i, v := range c.Values {
			b.Incomplete[i] = b.Incomplete[i] || math.IsNaN(v)
		}
	}
	if !numeric {
		c = c.Categories()
	}
	return c.Values, nil
}

func (b *Binder) own(t *Term) (*Bound, *Fault) {
	labels := b.net.Nodes.List
	bound := &Bound{Kind: t.Kind, MayMiss: true}
	switch {
	case t.Names[0] == "":
		return nil, faultf("give it one", "a Matrix or Func term has no name")
	case t.Kind == FromFunc && t.Func == nil:
		return nil, faultf("pass a function", "the function of term %s is nil", t)
	case t.Kind == FromFunc:
		bound.own = func(i, j int) float64 { return t.Func(labels[i], labels[j]) }
		return bound, nil
	case t.Matrix == nil:
		return nil, faultf("give it a row and a column for each", "the matrix of term %s does not fit its nodes", t)
	}
	positions := b.net.Nodes.PositionsIn(&t.Nodes.Labels)
	absent := b.net.Nodes.Pick(func(i int) bool { return positions[i] < 0 })
	if absent != nil {
		f := faultf("add them, with NaN where a value is unknown", "the matrix of term %s lacks the nodes %s", t, phrase.List(absent))
		f.Nodes = absent
		return nil, f
	}
	bound.own = func(i, j int) float64 { return t.Matrix.At(positions[i], positions[j]) }
	return bound, nil
}
