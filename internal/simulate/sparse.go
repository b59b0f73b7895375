package simulate

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Logit is a model of links on one network. An unknown index is NaN.
type Logit struct {
	// Index is the log-odds of the link from i to j, given no link back.
	Index func(i, j int) float64
	// Mutual is what a link back adds to it. It is nil if the two are independent.
	Mutual func(i, j int) float64

	// Index is an effect of each node plus Terms, and Mutual is MutualConstant plus MutualTerms, which may be nil.
	// Effects returns nil vectors if that is not so.
	Effects            func() (from, to []float64)
	Terms, MutualTerms *design.Linear
	MutualConstant     float64
}

// mostByPairs is the number of nodes up to which every pair takes its own draw. Changing it changes seeded draws.
var mostByPairs = 5000

// Links is Network for a logit, whose pairs draw would draw. Where the
// terms allow it, a large edge list takes time in proportion to its links.
//
// A dyad whose links have the odds S against none has some if a Poisson count of mean log(1 + S) is positive.
// Such counts come from thinning proposals whose means are at least S and, within
// a block of pairs, products of a weight for each node. So no other pair is visited, and nothing is approximate.
func Links(ctx context.Context, j *job.Job, net *frame.Network, column string, seed uint64, model Logit, draw Draw) (*dyadic.Network, error) {
	n := net.Nodes.Len()
	if n <= mostByPairs || net.PairTable || net.TwoMode() || model.Effects == nil {
		return Network(ctx, j, net, column, seed, draw)
	}
	const bytesPerNode = 250
	if err := j.Need(bytesPerNode * float64(n)); err != nil {
		return nil, err
	}
	e := newEnvelope(net, model)
	if e == nil {
		j.Release(bytesPerNode * float64(n))
		return Network(ctx, j, net, column, seed, draw)
	}
	t := &thinner{job: j, net: net, seed: seed, model: model, draw: draw}
	err := t.checkUnknown(e.Decomposition)
	for matches := 0; err == nil && matches < 1<<len(e.Keys); matches++ {
		err = t.drawLayer(ctx, e.layer(matches))
	}
	if err != nil {
		return nil, err
	}
	return joinEdges(net, column, t.drawn)
}

// A thinner draws blocks of pairs in tasks, which depend on the model alone and each have a stream of their own.
type thinner struct {
	job   *job.Job
	net   *frame.Network
	seed  uint64
	model Logit
	draw  Draw
	drawn [][]edge // by task
}

// checkUnknown refuses at once what would otherwise fill the memory with rows for unobserved pairs.
func (t *thinner) checkUnknown(d *design.Decomposition) error {
	unknown, example := 0, 0
	for i, c := range slices.Backward(d.Types) {
		if int(c) == d.TypeCount-1 {
			unknown, example = unknown+1, i
		}
	}
	bytes := bytesPerEdge * float64(unknown) * float64(len(d.Types)-1) / 2
	if t.net.Selections != nil {
		return nil
	}
	if t.job.Need(bytes) != nil {
		return fail.New(dyadic.ErrTooLarge, "simulate on the other nodes, chosen with Network.Among, or raise Options.MaxMemory",
			"an effect or an attribute is missing for %s, such as %q, and the rows that mark their pairs as unobserved need at least %s of memory",
			phrase.Count(unknown, "node"), t.net.Nodes.List[example], phrase.Bytes(bytes))
	}
	t.job.Release(bytes)
	return nil
}

func (t *thinner) drawLayer(ctx context.Context, l *layer) (err error) {
	// Memory is counted between batches of tasks, since the number of links is not known beforehand.
	const batch = 64
	tasks, work := [][]block{nil}, 0.0
	l.eachBlock(func(b block) bool {
		if work >= taskWork {
			if len(tasks) == batch {
				err, tasks = t.run(ctx, l, tasks), nil
			}
			tasks, work = append(tasks, nil), 0
		}
		tasks[len(tasks)-1], work = append(tasks[len(tasks)-1], b), work+1+b.work
		return err == nil
	})
	if err != nil {
		return err
	}
	return t.run(ctx, l, tasks)
}

func (t *thinner) run(ctx context.Context, l *layer, tasks [][]block) error {
	drawn := make([][]edge, len(tasks))
	err := sweep.Each(ctx, t.job.Workers, len(tasks), func(_, task int) error {
		w := blockDrawer{thinner: t, layer: l, rng: Stream(t.seed, len(t.drawn)+task)}
		for _, b := range tasks[task] {
			if b.byPairs {
				w.drawPairs(b)
			} else if err := w.thin(b); err != nil {
				return err
			}
		}
		drawn[task] = slices.Clone(w.edges)
		return nil
	})
	t.drawn = append(t.drawn, drawn...)
	return cmp.Or(err, needEdges(t.job, drawn))
}

// A blockDrawer draws the blocks of one task.
type blockDrawer struct {
	*thinner
	layer    *layer
	rng      *rand.Rand
	edges    []edge
	accepted []arrival
}

// An arrival is a proposal that survived. Of those with one key, only the first counts.
type arrival struct {
	key          uint64
	order        int32
	turned, both bool // the link goes from the key's second node to its first; it is returned
}

func (w *blockDrawer) drawPairs(b block) {
	forest := w.layer.forest
	p, q := &forest.Boxes[b.a], &forest.Boxes[b.b]
	for row := p.First; row < p.End; row++ {
		for col := max(q.First, row+1); col < q.End; col++ {
			if i, j := int(forest.IDs[row]), int(forest.IDs[col]); w.layer.has(i, j) {
				w.edges = appendDyad(w.edges, w.net, min(i, j), max(i, j), w.rng, w.draw)
			}
		}
	}
}

func (w *blockDrawer) thin(b block) error {
	l := w.layer
	w.accepted = w.accepted[:0]
	for time := w.rng.ExpFloat64(); time < b.work; time += w.rng.ExpFloat64() {
		// The kinds come in random order, so the first arrival in a dyad is of each in proportion to its odds.
		kind, u := forward, w.rng.Float64()*b.work
		for ; kind < returned && u >= b.means[kind]; kind++ {
			u -= b.means[kind]
		}
		first, second := l.ends(b.a, b.b, kind)
		row, col := first.pick(w.rng), second.pick(w.rng)
		i, j := int(l.forest.IDs[row]), int(l.forest.IDs[col])
		if b.means[kind] == 0 || row == col || row > col && (kind == returned || !w.net.Directed) || !l.has(i, j) {
			continue
		}
		chance := w.mean(i, j, kind) / (b.rates[kind] * first.byPoint[row] * second.byPoint[col])
		if !(chance <= 1.0001) {
			return fail.Input("centre and scale the attributes", "the log-odds of %q are too inexact to draw from", w.net.Ends(i, j))
		}
		if w.rng.Float64() >= chance {
			continue
		}
		a := arrival{order: int32(len(w.accepted)), both: kind == returned}
		if i > j && (w.model.Mutual != nil || !w.net.Directed) {
			i, j, a.turned = j, i, w.net.Directed
		}
		a.key = uint64(i)<<32 | uint64(j)
		w.accepted = append(w.accepted, a)
	}
	w.addArrivals()
	return nil
}

// mean is that of the arrivals of one kind, from i to j.
func (w *blockDrawer) mean(i, j, kind int) float64 {
	out := w.model.Index(i, j)
	if w.model.Mutual == nil {
		return math.Log1p(math.Exp(out))
	}
	in := w.model.Index(j, i)
	own, both := math.Exp(out), math.Exp(out+in+w.model.Mutual(i, j))
	all := own + math.Exp(in) + both
	if kind == returned {
		own = both
	}
	if all == 0 || !vec.Finite(all) {
		return all
	}
	return own / all * math.Log1p(all)
}

func (w *blockDrawer) addArrivals() {
	slices.SortFunc(w.accepted, func(a, b arrival) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return int(a.order - b.order)
	})
	for _, a := range slices.CompactFunc(w.accepted, func(a, b arrival) bool { return a.key == b.key }) {
		i, j := int(a.key>>32), int(uint32(a.key))
		if a.both || !a.turned {
			w.edges = appendEdge(w.edges, w.net, i, j, 1)
		}
		if a.both || a.turned {
			w.edges = appendEdge(w.edges, w.net, j, i, 1)
		}
	}
}
