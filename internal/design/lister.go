package design

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A lister evaluates the outcome and the other columns on the rows of a List.
type lister struct {
	net    *frame.Network
	spec   Listing
	byRow  bool // repeated rows stand alone, and are not one pair
	binder *frame.Binder
	terms  []Term // the outcome first
	bounds []*frame.Bound
	strata *frame.Strata // nil without By
	// The nodes of each entry. These are the network's rows, or else all its pairs.
	from, to []int32
}

// findings are what some entries showed.
type findings struct {
	rows       int
	sizes      []float64 // the greatest magnitude of each column
	lost       *dropped
	lacksLevel bool
}

func newLister(j *job.Job, net *frame.Network, spec Listing) (_ *lister, err error) {
	l := &lister{net: net, spec: spec, byRow: spec.Layout.AsListed(net), binder: frame.BindPairs(net), from: net.From, to: net.To}
	l.terms = append([]Term{{Term: spec.Outcome, Name: OutcomeName(spec.Outcome), Response: true}}, spec.Terms...)
	if l.byRow {
		l.binder = frame.BindRows(net)
	}
	if spec.By != "" {
		if l.strata, err = Strata(net, spec.By, "By"); err != nil {
			return nil, err
		}
	}
	n, perEntry := float64(net.Nodes.Len()), float64(20+16*len(l.terms))
	bytes := float64(net.Rows()) * perEntry
	if l.allPairs() {
		rows, cols := gridOf(net).Dims()
		bytes = float64(rows) * float64(cols) * (8 + perEntry)
	}
	// The second part keeps the nodes of a panel's grid countable.
	if err := j.Need(bytes + 8*n*float64(len(l.levels()))); err != nil {
		return nil, err
	}
	for _, t := range l.terms {
		bound, err := t.Bind(l.binder)
		if err != nil {
			return nil, err
		}
		l.bounds = append(l.bounds, bound)
	}
	if l.allPairs() {
		l.enterAllPairs()
	}
	return l, nil
}

func (l *lister) allPairs() bool { return !l.byRow && !l.net.PairTable }

func (l *lister) enterAllPairs() {
	l.from, l.to = nil, nil
	for i := range l.net.Nodes.Len() {
		for j, end := l.net.Partners(i); j < end; j++ {
			if !l.net.Selections.Removes(i, j) {
				l.from, l.to = append(l.from, int32(i)), append(l.to, int32(j))
			}
		}
	}
}

func (l *lister) levels() Levels {
	if l.strata == nil {
		return nil
	}
	return l.strata.Levels
}

func (l *lister) pair(entry int32) (low, high int32) {
	return min(l.from[entry], l.to[entry]), max(l.from[entry], l.to[entry])
}

func (l *lister) samePair(a, b int32) bool {
	lowA, highA := l.pair(a)
	lowB, highB := l.pair(b)
	return lowA == lowB && highA == highB
}

// sortedEntries puts those of each pair together: with senders and receivers, by direction and
// then by level. Under Sum the first stands for them all.
func (l *lister) sortedEntries() []int32 {
	entries := make([]int32, 0, len(l.from))
	for entry, i := range l.from {
		if i != l.to[entry] || l.spec.SelfPairs {
			entries = append(entries, int32(entry))
		}
	}
	spare, n := make([]int32, len(entries)), l.net.Nodes.Len()
	sortBy := func(keys int, key func(entry int32) int32) {
		frame.CountingSort(spare, entries, keys, key)
		entries, spare = spare, entries
	}
	if l.strata != nil && !l.levelsInOrder() {
		sortBy(1+len(l.strata.Levels), func(entry int32) int32 { return 1 + l.strata.Of[entry] })
	}
	directed := l.spec.Layout == SenderReceiver
	sortBy(2*n, func(entry int32) int32 {
		if i, j := l.from[entry], l.to[entry]; directed && j < i {
			return 2*i + 1
		}
		return 2 * max(l.from[entry], l.to[entry])
	})
	if sortBy(n, func(entry int32) int32 { return min(l.from[entry], l.to[entry]) }); l.spec.Layout == Sum {
		return slices.CompactFunc(entries, l.samePair)
	}
	return entries
}

// levelsInOrder reports that the rows are sorted by level, or by their two nodes and then by level, as those of most panels are.
func (l *lister) levelsInOrder() bool {
	levels, changes := l.strata.Of, 0
	for row := 1; row < len(levels); row++ {
		if l.from[row] != l.from[row-1] || l.to[row] != l.to[row-1] {
			changes++
		} else if levels[row] < levels[row-1] {
			return false
		}
	}
	return changes < l.net.Index.Slots() && l.net.Index.SelfLoops == 0 || slices.IsSorted(levels)
}

// build cuts the entries into blocks between pairs, and evaluates those side by side.
func (l *lister) build(ctx context.Context, workers int) ([]*Block, *findings, error) {
	var runs [][]int32
	for rest := l.sortedEntries(); len(rest) > 0; {
		end := min(blockRows, len(rest))
		for end < len(rest) && l.samePair(rest[end-1], rest[end]) {
			end++
		}
		runs, rest = append(runs, rest[:end:end]), rest[end:]
	}
	blocks, byBlock := make([]*Block, len(runs)), make([]*findings, len(runs))
	err := sweep.Each(ctx, workers, len(runs), func(_, run int) (err error) {
		byBlock[run] = l.newFindings()
		blocks[run], err = l.block(runs[run], byBlock[run])
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	all := l.newFindings()
	for _, f := range byBlock {
		all.rows, all.lacksLevel = all.rows+f.rows, all.lacksLevel || f.lacksLevel
		all.lost.missing = MergeTopPairs([]TopPairs{all.lost.missing, f.lost.missing})
		for c := range all.sizes {
			all.sizes[c], all.lost.lacks[c] = max(all.sizes[c], f.sizes[c]), all.lost.lacks[c] || f.lost.lacks[c]
		}
	}
	return blocks, all, nil
}

func (l *lister) newFindings() *findings {
	return &findings{sizes: make([]float64, len(l.terms)), lost: newDropped(len(l.terms))}
}

// block evaluates entries, and leaves out those with a missing value. Their memory takes its rows.
func (l *lister) block(entries []int32, found *findings) (*Block, error) {
	b := &Block{Sides: 1, Full: true, Unit: true, From: make([]int32, 0, len(entries)), To: make([]int32, 0, len(entries)), Rows: entries[:0]}
	planes, values, levels := vec.Zeros(len(l.terms), len(entries)), make([]float64, len(l.terms)), l.levels()
	found.rows = len(entries)
	for _, entry := range entries {
		i, j, row, level := int(l.from[entry]), int(l.to[entry]), int(entry), 0
		if l.allPairs() {
			row = l.net.Index.Row(i, j)
		}
		if l.strata != nil {
			level = int(l.strata.Of[row])
		}
		if level < 0 || l.binder.Skips(i, j) {
			found.lacksLevel = found.lacksLevel || level < 0
			l.drop(found, i, j, nil)
			continue
		}
		if err := l.evaluate(values, i, j, row); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(values, math.IsNaN) {
			l.drop(found, i, j, values)
			continue
		}
		for c, v := range values {
			if size := math.Abs(v); size > found.sizes[c] {
				if err := CheckValue(l.net, l.terms[c].Name, i, j, row, v); err != nil {
					return nil, err
				}
				found.sizes[c] = size
			}
			planes[c][len(b.From)] = v
		}
		b.From, b.To, b.Rows = append(b.From, int32(levels.Grid(i, level))), append(b.To, int32(levels.Grid(j, level))), append(b.Rows, int32(row))
	}
	b.Outcome[0] = planes[0][:len(b.From)]
	for _, plane := range planes[1:] {
		b.Terms = append(b.Terms, Sides{plane[:len(b.From)]})
	}
	if b.encode(l.terms[1:]); l.spec.Layout == SenderReceiver {
		b.findPairs(levels)
	}
	return b, nil
}

func (l *lister) evaluate(values []float64, i, j, row int) error {
	slot := row
	if !l.byRow {
		slot = l.net.Index.Slot(i, j)
	}
	for c, bound := range l.bounds {
		v := bound.At(i, j, slot)
		if l.spec.Layout == Sum && !bound.Symmetric {
			back := bound.At(j, i, slot)
			if !math.IsNaN(v) && !math.IsNaN(back) && !Agree(v, back) {
				return Asymmetric(l.terms[c].Name, l.net.Ends(i, j), v, back)
			}
			v = v/2 + back/2
		}
		values[c] = v
	}
	return nil
}

// drop records an entry with its values, if it has any. An undirected pair starts from its first node, as in a tile.
func (l *lister) drop(found *findings, i, j int, values []float64) {
	if !l.net.Directed {
		i, j = min(i, j), max(i, j)
	}
	found.lost.missing.addFirst(i, j)
	for c, v := range values {
		found.lost.lacks[c] = found.lost.lacks[c] || math.IsNaN(v)
	}
}

func (l *lister) lacking(found *findings) (names []string) {
	for c, t := range l.terms {
		if found.lost.lacks[c] {
			names = append(names, t.Name)
		}
	}
	if found.lacksLevel {
		names = append(names, l.spec.By)
	}
	return append(names, l.binder.Gappy...)
}
