package simulate_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/lasso"
	"github.com/dyadnet/dyadnet/penalized"
)

// people returns an edge list without links. A tenth of its nodes nearly coincide with another, and two share x0 and y.
func people(n int, directed bool) *dyadic.Network {
	rng := rand.New(rand.NewPCG(1, 2))
	labels, group, village, school := make([]string, n), make([]string, n), make([]string, n), make([]string, n)
	v := vec.Zeros(5, n)
	age, x, y, lat, lon := v[0], v[1], v[2], v[3], v[4]
	for i := range n {
		labels[i], group[i] = fmt.Sprint("n", i), fmt.Sprint("g", rng.IntN(3))
		village[i], school[i] = fmt.Sprint("v", rng.IntN(max(40, n/50))), fmt.Sprint("s", i*max(40, n/50)/n)
		if age[i], x[i], y[i] = 25+40*rng.Float64(), rng.Float64(), rng.Float64(); i%10 == 9 {
			x[i], y[i] = x[i-1]+math.Pow(10, -float64(2+i%7)), y[i-1]
		}
		lat[i], lon[i] = 180*x[i]*0.99-90, 360*y[i]-180
	}
	x0, gappy := slices.Clone(x), slices.Clone(age)
	x0[9], gappy[5] = x0[8], math.NaN()
	b := dyadic.Builder{Directed: directed, Nodes: check.Must(dyadic.NewNodes(labels,
		dyadic.Categorical("group", group), dyadic.Categorical("village", village), dyadic.Categorical("school", school),
		dyadic.Numeric("age", age), dyadic.Numeric("gappy", gappy), dyadic.Numeric("x", x), dyadic.Numeric("x0", x0), dyadic.Numeric("y", y),
		dyadic.Numeric("lat", lat), dyadic.Numeric("lon", lon)))}
	return check.Must(b.Build())
}

func term(text string) (t dyadic.Term) {
	check.Must(0, t.UnmarshalText([]byte(text)))
	return t
}

type weighted struct {
	text   string
	weight float64
}

// A truth is a model at given parameters. Its effects have heavy tails about the level.
type truth struct {
	undirected bool
	level, hub float64 // hub is added to the effects of two nodes
	x, z       []weighted
	mutual     float64
}

func (c truth) parameters(n int) (x, z []dyadic.Term, p dyadic.Parameters) {
	rng, roles := rand.New(rand.NewPCG(3, 4)), []dyadic.Role{dyadic.RoleSender, dyadic.RoleReceiver}
	if c.undirected {
		roles = []dyadic.Role{dyadic.RoleNode}
	}
	p = dyadic.Parameters{Coefficients: map[string]float64{}, Effects: map[dyadic.Role][]float64{}}
	for at, role := range roles {
		effects := make([]float64, n)
		for i := range effects {
			effects[i] = c.level/2 + rng.ExpFloat64()/2
		}
		effects[at] += c.hub
		effects[20] += c.hub
		p.Effects[role] = effects
	}
	for _, t := range c.x {
		x, p.Coefficients[t.text] = append(x, term(t.text)), t.weight
	}
	for _, t := range c.z {
		z, p.Coefficients["mutual:"+t.text] = append(z, term(t.text)), t.weight
	}
	if c.mutual != 0 {
		p.Coefficients["mutual:(constant)"] = c.mutual
	}
	return x, z, p
}

type simulator func(seed uint64) (*dyadic.Network, error)

func (c truth) simulator(ctx context.Context, net *dyadic.Network, o dyadic.Options) simulator {
	x, z, p := c.parameters(net.Nodes().Len())
	return func(seed uint64) (*dyadic.Network, error) {
		switch {
		case c.undirected:
			return penalized.Undirected{X: x, Options: o}.Simulate(ctx, net, p, seed)
		case c.mutual != 0:
			return penalized.Reciprocal{X: x, Z: z, Options: o}.Simulate(ctx, net, p, seed)
		}
		return penalized.Directed{X: x, Options: o}.Simulate(ctx, net, p, seed)
	}
}

// chances returns the probabilities of each link and mutual dyad, by the definition.
func (c truth) chances(net *dyadic.Network) (link, both *mat.Dense) {
	n := net.Nodes().Len()
	sum := func(terms []weighted) *mat.Dense {
		total := mat.NewDense(n, n, nil)
		for _, t := range terms {
			values := check.Must(net.Matrix(term(t.text)))
			total.Apply(func(i, j int, v float64) float64 { return v + t.weight*values.At(i, j) + 0*values.At(i, j) }, total)
		}
		return total
	}
	_, _, p := c.parameters(n)
	from, to := slices.Concat(p.Effects[dyadic.RoleSender], p.Effects[dyadic.RoleNode]), slices.Concat(p.Effects[dyadic.RoleReceiver], p.Effects[dyadic.RoleNode])
	x, z := sum(c.x), sum(c.z)
	link, both = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for cell := range n * n {
		if i, j := cell/n, cell%n; i != j {
			out, in := math.Exp(from[i]+to[j]+x.At(i, j)), math.Exp(from[j]+to[i]+x.At(j, i))
			mutual := out * in * math.Exp(c.mutual+z.At(i, j))
			link.Set(i, j, (out+mutual)/(1+out+in+mutual))
			both.Set(i, j, mutual/(1+out+in+mutual))
		}
	}
	return link, both
}

// agree compares the frequencies of links, and of mutual dyads unless both is nil, with their probabilities.
func agree(t *testing.T, draw simulator, draws int, link, both mat.Matrix) {
	t.Helper()
	n, _ := link.Dims()
	links, mutuals, directed := make([]float64, n*n), make([]float64, n*n), false
	for seed := range draws {
		net := frame.Open(check.Must(draw(uint64(seed))))
		check.Equal(t, "rows, if none is repeated", net.Index.Slots(), net.Rows())
		directed = net.Directed
		for row, from := range net.From {
			i, j := int(from), int(net.To[row])
			if unknown := net.Presence != nil && math.IsNaN(net.Presence.Values[row]); unknown != math.IsNaN(link.At(i, j)) || !directed && i > j {
				t.Fatalf("the pair %d, %d has the probability %v, and is unobserved: %v", i, j, link.At(i, j), unknown)
			}
			if links[i*n+j]++; directed && net.Index.Slot(j, i) >= 0 {
				mutuals[i*n+j]++
			}
		}
	}
	frequent(t, "links", links, link, draws, directed)
	if both != nil && directed {
		frequent(t, "mutual dyads", mutuals, both, draws, false)
	}
}

// frequent tests the counts of each pair, each node, each range of probabilities and all pairs.
func frequent(t *testing.T, what string, counts []float64, chances mat.Matrix, draws int, ordered bool) {
	t.Helper()
	type set struct {
		kind   string
		number int
	}
	n, _ := chances.Dims()
	excess, variance := map[set]float64{}, map[set]float64{}
	// Bernstein's inequality gives a false alarm a probability below 2 exp(-level).
	beyond := func(excess, variance, level float64) bool {
		return excess*excess > 2*level*(variance+math.Abs(excess)/3)
	}
	for cell, count := range counts {
		i, j := cell/n, cell%n
		p := chances.At(i, j)
		if i == j || i > j && !ordered {
			continue
		} else if math.IsNaN(p) {
			check.Equal(t, "rows of an unobserved pair", float64(draws), count)
			continue
		}
		e, v := count-float64(draws)*p, float64(draws)*p*(1-p)
		if beyond(e, v, 18) {
			t.Fatalf("%s of the pair %d, %d: %v in %d draws, at a probability of %v", what, i, j, count, draws, p)
		}
		for _, s := range []set{{"all", 0}, {"from node", i}, {"to node", j}, {"of log-probability", int(math.Log(p + 1e-9))}} {
			excess[s], variance[s] = excess[s]+e, variance[s]+v
		}
	}
	for s, e := range excess {
		if beyond(e, variance[s], 11) {
			t.Errorf("%s %v: %.0f too many, with a standard deviation of %.0f", what, s, e, math.Sqrt(variance[s]))
		}
	}
}

var truths = map[string]truth{
	"age":         {level: -5, hub: 4, x: []weighted{{"same(group)", 1}, {"absdiff(age)", -0.1}}},
	"places":      {level: -8, hub: 30, x: []weighted{{"same(group)", -2}, {"log(euclid(x,y))", -1.5}}},
	"sphere":      {undirected: true, level: 3, hub: 3, x: []weighted{{"log1p(km(lat,lon))", -1}, {"sum(x)", 1}}},
	"villages":    {level: -6, x: []weighted{{"same(village)", 5}, {"same(school)", -1}, {`pair(group,"g0","g1")`, 2}, {"sender(x)", 1}, {"diff(y)", -2}}},
	"unobserved":  {undirected: true, level: -4, x: []weighted{{"log(euclid(x0,y))", 1}}},
	"missing age": {level: -5, x: []weighted{{"absdiff(gappy)", 0.03}}},
	"reciprocity": {
		level: -5, hub: 3, mutual: 3, x: []weighted{{`pair(group,"g0","g1")`, 2}, {"absdiff(age)", -0.1}},
		z: []weighted{{"absdiff(age)", 0.1}, {"same(village)", 3}, {"sum(x)", 1}, {"same(group)", -1}},
	},
	"few mutual": {level: -3, hub: 2, mutual: -1},
}

func TestThinningIsExact(t *testing.T) {
	simulate.ThinAll(t)
	for name, c := range truths {
		t.Run(name, func(t *testing.T) {
			net := people(160, !c.undirected)
			link, both := c.chances(net)
			agree(t, c.simulator(t.Context(), net, dyadic.Options{Workers: 1}), 200, link, both)
		})
	}
}

func rows(net *dyadic.Network) [2][]int32 {
	return [2][]int32{frame.Open(net).From, frame.Open(net).To}
}

func TestFitsDrawWhatTheyPredict(t *testing.T) {
	simulate.ThinAll(t)
	ctx, x := t.Context(), []dyadic.Term{term("mix(group)"), term("absdiff(age)")}
	net := check.Must(truth{level: -4, mutual: 2, x: truths["age"].x}.simulator(ctx, people(120, true), dyadic.Options{})(1))
	on := func(fit dyadic.Simulator[*dyadic.Network]) simulator {
		return func(seed uint64) (*dyadic.Network, error) { return fit.Simulate(ctx, net, seed) }
	}
	fit := check.Must(check.Must(penalized.Reciprocal{X: x}.Fit(ctx, net)).Calibrated(ctx))
	agree(t, on(fit), 100, check.Must(fit.Predict(ctx, net)), check.Must(fit.PredictDyads(ctx, net)).Mutual)

	var file bytes.Buffer
	check.Must(0, fit.Save(&file))
	check.Equal(t, "the draw of a loaded fit", rows(check.Must(on(fit)(1))), rows(check.Must(on(check.Must(penalized.Load(&file)))(1))))

	beta := check.Must(betamodel.Directed{X: x}.Fit(ctx, net))
	agree(t, on(beta), 100, check.Must(beta.Predict(ctx, net)), nil)
	for _, effects := range []bool{false, true} {
		selected := check.Must(lasso.Model{X: []dyadic.Term{term("same(group)"), x[1]}, NodeEffects: effects}.Fit(ctx, net))
		agree(t, on(selected), 100, check.Must(selected.Predict(ctx, net)), nil)
	}
}

// large has about ten links a node.
func large(n int) map[string]truth {
	level := math.Log(2.5 / float64(n))
	return map[string]truth{
		"age":        {level: level, x: []weighted{{"same(group)", 1}, {"absdiff(age)", -0.05}}},
		"places":     {level: level - 2.5, x: []weighted{{"same(group)", 1}, {"log(euclid(x,y))", -1.5}}},
		"villages":   {undirected: true, level: level, x: []weighted{{"same(village)", math.Log(float64(n) / 50)}}},
		"reciprocal": {level: level - 0.5, mutual: -level - 2, x: []weighted{{"same(group)", 1}, {"absdiff(age)", -0.05}}},
	}
}

func TestLargeDraws(t *testing.T) {
	const n = 6000
	net, c := people(n, true), large(n)["reciprocal"]
	draw := func(o dyadic.Options, seed uint64) [2][]int32 {
		return rows(check.Must(c.simulator(t.Context(), net, o)(seed)))
	}
	first := draw(dyadic.Options{Workers: 1}, 1)
	if other := draw(dyadic.Options{Workers: 5}, 1); !slices.Equal(first[0], other[0]) || !slices.Equal(first[1], other[1]) {
		t.Error("the workers change the draw")
	}
	if slices.Equal(first[1], draw(dyadic.Options{}, 2)[1]) {
		t.Error("the seed does not change the draw")
	}
	small := dyadic.Options{MaxMemory: 1600 << 10}
	check.Fails(t, check.Err(c.simulator(t.Context(), net, small)(1)), dyadic.ErrTooLarge, "MaxMemory")
	check.Fails(t, check.Err(truths["missing age"].simulator(t.Context(), net, small)(1)), dyadic.ErrTooLarge, `"n5"`, "Among")
}

func BenchmarkLargeDraws(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		for _, name := range []string{"age", "places", "villages", "reciprocal"} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				c, links := large(n)[name], 0
				draw := c.simulator(b.Context(), people(n, !c.undirected), dyadic.Options{})
				for b.Loop() {
					links = check.Must(draw(1)).Len()
				}
				b.ReportMetric(float64(links), "links")
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*links), "ns/link")
			})
		}
	}
}
