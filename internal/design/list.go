package design

import (
	"context"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/vec"
)

const blockRows = 2048

// A List stores only the observed rows, so that a pass costs O(rows).
type List struct {
	layout   Layout
	net      *frame.Network
	levels   Levels
	blocks   []*Block
	scalings []Scaling // by column
	codings  []Coding  // by term
	maxCells int
	rows     int
	dropped  Notes
}

// Levels are those of the column by which a panel's nodes have separate effects, and nil if there is no panel.
// Each node of the network then stands in the grid once for each level.
type Levels []string

// Count is how many nodes of the grid each of the network has.
func (l Levels) Count() int { return max(1, len(l)) }

// Grid returns the node of the grid for node i of the network at a level.
func (l Levels) Grid(i, level int) int { return i*l.Count() + level }

// Node returns the node of the network for one of the grid.
func (l Levels) Node(grid int) int { return grid / l.Count() }

// Level returns the place of the level of a node of the grid.
func (l Levels) Level(grid int) int { return grid % l.Count() }

// A Listing is what a model asks of a List.
type Listing struct {
	Layout  Layout
	Outcome dyadic.Term
	Terms   []Term
	// By, if not empty, names the column that has the Levels.
	By string
	// SelfPairs keeps the pairs of a node with itself. The network must come from frame.Network.WithSelfPairs.
	SelfPairs bool
}

// AsListed reports that the rows of a network stand alone, so that those of one pair are not merged.
func (l Layout) AsListed(net *frame.Network) bool {
	return l == Difference || l == SenderReceiver && net.PairTable
}

// Sparse reports that a pair table has so few of its pairs that tiles would be mostly empty.
func Sparse(net *frame.Network) bool {
	rows, cols := gridOf(net).Dims()
	return net.PairTable && float64(net.Index.Slots()) < float64(rows)*float64(cols)/16
}

// HasRepeats reports that some pair has several rows.
func HasRepeats(net *frame.Network) bool { return net.Rows()-net.Index.SelfLoops > net.Index.Slots() }

// NewList evaluates the outcome and the terms on the rows of a network, which count as Layout.AsListed says.
// Of a directed edge list that is not taken as listed, it lists every pair.
func NewList(ctx context.Context, j *job.Job, net *frame.Network, spec Listing) (*List, error) {
	if spec.Layout != Difference {
		if err := CheckOutcome(net, spec.Outcome); err != nil {
			return nil, err
		}
	}
	l, err := newLister(j, net, spec)
	if err != nil {
		return nil, err
	}
	blocks, found, err := l.build(ctx, j.Workers)
	if err != nil {
		return nil, err
	}
	list := &List{layout: spec.Layout, net: net, levels: l.levels(), scalings: slices.Repeat([]Scaling{Unscaled}, len(l.terms))}
	if list.setBlocks(blocks); list.rows == 0 {
		return nil, fail.Input("a model needs rows that join different nodes and have no missing value", "the network has no observed row")
	}
	for c, t := range l.terms {
		if err := CheckSize(t.Name, found.sizes[c]); err != nil {
			return nil, err
		}
	}
	for _, t := range spec.Terms {
		list.codings = append(list.codings, t.coding)
	}
	list.dropped.Reading(l.binder.Remarks)
	if list.dropped.SelfLoops(net); !l.byRow {
		list.dropped.Repeats(net)
	}
	list.dropped.impliedLinks(net, spec.Outcome)
	list.dropped.missing(net, found.rows-list.rows, "row", l.lacking(found), found.lost.missing, l.binder.Incomplete)
	if spec.Layout != Difference {
		list.dropped.TwoMode(net.Nodes, net.Directed, list.eachRow, nil)
	}
	return list, nil
}

// setBlocks takes those that have a row.
func (l *List) setBlocks(blocks []*Block) {
	l.blocks = slices.DeleteFunc(blocks, func(b *Block) bool { return len(b.From) == 0 })
	for index, b := range l.blocks {
		b.Layout, b.Tile.Index = l.layout, index
		l.rows, l.maxCells = l.rows+len(b.From), max(l.maxCells, len(b.From))
	}
	ones := vec.Filled(l.maxCells, 1)
	for _, b := range l.blocks {
		b.Ones = ones[:len(b.From)]
		b.Count[0], b.Trials[0] = b.Ones, b.Ones
	}
}

// Notes implements Rows.
func (l *List) Notes(s *Survey) Notes {
	notes := slices.Clone(l.dropped)
	notes.Unobserved(l.net, s.Has)
	return notes
}

func (l *List) gridNodes() int { return l.net.Nodes.Len() * l.levels.Count() }
