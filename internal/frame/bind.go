package frame

import (
	"cmp"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

// A Binder ties the terms of one model to a network.
type Binder struct {
	net       *Network
	byRow     bool
	unlisted  float64 // the value of a column on a pair without a row
	anyLevel  bool    // a level need not occur in the data
	unordered bool    // the two levels of a pair count in either order, even if the network is directed
	reach     reach   // of the function of two nodes that is being bound

	merged     map[*Column][]float64
	categories map[*Column]*categories
	vectors    map[reached][]float64 // the values of node terms
	stacked    map[reached]*Column   // the attributes of two modes
	// Incomplete marks the nodes that lack an attribute of a bound term. It is nil if there are none.
	Incomplete []bool
	// Gappy names those attributes.
	Gappy []string
	// Remarks are the doubts about how the network and the columns of the bound terms were read.
	Remarks []string
}

// heed takes the remarks on a column and on the file of its table.
func (b *Binder) heed(table *Network, c *Column) {
	for _, remark := range append([]string{c.Remark}, table.Remarks...) {
		if remark != "" && !slices.Contains(b.Remarks, remark) {
			b.Remarks = append(slices.Clip(b.Remarks), remark)
		}
	}
}

// columnOf is that of the network, for a column that a term uses.
func (b *Binder) columnOf(name string) (*Network, *Column, *Fault) {
	table, c, fault := b.net.columnOf(name)
	if fault == nil {
		b.heed(table, c)
	}
	return table, c, fault
}

// BindPairs returns a Binder for which repeated rows count once, and slots are those of the Index.
func BindPairs(net *Network) *Binder {
	return &Binder{
		net: net, unlisted: net.unlisted(), anyLevel: net.Nodes.standIns, Remarks: net.Remarks,
		merged: map[*Column][]float64{}, categories: map[*Column]*categories{}, vectors: map[reached][]float64{}, stacked: map[reached]*Column{},
	}
}

// unlisted is the value of a column on a pair without a row.
func (n *Network) unlisted() float64 {
	if n.PairTable {
		return math.NaN()
	}
	return 0
}

// BindRows returns a Binder for which every row stands alone, and slots are rows.
func BindRows(net *Network) *Binder {
	b := BindPairs(net)
	b.byRow, b.unlisted = true, math.NaN()
	return b
}

// ForPrediction returns a copy of a new Binder, for which a level that the data lack is no mistake, and matches nothing.
func (b *Binder) ForPrediction() *Binder {
	lenient := *b
	lenient.anyLevel = true
	return &lenient
}

// InEitherOrder calls do. If either is true, mix and pair meanwhile take their levels in either order, as on an undirected network.
func (b *Binder) InEitherOrder(either bool, do func()) {
	b.unordered = either
	do()
	b.unordered = false
}

// Directed reports whether the network is.
func (b *Binder) Directed() bool { return b.net.Directed }

func (b *Binder) ordered() bool { return b.net.Directed && !b.unordered }

// Skips reports whether node i or j is incomplete.
func (b *Binder) Skips(i, j int) bool {
	return b.Incomplete != nil && (b.Incomplete[i] || b.Incomplete[j])
}

// Outcome binds a term that may be nil, and whose column may be that of an edge list.
func (b *Binder) Outcome(t *Term) (*Bound, *Fault) {
	if t = b.net.standIn(t); t != nil {
		return b.scalar(t, t)
	}
	return b.ownColumn(b.net.Presence, false)
}

// standIn returns the column of draws that stands in for an outcome, or else the outcome.
func (n *Network) standIn(t *Term) *Term {
	for _, name := range []string{t.DrawnName(), t.String()} {
		if c := n.Find(name); c != nil && c.Drawn {
			return Named(c.Name)
		}
	}
	return t
}

// Covariate binds a term that needs a value on every observed pair.
func (b *Binder) Covariate(t *Term) (*Bound, *Fault) { return b.CovariateFor(t, t) }

// CovariateFor binds t, and in errors names the term that the user wrote.
func (b *Binder) CovariateFor(t, written *Term) (*Bound, *Fault) {
	bound, fault := b.scalar(t, written)
	if fault == nil && bound.FromRows() && !b.net.PairTable && !b.byRow {
		fault = faultf("read a table of all pairs with netio.ReadPairs, and use it alone or through Network.Join",
			"the covariate %s is a column of an edge list, which has no value for pairs without a link", written).on(written)
	}
	return bound, fault
}

func (b *Binder) scalar(t, written *Term) (*Bound, *Fault) {
	if fault := t.Check(); fault != nil {
		return nil, fault
	}
	if t.Expands() {
		return nil, faultf(`use its members, such as is(c,"A"), both(x,"A"), pair(x,"A","B") or within(t,100,500)`,
			"%s stands for several terms, and only one with a single value for each pair can be used here", t).on(t)
	}
	bound, fault := b.bind(t, false)
	return bound, fault.on(written)
}

// bind hands reverse down to the columns and nodes, so that nothing else need know of it.
func (b *Binder) bind(t *Term, reversed bool) (*Bound, *Fault) {
	switch op := t.op(); {
	case t.Kind == FromColumn || t.Kind == Number:
		return b.numbers(t.Name, reversed)
	case t.Kind.Own():
		return b.own(t, reversed)
	case t.Kind == Reverse && b.net.TwoMode():
		return nil, faultf("leave it out", "%s needs the pair in the other direction, which a two-mode network lacks", t)
	case t.Kind == Reverse:
		return b.bind(t.Args[0], !reversed)
	case op.ofNodes():
		return b.twoNodes(t, reversed)
	case op.ofCategory():
		return b.pairLevels(t, reversed)
	}
	return b.arithmetic(t, reversed)
}

func (b *Binder) arithmetic(t *Term, reversed bool) (*Bound, *Fault) {
	args := make([]*Bound, len(t.Args))
	for k, arg := range t.Args {
		number, isNumber, fault := t.number(arg, b.net.hasColumn)
		if isNumber {
			args[k] = derive(constant(number))
		} else if fault == nil {
			args[k], fault = b.bind(arg, reversed)
		}
		if fault != nil {
			return nil, fault
		}
	}
	bound := args[0]
	if len(args) == 1 {
		bound = derive((&arithmetic{stepOf(t), bound, nil}).evaluator(), bound)
	}
	for _, arg := range args[1:] {
		bound = derive((&arithmetic{stepOf(t), bound, arg}).evaluator(), bound, arg)
	}
	bound.MayMiss = bound.MayMiss || t.Kind == never
	return bound, nil
}

// number reads an argument of t as a number, if it may be one and the data have nothing of that name.
func (t *Term) number(arg *Term, taken func(name string) bool) (value float64, ok bool, fault *Fault) {
	value, ok = readNumber(arg.Name)
	switch {
	case !ok || t.op().operand != quantities || arg.Kind.Own():
		return 0, false, nil
	case !taken(arg.Name):
		return value, true, nil
	case arg.Kind == Number:
		return 0, false, faultf("rename it", "the number %s is also the name of a column or attribute", arg.Name)
	}
	return 0, false, nil
}

func (n *Network) hasColumn(name string) bool {
	return n.Find(name) != nil || n.joinedWith(name) != nil
}

// columnOf returns a column, with the network or joined table that holds it.
func (n *Network) columnOf(name string) (*Network, *Column, *Fault) {
	switch own, table := n.Find(name), n.joinedWith(name); {
	case own == nil && table == nil:
		return nil, nil, n.noColumn(name)
	case table == nil || own != nil && own.Drawn:
		return n, own, nil
	case own == nil:
		return table, table.Find(name), nil
	}
	return nil, nil, faultf("rename one", "both the network and a joined table have a column %q", name)
}

func (b *Binder) numbers(name string, reversed bool) (*Bound, *Fault) {
	table, c, fault := b.columnOf(name)
	if fault != nil {
		return nil, fault
	}
	if fault := needNumbers(c, table.Lines, "code it as numbers, or use factor("+quote(name)+")"); fault != nil {
		return nil, b.inTable(table, fault)
	}
	return b.column(table, c, reversed)
}

func (b *Binder) column(table *Network, c *Column, reversed bool) (*Bound, *Fault) {
	if table == b.net {
		return b.ownColumn(c, reversed)
	}
	return b.joinedColumn(table, c, reversed)
}

// ownColumn takes a nil column to be 1 in every row.
func (b *Binder) ownColumn(c *Column, reversed bool) (*Bound, *Fault) {
	reversed = reversed && b.net.Directed
	column := &bySlot{unlisted: b.unlisted, index: b.net.Index}
	bound := &Bound{Symmetric: !b.net.Directed, reads: readsSlot}
	if c != nil {
		bound.MayMiss, column.values = c.HasMissing, c.Values
		var fault *Fault
		if !b.byRow || reversed {
			column.values, fault = b.merge(b.net, c)
		}
		if fault != nil {
			return nil, fault
		}
	}
	if column.selections = b.net.Selections; column.selections != nil {
		bound.reads |= readsSelection
	}
	if bound.evaluator = (evaluator{column.valueAt(), column.fill}); reversed {
		other := byOtherSlot{column, bound.at}
		bound.evaluator, bound.reads = evaluator{other.at, other.fill}, readsOtherRow
		bound.MayMiss = bound.MayMiss || b.unlisted != 0 || column.selections != nil
	}
	return bound, nil
}

func (b *Binder) merge(table *Network, c *Column) (_ []float64, fault *Fault) {
	if b.merged[c] == nil {
		b.merged[c], fault = table.merge(c)
	}
	return b.merged[c], fault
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

func (b *Binder) own(t *Term, reversed bool) (*Bound, *Fault) {
	labels := b.net.Nodes.List
	bound := func(f byPair) *Bound {
		return &Bound{MayMiss: true, evaluator: f.evaluator(reversed), reads: readsPair}
	}
	switch {
	case t.Name == "":
		return nil, faultf("give it one", "a Matrix or Func term has no name")
	case t.Kind == FromFunc && t.Func == nil:
		return nil, faultf("pass a function", "the function of term %s is nil", t)
	case t.Kind == FromFunc:
		return bound(func(i, j int) float64 { return t.Func(labels[i], labels[j]) }), nil
	case t.Matrix == nil:
		return nil, faultf("give it a row and a column for each", "the matrix of term %s does not fit its nodes", t)
	case t.Nodes.TwoMode() && !b.net.TwoMode():
		return nil, faultf("use dyadic.Matrix", "the matrix of term %s has two modes, and the network one", t)
	}
	positions := b.net.Nodes.PositionsIn(&t.Nodes.Labels)
	if slices.Contains(positions, -1) {
		absent := b.net.Nodes.Pick(func(i int) bool { return positions[i] < 0 })
		f := faultf("add them, with NaN where a value is unknown", "the matrix of term %s lacks the nodes %s", t, phrase.List(absent))
		f.Nodes = absent
		return nil, f
	}
	first, _ := t.Nodes.Span(ToEnd)
	return bound(func(i, j int) float64 { return t.Matrix.At(positions[i], positions[j]-first) }), nil
}
