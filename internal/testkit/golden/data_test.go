package golden

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
)

// An outcome is a kind of value for the column "y".
type outcome int

const (
	binary   outcome = iota
	binomial         // out of the column "trials"
	counted
	continuous
)

// A layout says which pairs a pair table may list.
type layout int

const (
	connected layout = iota
	twoParts
	bipartite
)

// A recipe says how to draw a network. Nodes have the attributes "group", "tier" and "age".
// A pair table has the columns "y", "trials", "dist", "met" and "leak", which is "y" on some pairs and else 0.
type recipe struct {
	seed            uint64
	nodes           int
	directed, edges bool
	games           int // if positive, that many random rows with the index b_i - b_j
	outcome         outcome
	layout          layout
	level           float64 // added to every index
	spread          float64 // added to the standard deviation of the effects, 0.4
	mutual          float64 // added to the index of a link whose reverse exists
	inertia         float64 // the fall in the chance of a change, for a pair that did not just change
	interaction     float64 // the weight of the product of the effects

	unlisted, missing, noTrials, ties float64 // shares of the rows

	boundary       bool    // the first node has only zeros, and the second only ones in binary data
	untidy         bool    // a self-loop and a repeated row
	shift, outlier float64 // added to "dist" on every row, and on the first
	decades        int     // the outcome is scaled by this power of ten
}

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

// coarse rounds, so that the data are the same whether or not a machine fuses multiplications.
func coarse(x float64) float64 { return math.Round(x*1024) / 1024 }

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func label(i int) string { return fmt.Sprint("n", i) }

// A drawing is a recipe with its nodes drawn.
type drawing struct {
	recipe
	rng              *rand.Rand
	table            *dyadic.Nodes
	group            []string
	age              []float64
	sender, receiver []float64
}

func (r recipe) start() *drawing {
	d := &drawing{recipe: r, rng: rand.New(rand.NewPCG(r.seed, 14))}
	var labels []string
	var tier []int
	for i := range r.nodes {
		labels, tier = append(labels, label(i)), append(tier, d.rng.IntN(2))
		d.group = append(d.group, string(rune('a'+d.rng.IntN(3))))
		d.age = append(d.age, coarse(d.rng.NormFloat64()))
		d.sender = append(d.sender, (0.4+r.spread)*d.rng.NormFloat64())
		d.receiver = append(d.receiver, (0.4+r.spread)*d.rng.NormFloat64())
	}
	for i, b := range d.sender {
		if r.games > 0 {
			d.receiver[i] = -b
		} else if !r.directed {
			d.receiver[i] = b
		}
	}
	d.table = must(dyadic.NewNodes(labels, dyadic.Categorical("group", d.group), dyadic.Numeric("tier", tier), dyadic.Numeric("age", d.age)))
	return d
}

func (d *drawing) chance(p float64) bool { return d.rng.Float64() < p }

func (d *drawing) lists(i, j int) bool {
	across := i%2 != j%2
	return i != j && (d.layout != twoParts || !across) && (d.layout != bipartite || across) && !d.chance(d.unlisted)
}

func (d *drawing) response(index float64) (y, trials float64) {
	switch d.outcome {
	case continuous:
		return coarse(index + 0.5*d.rng.NormFloat64()), 1
	case counted:
		for wait := d.rng.ExpFloat64(); wait < math.Exp(min(index, 6)); wait += d.rng.ExpFloat64() {
			y++
		}
		return y, 1
	case binomial:
		trials = float64(1+d.rng.IntN(4)) * indicator(!d.chance(d.noTrials))
	case binary:
		trials = 1
	}
	for range int(trials) {
		if d.chance(d.ties) {
			y += 0.5
		} else if d.chance(logistic(index)) {
			y++
		}
	}
	return y, trials
}

// add draws one row, and returns its outcome.
func (d *drawing) add(b *dyadic.Builder, i, j int, dist, push float64) float64 {
	met := indicator(d.chance(0.3))
	index := d.level + push + d.sender[i] + d.receiver[j] + d.interaction*d.sender[i]*d.receiver[j] + 0.6*indicator(d.group[i] == d.group[j])
	if !d.edges {
		index += 0.5*met - 0.7*(dist-1)
	}
	y, trials := d.response(index)
	switch {
	case !d.boundary:
	case i == 0 || j == 0 && !d.directed:
		y = 0
	case j == 0 && d.games > 0, i == 1 && d.outcome == binary:
		y = trials
	}
	if d.edges {
		if y > 0 {
			b.Add(label(i), label(j))
		} else if d.games > 0 {
			b.Add(label(j), label(i))
		}
		return y
	}
	values := []float64{y * math.Pow10(d.decades), trials, dist + d.shift + d.outlier, met, y * indicator((i+j)%3 == 0)}
	d.outlier = 0
	if d.chance(d.missing) {
		values[2*d.rng.IntN(2)] = math.NaN()
	}
	b.Add(label(i), label(j), values...)
	if d.untidy {
		b.Add(label(i), label(j), values...)
		b.Add(label(i), label(i), values...)
		d.untidy = false
	}
	return y
}

func (r recipe) network() *dyadic.Network {
	d := r.start()
	b := &dyadic.Builder{Directed: r.directed, Nodes: d.table}
	if !r.edges {
		b.Shape, b.Columns = dyadic.PairTable, []string{"y", "trials", "dist", "met", "leak"}
	}
	for range r.games {
		if i, j := d.rng.IntN(r.nodes), d.rng.IntN(r.nodes); d.lists(i, j) {
			d.add(b, i, j, coarse(2*d.rng.Float64()), 0)
		}
	}
	for i := 0; i < r.nodes && r.games == 0; i++ {
		for j := i + 1; j < r.nodes; j++ {
			if !d.lists(i, j) {
				continue
			}
			dist := coarse(2 * d.rng.Float64())
			if y := d.add(b, i, j, dist, 0); r.directed && !d.chance(r.unlisted/8) {
				d.add(b, j, i, dist, r.mutual*y)
			}
		}
	}
	return must(b.Build())
}

// series draws snapshots in which common neighbours make links form, and others make them dissolve.
func (r recipe) series(length int) *dyadic.Series {
	d := r.start()
	n := r.nodes
	last, before := make([]float64, n*n), make([]float64, n*n)
	var snapshots []*dyadic.Network
	for t := -5; t < length; t++ {
		next, b := make([]float64, n*n), &dyadic.Builder{Nodes: d.table, Directed: r.directed}
		for i := range n {
			for j := range n {
				if j == i || j > i && !r.directed {
					continue
				}
				both, one := floats.Dot(last[i*n:][:n], last[j*n:][:n]), floats.Distance(last[i*n:][:n], last[j*n:][:n], 1)
				form, dissolve := math.Exp(6*both/float64(n)), math.Exp(2*one/float64(n))
				p := logistic(1+r.level+d.sender[i]) * logistic(1+r.level+d.sender[j]) * form / (1 + form + dissolve)
				change := 1.0
				if last[i*n+j] == before[i*n+j] {
					change -= r.inertia
				}
				if p *= change; last[i*n+j] == 1 {
					p = 1 - change*0.6*dissolve/(1+form+dissolve)
				}
				if d.chance(p) && (!r.boundary || j > 0) {
					if next[i*n+j] = 1; !r.directed {
						next[j*n+i] = 1
					}
					b.Add(label(j), label(i))
				}
			}
		}
		if before, last = last, next; t >= 0 {
			snapshots = append(snapshots, must(b.Build()))
		}
	}
	return must(dyadic.NewSeries(nil, snapshots...))
}
