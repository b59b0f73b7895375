package arnet

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A row merges the times at which a pair was at risk of one change in one state (a binomial
// observation). An event is that change, and the rest are the times without it.
type row struct {
	state        int32
	events, rest uint32
}

// A pair has the rows of two nodes on one side. In a directed series, it has those with one value of R.
type pair struct {
	i, j   int // the places of its locals
	rows   []row
	trials float64   // the transitions in its rows
	z      []float64 // standardized
}

// states numbers the distinct values of the statistics (covariate patterns).
type states struct {
	numbers    map[string]int32
	statistics [][]float64
}

func stateKey(dst []byte, statistics []float64) []byte {
	for _, v := range statistics {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}

func (s *states) number(key []byte) int32 {
	number, known := s.numbers[string(key)]
	if !known {
		if s.numbers == nil {
			s.numbers = map[string]int32{}
		}
		statistics := make([]float64, len(key)/8)
		for at := range statistics {
			statistics[at] = math.Float64frombits(binary.LittleEndian.Uint64(key[8*at:]))
		}
		number = int32(len(s.statistics))
		s.numbers[string(key)], s.statistics = number, append(s.statistics, statistics)
	}
	return number
}

// A riskSet holds the rows of one kind of change: the pairs and times at risk of it.
type riskSet struct {
	change Side
	states states
	pairs  []*pair
	tasks  []int   // where each task's pairs start, and the end
	trials float64 // the transitions, with those of fixed nodes
	// The regressors, and how the pairs hold each.
	z         regressors
	variables []variable
	// The events by node and by state, and the sum of z over them. Here and below, a node of a directed series is a sender or a receiver.
	nodeEvents, stateEvents, zEvents []float64
	// The rest is for dynamics with locals.
	byNode [][]*pair // only for the paper's methods
	// Joined are the groups that all rows make. Where one has two colours, the likelihood is level in one direction.
	joined *groups.Groups
	// A fixed node has no event, and its rows are dropped. Its local is 0, or NaN if it is unknown.
	fixed, unknown []bool
	// The events join a weak node to a bipartite group, in which they identify only products of locals.
	weak        []bool
	ridgeWeight float64
	// NodeParts has, for each term, its best fit by a sum of one number for each node of the pair.
	nodeParts [][]float64
}

// A walker lists the transitions of pairs.
type walker struct {
	dynamics   Dynamics
	pasts      []*Past
	after      []*snapshot
	statistics []float64
	key        []byte
}

func (d *panel) newWalker(dynamics Dynamics) *walker {
	return &walker{dynamics: dynamics, pasts: d.pasts(dynamics.Order()), after: d.snapshots[dynamics.Order():]}
}

// at describes transition t of a pair. The key spells its statistics, in a buffer that the walker reuses.
func (w *walker) at(t, i, j int) (change Side, event bool, key []byte) {
	w.statistics = w.dynamics.Statistics(w.statistics[:0], w.pasts[t], i, j)
	w.key = stateKey(w.key[:0], w.statistics)
	change = w.pasts[t].at(1).atRisk(i, j)
	return change, w.after[t].atRisk(i, j) != change, w.key
}

// nodeRows are the pairs from one node, in states of their own.
type nodeRows struct {
	states states
	pairs  []pair
}

// A rowLister merges the transitions from one node at a time. It reuses its memory.
type rowLister struct {
	*walker
	panel  *panel
	sample *sample
	sides  [2]sideRows
}

// sideRows are the nodeRows of one side, while they are being listed.
type sideRows struct {
	states states
	pairs  []pair
	rows   []row
	z      []float64
	ends   []int // of each pair's rows
	latest []int // by state: its latest row, counted from 1
	start  int   // of the rows of the pair under way
	trials int   // of that pair
}

func (s *sideRows) add(key []byte, event bool) {
	state := s.states.number(key)
	if int(state) == len(s.latest) {
		s.latest = append(s.latest, 0)
	}
	if s.latest[state] <= s.start {
		s.rows = append(s.rows, row{state: state})
		s.latest[state] = len(s.rows)
	}
	if s.trials++; event {
		s.rows[s.latest[state]-1].events++
	} else {
		s.rows[s.latest[state]-1].rest++
	}
}

// endPair keeps the pair under way, if it has a row.
func (s *sideRows) endPair(i, j int, z []float64) {
	if s.trials > 0 {
		s.pairs, s.ends, s.z = append(s.pairs, pair{i: i, j: j, trials: float64(s.trials)}), append(s.ends, len(s.rows)), append(s.z, z...)
		s.start, s.trials = len(s.rows), 0
	}
}

// take returns a copy of what was listed, and starts afresh.
func (s *sideRows) take() nodeRows {
	own := nodeRows{states{statistics: s.states.statistics}, slices.Clone(s.pairs)}
	rows, z, start := slices.Clone(s.rows), slices.Clone(s.z), 0
	for at, end := range s.ends {
		width := len(z) / len(s.ends)
		own.pairs[at].rows, own.pairs[at].z, start = rows[start:end], z[at*width:][:width], end
	}
	clear(s.states.numbers)
	*s = sideRows{states: states{numbers: s.states.numbers}, pairs: s.pairs[:0], rows: s.rows[:0], z: s.z[:0], ends: s.ends[:0], latest: s.latest[:0]}
	return own
}

func (l *rowLister) rowsOf(i int) [2]nodeRows {
	d := l.panel
	var z []float64
	for j := range d.partners(i) {
		for returned := uint64(0); l.sample.uses(d.place(i, j)) && (returned == 0 || returned == 1 && d.directed); returned++ {
			for t, past := range l.pasts {
				before := past.at(1)
				if d.directed && before.linked.mirrored(i, j) != returned || !before.observes(i, j) || !l.after[t].observes(i, j) {
					continue
				}
				s, event, key := l.at(t, i, j)
				l.sides[s].add(key, event)
			}
			if z = z[:0]; d.directed {
				z = append(z, float64(returned))
			}
			z = append(z, l.sample.valuesAt(d.place(i, j))...)
			for s := range l.sides {
				l.sides[s].endPair(i, d.receivers()+j, z)
			}
		}
	}
	return [2]nodeRows{l.sides[0].take(), l.sides[1].take()}
}

// listRows fills the risk sets with every transition of the sample. It refuses a kind of change that never happens.
func (lk *likelihood) listRows(ctx context.Context) error {
	d, dynamics := lk.panel, lk.model.Dynamics
	steps, perSide := lk.sample.steps, 92+8*lk.sets[0].z.len()
	if is(dynamics, Persistence) {
		steps = min(steps, 8)
	}
	if d.directed {
		perSide *= 2
	}
	if err := d.job.Need(float64(lk.sample.pairs) * float64(12*steps+2*perSide)); err != nil {
		return err
	}
	listers := make([]*rowLister, len(lk.buffers))
	for w := range listers {
		listers[w] = &rowLister{walker: d.newWalker(dynamics), panel: d, sample: lk.sample}
	}
	// States are numbered batch by batch, so that the nodes' own lists of them do not pile up.
	const batch = 64
	for first := 0; first < d.nodes; first += batch {
		built := make([][2]nodeRows, min(batch, d.nodes-first))
		err := sweep.Each(ctx, len(listers), len(built), func(w, task int) error {
			built[task] = listers[w].rowsOf(first + task)
			return nil
		})
		for _, own := range built {
			for s, set := range lk.sets {
				err = cmp.Or(err, d.job.Need(set.adopt(own[s])*stateBytes(len(dynamics.Globals()), len(listers))))
			}
		}
		if err != nil {
			return err
		}
	}
	for s, what := range [2]string{"forms", "dissolves"} {
		set := lk.sets[s]
		if set.countEvents(d.locals()) == 0 {
			return fail.NoEstimate("give a longer series, or shorter or longer periods", "no link ever %s", what)
		}
		if err := set.standardize(); err != nil {
			return err
		}
		if !is(dynamics, Logistic) {
			set.sortNodes(lk.model.Method != Joint)
		}
		set.cutTasks()
	}
	return nil
}

func stateBytes(globals, workers int) float64 {
	return 150 + 8*float64(3*(2+globals+globals*globals)+4*workers)
}

// adopt takes in one node's pairs, and counts the new states.
func (set *riskSet) adopt(own nodeRows) float64 {
	before, numbers := len(set.states.statistics), make([]int32, len(own.states.statistics))
	var key []byte
	for state, statistics := range own.states.statistics {
		key = stateKey(key[:0], statistics)
		numbers[state] = set.states.number(key)
	}
	for at := range own.pairs {
		p := &own.pairs[at]
		for r := range p.rows {
			p.rows[r].state = numbers[p.rows[r].state]
		}
		set.pairs = append(set.pairs, p)
	}
	return float64(len(set.states.statistics) - before)
}

func (p *pair) events() (count float64) {
	for _, r := range p.rows {
		count += float64(r.events)
	}
	return count
}

func (set *riskSet) countEvents(nodes int) (total float64) {
	set.nodeEvents, set.stateEvents = make([]float64, nodes), make([]float64, len(set.states.statistics))
	for _, p := range set.pairs {
		for _, r := range p.rows {
			set.stateEvents[r.state] += float64(r.events)
		}
		events := p.events()
		set.trials += p.trials
		set.nodeEvents[p.i], set.nodeEvents[p.j], total = set.nodeEvents[p.i]+events, set.nodeEvents[p.j]+events, total+events
	}
	return total
}

// sumOverEvents sets zEvents, once the variables are settled.
func (set *riskSet) sumOverEvents() {
	set.zEvents = make([]float64, set.z.len())
	for at := 0; len(set.zEvents) > 0 && at < len(set.pairs); at++ {
		floats.AddScaled(set.zEvents, set.pairs[at].events(), set.pairs[at].z)
	}
}

// sortNodes drops the rows of fixed nodes, and finds the weak ones.
func (set *riskSet) sortNodes(index bool) {
	n := len(set.nodeEvents)
	set.fixed, set.weak, set.byNode = make([]bool, n), make([]bool, n), make([][]*pair, n)
	for i, events := range set.nodeEvents {
		set.fixed[i] = events == 0
	}
	set.unknown = slices.Clone(set.fixed)
	set.pairs = slices.DeleteFunc(set.pairs, func(p *pair) bool {
		set.unknown[p.i], set.unknown[p.j] = set.unknown[p.i] && set.fixed[p.j], set.unknown[p.j] && set.fixed[p.i]
		return set.fixed[p.i] || set.fixed[p.j]
	})
	byEvents, byRows := groups.NewFinder(n), groups.NewFinder(n)
	for _, p := range set.pairs {
		if byRows.Join(p.i, p.j, true); p.events() > 0 {
			byEvents.Join(p.i, p.j, true)
		}
		if index {
			set.byNode[p.i], set.byNode[p.j] = append(set.byNode[p.i], p), append(set.byNode[p.j], p)
		}
	}
	set.joined = byRows.Groups()
	for i, sign := range byEvents.Groups().Sign {
		set.weak[i] = sign != 0 && !set.fixed[i]
	}
}

func (set *riskSet) cutTasks() {
	rows := 0
	for at, p := range set.pairs {
		// Adding up a task's sums costs about as much as a row for each state and node.
		if at == 0 || rows > 8192+4*(len(set.states.statistics)+len(set.nodeEvents)) {
			set.tasks, rows = append(set.tasks, at), 0
		}
		rows += len(p.rows)
	}
	set.tasks = append(set.tasks, len(set.pairs))
}
