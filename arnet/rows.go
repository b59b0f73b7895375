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

// A row merges the times at which a pair was on one side in one state. An event is a change.
type row struct {
	state        int32
	events, rest uint32
}

type pair struct {
	i, j int
	rows []row
}

// states numbers distinct statistics.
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

func (s *states) number(key []byte, statistics []float64) int32 {
	number, known := s.numbers[string(key)]
	if !known {
		if s.numbers == nil {
			s.numbers = map[string]int32{}
		}
		number = int32(len(s.statistics))
		s.numbers[string(key)], s.statistics = number, append(s.statistics, slices.Clone(statistics))
	}
	return number
}

// A side holds the rows of one kind of change.
type side struct {
	Side
	states
	pairs  []*pair
	byNode [][]*pair
	tasks  []int // where each task's pairs start, and the end
	// The events by node and by state.
	nodeEvents, stateEvents []float64
	// A fixed node has no event, and its rows are dropped. Its local is 0, or NaN if it is unknown.
	fixed, unknown []bool
	weak           []bool
}

// A walker lists the transitions of pairs.
type walker struct {
	dynamics   Dynamics
	pasts      []*Past
	after      []*snapshot
	statistics []float64
	key        []byte
}

func (d *data) newWalker(dynamics Dynamics) *walker {
	return &walker{dynamics: dynamics, pasts: d.pasts(dynamics.Order()), after: d.snapshots[dynamics.Order():]}
}

// at sets the statistics and their key for transition t of a pair.
func (w *walker) at(t, i, j int) (side Side, event bool) {
	w.statistics = w.dynamics.Statistics(w.statistics[:0], w.pasts[t], i, j)
	w.key = stateKey(w.key[:0], w.statistics)
	side = w.pasts[t].at(1).side(i, j)
	return side, w.after[t].side(i, j) != side
}

// nodeRows are the pairs of one node with those after it, in states of their own.
type nodeRows struct {
	states
	pairs []pair
}

func (w *walker) rowsOf(i, nodes int, scratch *[2][]row) (own [2]nodeRows) {
	var ends [2][]int
	var latest [2][]int // by state: its latest row, counted from 1
	scratch[0], scratch[1] = scratch[0][:0], scratch[1][:0]
	for j := i + 1; j < nodes; j++ {
		first := [2]int{len(scratch[0]), len(scratch[1])}
		for t := range w.pasts {
			s, event := w.at(t, i, j)
			state := own[s].number(w.key, w.statistics)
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
		own[s].numbers = nil
	}
	return own
}

// buildRows lists every transition. It refuses a side without an event.
func (d *data) buildRows(ctx context.Context, dynamics Dynamics) (sides [2]*side, err error) {
	perPair := len(d.snapshots) - dynamics.Order()
	if is(dynamics, Persistence) {
		perPair = min(perPair, 8)
	}
	if err := d.job.Need(float64(d.pairs()) * float64(12*perPair+160)); err != nil {
		return sides, err
	}
	sides = [2]*side{{Side: Formation}, {Side: Dissolution}}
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
			for s, side := range sides {
				err = cmp.Or(err, d.job.Need(side.adopt(own[s])*stateBytes(len(dynamics.Globals()), workers)))
			}
		}
		if err != nil {
			return sides, err
		}
	}
	for s, what := range [2]string{"forms", "dissolves"} {
		if sides[s].countEvents(d.nodes) == 0 {
			return sides, fail.NoEstimate("give a longer series, or shorter or longer periods", "no link ever %s", what)
		}
	}
	return sides, nil
}

func stateBytes(globals, workers int) float64 {
	return 150 + 8*float64(3*(2+globals+globals*globals)+4*workers)
}

// adopt takes in one node's pairs, and counts the new states.
func (s *side) adopt(own nodeRows) float64 {
	before, numbers := len(s.statistics), make([]int32, len(own.statistics))
	var key []byte
	for state, statistics := range own.statistics {
		key = stateKey(key[:0], statistics)
		numbers[state] = s.number(key, statistics)
	}
	for at := range own.pairs {
		p := &own.pairs[at]
		for r := range p.rows {
			p.rows[r].state = numbers[p.rows[r].state]
		}
		s.pairs = append(s.pairs, p)
	}
	return float64(len(s.statistics) - before)
}

func (p *pair) events() (count float64) {
	for _, r := range p.rows {
		count += float64(r.events)
	}
	return count
}

func (s *side) countEvents(nodes int) (total float64) {
	s.nodeEvents, s.stateEvents = make([]float64, nodes), make([]float64, len(s.statistics))
	for _, p := range s.pairs {
		for _, r := range p.rows {
			s.stateEvents[r.state] += float64(r.events)
		}
		events := p.events()
		s.nodeEvents[p.i], s.nodeEvents[p.j], total = s.nodeEvents[p.i]+events, s.nodeEvents[p.j]+events, total+events
	}
	return total
}

// settle drops the rows of fixed nodes, finds the weak ones, and cuts the pairs into tasks.
func (s *side) settle() {
	n := len(s.nodeEvents)
	s.fixed, s.weak, s.byNode = make([]bool, n), make([]bool, n), make([][]*pair, n)
	for i, events := range s.nodeEvents {
		s.fixed[i] = events == 0
	}
	s.unknown = slices.Clone(s.fixed)
	s.pairs = slices.DeleteFunc(s.pairs, func(p *pair) bool {
		s.unknown[p.i], s.unknown[p.j] = s.unknown[p.i] && s.fixed[p.j], s.unknown[p.j] && s.fixed[p.i]
		return s.fixed[p.i] || s.fixed[p.j]
	})
	finder, rows := groups.NewFinder(n), 0
	for at, p := range s.pairs {
		if s.byNode[p.i], s.byNode[p.j] = append(s.byNode[p.i], p), append(s.byNode[p.j], p); p.events() > 0 {
			finder.Join(p.i, p.j, true)
		}
		// Adding up a task's sums costs about as much as a row for each state and node.
		if at == 0 || rows > 8192+4*(len(s.statistics)+n) {
			s.tasks, rows = append(s.tasks, at), 0
		}
		rows += len(p.rows)
	}
	s.tasks = append(s.tasks, len(s.pairs))
	for i, sign := range finder.Groups().Sign {
		s.weak[i] = sign != 0 && !s.fixed[i]
	}
}
