package design

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/multipole"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Decomposition takes weighted sums of terms apart, so that they can be bounded on whole sets of pairs.
type Decomposition struct {
	// Types has the type of each node. The last of the TypeCount is that of the nodes for which the parts do not hold.
	Types     []int32
	TypeCount int
	// Keys number the levels of the attributes that enter only by whether two nodes match in them.
	Keys [][]int32
	// Sums are in the order of the arguments of Decompose.
	Sums []Parts
	Geography
}

// Parts add up to a sum of terms on the pair from i to j.
type Parts struct {
	From, To []float64 // by node
	Table    []float64 // by the type of i and then that of j; NaN where the sum may be
	Matches  []float64 // by key
	Slope    float64   // in the distance
}

// A Geography is a term that rises with the distance between nodes.
type Geography struct {
	Metric      multipole.Metric
	Distance    multipole.Term
	coordinates [][]float64 // nil if there is no such term
}

func newGeography(form frame.Distance, coordinates [][]float64) Geography {
	g := Geography{multipole.Line, multipole.Term{Stretch: 1, Log: form.Log, Shift: form.Shift, Scale: 1}, coordinates}
	if form.Kind == frame.Km {
		g.Metric, g.Distance.Stretch = multipole.Sphere, frame.EarthRadius
	} else if len(coordinates) == 2 {
		g.Metric = multipole.Plane
	}
	return g
}

// HasDistance reports whether there is such a term.
func (g *Geography) HasDistance() bool { return g.coordinates != nil }

// Place returns the coordinates of a node in the Metric, and whether they can be used.
func (g *Geography) Place(i int) (z [2]float64, ok bool) {
	for axis, values := range g.coordinates {
		z[axis] = values[i]
	}
	if g.Metric == multipole.Sphere {
		// This rounds as the term does, which decides the distance of nodes that nearly coincide.
		z = [2]float64{z[0] * math.Pi / 180, math.Mod(z[1], 360) * math.Pi / 180}
	}
	return z, math.Abs(z[0])+math.Abs(z[1]) <= hugeValue
}

// Every set of keys takes a search of all nodes, and every pair of types a cell of a table.
const mostKeys, mostDecomposedTypes = 3, 1024

// Decompose returns nil unless the terms are one distance, a few of the form same(x), any that add
// a number for each node, and others that make few types of node. It leaves out the nodes that are not usable.
func Decompose(usable func(i int) bool, sums ...*Linear) *Decomposition {
	var terms []linearTerm
	for _, l := range sums {
		terms = append(terms, l.terms...)
	}
	if slices.ContainsFunc(terms, func(t linearTerm) bool { return t.NodeAttributes() == nil }) {
		return nil
	}
	// Tables are the quicker while they are small.
	for _, few := range []int{32, 2} {
		d := decomposer{nodes: sums[0].net.Nodes.Len(), Decomposition: &Decomposition{}}
		d.choose(terms, few)
		if d.split(usable, sums) {
			return d.Decomposition
		}
	}
	return nil
}

type decomposer struct {
	*Decomposition
	nodes int
	// The texts of the terms that are the distance and the keys.
	distance string
	keys     []string
}

// choose takes the distance and the keys from the terms with more than a few values.
func (d *decomposer) choose(terms []linearTerm, few int) {
	places := few
	for _, t := range terms {
		if t.form == nil || t.average {
			continue
		}
		form, distant := t.form.Distance()
		text := t.form.String()
		if text == d.distance || !distant && (t.form.Kind != frame.Same || len(d.keys) == mostKeys || slices.Contains(d.keys, text)) {
			continue
		}
		most := d.nodes
		if distant {
			most = mostDecomposedTypes
		}
		switch levels, members := d.number(t.NodeAttributes(), most, func(int) bool { return true }); {
		case distant && len(members) > places:
			places, d.distance, d.Geography = len(members), text, newGeography(form, t.NodeAttributes())
		case !distant && len(members) > few:
			d.keys, d.Keys = append(d.keys, text), append(d.Keys, levels)
		}
	}
}

// number gives equal numbers to the nodes that count and have equal attributes, and -1 to the others.
// It returns a member for each number, and stops when there are more than most.
func (d *decomposer) number(attributes [][]float64, most int, counts func(i int) bool) (of []int32, members []int) {
	of, numbers := slices.Repeat([]int32{-1}, d.nodes), map[string]int32{}
	var key []byte
	for i := 0; i < d.nodes && len(members) <= most; i++ {
		if !counts(i) {
			continue
		}
		key = key[:0]
		for _, values := range attributes {
			// Adding zero makes -0 equal to 0.
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(values[i]+0))
		}
		number, known := numbers[string(key)]
		if !known {
			number, members = int32(len(members)), append(members, i)
			numbers[string(key)] = number
		}
		of[i] = number
	}
	return of, members
}

// split sorts the terms into parts, and reports whether those that are left make few enough types.
func (d *decomposer) split(usable func(i int) bool, sums []*Linear) bool {
	var finite, tabled [][]float64
	rests := make([]Linear, len(sums))
	for at, l := range sums {
		parts := Parts{From: make([]float64, d.nodes), To: make([]float64, d.nodes), Matches: make([]float64, len(d.keys))}
		rests[at] = Linear{net: l.net, binder: l.binder}
		for _, t := range l.terms {
			if d.take(&parts, t) {
				finite = append(finite, t.NodeAttributes()...)
			} else {
				rests[at].terms, tabled = append(rests[at].terms, t), append(tabled, t.NodeAttributes()...)
			}
		}
		d.Sums = append(d.Sums, parts)
	}
	types, members := d.number(tabled, mostDecomposedTypes, func(i int) bool {
		return usable(i) && !slices.ContainsFunc(sums, func(l *Linear) bool { return l.binder.Skips(i, i) }) &&
			!slices.ContainsFunc(finite, func(values []float64) bool { return !(math.Abs(values[i]) <= hugeValue) })
	})
	if len(members) > mostDecomposedTypes {
		return false
	}
	d.tabulate(rests, types, members)
	return true
}

// take adds a term to the parts, unless it belongs in the table.
func (d *decomposer) take(parts *Parts, t linearTerm) bool {
	if t.form == nil || t.average {
		return false
	}
	shares, ofNodes := map[frame.Kind][2]float64{frame.Sender: {1, 0}, frame.Receiver: {0, 1}, frame.Sum: {1, 1}, frame.Diff: {1, -1}}[t.form.Kind]
	switch key := slices.Index(d.keys, t.form.String()); {
	case key >= 0:
		parts.Matches[key] += t.weight
	case t.form.String() == d.distance:
		parts.Slope += t.weight
	case ofNodes:
		for i, x := range t.NodeAttributes()[0] {
			parts.From[i] += t.weight * shares[0] * x
			parts.To[i] += t.weight * shares[1] * x
		}
	default:
		return false
	}
	return true
}

// tabulate merges the types that no sum tells apart, so that the result does not depend on how the terms are bound.
func (d *decomposer) tabulate(rests []Linear, types []int32, members []int) {
	profiles := vec.Zeros(2*len(rests)*len(members), len(members))
	for at := range rests {
		for c, i := range members {
			for e, j := range members {
				v := rests[at].At(i, j)
				profiles[2*(at*len(members)+e)][c], profiles[2*(at*len(members)+c)+1][e] = v, v
			}
		}
	}
	merged, kept := (&decomposer{nodes: len(members)}).number(profiles, len(members), func(int) bool { return true })
	d.Types, d.TypeCount = types, len(kept)+1
	for i, c := range types {
		if types[i] = int32(len(kept)); c >= 0 {
			types[i] = merged[c]
		}
	}
	for at := range rests {
		d.Sums[at].Table = vec.Filled(d.TypeCount*d.TypeCount, math.NaN())
		for row, c := range kept {
			for col, e := range kept {
				d.Sums[at].Table[row*d.TypeCount+col] = profiles[2*(at*len(members)+e)][c]
			}
		}
	}
}
