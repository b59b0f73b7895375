package arnet

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Simulate returns a series with the nodes and periods of the given one. It keeps as
// many snapshots from the start as the model's order, and draws the rest with the
// probabilities of Predict. The fit must have seen all the nodes.
func (r *Result) Simulate(ctx context.Context, series *dyadic.Series, seed uint64) (*dyadic.Series, error) {
	if r.process == nil {
		return nil, fail.NotFitted()
	}
	return redraw(ctx, r.options, r.process, series, seed)
}

// Simulate is [Result.Simulate] at given parameters, with the locals in the roles [RoleXi] and [RoleEta].
func (m Model) Simulate(ctx context.Context, series *dyadic.Series, p dyadic.Parameters, seed uint64) (*dyadic.Series, error) {
	pr, err := m.processAt(series.Nodes(), p)
	if err != nil {
		return nil, err
	}
	return redraw(ctx, m.Options, pr, series, seed)
}

// SimulateSteady draws a series of the given length from about the steady state at
// given parameters: it starts from random snapshots, and discards 200 steps.
func (m Model) SimulateSteady(ctx context.Context, nodes *dyadic.Nodes, length int, p dyadic.Parameters, seed uint64) (*dyadic.Series, error) {
	const discarded = 200
	pr, err := m.processAt(nodes, p)
	if err != nil {
		return nil, err
	}
	if length < 1 {
		return nil, fail.Input("ask for at least one", "cannot draw %d snapshots", length)
	}
	blank := &frame.Series{Nodes: frame.Open(nodes), Snapshots: make([]frame.Snapshot, pr.order())}
	d, err := openLatest(ctx, m.Options, frame.Wrap[dyadic.Series](blank), pr.order())
	if err != nil {
		return nil, err
	}
	known := d.match(pr)
	locals := pr.localsOf(known)
	random := func(_ *Past, change Side, i, j int) float64 {
		form, dissolve := locals[Formation][i]*locals[Formation][j], locals[Dissolution][i]*locals[Dissolution][j]
		share := form / max(form+dissolve, math.SmallestNonzeroFloat64)
		return [2]float64{share, 1 - share}[change]
	}
	c, drawn := d.newChain(seed), &frame.Series{Nodes: d.series.Nodes}
	starting, running := []rate{random}, d.ratesByWorker(pr, known)
	for t := -discarded - pr.order(); t < length; t++ {
		rates := running
		if t < -discarded {
			rates = starting
		}
		rows, err := c.step(ctx, rates, t >= 0)
		if err != nil {
			return nil, err
		}
		if rows.Period = strconv.Itoa(t + 1); t >= 0 {
			drawn.Snapshots = append(drawn.Snapshots, rows)
		}
	}
	return frame.Wrap[dyadic.Series](drawn), nil
}

func (m Model) processAt(nodes *dyadic.Nodes, p dyadic.Parameters) (*dynamicProcess, error) {
	m, err := m.settled()
	if err != nil {
		return nil, err
	}
	if nodes.Len() == 0 {
		return nil, fail.Input("give at least 4", "there are no nodes")
	}
	pr := &dynamicProcess{dynamics: m.Dynamics}
	if pr.theta, err = simulate.Coefficients(p, m.Dynamics.Globals()); err != nil {
		return nil, err
	}
	if is(m.Dynamics, Logistic) {
		_, err := simulate.Effects(p, 0)
		return pr, err
	}
	locals, err := simulate.Effects(p, nodes.Len(), localRoles[:]...)
	if err != nil {
		return nil, err
	}
	if len(p.Effects) < 2 || slices.Min(slices.Concat(locals...)) < 0 {
		return nil, fail.Input("give both roles", "every node needs an xi and an eta that are not negative")
	}
	pr.nodes, pr.locals = &frame.Open(nodes).Labels, [2][]float64(locals)
	return pr, nil
}

func redraw(ctx context.Context, o dyadic.Options, pr process, series *dyadic.Series, seed uint64) (*dyadic.Series, error) {
	start, err := series.Window(0, min(pr.order(), series.Len()))
	if err != nil {
		return nil, err
	}
	d, err := openLatest(ctx, o, start, pr.order())
	if err != nil {
		return nil, err
	}
	known := d.match(pr)
	if strangers := d.series.Nodes.Pick(func(i int) bool { return known[i] < 0 }); strangers != nil {
		return nil, fail.OnNodes(fail.Input("simulate on the nodes of the fit", "the fit has not seen %s", phrase.List(strangers)), strangers...)
	}
	drawn := *frame.Open(series)
	drawn.Snapshots = slices.Clone(drawn.Snapshots)
	c, rates := d.newChain(seed), d.ratesByWorker(pr, known)
	for t := pr.order(); t < len(drawn.Snapshots); t++ {
		period := drawn.Snapshots[t].Period
		if drawn.Snapshots[t], err = c.step(ctx, rates, true); err != nil {
			return nil, err
		}
		drawn.Snapshots[t].Period = period
	}
	return frame.Wrap[dyadic.Series](&drawn), nil
}

// A chain draws one snapshot after another, with a random stream for each node's pairs.
type chain struct {
	panel   *panel
	streams []*rand.Rand
	linked  [][]int32
}

func (d *panel) newChain(seed uint64) *chain {
	c := &chain{panel: d, linked: make([][]int32, d.nodes)}
	for i := range d.nodes {
		c.streams = append(c.streams, simulate.Stream(seed, i))
	}
	return c
}

// step counts the memory of its rows if they are to be kept.
func (c *chain) step(ctx context.Context, rates []rate, kept bool) (rows frame.Snapshot, err error) {
	past := &Past{c.panel.snapshots}
	err = sweep.Each(ctx, len(rates), c.panel.nodes, func(worker, i int) error {
		c.linked[i] = c.linked[i][:0]
		for j := i + 1; j < c.panel.nodes; j++ {
			p := rates[worker].next(past, i, j)
			if math.IsNaN(p) {
				return notFinite()
			}
			if c.streams[i].Float64() < p {
				c.linked[i] = append(c.linked[i], int32(j))
			}
		}
		return nil
	})
	for i, others := range c.linked {
		rows.From, rows.To = append(rows.From, slices.Repeat([]int32{int32(i)}, len(others))...), append(rows.To, others...)
	}
	c.panel.snapshots = append(c.panel.snapshots[1:], newSnapshot(c.panel.nodes, rows))
	if err == nil && kept {
		err = c.panel.job.Need(100 + 10*float64(len(rows.From)))
	}
	return rows, err
}
