// Package testnet makes seeded networks for tests and benchmarks.
package testnet

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// A Row is a pair with its columns.
type Row struct {
	From, To int
	Link     float64 // "link": 0 or 1
	Distance float64 // "distance": continuous and symmetric
	Met      float64 // "met": 0 or 1, and symmetric only in an undirected table
}

// A Table is a pair table in a form that tests can alter and recompute by hand.
type Table struct {
	Directed bool
	Labels   []string
	Group    []string  // the attribute "group"
	Age      []float64 // the attribute "age"
	Order    []int     // the order of the node table
	Rows     []Row
}

// A Recipe says how to draw a Table.
type Recipe struct {
	Nodes    int
	Seed     uint64
	Directed bool
	Effect   float64 // the mean node effect
	Mutual   float64 // the coefficient of reciprocity
	Unlisted float64 // the share of rows left out
}

// Draw makes links with the log-odds: effects - distance + met + 0.8 same(group).
func (r Recipe) Draw() *Table {
	rng := rand.New(rand.NewPCG(r.Seed, 1))
	t := &Table{Directed: r.Directed}
	var sender, receiver, x, y []float64
	for i := range r.Nodes {
		t.Labels, t.Order = append(t.Labels, fmt.Sprint("n", i)), append(t.Order, i)
		t.Group, t.Age = append(t.Group, fmt.Sprint("g", rng.IntN(min(5, 2+r.Nodes/50)))), append(t.Age, 25+40*rng.Float64())
		sender, receiver = append(sender, r.Effect+rng.NormFloat64()/2), append(receiver, r.Effect+rng.NormFloat64()/2)
		x, y = append(x, rng.Float64()), append(y, rng.Float64())
	}
	if !r.Directed {
		receiver = sender
	}
	row := func(i, j int) (Row, float64) {
		row := Row{From: i, To: j, Distance: math.Hypot(x[i]-x[j], y[i]-y[j]), Met: float64(rng.IntN(2))}
		return row, sender[i] + receiver[j] - row.Distance + row.Met + 0.8*t.Same(i, j)
	}
	byNode := make([][]Row, r.Nodes)
	add := func(row Row, p float64) float64 {
		if rng.Float64() < p {
			row.Link = 1
		}
		if rng.Float64() >= r.Unlisted {
			byNode[row.From] = append(byNode[row.From], row)
		}
		return row.Link
	}
	for i := range r.Nodes {
		for j := i + 1; j < r.Nodes; j++ {
			out, outIndex := row(i, j)
			in, inIndex := row(j, i)
			states := kernel.Dyad(outIndex, inIndex, r.Mutual)
			if link := add(out, states[1]+states[3]); r.Directed {
				p, _ := kernel.Sigmoid(inIndex + r.Mutual*link)
				add(in, p)
			}
		}
	}
	t.Rows = slices.Concat(byNode...)
	return t
}

// Dense is the benchmark network: all ordered pairs, about a fifth of them links.
func Dense(nodes int) Recipe { return Recipe{Nodes: nodes, Seed: 1, Directed: true, Effect: -0.9} }

// Terms are the true terms of a drawn table.
func Terms() []dyadic.Term {
	return []dyadic.Term{dyadic.Column("distance"), dyadic.Column("met"), dyadic.Same("group")}
}

// Same is the term same(group).
func (t *Table) Same(i, j int) float64 {
	if t.Group[i] == t.Group[j] {
		return 1
	}
	return 0
}

// Shuffle gives the nodes new labels and a new order, and the rows a new order.
func (t *Table) Shuffle(seed uint64) {
	rng := rand.New(rand.NewPCG(seed, 2))
	t.Order = rng.Perm(len(t.Order))
	for i, label := range rng.Perm(len(t.Labels)) {
		t.Labels[i] = fmt.Sprint("m", label)
	}
	rng.Shuffle(len(t.Rows), func(a, b int) { t.Rows[a], t.Rows[b] = t.Rows[b], t.Rows[a] })
	for r, row := range t.Rows {
		if !t.Directed && rng.IntN(2) == 0 {
			t.Rows[r].From, t.Rows[r].To = row.To, row.From
		}
	}
}

// Nodes returns the node table.
func (t *Table) Nodes() *dyadic.Nodes {
	var labels, group []string
	var age []float64
	for _, i := range t.Order {
		labels, group, age = append(labels, t.Labels[i]), append(group, t.Group[i]), append(age, t.Age[i])
	}
	return check.Must(dyadic.NewNodes(labels, dyadic.Categorical("group", group), dyadic.Numeric("age", age)))
}

// Network returns the pair table.
func (t *Table) Network() *dyadic.Network {
	b := dyadic.Builder{Directed: t.Directed, Shape: dyadic.PairTable, Nodes: t.Nodes(), Columns: []string{"link", "distance", "met"}}
	for _, row := range t.Rows {
		b.Add(t.Labels[row.From], t.Labels[row.To], row.Link, row.Distance, row.Met)
	}
	return check.Must(b.Build())
}

// Edges returns the links as an edge list without columns.
func (t *Table) Edges() *dyadic.Network {
	b := dyadic.Builder{Directed: t.Directed, Nodes: t.Nodes()}
	for _, row := range t.Rows {
		if row.Link == 1 {
			b.Add(t.Labels[row.From], t.Labels[row.To])
		}
	}
	return check.Must(b.Build())
}

// Graph returns an edge list on n nodes labelled "0", "1", ..., with the links that linked names.
func Graph(n int, directed bool, linked func(i, j int) bool) *dyadic.Network {
	labels := make([]string, n)
	for i := range labels {
		labels[i] = fmt.Sprint(i)
	}
	b := dyadic.Builder{Directed: directed, Nodes: check.Must(dyadic.NewNodes(labels))}
	for i := range n {
		for j := range n {
			if (i < j || directed && i != j) && linked(i, j) {
				b.Add(labels[i], labels[j])
			}
		}
	}
	return check.Must(b.Build())
}

// Sparse returns an edge list with about degree links from each node, uneven
// popularity, and homophily in the attribute "group". The attribute "age" is continuous.
func Sparse(n int, degree float64, directed bool) *dyadic.Network {
	const groups = 5
	rng := rand.New(rand.NewPCG(3, 4))
	labels, group, age := make([]string, n), make([]int, n), make([]float64, n)
	members, pull := make([][]int, groups+1), make([][]float64, groups+1)
	for i := range n {
		labels[i], group[i], age[i] = fmt.Sprint("n", i), rng.IntN(groups), 25+40*rng.Float64()
		weight := math.Exp(0.7 * rng.NormFloat64())
		for _, pool := range []int{group[i], groups} {
			total := weight
			if last := len(pull[pool]) - 1; last >= 0 {
				total += pull[pool][last]
			}
			members[pool], pull[pool] = append(members[pool], i), append(pull[pool], total)
		}
	}
	nodes := check.Must(dyadic.NewNodes(labels, dyadic.Numeric("group", group), dyadic.Numeric("age", age)))
	b := dyadic.Builder{Directed: directed, Nodes: nodes}
	for i := range n {
		count := int(math.Round(0.8 * degree * math.Exp(0.7*rng.NormFloat64())))
		var targets []int
		for draw := range count {
			pool := groups
			if draw < count/3 {
				pool = group[i]
			}
			at, _ := slices.BinarySearch(pull[pool], rng.Float64()*pull[pool][len(pull[pool])-1])
			targets = append(targets, members[pool][at])
		}
		slices.Sort(targets)
		for _, j := range slices.Compact(targets) {
			if j != i {
				b.Add(labels[i], labels[j])
			}
		}
	}
	return check.Must(b.Build())
}
