package arnet

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"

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

type pair struct {
	i, j int
	rows []row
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
	// The events by node and by state.
	nodeEvents, stateEvents []float64
	// The rest is for dynamics with locals.
	byNode [][]*pair
	tasks  []int // where each task's pairs start, and the end
	// A fixed node has no event, and its rows are dropped. Its local is 0, or NaN if it is unknown.
	fixed, unknown []bool
	// The events join a weak node to a bipartite group, in which they identify only products of locals.
	weak []bool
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

// nodeRows are the pairs of one node with those after it, in states of their own.
type nodeRows struct {
	states states
	pairs  []pair
}

func (w *walker) rowsOf(i, nodes int, scratch *[2][]row) (own [2]nodeRows) {
	var ends [2][]int
	var latest [2][]int // by state: its latest row, counted from 1
	scratch[0], scratch[1] = scratch[0][:0], scratch[1][:0]
	for j := i + 1; j < nodes; j++ {
		first := [2]int{len(scratch[0]), len(scratch[1])}
		for t := range w.pasts {
			s, event, key := w.at(t, i, j)
			state := own[s].states.number(key)
			if int(state) == len(latest[s]) {
				latest[s] = append(latest[s], 0)
			}
			if latest[s][state] <= first[s] {
				scratch[s] = append(scratch[s], row{state: state})
				latest[s][state] = len(scratch[s])
			}
			if r := &scratch[s][latest[s][state]-1]; event {
				r.events++
			} else {
				r.rest++
			}
		}
		for s := range own {
			if len(scratch[s]) > first[s] {
				own[s].pairs, ends[s] = append(own[s].pairs, pair{i: i, j: j}), append(ends[s], len(scratch[s]))
			}
		}
	}
	for s := range own {
		rows, start := slices.Clone(scratch[s]), 0
		for at, end := range ends[s] {
			own[s].pairs[at].rows, start = rows[start:end], end
		}
		own[s].states.numbers = nil
	}
	return own
}

// riskSets lists every transition. It refuses a kind of change that never happens.
func (d *panel) riskSets(ctx context.Context, dynamics Dynamics) (sets [2]*riskSet, err error) {
	perPair := len(d.snapshots) - dynamics.Order()
	if is(dynamics, Persistence) {
		perPair = min(perPair, 8)
	}
	if err := d.job.Need(float64(d.pairCount()) * float64(12*perPair+160)); err != nil {
		return sets, err
	}
	sets = [2]*riskSet{{change: Formation}, {change: Dissolution}}
	workers := min(d.job.Workers, d.nodes)
	walkers, scratch := make([]*walker, workers), make([][2][]row, workers)
	for w := range walkers {
		walkers[w] = d.newWalker(dynamics)
	}
	// States are numbered batch by batch, so that the nodes' own lists of them do not pile up.
	const batch = 64
	for first := 0; first < d.nodes; first += batch {
		built := make([][2]nodeRows, min(batch, d.nodes-first))
		err := sweep.Each(ctx, workers, len(built), func(w, task int) error {
			built[task] = walkers[w].rowsOf(first+task, d.nodes, &scratch[w])
			return nil
		})
		for _, own := range built {
			for s, set := range sets {
				err = cmp.Or(err, d.job.Need(set.adopt(own[s])*stateBytes(len(dynamics.Globals()), workers)))
			}
		}
		if err != nil {
			return sets, err
		}
	}
	for s, what := range [2]string{"forms", "dissolves"} {
		if sets[s].countEvents(d.nodes) == 0 {
			return sets, fail.NoEstimate("give a longer series, or shorter or longer periods", "no link ever %s", what)
		}
		if !is(dynamics, Logistic) {
			sets[s].indexByNode()
		}
	}
	return sets, nil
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
		set.nodeEvents[p.i], set.nodeEvents[p.j], total = set.nodeEvents[p.i]+events, set.nodeEvents[p.j]+events, total+events
	}
	return total
}

// indexByNode drops the rows of fixed nodes, finds the weak ones, and cuts the pairs into tasks.
func (set *riskSet) indexByNode() {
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
	finder, rows := groups.NewFinder(n), 0
	for at, p := range set.pairs {
		if set.byNode[p.i], set.byNode[p.j] = append(set.byNode[p.i], p), append(set.byNode[p.j], p); p.events() > 0 {
			finder.Join(p.i, p.j, true)
		}
		// Adding up a task's sums costs about as much as a row for each state and node.
		if at == 0 || rows > 8192+4*(len(set.states.statistics)+n) {
			set.tasks, rows = append(set.tasks, at), 0
		}
		rows += len(p.rows)
	}
	set.tasks = append(set.tasks, len(set.pairs))
	for i, sign := range finder.Groups().Sign {
		set.weak[i] = sign != 0 && !set.fixed[i]
	}
}
