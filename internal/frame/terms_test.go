package frame_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/vec"
)

var nan = math.NaN()

// A world is a pair table with holes of every kind, and its data in plain arrays. Text is held as a place in letters.
type world struct {
	net        *frame.Network
	x, y, g    []float64
	a, b, kind [][]float64
}

var letters = []string{"A", "B", "C"}

func spell(codes []float64) []string {
	texts := make([]string, len(codes))
	for i, code := range codes {
		if !math.IsNaN(code) {
			texts[i] = letters[int(code)]
		}
	}
	return texts
}

func newWorld(n int, directed bool, holes float64) *world {
	rng := rand.New(rand.NewPCG(1, 2))
	orMissing := func(v float64) float64 {
		if rng.Float64() < holes {
			return nan
		}
		return v
	}
	w := &world{a: vec.Zeros(n, n), b: vec.Zeros(n, n), kind: vec.Zeros(n, n)}
	var labels []string
	for i := range n {
		labels = append(labels, strconv.Itoa(i))
		w.x, w.y, w.g = append(w.x, orMissing(float64(rng.IntN(7)-2))), append(w.y, 1+3*rng.Float64()), append(w.g, orMissing(float64(2-i%3)))
	}
	nodes := check.Must(dyadic.NewNodes(labels, dyadic.Numeric("x", w.x), dyadic.Numeric("y", w.y), dyadic.Categorical("g", spell(w.g))))
	b := dyadic.Builder{Directed: directed, Shape: dyadic.PairTable, Nodes: nodes, Columns: []string{"a", "b"}}
	var kinds []float64
	for i := range n {
		for j := range n {
			switch {
			case !directed && j < i:
				w.a[i][j], w.b[i][j], w.kind[i][j] = w.a[j][i], w.b[j][i], w.kind[j][i]
			case i == j || rng.Float64() < holes:
				w.a[i][j], w.b[i][j], w.kind[i][j] = nan, nan, nan
			default:
				w.a[i][j], w.b[i][j], w.kind[i][j] = orMissing(float64(rng.IntN(7)-2)), 0.01+4*rng.Float64(), orMissing(float64(rng.IntN(3)))
				b.Add(labels[i], labels[j], w.a[i][j], w.b[i][j])
				kinds = append(kinds, w.kind[i][j])
			}
		}
	}
	w.net = frame.Open(check.Must(check.Must(b.Build()).With(dyadic.Categorical("kind", spell(kinds)))))
	return w
}

func parse(text string) *frame.Term { return frame.Open(check.Must(dyadic.ParseTerm(text))) }

func must[V any](v V, fault *frame.Fault) V {
	if fault != nil {
		panic((*dyadic.Error)(fault))
	}
	return v
}

// eachPair visits the listed pairs with the value that Fill gives. It locates the sides as a design does.
func eachPair(net *frame.Network, bound *frame.Bound, visit func(i, j int, filled float64)) {
	grid, sides := sweep.NewGrid(net.Nodes.Len()), [2]frame.Side{}
	for band := range grid.Bands() {
		for column := band; column < grid.Bands(); column++ {
			tile := grid.Tile(band, column)
			for k := range sides {
				s := &sides[k]
				if s.Tile, s.Reverse = tile, k == 1; k == 0 || net.Directed {
					net.Index.Locate(s, tile, k == 1)
				}
				plane, weight := vec.Filled(tile.Cells(), nan), make([]float64, tile.Cells())
				for cell := range weight {
					if i, j := tile.Pair(cell); i < j && net.Index.Slot(s.Pair(cell)) >= 0 {
						weight[cell] = 1
					}
				}
				bound.Fill(plane, s, weight)
				for cell, w := range weight {
					if i, j := s.Pair(cell); w > 0 {
						visit(i, j, plane[cell])
					}
				}
			}
		}
	}
}

func one(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

// alike takes all infinities for the same undefined value.
func alike(want, got float64) bool {
	if math.IsNaN(want) || math.IsInf(want, 0) {
		return math.IsNaN(want) == math.IsNaN(got) && math.IsInf(want, 0) == math.IsInf(got, 0)
	}
	return math.Abs(want-got) <= 1e-12*math.Abs(want)
}

// A formula is the plain value of a term, from the inputs that it lists. Where they are known, NaN is an undefined value.
type formula func(i, j int) (value float64, inputs []float64)

func (w *world) formulas() map[string]formula {
	x, y, g, a, b := w.x, w.y, w.g, w.a, w.b
	ofA := func(f func(a, b float64) float64) formula {
		return func(i, j int) (float64, []float64) { return f(a[i][j], b[i][j]), []float64{a[i][j]} }
	}
	ofNodes := func(v []float64, f func(from, to float64) float64) formula {
		return func(i, j int) (float64, []float64) { return f(v[i], v[j]), []float64{v[i], v[j]} }
	}
	withXY := func(f func(i, j int) float64) formula {
		return func(i, j int) (float64, []float64) { return f(i, j), []float64{x[i], x[j]} }
	}
	return map[string]formula{
		"a":                         ofA(func(a, _ float64) float64 { return a }),
		"log(a)":                    ofA(func(a, _ float64) float64 { return math.Log(a) }),
		"abs(a)":                    ofA(func(a, _ float64) float64 { return math.Abs(a) }),
		"positive(log(a))":          ofA(func(a, _ float64) float64 { return one(a > 1) }),
		"times(a,b,-2.5)":           ofA(func(a, b float64) float64 { return a * b * -2.5 }),
		"plus(1,a,b)":               ofA(func(a, b float64) float64 { return 1 + a + b }),
		"minus(b,a)":                ofA(func(a, b float64) float64 { return b - a }),
		"ratio(b,a)":                ofA(func(a, b float64) float64 { return b / a }),
		"ratio(a,a)":                ofA(func(a, _ float64) float64 { return 1 + 0/a }),
		"pow(a,2)":                  ofA(func(a, _ float64) float64 { return a * a }),
		"pow(a,3)":                  ofA(func(a, _ float64) float64 { return a * a * a }),
		"pow(a,0)":                  ofA(func(_, _ float64) float64 { return 1 }),
		"pow(a,-0.5)":               ofA(func(a, _ float64) float64 { return 1 / math.Sqrt(a) }),
		"sqrt(a)":                   ofA(func(a, _ float64) float64 { return math.Sqrt(a) }),
		"exp(times(a,300))":         ofA(func(a, _ float64) float64 { return math.Exp(300 * a) }),
		"log1p(times(a,b))":         ofA(func(a, b float64) float64 { return math.Log1p(a * b) }),
		"log1p(ratio(a,1e17))":      ofA(func(a, _ float64) float64 { return a / 1e17 }),
		"asinh(a)":                  ofA(func(a, _ float64) float64 { return math.Log(a + math.Hypot(a, 1)) }),
		"above(a,1)":                ofA(func(a, _ float64) float64 { return one(a > 1) }),
		"within(a,-1,2)":            ofA(func(a, _ float64) float64 { return one(-1 < a && a <= 2) }),
		`is(a,"2.0")`:               ofA(func(a, _ float64) float64 { return one(a == 2) }),
		"above(sqrt(a),1)":          ofA(func(a, _ float64) float64 { return one(a > 1) + 0*math.Sqrt(a) }),
		"exp(log(a))":               ofA(func(a, _ float64) float64 { return a + 0*math.Log(a) }),
		"times(0,log(a))":           ofA(func(a, _ float64) float64 { return 0 * math.Log(a) }),
		"ratio(1,ratio(b,a))":       ofA(func(a, b float64) float64 { return a/b + 0/a }),
		"positive(ratio(b,a))":      ofA(func(a, _ float64) float64 { return one(a > 0) + 0/a }),
		"reverse(reverse(a))":       ofA(func(a, _ float64) float64 { return a }),
		"minus(sqrt(a),reverse(a))": func(i, j int) (float64, []float64) { return math.Sqrt(a[i][j]) - a[j][i], []float64{a[i][j], a[j][i]} },
		`is(kind,"B")`:              func(i, j int) (float64, []float64) { return one(w.kind[i][j] == 1), []float64{w.kind[i][j]} },
		`reverse(is(kind,"B"))`:     func(i, j int) (float64, []float64) { return one(w.kind[j][i] == 1), []float64{w.kind[j][i]} },

		"sender(x)":               ofNodes(x, func(u, _ float64) float64 { return u }),
		"receiver(x)":             ofNodes(x, func(_, v float64) float64 { return v }),
		"sum(x)":                  ofNodes(x, func(u, v float64) float64 { return u + v }),
		"diff(x)":                 ofNodes(x, func(u, v float64) float64 { return u - v }),
		"reverse(diff(x))":        ofNodes(x, func(u, v float64) float64 { return v - u }),
		"product(x)":              ofNodes(x, func(u, v float64) float64 { return u * v }),
		"absdiff(x)":              ofNodes(x, func(u, v float64) float64 { return math.Abs(u - v) }),
		"min(x)":                  ofNodes(x, math.Min),
		"max(x)":                  ofNodes(x, math.Max),
		"sender(log(x))":          ofNodes(x, func(u, _ float64) float64 { return math.Log(u) }),
		"diff(log(x))":            ofNodes(x, func(u, v float64) float64 { return math.Log(u) - math.Log(v) }),
		"same(sqrt(x))":           ofNodes(x, func(u, v float64) float64 { return one(u == v) + 0*math.Sqrt(min(u, v)) }),
		"same(above(x,1))":        ofNodes(x, func(u, v float64) float64 { return one((u > 1) == (v > 1)) }),
		"sum(minus(10,pow(x,2)))": ofNodes(x, func(u, v float64) float64 { return 20 - u*u - v*v }),
		`receiver(is(g,"C"))`:     ofNodes(g, func(_, v float64) float64 { return one(v == 2) }),
		`both(g,"B")`:             ofNodes(g, func(u, v float64) float64 { return one(u == 1 && v == 1) }),
		`pair(g,"B","B")`:         ofNodes(g, func(u, v float64) float64 { return one(u == 1 && v == 1) }),
		`pair(g,"C","A")`:         ofNodes(g, func(u, v float64) float64 { return one(u == 2 && v == 0 || !w.net.Directed && u == 0 && v == 2) }),
		"same(x,above(y,2))":      withXY(func(i, j int) float64 { return one(x[i] == x[j] && (y[i] > 2) == (y[j] > 2)) }),
		"gaussian(x,y)":           withXY(func(i, j int) float64 { return math.Exp(-(x[i]-x[j])*(x[i]-x[j]) - (y[i]-y[j])*(y[i]-y[j])) }),
		"euclid(x,y)":             withXY(func(i, j int) float64 { return math.Hypot(x[i]-x[j], y[i]-y[j]) }),
		"times(b,sender(x))":      withXY(func(i, j int) float64 { return b[i][j] * x[i] }),
		"km(times(x,20),times(y,90))": withXY(func(i, j int) float64 {
			const degree = math.Pi / 180
			from, to, turn := 20*x[i]*degree, 20*x[j]*degree, 90*(y[i]-y[j])*degree
			haversine := math.Pow(math.Sin((from-to)/2), 2) + math.Cos(from)*math.Cos(to)*math.Pow(math.Sin(turn/2), 2)
			return 2 * 6371.0088 * math.Asin(math.Sqrt(haversine))
		}),
	}
}

func TestOperatorsMatchPlainLoops(t *testing.T) {
	for _, w := range []*world{newWorld(70, true, 0.1), newWorld(70, false, 0.1), newWorld(70, true, 0)} {
		for text, plain := range w.formulas() {
			binder := frame.BindPairs(w.net)
			bound := must(binder.Covariate(parse(text)))
			eachPair(w.net, bound, func(i, j int, filled float64) {
				want, inputs := plain(i, j)
				missing, at := slices.ContainsFunc(inputs, math.IsNaN), bound.At(i, j, w.net.Index.Slot(i, j))
				switch {
				case missing && binder.Skips(i, j):
					return
				case missing:
					want = nan
				case math.IsNaN(want):
					want = math.Inf(1)
				}
				if !alike(want, at) || !alike(want, filled) || missing && !bound.MayMiss || binder.Skips(i, j) {
					t.Fatalf("%s from %d to %d is %v alone and %v in a plane, not %v; MayMiss is %v", text, i, j, at, filled, want, bound.MayMiss)
				}
				if back := bound.At(j, i, w.net.Index.Slot(j, i)); bound.Symmetric && !alike(at, back) {
					t.Fatalf("%s is called symmetric, but is %v and %v", text, at, back)
				}
			})
		}
	}
}

func TestNodeAttributesDecideTheValue(t *testing.T) {
	w := newWorld(40, true, 0)
	for text, ofNodes := range map[string]bool{
		`times(2,sender(above(x,1)),reverse(pair(g,"A","B")))`: true, "km(x,abs(x))": true, "times(b,same(g))": false, "reverse(b)": false,
	} {
		bound := must(frame.BindPairs(w.net).Covariate(parse(text)))
		check.Equal(t, text, ofNodes, bound.NodeAttributes() != nil)
		check.Equal(t, text+" by the slot alone", false, bound.SlotAlone())
		seen := map[string]float64{}
		eachPair(w.net, bound, func(i, j int, v float64) {
			key := ""
			for _, x := range bound.NodeAttributes() {
				key += fmt.Sprint(x[i], x[j], ";")
			}
			if before, ok := seen[key]; ofNodes && ok && before != v {
				t.Fatalf("%s is %v and %v for equal nodes", text, before, v)
			}
			seen[key] = v
		})
	}
}

func BenchmarkFill(b *testing.B) {
	w := newWorld(300, true, 0)
	var side frame.Side
	w.net.Index.Locate(&side, sweep.NewGrid(300).Tile(0, 1), false)
	plane, weight := make([]float64, side.Cells()), vec.Filled(side.Cells(), 1)
	for _, text := range []string{"b", "log(b)", "sender(x)", "absdiff(x)", "same(g)", "gaussian(x)", "times(b,same(g))", "log1p(b)", "km(x,y)", "mix(g)", "factor(kind)"} {
		binder := frame.BindPairs(w.net)
		var bound *frame.Bound
		if e := must(binder.Expand(parse(text))); e.Exclusive() {
			bound = must(binder.Coded(e)).Code
		} else {
			bound = must(binder.Covariate(e.Term))
		}
		b.Run(text, func(b *testing.B) {
			for b.Loop() {
				bound.Fill(plane, &side, weight)
			}
		})
	}
}
