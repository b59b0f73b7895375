package dyadic

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"golang.org/x/exp/constraints"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// An Attribute is a named value for each node, or for each row of a network.
type Attribute struct {
	column *frame.Column
}

// Numeric returns an attribute with a copy of values. NaN is a missing value.
func Numeric[T constraints.Integer | constraints.Float](name string, values []T) Attribute {
	converted := make([]float64, len(values))
	for i, v := range values {
		converted[i] = float64(v)
	}
	return Attribute{frame.NumericColumn(name, converted)}
}

// Categorical returns an attribute whose values can only be equal or not. The
// empty string is a missing value.
func Categorical(name string, values []string) Attribute {
	return Attribute{frame.TextColumn(name, values)}
}

type nodesHandle = frame.Handle[frame.Nodes]

// Nodes is an ordered set of nodes: labels, which are opaque strings, and
// attributes. It never changes. A nil or zero Nodes is empty.
type Nodes struct {
	nodesHandle
}

// NewNodes returns nodes with distinct, non-empty labels, and a value of each attribute for each.
func NewNodes(labels []string, attributes ...Attribute) (*Nodes, error) {
	nodes := &frame.Nodes{}
	for _, label := range labels {
		if fault := nodes.Add(label); fault != nil {
			return nil, (*Error)(fault)
		}
	}
	return frame.Wrap[Nodes](nodes).With(attributes...)
}

// given returns nil for nil nodes.
func (n *Nodes) given() *frame.Nodes {
	if n == nil {
		return nil
	}
	return frame.Open(n)
}

func (n *Nodes) stored() *frame.Nodes {
	if n.given() == nil {
		return &frame.Nodes{}
	}
	return n.given()
}

// Len returns the number of nodes.
func (n *Nodes) Len() int { return n.stored().Len() }

// Labels returns the labels in order.
func (n *Nodes) Labels() []string { return slices.Clone(n.stored().List) }

// Index returns the position of a node, which is its row and column in a matrix of predictions.
func (n *Nodes) Index(label string) (int, bool) { return n.stored().Position(label) }

// Attributes returns the names of the attributes.
func (n *Nodes) Attributes() []string { return n.stored().Names() }

// Numeric returns a copy of a numeric attribute, with NaN where it is missing.
func (n *Nodes) Numeric(name string) ([]float64, error) { return numbers(n.stored().Table, name) }

// Categorical returns a copy of a categorical attribute, with "" where it is missing.
func (n *Nodes) Categorical(name string) ([]string, error) { return texts(n.stored().Table, name) }

// With returns the same nodes with attributes added, or replaced if their names exist.
func (n *Nodes) With(attributes ...Attribute) (*Nodes, error) {
	nodes := *n.stored()
	var err error
	if nodes.Table, err = with(nodes.Table, nodes.Len(), attributes); err != nil {
		return nil, err
	}
	return frame.Wrap[Nodes](&nodes), nil
}

// AsCategorical returns the same nodes with numeric attributes marked as codes of
// categories, so that lasso.Candidates gives each level its own terms.
// [Nodes.Categorical] then spells them, and terms can still use them as numbers.
func (n *Nodes) AsCategorical(names ...string) (*Nodes, error) {
	marked := map[string]Attribute{}
	for _, name := range names {
		c, err := find(n.stored().Table, name)
		if err != nil {
			return nil, err
		}
		marked[c.Name] = Attribute{c.AsCategorical()}
	}
	return n.With(slices.Collect(maps.Values(marked))...)
}

func with(table frame.Table, length int, attributes []Attribute) (frame.Table, error) {
	columns := make([]*frame.Column, len(attributes))
	for i, a := range attributes {
		columns[i] = a.column
	}
	table, fault := table.With(length, columns...)
	if fault != nil {
		return table, (*Error)(fault)
	}
	return table, nil
}

func find(table frame.Table, name string) (*frame.Column, error) {
	if c := table.Find(name); c != nil {
		return c, nil
	}
	return nil, inputError("the names are: "+phrase.List(table.Names()), "nothing is named %q", name)
}

func numbers(table frame.Table, name string) ([]float64, error) {
	c, err := find(table, name)
	if err != nil {
		return nil, err
	}
	if c.Levels != nil {
		stray := inputError(cmp.Or(c.Doubt, "use Categorical"), "%q holds the text %.80q in %s", name, c.Text(c.StrayRow), table.Lines.Where(c.StrayRow))
		stray.Rows, stray.Line = []int{c.StrayRow}, table.Lines.Line(c.StrayRow)
		return nil, stray
	}
	return slices.Clone(c.Values), nil
}

func texts(table frame.Table, name string) ([]string, error) {
	c, err := find(table, name)
	if err != nil {
		return nil, err
	}
	if c = cmp.Or(c.Spelled, c.Categories()); c.Levels == nil && slices.ContainsFunc(c.Values, func(v float64) bool { return !math.IsNaN(v) }) {
		return nil, inputError("use Numeric", "%q holds numbers", name)
	}
	values := make([]string, len(c.Values))
	for row := range values {
		values[row] = c.Text(row)
	}
	return values, nil
}
