package testnet

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// A Rectangle is a two-mode network with all its pairs. Both modes are labelled from 0, so their labels are spelled alike.
// Both have the attribute group; the first also has age, and the second size.
type Rectangle struct {
	Rows      []Row // To counts within the second mode
	Groups    [2][]float64
	Age, Size []float64
}

// NewRectangle draws links from a logit in distance, met and same(group), with the given mean index.
func NewRectangle(seed uint64, first, second int, level float64) *Rectangle {
	rng, r := rand.New(rand.NewPCG(seed, 2)), &Rectangle{}
	var effects [2][]float64
	for mode, own := range []*[]float64{&r.Age, &r.Size} {
		for range [2]int{first, second}[mode] {
			r.Groups[mode], *own = append(r.Groups[mode], float64(rng.IntN(2))), append(*own, float64(rng.IntN(3)))
			effects[mode] = append(effects[mode], rng.NormFloat64()/3)
		}
	}
	for i := range first {
		for j := range second {
			row := Row{From: i, To: j, Distance: rng.NormFloat64(), Met: float64(rng.IntN(2))}
			if index := level + effects[0][i] + effects[1][j] - row.Distance/2 + (row.Met+r.Same(i, j)-1)/2; rng.Float64() < 1/(1+math.Exp(-index)) {
				row.Link = 1
			}
			r.Rows = append(r.Rows, row)
		}
	}
	return r
}

// Same is the term same(group).
func (r *Rectangle) Same(i, j int) float64 {
	if r.Groups[0][i] == r.Groups[1][j] {
		return 1
	}
	return 0
}

func (r *Rectangle) builder() dyadic.Builder {
	mode := func(groups []float64, own dyadic.Attribute) *dyadic.Nodes {
		return check.Must(dyadic.NewNodes(numbered("", len(groups)), dyadic.Numeric("group", groups), own))
	}
	return dyadic.Builder{Nodes: mode(r.Groups[0], dyadic.Numeric("age", r.Age)), ToNodes: mode(r.Groups[1], dyadic.Numeric("size", r.Size))}
}

func numbered(prefix string, count int) (labels []string) {
	for i := range count {
		labels = append(labels, prefix+strconv.Itoa(i))
	}
	return labels
}

// Network returns the pair table, with the columns link, distance and met.
func (r *Rectangle) Network() *dyadic.Network { return r.table(r.builder(), "") }

func (r *Rectangle) table(b dyadic.Builder, toPrefix string) *dyadic.Network {
	b.Shape, b.Columns = dyadic.PairTable, []string{"link", "distance", "met"}
	for _, row := range r.Rows {
		b.Add(strconv.Itoa(row.From), toPrefix+strconv.Itoa(row.To), row.Link, row.Distance, row.Met)
	}
	return check.Must(b.Build())
}

// Edges returns the edge list of the links.
func (r *Rectangle) Edges() *dyadic.Network {
	b := r.builder()
	for _, row := range r.Rows {
		if row.Link == 1 {
			b.Add(strconv.Itoa(row.From), strconv.Itoa(row.To))
		}
	}
	return check.Must(b.Build())
}

// AsOneMode returns the same pairs as a directed pair table on one set of nodes, in which the labels of the second mode start with "to".
func (r *Rectangle) AsOneMode() *dyadic.Network {
	first, second := len(r.Age), len(r.Size)
	nodes := check.Must(dyadic.NewNodes(slices.Concat(numbered("", first), numbered("to", second)),
		dyadic.Numeric("group", slices.Concat(r.Groups[0], r.Groups[1])),
		dyadic.Numeric("age", slices.Concat(r.Age, make([]float64, second))), dyadic.Numeric("size", slices.Concat(make([]float64, first), r.Size))))
	return r.table(dyadic.Builder{Directed: true, Nodes: nodes}, "to")
}
