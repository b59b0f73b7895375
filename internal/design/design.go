// Package design compiles a model's terms on a network into its design matrix:
// which pairs are observed, their outcomes, and their centred and scaled terms.
// A Design has them as square tiles of all pairs, which it computes on demand, and
// a List stores the observed rows alone. Either is a Source of blocks for passes.
package design

import (
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// The names of the coefficients that have no term.
const (
	ConstantName       = "(constant)"
	MutualPrefix       = "mutual:"
	MutualConstantName = MutualPrefix + ConstantName
)

// A Term is a covariate as a model uses it.
type Term struct {
	dyadic.Term
	Name      string // of its coefficient
	Symmetric bool   // it must be equal in both directions, as every term on an undirected network must
	Response  bool   // it belongs to the outcome, so it may be a column of an edge list
	// Of, if not nil, is the expansion that the term is a member of, and Place its place among all the members.
	Of    *Expansion
	Place int

	// The codes and the scale of an expansion stand for the term that the user wrote.
	coding    Coding
	standsFor *frame.Term
}

// Terms names each term by its text form, after a prefix.
func Terms(terms []dyadic.Term, prefix string, symmetric bool) []Term {
	named := make([]Term, len(terms))
	for k, t := range terms {
		named[k] = Term{Term: t, Name: prefix + t.String(), Symmetric: symmetric}
	}
	return named
}

// Bind ties the term to a network.
func (t Term) Bind(binder *frame.Binder) (*frame.Bound, error) {
	bind := binder.Covariate
	if t.Response {
		bind = binder.Outcome
	} else if t.standsFor != nil {
		bind = func(own *frame.Term) (*frame.Bound, *frame.Fault) { return binder.CovariateFor(own, t.standsFor) }
	}
	var bound *frame.Bound
	var fault *frame.Fault
	binder.InEitherOrder(t.Symmetric, func() { bound, fault = bind(frame.Open(t.Term)) })
	if fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	return bound, nil
}

// Names lists the names of terms.
func Names(terms []Term) []string {
	names := make([]string, len(terms))
	for k, t := range terms {
		names[k] = t.Name
	}
	return names
}

// A Spec is what a model asks of the data.
type Spec struct {
	Outcome dyadic.Term
	Binary  bool // the outcome must be 0 or 1
	Terms   []Term
	// WholeDyads drops the pairs whose reverse is unobserved.
	WholeDyads bool
	// NodeTerms are bound and count towards missing values, but are left out of the tiles.
	NodeTerms []Term
	// Merge says which nodes may stand together as a class.
	Merge Merge
	// Apart, if not empty, labels a node that must have a class to itself.
	Apart string
	// Separate says that the model can sum by a series where the design is Separable.
	Separate bool
	// Hindrance names the setting that rules out Merge, or else Separate, such as "the method Firth". It is empty if the model itself does.
	Hindrance string
}

// A Scaling gives the units that passes see a column in: (value - Centre) / Scale.
type Scaling struct {
	Centre, Scale float64
}

// Unscaled leaves a column in the units of the data.
var Unscaled = Scaling{Scale: 1}

// NewScaling divides by a power of two near spread, which loses no digit.
func NewScaling(centre, spread float64) Scaling {
	_, exponent := math.Frexp(spread)
	return Scaling{centre, math.Ldexp(1, exponent)}
}

// A Column is the outcome or a term.
type Column struct {
	Name string
	Scaling

	bound  *frame.Bound
	shared bool // one plane serves both directions
	binary bool // it must be 0 or 1
	coding Coding
}

// A Design is a Spec bound to a network. It changes only through the Sweeper
// of its Fit; after that, any number of sweepers may read it at once.
type Design struct {
	Net   *frame.Network
	Grid  sweep.Grid
	Sides int // 2 for a directed network of one mode, else 1
	// Columns holds the outcome and then the terms.
	Columns   []Column
	NodeTerms []*frame.Bound
	// Classes is nil unless the nodes of the grid, and of the bound terms, are classes of the network's.
	Classes *Classes
	// Separable is nil unless a series sums over the pairs in much less time than tiles. There are then no classes.
	Separable *Separable
	// Obstacle, if not empty, names the term that keeps a large edge list from being Separable.
	Obstacle string

	cause      string // why an edge list is on tiles, in words
	spec       Spec
	outcome    *frame.Bound // on the network, even if there are classes
	index      *frame.Index // of the rows that tiles read
	merger     *merger      // not nil if there are classes
	incomplete []bool       // nodes of the network that lack an attribute; may be nil
	gappy      []string     // the attributes that they lack
	remarks    []string     // on how the data were read
	excluded   []bool       // nodes of the network that the model removed; may be nil
}

// Open returns the contents of a network, which must be directed or not as asked, and have one mode.
func Open(net *dyadic.Network, model string, directed bool, remedy string) (*frame.Network, error) {
	if net.TwoMode() {
		return nil, fail.Input("use penalized.Directed or betamodel.Directed", "%s is for one-mode networks, and this one has two modes", model)
	}
	return OpenAnyMode(net, model, directed, remedy)
}

// OpenAnyMode is Open for a caller that takes two-mode networks too.
func OpenAnyMode(net *dyadic.Network, model string, directed bool, remedy string) (*frame.Network, error) {
	if net == nil || frame.Open(net) == nil {
		return nil, fail.Input("read one with package netio, or use dyadic.Builder", "the network is nil or was never built")
	}
	if net.Directed() != directed {
		kinds := map[bool]string{true: "directed", false: "undirected"}
		return nil, fail.Input(remedy, "%s is for %s networks, and this one is %s", model, kinds[directed], kinds[!directed])
	}
	return frame.Open(net), nil
}

// CheckOutcome refuses a pair table without an outcome, in which every observed pair would be a link.
func CheckOutcome(net *frame.Network, outcome dyadic.Term) error {
	if net.PairTable && frame.Open(outcome) == nil {
		return fail.Input("set Outcome to a column, or read the rows as an edge list if each is a link",
			"a pair table needs an outcome, since its unlisted pairs are unobserved")
	}
	return nil
}

// OutcomeName describes an outcome in a summary or an error.
func OutcomeName(outcome dyadic.Term) string {
	if frame.Open(outcome) == nil {
		return "(the pair is listed)"
	}
	return outcome.String()
}

// Bind checks the names in spec against the network, and merges repeated rows.
func Bind(j *job.Job, net *frame.Network, spec Spec) (*Design, error) {
	if err := CheckOutcome(net, spec.Outcome); err != nil {
		return nil, err
	}
	if !net.Index.InOrder() {
		if err := j.Need(8 * float64(net.Index.Slots()) * float64(min(1+len(spec.Terms), 1+len(net.Columns)))); err != nil {
			return nil, err
		}
	}
	d := &Design{Net: net, Sides: 1, spec: spec}
	if net.Directed && !net.TwoMode() {
		d.Sides = 2
	}
	var err error
	if d.incomplete, err = d.bindOn(net, spec.Outcome); err != nil {
		return nil, err
	}
	if err = d.shorten(j); err == nil && d.Separable == nil {
		d.announce(j)
	}
	return d, err
}

func gridOf(net *frame.Network) sweep.Grid {
	if net.TwoMode() {
		return sweep.NewRectangle(net.Nodes.Span(frame.ToEnd))
	}
	return sweep.NewGrid(net.Nodes.Len())
}

// bindOn sets the grid and the columns, and returns the incomplete nodes.
func (d *Design) bindOn(net *frame.Network, outcome dyadic.Term) ([]bool, error) {
	binder := frame.BindPairs(net)
	bound, fault := binder.Outcome(frame.Open(outcome))
	if fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	d.Grid, d.index, d.NodeTerms = gridOf(net), net.Index, nil
	d.Columns = []Column{{Name: OutcomeName(d.spec.Outcome), Scaling: Unscaled, bound: bound, shared: d.Sides == 1, binary: d.spec.Binary && net == d.Net}}
	for k, t := range slices.Concat(d.spec.Terms, d.spec.NodeTerms) {
		bound, err := t.Bind(binder)
		if err != nil {
			return nil, err
		}
		if k < len(d.spec.Terms) {
			d.Columns = append(d.Columns, Column{Name: t.Name, Scaling: Unscaled, bound: bound, shared: t.Symmetric || bound.Symmetric || d.Sides == 1, coding: t.coding})
		} else {
			d.NodeTerms = append(d.NodeTerms, bound)
		}
	}
	if net == d.Net {
		d.gappy, d.remarks, d.outcome = binder.Gappy, binder.Remarks, bound
	}
	return binder.Incomplete, nil
}
