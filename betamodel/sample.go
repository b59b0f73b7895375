package betamodel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// data are the observed rows of a fit. A vector over nodes has an entry for every node of the network, or every class.
type data struct {
	*spec
	net     *frame.Network
	store   store
	classes *design.Classes // nil unless nodes are merged
}

// A sample is the rows that enter one likelihood.
type sample struct {
	*data
	// A row from i to j is kept if first[i] equals second[j]. If they are nil, all are.
	first, second []int32
	position      []int     // among the nodes that have a kept row, or -1
	nodes         int       // how many have one
	limits        []float64 // the effects of the others
	pulled        []bool    // the node has an observed row, kept or not
	// groups has every node, and each of those without a kept row alone.
	groups *groups.Groups
	// ridge is the penalty on the effects, at unit variance.
	ridge float64
	tally
}

// A tally measures some rows.
type tally struct {
	rows, empty int // with trials, and without
	trialCount  float64
	squares     float64 // of the outcomes
	constant    float64 // the part of the log-likelihood without a parameter
	outcomeSize float64 // the greatest magnitude
	sizes       []float64
	zeroOne     []bool // by term
}

func (s *sample) has(i int) bool { return s.position[i] >= 0 }

// groupCount and rank leave out the nodes without a kept row.
func (s *sample) groupCount() int { return len(s.groups.Sizes) - (len(s.position) - s.nodes) }

func (s *sample) rank() int { return len(s.position) - s.groups.Singular + s.keptMembers() - s.nodes }

// checkOutcomes reports the first row whose outcome or trials the family does not allow.
func (e *engine) checkOutcomes(ctx context.Context) error {
	var (
		mu      sync.Mutex
		first   = math.MaxInt
		failure error
	)
	_, err := e.source.run(ctx, sweep.Shape{}, true, func(_ int, b *block, _ sweep.Sums) {
		if err := e.checkBlock(b); err != nil {
			mu.Lock()
			defer mu.Unlock()
			if b.index < first {
				first, failure = b.index, err
			}
		}
	})
	return cmp.Or(err, failure)
}

func (d *data) checkBlock(b *block) error {
	if d.family == Gaussian || d.classes != nil {
		return nil
	}
	for cell, y := range b.outcome {
		m := 1.0
		if d.hasTrials() {
			m = b.columns[len(d.x)][cell]
		}
		var remedy string
		name, value := design.OutcomeName(d.outcome), y
		switch {
		case m < 0:
			name, value, remedy = d.trials.String(), m, "trials cannot be negative"
		case y < 0:
			remedy = "the outcome cannot be negative, except in the family Gaussian"
		case d.binary() && y > m && d.hasOutcome():
			remedy = fmt.Sprintf("the outcome cannot exceed its %v trials: check Trials, or choose another Family", m)
		case d.binary() && !d.comparisons() && y != math.Floor(y):
			remedy = "the outcome must be a whole number of successes, or the Family another"
		default:
			continue
		}
		i, j := b.ends(cell)
		row := d.net.Index.Row(i, j)
		if b.rows != nil {
			row = int(b.rows[cell])
		}
		return design.BadValue(d.net, name, i, j, row, value, remedy)
	}
	return nil
}

func (e *engine) count(ctx context.Context) (tally, error) {
	const rowsAt, emptyAt, trialsAt, squaresAt, constantAt, termsAt = 0, 1, 2, 3, 4, 5
	k := len(e.x)
	sizes := vec.Zeros(len(e.workers), k+1)
	sums, err := e.run(ctx, sweep.Shape{Scalars: termsAt + k}, func(w *worker, sums sweep.Sums) {
		total, counted := sums.Scalars, w.counted()
		rows := kernel.Dot(counted, w.observed)
		total[rowsAt] += rows
		if e.hasTrials() {
			total[emptyAt] += kernel.Dot(w.observed, w.observed) - rows
		}
		total[trialsAt] += kernel.Dot(w.m, counted)
		kernel.Mul(w.g, w.y, counted)
		total[squaresAt] += kernel.Dot(w.g, w.g)
		for cell := 0; e.family == Poisson && cell < len(w.g); cell++ {
			logFactorial, _ := math.Lgamma(w.g[cell] + 1)
			total[constantAt] -= logFactorial
		}
		for c := range k + 1 {
			plane := w.y
			if c < k {
				plane = w.columns[c]
			}
			low, high, _, fraction := kernel.Extent(plane, counted)
			if sizes[w.id][c] = max(sizes[w.id][c], -low, high); c < k {
				total[termsAt+c] += fraction
			}
		}
	})
	total := sums.Scalars
	t := tally{rows: int(total[rowsAt]), empty: int(total[emptyAt]), trialCount: total[trialsAt], squares: total[squaresAt], constant: total[constantAt]}
	for c := range k + 1 {
		for _, own := range sizes {
			sizes[0][c] = max(sizes[0][c], own[c])
		}
		if c < k {
			t.zeroOne = append(t.zeroOne, total[termsAt+c] == 0)
		}
	}
	t.sizes, t.outcomeSize = sizes[0][:k], sizes[0][k]
	if e.family == Gaussian {
		t.constant = -float64(t.rows) / 2 * math.Log(2*math.Pi)
	}
	return t, err
}
