package arnet

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Simulate returns a series with the nodes and periods of the given one. It keeps as
// many snapshots from the start as the model's order, and draws the rest with the
// probabilities of Predict. The fit must have seen all the nodes.
//
// The same pairs are unobserved as in the given series. A pair that was unobserved a period before,
// or that lacks a term, has no probability, and is copied from the given series.
func (r *Result) Simulate(ctx context.Context, series *dyadic.Series, seed uint64) (*dyadic.Series, error) {
	if r.process == nil {
		return nil, fail.NotFitted()
	}
	return redraw(ctx, r.options, r.process, series, seed)
}

// Simulate is [Result.Simulate] at given parameters, with the locals in the roles [RoleXi] and [RoleEta],
// or for a directed series in [RoleXiSender], [RoleXiReceiver], [RoleEtaSender] and [RoleEtaReceiver].
func (m Model) Simulate(ctx context.Context, series *dyadic.Series, p dyadic.Parameters, seed uint64) (*dyadic.Series, error) {
	if series.Len() == 0 {
		return nil, fail.Input("give at least 4", "there are no nodes")
	}
	pr, err := m.processAt(frame.Open(series), p)
	if err != nil {
		return nil, err
	}
	return redraw(ctx, m.Options, pr, series, seed)
}

// SimulateSteady draws a series of the given length from about the steady state at
// given parameters: it starts from random snapshots, and discards 200 steps.
// The series is directed if the parameters have the coefficient "form:R".
func (m Model) SimulateSteady(ctx context.Context, nodes *dyadic.Nodes, length int, p dyadic.Parameters, seed uint64) (*dyadic.Series, error) {
	const discarded = 200
	if nodes.Len() == 0 {
		return nil, fail.Input("give at least 4", "there are no nodes")
	}
	_, directed := p.Coefficients[prefixes[Formation]+reciprocityName]
	blank := &frame.Series{Nodes: frame.Open(nodes), Directed: directed}
	pr, err := m.processAt(blank, p)
	if err != nil {
		return nil, err
	}
	if length < 1 {
		return nil, fail.Input("ask for at least one", "cannot draw %d snapshots", length)
	}
	blank.Snapshots = make([]frame.Snapshot, pr.order())
	d, err := openLatest(ctx, m.Options, frame.Wrap[dyadic.Series](blank), pr.order())
	if err != nil {
		return nil, err
	}
	moving, err := pr.open(ctx, d, true)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(slices.Concat(moving.offsets[:]...), math.IsNaN) {
		return nil, fail.Input("give every node its attributes", "a term has no finite value for some pairs")
	}
	locals := pr.localsOf(moving.known)
	random := func(_ *Past, change Side, i, j int) float64 {
		form, dissolve := locals[Formation][0][i]*locals[Formation][1][j], locals[Dissolution][0][i]*locals[Dissolution][1][j]
		share := form / max(form+dissolve, math.SmallestNonzeroFloat64)
		return [2]float64{share, 1 - share}[change]
	}
	c, drawn := d.newChain(seed), &frame.Series{Nodes: d.series.Nodes, Directed: directed}
	for t := -discarded - pr.order(); t < length; t++ {
		by := moving
		if t < -discarded {
			by = &mover{rates: []rate{random}}
		}
		rows, err := c.step(ctx, by, frame.Snapshot{}, t >= 0)
		if err != nil {
			return nil, err
		}
		if rows.Period = strconv.Itoa(t + 1); t >= 0 {
			drawn.Snapshots = append(drawn.Snapshots, rows)
		}
	}
	return frame.Wrap[dyadic.Series](drawn), nil
}

func (m Model) processAt(series *frame.Series, p dyadic.Parameters) (*dynamicProcess, error) {
	m, err := m.settled()
	if err == nil {
		err = checkExtension(m.Dynamics, Joint, extension(series.Directed, true, len(m.X) > 0))
	}
	if err != nil {
		return nil, err
	}
	pr := &dynamicProcess{dynamics: m.Dynamics}
	pr.z, err = expandTerms(m.Dynamics, m.X, series, func(binder *frame.Binder, terms []design.Term) ([]design.Term, error) {
		return design.ExpandGiven(binder, terms, p)
	})
	if err != nil {
		return nil, err
	}
	values, err := simulate.Coefficients(p, pr.names())
	if err != nil {
		return nil, err
	}
	if pr.assign(values); is(m.Dynamics, Logistic) {
		_, err := simulate.Effects(p, 0)
		return pr, err
	}
	roles := append(localRoles(Formation, series.Directed), localRoles(Dissolution, series.Directed)...)
	locals, err := simulate.Effects(p, series.Nodes.Len(), roles...)
	if err != nil {
		return nil, err
	}
	if len(p.Effects) < len(roles) || slices.Min(slices.Concat(locals...)) < 0 {
		remedy := "give both roles"
		if series.Directed {
			remedy = "give all four roles"
		}
		return nil, fail.Input(remedy, "every node needs an xi and an eta that are not negative")
	}
	pr.nodes, pr.locals = &series.Nodes.Labels, [2][]float64{slices.Concat(locals[:len(roles)/2]...), slices.Concat(locals[len(roles)/2:]...)}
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
	drawn := *frame.Open(series)
	m, err := pr.open(ctx, d, !slices.ContainsFunc(drawn.Snapshots, func(s frame.Snapshot) bool { return !s.Complete() }))
	if err != nil {
		return nil, err
	}
	if strangers := d.series.Nodes.Pick(func(i int) bool { return m.known[i] < 0 }); strangers != nil {
		return nil, fail.OnNodes(fail.Input("simulate on the nodes of the fit", "the fit has not seen %s", phrase.List(strangers)), strangers...)
	}
	drawn.Snapshots, drawn.LinkLike = slices.Clone(drawn.Snapshots), nil
	c := d.newChain(seed)
	for t := pr.order(); t < len(drawn.Snapshots); t++ {
		if drawn.Snapshots[t], err = c.step(ctx, m, drawn.Snapshots[t], true); err != nil {
			return nil, err
		}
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

// step draws a snapshot in the place of a given one. It counts the memory of its rows if they are to be kept.
func (c *chain) step(ctx context.Context, m *mover, given frame.Snapshot, kept bool) (rows frame.Snapshot, err error) {
	d, past := c.panel, &Past{c.panel.snapshots}
	before, actual := past.at(1), newSnapshot(d.nodes, d.directed, given)
	err = sweep.Each(ctx, len(m.rates), d.nodes, func(worker, i int) error {
		c.linked[i] = c.linked[i][:0]
		for j := range d.partners(i) {
			p := actual.link(i, j)
			if before.observes(i, j) && actual.observes(i, j) && !m.lacksTerm(before.atRisk(i, j), d.place(i, j)) {
				p = m.rates[worker].next(past, i, j)
			}
			if math.IsNaN(p) {
				return notFinite()
			}
			if c.streams[i].Float64() < p {
				c.linked[i] = append(c.linked[i], int32(j))
			}
		}
		return nil
	})
	rows = given
	rows.From, rows.To, rows.Filled = nil, nil, false
	for i, others := range c.linked {
		rows.From, rows.To = append(rows.From, slices.Repeat([]int32{int32(i)}, len(others))...), append(rows.To, others...)
	}
	d.snapshots = append(d.snapshots[1:], newSnapshot(d.nodes, d.directed, rows))
	if err == nil && kept {
		err = c.panel.job.Need(100 + 10*float64(len(rows.From)))
	}
	return rows, err
}
