package gof

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// A snapshot is a network with its outcome.
type snapshot struct {
	*frame.Network
	outcome dyadic.Term
	valueAt func(i, j int) float64
}

// snapshots returns a network as a series of one.
func snapshots[D Data](data D, outcome dyadic.Term) (all []snapshot, err error) {
	var networks []*dyadic.Network
	switch data := any(data).(type) {
	case *dyadic.Network:
		networks = append(networks, data)
	case *dyadic.Series:
		networks = make([]*dyadic.Network, data.Len())
		for t := 0; t < len(networks) && err == nil; t++ {
			networks[t], err = data.Snapshot(t)
		}
	}
	for k := 0; k < len(networks) && err == nil; k++ {
		s := snapshot{outcome: outcome}
		if s.Network, err = design.OpenAnyMode(networks[k], "", networks[k].Directed(), ""); err == nil {
			var values mat.Matrix
			values, err = networks[k].Matrix(outcome)
			s.valueAt = s.Nodes.Entries(values)
			all, err = append(all, s), cmp.Or(design.CheckOutcome(s.Network, outcome), err, s.checkListed())
		}
	}
	return all, err
}

// checkListed refuses an outcome whose links are not among the rows, and so can be neither counted nor hidden there.
func (s snapshot) checkListed() error {
	outcome := frame.Open(s.outcome)
	if name, ok := outcome.Source().Column(); s.PairTable || ok && s.Find(name) != nil || s.ListsOutcome(outcome) {
		return nil
	}
	return fail.Input("put it in a column", "the outcome %s is not a column of the edge list", s.outcome)
}

func (s snapshot) eachListed(visit func(i, j int)) {
	for i := range s.Nodes.Len() {
		for _, j := range s.Index.Second[s.Index.Start[i]:s.Index.Start[i+1]] {
			visit(i, int(j))
		}
	}
}

// counts are sums over snapshots.
type counts struct {
	links, returned, paths, closed float64
	degrees                        [2][]float64 // how many nodes have each out-degree and in-degree
}

// add counts the links of s among the pairs that are observed in other too.
func (c *counts) add(s, other snapshot) (err error) {
	out, in := make([][]int32, s.Nodes.Len()), make([]int, s.Nodes.Len())
	s.eachListed(func(i, j int) {
		switch y := s.valueAt(i, j); {
		case y == 0 || math.IsNaN(y) || math.IsNaN(other.valueAt(i, j)):
		case y != 1:
			err = cmp.Or(err, design.BadValue(s.Network, design.OutcomeName(s.outcome), i, j, s.Index.Row(i, j), y, "the outcome must be 0 or 1: check a model of amounts with CrossValidate"))
		default:
			out[i], in[j], c.links = append(out[i], int32(j)), in[j]+1, c.links+1
			if !s.Directed {
				out[j] = append(out[j], int32(i))
			}
		}
	})
	if s.TwoMode() {
		c.addSquares(out, in)
	}
	marks := make([]int, len(out))
	for i, partners := range out {
		if len(partners)+in[i] == 0 && !s.inSample(other, i) {
			continue
		}
		for role, degree := range [2]int{len(partners), in[i]} {
			if s.TwoMode() && frame.End(role) != s.Nodes.ModeOf(i) {
				continue
			}
			c.degrees[role] = append(c.degrees[role], make([]float64, max(0, degree+1-len(c.degrees[role])))...)
			c.degrees[role][degree]++
		}
		for _, j := range partners {
			marks[j] = i + 1
		}
		c.addPaths(out, i, marks)
	}
	return err
}

// inSample reports whether node i has a pair that is observed in both.
func (s snapshot) inSample(other snapshot, i int) bool {
	observed := func(from, to int) bool {
		first, end := s.Partners(from)
		return first <= to && to < end && from != to && !math.IsNaN(s.valueAt(from, to)+other.valueAt(from, to))
	}
	first, count := s.Nodes.Span(1 - s.Nodes.ModeOf(i))
	for j := first; j < first+count; j++ {
		if observed(i, j) || observed(j, i) {
			return true
		}
	}
	return false
}

// addPaths counts the paths of two links from i, whose partners have the mark i + 1.
func (c *counts) addPaths(out [][]int32, i int, marks []int) {
	var paths, returned, closed int
	for _, j := range out[i] {
		// Searching a hub's links for those of i keeps the work from growing with the square of its degree.
		if paths += len(out[j]); len(out[j]) > 16*(1+len(out[i])) {
			returned += countIn([]int32{int32(i)}, out[j])
			closed += countIn(out[i], out[j])
			continue
		}
		for _, k := range out[j] {
			if int(k) == i {
				returned++
			} else if marks[k] == i+1 {
				closed++
			}
		}
	}
	c.paths, c.returned, c.closed = c.paths+float64(paths-returned), c.returned+float64(returned), c.closed+float64(closed)
}

// countIn counts the nodes of a short list that are in a long and sorted one.
func countIn(short, long []int32) (count int) {
	for _, k := range short {
		if _, found := slices.BinarySearch(long, k); found {
			count++
		}
	}
	return count
}

// addSquares counts the paths of three links in a two-mode network, and those that a fourth closes.
func (c *counts) addSquares(out [][]int32, in []int) {
	back := make([][]int32, len(out))
	var work [2]float64
	for i, partners := range out {
		for _, j := range partners {
			back[j] = append(back[j], int32(i))
			c.paths += float64(len(partners)-1) * float64(in[j]-1)
			work[0], work[1] = work[0]+float64(in[j]), work[1]+float64(len(partners))
		}
	}
	// Either mode's pairs with two common partners give all squares.
	if work[1] < work[0] {
		out, back = back, out
	}
	common, counted := make([]int, len(out)), slices.Repeat([]int{-1}, len(out))
	for i, partners := range out {
		for _, j := range partners {
			for _, k := range back[j] {
				if int(k) >= i {
					break
				}
				if counted[k] != i {
					common[k], counted[k] = 0, i
				}
				c.closed += 4 * float64(common[k])
				common[k]++
			}
		}
	}
}

func count(data, other []snapshot) (c counts, err error) {
	for t, s := range data {
		err = cmp.Or(err, c.add(s, other[t]))
	}
	return c, err
}
